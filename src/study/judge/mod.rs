//! Whether a claim about a formulation holds on one instance.
//!
//! `verify`, `refute`, `compare` and `batch` all ask here. A claim fails only on an optimum that is
//! proved global, or that many starts confirm.

mod optima;
mod reference;
mod solutions;
mod solves;
mod start;
mod trial;
mod values;

use serde::Serialize;

pub use optima::{LocalOptimum, best_run};
pub use reference::Reference;
pub use solutions::names_to_fix;

use super::instance::{Instance, Transit};
use super::{Formulation, Options, Route, Run};
use crate::error::Result;
use crate::transit::characterisation::Regime;
use solves::Solves;
use trial::Trial;
use values::Valuation;

/// What is claimed of a formulation: beside the closed form or the assignment, or beside another formulation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Claim {
    /// Its flows are a social optimum.
    Optimum,
    /// Its flows are a Wardrop equilibrium.
    Equilibrium,
    /// Its optimal objective is the optimal social cost, or the other formulation's optimal objective.
    Value,
    /// It is a relaxation: its optimal objective is never worse than that, by the other's sense.
    Bound,
    /// Chosen variables, fixed at either formulation's optimum, are optimal in the other.
    Solutions,
    /// Nothing. It is only solved.
    None,
}

/// The outcome on one instance.
pub enum Finding<Evidence> {
    Holds(Support),
    Fails(Evidence),
    /// Why nothing can be said.
    Undecided(String),
}

/// What a claim that holds rests on.
#[derive(Clone, Copy, Debug, Default)]
pub struct Support {
    /// Whether every optimum was proved global.
    pub is_global: bool,
    /// Whether a formulation was infeasible or unbounded.
    pub lacks_optimum: bool,
    /// For a bound, its distance from the optimum, as a share of the larger of the two.
    pub gap: Option<f64>,
}

/// How much is done to tell a fault from a solve that went astray.
#[derive(Clone, Copy, PartialEq)]
pub enum Care {
    /// Few solves, so that a failure is only likely.
    FirstSight,
    Full,
}

/// A finding, with the steps that it took, each weighted by its size. Unlike a time, that is the same in every run.
pub struct Judged<Evidence> {
    pub finding: Finding<Evidence>,
    pub work: usize,
}

/// Two formulations' best solves on one instance.
#[derive(Clone, Debug)]
pub struct Pair {
    pub runs: [Run; 2],
    /// Why the claim fails, if it does.
    pub reason: String,
    /// Whether that rests on proofs alone.
    pub is_proved: bool,
}

impl Claim {
    pub(crate) fn name(self) -> &'static str {
        ["optimum", "equilibrium", "value", "bound", "solutions", "none"][self as usize]
    }

    /// Whether it is about flows, which the formulation must then have.
    pub(crate) fn is_of_flows(self) -> bool {
        matches!(self, Self::Optimum | Self::Equilibrium)
    }

    /// The regime that it is set beside.
    pub(crate) fn regime(self) -> Regime {
        if self == Self::Equilibrium { Regime::Equilibrium } else { Regime::Optimum }
    }
}

impl<Evidence> Finding<Evidence> {
    pub fn map<Other>(self, convert: impl FnOnce(Evidence) -> Other) -> Finding<Other> {
        match self {
            Self::Holds(support) => Finding::Holds(support),
            Self::Fails(evidence) => Finding::Fails(convert(evidence)),
            Self::Undecided(reason) => Finding::Undecided(reason),
        }
    }
}

/// One solve from the formulation's own start, set beside the known answer.
pub fn once(
    formulation: &Formulation,
    instance: &dyn Transit,
    options: &Options,
) -> Result<(Route, Run)> {
    Ok(Trial::new(formulation, instance, options)?.into_first())
}

/// The row that a verification gives a formulation, which must earn its agreement, and the solve behind it.
pub fn route(
    formulation: &Formulation,
    instance: &dyn Transit,
    options: &Options,
) -> Result<(Route, Run)> {
    match formulation.claim(options).is_of_flows() {
        true => Ok(Trial::new(formulation, instance, options)?.into_route()),
        false => {
            Valuation::new(formulation, instance, options, Care::Full).map(Valuation::into_route)
        }
    }
}

/// Whether a formulation gives what it claims of the known answer. Whatever fails here also fails as a [`route`].
pub fn against(
    formulation: &Formulation,
    instance: &dyn Transit,
    options: &Options,
    care: Care,
) -> Result<Judged<Route>> {
    if formulation.claim(options).is_of_flows() {
        let mut trial = Trial::new(formulation, instance, options)?;
        return Ok(Judged { finding: trial.finding(care), work: trial.work() });
    }
    Valuation::new(formulation, instance, options, care).map(Valuation::into_judged)
}

/// Whether the options' claim holds between two formulations, and their solves.
pub fn between(
    pair: [&Formulation; 2],
    instance: &dyn Instance,
    options: &Options,
    care: Care,
) -> Result<(Judged<()>, Pair)> {
    let mut solves =
        [Solves::new(pair[0], instance, options)?, Solves::new(pair[1], instance, options)?];
    let finding = match options.claim {
        Some(Claim::Solutions) => {
            solutions::settle(&mut solves, &names_to_fix(pair, options)?, care)?
        }
        _ => values::settle(solves.each_mut().map(values::Side::Solved), options, care),
    };
    let (mut reason, mut is_proved) = (String::new(), false);
    let finding = finding.map(|failure| (reason, is_proved) = (failure.reason, failure.is_proved));
    let work = solves.iter().map(Solves::work).sum();
    Ok((
        Judged { finding, work },
        Pair { runs: solves.map(|solves| solves.into_best_with_optima().run), reason, is_proved },
    ))
}
