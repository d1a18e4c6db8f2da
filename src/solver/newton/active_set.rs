//! The primal-dual active-set method on the quadratic model (Hintermüller, Ito and Kunisch, 2002).
//!
//! Each round holds the active limits as equations. Then every limit that the step passes becomes
//! active, and every one whose multiplier has the wrong sign is released, all at once. A round that
//! changes nothing has solved the model. From a good guess that takes a round or two.

use super::{InertiaCorrection, Ladder};
use crate::program::{Bounds, Hessian, dot, largest};
use crate::solver::algebra::{Kkt, Shift, add_multiple, inner, max_norm};
use crate::solver::problem::{Activity, Linearisation, Step};

struct Parameters {
    /// Shifts in proportion to each row of the Hessian. With the highest it is diagonally dominant.
    ladder: Ladder,
    /// A multiplier below this fraction of the largest is rounding.
    multiplier_noise: f64,
    /// So is a reduced cost below this fraction of its terms.
    cost_noise: f64,
    /// A step passes a limit only by more than this fraction of its length, ...
    step_noise: f64,
    /// ... and a row's only by more than this fraction of its tolerance.
    of_row_tolerance: f64,
    /// The active rows contradict one another if a step leaves this fraction of their misses.
    unmet: f64,
    /// A linear variable's move counts for this fraction in the length of a step.
    linear_weight: f64,
    /// A step may be this many times the trust region's radius.
    overshoot: f64,
    /// Damping that leaves a step at this fraction of the radius is more than it needs.
    overdamped: f64,
    /// Times that the damping is raised, for as long as each shortens the step to this fraction.
    dampings: (usize, f64),
}

const PARAMETERS: Parameters = Parameters {
    ladder: Ladder {
        first: 1e-4,
        least: 1e-10,
        most: 2.0,
        decrease: 0.1,
        increase: 3.0,
        rapid_increase: 20.0,
    },
    multiplier_noise: 1e-14,
    cost_noise: 1e-12,
    step_noise: 1e-13,
    of_row_tolerance: 1e-2,
    unmet: 1e-4,
    linear_weight: 0.1,
    overshoot: 1.5,
    overdamped: 0.2,
    dampings: (6, 0.8),
};

/// Minimise `objective_weight` g'u + u'Hu / 2, with the linearised rows within their limits.
pub struct QuadraticModel<'m> {
    pub local: &'m Linearisation<'m>,
    /// Over `unit`, as the gradient is in the equations.
    pub hessian: &'m Hessian,
    pub objective_weight: f64,
    pub unit: f64,
    /// The Hessian is shifted until the step is about this short.
    pub radius: f64,
    /// If given, a row whose multiplier would pass its price may be violated instead.
    pub prices: Option<&'m [f64]>,
    /// The variables that must stay where they are. It may be shorter than all of them.
    pub parked: &'m [bool],
}

pub struct NewtonStep {
    /// The round that came nearest to solving the model, within the variables' limits.
    pub step: Step,
    pub is_solution: bool,
    /// Whether the trust region held it back.
    pub is_damped: bool,
    /// The first round's direction, with the limits of the guess.
    pub first: Vec<f64>,
}

