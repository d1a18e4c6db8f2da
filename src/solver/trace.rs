//! The steps of a solve, as the caller sees them.

use super::outcome::{Iteration, StepKind};
use super::problem::{Linearisation, Point, Scaled};
use crate::program::largest;

pub struct Trace<'w> {
    watch: &'w mut dyn FnMut(&Iteration),
    shown: usize,
}

impl<'w> Trace<'w> {
    pub fn new(watch: &'w mut dyn FnMut(&Iteration)) -> Self {
        Self { watch, shown: 0 }
    }

    pub fn show(&mut self, kind: StepKind, local: &Linearisation, error: f64, radius: f64) {
        self.show_point(kind, &local.scaled, &local.point, [error, radius]);
    }

    pub fn show_point(
        &mut self,
        kind: StepKind,
        scaled: &Scaled,
        point: &Point,
        [error, radius]: [f64; 2],
    ) {
        (self.watch)(&Iteration {
            number: self.shown,
            kind: if kind == StepKind::Start && self.shown > 0 { StepKind::Restart } else { kind },
            objective: point.objective,
            violation: largest(scaled.violations(point)),
            error,
            radius,
            columns: point.x.len(),
        });
        self.shown += 1;
    }

    /// The first point is not a step.
    pub fn steps(&self) -> usize {
        self.shown.saturating_sub(1)
    }
}
