//! A stop's results as tables and sentences for people, shared by the terminal and the report.

use itertools::Itertools;

use super::line_sets::{self, LineSets};
use crate::output::form::table::{Table, difference, fixed, minutes, or_dash, ratio};
use crate::study::sweep::Sweep;
use crate::study::{Check, Route, Status};
use crate::text::{grouped, significant};
use crate::transit::{Line, Scenario, Solution, Strategy, Threshold};

/// With more lines than this, the routes' flows get no columns.
pub const MAX_FLOW_COLUMNS: usize = 4;

/// The lines as they were understood.
pub fn lines(scenario: &Scenario) -> Table {
    let row = |line: &Line| {
        let saturation = Some(line.saturation()).filter(|flow| flow.is_finite());
        vec![
            line.name().into(),
            line.model().parameters().describe(),
            minutes(line.travel_time()),
            significant(line.frequency(), 5),
            minutes(line.frequency().recip()),
            saturation.map_or("none".into(), |flow| significant(flow, 6)),
        ]
    };
    let titles =
        ["line", "model", "ride (min)", "vehicles/h", "headway (min)", "saturation (pax/h)"];
    numbered(Table::new(2, titles, scenario.lines().iter().map(row)))
}

/// A table with a row for each line, and with their numbers if sets of lines may go by those.
fn numbered(mut table: Table) -> Table {
    if line_sets::are_numbered(table.rows.iter().map(|row| row[0].as_str())) {
        table.titles.insert(0, "no.".into());
        table.rows.iter_mut().zip(1..).for_each(|(row, number)| row.insert(0, number.to_string()));
        table.text_columns += 1;
    }
    table
}

pub fn flows(solution: &Solution) -> Table {
    let row = |(line, name): (usize, &String)| {
        let flow = |flows: &[f64]| fixed(flows[line], solution.demand, 6);
        let toll = solution.optimum.tolls.as_ref().map(|tolls| minutes(tolls[line]));
        vec![
            name.clone(),
            flow(&solution.equilibrium.flows),
            flow(&solution.optimum.flows),
            or_dash(toll),
        ]
    };
    Table::new(
        1,
        ["line", "equilibrium (pax/h)", "optimum (pax/h)", "toll (min)"],
        solution.lines.iter().enumerate().map(row),
    )
}

pub fn costs(solution: &Solution) -> Table {
    let Solution { optimum, equilibrium, .. } = solution;
    let row = |name: &str, a: f64, b: f64| {
        vec![name.into(), fixed(a, optimum.social_cost, 8), fixed(b, optimum.social_cost, 8)]
    };
    let rows = [
        row("social cost", equilibrium.social_cost, optimum.social_cost),
        row("of which waiting (alpha)", equilibrium.alpha, optimum.alpha),
    ];
    Table::new(1, ["pax-hours per hour", "equilibrium", "optimum"], rows.into_iter())
}

pub fn thresholds(scenario: &Scenario, solution: &Solution) -> Table {
    let sets = LineSets::new(&solution.lines);
    let by_time = scenario.lines().iter().into_group_map_by(|line| line.travel_time().to_bits());
    let row = |(optimum, equilibrium): (&Threshold, &Threshold)| {
        let entering = by_time.get(&optimum.travel_time.to_bits()).into_iter().flatten();
        let demands = [optimum.lower, optimum.upper, equilibrium.lower, equilibrium.upper]
            .map(|demand| fixed(demand, demand.min(100.0), 5));
        let lines = sets.describe(entering.map(|line| line.name()));
        [lines, minutes(optimum.travel_time)].into_iter().chain(demands).collect()
    };
    let titles = [
        "lines",
        "ride (min)",
        "optimum lower",
        "optimum upper",
        "equilibrium lower",
        "equilibrium upper",
    ];
    Table::new(
        1,
        titles,
        solution.optimum.thresholds.iter().zip(&solution.equilibrium.thresholds).map(row),
    )
}

/// `lines` are all those of the scenario.
pub fn strategies(title: &str, strategies: &[Strategy], lines: &[String], demand: f64) -> Table {
    let sets = LineSets::new(lines);
    let row = |strategy: &Strategy| {
        let lines = sets.describe(strategy.lines.iter().map(String::as_str));
        vec![lines, fixed(strategy.flow, demand, 6), minutes(strategy.time)]
    };
    Table::new(1, [title, "flow (pax/h)", "time (min)"], strategies.iter().map(row))
}

/// The strategies of the equilibrium, and those of the optimum.
pub fn both_strategies(solution: &Solution) -> [Table; 2] {
    let Solution { equilibrium, optimum, lines, demand, .. } = solution;
    [("equilibrium strategy", equilibrium), ("optimum strategy", optimum)]
        .map(|(title, regime)| strategies(title, &regime.strategies, lines, *demand))
}

