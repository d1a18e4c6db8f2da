//! What release 0.1.0 promised: its exported items, its JSON keys, and the files that it stored.
//!
//! Nothing here may change to suit new code. The files in `tests/release/0.1.0` are as that release wrote them.
//! The submodules do the same for what release b19db0c added.

mod b19db0c_files;
mod b19db0c_items;

use std::time::Duration;

use commonlines::{
    Assignment, Check, EquilibriumRoutes, Error, Formulation, Line, Options, Route, Run, Scenario,
    Solution, Status, Strategy, Threshold, Verification, solve, verify,
};
use serde_json::Value;

use crate::support::*;

/// The optimum of Table 1 of the paper at a demand of 100.
const OPTIMUM: f64 = 48.308448;

fn stored() -> Sandbox {
    stored_by("0.1.0")
}

fn stored_by(release: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    for entry in
        std::fs::read_dir(root().join("tests/release").join(release)).unwrap().map(Result::unwrap)
    {
        sandbox.write(entry.file_name(), std::fs::read(entry.path()).unwrap());
    }
    sandbox
}

fn is_plain_data<T: Clone + std::fmt::Debug + Send + Sync + Unpin + 'static>() {}

fn is_result<T: Clone + std::fmt::Debug + Send + Sync + serde::Serialize>() {}

#[test]
fn lines_scenarios_and_errors_keep_their_signatures() -> Result<(), Error> {
    is_plain_data::<(Line, Scenario, Formulation, Error)>();
    let lines: Vec<Line> = vec![
        Line::poisson("a", 0.25, 16.0, 20.0)?,
        Line::power(String::from("b"), 0.5, 10.0, 20.0, 0.2)?,
        Line::formula("c", 0.6, 5.0, 10.0, "frequency - v / capacity")?,
        Line::constant("d", 1.0, 60.0)?,
    ];
    let line: (&str, f64, f64, f64) =
        (lines[0].name(), lines[0].travel_time(), lines[0].frequency(), lines[0].saturation());
    assert_eq!(line, ("a", 0.25, 16.0, 320.0));
    let scenario: Scenario = Scenario::new("s", 1.0, lines)?.with_demand(2.0)?;
    let parts: (&str, f64, &[Line], f64) =
        (scenario.name(), scenario.demand(), scenario.lines(), scenario.saturation());
    assert_eq!((parts.0, parts.1, parts.2.len(), parts.3), ("s", 2.0, 4, f64::INFINITY));

    let sandbox = stored();
    assert_eq!(Scenario::from_toml(&sandbox.read("stop.toml"))?.demand(), 100.0);
    assert_eq!(
        Scenario::from_json(sandbox.read("cases.jsonl").lines().next().unwrap())?.demand(),
        40.0
    );
    let error: Error = Scenario::read(sandbox.path("absent.toml")).unwrap_err();
    assert_eq!(error, error.clone());
    let error: Box<dyn std::error::Error + Send + Sync> = error.into();
    assert_mentions(&error.to_string(), &["absent.toml"]);
    Ok(())
}

#[test]
fn a_solution_keeps_its_fields() -> Result<(), Error> {
    is_result::<(Solution, Assignment, Strategy, Threshold)>();
    let Solution {
        scenario,
        demand,
        lines,
        price_of_anarchy,
        lower_bound,
        optimum,
        equilibrium,
        ..
    } = solve(&Scenario::read(stored().path("stop.toml"))?);
    let _: (String, f64, Vec<String>, Assignment) = (scenario, demand, lines, equilibrium);
    assert_close(price_of_anarchy, 1.035, 1e-3);
    assert_close(lower_bound.unwrap(), OPTIMUM, 1e-6);
    let Assignment { flows, alpha, social_cost, strategies, thresholds, tolls, .. } = optimum;
    let _: (Vec<f64>, f64, Option<Vec<f64>>) = (flows, alpha, tolls);
    assert_close(social_cost, OPTIMUM, 1e-6);
    let Strategy { lines, flow, time, .. } = strategies[0].clone();
    let _: (Vec<String>, f64, f64) = (lines, flow, time);
    let threshold: Threshold = thresholds[0];
    let Threshold { travel_time, lower, upper, .. } = threshold;
    assert!(travel_time == 0.5 && lower < upper && threshold == thresholds[0]);
    Ok(())
}

