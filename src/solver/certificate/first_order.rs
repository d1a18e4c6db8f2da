//! What the reduced costs leave to be gained, beside what the objective allows.
//!
//! By weak duality, a feasible point is above the optimum by at most the multipliers times the
//! slacks, plus each reduced cost times its variable's distance from the optimum. That distance is
//! the room to the bound. Only a cost that vanishes beside its own terms is taken over a shorter one.

use super::Evaluated;
use super::tolerances::TOLERANCES;
use crate::program::{Bounds, Estimate, LEAST_MAGNITUDE, Slope, largest};
use crate::solver::algebra::scatter;

/// The fractions of a probe that are tried, for where the whole of it leaves a function's domain.
const PROBE_LENGTHS: [f64; 5] = [1.0, 1e-3, 1e-6, 1e-9, 1e-12];

/// How much a reduced cost changes over a probe, in whichever direction it changes less.
#[derive(Clone, Copy, Default)]
pub struct Change {
    pub amount: f64,
    /// The same over a whole probe, had it gone on at the rate of a probe that was cut short.
    pub extended: f64,
}

/// One variable's part in the optimality conditions.
pub struct Residual {
    pub x: f64,
    pub bounds: Bounds,
    pub cost: Slope,
    /// The part of the cost's terms that comes from the rows.
    pub row_terms: f64,
    /// How much the cost changes over a probe.
    pub change: f64,
}

/// The least and the most that is asked of a point's gap.
pub struct Standard {
    /// The duality gap that is allowed.
    pub gap: f64,
    /// The effect on the objective below which a multiplier is noise.
    pub noise: f64,
    /// The size of the Lagrangian's terms. Beside a cost's own, it says how far that variable might have to move.
    terms: f64,
    slope: f64,
    is_convex: bool,
}

impl Standard {
    /// `at_witness` is the objective where the residuals are taken. Its constant term must not widen the gap.
    pub fn new(
        (point, at_witness): (&Evaluated, Estimate),
        residuals: &[Residual],
        slope: f64,
        is_convex: bool,
    ) -> Self {
        let (objective, constant) = (point.outputs[0], point.tape.constant_term(0));
        let size = objective.value().abs().min(objective.above(constant).abs());
        let sum = |part: fn(&Residual) -> f64| residuals.iter().map(part).sum::<f64>();
        let moves = sum(|one| one.cost.terms * (one.x.abs() + LEAST_MAGNITUDE));
        let variation =
            sum(|one| (one.cost.terms + one.change / TOLERANCES.probe) * (one.x.abs() + 1.0));
        // The objective's part of a cost's terms, and as large a part of its change.
        let own = sum(|one| {
            let part = if one.row_terms > 0.0 { 1.0 - one.row_terms / one.cost.terms } else { 1.0 };
            part * (one.cost.terms + one.change / TOLERANCES.probe)
        });
        let effects = residuals.iter().map(|one| (one.cost.terms + one.change) * one.x);
        // A steep penalty has large terms only beside its zero, and they must not excuse the point's own error.
        let terms = objective.magnitude.min(at_witness.magnitude) + moves;
        Self {
            gap: TOLERANCES.gap * size
                + (TOLERANCES.cancellation * terms).min(TOLERANCES.absolute_gap * own.min(1.0))
                + TOLERANCES.vanishing_gap * variation.min(1.0),
            noise: (TOLERANCES.noise * largest(effects).max(size)).min(TOLERANCES.absolute_noise),
            terms: moves,
            slope,
            is_convex,
        }
    }

    /// What moving the variables could gain. Or, if some cost is neither zero nor stopped by a bound,
    /// the worst such cost as a fraction of its terms.
    pub fn gain(&self, residuals: &[Residual]) -> Result<f64, f64> {
        let (mut total, mut worst) = (0.0, 0.0f64);
        for one in residuals {
            let (terms, scale) = (one.cost.terms + one.change, one.x.abs() + 1.0);
            let zero = self.slope * terms + one.row_terms.min(self.noise / scale);
            let reach =
                one.x.abs() + ((self.gap / TOLERANCES.gap + self.terms) / one.cost.terms).min(1.0);
            let mut gain = 0.0f64;
            // The cost is known only within its error, so it may push either way.
            for (push, room) in [
                (one.cost.error + one.cost.value, one.x - one.bounds.lower),
                (one.cost.error - one.cost.value, one.bounds.upper - one.x),
            ] {
                // Without convexity a slope says nothing of a bound that is far away.
                let near = TOLERANCES.probe * scale.min(one.bounds.upper - one.bounds.lower);
                let farthest = if self.is_convex { f64::MAX } else { near };
                match () {
                    _ if push <= 0.0 || room <= 0.0 => {}
                    _ if push <= zero => gain = gain.max(push * room.min(reach)),
                    _ if room <= farthest && push.is_finite() => gain = gain.max(push * room),
                    _ => worst = worst.max((push / terms).min(1.0)),
                }
            }
            total += gain;
        }
        if worst > 0.0 { Err(worst) } else { Ok(total) }
    }

    /// `Err` with the relative error if this gap is too wide.
    pub fn admits(&self, gap: f64) -> Result<(), f64> {
        if gap <= self.gap { Ok(()) } else { Err((TOLERANCES.gap * gap / self.gap).min(1.0)) }
    }
}

impl Evaluated {
    /// For each variable, how much its reduced cost really changes over a short move of them all.
    ///
    /// At a minimum it changes in both directions. Where the objective only flattens out, as exp(-x)
    /// does, it changes in one of them by no more than its own size.
    pub(super) fn changes(&self, weights: &[f64]) -> Vec<Change> {
        let costs = |x: &[f64]| {
            let at = self.tape.evaluate(x);
            let slopes = self.tape.slopes(&at, &self.tape.adjoints(&at, weights), x.len());
            self.tape.fault(&at).is_none().then_some(slopes)
        };
        let mut changes = vec![Change::default(); self.x.len()];
        let Some(here) = costs(&self.x) else { return changes };
        // Neither a sum nor a difference of variables cancels in both patterns.
        for odd_sign in [1.0, -1.0] {
            let step = |j: usize| {
                let sign = if j.is_multiple_of(2) { 1.0 } else { odd_sign };
                sign * self.probe(j) * (0.5 + scatter(j))
            };
            let mut least = vec![(f64::INFINITY, f64::INFINITY); self.x.len()];
            for direction in [1.0, -1.0] {
                let probe = |length: f64| {
                    let wanted = |j: usize| self.x[j] + direction * length * step(j);
                    let x: Vec<f64> =
                        (0..self.x.len()).map(|j| self.bounds[j].clamp(wanted(j))).collect();
                    let there = costs(&x)?;
                    for j in (0..x.len()).filter(|&j| x[j] == wanted(j)) {
                        let amount = (there[j].0 - here[j].0).abs();
                        least[j] = (least[j].0.min(amount), least[j].1.min(amount / length));
                    }
                    Some(())
                };
                PROBE_LENGTHS.into_iter().find_map(probe);
            }
            for (change, least) in changes.iter_mut().zip(least).filter(|pair| pair.1.0.is_finite())
            {
                change.amount = change.amount.max(least.0);
                change.extended = change.extended.max(least.1);
            }
        }
        changes
    }
}
