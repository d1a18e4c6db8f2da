//! A table for people, and the figures in its cells.

use crate::text::significant;

/// A longer table loses its middle when it is abridged.
const MAX_ROWS: usize = 60;

pub struct Table {
    pub titles: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// How many columns, from the left, hold text. The others hold numbers.
    pub text_columns: usize,
}

impl Table {
    pub fn new(
        text_columns: usize,
        titles: impl IntoIterator<Item = impl ToString>,
        rows: impl Iterator<Item = Vec<String>>,
    ) -> Self {
        Self {
            titles: titles.into_iter().map(|title| title.to_string()).collect(),
            rows: rows.collect(),
            text_columns,
        }
    }
}

/// The cells of each row; of many, the first and the last with a row of dots between.
pub fn abridged<T>(rows: &[T], cells: impl Fn(&T) -> Vec<String>) -> Vec<Vec<String>> {
    if rows.len() <= MAX_ROWS {
        return rows.iter().map(cells).collect();
    }
    let (first, last) = (&rows[..MAX_ROWS / 4], &rows[rows.len() - MAX_ROWS / 4..]);
    let dots = vec!["…".into(); cells(&rows[0]).len()];
    itertools::chain!(first.iter().map(&cells), [dots], last.iter().map(&cells)).collect()
}

/// The same number of decimals for a whole column, enough to show `digits` of its typical size.
pub fn fixed(value: f64, size: f64, digits: i32) -> String {
    match (digits - 1).saturating_sub(size.abs().log10().floor() as i32) {
        _ if size == 0.0 => "0".into(),
        decimals @ -6..=12 => format!("{value:.*}", decimals.max(0) as usize),
        _ => significant(value, digits as usize),
    }
}

pub fn minutes(hours: f64) -> String {
    format!("{:.2}", 60.0 * hours)
}

pub fn or_dash(value: Option<String>) -> String {
    value.unwrap_or_else(|| "-".into())
}

pub fn difference(value: Option<f64>) -> String {
    or_dash(value.map(|value| if value == 0.0 { "0".into() } else { format!("{value:.1e}") }))
}

pub fn ratio(value: f64) -> String {
    format!("{value:.5}")
}
