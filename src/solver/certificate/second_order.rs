//! Whether a stationary point of a program that is not convex is a minimum.
//!
//! It is if the Lagrangian curves upwards wherever the limits that hold it allow a move (Nocedal and
//! Wright, 2006, theorem 12.6). Where some direction is flat, as on a ridge of equal minima, the point
//! passes only if no direction curves down, no term can hide a fall, and no neighbour is better.

use super::active::ActiveSystem;
use super::first_order::{Change, Standard};
use super::optimal::Witness;
use super::tolerances::TOLERANCES;
use super::{Evaluated, Refusal};
use crate::program::{Symmetric, largest};
use crate::solver::algebra::{add_multiple, inner, max_norm, scatter};

struct Parameters {
    /// The balanced Hessian is definite with the first of these off its diagonal, which is cheap to
    /// test, or with the second, which is all that its rounding allows.
    definite: [f64; 2],
    /// It is semidefinite with this added, which covers the error in the point.
    semidefinite: f64,
    /// The curvature must also pass this fraction of what a probe finds. At an inflection that finds far more.
    secant: f64,
    /// A direction's curvature is zero within this fraction of its terms, or this one of the Hessian's.
    flat: (f64, f64),
    /// The errors in the point and in the multipliers are taken for this many times a Newton step.
    error_margin: f64,
    /// The search for a shift that makes the Hessian definite multiplies it by this.
    shift_growth: f64,
    inverse_iterations: usize,
    /// The flattest directions that are searched for a better neighbour, and the most that are tried to span them all.
    directions: usize,
    spanning: usize,
    /// A direction adds nothing to a span if this fraction of it lies outside.
    dependent: f64,
}

const PARAMETERS: Parameters = Parameters {
    definite: [1e-6, 1e-13],
    semidefinite: 1e-9,
    secant: 1e-3,
    flat: (1e-9, 1e-26),
    error_margin: 1e2,
    shift_growth: 10.0,
    inverse_iterations: 8,
    directions: 3,
    spanning: 12,
    dependent: 1e-9,
};

