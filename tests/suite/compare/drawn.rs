//! What is left open is drawn within its checks, and a counter-example holds all that it needs.

use serde_json::json;

use super::{compare, edit, with_pairs};
use crate::support::*;

/// A model whose optimum is an expression of its data.
fn giving(declarations: &str, value: &str) -> String {
    format!("{declarations} var x; minimize z: x; c: x >= {value};")
}

/// The counter-example to the claim that a condition on the data never holds, if it ever does.
#[track_caller]
fn finds(declarations: &str, condition: &str, options: &str) -> Option<String> {
    let sandbox = Sandbox::new();
    sandbox.write("a.mod", giving(declarations, "0"));
    sandbox.write("b.mod", giving(declarations, &format!("if {condition} then 1 else 0")));
    let result =
        sandbox.run(&format!("compare a.mod b.mod --cases 300 --format json {options}")).json();
    assert_eq!(result["undecided"], 0, "{result}");
    result["data"].as_str().map(|data| data.trim_start_matches("data;\n").to_owned())
}

#[test]
fn draws_keep_to_every_kind_of_check() {
    for (declarations, breach) in [
        ("param a > 0, < 1;", "a <= 0 or a >= 1"),
        ("param a >= -3, <= 3, integer, != 0;", "a = 0 or a != floor(a) or abs(a) > 3"),
        ("param a binary;", "a != 0 and a != 1"),
        ("param a in {2, 3.5, 7};", "a not in {2, 3.5, 7}"),
        ("param a symbolic in {'up', 'it''s'};", "a != 'up' and a != 'it''s'"),
        ("param a >= 0, <= 9; param b >= a, <= 2 * a;", "b < a or b > 2 * a"),
        ("param t {i in 1..4} >= (if i > 1 then t[i - 1] else 0), <= 9;", "t[4] < t[1]"),
        (
            "set S; set T within S; set A within S cross T;",
            "card(S) < 1 or card(S) > 6 or card(T diff S) > 0",
        ),
        ("set S; param p {S} >= 0, <= 1; check: sum {i in S} p[i] = 1;", "sum {i in S} p[i] != 1"),
        ("set S; set T; check: card(S inter T) = 0;", "card(S inter T) > 0"),
    ] {
        assert_eq!(finds(declarations, breach, ""), None, "{declarations}");
    }
}

#[test]
fn draws_reach_ends_zeros_ties_and_magnitudes_and_shrink_to_round_numbers() {
    for (declarations, condition, found) in [
        ("param a >= -7.3, <= 11.9;", "a = 11.9", "param a := 11.9;\n"),
        ("param a >= -7.3, <= 11.9;", "a = -7.3", "param a := -7.3;\n"),
        ("param a >= -7.3, <= 11.9;", "a = 0", "param a := 0;\n"),
        ("param a >= 0, <= 1000;", "0.15 < a and a < 0.45", "param a := 0.2;\n"),
        (
            "param a >= 3, <= 9; param b >= 3, <= 9;",
            "a = b and 4.5 < a and a < 5.5",
            "param a := 5;\nparam b := 5;\n",
        ),
        ("param n integer, >= 0, <= 50; set S := 1..n;", "card(S) > 6", "param n := 7;\n"),
        ("param a symbolic in {'up', 'it''s'};", "a != 'up'", "param a := 'it''s';\n"),
    ] {
        assert_eq!(finds(declarations, condition, "").as_deref(), Some(found), "{condition}");
    }
    let members = |data: Option<String>| data.unwrap().split_whitespace().count() - 3;
    assert_eq!(members(finds("set S;", "card(S) > 5", "")), 6);
    assert_eq!(members(finds("set S;", "card(S) > 0", "--vary S=9..12")), 9);
    assert_eq!(members(finds("set S dimen 2;", "card(S) > 2", "")), 3);
}

