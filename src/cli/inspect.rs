//! `commonlines inspect`.

use super::arguments::ModelArgs;
use super::{Exit, console};
use crate::api::Render;
use crate::error::Result;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  commonlines inspect strategy-flow --scenario data/paper-power.toml"
)]
pub struct Inspect {
    #[command(flatten)]
    model: ModelArgs,
    /// How to print the result
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Table,
    Json,
}

impl Inspect {
    pub fn execute(self) -> Result<Exit> {
        let (formulation, case, options) = self.model.read()?;
        let scenario = case.map(|case| case.scenario());
        let found = formulation.inspect(scenario.transpose()?.as_ref(), &options)?;
        console::print(&match self.format {
            Format::Table => found.text(),
            Format::Json => found.json(),
        })?;
        Ok(Exit::Done)
    }
}
