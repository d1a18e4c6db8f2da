//! A function for each command. Each takes its keywords from its `Arguments`.

pub mod batch;
pub mod files;
pub mod model;
pub mod scenario;
pub mod timetable;
