//! Everything that reads users' files: encodings, scenario formats, models and timetables.

mod decode;
mod field;
pub mod gtfs;
mod header;
mod model;
mod number;
mod quantity;
mod scenarios;
mod sheet;
mod source;
mod spec;
mod table;
mod tree;

pub use model::{formulations, model};
pub use scenarios::{Entry, entries, single};
pub use source::{Input, inputs};

/// What a reader noticed without having to stop.
pub type Warnings = Vec<String>;
