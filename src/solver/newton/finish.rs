//! From a point near an optimum to a certificate.

use super::{QuadraticModel, tidied};
use crate::program::{Bounds, Class, largest};
use crate::solver::algebra::max_norm;
use crate::solver::certificate::{Certificate, Checker, Refusal};
use crate::solver::crossover;
use crate::solver::outcome::StepKind;
use crate::solver::problem::{Activity, Linearisation, Step};
use crate::solver::trace::Trace;

struct Parameters {
    /// The relative error in the reduced costs that the algorithms aim for.
    target: f64,
    /// A multiplier below this fraction of the largest is rounding.
    noise: f64,
    /// A reduced cost counts for no more than this many times the scaled room to its bound.
    per_room: f64,
    /// After a Newton step this short, the next would be lost in rounding.
    converged: f64,
    polishing_steps: usize,
    /// Changes of the active set within one of them.
    rounds: usize,
    /// The same where the model is the program itself, so that one step ends the solve.
    quadratic_rounds: usize,
    /// Polishing ends when a step is this many times as long as the last.
    divergence: f64,
    /// Two points tie if their objectives differ by at most this fraction, and they by this many scales or more.
    tie: (f64, f64),
}

const PARAMETERS: Parameters = Parameters {
    target: 1e-10,
    noise: 1e-14,
    per_room: 1e2,
    converged: 1e-8,
    polishing_steps: 12,
    rounds: 8,
    quadratic_rounds: 60,
    divergence: 1.1,
    tie: (1e-13, 1e-3),
};

/// An algorithm's own cheap estimate of how near a point is to optimal. It claims nothing.
#[derive(Clone, Copy)]
pub struct Optimality {
    /// The error in the conditions beside the objective's scale; infinite at an infeasible point.
    pub error: f64,
    /// Whether each reduced cost also vanishes beside its own terms, so that no step could improve on it.
    pub is_exact: bool,
}

impl Optimality {
    pub fn new(local: &Linearisation, duals: &[f64]) -> Self {
        if !local.is_feasible() {
            return Self { error: f64::INFINITY, is_exact: false };
        }
        let usable = |(&dual, limits): (&f64, &Bounds)| {
            if limits.end(dual).is_finite() && local.problem().has_objective() { dual } else { 0.0 }
        };
        let duals: Vec<f64> = duals.iter().zip(local.problem().row_limits()).map(usable).collect();
        let multipliers: Vec<f64> =
            duals.iter().zip(&local.rows).map(|(dual, row)| dual * row.scale).collect();
        let scale = local.objective_scale();
        let slack = |(row, &multiplier): (&crate::solver::problem::Row, &f64)| match multiplier {
            0.0 => 0.0,
            _ => {
                multiplier.abs()
                    * (row.limits.end(multiplier).abs() - row.noise / row.scale).max(0.0)
            }
        };
        let gap = local.rows.iter().zip(&multipliers).map(slack).sum::<f64>() / scale;
        let noise = PARAMETERS.noise * max_norm(&multipliers).max(local.gradient_size());
        let noises = local.column_terms(&multipliers, |size| size.min(noise));
        let row_terms = local.column_terms(&multipliers, |size| size);
        let (mut error, mut worst) = (gap, gap);
        for (j, (cost, terms)) in
            local.scaled.reduced_costs(&local.point, 1.0, &duals).into_iter().enumerate()
        {
            let (room, size) = (local.limits(j).end(cost).abs(), cost.abs() * local.scales[j]);
            if room > 0.0 && size > noises[j] {
                let terms = (terms * local.scales[j]).max(row_terms[j]);
                let ordinary = scale + local.scaled.scaling.objective.min(1.0);
                error =
                    error.max((size / (terms + ordinary)).min(1.0).min(PARAMETERS.per_room * room));
                worst = worst.max((size / terms).min(PARAMETERS.per_room * room));
            }
        }
        Self { error, is_exact: worst <= PARAMETERS.target }
    }
}

/// Asks for a certificate of optimality, with and without the removal of any slight violation.
pub fn certify(
    checker: &Checker,
    local: &Linearisation,
    duals: &[f64],
) -> Result<Certificate, Refusal> {
    let check = |local: &Linearisation| checker.optimal(&local.candidate(1.0, duals));
    if !local.is_met_to_rounding() {
        return check(&tidied(local)).or_else(|_| check(local));
    }
    match check(local) {
        Err(Refusal::Violation) => check(&tidied(local)),
        verdict => verdict,
    }
}

