//! Wrong formulations are refuted by default on the smallest case that can show it, and right ones stand.

use commonlines::{Formulation, Options};
use serde_json::Value;

use super::{edit, with_pairs};
use crate::support::{Sandbox, number};

const RIDING: &str =
    "sum {i in Lines} travel_time[i] * v[i] * (1 + discomfort * v[i] / saturation[i])";
const WAITS: &str = "moving + wait_factor * sum {(d, i) in Platforms} wait[d, i]";

/// The lines of a scenario, or the members and counts in a data file.
fn size(result: &Value) -> usize {
    let Some(data) = result["data"].as_str() else {
        return result["scenario"]["lines"].as_array().unwrap().len();
    };
    let count = |line: &str| match line.trim_end_matches(';').split_once(":=") {
        Some(("param n ", count)) => count.trim().parse().unwrap(),
        Some((name, members)) if name.starts_with("set") => members.split_whitespace().count(),
        _ => 0,
    };
    data.lines().map(count).sum()
}

/// The counter-example must fail again when it is given, and `run` or `solve` must take it.
#[track_caller]
fn assert_differs(sandbox: &Sandbox, right: &str, file: &str, smallest: usize, what: &str) {
    let command = format!("compare {right} mine.mod");
    let result = sandbox.run(&format!("{command} --format json --output {file}")).exits(1).json();
    assert_eq!((&result["refuted"], size(&result)), (&true.into(), smallest), "{what}: {result}");
    let again = sandbox.run(&format!("{command} {file} --format json")).exits(1).json();
    assert_eq!(
        (&again["refuted"], &again["cases"], &again["values"]),
        (&true.into(), &1.into(), &result["values"]),
        "{what}"
    );
    let right = right.split(' ').next().unwrap();
    let alone = if file.ends_with(".dat") {
        format!("run {right} {file}")
    } else {
        format!("solve {file} --formulation {right}")
    };
    sandbox.run(&alone).exits(0);
}

// One line shows any mistake in the objective's value. One that only misplaces passengers needs two.
#[test]
fn mutants_of_a_stops_formulations_are_refuted() {
    let sandbox = with_pairs();
    for (name, old, new, lines) in [
        ("crowded-arc.mod", "discomfort * v[i]", "0.5 * discomfort * v[i]", 1),
        ("crowded-arc.mod", "discomfort * v[i]", "min(discomfort, 1.9) * v[i]", 1),
        ("crowded-arc.mod", "+ alpha;", "+ 1.001 * alpha;", 1),
        ("crowded-arc.mod", "+ alpha;", "+ sum {i in Lines} v[i] / f(i, v[i]);", 2),
        ("crowded-arc.mod", "f(i, v[i])", "f(i, 0)", 1),
        ("crowded-arc.mod", "<= saturation[i],", "<= 0.999 * saturation[i],", 1),
        ("crowded-arc.mod", "var alpha >= 0", "var alpha >= 0.001", 1),
        ("crowded-arc.mod", "<= alpha;", "= alpha;", 2),
        (
            "crowded-strategy.mod",
            "nonempty_subsets(Lines)",
            "{s in nonempty_subsets(Lines): card(s) <= 3}",
            4,
        ),
        ("crowded-strategy.mod", "h[s] / rate[s]\n", "h[s] / rate[s] * card(s)\n", 2),
        ("choosy-strategy.mod", "card(s) <= 2", "card(s) <= 2", 3),
    ] {
        edit(&sandbox, name, &[(old, new)]);
        assert_differs(&sandbox, "crowded-arc.mod", "found.toml", lines, new);
    }
}

// The size counts the goods, the plants and markets, or the points.
#[test]
fn mutants_of_plain_models_are_refuted() {
    let sandbox = with_pairs();
    for (right, name, old, new, smallest) in [
        ("knapsack.mod", "knapsack-capped.mod", "20", "20", 1),
        ("knapsack.mod", "knapsack-unlimited.mod", "room", "room", 1),
        ("knapsack.mod", "knapsack.mod", "take[i] <= room", "take[i] = room", 1),
        ("knapsack.mod", "knapsack.mod", "1..n} worth", "1..min(n, 3)} worth", 4),
        ("knapsack.mod", "knapsack.mod", "fits: sum {i in 1..n}", "fits {i in 1..n}:", 2),
        ("knapsack.mod", "knapsack-dual.mod", "var price >= 0", "var price", 1),
        ("knapsack.mod", "knapsack-dual.mod", "sum {i in 1..n} max", "max {i in 1..n} max", 2),
        ("transport.mod", "transport-dual.mod", "- buy[p] <=", "+ buy[p] <=", 2),
        ("transport.mod", "transport-dual.mod", "- buy[p] <=", "- buy[p] =", 4),
        ("transport.mod", "transport.mod", "ship[p, m] = supply[p]", "ship[p, m] >= 0", 3),
        ("transport.mod", "transport.mod", "Markets} >= 0;", "Markets};", 4),
        ("median.mod", "median.mod", "var x;", "var x >= 0;", 1),
        ("median.mod", "median.mod", "sum {p", "max {p", 2),
        ("median.mod", "median.mod --claim solutions", "abs(x - place[p])", "(x - place[p])^2", 2),
    ] {
        let (name, claim) = name.split_once(' ').unwrap_or((name, ""));
        edit(&sandbox, name, &[(old, new)]);
        assert_differs(&sandbox, format!("{right} {claim}").trim_end(), "found.dat", smallest, new);
    }
}

