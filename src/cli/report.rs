//! `commonlines report`.

use std::path::PathBuf;

use super::overview::OverviewArgs;
use super::{Exit, console};
use crate::api::{Case, Options, check_extension, write_file};
use crate::error::Result;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  commonlines report data/new-york.toml --output new-york.html")]
pub struct Report {
    /// The page to write
    #[arg(long, short, value_name = "FILE.html")]
    output: PathBuf,
    #[command(flatten)]
    overview: OverviewArgs,
}

impl Report {
    pub fn execute(self) -> Result<Exit> {
        let report = |case: &Case, range, options: &Options| {
            check_extension(&self.output, "a report", &["html", "htm"])?;
            case.report(range, options)
        };
        let (report, inputs) = self.overview.study(&self.output, |options| options, report)?;
        write_file(&self.output, report.html.as_bytes(), inputs.iter().map(PathBuf::as_path))?;
        console::say(&format!("Wrote {}. {}", self.output.display(), report.verdict));
        Ok(Exit::when(report.is_sound))
    }
}
