//! The results for a network.

pub mod rows;
pub mod summary;
pub mod tables;