// One line beside a walk or giving up shows a wrong price. A wrong rule for waiting needs two lines.
#[test]
fn mutants_of_a_networks_formulations_are_refuted() {
    let sandbox = with_pairs();
    for (name, old, new, lines) in [
        ("network-arc-flow", "(boarding_time + sum", "(sum", 1),
        ("network-arc-flow", "+ wait_factor * sum", "+ sum", 1),
        ("network-arc-flow", "walk_time[k] * walk", "2 * walk_time[k] * walk", 1),
        ("network-arc-flow", "give_up * quit", "0.5 * give_up * quit", 1),
        ("network-arc-flow", "sum {b in a..z} travel_time[b]", "travel_time[a]", 1),
        (
            "network-arc-flow",
            "(1 - room[a]) = sum {(d, p, z) in Rides: p < a <= z} ride[d, p, z]",
            "(1 - room[a]) = 0",
            1,
        ),
        (
            "network-arc-flow",
            WAITS,
            "moving + wait_factor * sum {(d, a) in Boardings} board[d, a] / f[a]",
            2,
        ),
        ("network-arc-flow", "social_cost: moving", "nothing: 0 * moving; minimize z: moving", 1),
        ("network-arc-flow", "social_cost: moving", "gap: 0; minimize z: moving", 1),
        (
            "network-strategy-flow",
            "nonempty_subsets(Leaving[d, i])",
            "{s in nonempty_subsets(Leaving[d, i]): card(s) <= 2}",
            3,
        ),
        ("network-echo.mod", "distance", "distance", 1),
    ] {
        edit(&sandbox, name, &[(old, new)]);
        let result =
            sandbox.run("refute mine.mod --format json --output found.toml").exits(1).json();
        assert_eq!((&result["refuted"], size(&result)), (&true.into(), lines), "{new}: {result}");
        assert!(
            !sandbox
                .run("verify found.toml --formulation mine.mod")
                .exits(1)
                .stderr
                .contains("warning")
        );
        sandbox.pipe("verify - --formulation mine.mod", result["scenario"].to_string()).exits(1);
        sandbox.run("verify found.toml").exits(0);
    }
    edit(&sandbox, "network-arc-flow", &[("(boarding_time + sum", "(sum")]);
    assert_differs(
        &sandbox,
        "network-arc-flow",
        "found.json",
        1,
        "the value without boarding_time",
    );
}

#[test]
fn right_reformulations_stand() {
    let sandbox = with_pairs();
    let epigraph = "var d {Points}; above {p in Points}: d[p] >= x - place[p]; below {p in Points}: d[p] >= place[p] - x;
        minimize distance: sum {p in Points} weight[p] * d[p]";
    let distance = "minimize distance: sum {p in Points} weight[p] * abs(x - place[p])";
    let negated = format!("maximize z: 7 - 60 * ({RIDING} + alpha)");
    let cost = format!("minimize cost: {RIDING} + alpha");
    for (right, name, old, new) in [
        ("crowded-arc.mod", "crowded-strategy.mod", "", ""),
        ("crowded-arc.mod --claim solutions", "crowded-strategy.mod", "", ""),
        ("crowded-arc.mod --claim bound", "choosy-strategy.mod", "", ""),
        ("crowded-arc.mod", "choosy-strategy.mod", "card(s) <= 2", "card(s) >= 1"),
        (
            "crowded-arc.mod",
            "crowded-arc.mod",
            "v[i] / f(i, v[i]) <= alpha",
            "v[i] <= alpha * f(i, v[i])",
        ),
        ("crowded-arc.mod --claim solutions --on v", "crowded-arc.mod", &cost, &negated),
        ("arc-flow", "arc-flow-inverse", "", ""),
        ("strategy-flow", "strategy-wait", "", ""),
        ("knapsack.mod", "knapsack-dual.mod", "", ""),
        ("knapsack-unlimited.mod --claim bound", "knapsack.mod", "", ""),
        ("knapsack-dual.mod --claim bound", "knapsack.mod", "", ""),
        (
            "knapsack.mod --claim solutions",
            "knapsack.mod",
            "maximize total: sum",
            "minimize loss: -1e-6 * sum",
        ),
        ("transport.mod", "transport-dual.mod", "", ""),
        (
            "transport.mod --claim solutions",
            "transport.mod",
            "ship[p, m] = supply[p]",
            "ship[p, m] <= supply[p]",
        ),
        ("median.mod", "median.mod", distance, epigraph),
        ("median.mod --claim solutions", "median.mod", distance, epigraph),
        ("network-arc-flow", "network-strategy-flow", "", ""),
        ("network-arc-flow --claim solutions --on ride", "network-strategy-flow", "", ""),
    ] {
        edit(&sandbox, name, &[(old, new)]);
        let result = sandbox
            .run(&format!("compare {right} mine.mod --cases 100 --format json"))
            .exits(0)
            .json();
        assert!(
            result["cases"] == 100 && number(&result["undecided"]) <= 10.0,
            "{right}, {name}: {result}"
        );
    }
}

#[test]
fn the_built_in_formulations_of_a_network_stand_on_networks_with_every_feature() {
    let mut search = commonlines::Search::default();
    search.cases = Some(200);
    for name in ["network-arc-flow", "network-strategy-flow"] {
        let found =
            Formulation::built_in(name).unwrap().refute(&search, &Options::default()).unwrap();
        assert!(found.case().is_none() && found.undecided <= 10, "{}", found.verdict());
        let result: Value = serde_json::from_str(&commonlines::Render::json(&found)).unwrap();
        for feature in
            ["transfers", "overlaps", "walks", "zones", "boarding_time", "wait_factor", "give_up"]
        {
            assert!(number(&result["coverage"]["features"][feature]) >= 20.0, "{feature}");
        }
    }
}
