//! A single stop's results, and those of a verification or a search.

pub mod all_demands;
pub mod figures;
mod line_sets;
pub mod report;
pub mod rows;
pub mod summary;
pub mod tables;
