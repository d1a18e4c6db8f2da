//! `commonlines formulations`.

use super::arguments::Format;
use super::{Exit, console};
use crate::error::Result;
use crate::output::form::grid::Grid;
use crate::study::{BUILT_IN, Formulation};

/// List the built-in formulations, or print one to start from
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
        if let Some(name) = self.name {
            let position =
                Formulation::built_in_position(name.strip_suffix(".mod").unwrap_or(&name))?;
            return console::print(BUILT_IN[position].1).map(|()| Exit::Done);
        }
        self.format.print(&Grid::frame(|grid| {
            grid.header(["name", "summary"]);
            for (name, text) in BUILT_IN {
                grid.text_row([
                    name,
                    text.lines().next().unwrap_or_default().trim_start_matches("# "),
                ]);
            }
        }))
    }
}
