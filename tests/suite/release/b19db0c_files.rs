//! The files that release b19db0c read or wrote, and its commands' flags and JSON keys.

use serde_json::Value;

use super::{OPTIMUM, assert_has_flags, assert_has_keys_of, stored_by};
use crate::support::*;

/// The optimum of the example of Cepeda, Cominetti and Florian (2006): 5,044.14 passenger-minutes.
pub const NETWORK_OPTIMUM: f64 = 5044.14 / 60.0;

pub fn stored() -> Sandbox {
    stored_by("b19db0c")
}

fn printed(sandbox: &Sandbox, command: &str) -> Value {
    sandbox.run(&format!("{command} --format json")).exits(0).json()
}

#[test]
fn a_network_is_read_with_its_trips_in_every_form() {
    let sandbox = stored();
    for file in
        ["network.toml", "network.json", "long.toml", "square.toml", "workbook.toml", "matrix.toml"]
    {
        let found = printed(&sandbox, &format!("solve {file} --gap 1e-7"));
        assert_eq!(found["demand"], 120.0, "{file}");
        assert_relative(number(&found["optimum"]["social_cost"]), NETWORK_OPTIMUM, 1e-6);
    }
    // The file derives its cost in its opening comment.
    assert_relative(
        number(&printed(&sandbox, "solve every-key.toml")["optimum"]["social_cost"]),
        24.0,
        1e-9,
    );
}

#[test]
fn the_scenarios_that_it_wrote_are_read() {
    let sandbox = stored();
    for extension in ["toml", "json"] {
        // With empty vehicles, 300 wait 7.5 min and ride 12, and 50 wait 10 min and ride 15.
        let network = printed(&sandbox, &format!("solve imported.{extension}"));
        assert_relative(
            number(&network["uncongested_cost"]),
            (300.0 * 19.5 + 50.0 * 25.0) / 60.0,
            1e-9,
        );
        for (name, demand, lines) in
            [("corridor", 500.0, ["X1", "7"]), ("counter", 1000.0, ["1", "2"])]
        {
            let stop = printed(&sandbox, &format!("solve {name}.{extension}"));
            assert_eq!(
                (number(&stop["demand"]), &stop["lines"]),
                (demand, &Value::from(lines.to_vec()))
            );
        }
    }
}

#[test]
fn its_formulations_keep_their_optima() {
    let sandbox = stored();
    for (command, optimum) in [
        ("solve stop.toml --formulation stop.mod", OPTIMUM),
        ("solve network.toml --formulation network.mod", NETWORK_OPTIMUM),
        ("solve network.toml --formulation network-arc-flow", NETWORK_OPTIMUM),
        ("solve network.toml --formulation network-strategy-flow", NETWORK_OPTIMUM),
        ("run arcs.mod arcs.dat", 7.0),
    ] {
        assert_relative(number(&printed(&sandbox, command)["objective"]), optimum, 1e-6);
    }
}

/// A stored shape is the printed JSON with its values blanked and its lists cut short.
#[test]
fn commands_keep_their_flags_exit_codes_and_json_keys() {
    let sandbox = stored();
    for record in json_lines(&sandbox.read("commands.jsonl")) {
        let command = record["command"].as_str().unwrap();
        let found = sandbox.run(command).exits(number(&record["exit"]) as i32).json();
        assert_has_keys_of(&found, &record["shape"], command);
    }
    assert_has_flags(&sandbox);
}

#[test]
fn a_half_finished_batch_of_stops_and_networks_resumes() {
    let sandbox = stored();
    for (name, options) in
        [("out.csv", "--verify --gap 1e-5 --algorithm linearise"), ("out.jsonl", "")]
    {
        let written = sandbox.read(&format!("{name}.partial"));
        sandbox
            .run(&format!("batch cases.jsonl long.toml {options} --output {name} --resume"))
            .exits(0);
        assert!(sandbox.read(name).starts_with(&written));
    }
    let rows = csv_rows(&sandbox.read("out.csv"));
    assert_eq!(
        rows.iter().map(|row| row["scenario"].as_str()).collect::<Vec<_>>(),
        ["at 100", "listed", "listed", "tabled", "at 40", "Stored network"]
    );
    assert_relative(rows[5]["optimum_cost"].parse().unwrap(), NETWORK_OPTIMUM, 1e-5);
    assert_eq!(rows[5]["agree"], "true");
    let records = json_lines(&sandbox.read("out.jsonl"));
    assert_eq!(records.len(), 6);
    assert_has_keys_of(&records[4], &records[0], "a stop");
    assert_has_keys_of(&records[5], &records[2], "a network");
}
