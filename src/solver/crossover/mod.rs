//! From an interior point near the optimum of a linear program to an optimal vertex (Megiddo, 1991;
//! Bixby and Saltzman, 1994). A vertex and its multipliers solve square systems, and so are exact to rounding.

mod basis;
mod simplex;

use super::algebra::{geometric_units, max_norm, scatter};
use super::limits::Limits;
use super::problem::Linearisation;
use crate::program::{Bounds, SparseRow, dot};
use basis::Basis;
use simplex::Simplex;

struct Parameters {
    /// The first basis takes no column that the others give to within this.
    independent: f64,
    /// Turns of the dual and then the primal method, each of which may leave a little for the other.
    rounds: usize,
    /// The steps in one turn, for each row and column.
    steps: usize,
    /// The dual method spreads reduced costs of zero over this, so that they do not tie.
    perturbation: f64,
}

const PARAMETERS: Parameters =
    Parameters { independent: 1e-6, rounds: 8, steps: 3, perturbation: 1e-11 };

/// An optimal vertex and its duals, from a point of a linear program with these. `None` if none is found.
pub fn vertex<'a>(
    local: &Linearisation<'a>,
    duals: &[f64],
) -> Option<(Linearisation<'a>, Vec<f64>)> {
    let (scaled, count, limits) = (&local.scaled, local.scales.len(), local.problem().row_limits());
    let origin = scaled.tape.evaluate(&vec![0.0; count]);
    let (constants, mut gradients) =
        (scaled.tape.outputs(&origin), scaled.tape.gradients(&origin, &scaled.sweeps));
    let kept: Vec<usize> = (0..limits.len()).filter(|&r| limits[r] != Bounds::FREE).collect();
    let mut rows: Vec<SparseRow> =
        kept.iter().map(|&r| std::mem::take(&mut gradients[r + 1].slopes)).collect();
    let bounds = scaled
        .variables
        .iter()
        .map(|variable| variable.bounds)
        .chain(kept.iter().map(|&r| limits[r].from(constants[r + 1])));
    let x = local.point.x.iter().copied().chain(rows.iter().map(|row| dot(row, &local.point.x)));

    // Each row gets a variable for its value. All the units are powers of two, which scale without rounding.
    let (x, mut units) = (Vec::from_iter(x), geometric_units(&rows, count));
    let size = typical(x.iter().zip(&units).map(|(x, unit)| x / unit), 1e-4);
    units.iter_mut().for_each(|unit| *unit *= size);
    let (mut columns, mut costs) = (vec![SparseRow::new(); units.len()], vec![0.0; units.len()]);
    for (i, row) in rows.iter_mut().enumerate() {
        row.push((count + i, -1.0));
        row.iter_mut().for_each(|(k, entry)| *entry *= units[*k] / units[count + i]);
        row.iter()
            .filter(|entry| entry.1 != 0.0)
            .for_each(|&(k, entry)| columns[k].push((i, entry)));
    }
    gradients[0].slopes.iter().for_each(|&(j, cost)| costs[j] = cost * units[j]);
    let cost_unit = typical(costs.iter().copied(), 0.0);
    costs.iter_mut().for_each(|cost| *cost /= cost_unit);
    let multipliers: Vec<f64> =
        kept.iter().zip(&units[count..]).map(|(&r, unit)| duals[r] * unit / cost_unit).collect();

    let mut simplex = Simplex {
        reduced_costs: costs
            .iter()
            .zip(&columns)
            .map(|(cost, column)| cost - dot(column, &multipliers))
            .collect(),
        bounds: bounds.zip(&units).map(|(bounds, &unit)| bounds.divided_by(unit)).collect(),
        x: x.iter().zip(&units).map(|(x, unit)| x / unit).collect(),
        is_basic: vec![false; units.len()],
        basis: Basis::default(),
        columns,
        rows,
        costs,
    };
    simplex.push_to_vertex(local.problem().limits)?;
    let multipliers = simplex.optimise(local.problem().limits)?;

    let mut duals = vec![0.0; limits.len()];
    let noise = f64::EPSILON * max_norm(&multipliers).min(1e2);
    for (&r, multiplier, k) in itertools::izip!(&kept, multipliers, count..) {
        duals[r] = if multiplier.abs() > noise && !simplex.is_basic[k] {
            multiplier * cost_unit / units[k]
        } else {
            0.0
        };
    }
    let x = (0..count).map(|j| scaled.variables[j].bounds.clamp(simplex.snapped(j) * units[j]));
    Some((local.at(scaled.point(x.collect()).ok()?), duals))
}

