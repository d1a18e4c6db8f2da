//! Solves a model, and compares what the solver claims with what is known.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use commonlines::{Formulation, Options, Run, Status};
use itertools::Itertools;

use super::Model;
use super::expression::Interval;
use super::program::{Answer, Shape};

/// The error allowed in an optimum or a row, in its natural unit.
const TOLERANCE: f64 = 1e-6;

/// What a solve says of a model.
#[derive(Clone, Debug)]
pub struct Claim {
    pub status: Status,
    pub convex: bool,
    pub objective: f64,
    /// The written variables.
    pub point: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Solved(Status),
    /// The model was refused because it has no value at its start, which is no fault.
    OutsideDomain,
    /// A panic, or any other error.
    Failed,
}

impl Ending {
    pub fn is_claim(self) -> bool {
        matches!(self, Self::Solved(Status::Optimal | Status::Infeasible | Status::Unbounded))
    }
}

pub struct Verdict {
    pub ending: Ending,
    /// What is false, or how the solve failed.
    pub fault: Option<String>,
}

impl Model {
    pub fn solve(&self, time_limit: Duration) -> Verdict {
        let mut options = Options::default();
        (options.algorithm, options.time_limit) = (self.algorithm, Some(time_limit));
        let run = || Formulation::parse("generated", &self.written.text)?.run(&options);
        let (ending, fault) = match catch_unwind(AssertUnwindSafe(run)) {
            Ok(Ok(run)) => (Ending::Solved(run.status), self.fault(&self.claim(&run))),
            Ok(Err(error)) if error.to_string().contains("inside the function's domain") => {
                (Ending::OutsideDomain, None)
            }
            Ok(Err(error)) => (Ending::Failed, Some(error.to_string().replace('\n', " "))),
            Err(_) => (Ending::Failed, Some("a panic".into())),
        };
        Verdict { ending, fault }
    }

    fn claim(&self, run: &Run) -> Claim {
        let value = |j: usize| run.variable(&format!("x{j}"), "").unwrap_or(f64::NAN);
        Claim {
            status: run.status,
            convex: run.convex,
            objective: if run.max_violation.is_nan() { f64::NAN } else { run.objective },
            point: (0..self.program.variables.len()).map(value).collect(),
        }
    }

    /// Why the claim is false, if it is.
    pub fn fault(&self, claim: &Claim) -> Option<String> {
        if claim.objective.is_nan() || claim.point.iter().any(|value| value.is_nan()) {
            return Some(format!("`{}`, with a result that is not a number", claim.status));
        }
        let answer = self.program.answer;
        let status = match (claim.status, answer) {
            (Status::Optimal, _) if !self.program.minima.is_empty() => self.false_optimum(claim),
            (Status::Infeasible, Answer::Infeasible) | (Status::Unbounded, Answer::Unbounded) => {
                None
            }
            (Status::Optimal | Status::Infeasible | Status::Unbounded, _) => {
                Some(format!("`{}`, but it is {answer:?}", claim.status).to_lowercase())
            }
            _ => None,
        };
        let shape = (claim.convex && self.written.shape == Shape::Nonconvex)
            .then(|| "`convex`, but it is not".to_owned());
        status.into_iter().chain(shape).reduce(|status, shape| format!("{status}; {shape}"))
    }

    /// Judges the point on the original program, whose units are natural.
    fn false_optimum(&self, claim: &Claim) -> Option<String> {
        let program = &self.program;
        let written = claim.point.iter().copied().map(Interval::from).collect_vec();
        let mut point = Vec::new();
        for (j, (original, bounds)) in
            self.written.originals.iter().zip(&program.variables).enumerate()
        {
            let value = original.enclosure(&written);
            let violation = value.distance(bounds.lower, bounds.upper);
            if violation > TOLERANCE * bounds.witness.abs().max(1.0) {
                return Some(format!(
                    "`optimal`, with the bounds of variable {j} broken by {violation:.1e}"
                ));
            }
            point.push(value.clamped(bounds.lower, bounds.upper));
        }
        for (r, row) in program.rows.iter().enumerate() {
            let most = if row.is_equality { 0.0 } else { f64::INFINITY };
            let violation = row.slack().enclosure(&point).distance(0.0, most) / row.unit;
            if violation > TOLERANCE {
                return Some(format!("`optimal`, with row {r} broken by {violation:.1e}"));
            }
        }
        let is_minimum = |value: &Interval| {
            let is_near = |&least: &f64| {
                value.distance(least, least) <= TOLERANCE * least.abs().max(program.unit)
            };
            program.minima.iter().any(is_near)
        };
        let reported = claim.objective / self.written.objective_factor;
        let values = [reported.into(), program.objective.enclosure(&point)];
        let wrong = values.iter().find(|value| !is_minimum(value))?.low;
        let nearest = program
            .minima
            .iter()
            .min_by(|a, b| (*a - wrong).abs().total_cmp(&(*b - wrong).abs()))?;
        Some(format!("`optimal` at {wrong:.8e}, but the nearest local minimum is {nearest:.8e}"))
    }
}
