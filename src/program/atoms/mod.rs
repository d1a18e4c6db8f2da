//! The functions that the proof of convexity knows, one family to a file.
//!
//! Each file holds how its functions are recognised in what people write, when they are convex or
//! concave, their cones, and any stable way to evaluate them.

pub(super) mod entropy;
pub(super) mod exponential;
mod maximum;
mod monomial;
mod norm;
mod perspective;
mod power;
mod quadratic;
mod supplied;

pub use supplied::{Curve, Shape};
