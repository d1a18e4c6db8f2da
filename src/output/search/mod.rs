//! What `refute` and `compare` found: for people, as JSON or CSV, and as a file that shows it again.

pub mod comparison;
pub mod example;
pub mod refutation;

use itertools::Itertools;
use serde::Serialize;

use super::form::block::Block;
use super::form::table::Table;
use crate::study::search::{Coverage, Example, Tally};
use crate::text::{counted, grouped, printable, significant};
use example::ScenarioRecord;

#[derive(Serialize)]
struct UndecidedRecord<'a> {
    case: usize,
    reason: &'a str,
    scenario: Option<ScenarioRecord<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    data: Option<String>,
}

/// `data` writes a plain model's example.
fn undecided_records(
    tally: &Tally,
    data: impl Fn(&Example) -> Option<String>,
) -> Vec<UndecidedRecord<'_>> {
    let records = tally.first_undecided.iter().map(|one| UndecidedRecord {
        case: one.case,
        reason: &one.reason,
        scenario: one
            .example
            .as_ref()
            .and_then(|example| example::scenario(example, format!("Case {}", one.case))),
        data: one.example.as_ref().and_then(&data),
    });
    records.collect()
}

/// `thing` is what a case is called.
fn undecided_block(tally: &Tally, thing: &str) -> Block {
    let sentence = tally.first_undecided.first().map(|first| {
        let (count, case) = (counted(tally.undecided, thing), grouped(first.case));
        format!("Undecided: {count}. In the first, number {case}: {}", printable(&first.reason))
    });
    sentence.unwrap_or_default().into()
}

/// "all 5 cases from seed 1", or "4 of 5 cases from seed 1, with 1 undecided".
fn decided(tally: &Tally, thing: &str, seed: u64) -> String {
    let tried = format!("{} from seed {seed}", counted(tally.cases, thing));
    match tally.undecided {
        0 => format!("{} {tried}", if tally.cases == 1 { "the" } else { "all" }),
        open => {
            format!("{} of {tried}, with {} undecided", grouped(tally.cases - open), grouped(open))
        }
    }
}

/// A sentence on how far a bound lay from the optimum. It is empty for any other claim.
fn gaps(tally: &Tally) -> String {
    let percent = |share: f64| significant(100.0 * share, 3);
    let sentence = tally.gap().map(|gap| match tally.gaps.len() {
        1 => format!(" The gap is {}%.", percent(gap.largest)),
        _ => format!(
            " The largest gap is {}%, and the median {}%.",
            percent(gap.largest),
            percent(gap.median)
        ),
    });
    sentence.unwrap_or_default()
}

/// What the cases on which the claim held had in them.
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
        (
            "features",
            counts(&coverage.features.iter().map(|(&what, &count)| (count, what)).collect_vec()),
        ),
        ("ties", counts(&[(coverage.with_ties, "with equal rides")])),
        ("demands", span(coverage.demand, 1.0, " pax/h")),
        ("loads", span(coverage.load, 100.0, "% of saturation")),
        ("aimed at", counts(&aims)),
    ];
    let sizes = coverage.sizes.iter().map(|(name, &range)| (name.as_str(), span(range, 1.0, "")));
    let row = |(what, range): (&str, Option<String>)| {
        Some(vec![what.to_owned(), range.filter(|range| !range.is_empty())?])
    };
    Table::new(2, ["covered", ""], rows.into_iter().chain(sizes).filter_map(row))
}
