//! Values, exact derivatives and limits of a graph that is laid out flat.

mod flatness;
mod hessian;
mod precise;
mod smoothness;
mod tape;
mod trend;

pub use hessian::Hessian;
pub use precise::{Estimate, LEAST_MAGNITUDE, PreciseEvaluation, Slope};
pub use tape::{Evaluation, Fault, Gradient, Sweeps, Tape};
pub use trend::{Course, Trend};
