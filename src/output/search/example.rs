//! A case of a search: as a scenario, as AMPL data, and for people.

use itertools::Itertools;
use serde::Serialize;

use crate::output::form::block::Block;
use crate::output::saved::document::{self, Plain};
use crate::output::saved::scenario_file::{LineEntry, ScenarioFile};
use crate::output::stop::summary;
use crate::study::case::Subject;
use crate::study::compare::DataSources;
use crate::study::search::{Example, Model, Service, Sketch};
use crate::study::{Data, Entry};
use crate::text::{figure, printable, shortened};
use crate::transit::Parameter;

/// People are shown so many lines of a file, each of up to so many characters.
const SHOWN: (usize, usize) = (40, 400);

#[derive(Serialize)]
#[serde(untagged)]
pub enum ScenarioRecord<'a> {
    Drawn(ScenarioFile),
    Whole(Plain<'a>),
}

pub fn drawn_stop(name: String, sketch: &Sketch) -> ScenarioFile {
    let shared = sketch.model().unwrap_or(Model::Poisson);
    let entry = |(line, number): (&Service, usize)| LineEntry {
        name: number.to_string(),
        travel_time: line.hours(),
        frequency: line.frequency,
        model: (line.model != shared).then(|| line.model.name()),
        capacity: (line.model != Model::Constant).then_some(line.capacity),
        beta: (line.model == Model::Power).then_some(line.beta),
    };
    ScenarioFile {
        version: 1,
        name,
        demand: Some(sketch.demand),
        model: shared.name(),
        beta: None,
        capacity: None,
        lines: sketch.lines.iter().zip(1..).map(entry).collect(),
    }
}

/// `None` for a plain model's data.
pub fn scenario(example: &Example, name: String) -> Option<ScenarioRecord<'_>> {
    match example {
        Example::Data(_) => None,
        Example::Scenario(_, Some(sketch)) => Some(ScenarioRecord::Drawn(drawn_stop(name, sketch))),
        Example::Scenario(subject, None) => Some(ScenarioRecord::Whole(document::plain(subject))),
    }
}

pub fn counter_example(example: &Example) -> Option<ScenarioRecord<'_>> {
    scenario(example, "Counter-example".into())
}

/// The scenario under a line of comment.
pub fn toml(example: &Example, comment: &str) -> Option<String> {
    match (counter_example(example)?, example) {
        (ScenarioRecord::Drawn(file), _) => Some(file.toml(&[comment.into()])),
        (_, Example::Scenario(subject, _)) => {
            Some(format!("# {}\n{}", printable(comment), document::toml(subject)))
        }
        (_, Example::Data(_)) => None,
    }
}

/// As a data statement has it.
fn literal(data: &Data) -> String {
    match data {
        Data::Number(number) if number.is_infinite() => {
            if *number > 0.0 { "Infinity" } else { "-Infinity" }.into()
        }
        Data::Number(number) if figure(*number).parse() == Ok(*number) => figure(*number),
        Data::Number(number) => format!("{number:e}"),
        Data::Text(text) => format!("'{}'", text.replace('\'', "''")),
        Data::List(parts) if parts.len() == 1 => literal(&parts[0]),
        Data::List(parts) => format!("({})", parts.iter().map(literal).join(",")),
        _ => String::new(),
    }
}

fn statements(entries: &[Entry]) -> String {
    let index = |entry: &Entry| match entry.index.is_empty() {
        true => String::new(),
        false => format!("[{}]", entry.index.iter().map(literal).join(",")),
    };
    let of_set = |entry: &Entry| match &entry.value {
        Data::List(members) => Some(format!(
            "set {}{} := {};\n",
            entry.name,
            index(entry),
            members.iter().map(literal).join(" ")
        )),
        _ => None,
    };
    let statement = |own: &[Entry]| {
        own.iter().map(of_set).collect::<Option<String>>().unwrap_or_else(|| {
            let values =
                own.iter().map(|entry| format!("{} {}", index(entry), literal(&entry.value)));
            format!("param {} := {};\n", own[0].name, values.format("  ").to_string().trim_start())
        })
    };
    entries.chunk_by(|a, b| a.name == b.name).map(statement).collect()
}

/// A data file that either model can read alone: what was given, and then what was drawn. `None` for a scenario.
pub fn data(example: &Example, sources: &DataSources) -> Option<String> {
    let Example::Data(entries) = example else { return None };
    let shared = |names: String| {
        if names.is_empty() { names } else { format!("option shared_data '{names}';\n") }
    };
    let given = sources.files.iter().map(|text| {
        let text = text.trim_end();
        format!("data;\n{}\n", text.strip_suffix("end;").unwrap_or(text))
    });
    let own = entries
        .iter()
        .map(|entry| &entry.name)
        .dedup()
        .filter(|name| !sources.open.contains(name))
        .join(" ");
    let parts = itertools::chain!(
        [shared(sources.foreign.join(" "))],
        given,
        [shared(own), "data;\n".into(), statements(entries)]
    );
    Some(parts.collect())
}

fn quotation(text: &str) -> Block {
    let more = (text.lines().count() > SHOWN.0).then(|| "…".into());
    let lines =
        text.lines().take(SHOWN.0).map(|line| printable(&shortened(line, SHOWN.1)).into_owned());
    Block::Quotation(lines.chain(more).join("\n"))
}

pub fn blocks(example: &Example) -> Vec<Block> {
    let subject = match example {
        Example::Data(entries) => return vec![quotation(&statements(entries))],
        Example::Scenario(subject, _) => &**subject,
    };
    let Subject::Stop(case) = subject else { return vec![quotation(&document::toml(subject))] };
    let fact = |name: String, parameter: &Parameter| {
        (printable(&name).into_owned(), figure(parameter.values[0]))
    };
    let of_lines = case.scenario.lines().iter().flat_map(|line| {
        line.parameters.iter().map(move |one| fact(format!("{}[{}]", one.name, line.name()), one))
    });
    let facts =
        case.scenario.parameters.iter().map(|one| fact(one.name.clone(), one)).chain(of_lines);
    summary::scenario(&case.scenario).into_iter().chain([Block::Facts(facts.collect())]).collect()
}
