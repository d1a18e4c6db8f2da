//! What a solve reports.

use std::fmt;

use serde::Serialize;

use crate::program::{Column, Fault};

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// The point is feasible and meets the Karush-Kuhn-Tucker conditions in every variable.
    Optimal,
    /// No nearby point violates the constraints less.
    Infeasible,
    /// Feasible points improve the objective without limit.
    Unbounded,
    /// The steps ran out.
    IterationLimit,
    /// The time ran out, or the solve was interrupted.
    TimeLimit,
    /// Progress stopped at a point that fails the checks.
    Stalled,
    /// A route of a verification was not run, because the scenario has too many lines for it.
    Skipped,
}

impl fmt::Display for Status {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(out)
    }
}

#[derive(Debug)]
pub struct Outcome {
    pub status: Status,
    pub iterations: usize,
    /// The program's own variables.
    pub x: Vec<f64>,
    /// The columns that are not zero, in order.
    pub columns: Vec<(Column, f64)>,
    /// The values of the objective and the rows, as stated.
    pub stated: Vec<f64>,
    pub watched: Vec<f64>,
    /// The slope of the least objective in each row's active bound.
    pub duals: Vec<f64>,
    /// The rows that miss their tolerance.
    pub violated: Vec<usize>,
    /// How many linear columns the last check priced, and the least reduced cost among them.
    pub pricing: Option<(usize, f64)>,
}

/// Why a solve could not go on.
#[derive(Debug)]
pub enum Failure {
    /// The model has no value at the start, or for some column.
    Undefined(Fault),
    /// The Jacobian would have more entries than this.
    TooDense(usize),
    /// Every column was asked for, and there are more than this.
    TooManyColumns(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepKind {
    Start,
    Linear,
    Newton,
    Rejected,
    /// A jump away from a point where no step could reduce the violation.
    Restart,
}

/// The state after a step.
#[derive(Clone, Copy, Debug)]
pub struct Iteration {
    pub number: usize,
    pub kind: StepKind,
    pub objective: f64,
    pub violation: f64,
    /// The relative optimality error, over the columns in hand.
    pub error: f64,
    pub radius: f64,
    pub columns: usize,
}
