//! Whether a row holds, fails, or is left undecided by rounding.

use super::tolerances::TOLERANCES;
use super::{Checker, Evaluated};
use crate::program::{Bounds, Estimate};

/// The size of a row's own data, which does not grow with the point as its terms do.
fn data_size(value: Estimate, limit: f64) -> f64 {
    Some(value.constant.max(limit.abs()))
        .filter(|&size| size > TOLERANCES.zero_constant)
        .unwrap_or(1.0)
}

/// The most by which a row with this value may miss this limit.
pub fn tolerance(value: Estimate, limit: f64) -> f64 {
    let (terms, data) = (value.magnitude + limit.abs(), data_size(value, limit));
    let (of_small, of_large) = TOLERANCES.unresolved_violation;
    let unresolved =
        (TOLERANCES.resolution * terms).min((of_small * data.min(1.0)).max(of_large * data));
    (TOLERANCES.violation * terms)
        .min(unresolved.max(TOLERANCES.absolute_violation * data.min(1.0)))
}

pub fn is_on(value: Estimate, limit: f64) -> bool {
    value.above(limit).abs() <= tolerance(value, limit) + TOLERANCES.resolution * value.magnitude
}

/// Each finite limit, with the amount by which the value passes it.
pub fn excesses(value: Estimate, limits: Bounds) -> impl Iterator<Item = (f64, f64)> {
    [(limits.lower, -value.above(limits.lower)), (limits.upper, value.above(limits.upper))]
        .into_iter()
        .filter(|side| side.0.is_finite())
}

pub fn is_violated(value: Estimate, limits: Bounds) -> bool {
    excesses(value, limits).any(|(limit, excess)| excess > tolerance(value, limit))
}

/// Whether the value passes a limit by more than this fraction of its terms, be it within the tolerance.
pub fn is_passed(value: Estimate, limits: Bounds, fraction: f64) -> bool {
    excesses(value, limits)
        .any(|(limit, excess)| excess > fraction * (value.magnitude + limit.abs()))
}

/// False also where rounding could hide a violation.
pub fn holds(value: Estimate, limits: Bounds) -> bool {
    excesses(value, limits).all(|(limit, excess)| {
        let (of_terms, of_data) = TOLERANCES.row_error;
        let doubt =
            (of_terms * (value.magnitude + limit.abs())).min(of_data * data_size(value, limit));
        excess <= tolerance(value, limit) && excess + value.error <= doubt
    })
}

impl Checker<'_> {
    /// Each row's value with its limits: as reformulated, and then as stated.
    fn rows<'e>(&'e self, point: &'e Evaluated) -> impl Iterator<Item = (Estimate, Bounds)> + 'e {
        let both = point.outputs.split_at(1 + self.program.rows.len());
        [both.0, both.1].into_iter().flat_map(|outputs| {
            outputs.iter().skip(1).zip(&self.program.rows).map(|(&value, row)| (value, row.bounds))
        })
    }

    /// Whether the bounds hold exactly, the rows within their tolerances, and every function is defined.
    pub(super) fn is_feasible(&self, point: &Evaluated) -> bool {
        let own = self.program.variables.iter().map(|variable| variable.bounds);
        let bounds = own.chain(point.bounds[self.program.variables.len()..].iter().copied());
        bounds.zip(&point.x).all(|(bounds, x)| (bounds.lower..=bounds.upper).contains(x))
            && point.outputs.iter().all(|output| output.value().is_finite())
            && self.rows(point).all(|(value, limits)| holds(value, limits))
    }

    pub(super) fn violates_a_row(&self, point: &Evaluated) -> bool {
        self.rows(point).any(|(value, limits)| is_violated(value, limits))
    }
}