#[test]
fn a_hard_check_does_not_keep_the_large_cases_out() {
    let symmetric = "set J; param Q {J, J} >= 0, <= 2; check {i in J, j in J}: Q[i, j] = Q[j, i];";
    let rising =
        "set J ordered; param t {J} >= 0, <= 10; check {j in J: j != first(J)}: t[prev(j)] < t[j];";
    for declarations in [symmetric, rising] {
        assert!(finds(declarations, "card(J) >= 5", "").is_some(), "{declarations}");
    }
}

#[test]
fn a_counter_example_fails_alone_whatever_gave_its_values() {
    let sandbox = Sandbox::new();
    sandbox.write("given.dat", "param: b own := 1 3 5  2 4 6;\nend;\n");
    for (first, second, options) in [
        ("param a := 1;", "param a := 1;", "--vary a=0..9"),
        ("param a default 1;", "param a; data; param a := 1; model;", "--vary a=0..9"),
        ("param a >= 0;", "param a <= 9;", ""),
        ("param b >= 0, <= 4; param a; let a := 2 * b;", "param b; param a := 2 * b;", ""),
        ("param a; data; param a := 3; let a := 3 * a; model;", "param a := 9;", ""),
        ("param a := 7;", "param a >= 0, <= 9;", ""),
        ("param a := 1;", "param a := 1; param own >= 0, <= 1;", "--set a=8"),
        (
            "param a >= 0, <= 9; param b {1..2};",
            "param a; param b {1..2}; param own {1..2};",
            "given.dat",
        ),
    ] {
        let (first, second) = (giving(first, "a"), giving(second, "min(a, 5)"));
        let result =
            compare(&sandbox, [&first, &second], &format!("{options} --output found.dat"), 1);
        assert!(result["refuted"] == true && number(&result["values"][0]) > 5.0, "{result}");
        let again = compare(&sandbox, [&first, &second], "found.dat", 1);
        assert_eq!((&again["cases"], &again["values"]), (&json!(1), &result["values"]), "{second}");
        for (model, value) in ["a.mod", "b.mod"].into_iter().zip(numbers(&result["values"])) {
            assert_eq!(
                sandbox.run(&format!("run {model} found.dat --format json")).exits(0).json()["objective"],
                value
            );
        }
    }
}

#[test]
fn a_scenario_holds_parameters_at_the_top_and_on_its_lines() {
    let sandbox = with_pairs();
    let fares = |fare: &str| {
        format!(
            "param fare {{Lines}} >= 0, <= 1; minimize social_cost: sum {{i in Lines}} {fare} * v[i] +"
        )
    };
    edit(&sandbox, "arc-flow", &[("minimize social_cost:", &fares("fare[i]"))]);
    sandbox.write("fares.mod", sandbox.read("mine.mod"));
    edit(&sandbox, "arc-flow", &[("minimize social_cost:", &fares("(min {j in Lines} fare[j])"))]);
    for given in ["", "data/corridor.toml"] {
        let found = sandbox
            .run(&format!("compare fares.mod mine.mod {given} --output found.toml --format json"))
            .exits(1)
            .json();
        let lines = found["scenario"]["lines"].as_array().unwrap();
        assert_eq!(lines.len(), if given.is_empty() { 2 } else { 8 });
        assert!(lines.iter().all(|line| line["parameters"]["fare"].is_number()));
        let again =
            sandbox.run("compare fares.mod mine.mod found.toml --format json").exits(1).json();
        assert_eq!(again["values"], found["values"]);
    }

    // A fare of 0.25 on all 100 passengers adds 25 to the paper's optimum of 48.308448.
    let paper = sandbox.read("data/paper-power.toml");
    sandbox.write("flat.toml", format!("parameters = {{ fare = 0.25, faer = 1 }}\n{paper}"));
    let run = sandbox.run("solve flat.toml --formulation fares.mod --format json").exits(0);
    assert_close(number(&run.json()["objective"]), 73.308448, 1e-6);
    assert_mentions(&run.stderr, &["`faer`", "did you mean `fare`"]);
    for bad in [
        "parameters = 3",
        "parameters = { fare = '1 h' }",
        "parameters = { fare = [1, 2] }",
        "parameters = { fare = nan }",
    ] {
        assert_mentions(
            &sandbox.pipe("solve -", format!("{bad}\n{paper}")).exits(2).stderr,
            &["parameter"],
        );
    }
}

