//! What is done with a network beyond one solve.

mod batch;
mod case;
pub mod sweep;

pub use case::NetworkCase;
