//! `commonlines run`.

use std::path::PathBuf;

use super::arguments::{Format, SolveArgs, StartsArgs};
use super::{Exit, console};
use crate::error::Result;
use crate::study::{self, Formulation};

/// Solve any continuous model written in the AMPL subset
#[derive(clap::Args)]
#[command(after_help = "Example:\n  commonlines run formulations/examples/spiess-florian.mod")]
pub struct Run {
    /// The model, or - for standard input
    #[arg(value_name = "MODEL.mod")]
    model: PathBuf,
    /// Data files
    #[arg(value_name = "DATA.dat")]
    data: Vec<PathBuf>,
    /// Solve it as a formulation of this stop or network
    #[arg(long, value_name = "FILE")]
    scenario: Option<PathBuf>,
    /// How to print the result
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,
    #[command(flatten)]
    starts: StartsArgs,
    #[command(flatten)]
    solve: SolveArgs,
}

impl Run {
    pub fn execute(self) -> Result<Exit> {
        let options = self.starts.added_to(self.solve.engine.options()?);
        let model = Formulation::read(&self.model, &self.data, &options)?;
        let case = self.scenario.map(|path| crate::Case::read(path, &options)).transpose()?;
        let options = self.solve.watched(options);
        print(
            self.format,
            &case.map_or_else(|| model.run(&options), |case| case.solve_with(&model, &options))?,
        )
    }
}

pub fn print(format: Format, run: &study::Run) -> Result<Exit> {
    let exit = format.print(run)?;
    if let (Some(message), Format::Csv | Format::Json) = (&run.message, format) {
        console::note(message);
    }
    Ok(exit)
}
