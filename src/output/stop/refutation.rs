//! What `refute` found: for people, as JSON or CSV, and as a scenario file.

use itertools::Itertools;
use serde::Serialize;

use super::summary;
use crate::output::form::block::Block;
use crate::output::form::grid::{Cell, Grid};
use crate::output::form::table::{Table, fixed, or_dash};
use crate::output::saved::scenario_file::{LineEntry, ScenarioFile};
use crate::study::Status;
use crate::study::refute::{Coverage, Failure, Model, Refutation, Service, Sketch};
use crate::text::{counted, grouped, printable, quoted, significant};
use crate::transit::characterisation::Regime;

/// The JSON of a refutation.
#[derive(Serialize)]
pub struct Record<'a> {
    formulation: &'a str,
    claims: &'static str,
    seed: u64,
    cases: usize,
    undecided: usize,
    refuted: bool,
    verdict: String,
    scenario: Option<ScenarioFile>,
    closed_form: Option<Answer<'a>>,
    found: Option<Answer<'a>>,
    first_undecided: Vec<UndecidedRecord<'a>>,
    coverage: &'a Coverage,
}

#[derive(Serialize)]
struct Answer<'a> {
    flows: Option<&'a [f64]>,
    social_cost: Option<f64>,
}

#[derive(Serialize)]
struct UndecidedRecord<'a> {
    case: usize,
    reason: &'a str,
    scenario: ScenarioFile,
}

fn claim(regime: Regime) -> &'static str {
    match regime {
        Regime::Optimum => "optimum",
        Regime::Equilibrium => "equilibrium",
    }
}

/// The closed form's answer, and the formulation's, which has none without an optimum.
fn answers(Failure { answer, route, .. }: &Failure) -> [Answer<'_>; 2] {
    let has_answer = !matches!(route.status, Status::Infeasible | Status::Unbounded);
    [
        Answer { flows: Some(&answer.flows), social_cost: Some(answer.social_cost) },
        Answer {
            flows: route.flows.as_deref().filter(|_| has_answer),
            social_cost: route.social_cost.filter(|_| has_answer),
        },
    ]
}

pub fn record(refutation: &Refutation) -> Record<'_> {
    let Refutation { ref formulation, seed, cases, undecided, ref coverage, .. } = *refutation;
    let [closed_form, found] =
        refutation.failure.as_ref().map_or([None, None], |failure| answers(failure).map(Some));
    let first_undecided = refutation.first_undecided.iter().map(|one| UndecidedRecord {
        case: one.case,
        reason: &one.reason,
        scenario: file(format!("Case {}", one.case), &one.sketch),
    });
    Record {
        formulation,
        claims: claim(refutation.regime),
        seed,
        cases,
        undecided,
        refuted: refutation.failure.is_some(),
        verdict: verdict(refutation),
        scenario: counter_example(refutation),
        closed_form,
        found,
        first_undecided: first_undecided.collect(),
        coverage,
    }
}

fn file(name: String, sketch: &Sketch) -> ScenarioFile {
    let shared = sketch.model().unwrap_or(Model::Poisson);
    let entry = |(line, number): (&Service, usize)| LineEntry {
        name: number.to_string(),
        travel_time: line.hours(),
        frequency: line.frequency,
        model: (line.model != shared).then(|| line.model.name()),
        capacity: (line.model != Model::Constant).then_some(line.capacity),
        beta: (line.model == Model::Power).then_some(line.beta),
    };
    ScenarioFile {
        version: 1,
        name,
        demand: Some(sketch.demand),
        model: shared.name(),
        beta: None,
        capacity: None,
        lines: sketch.lines.iter().zip(1..).map(entry).collect(),
    }
}

/// The scenario on which the formulation is wrong, if one was found.
pub fn counter_example(refutation: &Refutation) -> Option<ScenarioFile> {
    let failure = refutation.failure.as_ref()?;
    Some(file(failure.scenario.name().into(), &failure.sketch))
}

pub fn verdict(refutation: &Refutation) -> String {
    let Refutation { seed, cases, undecided, .. } = *refutation;
    let (name, claim) = (quoted(&refutation.formulation), claim(refutation.regime));
    if let Some(failure) = &refutation.failure {
        let reason = failure.route.message.as_deref().unwrap_or_default();
        return format!("Refuted. {name} does not give the {claim} of this scenario: {reason}.");
    }
    let tried = format!("{} from seed {seed}", counted(cases, "scenario"));
    match undecided {
        _ if undecided == cases => {
            format!("Nothing is known of {name}: none of {tried} was decided.")
        }
        0 => format!(
            "Not refuted. {name} gives the {claim} of all {tried}. That is evidence, not proof."
        ),
        _ => format!(
            "Not refuted. {name} gives the {claim} of {} of {tried}, with {} undecided. That is evidence, not proof.",
            grouped(cases - undecided),
            grouped(undecided)
        ),
    }
}

