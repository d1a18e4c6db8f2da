//! The search along a direction for a feasible point that is better than a stationary one.

use super::Evaluated;
use super::active::ActiveSystem;
use super::tolerances::TOLERANCES;
use crate::solver::algebra::{inner, least_change, max_norm};

/// How far a direction is followed, both ways, in units of the variables' scales.
const LENGTHS: [f64; 10] = [1.0, 1e-1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-8, 1e2, 1e5, 1e8];
/// Newton steps that bring such a point back onto the rows.
const PROJECTIONS: usize = 8;

impl ActiveSystem<'_> {
    /// A point on the `held` rows that is better by more than twice the `gap`.
    pub fn better_neighbour(
        &self,
        direction: &[f64],
        held: &[(usize, f64)],
        gap: f64,
    ) -> Option<Evaluated> {
        let Evaluated { tape, x, bounds, outputs, .. } = self.point;
        let lagrangian = |x: &[f64]| inner(&tape.outputs(&tape.evaluate(x)), self.weights);
        let (to_beat, norm) = (lagrangian(x) - gap, max_norm(direction));
        // Past a bound the move bends, and so it is also tried up to the first bound.
        let to_bound = |sign: f64| {
            let room = |j: usize| {
                let rate = sign * direction[j] / norm * self.scales[j];
                (bounds[j].end(-rate) - x[j]) / rate
            };
            sign * (0..x.len()).map(room).filter(|&room| room > 0.0).fold(f64::INFINITY, f64::min)
        };
        let lengths = LENGTHS.into_iter().flat_map(|length| [length, -length]);
        let lengths = lengths.chain([1.0, -1.0].map(to_bound));
        lengths.filter(|length| length.is_finite()).find_map(|length| {
            // A variable on a bound can only move inwards.
            let place = |j: usize| match length * direction[j] / norm * self.scales[j] {
                step if !self.point.is_inside(j) && bounds[j].violation(x[j] + step) > 0.0 => {
                    bounds[j].clamp(x[j] - step)
                }
                step => bounds[j].clamp(x[j] + step),
            };
            let moved: Vec<f64> = (0..x.len()).map(place).collect();
            // To second order, the projected point's objective is this one's Lagrangian.
            (!self.checker.limits.expired() && lagrangian(&moved) < to_beat).then_some(())?;
            let found = self.projected(moved, held.to_vec())?;
            let fall =
                outputs[0].minus(found.outputs[0]) - outputs[0].error - found.outputs[0].error;
            (fall > 2.0 * gap).then_some(found)
        })
    }

    /// The point brought back onto the held rows and within the others, if that succeeds.
    fn projected(&self, x: Vec<f64>, mut held: Vec<(usize, f64)>) -> Option<Evaluated> {
        let mut point = self.point.moved_to(x);
        for _ in 0..PROJECTIONS {
            for (r, limits) in self.checker.bounds.rows.iter().enumerate() {
                let value = point.outputs[r + 1].value();
                if limits.violation(value) > 0.0 && !held.iter().any(|row| row.0 == r) {
                    held.push((r, limits.clamp(value)));
                }
            }
            let miss =
                |point: &Evaluated, (r, limit): (usize, f64)| -point.outputs[r + 1].above(limit);
            // If it missed them by more than the stationary point does, it could gain by the tolerance alone.
            let is_met = |&row: &(usize, f64)| {
                let rounding = TOLERANCES.resolution * point.outputs[row.0 + 1].magnitude;
                miss(&point, row).abs() <= miss(self.point, row).abs() + rounding
            };
            if held.iter().all(is_met) && self.checker.is_feasible(&point) {
                return Some(point);
            }
            let jacobian = self.jacobian_at(&point.tape.evaluate(&point.x));
            let rows: Vec<_> =
                held.iter().map(|&row| (&jacobian[row.0], miss(&point, row))).collect();
            let movable: Vec<f64> =
                (0..point.x.len()).map(|j| f64::from(point.is_inside(j))).collect();
            let change = least_change(&rows, &movable, self.checker.limits)?;
            let place = |j: usize| point.bounds[j].clamp(point.x[j] + change[j] * self.scales[j]);
            point = point.moved_to((0..change.len()).map(place).collect());
        }
        None
    }
}
