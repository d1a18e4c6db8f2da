//! Arithmetic whose rounding is bounded or absent, for proofs.

pub mod data;
mod double;
pub mod elementary;
pub mod interval;

pub use double::Double;
