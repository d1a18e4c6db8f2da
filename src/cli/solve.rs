//! `commonlines solve`.

use std::path::PathBuf;

use super::arguments::{ClaimArgs, Format, ScenarioArgs, SolveArgs, StartsArgs};
use super::network::{HEADING, NetworkArgs};
use super::{Exit, console};
use crate::api::{Case, Render};
use crate::error::{Error, Result};
use crate::output::form::grid::Grid;
use crate::output::form::terminal;
use crate::output::network::rows::skims;
use crate::output::saved::file;
use crate::output::stop::summary;
use crate::output::write_json;
use crate::study::case::Solved;
use crate::study::{Formulation, Options};
use crate::transit::Thresholds;

/// Find the equilibrium, the optimum, the price of anarchy and the tolls of a stop or a network
#[derive(clap::Args)]
#[command(after_help = "Example:
  commonlines solve data/new-york.toml --demand 25000
  commonlines solve data/town.toml --skims skims.csv")]
pub struct Solve {
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// Solve this built-in formulation or .mod file instead of the closed form or the assignment
    #[arg(long, value_name = "F")]
    formulation: Option<String>,
    #[command(flatten)]
    claim: ClaimArgs,
    #[command(flatten)]
    starts: StartsArgs,
    /// How to print the result
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,
    #[command(flatten)]
    solve: SolveArgs,
    #[command(flatten)]
    network: NetworkArgs,
    /// Add each destination's flows to the JSON
    #[arg(long, help_heading = HEADING)]
    by_destination: bool,
    /// Write each pair's waiting, riding and walking times to this CSV file
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    skims: Option<PathBuf>,
}

impl Solve {
    pub fn execute(self) -> Result<Exit> {
        let case = self.network.read(&self.scenario.scenario)?;
        case.check_network_options(&[
            ("by-destination", self.by_destination),
            ("skims", self.skims.is_some()),
        ])?;
        let case = self.scenario.at_demand(case)?;
        let options = self.claim.added_to(self.starts.added_to(self.solve.engine.options()?));
        let options = self.network.added_to(options);
        match Formulation::named(self.formulation.as_slice(), &options)?.pop() {
            Some(formulation) => self.formulation(&case, &formulation, options),
            None => self.regimes(&case, options),
        }
    }

    fn formulation(
        &self,
        case: &Case,
        formulation: &Formulation,
        options: Options,
    ) -> Result<Exit> {
        if self.skims.is_some() || self.by_destination {
            let cause = "`--skims` and `--by-destination` do not go with `--formulation`";
            return Err(Error::new(cause, "leave them out; its variables hold its flows"));
        } else if matches!(self.format, Format::Table) && !case.is_network() {
            console::print(&(terminal::text(&summary::scenario(&case.scenario()?)) + "\n"))?;
        }
        super::run::print(self.format, &case.solve_with(formulation, &self.solve.watched(options))?)
    }

    fn regimes(&self, case: &Case, mut options: Options) -> Result<Exit> {
        if let Some(path) = &self.skims {
            file::check_not_input(path, case.files())?;
        }
        if case.is_network() {
            options = self.solve.watched(options);
        }
        let thresholds = match self.format {
            Format::Table => {
                // The table says what the warnings would.
                options.listener = None;
                Thresholds::All
            }
            Format::Json => Thresholds::All,
            Format::Csv => Thresholds::AsNeeded,
        };
        let mut solution = match case.solve_listing(thresholds, &options)? {
            Solved::Network(solution) => *solution,
            stop => return self.format.print(&stop),
        };
        if self.by_destination && matches!(self.format, Format::Json) {
            solution.list_destinations();
            console::stream(|out| write_json(out, &solution))?;
        } else {
            self.format.print(&solution)?;
            if self.by_destination {
                console::note("`--by-destination` shows only with `--format json`");
            }
        }
        if let Some(path) = &self.skims {
            file::write(path, Grid::csv(|grid| skims(grid, &solution)).as_bytes(), case.files())?;
        }
        Ok(Exit::when(solution.is_success()))
    }
}
