//! How one attempt ends.

use std::rc::Rc;

use super::certificate::{Candidate, Certificate, Refusal};
use super::outcome::{Doubt, Failure};
use super::problem::{Linearisation, Scaled};

/// A point with its multipliers, from which another attempt can go on.
#[derive(Clone)]
pub struct Iterate<'a> {
    pub scaled: Rc<Scaled<'a>>,
    pub x: Vec<f64>,
    pub duals: Vec<f64>,
    /// The violation, which is zero if it is feasible, then the objective: less is better.
    pub rank: (f64, f64),
}

impl<'a> Iterate<'a> {
    pub fn new(local: &Linearisation<'a>, duals: &[f64]) -> Self {
        Self {
            scaled: local.scaled.clone(),
            x: local.point.x.clone(),
            duals: duals.to_vec(),
            rank: Self::rank(local),
        }
    }

    pub fn rank(local: &Linearisation) -> (f64, f64) {
        let violation =
            if local.is_feasible() { 0.0 } else { local.scaled.violations(&local.point).sum() };
        (violation, local.point.objective)
    }

    pub fn is_feasible(&self) -> bool {
        self.rank.0 == 0.0
    }

    pub fn linearisation(&self) -> Result<Linearisation<'a>, Failure> {
        Ok(Linearisation::new(self.scaled.clone(), self.scaled.point(self.x.clone())?))
    }

    pub fn candidate(&self) -> Result<Candidate, Failure> {
        Ok(self.linearisation()?.candidate(1.0, &self.duals))
    }
}

/// Why an attempt stopped without a certificate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Halt {
    Time,
    Steps,
    /// It came to a saddle, and has a better point to go on from.
    Saddle,
    /// Clarabel finds that the cone program has no optimum.
    NoOptimum,
    Stalled(Option<Doubt>),
}

pub enum Ending<'a> {
    Certified(Certificate),
    /// With the best point that it reached, if any.
    Halted(Halt, Option<Iterate<'a>>),
}

impl<'a> Ending<'a> {
    pub const NOTHING: Self = Self::Halted(Halt::Stalled(None), None);

    /// What follows from the certificate's verdict on a point.
    pub fn of(
        verdict: Result<Certificate, Refusal>,
        local: &Linearisation<'a>,
        duals: &[f64],
    ) -> Self {
        let doubt = match verdict {
            Ok(certificate) => return Self::Certified(certificate),
            Err(Refusal::Saddle(better)) => {
                let point = local.scaled.point(local.scaled.position(&better));
                return Self::Halted(
                    Halt::Saddle,
                    point.ok().map(|point| Iterate::new(&local.at(point), duals)),
                );
            }
            Err(Refusal::Inexact(error)) => Some(Doubt::Unproven(error)),
            Err(Refusal::Degenerate) => Some(Doubt::Degenerate),
            Err(Refusal::Violation | Refusal::NoDerivative) => None,
        };
        Self::Halted(Halt::Stalled(doubt), Some(Iterate::new(local, duals)))
    }

    /// Whether there is no use in the attempt's going on.
    pub fn is_final(&self) -> bool {
        matches!(self, Self::Certified(_) | Self::Halted(Halt::Saddle, _))
    }
}
