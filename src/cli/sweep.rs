//! `commonlines sweep`.

use std::path::PathBuf;

use super::arguments::{Format, GridArgs, RangeArgs, SolveArgs};
use super::network::NetworkArgs;
use super::{Exit, console};
use crate::api::{Formulation, Options};
use crate::error::Result;

#[derive(clap::Args)]
#[command(after_help = "Example:
  commonlines sweep data/paper-poisson.toml --points 200 --format csv
  commonlines sweep data/paper-power.toml --vary beta=0.2..4 --formulation arc-flow --show alpha")]
pub struct Sweep {
    /// A TOML, JSON, CSV or spreadsheet file, or - for standard input
    scenario: PathBuf,
    #[command(flatten)]
    range: RangeArgs,
    /// Also solve this formulation at each point, by default with no claim; may be repeated
    #[arg(long = "formulation", value_name = "F")]
    formulations: Vec<String>,
    #[command(flatten)]
    grid: GridArgs,
    /// How to print the result
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,
    #[command(flatten)]
    solve: SolveArgs,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Sweep {
    pub fn execute(self) -> Result<Exit> {
        let options =
            self.network.assignment.added_to(self.grid.added_to(self.solve.engine.options()?));
        let options =
            Options { formulations: Formulation::named(&self.formulations, &options)?, ..options };
        let (case, range) =
            (self.network.read(&self.scenario, &options)?, (self.range.from, self.range.to));
        let (exit, finding) = if options.is_for_a_grid() || !options.formulations.is_empty() {
            let swept = case.sweep_grid(range, &self.solve.counted(options))?;
            (self.format.print(&swept)?, swept.finding())
        } else {
            // The closed form runs to its end, so there Ctrl-C must end the process.
            let options = if case.is_network() { self.solve.watched(options) } else { options };
            let swept = case.sweep(range, options.points, &options)?;
            (self.format.print(&swept)?, swept.finding())
        };
        if let Format::Csv = self.format {
            console::say(&finding);
        }
        Ok(exit)
    }
}
