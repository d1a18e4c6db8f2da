//! `commonlines batch`.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::time::Instant;

use super::arguments::{EngineArgs, GridArgs, tolerance};
use super::network::AssignmentArgs;
use super::{Exit, console};
use crate::api::{self, BatchFormat, BatchOutput, Formulation, Options, Source};
use crate::error::{Error, Result};
use crate::text::counted;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  commonlines batch data/batch.csv data/corridor.toml --verify --output results.csv
  commonlines batch data/paper-power.toml --vary beta=0.2,1,4 --vary demand=50..500"
)]
pub struct Batch {
    /// Scenario files, folders of them, or - for standard input; for a plain model, any .dat files
    #[arg(required_unless_present = "formulations", value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Write to this file, which is replaced only when the run is complete
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The form of the results [default: by the output's extension, else csv]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// In CSV, write one row for each line, with its flows and toll
    #[arg(long)]
    per_line: bool,
    /// Verify every scenario with the solver routes
    #[arg(long)]
    verify: bool,
    /// Also solve every scenario with this formulation; may be repeated
    #[arg(long = "formulation", value_name = "F")]
    formulations: Vec<String>,
    #[command(flatten)]
    grid: GridArgs,
    /// The relative difference in social cost up to which routes agree
    #[arg(long, default_value = "1e-6", value_parser = tolerance, allow_negative_numbers = true)]
    tolerance: f64,
    /// Finish an interrupted run
    #[arg(long, requires = "output")]
    resume: bool,
    /// Do only the Kth of N consecutive parts; K counts from 1
    #[arg(long, value_name = "K/N", value_parser = shard)]
    shard: Option<(u32, u32)>,
    #[command(flatten)]
    assignment: AssignmentArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Csv,
    Jsonl,
}

fn shard(text: &str) -> Result<(u32, u32), String> {
    let parsed = text
        .split_once('/')
        .and_then(|(part, parts)| Some((part.trim().parse().ok()?, parts.trim().parse().ok()?)));
    parsed
        .filter(|&(part, parts)| 1 <= part && part <= parts)
        .ok_or_else(|| "expected K/N with K from 1 to N, such as 2/8".into())
}

impl Batch {
    pub fn execute(self) -> Result<Exit> {
        let began = Instant::now();
        let options = self.assignment.added_to(self.grid.added_to(self.engine.options()?));
        let mut options = Options {
            formulations: Formulation::named(&self.formulations, &options)?,
            tolerance: self.tolerance,
            ..options
        };
        if options.points.is_some() && options.vary.is_empty() {
            return Err(Error::new(
                "`--points` has no range to divide",
                "add `--vary NAME=LO..HI`",
            ));
        } else if self.inputs.is_empty()
            && options.formulations.iter().any(Formulation::needs_scenario)
        {
            return Err(Error::new(
                "the formulation needs a scenario",
                "name one or more as INPUT",
            ));
        }
        if !(self.output.is_none() && std::io::stdout().is_terminal()) {
            options = console::with_bar(options);
        }
        let output = BatchOutput {
            format: self.format.map(|format| match format {
                Format::Csv => BatchFormat::Csv,
                Format::Jsonl => BatchFormat::JsonLines,
            }),
            resume: self.resume,
            inputs: self.formulations.iter().map(Into::into).collect(),
            ..BatchOutput::new(self.output.unwrap_or_else(|| "-".into()))
        };
        let batch = api::Batch { verify: self.verify, per_line: self.per_line, shard: self.shard };
        // Standard input is read first, and Ctrl-C must end that at once.
        let sources = self.inputs.into_iter().map(Source::file).chain(std::iter::from_fn(|| {
            console::catch_interrupt(options.interrupt.clone());
            None
        }));
        let tally = batch.write(sources, &output, &options)?;
        console::clear_progress();
        if options.is_interrupted() {
            let advice = if output.is_file() {
                " Run the same command with --resume to finish."
            } else {
                ""
            };
            let results = counted(tally.solved + tally.failed, "result");
            console::say(&format!("Interrupted after {results}.{advice}"));
            return Ok(Exit::Interrupted);
        }
        let sentence = tally
            .sentence(self.verify || options.formulations.iter().any(Formulation::needs_scenario));
        console::say(&format!("{sentence}, in {:.2} s", began.elapsed().as_secs_f64()));
        Ok(Exit::when(tally.failed + tally.disagreeing == 0))
    }
}
