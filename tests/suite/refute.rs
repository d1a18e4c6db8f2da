//! `refute`: plausible mistakes are found and shrunk, and right formulations are left alone.

use serde_json::Value;

use crate::support::*;

const RIDING: &str = "sum {i in Lines} travel_time[i] * v[i]";
const WAITING: &str = "v[i] / f(i, v[i]) <= alpha;";

/// A built-in formulation with some of its text replaced, saved as `mine.mod`.
fn edited(name: &str, edits: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    let edit = |text: String, (old, new): &(&str, &str)| {
        assert!(text.contains(old), "{old}");
        text.replace(old, new)
    };
    let text = edits.iter().fold(sandbox.read(&format!("formulations/{name}.mod")), edit);
    sandbox.write("mine.mod", text);
    sandbox
}

/// The counter-example, which must have so many lines and must fail `verify` in both its forms.
#[track_caller]
fn assert_refuted(name: &str, old: &str, new: &str, lines: usize) -> Value {
    let sandbox = edited(name, &[(old, new)]);
    let result = sandbox.run("refute mine.mod --format json --output found.toml").exits(1).json();
    let scenario = &result["scenario"];
    assert_eq!(result["refuted"], true);
    assert_eq!(scenario["lines"].as_array().unwrap().len(), lines, "{new}: {scenario}");
    assert_eq!(sandbox.run("verify found.toml --formulation mine.mod").exits(1).stderr, "");
    sandbox.pipe("verify - --formulation mine.mod", scenario.to_string()).exits(1);
    sandbox.run("verify found.toml").exits(0);
    scenario.clone()
}

// One line must carry the whole demand, so a mistake needs two unless it makes that infeasible.

#[test]
fn mistakes_in_the_objective_show_on_two_lines() {
    assert_refuted("arc-flow", RIDING, "0", 2);
    assert_refuted("arc-flow", "+ alpha;", ";", 2);
    assert_refuted("arc-flow", "+ alpha;", "+ 1.01 * alpha;", 2);
    assert_refuted("arc-flow", "+ alpha;", "+ sum {i in Lines} v[i] / f(i, v[i]);", 2);
}

#[test]
fn mistakes_in_a_constraint_show_on_two_lines() {
    assert_refuted("arc-flow", "<= alpha", "= alpha", 2);
    assert_refuted("arc-flow", "f(i, v[i])", "f(i, 0)", 2);
    assert_refuted("arc-flow-inverse", "var v {i in Lines} >= 0,", "var v {i in Lines}", 2);
}

#[test]
fn mistakes_that_need_a_special_scenario_keep_it_when_shrunk() {
    let evenly =
        "even {i in Lines, j in Lines: i < j and travel_time[i] = travel_time[j]}: v[i] = v[j];";
    let tied = assert_refuted("arc-flow", WAITING, &format!("{WAITING} {evenly}"), 2);
    assert_eq!(tied["lines"][0]["travel_time"], tied["lines"][1]["travel_time"]);

    let crowded = "waiting {i in Lines: saturation[i] < Infinity}";
    let walk = assert_refuted("arc-flow", "waiting {i in Lines}", crowded, 2);
    assert_mentions(&walk.to_string(), &["constant"]);

    let long =
        assert_refuted("arc-flow", "travel_time[i] * v[i]", "min(travel_time[i], 3) * v[i]", 2);
    assert!(number(&long["lines"][1]["travel_time"]) > 3.0);

    let tiny = assert_refuted("arc-flow", "var alpha >= 0", "var alpha >= 0.001", 2);
    assert!(number(&tiny["demand"]) <= 1.0);

    let full = assert_refuted("arc-flow", "<= saturation[i]", "<= 0.999 * saturation[i]", 1);
    let line = &full["lines"][0];
    assert!(
        number(&full["demand"]) > 0.999 * number(&line["frequency"]) * number(&line["capacity"])
    );
}

#[test]
fn a_limit_on_the_size_of_strategies_shows_on_one_line_more() {
    let small = "{s in nonempty_subsets(Lines): card(s) <= 4}";
    assert_refuted("strategy-wait", "nonempty_subsets(Lines)", small, 5);
}

#[test]
fn false_claims_to_the_equilibrium_are_refuted() {
    assert_refuted("arc-flow", "minimize social_cost", "minimize gap", 2);
    assert_refuted(
        "equilibrium-gap",
        "max(least_time - travel_time[i], 0)",
        "(least_time - travel_time[i])",
        2,
    );
}

