//! The search for a scenario on which a formulation is wrong.
//!
//! Every scenario follows from the seed and its own number, and results are taken in order, so the
//! outcome does not depend on the threads.

mod coverage;
mod draw;
mod shrink;
mod sketch;

use std::ops::RangeInclusive;

pub use coverage::Coverage;
pub use sketch::{Model, Service, Sketch};

use super::threads::Threads;
use super::trial::{Finding, Trial};
use super::{Formulation, Options, Progress, Route};
use crate::error::{Error, Result};
use crate::transit::characterisation::Regime;
use crate::transit::{Assignment, Scenario, solve};
use draw::Space;

/// How many of the undecided scenarios are kept.
const KEPT: usize = 5;
/// Unless it is told how many, a search tries the most of these scenarios that fit in [`WORK`].
const CASES: RangeInclusive<usize> = 100..=2000;
/// In the units of [`Trial::work`]: about five seconds on two cores.
const WORK: usize = 110_000;

pub struct Search<'a> {
    pub formulation: &'a Formulation,
    pub options: &'a Options,
    /// `None` for as many as a fixed amount of work allows.
    pub cases: Option<usize>,
    pub seed: u64,
    pub max_lines: usize,
    /// `None` for every model, and mixtures.
    pub model: Option<Model>,
}

/// A counter-example.
#[derive(Clone, Debug)]
pub struct Failure {
    pub sketch: Sketch,
    pub scenario: Scenario,
    /// The closed form's answer, and the formulation's.
    pub answer: Assignment,
    pub route: Route,
}

/// A scenario that showed nothing either way.
#[derive(Clone, Debug)]
pub struct Undecided {
    /// Its number, from 1.
    pub case: usize,
    pub sketch: Sketch,
    pub reason: String,
}

/// What [`Formulation::refute`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Refutation {
    /// The formulation's name.
    pub formulation: String,
    /// What the formulation claims to give.
    pub(crate) regime: Regime,
    /// The seed of the search.
    pub seed: u64,
    /// How many scenarios were tried, up to the first failure.
    pub cases: usize,
    /// How many of them showed nothing either way.
    pub undecided: usize,
    pub(crate) first_undecided: Vec<Undecided>,
    pub(crate) coverage: Coverage,
    /// The first failure, shrunk.
    pub(crate) failure: Option<Failure>,
}

/// Why a search ended.
enum Halt {
    Failed(Box<Failure>),
    Done,
    Interrupted,
}

impl Search<'_> {
    /// Fails if the formulation can be built for none of the scenarios.
    pub fn run(&self) -> Result<Refutation> {
        self.options.check_parameters(std::slice::from_ref(self.formulation), true)?;
        let Self { seed, max_lines, model, .. } = *self;
        let space = Space { seed, max_lines, model, regime: self.formulation.regime() };
        let mut found = Refutation {
            formulation: self.formulation.name().into(),
            regime: space.regime,
            seed,
            cases: 0,
            undecided: 0,
            first_undecided: Vec::new(),
            coverage: Coverage::default(),
            failure: None,
        };
        let (mut first_error, mut errors, mut work): (Option<Error>, usize, usize) = (None, 0, 0);
        let try_case = |number: usize| {
            let (sketch, aim) = space.draw(number);
            let tried = self.finding(&sketch);
            // A solve that Ctrl-C cut short is not a case that was tried.
            (!self.options.is_interrupted()).then_some((sketch, aim, tried))
        };
        let numbers = 0..self.cases.unwrap_or(*CASES.end());
        let threads = Threads::new(self.options.jobs)?;
        let halt = threads.in_order(numbers, try_case, |tried| {
            let (sketch, aim, tried) = tried.ok_or(Halt::Interrupted)?;
            let (finding, spent) = tried.unwrap_or_else(|error| {
                errors += 1;
                let reason = error.one_line();
                first_error.get_or_insert(error);
                (Finding::Undecided(reason), 0)
            });
            (found.cases, work) = (found.cases + 1, work.saturating_add(spent));
            match finding {
                Finding::Right => found.coverage.add(&sketch, aim),
                Finding::Undecided(reason) => found.add_undecided(sketch, reason),
                Finding::Wrong(route) => {
                    if let Some(failure) = Failure::new(self, sketch, *route) {
                        return Err(Halt::Failed(Box::new(failure)));
                    }
                }
            }
            let expected = self.expected(found.cases, work);
            self.options.advance(Progress::new(found.cases, expected, "scenarios"));
            if found.cases < expected { Ok(()) } else { Err(Halt::Done) }
        });
        if let Err(Halt::Failed(first)) = halt {
            let things = "scenarios; shrinking a counter-example";
            self.options.advance(Progress::new(found.cases, found.cases, things));
            found.failure = Some(threads.run(|| shrink::shrink(self, space, *first)));
        }
        first_error.filter(|_| errors == found.cases).map_or(Ok(found), Err)
    }

    /// How many scenarios will be tried in all, if the rest take as much work as these.
    fn expected(&self, cases: usize, work: usize) -> usize {
        let affordable =
            || (cases * WORK).div_ceil(work.max(1)).clamp(*CASES.start(), *CASES.end());
        self.cases.unwrap_or_else(affordable)
    }

    /// With the work that it took.
    fn finding(&self, sketch: &Sketch) -> Result<(Finding, usize)> {
        let scenario = sketch.scenario()?;
        let solution = solve(&scenario);
        let mut trial = Trial::new(self.formulation, &scenario, &solution, self.options)?;
        Ok((trial.finding(), trial.work()))
    }

    /// The scenario as a counter-example, if it is one.
    fn failure(&self, sketch: &Sketch) -> Option<Failure> {
        let Ok((Finding::Wrong(route), _)) = self.finding(sketch) else { return None };
        Failure::new(self, sketch.clone(), *route)
    }

    /// The same at first sight, which takes far fewer solves.
    fn likely_failure(&self, sketch: &Sketch) -> Option<Failure> {
        let scenario = sketch.scenario().ok()?;
        let solution = solve(&scenario);
        let mut trial = Trial::new(self.formulation, &scenario, &solution, self.options).ok()?;
        Failure::new(self, sketch.clone(), trial.suspicion()?)
    }
}

impl Failure {
    fn new(search: &Search, sketch: Sketch, route: Route) -> Option<Self> {
        let scenario = sketch.scenario().ok()?;
        let answer = match search.formulation.regime() {
            Regime::Optimum => solve(&scenario).optimum,
            Regime::Equilibrium => solve(&scenario).equilibrium,
        };
        Some(Self { sketch, scenario, answer, route })
    }
}

impl Refutation {
    fn add_undecided(&mut self, sketch: Sketch, reason: String) {
        self.undecided += 1;
        if self.first_undecided.len() < KEPT {
            self.first_undecided.push(Undecided { case: self.cases, sketch, reason });
        }
    }
}
