//! The search for an instance on which a claim fails.
//!
//! Every sample follows from the seed and its own number, and results are taken in order, so the
//! outcome does not depend on the threads.

mod coverage;
mod data;
mod dice;
mod network;
mod rounding;
mod sample;
mod shrink;
mod space;
mod stop;

use std::cell::Cell;

pub use coverage::Coverage;
pub use sample::Example;
pub use space::{DEFAULT_LINES, MAX_LINES, Scope, Space};
pub use stop::{Model, Service, Sketch};

use super::Progress;
use super::instance::Kind;
use super::judge::{Care, Finding, Judged};
use super::threads::Threads;
use crate::error::{Error, Result};
use sample::Sample;

/// How many of the undecided cases are kept.
const KEPT: usize = 5;
/// Unless it is told how many, a search tries as many cases as fit in its work, within these limits.
const CASES: (usize, usize) = (100, 2000);
/// In the units of [`Judged::work`], this is about five seconds on two cores.
const WORK: usize = 110_000;
/// If the models cannot be built for any of the first cases, as many as this and every number of lines, they never can.
const HOPELESS: usize = 12;

/// Whether the claim holds on an example.
pub type Judge<'a, Evidence> = &'a (dyn Fn(&Example, Care) -> Result<Judged<Evidence>> + Sync);

/// A counter-example.
#[derive(Clone, Debug)]
pub struct Failure<Evidence> {
    sample: Sample,
    pub example: Example,
    pub evidence: Evidence,
}

/// A case that showed nothing either way.
#[derive(Clone, Debug)]
pub struct Undecided {
    /// Its number, from 1.
    pub case: usize,
    /// `None` if none could be drawn.
    pub example: Option<Example>,
    pub reason: String,
}

/// The cases up to the first failure.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub cases: usize,
    pub undecided: usize,
    /// How many held on optima that were proved global.
    pub global: usize,
    /// How many held although a formulation was infeasible or unbounded.
    pub without_optimum: usize,
    /// For a bound, its gap in each case that held.
    pub gaps: Vec<f64>,
    pub first_undecided: Vec<Undecided>,
    pub coverage: Coverage,
}

/// How far a bound lay from the optimum, as a share of the larger of the two.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub struct Gap {
    pub largest: f64,
    pub median: f64,
}

/// Why a search ended.
enum Halt<Evidence> {
    Failed(Box<Failure<Evidence>>),
    Done,
}

impl Tally {
    pub fn gap(&self) -> Option<Gap> {
        let mut gaps = self.gaps.clone();
        gaps.sort_by(f64::total_cmp);
        Some(Gap {
            largest: *gaps.last()?,
            median: gaps[gaps.len() / 2].midpoint(gaps[(gaps.len() - 1) / 2]),
        })
    }

    /// Counts a case, and hands back the evidence if it fails.
    pub fn add<E>(&mut self, finding: Finding<E>, example: Option<&Example>) -> Option<E> {
        self.cases += 1;
        match finding {
            Finding::Fails(evidence) => return Some(evidence),
            Finding::Holds(support) => {
                self.global += usize::from(support.is_global);
                self.without_optimum += usize::from(support.lacks_optimum);
                self.gaps.extend(support.gap);
            }
            Finding::Undecided(reason) => {
                self.undecided += 1;
                if self.first_undecided.len() < KEPT {
                    self.first_undecided.push(Undecided {
                        case: self.cases,
                        example: example.cloned(),
                        reason,
                    });
                }
            }
        }
        None
    }
}

impl Space<'_> {
    /// The only example that there is, if nothing is left to draw.
    pub fn only_example(&self) -> Result<Option<Example>> {
        let is_fixed =
            self.options.vary.is_empty() && (self.kind == Kind::Plain || self.given.is_some());
        let first = is_fixed.then(|| self.draw(0, &Cell::new(0))).transpose()?;
        first
            .filter(|drawn| !self.has_others(&drawn.0))
            .map(|drawn| self.example(&drawn.0))
            .transpose()
    }

    /// Judges so many `cases`, or as many as a fixed amount of work allows, and shrinks the first failure.
    ///
    /// Fails if the formulations can be built for none of them.
    pub fn search<E: Clone + Send + Sync>(
        &self,
        cases: Option<usize>,
        judge: Judge<E>,
    ) -> Result<(Tally, Option<Failure<E>>)> {
        let (options, mut tally) = (self.options, Tally::default());
        let (mut first_error, mut errors, mut work): (Option<Error>, usize, usize) = (None, 0, 0);
        let try_case = |number: usize| {
            let spent = Cell::new(0);
            let drawn = self
                .draw(number, &spent)
                .and_then(|(sample, aim)| Ok((self.example(&sample)?, sample, aim)));
            let judged =
                drawn.as_ref().map_err(Error::clone).and_then(|drawn| judge(&drawn.0, Care::Full));
            // A solve that Ctrl-C cut short is not a case that was tried.
            (!options.is_interrupted()).then_some((drawn.ok(), judged, spent.get()))
        };
        let things = if self.kind == Kind::Plain { "cases" } else { "scenarios" };
        let threads = Threads::new(options.jobs, true)?;
        let halt = threads.in_order(0..cases.unwrap_or(CASES.1), try_case, |tried| {
            let (drawn, judged, spent) = tried.ok_or(Halt::Done)?;
            let judged = judged.unwrap_or_else(|error| {
                errors += 1;
                let finding = Finding::Undecided(error.one_line());
                first_error.get_or_insert(error);
                Judged { finding, work: 0 }
            });
            work = work.saturating_add(judged.work + spent);
            if let (Finding::Holds(_), Some((_, sample, aim))) = (&judged.finding, &drawn) {
                tally.coverage.add(sample, *aim);
            }
            let evidence = tally.add(judged.finding, drawn.as_ref().map(|drawn| &drawn.0));
            if let Some((evidence, (example, sample, _))) = evidence.zip(drawn) {
                return Err(Halt::Failed(Box::new(Failure { sample, example, evidence })));
            }
            // As many as the work allows, if the rest take as much as these.
            let affordable = (tally.cases * WORK).div_ceil(work.max(1));
            let expected = cases.unwrap_or(affordable.clamp(CASES.0, CASES.1));
            options.advance(Progress::new(tally.cases, expected, things));
            let is_hopeless = errors == tally.cases && errors >= HOPELESS.max(self.max_lines);
            if tally.cases < expected && !is_hopeless { Ok(()) } else { Err(Halt::Done) }
        });
        if let Err(Halt::Failed(first)) = halt {
            options.advance(Progress::new(
                tally.cases,
                tally.cases,
                "cases; shrinking a counter-example",
            ));
            return Ok((tally, Some(threads.run(|| shrink::shrink(self, judge, *first)))));
        }
        match first_error.filter(|_| errors == tally.cases) {
            Some(error) => Err(error),
            None => Ok((tally, None)),
        }
    }
}
