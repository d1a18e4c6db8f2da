//! What `compare` found.

use itertools::Itertools;
use serde::Serialize;

use super::example::{self, ScenarioRecord};
use super::{UndecidedRecord, covered, decided, gaps, undecided_block, undecided_records};
use crate::output::form::block::Block;
use crate::output::form::grid::{Cell, Grid};
use crate::output::form::table::{Table, abridged, or_dash};
use crate::study::compare::Comparison;
use crate::study::search::{Coverage, Example, Gap};
use crate::study::{Claim, Run, Status};
use crate::text::{counted, grouped, printable, quoted, significant};

/// The JSON of a comparison.
#[derive(Serialize)]
pub struct Record<'a> {
    first: &'a str,
    second: &'a str,
    claim: Claim,
    seed: u64,
    cases: usize,
    undecided: usize,
    proved_global: usize,
    without_optimum: usize,
    refuted: bool,
    verdict: String,
    values: Option<[Option<f64>; 2]>,
    gap: Option<Gap>,
    data: Option<String>,
    scenario: Option<ScenarioRecord<'a>>,
    results: Option<&'a [Run; 2]>,
    first_undecided: Vec<UndecidedRecord<'a>>,
    coverage: &'a Coverage,
}

fn value(run: &Run) -> Option<f64> {
    (run.status == Status::Optimal).then_some(run.objective)
}

/// The optimal objectives on the only case, or on the counter-example.
pub fn values(comparison: &Comparison) -> Option<[Option<f64>; 2]> {
    Some(comparison.shown.as_ref()?.1.runs.each_ref().map(value))
}

pub fn counter_example(comparison: &Comparison) -> Option<&Example> {
    comparison.shown.as_ref().filter(|_| comparison.refuted).map(|shown| &shown.0)
}

pub fn record(comparison: &Comparison) -> Record<'_> {
    let Comparison {
        ref first, ref second, claim, seed, cases, undecided, refuted, ref tally, ..
    } = *comparison;
    let data = |found: &Example| example::data(found, &comparison.sources);
    Record {
        proved_global: tally.global,
        without_optimum: tally.without_optimum,
        coverage: &tally.coverage,
        verdict: verdict(comparison),
        values: values(comparison),
        gap: tally.gap(),
        data: counter_example(comparison).and_then(data),
        scenario: counter_example(comparison).and_then(example::counter_example),
        results: comparison.shown.as_ref().map(|shown| &shown.1.runs),
        first_undecided: undecided_records(tally, data),
        first,
        second,
        claim,
        seed,
        cases,
        undecided,
        refuted,
    }
}

pub fn verdict(comparison: &Comparison) -> String {
    let Comparison { tally, seed, .. } = comparison;
    let (first, second) = (quoted(&comparison.first), quoted(&comparison.second));
    let (claim, denial) = match comparison.claim {
        Claim::Bound => {
            (format!("{first} bounds {second}"), format!("{first} does not bound {second}"))
        }
        Claim::Solutions => {
            (format!("{first} and {second} have the same solutions"), "The solutions differ".into())
        }
        _ => (
            format!("{first} and {second} have the same optimal value"),
            "The optimal values differ".into(),
        ),
    };
    if let Some((_, pair)) = comparison.shown.as_ref().filter(|_| comparison.refuted) {
        let grounds = match pair.is_proved {
            true => "No local optimum can account for that",
            false => {
                "That rests on an optimum which is not proved global, but which many starts confirm; `--starts` tries more"
            }
        };
        return format!("Refuted. {denial}: {}. {grounds}.", pair.reason);
    }
    let lacking = match tally.without_optimum {
        0 => String::new(),
        count if comparison.is_search => {
            format!(" In {} a model is infeasible or unbounded.", grouped(count))
        }
        _ => " A model is infeasible or unbounded there.".into(),
    };
    match (comparison.is_search, tally.first_undecided.first()) {
        (false, Some(open)) => format!("Undecided: {}.", open.reason),
        (false, None) => {
            let grounds = if tally.global > 0 {
                "Both optima are proved global"
            } else {
                "The optima are not both proved global"
            };
            format!("Not refuted. On these data, {claim}. {grounds}.{lacking}{}", gaps(tally))
        }
        _ if tally.undecided == tally.cases => {
            format!(
                "Nothing is known of {first} and {second}: none of {} from seed {seed} was decided.",
                counted(tally.cases, "case")
            )
        }
        _ => format!(
            "Not refuted. {claim} in {}. Both optima are proved global in {} of them.{lacking}{} That is evidence, not proof.",
            decided(tally, "case", *seed),
            if tally.global == 0 { "none".into() } else { grouped(tally.global) },
            gaps(tally)
        ),
    }
}

