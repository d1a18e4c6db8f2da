//! `commonlines batch`.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::time::Instant;

use super::arguments::{ClaimArgs, EngineArgs, tolerance};
use super::{Exit, console};
use crate::api::{self, BatchFormat, BatchOutput, Source};
use crate::error::Result;
use crate::study::{Formulation, Options, Variation};
use crate::text::counted;

/// Solve many scenarios into one table
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  commonlines batch data/batch.csv data/corridor.toml --verify --output results.csv"
)]
pub struct Batch {
    /// Scenario files, folders of them, or - for standard input
    #[arg(required = true, value_name = "INPUT")]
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
    claim: ClaimArgs,
    /// The relative difference in social cost up to which routes agree
    #[arg(long, default_value = "1e-6", value_parser = tolerance, allow_negative_numbers = true)]
    tolerance: f64,
    /// Solve at each of these values of a key, a line's key or a parameter; several make a grid
    #[arg(long, value_name = "NAME=A,B,C|LO..HI", value_parser = variation)]
    vary: Vec<(String, Variation)>,
    /// How many evenly spaced values each LO..HI has [default: 11]
    #[arg(long, value_name = "N", requires = "vary")]
    points: Option<usize>,
    /// Finish an interrupted run
    #[arg(long, requires = "output")]
    resume: bool,
    /// Threads [default: one for each core]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
    /// Do only the Kth of N consecutive parts; K counts from 1
    #[arg(long, value_name = "K/N", value_parser = shard)]
    shard: Option<(u32, u32)>,
    /// Stop when the gap and the mismatch are both this small [default: 1e-4]
    #[arg(long, value_name = "G", value_parser = tolerance, allow_negative_numbers = true, help_heading = super::network::HEADING)]
    gap: Option<f64>,
    #[command(flatten)]
    engine: EngineArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Csv,
    Jsonl,
}

fn variation(text: &str) -> Result<(String, Variation), String> {
    let (name, values) =
        text.rsplit_once('=').ok_or("expected NAME=A,B,C or NAME=LO..HI, such as beta=0.5,1,2")?;
    Ok((name.trim().into(), Variation::Text(values.into())))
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
        let options = self.claim.added_to(self.engine.options()?);
        let mut options = Options {
            formulations: Formulation::named(&self.formulations, &options)?,
            tolerance: self.tolerance,
            gap: self.gap,
            vary: self.vary,
            points: self.points,
            jobs: self.jobs.map(usize::from),
            ..options
        };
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
        let sentence = tally.sentence(self.verify || !options.formulations.is_empty());
        console::say(&format!("{sentence}, in {:.2} s", began.elapsed().as_secs_f64()));
        Ok(Exit::when(tally.failed + tally.disagreeing == 0))
    }
}
