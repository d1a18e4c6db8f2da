//! Why a program has no optimum. These search for a proof, and the certificate then checks it.

mod cones;
mod conflict;
mod paths;
mod tangents;

pub use cones::by_cones;
pub use conflict::irreducible;
pub use paths::endless_fall;
pub use tangents::{DeadEnd, dead_end};

/// An interior-point method leaves small entries where there should be zeros. Each of these
/// fractions of the largest entry is tried as the line between the two.
const THRESHOLDS: [f64; 4] = [1e-6, 1e-10, 1e-14, 1e-2];
