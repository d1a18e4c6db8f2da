//! `commonlines compare`.

use std::path::{Path, PathBuf};

use super::arguments::{StartsArgs, reading_for};
use super::search::SearchArgs;
use super::{Exit, console};
use crate::api::{Case, Claim, Comparison, Formulation, Options};
use crate::error::{Error, Result};

/// The files that hold a scenario, by their extensions. Any other holds AMPL data.
const SCENARIOS: [&str; 10] =
    ["toml", "json", "jsonl", "csv", "tsv", "xlsx", "xlsm", "xlsb", "xls", "ods"];

#[derive(clap::Args)]
#[command(after_help = "Example:
  commonlines compare formulations/crowded/arcs.mod formulations/crowded/strategies.mod --cases 100
  commonlines compare arc-flow weighted-wait --claim bound --vary wait_weight=1..3 --cases 100")]
pub struct Compare {
    /// A built-in name or a .mod file
    #[arg(value_name = "A")]
    first: String,
    /// Another
    #[arg(value_name = "B")]
    second: String,
    /// A scenario, or .dat files; whatever they leave open is drawn
    #[arg(value_name = "DATA")]
    data: Vec<PathBuf>,
    /// What must hold
    #[arg(long, value_name = "C", value_enum, default_value_t = Claims::Value)]
    claim: Claims,
    /// A variable that `--claim solutions` fixes; may be repeated [default: all that both declare]
    #[arg(long, value_name = "NAME")]
    on: Vec<String>,
    /// Passengers per hour, in place of the scenario's
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    demand: Option<f64>,
    #[command(flatten)]
    starts: StartsArgs,
    #[command(flatten)]
    search: SearchArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Claims {
    /// The optimal objectives are equal, whatever their senses
    Value,
    /// A is a relaxation of B: its optimum is never worse, by B's sense
    Bound,
    /// Variables that are fixed at either optimum are optimal in the other model
    Solutions,
}

fn is_scenario(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    path == Path::new("-") || SCENARIOS.iter().any(|&known| extension == known)
}

impl Compare {
    pub fn execute(self) -> Result<Exit> {
        let claim = match self.claim {
            Claims::Value => Claim::Value,
            Claims::Bound => Claim::Bound,
            Claims::Solutions => Claim::Solutions,
        };
        let options = Options {
            claim: Some(claim),
            on: self.on.clone(),
            ..self.starts.added_to(self.search.options()?)
        };
        let (scenarios, data): (Vec<PathBuf>, Vec<PathBuf>) =
            self.data.iter().cloned().partition(|path| is_scenario(path));
        let pair = Formulation::read_pair([&self.first, &self.second], &data, &options)?;
        let case = match (&scenarios[..], self.demand) {
            ([], None) => None,
            ([path], None) => Some(Case::read(path, &reading_for(&pair))?),
            ([path], Some(demand)) => {
                Some(Case::read(path, &reading_for(&pair))?.with_demand(demand)?)
            }
            ([], Some(_)) => {
                return Err(Error::new(
                    "`--demand` belongs to a scenario",
                    "name one, or give `--vary demand=LO..HI`",
                ));
            }
            ([_, second, ..], _) => {
                return Err(Error::new("this is a second scenario", "compare on one at a time")
                    .at(second.display()));
            }
        };
        if let Some(path) = &self.search.output {
            let inputs = [&self.first, &self.second]
                .map(Path::new)
                .into_iter()
                .chain(data.iter().map(PathBuf::as_path));
            Comparison::check_output(path, (&pair, case.as_ref()), inputs)?;
        }
        console::catch_interrupt(options.interrupt.clone());
        let found = pair[0].compare(&pair[1], case.as_ref(), &self.search.search(), &options)?;
        self.search.finish(
            &found,
            found.refuted.then_some(|path: &Path| found.write(path)),
            found.is_search.then_some("compare"),
            &options,
        )
    }
}
