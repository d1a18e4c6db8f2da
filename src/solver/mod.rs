//! Successive linearisation with a trust region, column sifting and a Newton step.

mod correction;
mod direction;
mod elimination;
mod engine;
mod kkt;
mod linear_program;
mod linear_step;
mod local;
mod merit;
mod newton;
mod outcome;
mod problem;
mod settings;
mod sifting;
mod start;

pub use engine::solve;
pub use outcome::{Failure, Iteration, Outcome, Status, StepKind};
pub use settings::Limits;
