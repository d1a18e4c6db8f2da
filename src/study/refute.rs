//! The search for a scenario on which a formulation does not give what it claims.

use super::instance::{Answer, Kind};
use super::judge::{self, Claim, Judged};
use super::search::{Example, Failure, Scope, Space, Tally};
use super::{Formulation, Options, Route};
use crate::error::{Error, Result};

/// What [`Formulation::refute`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Refutation {
    /// The formulation's name.
    pub formulation: String,
    pub(crate) claim: Claim,
    /// The seed of the search.
    pub seed: u64,
    /// How many scenarios were tried, up to the first failure.
    pub cases: usize,
    /// How many of them showed nothing either way.
    pub undecided: usize,
    pub(crate) tally: Tally,
    /// The first failure, shrunk, with the known answer and the formulation's.
    pub(crate) failure: Option<Failure<(Answer, Route)>>,
}

pub fn refute(
    formulation: &Formulation,
    (scope, cases): (Scope, Option<usize>),
    options: &Options,
) -> Result<Refutation> {
    let (formulations, claim, options) =
        ([formulation], formulation.claim(options), &options.for_drawn_cases());
    let space = Space::new(&formulations, (None, Kind::Stop), scope, options)?;
    let judge = |example: &Example, care| {
        example.bound(true, options, |instance| {
            let transit = instance
                .transit()
                .ok_or_else(|| Error::new("there is no scenario", "use `compare`"))?;
            let Judged { finding, work } = judge::against(formulation, transit, options, care)?;
            Ok(Judged {
                finding: finding.map(|route| (transit.answer(claim.regime()), route)),
                work,
            })
        })
    };
    let (tally, failure) = space.search(cases, &judge)?;
    let (cases, undecided) = (tally.cases, tally.undecided);
    Ok(Refutation {
        formulation: formulation.name().into(),
        claim,
        seed: scope.seed,
        cases,
        undecided,
        tally,
        failure,
    })
}
