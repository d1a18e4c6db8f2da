//! Whole jobs, from a user's files to a result. The command line and Python are both built on these.

mod batch;
mod case;
mod figures;
mod gtfs;
mod model;
mod options;
mod render;
mod source;

pub use batch::{Batch, BatchFormat, BatchOutput, Records};
pub use case::{Case, Swept};
pub use figures::{Plot, Report};
pub use gtfs::{Gtfs, Imported};
pub use model::Search;
pub use render::Render;
pub use source::Source;
