//! A set of lines in a few words: by their names, or by their numbers where names would be too long.

use std::collections::HashMap;

use itertools::Itertools;

use super::tables::MAX_FLOW_COLUMNS;
use crate::text::{grouped, shortened};

/// The most characters that a list of names may take.
const MAX_NAMES: usize = 48;
const JOINER: &str = " + ";

fn fit<'a>(names: impl Iterator<Item = &'a str>) -> bool {
    names.map(|name| name.chars().count() + JOINER.len()).sum::<usize>() <= MAX_NAMES + JOINER.len()
}

/// Whether some set of these lines would go by numbers, which their table must then show.
pub fn are_numbered<'a>(names: impl ExactSizeIterator<Item = &'a str>) -> bool {
    names.len() > MAX_FLOW_COLUMNS && !fit(names)
}

pub struct LineSets<'a> {
    numbers: HashMap<&'a str, usize>,
    are_numbered: bool,
}

impl<'a> LineSets<'a> {
    pub fn new(lines: &'a [String]) -> Self {
        let names = || lines.iter().map(String::as_str);
        Self { numbers: names().zip(1..).collect(), are_numbered: are_numbered(names()) }
    }

    pub fn describe<'n>(&self, names: impl Iterator<Item = &'n str>) -> String {
        let names = names.collect_vec();
        if names.len() == 1 || fit(names.iter().copied()) {
            return names.join(JOINER);
        } else if names.len() == self.numbers.len() {
            return format!("all {} lines", grouped(names.len()));
        } else if !self.are_numbered {
            return names.join(JOINER);
        }
        let runs = names.iter().filter_map(|name| self.numbers.get(name)).sorted().map(|&n| (n, n));
        let runs = runs.coalesce(|a, b| if a.1 + 1 == b.0 { Ok((a.0, b.1)) } else { Err((a, b)) });
        let run = |(first, last)| {
            if first == last { format!("{first}") } else { format!("{first}-{last}") }
        };
        format!(
            "{} lines: no. {}",
            grouped(names.len()),
            shortened(&runs.map(run).join(", "), MAX_NAMES)
        )
    }
}
