//! Which columns separate a table's scenarios.
//!
//! A column such as `Stop` may name the scenario, or only the bay that each line of one scenario
//! leaves from. The names of the lines and the places of the demands tell which.

use itertools::Itertools;

use super::body::Body;
use super::titles::Rank;
use crate::input::cell::Cell;
use crate::input::findings::Findings;
use crate::input::scenario::field::Field;

/// The latest text in each of some columns. A blank continues the one above, as merged cells leave it.
pub struct Labels {
    positions: Vec<usize>,
    pub texts: Vec<String>,
}

impl Labels {
    pub fn new(positions: Vec<usize>) -> Self {
        Self { texts: vec![String::new(); positions.len()], positions }
    }

    /// Whether any label changes with this row.
    pub fn advance(&mut self, cells: &[Cell]) -> bool {
        let mut changed = false;
        for (&position, label) in self.positions.iter().zip(&mut self.texts) {
            let text = cells.get(position).map(Cell::text);
            if let Some(text) = text.filter(|text| !text.is_empty() && text != label) {
                (*label, changed) = (text.into_owned(), true);
            }
        }
        changed
    }
}

/// A row's texts, as hashes.
struct Row {
    labels: Vec<u64>,
    line: Option<u64>,
    demand: Option<u64>,
}

/// How the rows fall apart under some of the labels.
struct Partition {
    groups: usize,
    /// Lines that are named twice in a group, and demands that differ within one.
    conflicts: usize,
    without_demand: usize,
    /// Whether a group has several lines, of which only one states the demand.
    states_demand_once: bool,
}

impl Partition {
    fn new(rows: &[Row], chosen: &[usize]) -> Self {
        let key = |row: &&Row| chosen.iter().map(|&label| row.labels[label]).collect_vec();
        let groups = rows.iter().into_group_map_by(key);
        let mut partition = Self {
            groups: groups.len(),
            conflicts: 0,
            without_demand: 0,
            states_demand_once: false,
        };
        for rows in groups.values() {
            let lines = || rows.iter().filter_map(|row| row.line);
            let demands = || rows.iter().filter_map(|row| row.demand);
            partition.conflicts += lines().count() - lines().unique().count();
            partition.conflicts += demands().unique().count().saturating_sub(1);
            partition.without_demand += usize::from(demands().count() == 0);
            partition.states_demand_once |= rows.len() > 1 && demands().count() == 1;
        }
        partition
    }
}

/// The positions of the columns whose texts, together, name a row's scenario.
pub fn keys(body: &Body) -> Vec<usize> {
    let header = body.header;
    let scenario = header.column(Field::Scenario).map(|column| column.position);
    let positions = scenario.into_iter().chain(header.dividers.iter().map(|d| d.0)).collect_vec();
    if header.dividers.is_empty() {
        return positions;
    }
    let rows = rows(body, positions.clone());
    let mut chosen = Vec::from_iter(scenario.map(|_| 0));
    let mut whole = Partition::new(&rows, &chosen);
    let has_demand = rows.iter().any(|row| row.demand.is_some());
    for (label, &(_, rank)) in (chosen.len()..).zip(&header.dividers) {
        let parts = Partition::new(&rows, &[&chosen[..], &[label]].concat());
        // Without a conflict to resolve, each part must look like a scenario of its own.
        let stand_alone = scenario.is_none()
            && (whole.groups + 1..rows.len()).contains(&parts.groups)
            && (parts.without_demand == 0 || !has_demand)
            && (rank != Rank::Loose || parts.states_demand_once);
        if parts.conflicts < whole.conflicts || stand_alone {
            chosen.push(label);
            whole = parts;
        }
    }
    chosen.into_iter().map(|label| positions[label]).sorted().collect()
}

fn rows(body: &Body, positions: Vec<usize>) -> Vec<Row> {
    let hash = |text: &str| xxhash_rust::xxh3::xxh3_64(text.as_bytes());
    // A title such as `Boardings` may head each line's own figure, which tells nothing of scenarios.
    let [line, demand] = [Field::Line, Field::Demand]
        .map(|field| body.header.column(field).filter(|c| c.title.rank != Rank::Loose));
    let (mut rows, mut labels) = (Vec::new(), Labels::new(positions));
    body.rows(&mut Findings::default(), |_, cells, _| {
        labels.advance(cells);
        let [line, demand] = [line, demand].map(|column| {
            let cell = cells.get(column?.position)?;
            cell.has_value().then(|| hash(&cell.text()))
        });
        rows.push(Row {
            labels: labels.texts.iter().map(|text| hash(text)).collect(),
            line,
            demand,
        });
    });
    rows
}
