//! `commonlines refute`.

use std::path::{Path, PathBuf};

use super::arguments::{EngineArgs, Format, tolerance};
use super::{Exit, console};
use crate::api::Search;
use crate::error::Result;
use crate::study::refute::{Model, Refutation};
use crate::study::{Formulation, Options};

/// Search for a scenario on which a formulation is wrong
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  commonlines refute arc-flow-inverse --cases 200 --output counter.toml"
)]
pub struct Refute {
    /// A built-in name or a .mod file
    formulation: String,
    /// How many scenarios to try [default: 100 to 2000, as a few seconds' worth of steps allows]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    cases: Option<u32>,
    /// Which scenarios: the same seed always gives the same result
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// The most lines in a scenario
    #[arg(long, value_name = "N", default_value_t = 8, value_parser = clap::value_parser!(u8).range(1..=100))]
    max_lines: u8,
    /// The frequency model of every line
    #[arg(long, value_name = "M", value_enum, default_value_t = Models::All)]
    model: Models,
    /// Write the counter-example, if there is one, to this .toml or .json file
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The relative difference in social cost up to which the formulation agrees
    #[arg(long, default_value = "1e-6", value_parser = tolerance, allow_negative_numbers = true)]
    tolerance: f64,
    /// Threads [default: one for each core]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
    /// How to print the result
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,
    #[command(flatten)]
    engine: EngineArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Models {
    /// Each of the others, and mixtures of them
    #[value(alias = "mixed")]
    All,
    Poisson,
    Power,
    Constant,
}

impl Refute {
    pub fn execute(self) -> Result<Exit> {
        if let Some(path) = &self.output {
            Refutation::check_output(path, [Path::new(&self.formulation)])?;
        }
        let jobs = self.jobs.map(usize::from);
        let options =
            console::with_bar(Options { tolerance: self.tolerance, jobs, ..self.engine.options() });
        let formulation = Formulation::named(&[self.formulation], &options)?.remove(0);
        let search = Search {
            cases: self.cases.map(|cases| cases as usize),
            seed: self.seed,
            max_lines: self.max_lines.into(),
            model: match self.model {
                Models::All => None,
                Models::Poisson => Some(Model::Poisson),
                Models::Power => Some(Model::Power),
                Models::Constant => Some(Model::Constant),
            },
        };
        console::catch_interrupt(options.interrupt.clone());
        let found = formulation.refute(&search, &options)?;
        let exit = self.format.print(&found)?;
        match (found.counter_example(), &self.output) {
            (None, _) if options.is_interrupted() => return Ok(Exit::Interrupted),
            (None, _) => {}
            (Some(_), None) => {
                console::note("`--output FILE` writes this scenario, on which `verify` then fails")
            }
            (Some(_), Some(path)) => {
                found.write(path)?;
                console::say(&format!("Wrote {}.", path.display()));
            }
        }
        Ok(exit)
    }
}