impl QuadraticModel<'_> {
    /// In a convex program a wrong inertia can only be rounding, and needs no more than the least shift.
    pub fn inertia_correction(is_convex: bool) -> InertiaCorrection {
        let ladder = PARAMETERS.ladder;
        InertiaCorrection::new(if is_convex {
            Ladder { most: ladder.least, ..ladder }
        } else {
            ladder
        })
    }

    fn limits(&self, j: usize) -> Bounds {
        if self.parked.get(j) == Some(&true) { Bounds::point(0.0) } else { self.local.limits(j) }
    }

    fn length(&self, moves: impl Iterator<Item = (usize, f64)>) -> f64 {
        let variables = &self.local.scaled.variables;
        largest(moves.map(|(j, step)| {
            if variables[j].is_linear { PARAMETERS.linear_weight * step } else { step }
        }))
    }

    pub fn solve(
        &self,
        guess: &Step,
        rounds: usize,
        inertia: &mut InertiaCorrection,
    ) -> Option<NewtonStep> {
        let (mut held, mut first, mut nearest) = (guess.clone(), None, None);
        // The shift is kept between rounds, so that they close in on one model.
        let (mut shift, mut was_relaxed, mut last_changes) =
            (Shift::default(), false, usize::MAX / 2);
        for round in (0..2 * rounds).take_while(|_| !self.local.problem().limits.expired()) {
            if round >= rounds && !was_relaxed {
                break;
            }
            let was_damped = shift.absolute > 0.0;
            let Some(step) = self.solve_on(&held, &mut shift, inertia) else { break };
            let (meets_rows, changes) = (self.meets_rows(&step), self.revise(&step, &mut held));
            let length = self.length(step.direction.iter().copied().enumerate());
            let is_overdamped = was_damped
                && changes == 0
                && length < PARAMETERS.overdamped * self.radius
                && !was_relaxed;
            first.get_or_insert_with(|| step.direction.clone());
            let distance = (!meets_rows, changes, is_overdamped);
            if nearest.as_ref().is_none_or(|(least, _)| distance < *least) {
                nearest = Some((distance, step));
            }
            if is_overdamped {
                shift.absolute *= length / self.radius;
                (was_relaxed, last_changes) = (true, usize::MAX / 2);
            } else if changes == 0
                || round > 1 && changes > last_changes + rounds - round.min(rounds)
            {
                break;
            } else {
                last_changes = if round > 1 { changes.min(last_changes) } else { changes };
            }
        }
        let (distance, mut step) = nearest?;
        step.direction.iter_mut().enumerate().for_each(|(j, u)| *u = self.limits(j).clamp(*u));
        Some(NewtonStep {
            step,
            is_solution: distance == (false, 0, false),
            is_damped: shift.absolute > 0.0,
            first: first?,
        })
    }

    /// The scaled gradient of the model's Lagrangian at a step, in the objective's units.
    fn costs(&self, step: &Step) -> Vec<f64> {
        let mut costs = self.local.reduced_costs(self.objective_weight, &step.multipliers);
        add_multiple(&mut costs, self.unit, &self.hessian.times(&step.direction));
        costs
    }

    /// The step with exactly these limits held. The shift rises as far as it must.
    fn solve_on(
        &self,
        held: &Step,
        shift: &mut Shift,
        inertia: &mut InertiaCorrection,
    ) -> Option<Step> {
        let (mut step, rows) = (held.clone(), &self.local.rows);
        for (j, u) in step.direction.iter_mut().enumerate() {
            let limits = self.limits(j);
            *u = held.variables[j]
                .end(limits)
                .filter(|end| end.is_finite())
                .unwrap_or(limits.clamp(*u));
        }
        for (r, multiplier) in step.multipliers.iter_mut().enumerate() {
            match (held.rows[r], self.prices) {
                (Activity::Inactive, _) => *multiplier = 0.0,
                (Activity::Below, Some(prices)) => *multiplier = prices[r],
                (Activity::Above, Some(prices)) => *multiplier = -prices[r],
                _ => {}
            }
        }
        let is_free =
            |j: usize| held.variables[j] == Activity::Inactive && !self.limits(j).is_point();
        let miss = |r: usize| {
            let end = held.rows[r]
                .end(rows[r].limits)
                .filter(|_| rows[r].slopes.iter().any(|entry| is_free(entry.0)))?;
            Some((r, end - dot(&rows[r].slopes, &step.direction)))
        };
        let (active, misses): (Vec<usize>, Vec<f64>) = (0..rows.len()).filter_map(miss).unzip();
        let free = (0..step.direction.len()).filter(|&j| is_free(j)).collect();
        let slopes = active.iter().map(|&r| &rows[r].slopes);
        let mut kkt = Kkt::new(self.hessian, free, slopes, self.local.problem().limits, None)?;

        shift.relative =
            inertia.find(shift.relative, |relative| kkt.factor(Shift { relative, ..*shift }))?;
        let forces: Vec<f64> = self.costs(&step).iter().map(|cost| -cost / self.unit).collect();
        let (moves, pulls) =
            self.within_radius(&mut kkt, [&forces, &misses, &step.direction], shift)?;
        add_multiple(&mut step.direction, 1.0, &moves);
        active.iter().zip(pulls).for_each(|(&r, pull)| step.multipliers[r] -= self.unit * pull);
        Some(step)
    }

    /// Solves for the change from `guess`, with more damping while that brings the step nearer to the trust region.
    fn within_radius(
        &self,
        kkt: &mut Kkt,
        [forces, misses, guess]: [&[f64]; 3],
        shift: &mut Shift,
    ) -> Option<(Vec<f64>, Vec<f64>)> {
        let (free, is_convex) = (kkt.free.clone(), self.local.problem().analysis.is_convex());
        let solve = |kkt: &mut Kkt, shift: Shift| {
            // The shift pulls towards no step at all, not towards the guess.
            let mut forces = forces.to_vec();
            free.iter()
                .enumerate()
                .for_each(|(place, &j)| forces[j] -= kkt.added(shift, place) * guess[j]);
            kkt.solve(&forces, misses, is_convex)
        };
        let length = |moves: &[f64]| self.length(free.iter().map(|&j| (j, guess[j] + moves[j])));
        let mut solution = solve(kkt, *shift)?;
        for _ in 0..PARAMETERS.dampings.0 {
            let excess = length(&solution.0) / self.radius;
            if excess <= PARAMETERS.overshoot {
                break;
            }
            // The step is about inversely proportional to the curvature along it.
            let square: f64 = free.iter().map(|&j| (guess[j] + solution.0[j]).powi(2)).sum();
            let curvature = inner(&solution.0, forces).abs() / square;
            let absolute = (shift.absolute + curvature * (excess - 1.0)).max(2.0 * shift.absolute);
            let raised = Shift { absolute, ..*shift };
            if !absolute.is_normal() || !kkt.factor(raised)? {
                break;
            }
            match solve(kkt, raised) {
                Some(shorter)
                    if length(&shorter.0) < PARAMETERS.dampings.1 * length(&solution.0) =>
                {
                    (solution, *shift) = (shorter, raised)
                }
                _ => break,
            }
        }
        Some(solution)
    }

    /// False if the active rows contradict one another.
    fn meets_rows(&self, step: &Step) -> bool {
        let misses = |step_length: f64| {
            largest(self.local.rows.iter().zip(&step.rows).filter_map(|(row, activity)| {
                let miss =
                    activity.end(row.limits)? - step_length * dot(&row.slopes, &step.direction);
                Some((miss.abs() - row.tolerance / row.scale).max(0.0))
            }))
        };
        misses(1.0)
            <= PARAMETERS.unmet * misses(0.0)
                + PARAMETERS.step_noise / PARAMETERS.unmet * max_norm(&step.direction)
    }

    /// Moves in `held` the limits that the step passes, or that pull the wrong way, and counts them.
    fn revise(&self, step: &Step, held: &mut Step) -> usize {
        let noise = PARAMETERS.multiplier_noise * max_norm(&step.multipliers).max(self.unit);
        let from_rows = self
            .local
            .column_terms(&step.multipliers, |size| PARAMETERS.cost_noise * size + size.min(noise));
        let spill = 4.0 * f64::EPSILON + PARAMETERS.step_noise * max_norm(&step.direction);
        for (j, (activity, cost)) in held.variables.iter_mut().zip(self.costs(step)).enumerate() {
            let cost_noise = PARAMETERS.cost_noise * self.local.gradient[j].abs() + from_rows[j];
            *activity =
                revised(*activity, self.limits(j), (step.direction[j], spill), (cost, cost_noise));
        }
        for (r, (activity, row)) in held.rows.iter_mut().zip(&self.local.rows).enumerate() {
            let value = (
                dot(&row.slopes, &step.direction),
                spill + PARAMETERS.of_row_tolerance * row.tolerance / row.scale,
            );
            let (multiplier, is_active) = (step.multipliers[r], activity.end(row.limits).is_some());
            let is_too_dear = self
                .prices
                .is_some_and(|prices| multiplier.abs() > prices[r] * (1.0 + PARAMETERS.cost_noise));
            *activity = match is_active && is_too_dear && row.limits.end(multiplier).is_finite() {
                true if multiplier > 0.0 => Activity::Below,
                true => Activity::Above,
                false => revised(*activity, row.limits, value, (multiplier, noise)),
            };
        }
        let (before, after) =
            (step.variables.iter().chain(&step.rows), held.variables.iter().chain(&held.rows));
        before.zip(after).filter(|(before, after)| before != after).count()
    }

    /// The guess, moved towards a direction until a limit is in the way.
    pub fn truncated(&self, guess: &Step, to: &[f64]) -> Step {
        let room = |limits: Bounds, from: f64, to: f64| match limits.violation(to)
            - limits.violation(from)
        {
            excess if excess <= PARAMETERS.cost_noise => 1.0,
            _ => ((limits.clamp(to) - from) / (to - from)).clamp(0.0, 1.0),
        };
        let from = &guess.direction;
        let variables = (0..from.len()).map(|j| room(self.limits(j), from[j], to[j]));
        let rows =
            self.local.rows.iter().zip(&guess.rows).filter(|pair| *pair.1 == Activity::Inactive);
        let rows =
            rows.map(|(row, _)| room(row.limits, dot(&row.slopes, from), dot(&row.slopes, to)));
        let fraction = variables.chain(rows).fold(1.0, f64::min);
        Step {
            direction: from
                .iter()
                .zip(to)
                .map(|(from, to)| from + fraction * (to - from))
                .collect(),
            ..guess.clone()
        }
    }
}

