//! Tries a step on the program itself, and shortens it until the merit falls.
//!
//! A subproblem puts a high price on violation, so that it meets the rows where it can. Its step is
//! judged with weights that only just exceed its multipliers (Powell, 1978), since high ones would
//! reject good steps along curved rows.

use super::merit::Merit;
use super::penalty::Penalty;
use crate::program::{Bounds, Hessian, largest};
use crate::solver::algebra::inner;
use crate::solver::newton::{Target, second_order_correction};
use crate::solver::problem::{Linearisation, Point, Step};

struct Parameters {
    /// The least fraction of the predicted fall that counts as one.
    sufficient: f64,
    /// A step that wins less than this fraction gets a second-order correction.
    uncorrected: f64,
    backtracking: f64,
    /// A step that wins more than this fraction is doubled while that helps, up to this length.
    extension: (f64, f64),
    /// The first trial goes no farther than this many times the trust region's radius.
    overshoot: f64,
    /// A row's weight is this many times its multiplier.
    above_multiplier: f64,
    /// The weight of a row without one, in units of the objective's scaled gradient. Among feasible
    /// points it follows the step's gain, so that rounding in the rows does not hide a small one.
    least_weight: Bounds,
    /// The objective may rise by this fraction of what the weighted violation falls.
    trade: f64,
    /// The most by which the weights are raised to keep it so.
    largest_raise: f64,
    /// A fall is real from this multiple of the merit's rounding error.
    above_noise: f64,
}

const PARAMETERS: Parameters = Parameters {
    sufficient: 1e-4,
    uncorrected: 0.8,
    backtracking: 0.4,
    extension: (1.1, 64.0),
    overshoot: 10.0,
    above_multiplier: 1.5,
    least_weight: Bounds { lower: 1e-5, upper: 0.1 },
    trade: 0.7,
    largest_raise: 1e4,
    above_noise: 10.0,
};

/// A step that lowers the merit.
pub struct Trial {
    pub point: Point,
    pub step: Step,
    weights: Vec<f64>,
    pub step_length: f64,
    /// Whether a longer one was tried, and failed.
    pub was_shortened: bool,
    pub fall: f64,
    /// The actual fall in merit over that of the quadratic model.
    pub ratio: f64,
    /// Whether the fall is more than rounding.
    pub has_gained: bool,
    /// Whether the step solves the quadratic model, and whether the trust region held that solution back.
    pub is_newton: bool,
    pub is_damped: bool,
}

impl Trial {
    pub fn of_newton(self, is_damped: bool) -> Self {
        Self { is_newton: true, is_damped, ..self }
    }
}

/// What a step is judged at.
#[derive(Clone, Copy)]
pub struct Origin<'o> {
    pub local: &'o Linearisation<'o>,
    pub penalty: &'o Penalty,
    pub hessian: &'o Hessian,
    pub radius: f64,
}

#[derive(Default)]
pub struct LineSearch {
    /// The weights that judged the last step. It is empty before the first.
    weights: Vec<f64>,
    /// Whether they may no longer fall.
    is_monotone: bool,
}

impl LineSearch {
    pub fn accept(&mut self, trial: &Trial) {
        self.weights.clone_from(&trial.weights);
    }

    /// For when the weights have let the search trade feasibility for a gain that it could not keep.
    pub fn stiffen(&mut self) {
        self.is_monotone = true;
        self.weights.iter_mut().for_each(|weight| *weight *= 2.0);
    }

    /// The merit under which a step leads down. `curvature` is the Lagrangian's along it.
    pub fn merit(
        &self,
        Origin { local, penalty, .. }: Origin,
        step: &Step,
        curvature: f64,
    ) -> Merit {
        if penalty.is_restoring() {
            return penalty.merit();
        }
        let (slope, is_feasible) = (inner(&local.gradient, &step.direction), local.is_feasible());
        let least = PARAMETERS.least_weight.clamp(if is_feasible {
            slope.abs() / penalty.unit
        } else {
            1.0
        });
        let duals = local.duals(&step.multipliers);
        let weight = |(r, dual): (usize, &f64)| {
            let last = self.weights.get(r).copied().unwrap_or(0.0);
            match (PARAMETERS.above_multiplier * dual.abs()).max(least * penalty.prices[r]) {
                _ if step.rows[r].is_violated() => dual.abs(),
                needed if self.is_monotone => needed.max(last),
                // A weight falls only by degrees, so that two steps cannot undo one another.
                needed => needed.max((needed * last).sqrt()),
            }
        };
        let mut merit = Merit::new(1.0, duals.iter().enumerate().map(weight).collect());
        merit.margins =
            duals.into_iter().zip(&local.rows).map(|(dual, row)| (dual, 4.0 * row.noise)).collect();
        if !is_feasible && !step.leaves_violation() {
            let relief = merit.violation(local, &local.point)
                - merit.linear_violation(local, &step.direction);
            let raise = (slope + 0.5 * curvature.max(0.0)) / (PARAMETERS.trade * relief);
            if relief > 0.0 && raise > 1.0 {
                merit
                    .weights
                    .iter_mut()
                    .for_each(|weight| *weight *= raise.min(PARAMETERS.largest_raise));
            }
        }
        merit
    }

