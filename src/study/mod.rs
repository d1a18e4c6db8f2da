//! Joins the transit model to the optimisation engine.

pub mod batch;
pub mod case;
mod explain;
mod formula;
mod formulation;
mod inspect;
pub mod network;
mod options;
pub mod overview;
pub mod refute;
mod route;
mod run;
pub mod sweep;
pub mod threads;
mod trial;
mod verify;

#[cfg(feature = "bench")]
pub(crate) use formulation::bind;
pub use formulation::{BUILT_IN, Formulation};
pub use inspect::Inspection;
pub use options::{Message, Options, Progress};
pub use route::Route;
pub use run::{Run, Values};
pub use verify::{
    AllDemands, Check, EquilibriumRoutes, STANDARD_ROUTES, Verification, verify,
    verify_all_demands, verify_solution,
};

pub use crate::language::{Data, Source};
pub use crate::solver::{Algorithm, Iteration, Status, StepKind};