fn side_by_side(name: &str, failure: &Failure) -> Table {
    let answers = answers(failure);
    let row = |title: String, value: &dyn Fn(&Answer) -> Option<f64>, size: f64| {
        let cell = |answer| or_dash(value(answer).map(|value| fixed(value, size, 7)));
        std::iter::once(title).chain(answers.iter().map(cell)).collect_vec()
    };
    let flows = failure.scenario.lines().iter().enumerate().map(|(number, line)| {
        let title = format!("flow on line {} (pax/h)", line.name());
        row(title, &|answer| Some(answer.flows?[number]), failure.scenario.demand())
    });
    let cost = row("social cost".into(), &|answer| answer.social_cost, failure.answer.social_cost);
    Table::new(1, ["answer", "closed form", name], flows.chain([cost]))
}

fn covered(coverage: &Coverage) -> Table {
    let span = |range: Option<[f64; 2]>, factor: f64, unit: &str| {
        let [least, most] = range?.map(|end| significant(factor * end, 4));
        Some(format!("{least} to {most}{unit}"))
    };
    let counts = |counts: &[(usize, &str)]| {
        let seen = counts.iter().filter(|count| count.0 > 0);
        Some(seen.map(|(count, what)| format!("{} {what}", grouped(count))).join(", "))
    };
    let models = [
        (coverage.poisson, "poisson"),
        (coverage.power, "power"),
        (coverage.constant, "constant"),
        (coverage.mixed, "mixed"),
    ];
    let aims = [
        (coverage.tiny_load, "tiny"),
        (coverage.within_a_piece, "within a piece"),
        (coverage.beside_a_threshold, "beside a threshold"),
        (coverage.heavy_load, "heavy"),
    ];
    let rows = [
        ("lines", span(coverage.lines, 1.0, "")),
        ("models", counts(&models)),
        ("rides", span(coverage.travel_time, 60.0, " min")),
        ("ties", counts(&[(coverage.with_ties, "with equal rides")])),
        ("demands", span(coverage.demand, 1.0, " pax/h")),
        ("loads", span(coverage.load, 100.0, "% of saturation")),
        ("aimed at", counts(&aims)),
    ];
    let row = |(what, range): (&str, Option<String>)| {
        Some(vec![what.to_owned(), range.filter(|range| !range.is_empty())?])
    };
    Table::new(2, ["covered", ""], rows.into_iter().filter_map(row))
}

pub fn blocks(refutation: &Refutation) -> Vec<Block> {
    let undecided = refutation.first_undecided.first().map_or(String::new(), |first| {
        let (count, case) = (counted(refutation.undecided, "scenario"), grouped(first.case));
        format!("Undecided: {count}. In the first, number {case}: {}", printable(&first.reason))
    });
    let verdict = format!("Verdict: {}", printable(&verdict(refutation)));
    let Some(failure) = &refutation.failure else {
        return vec![covered(&refutation.coverage).into(), undecided.into(), verdict.into()];
    };
    let (case, seed) = (grouped(refutation.cases), refutation.seed);
    let [heading, lines] = summary::scenario(&failure.scenario);
    vec![
        format!("Scenario {case} from seed {seed} fails, and shrinks to this.").into(),
        heading,
        lines,
        side_by_side(&refutation.formulation, failure).into(),
        undecided.into(),
        verdict.into(),
    ]
}

/// One row; with a counter-example, one for each of its lines.
pub fn rows(grid: &mut Grid, refutation: &Refutation) {
    let summary = ["formulation", "seed", "cases", "undecided", "refuted"];
    let of_line = [
        "demand",
        "line",
        "travel_time",
        "frequency",
        "model",
        "capacity",
        "beta",
        "closed_form_flow",
        "flow",
    ];
    grid.header(summary.iter().chain(&of_line));
    let begin = |grid: &mut Grid| {
        grid.text(&refutation.formulation)
            .cell(Cell::Count(refutation.seed))
            .count(refutation.cases);
        grid.count(refutation.undecided).truth(refutation.failure.is_some());
    };
    let (Some(failure), Some(file)) = (&refutation.failure, counter_example(refutation)) else {
        begin(grid);
        of_line.iter().fold(&mut *grid, |grid, _| grid.blank()).end_row();
        return;
    };
    for (number, line) in file.lines.iter().enumerate() {
        begin(grid);
        grid.number(file.demand).text(&line.name).number(line.travel_time).number(line.frequency);
        grid.text(line.model.unwrap_or(file.model)).number(line.capacity).number(line.beta);
        let flows = answers(failure).map(|answer| answer.flows.map(|flows| flows[number]));
        flows.into_iter().fold(&mut *grid, Grid::number).end_row();
    }
}