#[test]
fn a_networks_line_has_a_parameter_for_all_its_legs_or_for_each() {
    let sandbox = with_pairs();
    let tolled = "param toll {Legs} >= 0, <= 1;\nminimize social_cost: sum {(d, a, z) in Rides} ride[d, a, z] * sum {b in a..z} toll[b] +";
    edit(&sandbox, "network-arc-flow", &[("minimize social_cost:", tolled)]);
    let objective = |toll: serde_json::Value, (from, to): (&str, &str)| {
        let line = json!({"stops": ["A", "B", "C"], "travel_times": [0.5, 0.25], "frequency": 4, "both_ways": true, "parameters": {"toll": toll}});
        let network = json!({"model": "constant", "lines": [line], "trips": [{"from": from, "to": to, "demand": 8}]});
        number(
            &sandbox
                .pipe("solve - --formulation mine.mod --format json", network.to_string())
                .exits(0)
                .json()["objective"],
        )
    };
    // Eight passengers wait a quarter of an hour, ride, and pay.
    assert_close(objective(json!(0.5), ("A", "C")), 8.0 * (0.25 + 0.75 + 1.0), 1e-9);
    assert_close(objective(json!([0.125, 1]), ("B", "A")), 8.0 * (0.25 + 0.5 + 0.125), 1e-9);

    let found = sandbox
        .run("compare network-arc-flow mine.mod --output found.toml --format json")
        .exits(1)
        .json();
    assert_eq!(found["scenario"]["lines"][0]["parameters"], json!({"toll": 1.0}));
    sandbox.run("compare network-arc-flow mine.mod found.toml").exits(1);
}

#[test]
fn the_result_does_not_depend_on_the_threads() {
    let sandbox = with_pairs();
    for command in [
        "compare crowded-arc.mod choosy-strategy.mod",
        "compare knapsack.mod knapsack-capped.mod",
        "refute network-echo.mod",
    ] {
        let run = |jobs: usize| {
            sandbox.run(&format!("{command} --seed 4 --jobs {jobs} --format json")).exits(1).stdout
        };
        assert_eq!(run(1), run(5));
    }
}

#[test]
fn bad_requests_are_refused_with_their_remedies() {
    let sandbox = with_pairs();
    sandbox.write("open.mod", giving("param a >= 0;", "a"));
    sandbox.write("never.mod", giving("param a >= 0, <= 1; check: a > 2;", "a"));
    for (arguments, complaints) in [
        ("open.mod open.mod", &["`a` has no value", "param a >= 0, <= 10;", "--vary a=0..10"][..]),
        ("never.mod never.mod", &["this check fails"]),
        ("open.mod open.mod --vary a=-2..-1", &["no value of `a`"]),
        ("open.mod open.mod --vary a=2..1", &["the lower first"]),
        ("open.mod open.mod --vary a=1", &["NAME=LO..HI"]),
        ("open.mod open.mod --vary a=1..2 --set a=1", &["both set and varied"]),
        ("knapsack.mod knapsack-dual.mod --vary rom=1..2", &["did you mean `room`"]),
        ("median.mod median.mod --vary Points=1..1e9", &["members"]),
        ("knapsack.mod knapsack-dual.mod --claim solutions", &["no variable of the same name"]),
        ("knapsack.mod knapsack.mod --claim solutions --on tak", &["did you mean `take`"]),
        ("knapsack.mod knapsack.mod --on take", &["solutions"]),
        ("strategy-flow crowded-strategy.mod --claim solutions --on h", &["over subsets"]),
        ("knapsack.mod knapsack-dual.mod --output found.toml", &[".dat"]),
        ("arc-flow strategy-flow --output found.dat", &[".toml"]),
        (
            "arc-flow strategy-flow data/corridor.toml --output data/corridor.toml",
            &["overwrite an input"],
        ),
    ] {
        assert_mentions(&sandbox.run(&format!("compare {arguments}")).exits(2).stderr, complaints);
    }
}
