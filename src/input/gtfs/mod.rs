//! Lines between two stops, from a GTFS timetable.

mod calendar;
mod corridor;
mod feed;
mod pairs;
mod stops;
mod time;
mod trips;

pub use corridor::{Service, corridor};
pub use feed::Feed;
pub use pairs::shared_pairs;
pub use time::{Period, Window, parse_date};
