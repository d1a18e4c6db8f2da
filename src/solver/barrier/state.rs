//! A point inside the bounds, with its multipliers and its derivatives.

use super::form::{Form, Primal};
use crate::program::{SparseRow, largest};
use crate::solver::algebra::{add_multiple, max_norm};

/// The dual errors are relative to the mean multiplier once that passes this.
const LARGE_MULTIPLIER: f64 = 100.0;

pub struct State<'f> {
    pub form: Form<'f>,
    pub primal: Primal,
    /// Of the rows, and of the sides of the bounds.
    pub multipliers: Vec<f64>,
    pub bound_multipliers: Vec<f64>,
    /// The objective's gradient in all the unknowns, and the rows' in the variables.
    pub gradient: Vec<f64>,
    pub jacobian: Vec<SparseRow>,
}

/// The longest step, up to 1, that takes at most `fraction` off any of these positive values.
fn to_boundary(values_and_changes: impl Iterator<Item = (f64, f64)>, fraction: f64) -> f64 {
    let falling = values_and_changes.filter(|pair| pair.1 < 0.0);
    falling.map(|(value, change)| -fraction * value / change).fold(1.0, f64::min)
}

impl<'f> State<'f> {
    pub fn new(form: Form<'f>, x: &[f64]) -> Option<Self> {
        let primal = form.start(x)?;
        let (gradient, jacobian) = form.derivatives(&primal);
        let (multipliers, bound_multipliers) =
            (vec![0.0; form.rows.len()], vec![1.0; form.sides.len()]);
        Some(Self { form, primal, multipliers, bound_multipliers, gradient, jacobian })
    }

    pub fn move_to(&mut self, primal: Primal) {
        if !self.form.scaled.tape.is_linear() {
            (self.gradient, self.jacobian) = self.form.derivatives(&primal);
        }
        self.primal = primal;
    }

    /// Each side of a bound: its unknown and sign, its distance, and its multiplier.
    pub fn sides(&self) -> impl Iterator<Item = ((usize, f64), f64, f64)> {
        itertools::izip!(
            self.form.sides.iter().copied(),
            self.form.distances(&self.primal),
            self.bound_multipliers.iter().copied()
        )
    }

    /// A gradient less the multiples of the rows. The entries of fixed unknowns are zero.
    pub fn less_rows(&self, mut gradient: Vec<f64>) -> Vec<f64> {
        for (row, multiplier, slack) in
            itertools::izip!(&self.jacobian, &self.multipliers, self.form.variable_count()..)
        {
            row.iter().for_each(|&(j, slope)| gradient[j] -= multiplier * slope);
            gradient[slack] += multiplier;
        }
        gradient
            .iter_mut()
            .zip(&self.form.bounds)
            .filter(|pair| pair.1.is_point())
            .for_each(|pair| *pair.0 = 0.0);
        gradient
    }

    /// For each unknown, the multiplier of its lower bound less that of its upper.
    pub fn bound_duals(&self) -> Vec<f64> {
        let mut duals = vec![0.0; self.form.bounds.len()];
        self.sides().for_each(|((k, sign), _, z)| duals[k] += sign * z);
        duals
    }

    pub fn dual_residuals(&self) -> Vec<f64> {
        let mut residuals = self.less_rows(self.gradient.clone());
        add_multiple(&mut residuals, -1.0, &self.bound_duals());
        residuals
    }

    /// The error in the optimality conditions of the barrier problem with this parameter.
    pub fn error(&self, mu: f64) -> f64 {
        let all = self.multipliers.iter().chain(&self.bound_multipliers);
        let mean =
            all.clone().map(|multiplier| multiplier.abs()).sum::<f64>() / all.count().max(1) as f64;
        let dual = max_norm(&self.dual_residuals())
            .max(largest(self.sides().map(|(_, distance, z)| distance * z - mu)));
        max_norm(&self.primal.residuals).max(dual / (mean / LARGE_MULTIPLIER).max(1.0))
    }

    /// The barrier's, in each unknown.
    pub fn curvature(&self) -> Vec<f64> {
        let mut curvature = vec![0.0; self.form.bounds.len()];
        self.sides().for_each(|((k, _), distance, z)| curvature[k] += z / distance);
        curvature
    }

    /// The changes in the bounds' multipliers that go with these moves, if each is to make this product with its distance.
    pub fn bound_changes(&self, moves: &[f64], product: impl Fn(usize) -> f64) -> Vec<f64> {
        self.sides()
            .enumerate()
            .map(|(i, ((k, sign), distance, z))| (product(i) - z * sign * moves[k]) / distance - z)
            .collect()
    }

    /// The longest step, up to 1, that goes at most `fraction` of the way to a bound.
    pub fn longest_move(&self, moves: &[f64], fraction: f64) -> f64 {
        to_boundary(
            self.sides().map(|((k, sign), distance, _)| (distance, sign * moves[k])),
            fraction,
        )
    }

    /// The same for the bounds' multipliers.
    pub fn longest_change(&self, changes: &[f64], fraction: f64) -> f64 {
        to_boundary(self.bound_multipliers.iter().copied().zip(changes.iter().copied()), fraction)
    }

    pub fn moved(&self, moves: &[f64], step_length: f64) -> Option<Primal> {
        self.form.primal(
            self.primal
                .unknowns
                .iter()
                .zip(moves)
                .map(|(value, change)| value + step_length * change)
                .collect(),
        )
    }
}
