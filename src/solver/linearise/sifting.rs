//! Sifting (Bixby and others, 1992): solve over a working set of linear columns, price the rest, and take in the best.

use itertools::Itertools;

use super::penalty::Penalty;
use super::subproblem::{Region, Subproblem};
use crate::program::Column;
use crate::solver::outcome::Failure;
use crate::solver::problem::{Linearisation, Problem, Step, lagrangian};

struct Parameters {
    rounds: usize,
    /// Stored linear variables are sifted if there are more than this many, and than this many for each row.
    stored: (usize, usize),
    /// A round takes in as many columns as there are rows, and at least this many.
    batch: usize,
    /// The first round takes this many batches from a family.
    first_batches: usize,
    /// The stored variables are cut into this many runs for each that a round takes. Each run offers its best.
    runs: usize,
    /// A gain below this fraction of the objective's scale is not worth a round.
    negligible: f64,
    /// A step that meets the rows and gains this much, in units of the scaled gradient, is taken without another round.
    productive: f64,
    /// Any other is, once no column could add more than this multiple of what the step already gains.
    /// A column's bound on its gain is seldom reached, so a lax rule saves rounds and costs few steps.
    enough: f64,
    /// A step that leaves rows violated may only lack columns, so it gets this multiple instead.
    while_violated: f64,
    /// The rows are repriced when new columns cost this many times as much as any before.
    dearer: f64,
}

const PARAMETERS: Parameters = Parameters {
    rounds: 200,
    stored: (300, 10),
    batch: 8,
    first_batches: 3,
    runs: 8,
    negligible: 1e-10,
    productive: 1e-2,
    enough: 2.0,
    while_violated: 0.02,
    dearer: 10.0,
};

#[derive(Clone, Copy, PartialEq)]
pub enum Thoroughness {
    /// Until no column gains.
    Exact,
    /// Until the step is a good one. The next point will want other columns anyway.
    Lax,
}

/// The best of what is out of hand.
struct Offers {
    columns: Vec<Column>,
    stored: Vec<usize>,
    best_gain: f64,
}

pub struct Sifting {
    /// For each stored variable, whether it is left out of the subproblems. Empty if none is ever left out.
    pub parked: Vec<bool>,
    has_families: bool,
    batch: usize,
}

impl Sifting {
    /// With an empty working set.
    pub fn new(problem: &Problem) -> Self {
        let (linear, rows) =
            (problem.linear.iter().filter(|&&linear| linear).count(), problem.row_limits().len());
        let parks = !problem.limits.all_columns
            && linear > PARAMETERS.stored.0.max(PARAMETERS.stored.1 * rows);
        let parked = if parks { problem.linear.clone() } else { Vec::new() };
        Self { parked, has_families: problem.has_families(), batch: rows.max(PARAMETERS.batch) }
    }

    pub fn is_active(&self) -> bool {
        self.has_families || !self.parked.is_empty()
    }

    /// The linear step, with columns taken in round by round.
    pub fn step(
        &mut self,
        local: &mut Linearisation,
        penalty: &mut Penalty,
        region: Region,
        thoroughness: Thoroughness,
    ) -> Result<Option<Step>, Failure> {
        for round in 0.. {
            let subproblem =
                Subproblem { local, penalty, curvature: None, region, parked: &self.parked };
            let Some(step) = subproblem.solve() else { break };
            let gain = penalty.merit().predicted(local, &step.direction);
            let is_productive =
                thoroughness == Thoroughness::Lax && gain > PARAMETERS.productive * penalty.unit;
            let is_enough = !step.leaves_violation() && (penalty.is_restoring() || is_productive);
            if !self.is_active() || is_enough || round == PARAMETERS.rounds {
                return Ok(Some(step));
            }
            let multiple = match thoroughness {
                Thoroughness::Exact => 0.0,
                _ if step.leaves_violation() => PARAMETERS.while_violated,
                _ => PARAMETERS.enough,
            };
            if !self.admit(local, penalty, &step, multiple * gain)? {
                return Ok(Some(step));
            } else if !penalty.is_restoring()
                && local.gradient_size() > PARAMETERS.dearer * penalty.unit
            {
                penalty.reprice(local);
            }
        }
        Ok(None)
    }

    /// Prices what is out of hand with a step's multipliers, and takes in the best if one could gain more than `enough`.
    pub fn admit(
        &mut self,
        local: &mut Linearisation,
        penalty: &Penalty,
        step: &Step,
        enough: f64,
    ) -> Result<bool, Failure> {
        let offers = self.offers(local, penalty, step);
        if offers.best_gain <= enough.max(0.0) {
            return Ok(false);
        }
        self.exchange(local, offers, &[]).map(|()| true)
    }

    /// At a new point, exchanges the idle columns with the highest reduced costs for the best of those out of hand.
    pub fn refresh(
        &mut self,
        local: &mut Linearisation,
        penalty: &Penalty,
        duals: &[f64],
    ) -> Result<(), Failure> {
        let has_prices = duals.iter().any(|&dual| dual != 0.0);
        if !self.is_active() || !has_prices || local.problem().limits.all_columns {
            return Ok(());
        }
        let (own, x, variables) =
            (local.problem().variable_count(), &local.point.x, &local.scaled.variables);
        let is_sifted =
            |j: usize| j >= own || variables[j].is_linear && self.parked.get(j) == Some(&false);
        let idle = (0..x.len()).filter(|&j| is_sifted(j) && x[j] == variables[j].bounds.lower);
        let rest = local.null_step(duals);
        let costs = local.reduced_costs(penalty.objective_weight(), &rest.multipliers);
        let dearest = idle.sorted_by(|&a, &b| costs[a].total_cmp(&costs[b])).skip(self.batch);
        let offers = self.offers(local, penalty, &rest);
        self.exchange(local, offers, &dearest.collect_vec())
    }

