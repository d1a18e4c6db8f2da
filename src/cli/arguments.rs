//! Arguments that several commands share.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};
use itertools::Itertools;

use super::{Exit, console};
use crate::api::{Algorithm, Case, Claim, Formulation, Options, Render, Variation};
use crate::error::{Error, Result};
use crate::text::quoted;

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    Table,
    Json,
    Csv,
}

impl Format {
    pub fn print(self, result: &impl Render) -> Result<Exit> {
        console::print(&match self {
            Self::Table => result.text(),
            Self::Json => result.json(),
            Self::Csv => result.csv(),
        })?;
        Ok(Exit::when(result.is_success()))
    }
}

#[derive(Args)]
pub struct ScenarioArgs {
    /// A TOML, JSON, CSV or spreadsheet file, or - for standard input
    pub scenario: PathBuf,
    /// Passengers per hour, in place of the scenario's; a network's trips are scaled to it
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    pub demand: Option<f64>,
}

impl ScenarioArgs {
    /// The case under `--demand`, if that was given.
    pub fn at_demand(&self, case: Case) -> Result<Case> {
        self.demand.map_or(Ok(case.clone()), |demand| case.with_demand(demand))
    }
}

#[derive(Args)]
pub struct ModelArgs {
    /// The model: a file, a built-in formulation, or - for standard input
    #[arg(value_name = "MODEL.mod")]
    model: PathBuf,
    /// Data files
    #[arg(value_name = "DATA.dat")]
    data: Vec<PathBuf>,
    /// The stop or network that a formulation is for
    #[arg(long, value_name = "FILE")]
    scenario: Option<PathBuf>,
    /// Passengers per hour, in place of the scenario's
    #[arg(long, value_name = "X", requires = "scenario", allow_negative_numbers = true)]
    demand: Option<f64>,
    #[command(flatten)]
    set: SetArgs,
}

impl ModelArgs {
    pub fn read(self) -> Result<(Formulation, Option<Case>, Options)> {
        let options = self.set.options()?;
        let formulation = Formulation::read(&self.model, &self.data, &options)?;
        let case = self.scenario.map(|scenario| {
            let case = Case::read(&scenario, &reading_for(std::slice::from_ref(&formulation)))?;
            ScenarioArgs { scenario, demand: self.demand }.at_demand(case)
        });
        Ok((formulation, case.transpose()?, options))
    }
}

#[derive(Args)]
pub struct RangeArgs {
    /// The lowest demand [default: 0]
    #[arg(long, value_name = "A", allow_negative_numbers = true)]
    pub from: Option<f64>,
    /// The highest demand [default: a little past the last threshold, or 1.5 times a network's]
    #[arg(long, value_name = "B", allow_negative_numbers = true)]
    pub to: Option<f64>,
}

#[derive(Args)]
pub struct SetArgs {
    /// Give a param, or one entry of it, another value; may be repeated
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = setting)]
    settings: Vec<(String, f64)>,
}

#[derive(Args)]
pub struct EngineArgs {
    #[command(flatten)]
    set: SetArgs,
    /// Stop each solve, or a whole script, after this long, with the best point so far
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    time_limit: Option<Duration>,
    /// Hand Clarabel every column instead of sifting
    #[arg(long)]
    all_columns: bool,
    /// How to solve a model: as a cone program, by successive linearisation or by a barrier method
    #[arg(long, value_enum, default_value_t = Method::Auto)]
    algorithm: Method,
    /// Hand models to this AMPL solver, such as ipopt or scip, and check its answers
    #[arg(long, value_name = "PROGRAM", conflicts_with_all = ["algorithm", "all_columns"])]
    solver: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    Auto,
    Conic,
    #[value(alias = "linearize")]
    Linearise,
    Barrier,
}

#[derive(Args)]
pub struct SolveArgs {
    #[command(flatten)]
    pub engine: EngineArgs,
    /// Print a row for each step, on standard error
    #[arg(long)]
    pub trace: bool,
}

