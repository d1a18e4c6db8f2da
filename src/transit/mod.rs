//! The common-lines model and its closed-form solution. Equation numbers are the paper's.
//!
//! Times are hours, frequencies vehicles per hour and flows passengers per hour.

pub mod averaging;
pub mod characterisation;
pub mod frequency;
mod line;
pub mod loading;
pub mod root;
mod scenario;
mod solution;
pub mod strategy;

pub use characterisation::{Threshold, Thresholds};
pub(crate) use line::within;
pub use line::{Line, Parameter};
pub use scenario::Scenario;
pub use solution::{Assignment, Solution, Strategy, solve, solve_with};

#[cfg(test)]
mod tests;