#[test]
fn the_policy_variant_is_refuted_in_round_numbers_whatever_the_threads() {
    let sandbox = Sandbox::new();
    let run = |options: &str| {
        sandbox.run(&format!("refute weighted-wait --format json {options}")).exits(1)
    };
    let result = run("--seed 5 --jobs 1");
    assert_eq!(result.stdout, run("--seed 5 --jobs 7").stdout);
    let scenario = &result.json()["scenario"];
    let of_lines = scenario["lines"].as_array().unwrap().iter();
    let figures = of_lines.flat_map(|line| {
        [60.0 * number(&line["travel_time"]), number(&line["frequency"]), number(&line["capacity"])]
    });
    for figure in figures.chain([number(&scenario["demand"])]) {
        assert!(figure.to_string().trim_matches(['0', '.']).len() <= 2, "{scenario}");
    }
    assert_eq!(run("--model power").json()["scenario"]["model"], "power");
    sandbox.run("refute weighted-wait --max-lines 1 --cases 30").exits(0);
    sandbox.run("refute weighted-wait --set wait_weight=1 --cases 30").exits(0);
}

#[track_caller]
fn assert_stands(sandbox: &Sandbox, arguments: &str) -> Value {
    let command = format!("refute {arguments} --format json --output none.toml");
    let result = sandbox.run(&command).exits(0).json();
    assert_eq!((&result["refuted"], &result["scenario"]), (&false.into(), &Value::Null));
    assert!(!sandbox.path("none.toml").exists());
    result
}

#[test]
fn the_other_built_in_formulations_stand() {
    for name in OPTIMUM_FORMULATIONS.into_iter().chain(["equilibrium-gap"]) {
        let result = assert_stands(&Sandbox::new(), &format!("{name} --cases 48 --max-lines 6"));
        assert_eq!((&result["cases"], &result["undecided"]), (&48.into(), &0.into()), "{name}");
        assert_mentions(result["verdict"].as_str().unwrap(), &["evidence, not proof"]);
    }
}

#[test]
fn flows_in_logarithms_stand_though_a_flow_of_zero_is_out_of_their_reach() {
    let sandbox = Sandbox::new();
    sandbox.write("mine.mod", include_str!("../faults/log-flows.mod"));
    assert_stands(&sandbox, "mine.mod --cases 24");
}

#[test]
fn right_formulations_written_in_other_ways_stand() {
    let cost = format!("minimize social_cost:\n    {RIDING} + alpha");
    let shares =
        "var p {i in Lines} >= 0, <= 1, := start[i] / demand; var v {i in Lines} = demand * p[i];";
    for edit in [
        (WAITING, "v[i] <= alpha * f(i, v[i]);"),
        (", := start[i]", ""),
        ("var v {i in Lines} >= 0, <= saturation[i], := start[i];", shares),
        (&cost, &format!("maximize z: 1000 - 60 * ({RIDING} + alpha)")),
        (&cost, &format!("minimize z: 1e-6 * ({RIDING} + alpha)")),
    ] {
        let result = assert_stands(&edited("arc-flow", &[edit]), "mine.mod --cases 64");
        assert!(number(&result["undecided"]) <= 1.0, "{edit:?}");
    }
}

#[test]
fn a_local_optimum_is_no_counter_example() {
    // The weight of waiting is least, and right, at z = -1. The start leads to a minimum near z = 1.
    let weighted = "+ alpha * (1 + 5 * (z^2 - 1)^2 + (z + 1)^2 / 4);";
    let edits =
        [("+ alpha;", weighted), ("var alpha >= 0;", "var alpha >= 0; var z in [-3, 3], := 1;")];
    let sandbox = edited("arc-flow", &edits);
    sandbox.run("verify data/paper-poisson.toml --formulation mine.mod").exits(1);
    assert_stands(&sandbox, "mine.mod --cases 48 --max-lines 4");
}

#[test]
fn a_solve_that_runs_out_of_time_is_undecided() {
    let result = assert_stands(&Sandbox::new(), "weighted-wait --cases 20 --time-limit 0");
    assert!(number(&result["undecided"]) > 10.0);
}

#[test]
fn bad_requests_are_refused_before_the_search() {
    let sandbox = edited("arc-flow", &[("+ alpha;", "+ alpha + v['express'];")]);
    sandbox.write("model", sandbox.read("mine.mod"));
    for (arguments, complaint) in [
        ("mine.mod --cases 8", "express"),
        ("arc-flw", "did you mean `arc-flow`"),
        ("arc-flow --cases 0", "--cases"),
        ("arc-flow --output found.csv", ".toml or .json"),
        ("arc-flow --output absent/found.toml", "folder"),
        ("./model --output model", "overwrite an input"),
    ] {
        assert_mentions(&sandbox.run(&format!("refute {arguments}")).exits(2).stderr, &[complaint]);
    }
}