fn side_by_side(comparison: &Comparison, runs: &[Run; 2]) -> Table {
    let row = |title: &str, cell: &dyn Fn(&Run) -> Option<String>| {
        std::iter::once(title.to_owned())
            .chain(runs.iter().map(|run| or_dash(cell(run))))
            .collect_vec()
    };
    let scope = |run: &Run| value(run).map(|_| if run.convex { "global" } else { "local" }.into());
    let mut rows = vec![
        row("status", &|run| Some(run.status.to_string())),
        row("objective", &|run| value(run).map(|objective| significant(objective, 10))),
        row("optimum", &scope),
    ];
    if runs.iter().any(|run| run.local_optima.is_some()) {
        let objectives = |run: &Run| {
            Some(
                run.local_optima
                    .as_ref()?
                    .iter()
                    .map(|one| significant(one.objective, 7))
                    .join(", "),
            )
        };
        rows.push(row("local optima's objectives", &objectives));
    }
    // What both declare comes first.
    let is_own = |name: &str| runs.iter().any(|run| !run.variables.contains_key(name));
    let variables = runs.iter().filter(|run| value(run).is_some()).flat_map(|run| &run.variables);
    let entries = variables.flat_map(|(name, values)| {
        values.entries().into_iter().map(move |entry| (name.as_str(), entry.0))
    });
    let entries = entries.unique().sorted_by_key(|entry| is_own(entry.0)).collect_vec();
    rows.extend(abridged(&entries, |&(name, index)| {
        let label = if index.is_empty() { name.into() } else { format!("{name}[{index}]") };
        row(&label, &|run| {
            value(run).and(run.variable(name, index)).map(|found| significant(found, 8))
        })
    }));
    Table::new(1, ["", &comparison.first, &comparison.second], rows.into_iter())
}

pub fn blocks(comparison: &Comparison) -> Vec<Block> {
    let mut blocks: Vec<Block> = Vec::new();
    if let Some((shown, pair)) = &comparison.shown {
        if comparison.is_search {
            blocks.push(
                format!(
                    "Case {} from seed {} fails, and shrinks to this.",
                    grouped(comparison.cases),
                    comparison.seed
                )
                .into(),
            );
            blocks.extend(example::blocks(shown));
        }
        blocks.push(side_by_side(comparison, &pair.runs).into());
    }
    blocks.extend(
        (comparison.is_search && !comparison.refuted)
            .then(|| covered(&comparison.tally.coverage).into()),
    );
    blocks.extend(comparison.is_search.then(|| undecided_block(&comparison.tally, "case")));
    blocks.push(format!("Verdict: {}", printable(&verdict(comparison))).into());
    blocks
}

pub fn rows(grid: &mut Grid, comparison: &Comparison) {
    grid.header([
        "first",
        "second",
        "claim",
        "seed",
        "cases",
        "undecided",
        "proved_global",
        "refuted",
        "first_value",
        "second_value",
        "largest_gap",
        "median_gap",
    ]);
    let (tally, [first, second]) = (&comparison.tally, values(comparison).unwrap_or_default());
    grid.text(&comparison.first)
        .text(&comparison.second)
        .text(comparison.claim.name())
        .cell(Cell::Count(comparison.seed));
    grid.count(tally.cases)
        .count(tally.undecided)
        .count(tally.global)
        .truth(comparison.refuted)
        .number(first)
        .number(second);
    grid.number(tally.gap().map(|gap| gap.largest))
        .number(tally.gap().map(|gap| gap.median))
        .end_row();
}
