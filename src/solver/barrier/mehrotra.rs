//! Steps for a linear program: the predictor and corrector of Mehrotra (1992).

use super::Method;
use super::equations::{Direction, Equations};
use super::state::State;
use crate::program::largest;
use crate::solver::algebra::{add_multiple, geometric_units, inner, max_norm};

struct Parameters {
    /// The start is at most this fraction of a range's width inside each of its ends.
    inside: f64,
    /// The residuals count for this much in the error, since the crossover removes small ones.
    of_residuals: f64,
    /// Where the optimum is not unique, an unknown drifts to about this many times the start's distance.
    drift: f64,
    /// A step goes this fraction of the way to a bound.
    to_boundary: f64,
    /// Further corrections, each of which brings the products within this factor of their target (Gondzio, 1996), ...
    centring: (usize, f64),
    /// ... for a step that is longer by this.
    aspiration: f64,
}

const PARAMETERS: Parameters = Parameters {
    inside: 0.25,
    of_residuals: 1e-2,
    drift: 10.0,
    to_boundary: 0.9995,
    centring: (2, 10.0),
    aspiration: 0.2,
};

pub struct PredictorCorrector<'f> {
    equations: Equations<'f>,
    /// For each side, the slope that keeps its unknown from drifting off, for a product of 1.
    damping: Vec<f64>,
}

/// A direction, with the changes in the bounds' multipliers, and the longest primal and dual steps.
struct Trial {
    direction: Direction,
    changes: Vec<f64>,
    lengths: [f64; 2],
}

