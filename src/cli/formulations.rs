//! `commonlines formulations`.

use super::arguments::Format;
use super::{Exit, console};
use crate::api::Formulation;
use crate::error::Result;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  commonlines formulations arc-flow > mine.mod")]
pub struct Formulations {
    /// The formulation to print
    name: Option<String>,
    /// How to print the list
    #[arg(long, value_enum, default_value_t = Format::Table, conflicts_with = "name")]
    format: Format,
}

impl Formulations {
    pub fn execute(self) -> Result<Exit> {
        let Some(name) = self.name else { return self.format.print(&Formulation::summaries()) };
        let formulation = Formulation::built_in(name.strip_suffix(".mod").unwrap_or(&name))?;
        console::print(formulation.text()).map(|()| Exit::Done)
    }
}
