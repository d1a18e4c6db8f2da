//! `commonlines solve`.

use std::path::PathBuf;

use super::arguments::{
    ClaimArgs, Format, ScenarioArgs, ShowArgs, SolveArgs, StartsArgs, reading_for,
};
use super::network::{HEADING, NetworkArgs};
use super::{Exit, console};
use crate::api::{Case, Formulation, Options, Render, Solved};
use crate::error::{Error, Result};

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
    show: ShowArgs,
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
    /// Write each pair's waiting, riding and walking times to this CSV or OMX file
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    skims: Option<PathBuf>,
    /// Write the legs, walks and stops with their loads to this GeoJSON file
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    geojson: Option<PathBuf>,
}

impl Solve {
    pub fn execute(self) -> Result<Exit> {
        let options = self.claim.added_to(self.starts.added_to(self.solve.engine.options()?));
        let options = self.network.assignment.added_to(self.show.added_to(options));
        let mut formulations = Formulation::named(self.formulation.as_slice(), &options)?;
        let case = self.network.read(&self.scenario.scenario, &reading_for(&formulations))?;
        case.check_network_options(&[("by-destination", self.by_destination)])?;
        case.check_network_files(self.skims.as_deref(), self.geojson.as_deref())?;
        let case = self.scenario.at_demand(case)?;
        match formulations.pop() {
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
        if self.skims.is_some() || self.geojson.is_some() || self.by_destination {
            let cause =
                "`--skims`, `--geojson` and `--by-destination` do not go with `--formulation`";
            return Err(Error::new(cause, "leave them out; its variables hold its flows"));
        } else if matches!(self.format, Format::Table) && !case.is_network() {
            console::print(&(case.scenario()?.text() + "\n"))?;
        }
        super::run::print(self.format, &case.solve_with(formulation, &self.solve.watched(options))?)
    }

    fn regimes(&self, case: &Case, mut options: Options) -> Result<Exit> {
        if case.is_network() {
            options = self.solve.watched(options);
        }
        let solved = match self.format {
            // The table says what the warnings would.
            Format::Table => case.solve(&options.with_messages(drop)),
            Format::Json => case.solve(&options),
            Format::Csv => case.solve_without_thresholds(&options),
        };
        let mut solution = match solved? {
            Solved::Network(solution) => *solution,
            stop => return self.format.print(&stop),
        };
        if self.by_destination && matches!(self.format, Format::Json) {
            solution.list_destinations();
            console::stream(|out| solution.write_json(out))?;
        } else {
            self.format.print(&solution)?;
            if self.by_destination {
                console::note("`--by-destination` shows only with `--format json`");
            }
        }
        if let Some(path) = &self.skims {
            solution.write_skims(path, case.files())?;
        }
        if let Some(path) = &self.geojson {
            solution.write_geojson(path, case.files())?;
        }
        Ok(Exit::when(solution.is_success()))
    }
}