    /// A column's gain is its reduced cost times a step of its scale.
    fn offers(&self, local: &Linearisation, penalty: &Penalty, step: &Step) -> Offers {
        let reach = local.family_scales(&local.moved(&step.direction, 1.0));
        let weights = lagrangian(penalty.objective_weight(), &local.duals(&step.multipliers));
        let prices = local.problem().pricer.price(&local.point.x, &weights, &local.scaled.columns);
        let gain =
            |&(column, cost): &(Column, f64)| (column, -cost * reach[usize::from(column.family)]);

        let costs = local.reduced_costs(penalty.objective_weight(), &step.multipliers);
        let parked = (0..self.parked.len()).filter(|&j| self.parked[j]);
        let parked = parked
            .map(|j| (j, costs[j].abs() * local.limits(j).end(costs[j]).abs().min(1.0)))
            .collect_vec();
        // Stored columns may have to move to their upper bounds in any number, so their rounds grow.
        let linear = local.scaled.variables.iter().filter(|variable| variable.is_linear).count();
        let stored_batch = self.batch.max(linear - parked.len());
        let runs = parked.chunks((parked.len() / (PARAMETERS.runs * stored_batch)).max(1));
        let parked = runs.filter_map(|run| run.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1)));

        let scale = if penalty.is_restoring() {
            penalty.unit
        } else {
            penalty.unit.min(local.objective_scale())
        };
        // The best columns are much alike, so the first are taken evenly from the whole ranking.
        let (stride, count) = match PARAMETERS.first_batches * self.batch {
            count if local.scaled.columns.is_empty() => {
                (prices.best.len().div_ceil(count).max(1), count)
            }
            _ => (1, self.batch),
        };
        let floor = PARAMETERS.negligible * scale;
        let (columns, best_column) =
            best(prices.best.iter().step_by(stride).map(gain), count, floor);
        let (stored, best_stored) = best(parked, stored_batch, floor);
        Offers { columns, stored, best_gain: best_column.max(best_stored) }
    }

    /// Takes the offers in hand, and leaves out the `dropped` variables.
    fn exchange(
        &mut self,
        local: &mut Linearisation,
        offers: Offers,
        dropped: &[usize],
    ) -> Result<(), Failure> {
        let (own, x) = (local.problem().variable_count(), &local.point.x);
        let mut is_kept = vec![true; x.len()];
        for &j in dropped {
            match j < own {
                true => self.parked[j] = true,
                false => is_kept[j] = false,
            }
        }
        offers.stored.into_iter().for_each(|j| self.parked[j] = false);
        if !offers.columns.is_empty() || is_kept.contains(&false) {
            let kept = (0..x.len()).filter(|&j| is_kept[j]);
            let columns = kept.clone().skip(own).map(|j| local.scaled.columns[j - own]);
            let scaled = local.scaled.with_columns(columns.chain(offers.columns).collect())?;
            let point = scaled.point(kept.map(|j| x[j]).collect())?;
            *local = Linearisation::new(scaled.into(), point);
        }
        Ok(())
    }
}

/// The `count` offers that gain the most, of those that gain more than `floor`, and the best gain or zero.
fn best<T>(offers: impl Iterator<Item = (T, f64)>, count: usize, floor: f64) -> (Vec<T>, f64) {
    let sorted = offers.filter(|offer| offer.1 > floor).sorted_by(|a, b| b.1.total_cmp(&a.1));
    let (taken, gains): (Vec<T>, Vec<f64>) = sorted.take(count).unzip();
    (taken, gains.first().copied().unwrap_or(0.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::testing::at_start;

    #[test]
    fn the_best_subset_is_found_with_few_of_the_others_in_hand() {
        // Only the subset of the even elements has no positive cost in it and all the negative ones.
        let text = "set E := 0..11; set S := nonempty_subsets(E); var h {S} >= 0; one: sum {s in S} h[s] = 1;
                    minimize z: sum {s in S} h[s] * sum {i in s} (2 * (i mod 2) - 1);";
        at_start(text, |local| {
            let (mut local, region) =
                (local.clone(), Region { radius: 1.0, length: 1.0, is_rough: false });
            let (mut sifting, mut penalty) =
                (Sifting::new(local.problem()), Penalty::optimality(&local));
            let step = sifting
                .step(&mut local, &mut penalty, region, Thoroughness::Exact)
                .unwrap()
                .unwrap();
            let x = local.moved(&step.direction, 1.0);
            let used = local.scaled.columns.iter().zip(x).filter(|pair| pair.1 > 0.5);
            assert_eq!(used.map(|pair| pair.0.mask).collect_vec(), [0b0101_0101_0101]);
            assert!(local.scaled.columns.len() < 100);
        });
    }
}
