//! The records of a batch. They hold no timings, so a run's bytes depend only on its inputs and options.

use std::sync::Arc;

use itertools::Itertools;
use serde::{Deserialize, Serialize, Serializer};

use super::form::block::Block;
use super::form::grid::Grid;
use super::form::table::{Table, abridged, or_dash, ratio};
use super::network::tables;
use super::stop::rows::{LINE_COLUMNS, SOLUTION_COLUMNS};
use crate::network;
use crate::study::batch::{Record, Rejection};
use crate::study::case::Solved;
use crate::study::{Route, Status};
use crate::text::{figure, grouped, printable};

/// So many are shown under the table of a batch in memory.
const MAX_ERRORS: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    JsonLines,
    RowPerScenario,
    RowPerLine,
}

/// How many of a batch's records there are of each kind.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Tally {
    /// Those with a solution.
    pub solved: usize,
    /// Those among the solved whose routes do not agree.
    pub disagreeing: usize,
    /// Bad scenarios, and networks that did not converge.
    pub failed: usize,
}

impl Tally {
    /// `is_compared` if the batch had solver routes.
    pub(crate) fn sentence(self, is_compared: bool) -> String {
        let disagreeing =
            is_compared.then(|| format!(" ({} without agreement)", grouped(self.disagreeing)));
        format!(
            "{} solved{}, {} failed",
            grouped(self.solved),
            disagreeing.unwrap_or_default(),
            grouped(self.failed)
        )
    }

    pub(crate) fn of(record: &Record) -> Self {
        let is_solved = status(record) == "ok";
        let disagreeing = usize::from(is_solved && record.agree == Some(false));
        Self { solved: is_solved.into(), disagreeing, failed: (!is_solved).into() }
    }
}

impl std::ops::AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.solved += other.solved;
        self.disagreeing += other.disagreeing;
        self.failed += other.failed;
    }
}

/// A network that did not converge has that for its status, with its best point.
fn status(record: &Record) -> &'static str {
    match &record.outcome {
        Ok(Solved::Network(solution)) if solution.status() != network::Status::Converged => {
            solution.status().name()
        }
        Ok(_) => "ok",
        Err(_) => "error",
    }
}

#[derive(Serialize)]
struct Found<'a, S> {
    status: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    message: Option<String>,
    #[serde(flatten)]
    solution: &'a S,
    #[serde(skip_serializing_if = "Option::is_none")]
    agree: Option<bool>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    routes: Vec<RouteRecord<'a>>,
    #[serde(skip_serializing_if = "<[_]>::is_empty", serialize_with = "by_name")]
    varied: &'a [(Arc<str>, f64)],
}

#[derive(Serialize)]
struct Refused<'a> {
    status: &'a str,
    scenario: &'a str,
    demand: Option<f64>,
    message: String,
    #[serde(skip_serializing_if = "<[_]>::is_empty", serialize_with = "by_name")]
    varied: &'a [(Arc<str>, f64)],
}

fn by_name<S: Serializer>(values: &[(Arc<str>, f64)], out: S) -> Result<S::Ok, S::Error> {
    out.collect_map(values.iter().map(|(name, value)| (&**name, value)))
}

impl Serialize for Record {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let (status, agree, varied) = (status(self), self.agree, &self.varied[..]);
        let routes = self.routes.iter().map(Into::into).collect();
        match &self.outcome {
            Ok(Solved::Stop(_, solution)) => {
                Found { status, message: None, solution, agree, routes, varied }.serialize(out)
            }
            Ok(Solved::Network(solution)) => {
                let message = tables::trouble(solution);
                Found { status, message, solution, agree, routes, varied }.serialize(out)
            }
            Err(Rejection { scenario, demand, error }) => {
                Refused { status, scenario, demand: *demand, message: error.one_line(), varied }
                    .serialize(out)
            }
        }
    }
}

