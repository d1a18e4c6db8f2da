//! Arithmetic whose rounding is bounded or absent, for proofs.

mod calculus;
pub mod data;
pub mod elementary;
mod expansion;
pub mod interval;

pub use crate::program::matrix::Double;
pub use calculus::{Arithmetic, Intervals, Jet, Jets};
pub use expansion::Expansion;
