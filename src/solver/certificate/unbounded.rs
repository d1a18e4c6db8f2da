//! A path of feasible points along which the objective falls without end.

use super::feasibility::holds;
use super::{Candidate, Certificate, Checker};
use crate::program::{Bounds, Course, Estimate, Trend};
use crate::solver::outcome::Status;

/// Whether a variable on this course ends up within its bounds.
fn stays_within(course: &Course, bounds: &Bounds) -> bool {
    let end = bounds.end(-course.rate);
    match course.rate {
        rate if rate != 0.0 && course.power > 0.0 => end.is_infinite(),
        rate => bounds.violation(course.origin) == 0.0 && (rate == 0.0 || course.origin != end),
    }
}

impl Checker<'_> {
    /// `courses` are those of the candidate's variables, and then of its columns. The candidate must be feasible.
    ///
    /// The leading terms of each function decide, so no point far along the path is ever evaluated.
    pub fn unbounded(&self, candidate: &Candidate, courses: &[Course]) -> Option<Certificate> {
        let point = self.evaluate(candidate, None);
        let is_within =
            courses.iter().zip(&point.bounds).all(|(course, bounds)| stays_within(course, bounds));
        (is_within && self.is_feasible(&point)).then_some(())?;
        let trends = point.tape.trends(courses);
        (trends[0].limit() == Some(f64::NEG_INFINITY)).then_some(())?;

        // On a ray from a feasible point, a convex function that grows more slowly than the ray never rises.
        let is_ray = courses
            .iter()
            .zip(&point.x)
            .all(|(course, &x)| course.power == 1.0 && course.origin == x);
        let is_convex_on_ray = std::cell::LazyCell::new(|| {
            let analysis = self.program.analyse_rows(&self.bounds.variables, &self.bounds.rows);
            is_ray && analysis.is_convex() && analysis.tangents_hold
        });
        let stays_feasible = |(r, trend): (usize, &Trend)| {
            let (limits, here) = (self.bounds.rows[r], point.outputs[r + 1]);
            match (trend.as_constant(), trend.limit()) {
                (Some(value), _) => holds(Estimate { high: value, low: 0.0, ..here }, limits),
                (_, Some(limit)) if limit.is_infinite() => limit == limits.end(-limit),
                (_, Some(limit)) if limits.lower < limit && limit < limits.upper => true,
                _ => {
                    limits == Bounds::FREE && trend.limit().is_some()
                        || trend.is_sublinear() && *is_convex_on_ray
                }
            }
        };
        let rows = &trends[1..=self.program.rows.len()];
        let candidate = point.candidate(&vec![0.0; rows.len() + 1]);
        rows.iter()
            .enumerate()
            .all(stays_feasible)
            .then(|| Certificate::new(Status::Unbounded, candidate))
    }
}