#[derive(Serialize)]
struct RouteRecord<'a> {
    name: &'a str,
    status: Status,
    agrees: Option<bool>,
    flows: &'a Option<Vec<f64>>,
    social_cost: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    objective: Option<f64>,
    variable_count: usize,
    iterations: usize,
    #[serde(skip_serializing_if = "<[f64]>::is_empty")]
    wrong_at: &'a [f64],
    #[serde(skip_serializing_if = "Option::is_none")]
    message: Option<&'a str>,
}

impl<'a> From<&'a Route> for RouteRecord<'a> {
    fn from(route: &'a Route) -> Self {
        let Route {
            ref name,
            status,
            agrees,
            ref flows,
            social_cost,
            variable_count,
            iterations,
            ..
        } = *route;
        Self {
            name,
            status,
            agrees,
            flows,
            social_cost,
            variable_count,
            iterations,
            objective: route.own_objective,
            wrong_at: &route.wrong_at,
            message: route.message.as_deref(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Layout {
    pub shape: Shape,
    /// The solver routes, each of which has its columns.
    pub routes: Vec<String>,
    /// The names on a grid. With any, each route's objective has a column too.
    pub varied: Vec<String>,
}

/// Some records as the text of their file.
pub struct Page<'a> {
    layout: &'a Layout,
    json: Vec<u8>,
    csv: Grid,
}

impl Layout {
    /// The columns between `status` and `message`.
    fn result_columns(&self) -> impl Iterator<Item = String> {
        let lines = if self.shape == Shape::RowPerLine { &LINE_COLUMNS[..] } else { &["lines"] };
        let agree = (!self.routes.is_empty()).then_some(&"agree");
        let of_route = |route: &String| [format!("{route}_status"), format!("{route}_cost")];
        itertools::chain!(lines, &SOLUTION_COLUMNS, agree)
            .map(|&title| title.to_owned())
            .chain(self.routes.iter().flat_map(of_route))
    }

    /// The demand has a column already.
    fn grid_columns(&self) -> impl Iterator<Item = String> {
        let objectives = self
            .routes
            .iter()
            .filter(|_| !self.varied.is_empty())
            .map(|route| format!("{route}_objective"));
        self.varied.iter().filter(|&name| name != "demand").cloned().chain(objectives)
    }

    /// The cells of those columns, which end a row.
    fn grid_cells(&self, grid: &mut Grid, record: &Record) {
        record
            .varied
            .iter()
            .filter(|one| &*one.0 != "demand")
            .fold(&mut *grid, |grid, one| grid.number(one.1));
        for name in self.routes.iter().filter(|_| !self.varied.is_empty()) {
            grid.number(route_named(&record.routes, name).and_then(|route| route.own_objective));
        }
        grid.end_row();
    }

    pub fn titles(&self, grid: &mut Grid) {
        let first = ["scenario", "demand", "status"].map(String::from);
        grid.header(itertools::chain!(
            first,
            self.result_columns(),
            ["message".into()],
            self.grid_columns()
        ));
    }

    /// What stands before the first record of a file.
    pub fn header(&self) -> String {
        match self.shape {
            Shape::JsonLines => String::new(),
            _ => Grid::csv(|grid| self.titles(grid)),
        }
    }

    pub fn page(&self) -> Page<'_> {
        Page { layout: self, json: Vec::new(), csv: Grid::for_csv() }
    }

    /// A record's row, or its row for each line.
    pub fn rows(&self, grid: &mut Grid, record: &Record) {
        let lines = |count: usize| {
            let is_per_line = self.shape == Shape::RowPerLine;
            (0..if is_per_line { count } else { 1 }).map(move |line| is_per_line.then_some(line))
        };
        match &record.outcome {
            Ok(Solved::Stop(_, solution)) => {
                for line in lines(solution.lines.len()) {
                    grid.text(&solution.scenario).number(solution.demand).text(status(record));
                    match line {
                        Some(line) => grid.line_cells(solution, line),
                        None => grid.count(solution.lines.len()),
                    }
                    .solution_cells(solution);
                    self.end_row(grid, record, None);
                }
            }
            Ok(Solved::Network(solution)) => {
                let mut remarks = tables::left_out(solution);
                remarks.push(tables::trouble(solution).unwrap_or_else(|| solution.note.into()));
                for line in lines(solution.lines.len()) {
                    grid.text(&solution.scenario).number(solution.demand).text(status(record));
                    grid.network_cells(solution, line);
                    self.end_row(grid, record, Some(remarks.join(" ")));
                }
            }
            Err(Rejection { scenario, demand, error }) => {
                let varied = record.varied.iter().find(|one| &*one.0 == "demand").map(|one| one.1);
                grid.text(scenario).number(demand.or(varied)).text(status(record));
                let blanks = self.result_columns().fold(grid, |grid, _| grid.blank());
                self.grid_cells(blanks.text(&error.one_line()), record);
            }
        }
    }

    /// The columns of the routes, and the message.
    fn end_row(&self, grid: &mut Grid, record: &Record, remark: Option<String>) {
        let Record { agree, routes, .. } = record;
        if agree.is_some() {
            grid.truth(*agree);
        }
        for name in &self.routes {
            let route = route_named(routes, name);
            grid.shown(route.map(|route| route.status)).number(
                route.and_then(|route| route.agrees.and(route.objective).or(route.social_cost)),
            );
        }
        let messages: Vec<String> = routes
            .iter()
            .filter_map(|route| Some(format!("{}: {}", route.name, route.message.as_ref()?)))
            .chain(remark)
            .collect();
        self.grid_cells(grid.text(&messages.join("; ")), record);
    }
}

/// A network's standard routes fill the columns of a stop's.
fn route_named<'a>(routes: &'a [Route], name: &str) -> Option<&'a Route> {
    let named = |name: &str| routes.iter().find(|route| route.name == name);
    named(name).or_else(|| named(&format!("network-{name}")))
}

