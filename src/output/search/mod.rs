//! What `refute` and `compare` found: for people, as JSON or CSV, and as a file that shows it again.

pub mod comparison;
pub mod example;
pub mod refutation;

use serde::Serialize;

use super::form::block::Block;
use crate::study::search::{Example, Tally};
use crate::text::{counted, grouped, printable};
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
        0 => format!("all {tried}"),
        open => {
            format!("{} of {tried}, with {} undecided", grouped(tally.cases - open), grouped(open))
        }
    }
}

/// A sentence on how far a bound lay from the optimum. It is empty for any other claim.
fn gaps(tally: &Tally) -> String {
    let percent = |share: f64| crate::text::significant(100.0 * share, 3);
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
