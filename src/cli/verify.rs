//! `commonlines verify`.

use super::Exit;
use super::arguments::{ClaimArgs, Format, ScenarioArgs, SolveArgs, tolerance};
use super::network::NetworkArgs;
use crate::api::{Formulation, Options};
use crate::error::Result;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  commonlines verify data/paper-power.toml --formulation strategy-wait
  commonlines verify data/paper-power.toml --all-demands"
)]
pub struct Verify {
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// Add a route: a built-in name or a .mod file; may be repeated
    #[arg(long = "formulation", value_name = "F")]
    formulations: Vec<String>,
    #[command(flatten)]
    claim: ClaimArgs,
    /// Verify at light load, in each piece, on both sides of each threshold, and near saturation
    #[arg(long, conflicts_with = "demand")]
    all_demands: bool,
    /// The relative difference in social cost up to which routes agree
    #[arg(long, default_value = "1e-6", value_parser = tolerance, allow_negative_numbers = true)]
    tolerance: f64,
    /// How to print the result
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,
    #[command(flatten)]
    solve: SolveArgs,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Verify {
    pub fn execute(self) -> Result<Exit> {
        let options =
            self.network.assignment.added_to(self.claim.added_to(self.solve.engine.options()?));
        let formulations = Formulation::named(&self.formulations, &options)?;
        let options = Options { formulations, tolerance: self.tolerance, ..options };
        let case =
            self.scenario.at_demand(self.network.read(&self.scenario.scenario, &options)?)?;
        match self.all_demands {
            true => self.format.print(&case.verify_all_demands(&self.solve.counted(options))?),
            false => self.format.print(&case.verify(&self.solve.watched(options))?),
        }
    }
}
