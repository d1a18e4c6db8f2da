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
    /// The stored variables are cut into this many runs for each that a round takes. Each run offers its best.
    runs: usize,
    /// A gain below this fraction of the objective's scale is not worth a round.
    negligible: f64,
    /// A step that leaves rows violated may only lack columns, so it is sifted this much more closely.
    while_violated: f64,
    /// The rows are repriced when new columns cost this many times as much as any before.
    dearer: f64,
}

const PARAMETERS: Parameters = Parameters {
    rounds: 200,
    stored: (300, 10),
    batch: 16,
    runs: 8,
    negligible: 1e-10,
    while_violated: 0.01,
    dearer: 10.0,
};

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

    /// The linear step, with columns taken in until none could gain more than `fraction` of what the step does.
    pub fn step(
        &mut self,
        local: &mut Linearisation,
        penalty: &mut Penalty,
        region: Region,
        fraction: f64,
    ) -> Result<Option<Step>, Failure> {
        for round in 0.. {
            let subproblem =
                Subproblem { local, penalty, curvature: None, region, parked: &self.parked };
            let Some(step) = subproblem.solve() else { break };
            let is_restored = penalty.is_restoring() && !step.leaves_violation();
            if !self.is_active() || is_restored || round == PARAMETERS.rounds {
                return Ok(Some(step));
            }
            let fraction = if step.leaves_violation() {
                PARAMETERS.while_violated * fraction
            } else {
                fraction
            };
            if !self.admit(
                local,
                penalty,
                &step,
                fraction * penalty.merit().predicted(local, &step.direction),
            )? {
                return Ok(Some(step));
            } else if !penalty.is_restoring()
                && local.gradient_size() > PARAMETERS.dearer * penalty.unit
            {
                penalty.reprice(local);
            }
        }
        Ok(None)
    }

    /// Prices what is out of hand with a step's multipliers, and takes in the best if one could gain
    /// more than `enough`. A column's gain is its reduced cost times a step of its scale.
    pub fn admit(
        &mut self,
        local: &mut Linearisation,
        penalty: &Penalty,
        step: &Step,
        enough: f64,
    ) -> Result<bool, Failure> {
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
        let (columns, best_column) =
            best(prices.best.iter().map(gain), self.batch, PARAMETERS.negligible * scale);
        let (stored, best_stored) = best(parked, stored_batch, PARAMETERS.negligible * scale);
        if best_column.max(best_stored) <= enough.max(0.0) {
            return Ok(false);
        }
        stored.into_iter().for_each(|j| self.parked[j] = false);
        if !columns.is_empty() {
            *local = holding(
                local,
                [local.scaled.columns.clone(), columns].concat(),
                local.point.x.clone(),
            )?;
        }
        Ok(true)
    }

    /// Once the working set has grown large, drops the idle columns with the highest reduced costs.
    pub fn prune(&mut self, local: &mut Linearisation, duals: &[f64]) -> Result<(), Failure> {
        let (own, x, variables) =
            (local.problem().variable_count(), &local.point.x, &local.scaled.variables);
        let is_sifted =
            |j: usize| j >= own || variables[j].is_linear && self.parked.get(j) == Some(&false);
        let idle = (0..x.len())
            .filter(|&j| is_sifted(j) && x[j] == variables[j].bounds.lower)
            .collect_vec();
        if local.problem().limits.all_columns || idle.len() <= 3 * self.batch {
            return Ok(());
        }
        let costs = local.reduced_costs(1.0, &local.null_step(duals).multipliers);
        let mut dropped = vec![false; x.len()];
        let dearest =
            idle.into_iter().sorted_by(|&a, &b| costs[a].total_cmp(&costs[b])).skip(2 * self.batch);
        dearest.for_each(|j| dropped[j] = true);
        self.parked.iter_mut().zip(&dropped).for_each(|(parked, dropped)| *parked |= dropped);
        if self.has_families {
            let kept = (own..x.len()).filter(|&j| !dropped[j]);
            let columns = kept.clone().map(|j| local.scaled.columns[j - own]).collect();
            *local = holding(local, columns, (0..own).chain(kept).map(|j| x[j]).collect())?;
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

fn holding<'a>(
    local: &Linearisation<'a>,
    columns: Vec<Column>,
    x: Vec<f64>,
) -> Result<Linearisation<'a>, Failure> {
    let scaled = local.scaled.with_columns(columns)?;
    let point = scaled.point(x)?;
    Ok(Linearisation::new(scaled.into(), point))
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
            let step = sifting.step(&mut local, &mut penalty, region, 0.0).unwrap().unwrap();
            let x = local.moved(&step.direction, 1.0);
            let used = local.scaled.columns.iter().zip(x).filter(|pair| pair.1 > 0.5);
            assert_eq!(used.map(|pair| pair.0.mask).collect_vec(), [0b0101_0101_0101]);
            assert!(local.scaled.columns.len() < 100);
        });
    }
}
