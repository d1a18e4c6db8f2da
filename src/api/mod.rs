//! Whole jobs, from a user's files to a result. The command line and Python are both built on these.

mod batch;
mod case;
mod figures;
mod gtfs;
mod model;
mod options;
mod render;
mod search;
mod source;

pub use batch::{Batch, BatchFormat, BatchOutput, Records};
pub use case::{Case, Swept};
pub use figures::{Plot, Report};
pub use gtfs::{Gtfs, Imported};
pub use render::Render;
pub use search::Search;
pub use source::Source;
