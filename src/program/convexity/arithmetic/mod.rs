//! Arithmetic whose rounding is bounded or absent, for proofs.

mod calculus;
pub mod data;
mod double;
pub mod elementary;
mod expansion;
pub mod interval;

pub use calculus::{Arithmetic, Intervals, Jet, Jets};
pub use double::Double;
pub use expansion::Expansion;
