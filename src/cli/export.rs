//! `commonlines export`.

use std::path::PathBuf;

use itertools::Itertools;

use super::arguments::ModelArgs;
use super::{Exit, console};
use crate::error::Result;

#[derive(clap::Args)]
#[command(after_help = "Example:
  commonlines export strategy-flow --scenario data/paper-power.toml --output paper.nl
  commonlines export strategy-flow --output paper.tex")]
pub struct Export {
    #[command(flatten)]
    model: ModelArgs,
    /// The file to write: .nl for any model, .mps or .lp for a linear or quadratic one, or .tex
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
}

impl Export {
    pub fn execute(self) -> Result<Exit> {
        let (formulation, case, options) = self.model.read()?;
        let paths = formulation.export(case.as_ref(), &self.output, &options)?;
        console::say(&format!("Wrote {}.", paths.iter().map(|path| path.display()).join(", ")));
        Ok(Exit::Done)
    }
}
