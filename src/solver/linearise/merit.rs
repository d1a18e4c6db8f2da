//! The l1 merit function that judges a step: the objective plus a weight on each violation.

use crate::program::{Bounds, dot};
use crate::solver::algebra::{inner, max_norm};
use crate::solver::problem::{Linearisation, Point, lagrangian};

/// A step meets its rows only to this fraction of its length, and the correction does the rest.
const STEP_ACCURACY: f64 = 1e-7;
/// A row whose scaled room is less than this adds its rounding to the violation's.
const NEARLY_ACTIVE: f64 = 1e-6;

#[derive(Clone)]
pub struct Merit {
    objective_weight: f64,
    /// For a unit of each row's violation as stated.
    pub weights: Vec<f64>,
    /// For each row, its dual, and the distance from its limit that is only rounding. That much counts
    /// as in the Lagrangian, which the last bits of the variables do not change. It may be empty.
    pub margins: Vec<(f64, f64)>,
}

impl Merit {
    pub fn new(objective_weight: f64, weights: Vec<f64>) -> Self {
        Self { objective_weight, weights, margins: Vec::new() }
    }

    /// What a row adds at this value, which may be wrong by `error`.
    fn charge(&self, r: usize, limits: Bounds, value: f64, error: f64) -> f64 {
        let (dual, margin) =
            self.margins.get(r).map_or((0.0, 0.0), |&(dual, margin)| (dual, margin + error));
        let end = limits.end(dual);
        let within_margin =
            if end.is_finite() { dual * Bounds::within(margin).clamp(end - value) } else { 0.0 };
        within_margin + self.weights[r] * (limits.violation(value) - margin).max(0.0)
    }

    pub fn violation(&self, local: &Linearisation, point: &Point) -> f64 {
        let limits = local.problem().row_limits();
        (0..limits.len()).map(|r| self.charge(r, limits[r], point.rows[r], 0.0)).sum()
    }

    pub fn value(&self, local: &Linearisation, point: &Point) -> f64 {
        self.objective_weight * point.objective + self.violation(local, point)
    }

    /// The weighted violation of the linearised rows after a step.
    pub fn linear_violation(&self, local: &Linearisation, direction: &[f64]) -> f64 {
        let error = STEP_ACCURACY * max_norm(direction);
        let charges = local.rows.iter().enumerate().map(|(r, row)| {
            let change = row.scale * dot(&row.slopes, direction);
            self.charge(r, row.limits.divided_by(row.scale.recip()), change, row.scale * error)
        });
        charges.sum()
    }

    /// The fall that the linearisation predicts for a step.
    pub fn predicted(&self, local: &Linearisation, direction: &[f64]) -> f64 {
        self.violation(local, &local.point)
            - self.linear_violation(local, direction)
            - self.objective_weight * inner(&local.gradient, direction)
    }

    /// The rounding error of a value near this point.
    pub fn noise(&self, local: &Linearisation) -> f64 {
        if self.objective_weight == 0.0 {
            let rows = local.rows.iter().zip(&self.weights);
            let near =
                rows.filter(|(row, _)| row.limits.upper.min(-row.limits.lower) < NEARLY_ACTIVE);
            return near.map(|(row, weight)| weight * row.noise).sum();
        }
        let duals: Vec<f64> = self.margins.iter().map(|margin| margin.0).collect();
        let size = local.scaled.tape.size_of_terms(&local.point.at, &lagrangian(1.0, &duals));
        Linearisation::rounding(
            size.max(local.objective_size) + NEARLY_ACTIVE * local.objective_scale(),
        )
    }
}