/// Where a value belongs, given it and its multiplier, each with its rounding error.
fn revised(
    activity: Activity,
    limits: Bounds,
    (value, spill): (f64, f64),
    (multiplier, noise): (f64, f64),
) -> Activity {
    use Activity::{Above, AtLower, AtUpper, Below, Inactive};
    match activity {
        Below if value > limits.lower + spill => AtLower,
        Above if value < limits.upper - spill => AtUpper,
        Inactive if value < limits.lower - spill => AtLower,
        Inactive if value > limits.upper + spill => AtUpper,
        AtLower if multiplier < -noise && !limits.is_point() => Inactive,
        AtUpper if multiplier > noise && !limits.is_point() => Inactive,
        same => same,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::testing::{assert_near, at_start};

    /// The point that the model's solution leads to, its duals, and whether it was damped.
    fn solved(text: &str, radius: f64) -> (Vec<f64>, Vec<f64>, bool) {
        at_start(text, |local| {
            let duals = vec![0.0; local.rows.len()];
            let hessian = &local.hessian(1.0, &duals, 1.0);
            let model = QuadraticModel {
                local,
                hessian,
                objective_weight: 1.0,
                unit: 1.0,
                radius,
                prices: None,
                parked: &[],
            };
            let found = model
                .solve(&local.null_step(&duals), 6, &mut QuadraticModel::inertia_correction(false))
                .unwrap();
            assert!(found.is_solution);
            (
                local.moved(&found.step.direction, 1.0),
                local.duals(&found.step.multipliers),
                found.is_damped,
            )
        })
    }

    #[test]
    fn a_row_that_the_step_passes_becomes_active_and_one_that_pulls_is_released() {
        // (2, 2) projects onto x + y = 2 at (1, 1), where the gradient is -2 times that row's.
        let (x, duals, _) = solved(
            "var x; var y; minimize z: (x - 2)^2 + (y - 2)^2; a: x + y <= 2; b: x + 3*y >= 0;",
            1e3,
        );
        assert_near(&[x, duals].concat(), &[1.0, 1.0, -2.0, 0.0]);
    }

    #[test]
    fn an_indefinite_model_gives_a_step_downhill_within_the_radius() {
        let (x, _, is_damped) = solved("var x := 1; var y := 1; minimize z: y^2 - x^2;", 0.1);
        assert!(is_damped && (1.0..1.15).contains(&x[0]) && (0.85..1.0).contains(&x[1]), "{x:?}");
    }
}
