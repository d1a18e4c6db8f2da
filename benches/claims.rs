//! The long search for false claims: `cargo test --bench claims -- --help`.

#[path = "../tests/suite/constructed/conic.rs"]
mod conic;
#[path = "../tests/suite/constructed/generator/mod.rs"]
mod generator;

use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;
use commonlines::Status;
use itertools::Itertools;
use rayon::prelude::*;

use generator::judge::{Ending, Verdict};
use generator::{KINDS, Model, kind};

/// Solves models whose answers are known, and exits with 1 if any claim is false.
#[derive(Parser)]
struct Arguments {
    /// How many seeds to try
    #[arg(long, default_value_t = 20_000)]
    count: u64,
    /// The first seed
    #[arg(long, default_value_t = 0)]
    first: u64,
    /// Solve only the seeds of this kind, named as in the table
    #[arg(long, value_parser = KINDS.map(|kind| kind.0))]
    kind: Option<String>,
    /// The time limit of each solve
    #[arg(long, default_value_t = 1000)]
    milliseconds: u64,
    /// Print this seed's model, and solve nothing
    #[arg(long, value_name = "SEED")]
    show: Option<u64>,
    /// Also list the seeds that ended without a claim
    #[arg(long)]
    undecided: bool,
    /// `cargo bench` passes this to every benchmark.
    #[arg(long = "bench", hide = true)]
    _bench: bool,
}

const COLUMNS: [&str; 7] =
    ["optimal", "infeasible", "unbounded", "stalled", "limit", "start outside domain", "failed"];

fn column(ending: Ending) -> &'static str {
    match ending {
        Ending::Solved(Status::Optimal) => "optimal",
        Ending::Solved(Status::Infeasible) => "infeasible",
        Ending::Solved(Status::Unbounded) => "unbounded",
        Ending::Solved(Status::Stalled) => "stalled",
        Ending::Solved(_) => "limit",
        Ending::OutsideDomain => "start outside domain",
        Ending::Failed => "failed",
    }
}

fn print_row(name: &str, verdicts: &[&Verdict]) {
    let count = |title| verdicts.iter().filter(|verdict| column(verdict.ending) == title).count();
    let faults = verdicts.iter().filter(|verdict| verdict.fault.is_some()).count();
    println!(
        "| {name} | {} | {} | {faults} |",
        verdicts.len(),
        COLUMNS.map(count).iter().join(" | ")
    );
}

fn print_table(results: &[(u64, Verdict)]) {
    println!("| Kind | models | {} | false |", COLUMNS.join(" | "));
    println!("|---|{}", "--:|".repeat(COLUMNS.len() + 2));
    let by_kind = results.iter().map(|(seed, verdict)| (kind(*seed).0, verdict)).into_group_map();
    for (name, verdicts) in KINDS.iter().filter_map(|kind| by_kind.get_key_value(kind.0)) {
        print_row(name, verdicts);
    }
    print_row("all", &results.iter().map(|result| &result.1).collect_vec());
    let percent = |counts: fn(Ending) -> bool| {
        let count = results.iter().filter(|result| counts(result.1.ending)).count();
        100.0 * count as f64 / results.len().max(1) as f64
    };
    let stalled = percent(|ending| ending == Ending::Solved(Status::Stalled));
    println!(
        "\n{:.1}% end with a claim, and {stalled:.1}% end `stalled`.",
        percent(Ending::is_claim)
    );
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    if let Some(seed) = arguments.show {
        print!("{}", Model::new(seed).written.text);
        return ExitCode::SUCCESS;
    }
    let time_limit = Duration::from_millis(arguments.milliseconds);
    let results: Vec<_> = (arguments.first..arguments.first.saturating_add(arguments.count))
        .into_par_iter()
        .filter(|&seed| arguments.kind.as_ref().is_none_or(|name| name == kind(seed).0))
        .map(|seed| (seed, Model::new(seed).solve(time_limit)))
        .collect();
    print_table(&results);

    if arguments.undecided {
        println!("\nWithout a claim:\n");
        for (seed, verdict) in results.iter().filter(|result| !result.1.ending.is_claim()) {
            println!("- {seed} ({}): {}", kind(*seed).0, column(verdict.ending));
        }
    }
    let faults =
        results.iter().filter_map(|(seed, verdict)| Some((*seed, verdict.fault.as_ref()?)));
    let faults = faults.map(|(seed, why)| format!("- {seed} ({}): {why}", kind(seed).0)).join("\n");
    if faults.is_empty() {
        println!("\nNo claim is false.");
        return ExitCode::SUCCESS;
    }
    println!("\nFalse claims and failures:\n\n{faults}");
    ExitCode::FAILURE
}
