//! `commonlines sweep`.

use std::path::PathBuf;

use super::arguments::{Format, RangeArgs};
use super::network::NetworkArgs;
use super::{Exit, console};
use crate::api::Swept;
use crate::error::Result;
use crate::output::network;
use crate::output::stop::tables;

/// Follow the flows, the costs and the price of anarchy as demand grows
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  commonlines sweep data/paper-poisson.toml --points 200 --format csv"
)]
pub struct Sweep {
    /// A TOML, JSON, CSV or spreadsheet file, or - for standard input
    scenario: PathBuf,
    #[command(flatten)]
    range: RangeArgs,
    /// Evenly spaced demands; a stop's thresholds and peak are added [default: 41, or 7 for a network]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(2..=1_000_000))]
    points: Option<u32>,
    /// How to print the result
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Sweep {
    pub fn execute(self) -> Result<Exit> {
        let case = self.network.read(&self.scenario)?;
        let options = console::with_line(self.network.added_to(console::options()));
        if case.is_network() {
            console::catch_interrupt(options.interrupt.clone());
        }
        let points = self.points.map(|points| points as usize);
        let swept = case.sweep((self.range.from, self.range.to), points, &options)?;
        let exit = self.format.print(&swept)?;
        if let Format::Csv = self.format {
            console::say(&match &swept {
                Swept::Stop(sweep) => tables::finding(sweep),
                Swept::Network(sweep) => network::tables::sweep_finding(sweep),
            });
        }
        Ok(exit)
    }
}