    /// The longest fraction of the step, down to `least`, that lowers the merit enough.
    pub fn search(&self, origin: Origin, step: &Step, least: f64) -> Option<Trial> {
        let Origin { local, penalty, hessian, radius } = origin;
        let curvature = penalty.unit * hessian.along(&step.direction);
        let merit = self.merit(origin, step, curvature);
        let (before, noise) = (merit.value(local, &local.point), merit.noise(local));
        let linear = merit.predicted(local, &step.direction);
        let predicted =
            |length: f64| length * (linear - 0.5 * length * curvature).max(0.1 * linear);
        if predicted(1.0) < -noise {
            return None;
        }
        let fall = |point: &Point| before - merit.value(local, point);
        // Near the optimum both falls vanish in rounding, and the step is taken on trust.
        let ratio = |point: &Point, length: f64| {
            (fall(point) + 2.0 * noise) / (predicted(length).max(0.0) + 2.0 * noise)
        };
        let attempt = |length: f64| {
            let mut point = local.point_along(&step.direction, length)?;
            if ratio(&point, length) < PARAMETERS.uncorrected {
                let targets = targets(local, step, length);
                point = second_order_correction(local, point, targets, |point| {
                    merit.value(local, point)
                });
            }
            (ratio(&point, length) >= PARAMETERS.sufficient).then_some((point, length))
        };

        let nonlinear =
            step.direction.iter().zip(&local.scaled.variables).filter(|pair| !pair.1.is_linear);
        let first =
            (PARAMETERS.overshoot * radius / largest(nonlinear.map(|pair| *pair.0))).min(1.0);
        let (mut point, mut step_length) =
            std::iter::successors(Some(first), |length| Some(length * PARAMETERS.backtracking))
                .take_while(|&length| {
                    length > 0.0 && length >= least * first && !local.problem().limits.expired()
                })
                .find_map(attempt)?;
        let ratio = ratio(&point, step_length);

        // Where the curvature fades, as in x^4 or exp(x), the model stops short, and a longer step is better.
        while (1.0..PARAMETERS.extension.1).contains(&step_length)
            && ratio > PARAMETERS.extension.0
            && local.is_feasible()
        {
            let farther = local.point_along(&step.direction, 2.0 * step_length);
            let Some(farther) = farther.filter(|far| fall(far) > fall(&point) + noise) else {
                break;
            };
            (point, step_length) = (farther, 2.0 * step_length);
        }
        let fall = fall(&point);
        Some(Trial {
            weights: if penalty.is_restoring() { Vec::new() } else { merit.weights },
            step: step.clone(),
            was_shortened: step_length < first,
            has_gained: fall > PARAMETERS.above_noise * noise,
            is_newton: false,
            is_damped: false,
            point,
            step_length,
            fall,
            ratio,
        })
    }
}

/// The values that this fraction of a step meant its active rows to have.
fn targets(local: &Linearisation, step: &Step, length: f64) -> Vec<Target> {
    let rows = itertools::izip!(&step.rows, local.problem().row_limits(), &local.point.rows);
    let target =
        |(activity, &limits, value): (&crate::solver::problem::Activity, _, &f64)| match activity
            .end(limits)
        {
            Some(end) => Target::Value(end + (1.0 - length) * (value - end)),
            None if activity.is_violated() => Target::Ignored,
            None => Target::WithinLimits,
        };
    rows.map(target).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::testing::at_start;

    /// The search along a direction, given in the variables' own units, with these duals.
    fn searched(text: &str, direction: &[f64], duals: &[f64]) -> Option<Trial> {
        at_start(text, |local| {
            let penalty = &Penalty::optimality(local);
            let hessian = &local.hessian(1.0, duals, penalty.unit);
            let direction =
                direction.iter().zip(&local.scales).map(|(step, scale)| step / scale).collect();
            let step = Step { direction, ..local.null_step(duals) };
            LineSearch::default().search(
                Origin { local, penalty, hessian, radius: 10.0 },
                &step,
                1e-3,
            )
        })
    }

    #[test]
    fn an_overshoot_is_shortened_and_a_way_up_is_refused() {
        let bowl = "var x := 1; var y := 1; minimize z: x^2 + y^2;";
        let trial = searched(bowl, &[-4.0, -4.0], &[]).unwrap();
        assert!(trial.was_shortened && trial.point.objective < 2.0);
        assert!(searched(bowl, &[1.0, 0.0], &[]).is_none());
    }

    /// The example of Maratos's effect in Nocedal and Wright (15.34): the Newton step from the angle
    /// t on the circle is (sin^2 t, -sin t cos t), and raises both the objective and the violation.
    #[test]
    fn the_correction_saves_a_full_step_along_a_curved_row() {
        let text =
            "var x := 0.96; var y := 0.28; minimize z: 2 * (x^2 + y^2 - 1) - x; a: x^2 + y^2 = 1;";
        let trial = searched(text, &[0.28 * 0.28, -0.28 * 0.96], &[1.5]).unwrap();
        assert!(
            !trial.was_shortened
                && (trial.point.rows[0] - 1.0).abs() < 1e-9
                && trial.point.x[0] > 0.999
        );
    }
}
