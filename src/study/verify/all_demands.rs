//! A verification at each of the demands that together cover a set of lines.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use itertools::Itertools;
use rayon::prelude::*;
use serde::Serialize;

use super::{Study, Surveys, Verification, verdict};
use crate::error::{Error, Result};
use crate::study::instance::pieces::{Piece, pieces, roundest};
use crate::study::{Options, Progress};
use crate::text::{figure, grouped, significant};
use crate::transit::characterisation::{Regime, Regimes};
use crate::transit::{Scenario, Thresholds};

/// Each line can add twelve demands, and each of those holds flows for every line.
const MAX_LINES: usize = 200;
/// How far to either side of a threshold a demand lies, at most, as a share of it.
const BESIDE: f64 = 5e-4;
/// The shares of saturation at which the approach to it is tested.
const HEAVY_LOADS: [f64; 2] = [0.99, 0.999];

/// Verifications at demands that cover a stop. It serialises to the JSON of `verify --all-demands`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct AllDemands {
    /// The scenario's name.
    pub scenario: String,
    /// Whether every point agrees.
    pub agree: bool,
    /// The outcome in words.
    pub verdict: String,
    /// In rising order of demand.
    pub points: Vec<Verification>,
    /// For each point, why its demand was chosen.
    #[serde(skip)]
    pub(crate) places: Vec<String>,
}

/// Verifies the lines at demands that cover them, and at the `given` ones.
pub fn verify_all_demands(
    scenario: &Scenario,
    given: &[f64],
    options: &Options,
) -> Result<AllDemands> {
    if scenario.lines().len() > MAX_LINES {
        let lines = grouped(scenario.lines().len());
        return Err(Error::new(
            format!("{lines} lines exceed the limit of {MAX_LINES} for `--all-demands`"),
            "list the demands that matter in the scenario, and run `commonlines batch --verify`",
        ));
    }
    options.check_parameters(&options.formulations, true)?;
    let given = given.iter().map(|&demand| (demand, "the scenario's own".to_owned()));
    let (demands, places): (Vec<f64>, Vec<String>) = given
        .chain(covering(scenario))
        .sorted_by(|a, b| a.0.total_cmp(&b.0))
        .dedup_by(|a, b| a.0 == b.0)
        .unzip();
    let regimes = Regimes::new(scenario, Thresholds::All);
    let done = AtomicUsize::new(0);
    let verify = |&demand: &f64| {
        let (began, scenario) = (Instant::now(), &scenario.with_demand(demand)?);
        let solution = &regimes.solve(scenario);
        let study = Study { scenario, solution, options, surveys: &Surveys::none() };
        let point = study.verify(began.elapsed());
        let done = done.fetch_add(1, Ordering::Relaxed) + 1;
        options.advance(Progress::new(done, demands.len(), "demands"));
        point.map_err(|error| error.at(format!("at a demand of {}", figure(demand))))
    };
    let points: Vec<Result<Verification>> = match options.watcher {
        // The rows of two traces must not mingle.
        Some(_) => demands.iter().map(verify).collect(),
        None => demands.par_iter().map(verify).collect(),
    };
    let points = points.into_iter().collect::<Result<Vec<_>>>()?;
    Ok(AllDemands {
        scenario: scenario.name().into(),
        agree: points.iter().all(|point| point.agree),
        verdict: verdict::overall(&points),
        points,
        places,
    })
}

/// Light load, each piece and both sides of each threshold of either regime, and heavy loads.
fn covering(scenario: &Scenario) -> Vec<(f64, String)> {
    let pieces = pieces(scenario, &[Regime::Optimum, Regime::Equilibrium]);
    let (first, last) = (pieces[0], pieces[pieces.len() - 1]);
    let mut demands = vec![(first.near(1e-3), "light load".to_owned())];
    for (piece, number) in pieces.iter().zip(1..) {
        demands.push((piece.near(0.5), format!("piece {number} of {}", pieces.len())));
    }
    for (below, above) in pieces.iter().tuple_windows() {
        let threshold = above.from;
        let gap = |piece: &Piece| (BESIDE * threshold).min((piece.to - piece.from) / 4.0);
        let (down, up, name) = (gap(below), gap(above), significant(threshold, 7));
        demands.push((roundest(threshold - down, threshold - 0.2 * down), format!("below {name}")));
        demands.push((roundest(threshold + 0.2 * up, threshold + up), format!("above {name}")));
    }
    demands.push((last.near(0.9), "heavy load".into()));
    if last.to.is_finite() {
        demands.extend(HEAVY_LOADS.map(|load| {
            let demand = roundest(load * last.to, (load + 0.1 * (1.0 - load)) * last.to);
            (demand, format!("{}% of saturation", figure(100.0 * load)))
        }));
    } else {
        demands.push((last.near(0.99), "heavy load".into()));
    }
    demands.retain(|&(demand, _)| scenario.with_demand(demand).is_ok());
    demands
}
