//! The first point.

use super::{Point, Problem, Scaled, Scaling};
use crate::program::{Bounds, Column};
use crate::solver::algebra::scatter;
use crate::solver::outcome::Failure;

/// A nonlinear variable that would start on a bound starts this fraction inside, where slopes are
/// finite and products with other variables are not flat.
const PUSH: f64 = 1e-2;
/// The values that are tried for a variable that has no start, where zero is outside a domain.
const GUESSES: [f64; 6] = [1.0, 0.1, 10.0, -1.0, 1e3, 1e-3];

/// The nearest value that is not on a bound.
pub fn inside(bounds: Bounds, value: f64) -> f64 {
    let push = |bound: f64| PUSH * bound.abs().max(1.0).min(bounds.upper - bounds.lower).max(0.0);
    match value {
        _ if value <= bounds.lower => bounds.lower + push(bounds.lower),
        _ if value >= bounds.upper => bounds.upper - push(bounds.upper),
        _ => value,
    }
}

/// A point at which the program is defined, with the scaling that it suggests.
pub fn first_point<'a>(problem: &'a Problem<'a>) -> Result<(Scaled<'a>, Point), Failure> {
    let program = problem.program;
    // With no column in hand, the functions inside the families' coefficients would go unseen.
    // One column of each family is borrowed to show their domains.
    let families = program.families.iter().zip(0..).filter(|(family, _)| family.len() > 0);
    let borrowed = families
        .map(|(family, number)| Column { family: number, mask: family.mask(family.len() - 1) });
    let columns =
        if problem.limits.all_columns { program.columns().collect() } else { borrowed.collect() };
    let scaled = Scaled::new(problem, Scaling::unit(problem), columns)?;
    let point = defined_point(&scaled)?;
    let scaling = Scaling::at_start(&scaled, &point);
    if problem.limits.all_columns || !problem.has_families() {
        return Ok((scaled.with_scaling(scaling), point));
    }
    let scaled = Scaled::new(problem, scaling, Vec::new())?;
    scaled.point(point.x).map(|point| (scaled, point))
}

fn defined_point(scaled: &Scaled) -> Result<Point, Failure> {
    let program = scaled.problem.program;
    let place = |(own, given): (&super::scaled::Variable, &crate::program::Variable)| match given
        .start
        .unwrap_or(0.0)
    {
        value if own.is_linear => own.bounds.clamp(value),
        value => inside(own.bounds, value),
    };
    let first: Vec<f64> = scaled.variables.iter().zip(&program.variables).map(place).collect();
    scaled.point(first.clone()).or_else(|failure| {
        let mut x = first.clone();
        x.resize(scaled.variables.len(), 0.0);
        // A start that the user chose is kept. Each guess is tried for all alike, and then spread out.
        for attempt in 0..2 * GUESSES.len() {
            for j in scaled.tape.suspects(&scaled.tape.evaluate(&x)) {
                if program.variables.get(j).is_some_and(|variable| variable.start.is_none()) {
                    let spread = if attempt % 2 == 0 { 1.0 } else { 2.0 * scatter(j + attempt) };
                    x[j] = inside(scaled.variables[j].bounds, GUESSES[attempt / 2] * spread);
                }
            }
            if let Ok(point) = scaled.point(x.clone()) {
                return Ok(point);
            }
        }
        // A fault in the rows as stated names a constraint that the user wrote.
        let stated = program.restrict(&program.stated, &[]);
        Err(stated.fault(&stated.evaluate(&first)).map_or(failure, Failure::Undefined))
    })
}