#[test]
fn runs_and_verifications_keep_their_fields() -> Result<(), Error> {
    is_result::<(Run, Route, Check, Verification, EquilibriumRoutes, Status)>();
    let sandbox = stored();
    let stop = Scenario::read(sandbox.path("stop.toml"))?;
    let mine: Formulation = Formulation::parse("mine", &sandbox.read("mine.mod"))?;
    let mut options = Options::default();
    options.tolerance = 1e-7;
    options.time_limit = Some(Duration::from_secs(60));
    options.parameters = vec![(String::from("next"), 1.0)];
    options.formulations = vec![mine.clone(), Formulation::built_in("strategy-wait")?];

    let run: Run = mine.solve(&stop, &options.clone())?;
    assert_close(run.variable("v", "express").unwrap(), 61.54, 0.01);
    assert!(run.dual("fix", "").unwrap() > 0.25);
    let Run { status, message, objective, max_violation, iterations, variable_count, .. } =
        run.clone();
    let _: (Option<String>, f64, usize, usize) =
        (message, max_violation, iterations, variable_count);
    let Run { columns_priced, least_reduced_cost, violated, flows, social_cost, gap, .. } = run;
    let _: (usize, Option<f64>, Vec<String>) = (columns_priced, least_reduced_cost, violated);
    let _: (Option<Vec<f64>>, Option<f64>, Option<f64>) = (flows, social_cost, gap);
    assert_eq!((mine.name(), status), ("mine", Status::Optimal));
    assert_close(objective, OPTIMUM, 1e-6);
    let alone =
        Formulation::parse("alone", "var x >= 3; minimize z: x;")?.run(&Options::default())?;
    assert_eq!(alone.objective, 3.0);

    let found: Verification = verify(&stop, &options)?;
    let Verification { scenario, demand, lines, agree, equivalence_tested, verdict, .. } =
        found.clone();
    let _: (String, f64, Vec<String>, String) = (scenario, demand, lines, verdict);
    assert!(agree && equivalence_tested);
    let Verification {
        tolerance,
        lower_bound,
        price_of_anarchy,
        routes,
        strategies,
        checks,
        equilibrium,
        ..
    } = found;
    let _: (f64, Option<f64>, f64, Vec<Strategy>) =
        (tolerance, lower_bound, price_of_anarchy, strategies);
    let names: Vec<&str> = routes.iter().map(|route| route.name.as_str()).collect();
    assert_eq!(
        names,
        ["analytic", "strategy-flow", "arc-flow", "arc-flow-inverse", "mine", "strategy-wait"]
    );
    let Route { status, agrees, flows, social_cost, cost_difference, flow_difference, gap, .. } =
        routes[1].clone();
    let _: (Status, Option<bool>, Option<Vec<f64>>) = (status, agrees, flows);
    let _: [Option<f64>; 4] = [social_cost, cost_difference, flow_difference, gap];
    let Route {
        variable_count,
        columns_priced,
        least_reduced_cost,
        iterations,
        seconds,
        message,
        ..
    } = routes[1].clone();
    let _: (Option<f64>, usize, f64, Option<String>) =
        (least_reduced_cost, iterations, seconds, message);
    assert_eq!((variable_count, columns_priced), (5, 3));
    let Check { name, value, expected, difference, passed, .. } = checks[0].clone();
    let _: (String, Option<f64>, f64, Option<f64>, bool) =
        (name, value, expected, difference, passed);
    let EquilibriumRoutes { tolerance, routes, .. } = equilibrium;
    let _: (f64, Vec<Route>) = (tolerance, routes);

    use Status::{Infeasible, IterationLimit, Optimal, Skipped, Stalled, TimeLimit, Unbounded};
    let statuses = [Optimal, Infeasible, Unbounded, IterationLimit, TimeLimit, Stalled, Skipped];
    let words = "optimal infeasible unbounded iteration_limit time_limit stalled skipped";
    assert_eq!(statuses.map(|status| status.to_string()).join(" "), words);
    Ok(())
}

#[track_caller]
fn assert_has_keys_of(found: &Value, stored: &Value, path: &str) {
    match (found, stored) {
        (Value::Object(found), Value::Object(stored)) => stored.iter().for_each(|(key, stored)| {
            let path = format!("{path}.{key}");
            assert_has_keys_of(found.get(key).expect(&path), stored, &path);
        }),
        (Value::Array(found), Value::Array(stored)) => {
            assert!(found.len() >= stored.len().min(1), "{path} is now empty");
            found
                .iter()
                .zip(stored)
                .for_each(|(found, stored)| assert_has_keys_of(found, stored, path));
        }
        _ => assert!(
            stored.is_null() || std::mem::discriminant(found) == std::mem::discriminant(stored),
            "{path} was like {stored}, and is now {found}"
        ),
    }
}

fn assert_has_flags(sandbox: &Sandbox) {
    for line in sandbox.read("flags.txt").lines() {
        let (command, flags) = line.split_once(' ').unwrap();
        let help = sandbox.run(&format!("{command} --help")).exits(0).stdout;
        let words: Vec<&str> = help.split([' ', ',', '\n']).collect();
        for flag in flags.split(' ') {
            assert!(words.contains(&flag), "`{command}` has lost {flag}");
        }
    }
}

#[test]
fn commands_keep_their_flags_and_json_keys() {
    let sandbox = stored();
    for record in json_lines(&sandbox.read("commands.jsonl")) {
        let command = record["command"].as_str().unwrap();
        assert_has_keys_of(&sandbox.run(command).exits(0).json(), &record["printed"], command);
    }
    assert_has_flags(&sandbox);
}

#[test]
fn a_half_finished_batch_resumes_and_keeps_what_was_written() {
    let sandbox = stored();
    for name in ["out.csv", "out.jsonl"] {
        let written = sandbox.read(&format!("{name}.partial"));
        let output = sandbox
            .run(&format!("batch cases.jsonl --formulation mine.mod --output {name} --resume"));
        assert_mentions(&output.exits(0).stderr, &["6 solved (0 without agreement), 0 failed"]);
        assert!(sandbox.read(name).starts_with(&written));
    }
    let rows = csv_rows(&sandbox.read("out.csv"));
    assert_eq!(
        rows.iter().map(|row| &row["scenario"][3..]).collect::<Vec<_>>(),
        ["40", "70", "100", "130", "160", "190"]
    );
    let records = json_lines(&sandbox.read("out.jsonl"));
    assert_eq!(records.len(), 6);
    assert_has_keys_of(&records[5]["optimum"], &records[2]["optimum"], "optimum");
}
