//! Scenario files that the program writes.

use std::fmt::Write;

use serde::Serialize;

use crate::text::{figure, printable};

#[derive(Clone, Debug, Serialize)]
pub struct ScenarioFile {
    pub version: u32,
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub demand: Option<f64>,
    pub model: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub beta: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub capacity: Option<f64>,
    pub lines: Vec<LineEntry>,
}

/// In hours and vehicles per hour.
#[derive(Clone, Debug, Default, Serialize)]
pub struct LineEntry {
    pub name: String,
    pub travel_time: f64,
    pub frequency: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub capacity: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub beta: Option<f64>,
}

impl ScenarioFile {
    /// TOML with times in minutes, to ten digits, under some lines of comment.
    pub fn toml(&self, comments: &[String]) -> String {
        let text = |value: &str| toml::Value::from(&*printable(value)).to_string();
        let optional = |key: &str, value: Option<f64>| {
            value.map(|value| format!("{key} = {value}\n")).unwrap_or_default()
        };
        let mut out: String =
            comments.iter().map(|comment| format!("# {}\n", printable(comment))).collect();
        let demand = match self.demand {
            Some(demand) => format!("demand = {demand}"),
            None => "# demand = ...    passengers per hour: add it here, or give --demand".into(),
        };
        writeln!(
            out,
            "version = {}\nname = {}\n{demand}\nmodel = {}",
            self.version,
            text(&self.name),
            text(self.model)
        )
        .ok();
        out += &(optional("beta", self.beta) + &optional("capacity", self.capacity));
        for line in &self.lines {
            let (minutes, frequency) = (figure(60.0 * line.travel_time), figure(line.frequency));
            writeln!(
                out,
                "\n[[lines]]\nname = {}\ntravel_time = \"{minutes} min\"\nfrequency = {frequency}",
                text(&line.name)
            )
            .ok();
            out.extend(line.model.map(|model| format!("model = {}\n", text(model))));
            out += &(optional("capacity", line.capacity) + &optional("beta", line.beta));
        }
        out
    }
}
