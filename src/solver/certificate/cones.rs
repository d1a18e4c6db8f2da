//! Optimality where there is no gradient: at the tip of a norm, or the edge of an entropy.
//!
//! A point of the dual cones takes the place of the missing derivatives. It gives a lower bound,
//! which is compared with the program's own objective at a point that meets the program's own rows.

use super::first_order::{Residual, Standard};
use super::tolerances::TOLERANCES;
use super::{Candidate, Certificate, Checker, Refusal};
use crate::program::{Bounds, Cone, ConeProgram, Estimate, Owner, Slope, Symmetric};
use crate::solver::outcome::Status;

/// Covers the rounding of the few operations that find the edge of a dual cone.
const SAFETY: f64 = 1.0 + 4.0 * f64::EPSILON;

/// The duals, each block moved into its dual cone if it was outside. The bounds' duals become zero.
pub fn within_dual_cones(cones: &ConeProgram, duals: &[f64]) -> Vec<f64> {
    let mut duals = duals[..cones.rows.len()].to_vec();
    for block in &cones.blocks {
        match (block.cone, &mut duals[block.rows.clone()]) {
            (_, own) if matches!(block.owner, Owner::Bound(..)) => own.fill(0.0),
            (Cone::Zero, _) => {}
            (Cone::Second, [head, tail @ ..]) => {
                *head = head.max(SAFETY * tail.iter().fold(0.0, |length: f64, z| length.hypot(*z)));
            }
            (Cone::Power(a), [u, v, w]) => {
                (*u, *v) = (u.max(0.0), v.max(0.0));
                *w = Bounds::within((*u / a).powf(a) * (*v / (1.0 - a)).powf(1.0 - a) / SAFETY)
                    .clamp(*w);
            }
            (Cone::Exponential, [u, v, w]) if *u < 0.0 => {
                let exponent = *v / *u;
                let least = -*u * (exponent - 1.0).exp() * (SAFETY + f64::EPSILON * exponent.abs());
                *w = w.max(least).max(f64::MIN_POSITIVE);
            }
            (Cone::Exponential, [u, v, w]) => (*u, *v, *w) = (0.0, v.max(0.0), w.max(0.0)),
            (_, own) => own.iter_mut().for_each(|dual| *dual = dual.max(0.0)),
        }
    }
    duals
}

/// A row of the cone program at `x`.
pub fn row_at(row: &crate::program::Linear, x: &[f64]) -> Estimate {
    let mut value = Estimate::exact(row.constant);
    row.terms.iter().for_each(|&(j, slope)| value.add(slope, Estimate::exact(x[j])));
    value
}

impl Checker<'_> {
    /// `cones` is the program as its proof of convexity wrote it, `x` a point of that, and `duals` its multipliers.
    pub fn optimal_by_cones(
        &self,
        candidate: &Candidate,
        cones: &ConeProgram,
        x: &[f64],
        duals: &[f64],
    ) -> Result<Certificate, Refusal> {
        let point = self.evaluate(candidate, None);
        if !self.is_feasible(&point) {
            return Err(Refusal::Violation);
        }
        let (mut bound, mut costs) =
            (row_at(&cones.objective, x), vec![Estimate::default(); cones.columns]);
        cones
            .objective
            .terms
            .iter()
            .for_each(|&(j, cost)| costs[j].add(1.0, Estimate::exact(cost)));
        let curvature = Symmetric::new(cones.columns, &cones.curvature);
        for (i, j, value) in curvature.entries() {
            let mut product = Estimate::default();
            product.add(x[i], Estimate::exact(x[j]));
            bound.add(if i == j { 0.5 * value } else { value }, product);
            costs[i].add(value, Estimate::exact(x[j]));
            costs[j].add(if i == j { 0.0 } else { value }, Estimate::exact(x[i]));
        }
        let own_terms: Vec<f64> = costs.iter().map(|cost| cost.magnitude).collect();
        for (row, dual) in cones.rows.iter().zip(within_dual_cones(cones, duals)) {
            bound.add(-dual, row_at(row, x));
            row.terms.iter().for_each(|&(j, slope)| costs[j].add(-dual, Estimate::exact(slope)));
        }

        let residual = |(j, cost): (usize, &Estimate)| Residual {
            x: x[j],
            bounds: self.bounds.variables.get(j).copied().unwrap_or(Bounds::FREE),
            cost: Slope { value: cost.value(), terms: cost.magnitude, error: cost.error },
            row_terms: cost.magnitude - own_terms[j],
            change: TOLERANCES.probe * curvature.diagonal(j) * (x[j].abs() + 1.0),
        };
        let residuals: Vec<Residual> = costs.iter().enumerate().map(residual).collect();
        let is_sound =
            |one: &Residual| one.cost.value.is_finite() && one.bounds.violation(one.x) == 0.0;
        if !residuals.iter().all(is_sound) {
            return Err(Refusal::NoDerivative);
        }
        let standard =
            Standard::new((&point, point.outputs[0]), &residuals, TOLERANCES.slope, true);
        let objective = point.outputs[0];
        let difference = objective.minus(bound).abs() + objective.error + bound.error;
        let gain = standard.gain(&residuals).map_err(Refusal::Inexact)?;
        standard.admits(gain + difference).map_err(Refusal::Inexact)?;
        self.check_restored(&point, &standard)?;
        let costs: Vec<Slope> = residuals.iter().map(|one| one.cost).collect();
        let pricing = self.pricing(&point, &costs, 0, None);
        let accuracy = self.accuracy(&point, &standard);
        Ok(Certificate {
            pricing,
            accuracy,
            ..Certificate::new(Status::Optimal, candidate.clone())
        })
    }
}
