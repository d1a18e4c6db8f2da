//! A convex program handed to Clarabel whole. It needs no start.

mod faces;
mod units;

use super::backend::{Answer, FAR, Finding, Units, solve_cones};
use super::certificate::{Certificate, Checker};
use super::ending::{Ending, Halt};
use super::newton::{certify, polish, tidied};
use super::outcome::StepKind;
use super::problem::{Linearisation, Scaled, Scaling};
use super::trace::Trace;
use crate::program::{Class, Cone, ConeProgram, Owner};

/// Clarabel's rounding can carry a variable past the edge of a domain by this fraction of its unit.
const SPILL: f64 = 1e-13;

/// Solves in these units to this tolerance. Clarabel's answer comes back too.
pub fn solve<'a>(
    (scaled, cones): (&Scaled<'a>, &ConeProgram),
    (units, tolerance): (&Units, f64),
    checker: &Checker,
    trace: &mut Trace,
) -> (Ending<'a>, Option<Answer>) {
    let Some(answer) = solve_cones(cones, units, tolerance, scaled.problem.limits) else {
        return (Ending::NOTHING, None);
    };
    let interior = (answer.finding == Finding::Optimum)
        .then(|| linearised(scaled, units, &answer.x))
        .flatten();
    let ending = interior.map_or(Ending::NOTHING, |interior| {
        finish(&interior, (cones, units), &answer, checker, trace)
    });
    // Where there is no optimum, Clarabel may stop at a point on the way to infinity.
    let is_near = answer.x.iter().zip(&units.columns).all(|(x, unit)| x.abs() < FAR * unit);
    match ending {
        Ending::Halted(_, best) if answer.finding != Finding::Optimum || !is_near => {
            (Ending::Halted(Halt::NoOptimum, best), Some(answer))
        }
        ending => (ending, Some(answer)),
    }
}

/// The problem at its own part of a point of a cone program, in that program's units.
pub fn linearised<'a>(scaled: &Scaled<'a>, units: &Units, x: &[f64]) -> Option<Linearisation<'a>> {
    let own_units = &units.columns[..scaled.problem.variable_count()];
    let within = |margin: f64| {
        let place = |((bounds, unit), &x): ((&crate::program::Bounds, &f64), &f64)| {
            let margin = (margin * unit).min(0.5 * (bounds.upper - bounds.lower));
            x.max(bounds.lower + margin).min(bounds.upper - margin)
        };
        scaled
            .point(
                scaled.problem.presolved.bounds.iter().zip(own_units).zip(x).map(place).collect(),
            )
            .ok()
    };
    let point = within(0.0).or_else(|| within(SPILL))?;
    let scaling = Scaling {
        typical: own_units.iter().copied().map(Some).collect(),
        poles: match scaled.problem.analysis.class <= Class::Quadratic {
            true => scaled.scaling.poles.clone(),
            false => scaled.poles(&point.x),
        },
        objective: units.objective.recip(),
    };
    Some(Linearisation::new(scaled.with_scaling(scaling).into(), point))
}

fn finish<'a>(
    interior: &Linearisation<'a>,
    (cones, units): (&ConeProgram, &Units),
    answer: &Answer,
    checker: &Checker,
    trace: &mut Trace,
) -> Ending<'a> {
    trace.show(StepKind::Conic, interior, f64::INFINITY, f64::INFINITY);
    let (duals, bound_duals) = duals(interior, cones, answer);
    let by_cones = |answer: &Answer| by_cones(interior, cones, answer, checker);
    let faces = interior.problem().analysis.kinked.then(|| faces::Faces::new(cones, units, answer));
    let on_faces = || by_cones(&faces.as_ref()?.polish(interior.problem().limits)?);
    // At the tip of a cone the program itself has no gradient for Newton's method to use.
    let has_tips = faces.as_ref().is_some_and(faces::Faces::has_tips);
    let certificate = has_tips
        .then(on_faces)
        .flatten()
        .or_else(|| polish(checker, interior, (&duals, &bound_duals), trace).ok());
    // Where every function is smooth an optimum has a gradient. A small gap without one is a
    // variable running off towards an infimum that is never reached.
    let certificate = certificate
        .or_else(|| (!has_tips).then(on_faces)?)
        .or_else(|| faces.as_ref().and_then(|_| by_cones(answer)));
    certificate.map(Ending::Certified).unwrap_or_else(|| {
        let local = tidied(interior);
        Ending::of(certify(checker, &local, &duals), &local, &duals)
    })
}

fn by_cones(
    interior: &Linearisation,
    cones: &ConeProgram,
    answer: &Answer,
    checker: &Checker,
) -> Option<Certificate> {
    let mut x = answer.x.clone();
    x.iter_mut()
        .zip(&interior.scaled.variables)
        .for_each(|(x, variable)| *x = variable.bounds.clamp(*x));
    let point = interior.scaled.point(x[..interior.scales.len()].to_vec()).ok()?;
    let (local, (duals, bound_duals)) =
        (tidied(&interior.at(point)), duals(interior, cones, answer));
    // A bound takes up whatever cost the cones have left on its variable.
    let rest = faces::reduced_costs(cones, &x, &answer.duals);
    let candidate = local.scaled.candidate(
        &local.point.x,
        &duals,
        bound_duals.into_iter().zip(rest).map(|(dual, rest)| (dual + rest, 0.0)).collect(),
    );
    checker.optimal_by_cones(&candidate, cones, &x, &answer.duals).ok()
}

/// The duals of the program's rows and of its bounds.
fn duals(local: &Linearisation, cones: &ConeProgram, answer: &Answer) -> (Vec<f64>, Vec<f64>) {
    let (mut rows, mut bounds) = (vec![0.0; local.rows.len()], vec![0.0; local.scales.len()]);
    for block in &cones.blocks {
        let (head, dual) = (&cones.rows[block.rows.start], answer.duals[block.rows.start]);
        // The row is then head^2 less the other squares, whose slope in the head is twice the head.
        let slope = if block.cone == Cone::Second { 2.0 * head.at(&answer.x) } else { 1.0 };
        match block.owner {
            Owner::Row(r, sign) if slope > 0.0 => rows[r] += sign * dual / slope,
            Owner::Bound(j, sign) => bounds[j] += sign * dual,
            _ => {}
        }
    }
    (rows, bounds)
}