#[derive(Args)]
pub struct ClaimArgs {
    /// What a formulation claims [default: the optimum, unless its text claims the equilibrium]
    #[arg(long, value_name = "C", value_enum)]
    claim: Option<Claims>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Claims {
    /// Its flows are a social optimum
    Optimum,
    /// Its flows are a Wardrop equilibrium
    Equilibrium,
    /// Its optimal objective is the optimal social cost
    Value,
    /// Its optimal objective is never above the optimal social cost
    Bound,
    /// Nothing: it is only solved
    None,
}

impl ClaimArgs {
    pub fn added_to(&self, options: Options) -> Options {
        let claim = self.claim.map(|claim| match claim {
            Claims::Optimum => Claim::Optimum,
            Claims::Equilibrium => Claim::Equilibrium,
            Claims::Value => Claim::Value,
            Claims::Bound => Claim::Bound,
            Claims::None => Claim::None,
        });
        Options { claim, ..options }
    }
}

#[derive(Args)]
pub struct StartsArgs {
    /// Try this many seeded starts on a model that is not proved convex, and keep the best
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    starts: Option<u32>,
}

impl StartsArgs {
    pub fn added_to(&self, options: Options) -> Options {
        Options { starts: self.starts.map(|starts| starts as usize), ..options }
    }
}

#[derive(Args)]
pub struct ShowArgs {
    /// Add this expression's value at the solution, such as alpha or waiting.dual; may be repeated
    #[arg(long, value_name = "EXPRESSION", allow_hyphen_values = true)]
    show: Vec<String>,
}

impl ShowArgs {
    pub fn added_to(&self, options: Options) -> Options {
        Options { show: self.show.clone(), ..options }
    }
}

#[derive(Args)]
pub struct GridArgs {
    /// Solve at each of these values of a key, a line's key or a parameter; several make a grid
    #[arg(long, value_name = "NAME=A,B,C|LO..HI", value_parser = variation)]
    vary: Vec<(String, Variation)>,
    /// How many evenly spaced values a range has [default: 11 in a batch; else 41, or 7 for a network]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(2..=1_000_000))]
    points: Option<u32>,
    #[command(flatten)]
    show: ShowArgs,
    #[command(flatten)]
    claim: ClaimArgs,
    /// Threads [default: one for each core]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
}

impl GridArgs {
    pub fn added_to(&self, options: Options) -> Options {
        Options {
            vary: self.vary.clone(),
            points: self.points.map(|points| points as usize),
            jobs: self.jobs.map(usize::from),
            ..self.show.added_to(self.claim.added_to(options))
        }
    }
}

fn variation(text: &str) -> Result<(String, Variation), String> {
    let (name, values) =
        text.rsplit_once('=').ok_or("expected NAME=A,B,C or NAME=LO..HI, such as beta=0.5,1,2")?;
    Ok((name.trim().into(), Variation::Text(values.into())))
}

/// Options under which a table's columns are read as the parameters of these formulations.
pub fn reading_for(formulations: &[Formulation]) -> Options {
    Options { formulations: formulations.into(), ..console::options() }
}

fn setting(text: &str) -> Result<(String, f64), String> {
    let parsed = text
        .split_once('=')
        .and_then(|(name, value)| Some((name.trim().to_owned(), value.trim().parse().ok()?)));
    parsed.ok_or_else(|| "expected NAME=NUMBER, such as wait_weight=2".into())
}

fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text
        .trim_end_matches('s')
        .trim()
        .parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or_else(|| "expected a number of seconds that is not negative".into())
}

pub fn tolerance(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|&value| value > 0.0 && value < 1.0)
        .ok_or_else(|| "expected a number between 0 and 1, such as 1e-6".into())
}

impl SetArgs {
    pub fn options(&self) -> Result<Options> {
        let plain = |name: &&String| name.replace([' ', '\'', '"'], "");
        match self.settings.iter().map(|setting| &setting.0).duplicates_by(plain).next() {
            Some(name) => {
                Err(Error::new(format!("`--set` gives {} twice", quoted(name)), "keep one value"))
            }
            None => Ok(Options { parameters: self.settings.clone(), ..console::options() }),
        }
    }
}

impl EngineArgs {
    pub fn options(&self) -> Result<Options> {
        Ok(Options {
            time_limit: self.time_limit,
            all_columns: self.all_columns,
            solver: self.solver.clone(),
            algorithm: match self.algorithm {
                Method::Auto => None,
                Method::Conic => Some(Algorithm::Conic),
                Method::Linearise => Some(Algorithm::Linearise),
                Method::Barrier => Some(Algorithm::Barrier),
            },
            ..self.set.options()?
        })
    }
}

impl SolveArgs {
    /// As [`Self::watched`], with a bar that counts many solves in place of the line.
    pub fn counted(&self, options: Options) -> Options {
        console::catch_interrupt(options.interrupt.clone());
        if self.trace { options.with_trace(console::say) } else { console::with_bar(options) }
    }

    /// Catches Ctrl-C from here on, and adds the trace or, on a terminal, a progress line.
    pub fn watched(&self, options: Options) -> Options {
        console::catch_interrupt(options.interrupt.clone());
        if self.trace { options.with_trace(console::say) } else { console::with_line(options) }
    }
}