impl Page<'_> {
    pub fn add(&mut self, record: &Record) {
        if self.layout.shape == Shape::JsonLines {
            serde_json::to_writer(&mut self.json, record).ok();
            self.json.push(b'\n');
        } else {
            self.layout.rows(&mut self.csv, record);
        }
    }

    pub fn finish(self) -> String {
        let json = String::from_utf8(self.json).unwrap_or_default();
        match super::escape_controls(&json) {
            _ if self.layout.shape != Shape::JsonLines => self.csv.into_csv(),
            std::borrow::Cow::Owned(escaped) => escaped,
            std::borrow::Cow::Borrowed(_) => json,
        }
    }
}

/// The first and the last records, the first few errors, and the count of each kind.
pub fn blocks(records: &[Record], layout: &Layout, tally: Tally) -> Vec<Block> {
    let is_compared = !layout.routes.is_empty();
    let row = |record: &Record| {
        let (name, demand, price) = match &record.outcome {
            Ok(Solved::Stop(_, found)) => {
                (&found.scenario, Some(found.demand), Some(found.price_of_anarchy))
            }
            Ok(Solved::Network(found)) => {
                (&found.scenario, Some(found.demand), found.price_of_anarchy)
            }
            Err(rejection) => (&rejection.scenario, rejection.demand, None),
        };
        let numbers = [demand.map(figure), price.map(ratio)].map(or_dash);
        let agree = is_compared.then(|| or_dash(record.agree.map(|agree| agree.to_string())));
        let varied =
            record.varied.iter().filter(|one| &*one.0 != "demand").map(|one| figure(one.1));
        itertools::chain!([name.clone(), status(record).into()], varied, numbers, agree).collect()
    };
    let varied = layout.varied.iter().map(String::as_str).filter(|&name| name != "demand");
    let titles = itertools::chain!(["scenario", "status"], varied, ["demand", "price of anarchy"]);
    let titles = titles.chain(is_compared.then_some("agree"));
    let errors = records.iter().filter_map(|record| record.outcome.as_ref().err());
    let mut errors =
        errors.take(MAX_ERRORS).map(|one| printable(&one.error.one_line()).into_owned());
    vec![
        Table::new(2, titles, abridged(records, row).into_iter()).into(),
        errors.join("\n").into(),
        tally.sentence(is_compared).into(),
    ]
}
