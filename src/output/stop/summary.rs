//! What is shown of a stop's solution, of a verification and of a sweep.

use itertools::Itertools;

use super::tables::{self, MAX_FLOW_COLUMNS};
use crate::output::form::block::Block;
use crate::output::form::table::ratio;
use crate::study::Verification;
use crate::study::sweep::Sweep;
use crate::text::{counted, figure, printable};
use crate::transit::{Scenario, Solution};

fn heading(name: &str, lines: usize, demand: f64) -> String {
    format!("{}: {}, demand {} pax/h", printable(name), counted(lines, "line"), figure(demand))
}

fn bound_and_ratio(lower_bound: Option<f64>, price_of_anarchy: f64) -> String {
    format!(
        "Lower bound: {}\nPrice of anarchy: {}",
        tables::lower_bound(lower_bound),
        ratio(price_of_anarchy)
    )
}

/// The lines as they were understood, under a heading.
pub fn scenario(scenario: &Scenario) -> [Block; 2] {
    let heading = heading(scenario.name(), scenario.lines().len(), scenario.demand());
    [heading.into(), tables::lines(scenario).into()]
}

pub fn solution(solved: &Scenario, solution: &Solution) -> Vec<Block> {
    let thresholds = tables::thresholds(solved, solution);
    let caption = "Thresholds: the demands (pax/h) between which slower lines fill";
    let [heading, lines] = scenario(solved);
    let [equilibrium, optimum] = tables::both_strategies(solution);
    vec![
        heading,
        lines,
        tables::flows(solution).into(),
        tables::costs(solution).into(),
        equilibrium.into(),
        optimum.into(),
        if thresholds.rows.is_empty() {
            Block::Text("Thresholds: none; every demand uses the same lines".into())
        } else {
            Block::Captioned(caption, thresholds)
        },
        bound_and_ratio(solution.lower_bound, solution.price_of_anarchy).into(),
    ]
}

pub fn verification(verification: &Verification) -> Vec<Block> {
    let Verification { lines, routes, demand, equilibrium, .. } = verification;
    let few = lines.len() <= MAX_FLOW_COLUMNS;
    let columns = if few { &lines[..] } else { &[] };
    let remarked = routes
        .iter()
        .chain(&equilibrium.routes)
        .filter(|route| route.agrees == Some(true) || route.gap.is_some());
    let mut remarks = remarked.filter_map(|route| {
        Some(
            printable(&format!("Note on {}: {}", route.name, route.message.as_ref()?)).into_owned(),
        )
    });
    let equilibrium_title = format!("equilibrium ({:e})", equilibrium.tolerance);
    let ending = format!(
        "{}\nVerdict: {}",
        bound_and_ratio(verification.lower_bound, verification.price_of_anarchy),
        printable(&verification.verdict)
    );
    vec![
        heading(&verification.scenario, lines.len(), *demand).into(),
        tables::routes("optimum", routes, columns, *demand).into(),
        if few { String::new().into() } else { tables::route_flows(routes, lines, *demand).into() },
        tables::strategies("strategy", &verification.strategies, lines, *demand).into(),
        tables::checks(&verification.checks).into(),
        tables::routes(&equilibrium_title, &equilibrium.routes, columns, *demand).into(),
        remarks.join("\n").into(),
        ending.into(),
    ]
}

pub fn sweep(sweep: &Sweep) -> Vec<Block> {
    let name = printable(&sweep.scenario).into_owned();
    vec![name.into(), tables::sweep(sweep).into(), tables::finding(sweep).into()]
}
