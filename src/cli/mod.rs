//! The command line: one file for each command.

mod arguments;
mod batch;
mod compare;
mod console;
mod export;
mod formulations;
mod gtfs;
mod inspect;
mod network;
mod overview;
mod plot;
mod refute;
mod report;
mod run;
mod search;
mod solve;
mod sweep;
mod verify;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::error::Result;

/// Wardrop equilibrium, social optimum and price of anarchy for passengers who choose among common lines.
#[derive(Parser)]
#[command(name = "commonlines", version, max_term_width = 100, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const AFTER_HELP: &str = "Example:
  commonlines example > stop.toml
  commonlines verify stop.toml

Exit codes: 0 done; 1 the answers disagree, a formulation is refuted, a solve has no optimum, or some scenarios failed; 2 bad input.";

#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Solve a scenario four independent ways, and say whether they agree
    Verify(verify::Verify),
    /// Check two formulations against each other, and search for data that tell them apart
    Compare(compare::Compare),
    /// Search for a stop or a network on which a formulation is wrong
    Refute(refute::Refute),
    /// Find the equilibrium, the optimum, the price of anarchy and the tolls of a stop or a network
    Solve(solve::Solve),
    /// List the built-in formulations, or print one to start from
    Formulations(formulations::Formulations),
    /// Solve any model, or run any script, written in the AMPL subset
    Run(run::Run),
    /// Show a model's size and scale, and whether it is convex, without solving it
    Inspect(inspect::Inspect),
    /// Write a model for another solver, or its algebra for a paper
    Export(export::Export),
    /// Solve many scenarios into one table
    Batch(batch::Batch),
    /// Follow the flows, the costs and the price of anarchy as the demand, or anything else, varies
    Sweep(sweep::Sweep),
    /// Draw the paper's figures for a stop, a network's maps and load profiles, or a grid
    Plot(plot::Plot),
    /// Write the findings and the figures of a stop or a network as one HTML page
    Report(report::Report),
    /// Make a stop or a network from a GTFS timetable, or list the stop pairs that most routes share
    Gtfs(gtfs::Gtfs),
    /// Print a starter scenario to edit
    #[command(after_help = "Example:\n  commonlines example > stop.toml")]
    Example,
    /// Print the completion script for a shell
    #[command(after_help = "Example:\n  commonlines completions bash > commonlines.bash")]
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
}

/// How a command ends when its input was good.
#[derive(Clone, Copy)]
enum Exit {
    Done = 0,
    /// The result is printed, but it is not the one hoped for.
    Unsatisfied = 1,
    Interrupted = 130,
}

impl Exit {
    fn when(satisfied: bool) -> Self {
        if satisfied { Self::Done } else { Self::Unsatisfied }
    }
}

impl Command {
    fn execute(self) -> Result<Exit> {
        match self {
            Self::Verify(command) => command.execute(),
            Self::Compare(command) => command.execute(),
            Self::Refute(command) => command.execute(),
            Self::Solve(command) => command.execute(),
            Self::Formulations(command) => command.execute(),
            Self::Run(command) => command.execute(),
            Self::Inspect(command) => command.execute(),
            Self::Export(command) => command.execute(),
            Self::Batch(command) => command.execute(),
            Self::Sweep(command) => command.execute(),
            Self::Plot(command) => command.execute(),
            Self::Report(command) => command.execute(),
            Self::Gtfs(command) => command.execute(),
            Self::Example => {
                console::print(include_str!("../../data/starter.toml")).map(|()| Exit::Done)
            }
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "commonlines", &mut script);
                console::print(&String::from_utf8_lossy(&script)).map(|()| Exit::Done)
            }
        }
    }
}

/// Runs the `commonlines` program on the process's arguments.
pub fn command_line() -> ExitCode {
    command_line_with(std::env::args_os()).into()
}

/// Runs it on these arguments, of which the first is its name, and returns its exit code.
pub fn command_line_with(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    match Cli::try_parse_from(arguments).map(|cli| cli.command.execute()) {
        Ok(Ok(exit)) => exit as u8,
        Ok(Err(error)) => {
            console::error(&error);
            2
        }
        // Help and the version come this way too.
        Err(usage) => {
            usage.print().ok();
            if usage.use_stderr() { 2 } else { 0 }
        }
    }
}