impl ActiveSystem<'_> {
    /// `changes` are those of the reduced costs over a probe. `refined` gives the witness after one more Newton step.
    pub fn is_minimum(
        &self,
        changes: &[Change],
        refined: impl Fn() -> Option<Witness>,
        standard: &Standard,
    ) -> Result<(), Refusal> {
        let Evaluated { tape, at, bounds, .. } = self.point;
        let (held, adjoints) = (self.held_rows(standard), tape.adjoints(&self.at, self.weights));
        // A bound may be left if the error allowed in the point could account for its cost.
        let is_free = |&j: &usize| {
            self.pressures[j]
                <= standard.noise
                    + TOLERANCES.violation / TOLERANCES.probe * changes[j].amount * self.scales[j]
        };
        let is_rough = tape.has_rough_fall(
            (at, &self.at),
            &adjoints,
            |j| bounds[j].is_point(),
            |j| !is_free(&j),
        );
        let mut kkt =
            self.kkt(&self.settled_gradients(&held), is_free).ok_or(Refusal::Degenerate)?;
        let mut is_definite = |margin: f64, secant: f64| {
            let doubt = |j: usize| {
                -secant * changes[j].extended / self.point.probe(j) * self.scales[j].powi(2)
                    / self.unit
            };
            kkt.is_definite(margin, doubt).ok_or(Refusal::Degenerate)
        };
        if !is_rough && is_definite(-PARAMETERS.definite[0], PARAMETERS.secant)?
            || self.checker.is_at_floor(self.point, standard)
        {
            return Ok(());
        }
        let is_curved = is_definite(-PARAMETERS.definite[1], 0.0)?;
        let mut shift = PARAMETERS.definite[1];
        while !is_definite(shift, 0.0)? && shift < 1.0 {
            shift *= PARAMETERS.shift_growth;
        }
        let direction = |attempt: usize| {
            let sign = |j: usize| if scatter(j * attempt) < 0.7 { 1.0 } else { -1.0 };
            let start: Vec<f64> =
                (0..self.scales.len()).map(|j| sign(j) * (0.5 + scatter(j + attempt))).collect();
            kkt.flattest(&start, PARAMETERS.inverse_iterations)
        };
        let directions: Vec<Vec<f64>> = (0..PARAMETERS.directions).filter_map(direction).collect();
        if let Some(better) = directions
            .iter()
            .find_map(|direction| self.better_neighbour(direction, &held, standard.gap))
        {
            return Err(Refusal::Saddle(better.candidate(self.weights)));
        }

        let rises = || {
            let span = spanning_basis((0..PARAMETERS.spanning).map(direction));
            span.is_some_and(|basis| self.curves_upwards(&basis, &adjoints))
        };
        let is_semidefinite = is_curved
            || shift <= PARAMETERS.semidefinite
                && (self.are_flat(&directions, &adjoints, refined(), standard.gap) || rises());
        let may_fall = is_rough
            || tape.has_hidden_fall(
                at,
                &adjoints,
                (bounds, |j| !is_free(&j)),
                (TOLERANCES.probe, standard.gap),
            );
        (is_semidefinite && !may_fall && !self.checker.limits.expired())
            .then_some(())
            .ok_or(Refusal::Degenerate)
    }

    /// The active rows, less those whose multipliers are only noise, and which may therefore be left.
    fn held_rows(&self, standard: &Standard) -> Vec<(usize, f64)> {
        let holds = |&(r, _): &(usize, f64)| {
            let effect = self.weights[r + 1].abs()
                * self.jacobian[r].iter().map(|entry| entry.1.abs()).sum::<f64>();
            self.checker.bounds.rows[r].is_point() || effect > standard.noise
        };
        self.active.iter().copied().filter(holds).collect()
    }

    /// Node by node, since a direction that is flat only to the Hessian's rounding may hide one that curves down.
    fn are_flat(
        &self,
        directions: &[Vec<f64>],
        adjoints: &[f64],
        refined: Option<Witness>,
        gap: f64,
    ) -> bool {
        let (tape, sizes) = (&self.point.tape, self.hessian.matrix.row_sums());
        let beside = |j: usize| {
            self.point.bounds[j].clamp(self.point.x[j] + self.point.probe(j) * (scatter(j) - 0.5))
        };
        let beside = tape.evaluate(&(0..self.scales.len()).map(beside).collect::<Vec<f64>>());
        let adjoints_beside = tape.adjoints(&beside, self.weights);
        // Without a short Newton step to say how wrong the point is, it may be a whole probe off.
        let error = |refined: Witness| {
            let of_probe = |(j, shift): (usize, &f64)| {
                (shift.abs() + f64::EPSILON * self.scales[j]) / self.point.probe(j)
            };
            let probes =
                refined.shift.iter().enumerate().map(of_probe).filter(|ratio| ratio.is_finite());
            ((PARAMETERS.error_margin * largest(probes)).min(1.0), refined.weights)
        };
        let (nearness, weights) = refined.map_or((1.0, self.weights.to_vec()), error);
        let other_adjoints = tape.adjoints(&self.at, &weights);
        // The directions have entries up to 1 where the Hessian is balanced, and their rounding errors curve too.
        let noise = PARAMETERS.flat.1 * self.unit * self.scales.len() as f64;
        directions.iter().all(|direction| {
            let unscaled: Vec<f64> =
                direction.iter().zip(&self.scales).map(|(step, scale)| step * scale).collect();
            let (curvature, terms) = tape.curvature_along(&self.at, adjoints, &unscaled);
            // What curves upwards is measured in the unbalanced Hessian, which is the coarser test.
            let squares: Vec<f64> = direction.iter().map(|step| step * step).collect();
            let size = self.unit * inner(&squares, &sizes).max(max_norm(&squares));
            let elsewhere = tape.curvature_along(&beside, &adjoints_beside, &unscaled).0;
            // What the errors in the point and in the multipliers can account for.
            let change = nearness * (elsewhere - curvature).abs()
                + PARAMETERS.error_margin
                    * (tape.curvature_along(&self.at, &other_adjoints, &unscaled).0 - curvature)
                        .abs();
            let falls = -curvature > TOLERANCES.resolution * terms + noise + change;
            // Where it is far larger a probe away, and gains nothing over the variables' sizes, it is only that error.
            let is_fleeting = curvature.abs()
                <= (PARAMETERS.secant * elsewhere.abs()).min(gap * max_norm(&squares));
            !falls
                && (is_fleeting
                    || curvature.abs()
                        <= PARAMETERS.flat.0 * terms + noise.max(PARAMETERS.flat.1 * size))
        })
    }

    /// Whether the curvature, summed node by node, is positive throughout the span of these directions.
    fn curves_upwards(&self, basis: &[Vec<f64>], adjoints: &[f64]) -> bool {
        let along = |a: usize, b: usize, sign: f64| {
            let unscaled = |j: usize| (basis[a][j] + sign * basis[b][j]) * self.scales[j];
            self.point.tape.curvature_along(
                &self.at,
                adjoints,
                &Vec::from_iter((0..self.scales.len()).map(unscaled)),
            )
        };
        let entry = |(a, b): (usize, usize)| {
            let (sum, difference) = (along(a, b, 1.0), along(a, b, -1.0));
            (a, b, 0.25 * (sum.0 - difference.0 - f64::from(a == b) * PARAMETERS.flat.0 * sum.1))
        };
        let pairs = (0..basis.len()).flat_map(|b| (0..=b).map(move |a| (a, b)));
        Symmetric::new(basis.len(), &Vec::from_iter(pairs.map(entry))).is_definite()
    }
}

/// An orthonormal basis of the directions up to the first that adds nothing. `None` if they all add something.
fn spanning_basis(directions: impl Iterator<Item = Option<Vec<f64>>>) -> Option<Vec<Vec<f64>>> {
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for direction in directions {
        let mut rest = direction?;
        let length = inner(&rest, &rest).sqrt();
        for earlier in &basis {
            let share = inner(&rest, earlier);
            add_multiple(&mut rest, -share, earlier);
        }
        let left = inner(&rest, &rest).sqrt();
        if left <= PARAMETERS.dependent * length {
            return (!basis.is_empty()).then_some(basis);
        }
        basis.push(rest.iter().map(|entry| entry / left).collect());
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_span_is_complete_only_once_a_direction_repeats_it() {
        let directions = [vec![3.0, 0.0, 4.0], vec![3.0, 2.0, 4.0], vec![6.0, 1.0, 8.0]];
        let basis = spanning_basis(directions.iter().cloned().map(Some)).unwrap();
        assert_eq!(basis.len(), 2);
        assert!((basis[0][2] - 0.8).abs() < 1e-15 && (basis[1][1] - 1.0).abs() < 1e-15);
        assert!(spanning_basis(directions.into_iter().take(2).map(Some)).is_none());
    }
}
