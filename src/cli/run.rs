//! `commonlines run`.

use std::path::PathBuf;

use super::arguments::{Format, ShowArgs, SolveArgs, StartsArgs, reading_for};
use super::{Exit, console};
use crate::api::{self, Case, Formulation};
use crate::error::Result;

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
    show: ShowArgs,
    #[command(flatten)]
    starts: StartsArgs,
    #[command(flatten)]
    solve: SolveArgs,
}

impl Run {
    pub fn execute(self) -> Result<Exit> {
        let options = self.show.added_to(self.starts.added_to(self.solve.engine.options()?));
        let model = Formulation::read(&self.model, &self.data, &options)?;
        let case = self
            .scenario
            .map(|path| Case::read(path, &reading_for(std::slice::from_ref(&model))))
            .transpose()?;
        let options = self.solve.watched(options);
        print(
            self.format,
            &case.map_or_else(|| model.run(&options), |case| case.solve_with(&model, &options))?,
        )
    }
}

pub fn print(format: Format, run: &api::Run) -> Result<Exit> {
    let exit = format.print(run)?;
    if matches!(format, Format::Csv) && !run.output.is_empty() {
        console::say(run.output.trim_end());
    }
    if let (Some(message), Format::Csv | Format::Json) = (&run.message, format) {
        console::note(message);
    }
    Ok(exit)
}
