//! The items that release b19db0c added to the library. Most of this fails by not compiling.

#![expect(clippy::type_complexity, reason = "the signatures are spelled out")]

use std::fmt::{Debug, Display};
use std::marker::PhantomData;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use commonlines::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::OPTIMUM;
use super::b19db0c_files::{NETWORK_OPTIMUM, stored};
use crate::support::assert_relative;

type Result<T> = std::result::Result<T, Error>;
type Range = (Option<f64>, Option<f64>);

const fn type_of<T>(_: &T) -> PhantomData<T> {
    PhantomData
}

macro_rules! fields {
    ($($owner:ty { $($field:ident: $kind:ty),+ })+) => {
        $(const _: fn(&$owner) = |value| { $(let _: PhantomData<$kind> = type_of(&value.$field);)+ };)+
    };
}

macro_rules! signatures {
    ($($function:path: $signature:ty;)+) => {
        $(const _: $signature = $function;)+
    };
}

macro_rules! implement {
    ($([$($bounds:tt)+] $($kind:ty),+;)+) => {
        $(const _: () = {
            const fn check<T: $($bounds)+>() {}
            $(check::<$kind>();)+
        };)+
    };
}

fields! {
    Options {
        algorithm: Option<Algorithm>, all_columns: bool, gap: Option<f64>, regime: Option<Regime>,
        jobs: Option<usize>, interrupt: Arc<AtomicBool>
    }
    Progress { done: usize, total: usize, things: &'static str }
    Run { convex: bool, algorithm: Algorithm, conflict: Option<Vec<String>> }
    Route { wrong_at: Vec<f64> }
    Inspection {
        model: String, variable_count: usize, constraint_count: usize, nonzero_count: usize,
        nonlinear_constraint_count: usize, class: &'static str, convex: bool, algorithm: Algorithm
    }
    AllDemands { scenario: String, agree: bool, verdict: String, points: Vec<Verification> }
    Search { cases: Option<usize>, seed: u64, max_lines: usize, model: Option<FrequencyModel> }
    Refutation { formulation: String, seed: u64, cases: usize, undecided: usize }

    Sweep {
        scenario: String, lines: Vec<String>, from: f64, to: f64, peak: Option<Peak>,
        points: Vec<Point>
    }
    Peak { demand: f64, price_of_anarchy: f64 }
    Point { demand: f64, price_of_anarchy: f64, optimum: State, equilibrium: State }
    State { flows: Vec<f64>, alpha: f64, social_cost: f64 }

    NetworkSolution {
        scenario: String, demand: f64, lines: Vec<String>, stops: Vec<String>,
        price_of_anarchy: Option<f64>, uncongested_cost: f64,
        equilibrium: Option<NetworkAssignment>, optimum: Option<NetworkAssignment>
    }
    NetworkAssignment {
        status: NetworkStatus, gap: f64, mismatch: f64, social_cost: f64, waiting_cost: f64,
        riding_cost: f64, walking_cost: f64, fullest: f64, gave_up: f64, waiting: Vec<f64>,
        walks: Vec<f64>, lines: Vec<LineFlows>
    }
    LineFlows {
        boardings: Vec<f64>, loads: Vec<f64>, frequencies: Vec<f64>,
        boarding_tolls: Option<Vec<f64>>, staying_tolls: Option<Vec<f64>>
    }
    NetworkSweep {
        scenario: String, from: f64, to: f64, peak: Option<Peak>, overloaded_at: Option<f64>,
        points: Vec<NetworkPoint>
    }
    NetworkPoint { demand: f64, status: NetworkStatus, price_of_anarchy: Option<f64> }

    Batch { verify: bool, per_line: bool, shard: Option<(u32, u32)> }
    BatchOutput { path: PathBuf, format: Option<BatchFormat>, resume: bool, inputs: Vec<PathBuf> }
    Records { records: Vec<Record>, tally: Tally, files: Vec<PathBuf> }
    Record { outcome: std::result::Result<Solved, Rejection>, agree: Option<bool>, routes: Vec<Route> }
    Rejection { scenario: String, demand: Option<f64>, error: Error }
    Tally { solved: usize, disagreeing: usize, failed: usize }

    Gtfs {
        capacity: Option<f64>, capacities: Vec<(String, f64)>, model: FrequencyModel,
        beta: Option<f64>, demand: Option<f64>, modes: Vec<String>, agencies: Vec<String>,
        walk_radius: Option<f64>, trips: Option<TripFile>
    }
    Pair {
        from: String, from_name: String, to: String, to_name: String, departures: usize,
        routes: Vec<String>
    }
    TripFile {
        path: PathBuf, sheet: Option<String>, matrix: Option<String>, rows: Option<Rows>,
        aliases: Option<PathBuf>, scale: f64
    }

    Plot { figures: Vec<Drawing>, is_sound: bool }
    Report { html: String, verdict: String, is_sound: bool }
    Frame { titles: Vec<String>, rows: Vec<Vec<Cell>> }
}

// A generic parameter is pinned at one type here, and at another by the calls below.
signatures! {
    Case::read: fn(&'static str, &Options) -> Result<Case>;
    Case::load: fn(Source, &Options) -> Result<Case>;
    Case::name: fn(&Case) -> &str;
    Case::is_network: fn(&Case) -> bool;
    Case::to_json: fn(&Case) -> String;
    Case::scenario: fn(&Case) -> Result<Scenario>;
    Case::with_demand: fn(&Case, f64) -> Result<Case>;
    Case::with_trips: fn(&Case, &TripFile, &Options) -> Result<Case>;
    Case::with_trip_table: fn(&Case, &str, &str, &Options) -> Result<Case>;
    Case::solve: fn(&Case, &Options) -> Result<Solved>;
    Case::solve_with: fn(&Case, &Formulation, &Options) -> Result<Run>;
    Case::verify: fn(&Case, &Options) -> Result<Verification>;
    Case::verify_all_demands: fn(&Case, &Options) -> Result<AllDemands>;
    Case::sweep: fn(&Case, Range, Option<usize>, &Options) -> Result<Swept>;
    Case::plot: fn(&Case, Range, &Options) -> Result<Plot>;
    Case::report: fn(&Case, Range, &Options) -> Result<Report>;

    Source::file: fn(&'static str) -> Source;
    Source::json: fn(String, &'static str) -> Source;
    Source::toml: fn(String, &'static str) -> Source;
    Source::table: fn(String, &'static str) -> Source;
    TripFile::new: fn(&'static str) -> TripFile;

    Formulation::read: fn(&'static str, &[PathBuf], &Options) -> Result<Formulation>;
    Formulation::named: fn(&[String], &Options) -> Result<Vec<Formulation>>;
    Formulation::with_data: fn(&Formulation, &str, Data) -> Result<Formulation>;
    Formulation::inspect: fn(&Formulation, Option<&Scenario>, &Options) -> Result<Inspection>;
    Formulation::refute: fn(&Formulation, &Search, &Options) -> Result<Refutation>;
    Refutation::counter_example: fn(&Refutation) -> Option<&Scenario>;
    Refutation::verdict: fn(&Refutation) -> String;
    Refutation::check_output: fn(&Path, Vec<&'static Path>) -> Result<()>;
    Refutation::write: fn(&Refutation, &Path) -> Result<()>;

    Options::with_messages: fn(Options, fn(Message)) -> Options;
    Options::with_progress: fn(Options, fn(Progress)) -> Options;
    Options::with_trace: fn(Options, fn(&str)) -> Options;

    Solved::price_of_anarchy: fn(&Solved) -> Option<f64>;
    NetworkSolution::status: fn(&NetworkSolution) -> NetworkStatus;
    NetworkSolution::list_destinations: fn(&mut NetworkSolution);
    NetworkSolution::skims: fn(&NetworkSolution) -> Frame;

    Batch::solve: fn(&Batch, Vec<Source>, &Options) -> Result<Records>;
    Batch::write: fn(&Batch, Vec<Source>, &BatchOutput, &Options) -> Result<Tally>;
    BatchOutput::new: fn(&'static str) -> BatchOutput;

    Gtfs::new: fn(&'static str, &str, &str) -> Result<Gtfs>;
    Gtfs::pairs: fn(&Gtfs, &[String], &[String], &Options) -> Result<Vec<Pair>>;
    Gtfs::stop: fn(&Gtfs, &[String], &[String], &Options) -> Result<Imported>;
    Gtfs::network: fn(&Gtfs, &Options) -> Result<Imported>;
    Imported::case: fn(&Imported) -> Result<Case>;
    Imported::write: fn(&Imported, &Path) -> Result<()>;

    Render::text: fn(&Run) -> String;
    Render::html: fn(&Run) -> String;
    Render::json: fn(&Run) -> String;
    Render::csv: fn(&Run) -> String;
    Render::frame: fn(&Run) -> Frame;
    Render::figures: fn(&Run) -> Vec<Drawing>;
    Render::is_success: fn(&Run) -> bool;
    Drawing::png: fn(&Drawing) -> Result<Vec<u8>>;

    Message::Warning: fn(String) -> Message;
    Message::Note: fn(String) -> Message;
    Data::Number: fn(f64) -> Data;
    Data::Text: fn(String) -> Data;
    Data::List: fn(Vec<Data>) -> Data;
    Data::Keyed: fn(Vec<(Data, Data)>) -> Data;
}

implement! {
    [Clone + Debug + Send + Sync + 'static]
        Case, Source, Solved, Swept, Refutation, BatchOutput, Records, Rejection, Gtfs, Imported,
        TripFile, Plot, Report;
    [Clone + Debug + Send + Sync + Serialize]
        Inspection, AllDemands, Sweep, Peak, Point, State, NetworkSolution, NetworkAssignment,
        LineFlows, NetworkSweep, NetworkPoint, Record, Pair, Cell, Algorithm, NetworkStatus, Tally;
    [Clone + Debug + Send + Sync + PartialEq] Data, Frame, Cell;
    [Clone + Debug + Send + Sync + Eq] Message, Drawing;
    [Copy + Debug + Send + Sync + Eq]
        Algorithm, NetworkStatus, Regime, Rows, BatchFormat, FrequencyModel, Progress, Tally;
    [Copy + Debug + Send + Sync + Default] Batch, Search;
    [Clone + Send + Sync + Default] Options, Frame;
    [Render]
        Solved, NetworkSolution, Swept, Verification, AllDemands, Run, Inspection, Refutation,
        Records, Frame, Vec<Pair>;
    [Copy] Peak;
    [Display] Algorithm;
    [Ord] FrequencyModel;
    [Default + DeserializeOwned + std::ops::AddAssign] Tally;
    [std::str::FromStr] Rows;
    [From<f64> + for<'a> From<&'a str>] Data;
    [From<Scenario>] Case;
    [From<Case>] Source;
    [for<'a> From<&'a NetworkSolution>] NetworkPoint;
}

// These may be built and matched in full, so they can gain no variant or field.
const _: fn(Solved, Swept, Regime, Rows, Cell, Drawing) =
    |solved, swept, regime, rows, cell, drawing| {
        match solved {
            Solved::Stop(scenario, solution) => drop::<(Scenario, Solution)>((scenario, solution)),
            Solved::Network(solution) => drop::<Box<NetworkSolution>>(solution),
        }
        match swept {
            Swept::Stop(sweep) => drop::<Sweep>(sweep),
            Swept::Network(sweep) => drop::<NetworkSweep>(sweep),
        }
        let (Regime::Equilibrium | Regime::Optimum) = regime;
        let (Rows::Origins | Rows::Destinations) = rows;
        let _: (f64, u64, bool, String) = match cell {
            Cell::Empty => Default::default(),
            Cell::Number(number) => (number, 0, false, String::new()),
            Cell::Count(count) => (0.0, count, false, String::new()),
            Cell::Truth(truth) => (0.0, 0, truth, String::new()),
            Cell::Text(text) => (0.0, 0, false, text),
        };
        let Drawing { name, svg } = drawing;
        let _: [String; 2] = [name, svg];
    };
const _: [BatchFormat; 2] = [BatchFormat::Csv, BatchFormat::JsonLines];
const _: [FrequencyModel; 3] =
    [FrequencyModel::Poisson, FrequencyModel::Power, FrequencyModel::Constant];

#[test]
fn statuses_and_algorithms_keep_their_words() {
    use NetworkStatus::{Converged, IterationLimit, Overloaded, TimeLimit};
    assert_eq!(
        serde_json::json!([Converged, IterationLimit, TimeLimit, Overloaded]),
        serde_json::json!(["converged", "iteration_limit", "time_limit", "overloaded"])
    );
    assert_eq!(
        [Algorithm::Conic, Algorithm::Linearise].map(|name| name.to_string()),
        ["conic", "linearise"]
    );
    assert_eq!(
        ["from", "to"].map(|word| word.parse().ok()),
        [Some(Rows::Origins), Some(Rows::Destinations)]
    );
}

#[test]
fn a_program_written_for_it_still_runs() -> Result<()> {
    let (sandbox, mut options) = (stored(), Options::default());
    options.gap = Some(1e-7);
    let network = Case::read(sandbox.path("long.toml"), &options)?;
    let files: Vec<&Path> = network.files().collect();
    assert_eq!(files, [sandbox.path("long.toml"), sandbox.path("long.csv")]);
    let network = network.with_trips(&TripFile::new(sandbox.path("long.csv")), &options)?;

    let sources = [
        Source::toml("stop", sandbox.read("stop.toml")),
        Source::json("network", network.to_json()),
        Source::file(sandbox.path("network.json")),
    ];
    let tally = Batch::default().write(
        sources.clone(),
        &BatchOutput::new(sandbox.path("new.csv")),
        &options,
    )?;
    assert_eq!((tally.solved, tally.failed), (3, 0));
    let records = Batch::default().solve(sources, &options)?.records;
    for (record, optimum) in records.into_iter().zip([OPTIMUM, NETWORK_OPTIMUM, NETWORK_OPTIMUM]) {
        let cost = match record.outcome.unwrap() {
            Solved::Stop(_, solution) => solution.optimum.social_cost,
            Solved::Network(solution) => solution.optimum.unwrap().social_cost,
        };
        assert_relative(cost, optimum, 1e-6);
    }

    let model = Formulation::read(sandbox.path("arcs.mod"), &[sandbox.path("arcs.dat")], &options)?;
    let run = model.run(&options)?;
    let variables: Vec<(&str, Vec<(&str, f64)>)> = run.variables().collect();
    assert_eq!((variables[0].0, variables[0].1.len()), ("flow", 3));
    let model = Formulation::parse("least", "param least; var x >= least; minimize cost: x;")?;
    assert_relative(model.with_data("least", 3.0)?.run(&options)?.objective, 3.0, 1e-9);
    let built_ins: Vec<(&'static str, &'static str)> = Formulation::built_ins().collect();
    assert!(built_ins.iter().any(|built_in| built_in.0 == "weighted-wait"));

    let mut feed = Gtfs::new(sandbox.path("data/riverside"), "2026-03-03", "07:00-09:00")?;
    (feed.capacity, feed.trips) = (Some(70.0), Some(TripFile::new(sandbox.path("feed-trips.csv"))));
    assert!(feed.network(&options)?.files().any(|file: &Path| file.ends_with("feed-trips.csv")));
    Ok(())
}
