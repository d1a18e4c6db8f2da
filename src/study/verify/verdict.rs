//! The outcome of verifications in words.

use itertools::Itertools;

use super::survey::listed;
use super::{Check, Verification};
use crate::study::{Route, Status};
use crate::text::{counted, figure, grouped, quoted};

/// A route that does not agree, or a check that fails.
#[derive(Clone, Debug)]
pub struct Objection {
    pub name: String,
    reason: String,
    /// Whether it is a route without an optimum, or with one that may be only local, which leaves the question open.
    is_unfinished: bool,
    is_check: bool,
}

/// What a verdict rests on.
#[derive(Clone, Debug)]
pub struct Grounds {
    pub objections: Vec<Objection>,
    /// How many were solved: the standard ones of the optimum, and those added.
    pub formulations: usize,
    /// What gave the known answer.
    pub reference: &'static str,
    /// Whether those added claim only to bound the cost.
    pub has_bounds: bool,
    pub tolerance: f64,
    pub caveat: Option<String>,
}

impl Objection {
    /// The routes that finished come first, and the checks last.
    pub fn all<'a>(routes: impl Iterator<Item = &'a Route>, checks: &[Check]) -> Vec<Self> {
        let of_route = |route: &Route| Self {
            name: route.name.clone(),
            reason: format!(
                "{}: {}",
                quoted(&route.name),
                route.message.as_deref().unwrap_or_default()
            ),
            is_unfinished: route.status != Status::Optimal || route.is_undecided,
            is_check: false,
        };
        let of_check = |check: &Check| Self {
            name: "a check".into(),
            reason: format!("failed: {}", check.name),
            is_unfinished: false,
            is_check: true,
        };
        let routes = routes.filter(|route| route.agrees == Some(false)).map(of_route);
        let checks = checks.iter().filter(|check| !check.passed).map(of_check);
        routes.sorted_by_key(|objection| objection.is_unfinished).chain(checks).collect()
    }
}

impl Grounds {
    /// A check that fails beside an unfinished route is no sign of a disagreement.
    fn disagree(&self) -> bool {
        let routes = || self.objections.iter().filter(|objection| !objection.is_check);
        let is_open = routes().next().is_some() && routes().all(|route| route.is_unfinished);
        !self.objections.is_empty() && !is_open
    }

    /// The main clause, such as "the closed form and 3 formulations agree".
    fn outcome(&self) -> String {
        let parties =
            format!("{} and {}", self.reference, counted(self.formulations, "formulation"));
        let tolerance = self.tolerance;
        match () {
            _ if self.objections.is_empty() && self.formulations == 0 => {
                format!("only {} ran, and it converged", self.reference)
            }
            _ if self.objections.is_empty() => {
                let what = if self.has_bounds {
                    "the social cost, or bound it from below,"
                } else {
                    "the social cost"
                };
                format!("{parties} agree on {what} to within {tolerance:e}")
            }
            _ if self.disagree() => format!("{parties} disagree, at a tolerance of {tolerance:e}"),
            _ => format!("agreement of {parties} to within {tolerance:e} is not established"),
        }
    }

    fn reasons(&self) -> Option<String> {
        let reasons = self.objections.iter().map(|objection| &objection.reason).join("; ");
        (!reasons.is_empty()).then_some(reasons)
    }

    /// The verdict at one demand, given the routes that the user added.
    pub fn verdict(&self, added: &[Route]) -> String {
        let elsewhere = |route: &Route| {
            let (name, demands) = (quoted(&route.name), listed(&route.wrong_at));
            match route.agrees {
                Some(true) => {
                    format!("But {name} is wrong elsewhere, at {demands}")
                }
                _ => format!("{name} is also wrong at {demands}"),
            }
        };
        sentences(itertools::chain!(
            [format!("At this demand, {}", self.outcome())],
            self.reasons(),
            added.iter().filter(|route| !route.wrong_at.is_empty()).map(elsewhere),
            self.caveat.clone(),
        ))
    }
}

/// One verdict on the verifications of a scenario at rising demands.
pub fn overall(points: &[Verification]) -> String {
    let (Some(first), Some(last)) = (points.first(), points.last()) else { return String::new() };
    let range = |from: &Verification, to: &Verification| match from.demand == to.demand {
        true => format!("at {}", figure(from.demand)),
        false => format!("from {} to {}", figure(from.demand), figure(to.demand)),
    };
    let disagreeing = points.iter().filter(|point| point.grounds.disagree()).collect_vec();
    let open =
        points.iter().filter(|point| !point.agree && !point.grounds.disagree()).collect_vec();
    let all = counted(points.len(), "demand");
    let findings = [disagreeing, open].into_iter().filter_map(|missed| {
        let (first, last) = (missed.first()?, missed.last()?);
        let (count, outcome) = (grouped(missed.len()), first.grounds.outcome());
        Some(format!(
            "At {count} of {all}, {}, {outcome}. At {}, {}",
            range(first, last),
            figure(first.demand),
            first.grounds.reasons()?
        ))
    });
    let agreement = points
        .iter()
        .all(|point| point.agree)
        .then(|| format!("At all {all}, {}, {}", range(first, last), first.grounds.outcome()));
    sentences(findings.chain(agreement).chain(first.grounds.caveat.clone()))
}

fn sentences(parts: impl Iterator<Item = String>) -> String {
    parts.map(|sentence| sentence + ".").join(" ")
}
