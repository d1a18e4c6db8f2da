//! What `refute` found.

use itertools::Itertools;
use serde::Serialize;

use super::example::{self, ScenarioRecord};
use super::{UndecidedRecord, covered, decided, gaps, undecided_block, undecided_records};
use crate::output::form::block::Block;
use crate::output::form::grid::{Cell, Grid};
use crate::output::form::table::{Table, fixed, or_dash};
use crate::study::case::Subject;
use crate::study::instance;
use crate::study::refute::Refutation;
use crate::study::search::{Coverage, Example, Gap};
use crate::study::{Claim, Route, Status};
use crate::text::{counted, grouped, printable, quoted};
use crate::transit::Line;

/// The JSON of a refutation.
#[derive(Serialize)]
pub struct Record<'a> {
    formulation: &'a str,
    claims: Claim,
    seed: u64,
    cases: usize,
    undecided: usize,
    refuted: bool,
    verdict: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    gap: Option<Gap>,
    scenario: Option<ScenarioRecord<'a>>,
    closed_form: Option<Answer<'a>>,
    found: Option<Answer<'a>>,
    first_undecided: Vec<UndecidedRecord<'a>>,
    coverage: &'a Coverage,
}

#[derive(Serialize)]
struct Answer<'a> {
    flows: Option<&'a [f64]>,
    social_cost: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    objective: Option<f64>,
}

/// The known answer, and the formulation's, which has none without an optimum.
fn answers((answer, route): &(instance::Answer, Route)) -> [Answer<'_>; 2] {
    let has_answer = !matches!(route.status, Status::Infeasible | Status::Unbounded);
    [
        Answer {
            flows: Some(&answer.line_flows),
            social_cost: Some(answer.social_cost),
            objective: None,
        },
        Answer {
            flows: route.flows.as_deref().filter(|_| has_answer),
            social_cost: route.social_cost.filter(|_| has_answer),
            objective: route.objective,
        },
    ]
}

/// A counter-example's lines, and its demand. It is `true` for a network.
fn lines(example: &Example) -> (Vec<&Line>, f64, bool) {
    match example {
        Example::Data(_) => Default::default(),
        Example::Scenario(subject, _) => match &**subject {
            Subject::Stop(case) => (subject.lines(), case.scenario.demand(), false),
            Subject::Network(case) => (subject.lines(), case.network.demand(), true),
        },
    }
}

pub fn record(refutation: &Refutation) -> Record<'_> {
    let Refutation { ref formulation, seed, cases, undecided, ref tally, ref failure, .. } =
        *refutation;
    let [closed_form, found] =
        failure.as_ref().map_or([None, None], |failure| answers(&failure.evidence).map(Some));
    Record {
        formulation,
        claims: refutation.claim,
        seed,
        cases,
        undecided,
        refuted: failure.is_some(),
        verdict: verdict(refutation),
        gap: tally.gap(),
        scenario: failure.as_ref().and_then(|failure| example::counter_example(&failure.example)),
        closed_form,
        found,
        first_undecided: undecided_records(tally, |_| None),
        coverage: &tally.coverage,
    }
}

pub fn verdict(refutation: &Refutation) -> String {
    let Refutation { seed, cases, undecided, ref tally, .. } = *refutation;
    let name = quoted(&refutation.formulation);
    let (verb, object) = match refutation.claim {
        Claim::Equilibrium => ("give", "the equilibrium"),
        Claim::Value => ("give", "the optimal social cost"),
        Claim::Bound => ("bound", "the optimal social cost"),
        Claim::None => ("reach", "an optimum"),
        _ => ("give", "the optimum"),
    };
    let held = decided(tally, "scenario", seed);
    match &refutation.failure {
        Some(failure) => {
            let reason = failure.evidence.1.message.as_deref().unwrap_or_default();
            format!("Refuted. {name} does not {verb} {object} of this scenario: {reason}.")
        }
        None if undecided == cases => {
            format!(
                "Nothing is known of {name}: none of {} from seed {seed} was decided.",
                counted(cases, "scenario")
            )
        }
        None if refutation.claim == Claim::None => {
            format!("Nothing is claimed. {name} has {object} in {held}.")
        }
        None => format!(
            "Not refuted. {name} {verb}s {object} of {held}.{} That is evidence, not proof.",
            gaps(tally)
        ),
    }
}

fn side_by_side(name: &str, example: &Example, answers: &[Answer; 2]) -> Table {
    let (lines, demand, is_network) = lines(example);
    let row = |title: String, value: &dyn Fn(&Answer) -> Option<f64>, size: f64| {
        let cell = |answer| or_dash(value(answer).map(|value| fixed(value, size, 7)));
        std::iter::once(title).chain(answers.iter().map(cell)).collect_vec()
    };
    let flows = lines.iter().enumerate().map(|(number, line)| {
        let title = format!("flow on line {} (pax/h)", line.name());
        row(title, &|answer| Some(answer.flows?[number]), demand)
    });
    let size = answers[0].social_cost.unwrap_or(1.0);
    let cost = row("social cost".into(), &|answer| answer.social_cost, size);
    let objective =
        answers[1].objective.map(|_| row("objective".into(), &|answer| answer.objective, size));
    Table::new(
        1,
        ["answer", if is_network { "assignment" } else { "closed form" }, name],
        flows.chain([cost]).chain(objective),
    )
}

pub fn blocks(refutation: &Refutation) -> Vec<Block> {
    let mut blocks = match &refutation.failure {
        None => vec![covered(&refutation.tally.coverage).into()],
        Some(failure) => {
            let (case, seed) = (grouped(refutation.cases), refutation.seed);
            let table = side_by_side(
                &refutation.formulation,
                &failure.example,
                &answers(&failure.evidence),
            );
            let heading = format!("Scenario {case} from seed {seed} fails, and shrinks to this.");
            itertools::chain!([heading.into()], example::blocks(&failure.example), [table.into()])
                .collect()
        }
    };
    blocks.push(undecided_block(&refutation.tally, "scenario"));
    blocks.push(format!("Verdict: {}", printable(&verdict(refutation))).into());
    blocks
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
    let Some(failure) = &refutation.failure else {
        begin(grid);
        of_line.iter().fold(&mut *grid, |grid, _| grid.blank()).end_row();
        return;
    };
    let (lines, demand, is_network) = lines(&failure.example);
    for (number, line) in lines.into_iter().enumerate() {
        let service = line.model().parameters();
        begin(grid);
        grid.number(demand)
            .text(line.name())
            .number((!is_network).then_some(line.travel_time()))
            .number(service.frequency);
        grid.text(service.model.unwrap_or_default()).number(service.capacity).number(service.beta);
        let flows =
            answers(&failure.evidence).map(|answer| answer.flows.map(|flows| flows[number]));
        flows.into_iter().fold(&mut *grid, Grid::number).end_row();
    }
}