impl<'f> Method<'f> for PredictorCorrector<'f> {
    /// The least solutions of the primal and of the dual equations, moved well inside their bounds.
    fn start(state: &mut State<'f>) -> Option<Self> {
        let (units, mut equations) =
            (geometric_units(&state.jacobian, state.form.variable_count()), Equations::new(true));
        equations.assemble(
            &state.form,
            &state.form.hessian(&state.primal, 1.0, &[]),
            &state.jacobian,
        )?;
        equations.factor(
            &state.form,
            &Vec::from_iter(units.iter().map(|unit| unit.powi(-2))),
            0.0,
            0.0,
        )?;
        let mut unknowns = equations
            .solve(&vec![0.0; units.len()], &state.primal.residuals, &state.jacobian)?
            .moves;
        add_multiple(&mut unknowns, 1.0, &state.primal.unknowns);
        state.multipliers =
            equations.solve(&state.gradient, &state.multipliers, &state.jacobian)?.multipliers;

        let (costs, form) = (state.less_rows(state.gradient.clone()), &state.form);
        let pair = |&(k, sign): &(usize, f64)| {
            (sign * (unknowns[k] - form.bounds[k].end(sign)) / units[k], sign * costs[k] * units[k])
        };
        let (distances, duals): (Vec<f64>, Vec<f64>) = form.sides.iter().map(pair).unzip();
        // A far side is often a token, so the shifts follow only the negative entries and the typical ones.
        let shift = |values: &[f64]| {
            let sizes = values.iter().map(|value| value.abs().ln_1p());
            1.5 * largest(values.iter().map(|value| value.min(0.0)))
                .max((sizes.sum::<f64>() / values.len() as f64).exp())
        };
        let (primal, dual) = (shift(&distances), shift(&duals));
        for (i, &(k, sign)) in form.sides.iter().enumerate() {
            let (end, width) =
                (form.bounds[k].end(sign), form.bounds[k].upper - form.bounds[k].lower);
            let least = (primal * units[k])
                .min(PARAMETERS.inside * width)
                .max(f64::EPSILON.sqrt() * end.abs().min(width));
            unknowns[k] =
                if sign * (unknowns[k] - end) < least { end + sign * least } else { unknowns[k] };
            state.bound_multipliers[i] =
                (duals[i].max(0.0) + dual) * (primal / distances[i].max(primal)) / units[k];
        }
        let damping = |&(k, sign): &(usize, f64)| {
            f64::from(form.bounds[k].end(-sign).is_infinite())
                / (PARAMETERS.drift * primal * units[k])
        };
        let damping = form.sides.iter().map(damping).collect();
        state.move_to(form.primal(unknowns)?);
        equations.system()?.is_rough = true;
        Some(Self { equations, damping })
    }

    /// The gap beside the objective, and the residuals beside the data.
    fn error(&self, state: &State) -> f64 {
        let gap: f64 = state.sides().map(|(_, distance, z)| distance * z).sum();
        (gap / (1.0 + (state.form.objective_weight * state.primal.point.objective).abs()))
            .max(
                PARAMETERS.of_residuals * max_norm(&state.primal.residuals)
                    / (1.0 + max_norm(&state.primal.unknowns)),
            )
            .max(
                PARAMETERS.of_residuals * max_norm(&state.dual_residuals())
                    / (1.0 + max_norm(&state.gradient)),
            )
    }

    fn step(&mut self, state: &mut State<'f>, _: f64) -> Option<()> {
        self.equations.factor(&state.form, &state.curvature(), 0.0, 0.0)?;
        self.equations.system()?.anchor();
        let count = state.form.sides.len();
        let products_after = |trial: &Trial, [primal, dual]: [f64; 2]| -> Vec<f64> {
            let product = |(((k, sign), distance, z), change): (((usize, f64), f64, f64), &f64)| {
                (distance + primal * sign * trial.direction.moves[k]) * (z + dual * change)
            };
            state.sides().zip(&trial.changes).map(product).collect()
        };
        let predictor = self.trial(state, &vec![0.0; count], 0.0)?;
        let (distances, moves): (Vec<f64>, Vec<f64>) = state
            .sides()
            .map(|((k, sign), distance, _)| (distance, sign * predictor.direction.moves[k]))
            .unzip();
        let gap = inner(&distances, &state.bound_multipliers);
        let target = gap / count as f64
            * (products_after(&predictor, predictor.lengths).iter().sum::<f64>() / gap)
                .clamp(0.0, 1.0)
                .powi(3);

        let mut targets: Vec<f64> = moves
            .iter()
            .zip(&predictor.changes)
            .map(|(step, change)| target - step * change)
            .collect();
        let mut best = self.trial(state, &targets, target)?;
        let (corrections, spread) = PARAMETERS.centring;
        for _ in 0..corrections {
            if best.lengths.iter().all(|&length| length > 1.0 - PARAMETERS.aspiration) {
                break;
            }
            let products = products_after(
                &best,
                best.lengths.map(|length| (length + PARAMETERS.aspiration).min(1.0)),
            );
            for (own, product) in targets.iter_mut().zip(products) {
                *own += (product.max(target / spread).min(target * spread) - product)
                    .max(-target * spread);
            }
            match self.trial(state, &targets, target)? {
                trial
                    if trial.lengths[0] * trial.lengths[1] > best.lengths[0] * best.lengths[1] =>
                {
                    best = trial
                }
                _ => break,
            }
        }
        let [primal, dual] = best.lengths;
        // Rounding may put an unknown on its bound.
        let moved = state
            .moved(&best.direction.moves, primal)
            .or_else(|| state.moved(&best.direction.moves, 0.5 * primal))?;
        add_multiple(&mut state.multipliers, dual, &best.direction.multipliers);
        add_multiple(&mut state.bound_multipliers, dual, &best.changes);
        state.move_to(moved);
        Some(())
    }
}

impl PredictorCorrector<'_> {
    /// The Newton step towards these products of distance and multiplier, which are about `mu`.
    fn trial(&mut self, state: &State, targets: &[f64], mu: f64) -> Option<Trial> {
        let mut gradient = state.gradient.clone();
        for (((k, sign), distance, _), target, damping) in
            itertools::izip!(state.sides(), targets, &self.damping)
        {
            gradient[k] += sign * (mu * damping - target / distance);
        }
        let direction = self.equations.solve(
            &state.less_rows(gradient),
            &state.primal.residuals,
            &state.jacobian,
        )?;
        let changes = state.bound_changes(&direction.moves, |i| targets[i]);
        let lengths = [
            state.longest_move(&direction.moves, PARAMETERS.to_boundary),
            state.longest_change(&changes, PARAMETERS.to_boundary),
        ];
        Some(Trial { direction, changes, lengths })
    }
}
