//! The common-lines problem of transit assignment: its Wardrop equilibrium, its social optimum and
//! the price of anarchy, after Orlando, Degano and Lotito (arXiv 2405.15631).
//!
//! [`solve`] uses the paper's closed form. [`verify`] also solves the optimum as an optimisation
//! problem, over all 2^n - 1 strategies and in line flows, and compares. A [`Formulation`] is any
//! such problem, written in a subset of AMPL.
//!
//! Times are hours, frequencies vehicles per hour and flows passengers per hour.
//!
//! ```
//! use commonlines::{Formulation, Line, Options, Scenario, Status, solve, verify};
//!
//! // Table 1 of the paper.
//! let lines = vec![
//!     Line::power("express", 0.25, 16.0, 20.0, 0.2)?,
//!     Line::power("local", 0.5, 10.0, 20.0, 0.2)?,
//! ];
//! let scenario = Scenario::new("Two lines", 100.0, lines)?;
//!
//! let solution = solve(&scenario);
//! assert!((solution.price_of_anarchy - 1.035).abs() < 1e-3);
//! assert!(verify(&scenario, &Options::default())?.agree);
//!
//! let run = Formulation::built_in("strategy-flow")?.solve(&scenario, &Options::default())?;
//! assert_eq!(run.status, Status::Optimal);
//! assert!((run.variable("v", "express").unwrap() - 61.54).abs() < 0.01);
//! # Ok::<(), commonlines::Error>(())
//! ```
//!
//! # Everything that the command line does
//!
//! | Command | Here |
//! |---|---|
//! | Any, on a file | [`Case::read`] loads a stop or a network, and [`Source`] one in memory |
//! | `solve` | [`Case::solve`], [`Case::solve_with`] |
//! | `verify` | [`Case::verify`], [`Case::verify_all_demands`] |
//! | `sweep`, `plot`, `report` | [`Case::sweep`], [`Case::plot`], [`Case::report`] |
//! | `run`, `inspect` | [`Formulation::read`], then [`Formulation::run`] or [`Formulation::inspect`] |
//! | `compare` | [`Formulation::read_pair`], then [`Formulation::compare`] |
//! | `refute` | [`Formulation::refute`] |
//! | `batch` | [`Batch::solve`] in memory, [`Batch::write`] to a file |
//! | `gtfs` | [`Gtfs`] |
//! | `--format` | [`Render`] |
//!
//! Nothing is printed. Warnings, progress and interruption go through the [`Options`].

#![warn(missing_docs)]

mod api;
#[cfg(feature = "bench")]
#[doc(hidden)]
pub mod bench;
mod cli;
mod error;
mod input;
mod language;
mod network;
mod output;
mod program;
mod solver;
mod study;
mod text;
mod transit;

pub use api::{
    Batch, BatchFormat, BatchOutput, Case, Gtfs, Imported, Plot, Records, Render, Report, Search,
    Source, Swept,
};
#[doc(hidden)]
pub use cli::{command_line, command_line_with};
pub use error::Error;
pub use input::gtfs::Pair;
#[doc(hidden)]
pub use input::trip_key;
pub use input::{Rows, TripFile};
pub use network::{
    Assignment as NetworkAssignment, LineFlows, Regime, Solution as NetworkSolution,
    Status as NetworkStatus,
};
pub use output::form::grid::{Cell, Frame};
pub use output::records::Tally;
#[doc(hidden)]
pub use output::saved::file::{check_not_input, write as write_file};
pub use output::stop::figures::Drawing;
pub use study::batch::{Record, Rejection};
pub use study::case::Solved;
pub use study::compare::Comparison;
pub use study::network::sweep::{Point as NetworkPoint, Sweep as NetworkSweep};
pub use study::refute::Refutation;
pub use study::search::Model as FrequencyModel;
pub use study::sweep::{Peak, Point, State, Sweep};
pub use study::{
    Algorithm, AllDemands, Check, Claim, Data, EquilibriumRoutes, Formulation, Inspection,
    LocalOptimum, Message, Options, Progress, Route, Run, Status, Variation, Verification, verify,
};
pub use transit::characterisation::Threshold;
pub use transit::{Assignment, Line, Scenario, Solution, Strategy, solve};
