//! The only code that knows good_lp, and Clarabel's solver.

mod cone_program;
mod linear_program;

pub use cone_program::{Answer, Finding, Units, solve_cones};
pub use linear_program::{LinearProgram, LinearSolution};

use clarabel::solver::{DefaultInfo, DefaultSolution, DefaultSolver, IPSolver, SolverStatus};

use super::limits::Limits;

/// Limits further away than this, in scaled units, spoil Clarabel's answer.
pub const FAR: f64 = 1e6;
/// An answer that Clarabel gave up on is still worth checking within these primal and dual residuals.
const NEAR: (f64, f64) = (1e-5, 1e-4);
/// With more matrix entries than this, one of Clarabel's iterations may outlast a time limit.
const LONG: usize = 30_000;
/// Clarabel refines each of its linear solves to this share of the tolerance, and no further.
const REFINEMENT: f64 = 0.1;

/// Up to this many matrix entries, Clarabel's choice between its factorisations takes longer than it can save.
const SMALL: usize = 2_000;

/// The name of the factorisation for a matrix with this many entries.
fn factorisation(entries: usize) -> String {
    if entries <= SMALL { "qdldl" } else { "auto" }.into()
}

/// Sets up and runs Clarabel. `None` if it refuses the data, or the time runs out.
fn run(
    limits: &Limits,
    entries: usize,
    set_up: impl FnOnce() -> Option<DefaultSolver<f64>> + Send + 'static,
) -> Option<DefaultSolution<f64>> {
    let own_limits = limits.clone();
    let work = move || {
        let mut solver = set_up()?;
        solver.set_termination_callback(move |_: &DefaultInfo<f64>| own_limits.expired());
        solver.solve();
        Some(solver.solution)
    };
    let solution = limits.wait_for(entries > LONG, work).flatten()?;
    solution.x.iter().chain(&solution.z).all(|value| value.is_finite()).then_some(solution)
}

/// Whether the answer is near enough to an optimum to be worth checking.
fn is_near_optimal(solution: &DefaultSolution<f64>) -> bool {
    match solution.status {
        SolverStatus::Solved | SolverStatus::AlmostSolved => true,
        SolverStatus::InsufficientProgress
        | SolverStatus::MaxIterations
        | SolverStatus::NumericalError => solution.r_prim < NEAR.0 && solution.r_dual < NEAR.1,
        _ => false,
    }
}