/// `flow_columns` names the lines whose flows are shown.
pub fn routes(title: &str, routes: &[Route], flow_columns: &[String], demand: f64) -> Table {
    let size = routes[0].social_cost.unwrap_or(1.0);
    let row = |(position, route): (usize, &Route)| {
        let solved = |text: String| {
            or_dash((position > 0 && route.status != Status::Skipped).then_some(text))
        };
        let status = match (route.status, route.gap) {
            (Status::Optimal, Some(_)) => "converged".into(),
            (Status::Stalled, _) if position == 0 => "unproven".into(),
            (_, Some(_)) => "not converged".into(),
            (status, _) => status.to_string(),
        };
        let flows = (0..flow_columns.len())
            .map(|line| or_dash(route.flows.as_ref().map(|flows| fixed(flows[line], demand, 6))));
        let rest = [
            or_dash(route.objective.or(route.social_cost).map(|cost| fixed(cost, size, 8))),
            solved(difference(route.cost_difference)),
            solved(grouped(route.variable_count)),
            solved(grouped(route.iterations)),
            or_dash(
                (route.status != Status::Skipped).then(|| format!("{:.1} ms", 1e3 * route.seconds)),
            ),
        ];
        itertools::chain!([route.name.clone(), status], flows, rest).collect()
    };
    let titles = itertools::chain!(
        [title, "status"],
        flow_columns.iter().map(String::as_str),
        ["cost", "difference", "variables", "steps", "time"]
    );
    Table::new(2, titles, routes.iter().enumerate().map(row))
}

/// One row for each line and one column for each route.
pub fn route_flows(routes: &[Route], lines: &[String], demand: f64) -> Table {
    let ran = routes
        .iter()
        .filter_map(|route| Some((route.name.as_str(), route.flows.as_ref()?)))
        .collect_vec();
    let row = |(line, name): (usize, &String)| {
        std::iter::once(name.clone())
            .chain(ran.iter().map(|route| fixed(route.1[line], demand, 6)))
            .collect()
    };
    let titles = std::iter::once("flow (pax/h)").chain(ran.iter().map(|route| route.0));
    numbered(Table::new(1, titles, lines.iter().enumerate().map(row)))
}

pub fn checks(checks: &[Check]) -> Table {
    let row = |check: &Check| {
        let (value, result) = (
            check.value.map(|value| significant(value, 8)),
            if check.passed { "passed" } else { "FAILED" },
        );
        vec![check.name.clone(), result.into(), or_dash(value), difference(check.difference)]
    };
    Table::new(2, ["check", "result", "value", "difference"], checks.iter().map(row))
}

pub fn sweep(sweep: &Sweep) -> Table {
    let shown = if sweep.lines.len() <= MAX_FLOW_COLUMNS { sweep.lines.len() } else { 0 };
    let flows = ["opt.", "eq."]
        .into_iter()
        .flat_map(|regime| sweep.lines[..shown].iter().map(move |line| format!("{regime} {line}")));
    let size = sweep.points.last().map_or(1.0, |last| last.optimum.social_cost);
    let row = |point: &crate::study::sweep::Point| {
        let flows = point.optimum.flows[..shown]
            .iter()
            .chain(&point.equilibrium.flows[..shown])
            .map(|&flow| fixed(flow, sweep.to, 5));
        let costs =
            [&point.optimum, &point.equilibrium].map(|state| fixed(state.social_cost, size, 6));
        itertools::chain!(
            [fixed(point.demand, sweep.to, 5)],
            costs,
            [ratio(point.price_of_anarchy)],
            flows
        )
        .collect()
    };
    let titles =
        ["demand", "optimum cost", "equilibrium cost", "price of anarchy"].map(String::from);
    Table::new(0, titles.into_iter().chain(flows), sweep.points.iter().map(row))
}

/// Where selfish boarding costs, and where most.
pub fn finding(sweep: &Sweep) -> String {
    let demand = |demand: f64| fixed(demand, demand.min(100.0), 5);
    let Some(peak) = sweep.peak else {
        return format!(
            "The price of anarchy is 1 at every demand from {} to {} passengers per hour.",
            demand(sweep.from),
            demand(sweep.to)
        );
    };
    let ranges = sweep
        .ranges
        .iter()
        .take(8)
        .map(|range| format!("from {} to {}", demand(range.from), demand(range.to)))
        .join(" and ");
    let others = if sweep.ranges.len() > 8 {
        format!(", and in {} more ranges", sweep.ranges.len() - 8)
    } else {
        String::new()
    };
    let (height, place) = (ratio(peak.price_of_anarchy), demand(peak.demand));
    format!(
        "The price of anarchy exceeds 1 {ranges} passengers per hour{others}, and peaks at {height} at a demand of {place}."
    )
}

pub fn lower_bound(bound: Option<f64>) -> String {
    bound.map_or(
        "none, because a formula breaks the paper's assumptions; the optimum is only the cheapest assignment found"
            .into(),
        |bound| significant(bound, 8),
    )
}
