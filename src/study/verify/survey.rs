//! An added formulation at one demand in each piece between thresholds.

use std::sync::OnceLock;

use itertools::Itertools;
use rayon::prelude::*;

use crate::study::instance::Stop;
use crate::study::instance::pieces::{Piece, pieces};
use crate::study::judge::{self, Care, Claim, Finding};
use crate::study::{Formulation, Options, Route, Status};
use crate::text::{counted, figure, grouped};
use crate::transit::characterisation::Regimes;
use crate::transit::{Scenario, Thresholds};

/// The pieces tried, times a solve's size: its lines, plus its variables in units of 1,024.
/// That covers every piece up to 16 lines over strategies, and up to 45 in line flows.
const WORK: usize = 4096;
const FEWEST_PIECES: usize = 3;
/// A message lists this many demands, and counts the rest.
const LISTED: usize = 4;

/// A survey for each of the options' formulations, made once for all the demands on one set of lines.
pub struct Surveys(Vec<OnceLock<Survey>>);

struct Survey {
    wrong_at: Vec<f64>,
    remarks: Vec<String>,
}

impl Surveys {
    pub fn new(options: &Options) -> Self {
        Self(options.formulations.iter().map(|_| OnceLock::new()).collect())
    }

    /// For a caller that covers the pieces itself.
    pub fn none() -> Self {
        Self(Vec::new())
    }

    /// Adds to the route of a formulation, given by its number, what other demands show of it.
    pub fn add_to(&self, route: &mut Route, number: usize, scenario: &Scenario, options: &Options) {
        let is_worthwhile = route.status != Status::TimeLimit && options.claim != Some(Claim::None);
        let Some(survey) = self.0.get(number).filter(|_| is_worthwhile) else {
            return;
        };
        let size = scenario.lines().len() + route.variable_count / 1024;
        let most = (WORK / size).max(FEWEST_PIECES);
        let formulation = &options.formulations[number];
        let survey = survey.get_or_init(|| Survey::new(formulation, scenario, most, options));
        route.wrong_at.clone_from(&survey.wrong_at);
        survey.remarks.iter().for_each(|remark| route.remark(remark.clone()));
    }
}

impl Survey {
    fn new(formulation: &Formulation, scenario: &Scenario, most: usize, options: &Options) -> Self {
        let options = &options.for_search();
        let all = pieces(scenario, &[formulation.claim(options).regime()]);
        let tried = most.min(all.len());
        let chosen =
            (0..tried).map(|k| all[k * (all.len() - 1) / (tried - 1).max(1)]).collect_vec();
        let regimes = Regimes::new(scenario, Thresholds::AsNeeded);
        let finding = |piece: &Piece| {
            let demand = piece.near(0.5);
            let finding = scenario.with_demand(demand).and_then(|scenario| {
                let solution = regimes.solve(&scenario);
                Ok(judge::against(
                    formulation,
                    &Stop::solved(&scenario, &solution),
                    options,
                    Care::Full,
                )?
                .finding)
            });
            (demand, finding.unwrap_or_else(|error| Finding::Undecided(error.headline())))
        };
        let (mut wrong, mut undecided) = (Vec::new(), Vec::new());
        for (demand, finding) in chosen.par_iter().map(finding).collect::<Vec<_>>() {
            match finding {
                Finding::Holds(_) => {}
                Finding::Fails(route) => wrong.push((demand, route.message.unwrap_or_default())),
                Finding::Undecided(reason) => undecided.push((demand, reason)),
            }
        }
        let remark = |what: &str, found: &[(f64, String)]| {
            let ((first, reason), demands) = (found.first()?, found.iter().map(|one| one.0));
            let place =
                if found.len() > 1 { format!("at {}, ", figure(*first)) } else { String::new() };
            Some(format!("it is {what} at {} ({place}{reason})", listed(&demands.collect_vec())))
        };
        let partial = (tried < all.len()).then(|| {
            format!(
                "it was tried in only {tried} of the {} between thresholds",
                counted(all.len(), "piece")
            )
        });
        let remarks = [remark("wrong", &wrong), remark("undecided", &undecided), partial];
        Self {
            wrong_at: wrong.iter().map(|miss| miss.0).collect(),
            remarks: remarks.into_iter().flatten().collect(),
        }
    }
}

/// "a demand of 5", or "demands of 5, 6 and 7".
pub fn listed(demands: &[f64]) -> String {
    let mut parts = demands.iter().take(LISTED).map(|&demand| figure(demand)).collect_vec();
    parts.extend(
        (demands.len() > LISTED).then(|| format!("{} more", grouped(demands.len() - LISTED))),
    );
    match parts.split_last() {
        Some((last, others @ [_, ..])) => format!("demands of {} and {last}", others.join(", ")),
        _ => format!("a demand of {}", parts.concat()),
    }
}
