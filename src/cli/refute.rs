//! `commonlines refute`.

use std::path::Path;

use super::arguments::ClaimArgs;
use super::search::SearchArgs;
use super::{Exit, console};
use crate::api::{Formulation, Refutation};
use crate::error::Result;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  commonlines refute arc-flow-inverse --cases 200 --output counter.toml"
)]
pub struct Refute {
    /// A built-in name or a .mod file
    formulation: String,
    #[command(flatten)]
    claim: ClaimArgs,
    #[command(flatten)]
    search: SearchArgs,
}

impl Refute {
    pub fn execute(self) -> Result<Exit> {
        let options = self.claim.added_to(self.search.options()?);
        let formulation =
            Formulation::named(std::slice::from_ref(&self.formulation), &options)?.remove(0);
        if let Some(path) = &self.search.output {
            Refutation::check_output(
                path,
                formulation.included_files().chain([Path::new(&self.formulation)]),
            )?;
        }
        console::catch_interrupt(options.interrupt.clone());
        let found = formulation.refute(&self.search.search(), &options)?;
        self.search.finish(
            &found,
            found.case().map(|_| |path: &Path| found.write(path)),
            Some("verify"),
            &options,
        )
    }
}