/// The limits that hold a point inside them, given the multipliers of the rows and of the bounds.
///
/// Of a distance and its multiplier one tends to zero, so the smaller of the two says which.
fn active_set_near(local: &Linearisation, duals: &[f64], bound_duals: &[f64]) -> Step {
    let unit = local.gradient_size();
    let activity = |limits: Bounds, multiplier: f64| match multiplier / unit {
        pull if limits.is_point() || -limits.lower < pull => Activity::AtLower,
        pull if limits.upper < -pull => Activity::AtUpper,
        _ => Activity::Inactive,
    };
    let guess = local.null_step(duals);
    Step {
        rows: local
            .rows
            .iter()
            .zip(&guess.multipliers)
            .map(|(row, &pull)| activity(row.limits, pull))
            .collect(),
        variables: (0..local.scales.len())
            .map(|j| activity(local.limits(j), bound_duals[j] * local.scales[j]))
            .collect(),
        ..guess
    }
}

/// From an interior point with the multipliers of its rows and bounds. A linear program crosses over
/// to a vertex. Any other takes full Newton steps, for as long as they close in on an optimum.
pub fn polish(
    checker: &Checker,
    start: &Linearisation,
    (duals, bound_duals): (&[f64], &[f64]),
    trace: &mut Trace,
) -> Result<Certificate, Refusal> {
    if start.scaled.tape.is_linear() {
        let (local, duals) = crossover::vertex(start, duals).ok_or(Refusal::Inexact(1.0))?;
        trace.show(StepKind::Vertex, &local, Optimality::new(&local, &duals).error, f64::INFINITY);
        // Where a point far inside is as good as the vertex, that one favours no optimum over the others.
        let (objective, moves) =
            (local.point.objective, local.point.x.iter().zip(&start.point.x).zip(&local.scales));
        let is_tied = (start.point.objective - objective).abs()
            <= PARAMETERS.tie.0 * objective.abs()
            && largest(moves.map(|((vertex, inner), scale)| (vertex - inner) / scale))
                > PARAMETERS.tie.1;
        let inner = is_tied.then(|| certify(checker, &tidied(start), &duals));
        return inner.filter(Result::is_ok).unwrap_or_else(|| certify(checker, &local, &duals));
    }
    let (analysis, mut guess) =
        (&start.problem().analysis, active_set_near(start, duals, bound_duals));
    let mut inertia = QuadraticModel::inertia_correction(analysis.is_convex());
    let (mut reached, mut last_length) = (None, f64::INFINITY);
    let rounds = if analysis.class == Class::Quadratic {
        PARAMETERS.quadratic_rounds
    } else {
        PARAMETERS.rounds
    };
    let mut verdict = None;
    for _ in 0..PARAMETERS.polishing_steps {
        let local: &Linearisation = reached.as_ref().map_or(start, |reached: &(_, _)| &reached.0);
        let unit = local.gradient_size();
        let hessian = &local.hessian(1.0, &local.duals(&guess.multipliers), unit);
        let model = QuadraticModel {
            local,
            hessian,
            objective_weight: 1.0,
            unit,
            radius: f64::INFINITY,
            prices: None,
            parked: &[],
        };
        let Some(found) =
            model.solve(&guess, rounds, &mut inertia).filter(|found| found.is_solution)
        else {
            break;
        };
        let Step { direction, variables, rows, mut multipliers } = found.step;
        let length = max_norm(&direction);
        let Some(point) = local
            .point_along(&direction, 1.0)
            .filter(|_| length <= PARAMETERS.divergence * last_length)
        else {
            break;
        };
        let noise = PARAMETERS.noise * max_norm(&multipliers).min(unit);
        multipliers
            .iter_mut()
            .filter(|multiplier| multiplier.abs() <= noise)
            .for_each(|multiplier| *multiplier = 0.0);

        let (duals, next) = (local.duals(&multipliers), local.at(point));
        let optimality = Optimality::new(&next, &duals);
        trace.show(StepKind::Newton, &next, optimality.error, f64::INFINITY);
        let is_final = next.is_met_to_rounding()
            && (optimality.is_exact || analysis.class <= Class::Quadratic)
            || length <= PARAMETERS.converged;
        verdict = is_final.then(|| certify(checker, &next, &duals));
        if matches!(verdict, Some(Ok(_) | Err(Refusal::Saddle(_) | Refusal::Degenerate)))
            || length <= PARAMETERS.converged && last_length <= PARAMETERS.converged
        {
            break;
        }
        guess = Step { variables, rows, ..next.null_step(&duals) };
        (reached, last_length) = (Some((next, duals)), length);
    }
    let last_resort = || reached.map(|(local, duals)| certify(checker, &local, &duals));
    verdict.or_else(last_resort).unwrap_or(Err(Refusal::Inexact(1.0)))
}
