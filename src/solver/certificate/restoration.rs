//! What it would cost to meet the rows exactly.
//!
//! The multipliers prove a lower bound, but only a feasible point proves that the optimum is no
//! higher. Where rows are nearly parallel, a violation in their last digits can be worth far more than
//! its multiplier says. So Newton's method moves the point onto the rows, in more than double precision.

use super::feasibility::{excesses, is_passed};
use super::first_order::Standard;
use super::tolerances::TOLERANCES;
use super::{Checker, Evaluated, Refusal};
use crate::program::{Estimate, Sweeps, largest};
use crate::solver::algebra::{least_change, least_change_finely};

struct Parameters {
    steps: usize,
    /// A point with more than this fraction of the violation left says nothing of where the rows hold, ...
    progress: f64,
    /// ... and one with less than this holds them.
    restored: f64,
}

const PARAMETERS: Parameters = Parameters { steps: 5, progress: 0.5, restored: 1e-6 };

impl Checker<'_> {
    /// Fails if the way to feasibility raises the objective by more than the gap, or leaves a function's domain at once.
    pub(super) fn check_restored(
        &self,
        point: &Evaluated,
        standard: &Standard,
    ) -> Result<(), Refusal> {
        let (tape, limits) = (&point.tape, &self.bounds.rows);
        // A polyhedron that holds the point to its data's last digit is as good as met.
        let is_curved = self.program.affine_rows().contains(&false);
        let rounding = if is_curved { 0.0 } else { TOLERANCES.cancellation };
        let mut rows = point.outputs[1..].iter().zip(limits);
        let is_off = rows.any(|(&value, &limits)| is_passed(value, limits, rounding));
        let Some(sweeps) = is_off.then(|| tape.sweeps(usize::MAX)).flatten() else { return Ok(()) };

        // The worst violation beside its row's terms, less this multiple of the row's error.
        let violation = |outputs: &[Estimate], errors: f64| {
            largest((1..).zip(limits).flat_map(|(k, &limits)| {
                let (error, terms) = (errors * outputs[k].error, point.outputs[k].magnitude);
                excesses(outputs[k], limits).map(move |side| ((side.1 - error) / terms).max(0.0))
            }))
        };
        let (first, mut outputs) = (violation(&point.outputs, 0.0), point.outputs.clone());
        let (mut shift, mut held) = (vec![0.0; point.x.len()], vec![None; limits.len()]);
        for _ in 0..PARAMETERS.steps {
            for (held, &value, &limits) in itertools::izip!(&mut held, &outputs[1..], limits) {
                let is_held = |side: &(f64, f64)| side.1 > 0.0 || limits.is_point();
                *held = excesses(value, limits).find(is_held).map(|side| side.0).or(*held);
            }
            let Some(next) = self.restoring_step(point, &sweeps, (&shift, &outputs), &held) else {
                // A system too large to factorise leaves the multipliers as the only guide. Time is no such excuse.
                return (!self.limits.expired()).then_some(()).ok_or(Refusal::Inexact(1.0));
            };
            (outputs, shift) =
                (tape.precise_outputs(&tape.evaluate_precisely(&point.x, &next)), next);
            if outputs.iter().any(|output| output.high.is_nan()) {
                let is_far = |j: usize| shift[j].abs() > TOLERANCES.violation * point.scale(j);
                return (0..shift.len()).any(is_far).then_some(()).ok_or(Refusal::Violation);
            }
            let left = violation(&outputs, 1.0) / first;
            if left <= PARAMETERS.progress {
                standard.admits(outputs[0].minus(point.outputs[0])).map_err(Refusal::Inexact)?;
            }
            if left <= PARAMETERS.restored {
                break;
            }
        }
        Ok(())
    }

    /// The shift after the least change that takes each held row from its output to its limit.
    fn restoring_step(
        &self,
        point: &Evaluated,
        sweeps: &Sweeps,
        (shift, outputs): (&[f64], &[Estimate]),
        held: &[Option<f64>],
    ) -> Option<Vec<f64>> {
        let x: Vec<f64> = point.x.iter().zip(shift).map(|(x, shift)| x + shift).collect();
        let mut gradients = point.tape.gradients(&point.tape.evaluate(&x), sweeps);
        gradients.iter_mut().for_each(|row| row.slopes.retain(|entry| entry.1.is_normal()));
        let miss = |(k, limit): (usize, &Option<f64>)| {
            Some((&gradients[k].slopes, -outputs[k].above((*limit)?)))
        };
        let rows: Vec<_> = (1..).zip(held).filter_map(miss).collect();
        // Each variable is measured by the move that would change one of the rows by its terms.
        let mut scales =
            Vec::from_iter((0..x.len()).map(|j| f64::from(point.is_inside(j)) * point.scale(j)));
        for k in (1..=held.len()).filter(|k| held[k - 1].is_some()) {
            for &(j, slope) in &gradients[k].slopes {
                scales[j] = scales[j].min(point.outputs[k].magnitude / slope.abs());
            }
        }
        // Most rows are met by the first step, which is the cheaper kind.
        let solve = if shift.iter().all(|&shift| shift == 0.0) {
            least_change
        } else {
            least_change_finely
        };
        let change = solve(&rows, &scales, self.limits)?;
        let moved = |j: usize| point.bounds[j].from(point.x[j]).clamp(shift[j] + change[j]);
        Some((0..x.len()).map(moved).collect())
    }
}
