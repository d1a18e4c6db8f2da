//! Newton's method on the active limits, which finishes every algorithm.

mod active_set;
mod correction;
mod finish;
mod inertia;

pub use active_set::{NewtonStep, QuadraticModel};
pub use correction::{Target, second_order_correction, tidied};
pub use finish::{Optimality, certify, polish};
pub use inertia::{InertiaCorrection, Ladder};
