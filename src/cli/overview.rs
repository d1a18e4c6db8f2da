//! What `plot` and `report` share: their arguments.

use std::path::{Path, PathBuf};

use super::arguments::{RangeArgs, ScenarioArgs, SolveArgs};
use super::console;
use super::network::NetworkArgs;
use crate::api::Case;
use crate::error::Result;
use crate::output::saved::file;
use crate::study::{Formulation, Options};

#[derive(clap::Args)]
pub struct OverviewArgs {
    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    range: RangeArgs,
    /// Add a formulation to the verification and the convergence figure; may be repeated
    #[arg(long = "formulation", value_name = "F")]
    formulations: Vec<String>,
    #[command(flatten)]
    solve: SolveArgs,
    #[command(flatten)]
    network: NetworkArgs,
}

impl OverviewArgs {
    /// What `study` makes of the scenario, and the files that no output may replace.
    pub fn study<T>(
        &self,
        output: &Path,
        study: impl FnOnce(&Case, (Option<f64>, Option<f64>), &Options) -> Result<T>,
    ) -> Result<(T, Vec<PathBuf>)> {
        let case = self.scenario.at_demand(self.network.read(&self.scenario.scenario)?)?;
        let inputs = || case.files().chain(self.formulations.iter().map(Path::new));
        file::check_not_input(output, inputs())?;
        let options = self.network.added_to(self.solve.engine.options()?);
        let formulations = Formulation::named(&self.formulations, &options)?;
        let options = self.solve.watched(Options { formulations, ..options });
        let made = study(&case, (self.range.from, self.range.to), &options)?;
        console::clear_progress();
        Ok((made, inputs().map(Into::into).collect()))
    }
}
