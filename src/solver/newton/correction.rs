//! The second-order correction (Nocedal and Wright, 2006, section 15.6), repeated while it helps.
//!
//! Curvature carries a good step off its rows, and a merit function would then reject it.

use crate::program::largest;
use crate::solver::algebra::least_change;
use crate::solver::problem::{Linearisation, Point};

struct Parameters {
    /// Close to a pole, Newton's method only doubles the distance from it at each correction.
    corrections: usize,
    /// How much more freely a linear variable moves, since its move adds no error.
    linear_scale: f64,
    /// Below this scaled error each correction must halve it. Above, it may grow by half.
    near: f64,
    /// The scaled violation that a solver's tolerance may leave.
    slight: f64,
    /// A violation that a user would notice, even where it is only rounding.
    noticeable: f64,
}

const PARAMETERS: Parameters =
    Parameters { corrections: 6, linear_scale: 10.0, near: 1e-3, slight: 1e-6, noticeable: 1e-8 };

/// What a correction does with a row.
#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    Value(f64),
    /// Brings it back to a limit that it has passed.
    WithinLimits,
    Ignored,
}

/// Pulls a point onto the targets by least changes, and returns the best point on the way by `merit`.
pub fn second_order_correction(
    origin: &Linearisation,
    trial: Point,
    mut targets: Vec<Target>,
    merit: impl Fn(&Point) -> f64,
) -> Point {
    let problem = origin.problem();
    let mut best = (merit(&trial), trial.clone());
    let (mut point, mut last_error, mut last_count) = (trial, f64::INFINITY, 0);
    for _ in 0..PARAMETERS.corrections {
        let mut misses = Vec::new();
        for (r, (target, limits)) in targets.iter_mut().zip(problem.row_limits()).enumerate() {
            if *target == Target::WithinLimits && limits.violation(point.rows[r]) > 0.0 {
                *target = Target::Value(limits.clamp(point.rows[r]));
            }
            if let Target::Value(value) = *target {
                misses.push((r, value - point.rows[r]));
            }
        }
        if misses.is_empty() || problem.limits.expired() {
            break;
        }
        let local = origin.at(point);
        let is_visible = |&&(r, miss): &&(usize, f64)| {
            miss.abs() > local.rows[r].noise.min(PARAMETERS.noticeable)
        };
        let error =
            largest(misses.iter().filter(is_visible).map(|&(r, miss)| miss / local.rows[r].scale));
        let is_slow = error > if error < PARAMETERS.near { 0.5 } else { 1.5 } * last_error;
        if error == 0.0 || is_slow && misses.len() == last_count {
            break;
        }
        (last_error, last_count) = (error, misses.len());
        let scale = |j: usize| match (local.scaled.variables[j], local.point.x[j]) {
            (variable, x) if x <= variable.bounds.lower || x >= variable.bounds.upper => 0.0,
            (variable, _) if variable.is_linear => PARAMETERS.linear_scale,
            _ => 1.0,
        };
        let scales: Vec<f64> = (0..local.scales.len()).map(scale).collect();
        let rows: Vec<_> = misses
            .iter()
            .map(|&(r, miss)| (&local.rows[r].slopes, miss / local.rows[r].scale))
            .collect();
        let change = least_change(&rows, &scales, problem.limits);
        let Some(next) = change.and_then(|change| local.point_along(&change, 1.0)) else { break };
        let value = merit(&next);
        if value < best.0 {
            best = (value, next.clone());
        }
        point = next;
    }
    best.1
}

/// Removes the violations that a solver's tolerance leaves, and no larger ones. An inequality whose
/// rounding would be noticed is met with that much to spare.
pub fn tidied<'a>(local: &Linearisation<'a>) -> Linearisation<'a> {
    let limits = local.problem().row_limits();
    let is_slight = |r: usize| local.rows[r].violation() < PARAMETERS.slight;
    let target = |r: usize| match (limits[r], local.rows[r].noise, local.point.rows[r]) {
        _ if !is_slight(r) => Target::Ignored,
        (limits, ..) if limits.is_point() => Target::Value(limits.lower),
        (limits, noise, value)
            if noise <= PARAMETERS.noticeable && limits.violation(value) == 0.0 =>
        {
            Target::WithinLimits
        }
        (limits, noise, value) if value > limits.upper - noise => {
            Target::Value(limits.upper - noise)
        }
        (limits, noise, value) if value < limits.lower + noise => {
            Target::Value(limits.lower + noise)
        }
        _ => Target::WithinLimits,
    };
    let targets: Vec<Target> = (0..limits.len()).map(target).collect();
    let misses = |point: &Point| {
        let miss = |r: usize| match targets[r] {
            Target::Value(value) => (point.rows[r] - value).abs(),
            _ => limits[r].violation(point.rows[r]),
        };
        (0..limits.len()).filter(|&r| is_slight(r)).map(|r| miss(r) / local.rows[r].scale).sum()
    };
    local.at(second_order_correction(local, local.point.clone(), targets.clone(), misses))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::testing::{assert_near, at_start};

    #[test]
    fn a_point_off_a_circle_is_pulled_back_along_its_radius() {
        at_start("var x := 1; var y := 1; a: x^2 + y^2 = 2;", |local| {
            let trial = local.scaled.point(vec![1.1, 1.1]).unwrap();
            let miss = |point: &Point| (point.rows[0] - 2.0).abs();
            assert_near(
                &second_order_correction(local, trial, vec![Target::Value(2.0)], miss).x,
                &[1.0, 1.0],
            );
        });
    }
}