/// The power of two nearest to the geometric mean of the values that are above this fraction of the largest.
fn typical(values: impl Iterator<Item = f64> + Clone, fraction: f64) -> f64 {
    let least = fraction * crate::program::largest(values.clone());
    let logs: Vec<f64> = values
        .filter(|value| value.abs() > least && value.is_normal())
        .map(|value| value.abs().log2())
        .collect();
    (logs.iter().sum::<f64>() / logs.len().max(1) as f64).round().exp2()
}

impl Simplex {
    /// The nearest bound, or zero if there is none.
    fn nearest_end(&self, k: usize) -> f64 {
        let Bounds { lower, upper } = self.bounds[k];
        Some(if self.x[k] - lower <= upper - self.x[k] { lower } else { upper })
            .filter(|end| end.is_finite())
            .unwrap_or(0.0)
    }

    /// The value, or the bound that it is within rounding of.
    fn snapped(&self, k: usize) -> f64 {
        let (end, is_basic) = (self.nearest_end(k), self.is_basic[k]);
        let near = if is_basic { f64::EPSILON * end.abs().max(1.0) } else { Self::tolerance(end) };
        if (self.x[k] - end).abs() <= near { end } else { self.bounds[k].clamp(self.x[k]) }
    }

    /// Makes a basis of the variables that are inside their bounds. Then it moves the basic reduced costs to zero,
    /// and the nonbasic values to their bounds, with neither losing its near optimality.
    fn push_to_vertex(&mut self, limits: &Limits) -> Option<()> {
        let mut inside = Vec::new();
        for k in 0..self.x.len() {
            // Of a distance and its multiplier one tends to zero, so the smaller of the two says which.
            match (self.bounds[k], self.reduced_costs[k]) {
                (bounds, cost)
                    if bounds.is_point() || (self.x[k] - bounds.end(cost)).abs() < cost.abs() =>
                {
                    self.x[k] = bounds.end(cost)
                }
                _ => {
                    self.reduced_costs[k] = 0.0;
                    inside.push(k);
                }
            }
        }
        self.factorise(&inside, PARAMETERS.independent);
        for k in self.basis.columns.clone() {
            if self.is_basic[k]
                && self.reduced_costs[k].abs() > simplex::PARAMETERS.dual
                && !limits.expired()
            {
                let row = self.basis.columns.iter().position(|&basic| basic == k)?;
                self.dual_step(row, -self.reduced_costs[k], self.x[k])?;
            }
        }
        self.compute_values();
        for k in inside {
            if !self.is_basic[k] && self.x[k] != self.nearest_end(k) && !limits.expired() {
                self.primal_step(k, self.nearest_end(k))?;
            }
        }
        Some(())
    }

