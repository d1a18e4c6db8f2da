//! Lines and a demand, and what follows from given line flows.

use std::sync::Arc;

use itertools::Itertools;

use super::line::{Line, Parameter, within};
use crate::error::{Error, Result};
use crate::text::{figure, grouped, quoted};

/// The thresholds take time in the square of the number of lines: about two minutes at this size.
const MAX_LINES: usize = 50_000;

/// The lines between two stops and the demand on them, in passengers per hour.
#[derive(Clone, Debug)]
pub struct Scenario {
    name: Arc<str>,
    demand: f64,
    lines: Arc<[Line]>,
    pub(crate) parameters: Vec<Parameter>,
}

impl Scenario {
    /// Fails without lines, with two lines of one name, or with a demand that they cannot carry.
    pub fn new(name: &str, demand: f64, lines: Vec<Line>) -> Result<Self> {
        if lines.is_empty() {
            let remedy =
                "add at least one entry to `lines`, with a `travel_time` and a `frequency`";
            return Err(Error::new("the scenario has no lines", remedy));
        }
        if lines.len() > MAX_LINES {
            let cause = format!(
                "{} lines exceed the limit of {}",
                grouped(lines.len()),
                grouped(MAX_LINES)
            );
            return Err(Error::new(cause, "merge lines, or split the scenario"));
        }
        let names = lines.iter().map(Line::name).sorted_unstable();
        if let Some((name, _)) = names.tuple_windows().find(|(one, next)| one == next) {
            let cause = format!("duplicate line name {}", quoted(name));
            return Err(Error::new(cause, "give each line a `name` of its own"));
        }
        Self { name: name.into(), demand: 0.0, lines: lines.into(), parameters: Vec::new() }
            .with_demand(demand)
    }

    /// The same lines under another demand.
    pub fn with_demand(&self, demand: f64) -> Result<Self> {
        let saturation = self.saturation();
        // The margin covers the rounding in a sum of decimal products.
        if demand.is_finite() && demand >= saturation * (1.0 - 1e-14) {
            let (demand, saturation) = (figure(demand), figure(saturation));
            return Err(Error::new(
                format!(
                    "`demand` {demand} is at or above the total saturation flow of the lines, {saturation}"
                ),
                format!("lower the demand below {saturation}, or raise a frequency or capacity"),
            ));
        }
        let least = if demand > 0.0 { 1e-100 } else { 0.0 };
        Ok(Self { demand: within("demand", demand, least..=1e18)?, ..self.clone() })
    }

    /// The scenario's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Passengers per hour.
    pub fn demand(&self) -> f64 {
        self.demand
    }

    /// The lines, in the order that every result follows.
    pub fn lines(&self) -> &[Line] {
        &self.lines
    }

    /// The demand that would fill every line; infinite if one is constant.
    pub fn saturation(&self) -> f64 {
        self.lines.iter().map(Line::saturation).sum()
    }

    /// One sentence for each line whose frequency function breaks an assumption of the paper.
    pub(crate) fn flaws(&self) -> impl Iterator<Item = String> {
        self.lines.iter().filter_map(|line| {
            line.model()
                .flaw()
                .map(|flaw| format!("the formula of line {} {flaw}", quoted(line.name())))
        })
    }

    /// Flows inside the domain that sum to the demand, in proportion to what each line can take.
    pub(crate) fn start(&self) -> Vec<f64> {
        let room = |line: &Line| {
            if line.saturation().is_finite() { line.saturation() } else { 2.0 * self.demand }
        };
        let total = self.lines.iter().map(room).sum::<f64>().max(f64::MIN_POSITIVE);
        self.lines.iter().map(|line| self.demand * (room(line) / total)).collect()
    }

    pub(crate) fn frequencies(&self, flows: &[f64]) -> Vec<f64> {
        self.lines.iter().zip(flows).map(|(line, &flow)| line.f(flow).value).collect()
    }

    pub(crate) fn riding_cost(&self, flows: &[f64]) -> f64 {
        self.lines.iter().zip(flows).map(|(line, flow)| line.travel_time() * flow).sum()
    }

    /// The greatest v / f(v), which Theorem 3.1 shows to be the least total wait; `None` outside the domain.
    pub(crate) fn waiting_cost(&self, flows: &[f64]) -> Option<f64> {
        let mut waits = self.lines.iter().zip(flows).map(|(line, &flow)| flow / line.f(flow).value);
        waits.try_fold(0.0, |most, wait| wait.is_finite().then(|| wait.max(most)))
    }

    /// Social cost by (25); `None` outside the domain.
    pub(crate) fn social_cost(&self, flows: &[f64]) -> Option<f64> {
        Some(self.riding_cost(flows) + self.waiting_cost(flows)?)
    }

    /// Line numbers from fastest to slowest.
    pub(crate) fn by_travel_time(&self) -> Vec<usize> {
        let time = |&line: &usize| self.lines[line].travel_time();
        (0..self.lines.len()).sorted_by(|a, b| time(a).total_cmp(&time(b))).collect()
    }
}