    /// Removes what the interior point's error has left, and returns the multipliers.
    fn optimise(&mut self, limits: &Limits) -> Option<Vec<f64>> {
        let steps = PARAMETERS.steps * self.x.len();
        for round in 0..PARAMETERS.rounds {
            self.factorise(&self.basis.columns.clone(), 0.0);
            (0..self.x.len())
                .filter(|&k| !self.is_basic[k])
                .collect::<Vec<_>>()
                .into_iter()
                .for_each(|k| self.x[k] = self.snapped(k));
            self.compute_values();
            let multipliers = self.compute_duals();
            // A reduced cost of the wrong sign is set aside until the values are within their bounds.
            for k in 0..self.x.len() {
                let least = PARAMETERS.perturbation * (1.0 + scatter(k));
                self.reduced_costs[k] =
                    match (self.can_move(k, 1.0), self.can_move(k, -1.0), self.reduced_costs[k]) {
                        (true, true, _) => 0.0,
                        (true, false, cost) => cost.max(least),
                        (false, true, cost) => cost.min(-least),
                        (false, false, cost) => cost,
                    };
            }
            let mut stuck = Vec::new();
            let dual_steps = (0..steps)
                .take_while(|_| !limits.expired() && self.remove_violation(&mut stuck))
                .count()
                - stuck.len();
            let multipliers = if dual_steps > 0 { self.compute_duals() } else { multipliers };
            self.reduced_costs = self
                .costs
                .iter()
                .zip(&self.columns)
                .map(|(cost, column)| cost - dot(column, &multipliers))
                .collect();
            let terms = |(cost, column): (&f64, &SparseRow)| {
                column
                    .iter()
                    .fold(cost.abs(), |sum, &(i, entry)| sum + (entry * multipliers[i]).abs())
            };
            let terms: Vec<f64> = self.costs.iter().zip(&self.columns).map(terms).collect();
            let mut primal_steps = 0;
            while let Some((k, direction)) =
                self.entering(&terms).filter(|_| primal_steps < steps && !limits.expired())
            {
                self.primal_step(k, self.bounds[k].end(-direction))?;
                primal_steps += 1;
            }
            if dual_steps + primal_steps == 0 || round + 1 == PARAMETERS.rounds {
                return (!limits.expired()).then_some(multipliers);
            }
        }
        None
    }

    /// A dual step on the basic variable that is farthest outside its bounds. False if none is. One that
    /// no step can mend, as when the data contradict one another by rounding, joins the `stuck`.
    fn remove_violation(&mut self, stuck: &mut Vec<usize>) -> bool {
        let excess = |k: usize| {
            self.bounds[k].violation(self.x[k]) / Self::tolerance(self.bounds[k].clamp(self.x[k]))
        };
        let outside = self
            .basis
            .columns
            .iter()
            .copied()
            .enumerate()
            .filter(|&(_, k)| excess(k) > 1.0 && !stuck.contains(&k));
        let Some((row, k)) = outside.max_by(|a, b| excess(a.1).total_cmp(&excess(b.1))) else {
            return false;
        };
        let end = self.bounds[k].clamp(self.x[k]);
        if self.dual_step(row, f64::INFINITY.copysign(end - self.x[k]), end).is_none() {
            stuck.push(k);
        }
        true
    }

    /// The nonbasic variable with the most to gain, and its direction.
    fn entering(&self, terms: &[f64]) -> Option<(usize, f64)> {
        let gains = self.reduced_costs.iter().enumerate().filter(|&(k, cost)| {
            cost.abs() > simplex::PARAMETERS.dual * terms[k].max(1e-2)
                && self.can_move(k, -cost.signum())
        });
        gains.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).map(|(k, cost)| (k, -cost.signum()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::testing::at_start;

    fn crossed(text: &str, duals: &[f64]) -> Option<(Vec<f64>, Vec<f64>)> {
        at_start(text, |local| vertex(local, duals).map(|(local, duals)| (local.point.x, duals)))
    }

    #[test]
    fn a_poor_point_still_leads_to_the_exact_vertex() {
        // The rows cross at (3, 2), and their duals solve u + v = 3, u + 3 v = 5.
        let text = "var x >= 0, := 9; var y >= 0; minimize z: -3*x - 5*y; a: x + y <= 5; b: x + 3*y <= 9; c: x - y <= 8;";
        assert_eq!(crossed(text, &[0.0, 0.0, -1.0]), Some((vec![3.0, 2.0], vec![-2.0, -1.0, 0.0])));
    }

    #[test]
    fn the_middle_of_an_optimal_edge_goes_to_one_of_its_ends() {
        let (x, duals) = crossed(
            "var x >= 0, := 1; var y >= 0, := 1; minimize z: x + y; a: x + y >= 2;",
            &[1.0],
        )
        .unwrap();
        assert_eq!((x[0] * x[1], x[0] + x[1], duals[0]), (0.0, 2.0, 1.0));
    }

    #[test]
    fn a_ray_gives_no_vertex() {
        assert_eq!(crossed("var x >= 0; var y >= 0; minimize z: -x; a: x - y = 1;", &[0.0]), None);
    }
}
