//! What each claim means, on data that are given.

use serde_json::json;

use super::{compare, edit, verdict, with_pairs};
use crate::support::*;

#[test]
fn given_data_are_compared_once_and_shown_side_by_side() {
    let command = "compare crowded-arc.mod crowded-strategy.mod data/corridor.toml --demand 2800 --set discomfort=0.5";
    let sandbox = with_pairs();
    let result = sandbox.run(&format!("{command} --format json")).exits(0).json();
    assert_eq!(
        (&result["cases"], &result["refuted"], &result["scenario"]),
        (&json!(1), &json!(false), &json!(null))
    );
    numbers(&result["values"]).into_iter().for_each(|value| assert_close(value, 1473.116322, 1e-6));
    assert_mentions(
        &sandbox.run(command).exits(0).stdout,
        &["1473.116322", "v[rail]", "global", "local"],
    );
    let rows = csv_rows(&sandbox.run(&format!("{command} --format csv")).exits(0).stdout);
    assert_close(rows[0]["second_value"].parse().unwrap(), 1473.116322, 1e-6);
}

#[test]
fn values_without_an_optimum_agree_as_infinities_do() {
    let (infeasible, unbounded) =
        ("var x >= 0; minimize z: x; c: x <= -1;", "var y >= 0; maximize z: y;");
    let (falling, one) = ("var x; minimize z: x;", "var x >= 1; minimize z: x;");
    for (pair, claim, code) in [
        ([infeasible, infeasible], "value", 0),
        ([falling, unbounded], "value", 0),
        // The dual of an infeasible program may be unbounded.
        ([infeasible, unbounded], "value", 0),
        ([infeasible, falling], "value", 1),
        ([one, infeasible], "value", 1),
        ([one, infeasible], "bound", 0),
        ([infeasible, one], "bound", 1),
        ([falling, one], "bound", 0),
        ([one, unbounded], "bound", 1),
        ([one, infeasible], "solutions", 1),
        ([infeasible, infeasible], "solutions", 0),
    ] {
        let result = compare(&Sandbox::new(), pair, &format!("--claim {claim}"), code);
        assert_eq!(result["refuted"], code == 1, "{pair:?}");
    }
}

#[test]
fn a_bound_follows_the_second_models_sense_and_reports_its_gaps() {
    let model = |sense: &str, limit: &str| {
        format!("param a in {{1, 2, 4}}; var x >= {limit}, <= {limit}; {sense} z: x;")
    };
    let sandbox = Sandbox::new();
    let result = compare(
        &sandbox,
        [&model("maximize", "a"), &model("minimize", "4")],
        "--claim bound --cases 60",
        0,
    );
    assert_eq!(result["gap"], json!({"largest": 0.75, "median": 0.5}));
    assert_mentions(verdict(&result), &["largest gap is 75%", "median 50%", "proved global in 60"]);
    compare(&sandbox, [&model("maximize", "a"), &model("maximize", "4")], "--claim bound", 1);
}

#[test]
fn solutions_may_be_many_but_must_be_optimal_both_ways() {
    let on_a_line =
        |objective: &str| format!("var x >= 0; var y >= 0; {objective}; c: x + y <= 1;");
    let (any, twice) = (on_a_line("maximize z: x + y"), on_a_line("minimize z: (2 - x - y)^2"));
    let sandbox = Sandbox::new();
    compare(&sandbox, [&any, &twice], "--claim solutions", 0);
    compare(&sandbox, [&any, &twice], "", 0);
    let (first, second) =
        (on_a_line("minimize z: (x - 0.5)^2 + y"), on_a_line("minimize z: (x - 0.5)^2 - y / 1000"));
    compare(
        &sandbox,
        [&first, &on_a_line("minimize z: (x - 0.5)^2 + (y - 0.25)^2")],
        "--claim solutions --on x",
        0,
    );
    assert_mentions(
        verdict(&compare(&sandbox, [&first, &second], "--claim solutions --on y", 1)),
        &["Refuted", "`y` fixed"],
    );
}

#[test]
fn a_local_optimum_or_a_stall_refutes_nothing() {
    // The wells are near -1 and 1, and `a` tilts them. Each model starts in another.
    let wells = |name: &str, start: f64| {
        format!(
            "param a >= -0.5, <= 0.5; var {name} in [-2, 2], := {start}; minimize z: ({name}^2 - 1)^2 + a * {name};"
        )
    };
    let sandbox = Sandbox::new();
    let result = compare(&sandbox, [&wells("x", 1.0), &wells("y", -1.0)], "--cases 100", 0);
    assert_eq!(result["proved_global"], 0);

    // Starts at random miss a narrow well, a distant one, and a fall that begins far out.
    let needle =
        |x: &str, own: &str| format!("minimize z: -exp(-({x})^2 / 25) - 2 * exp(-25 * ({own})^2);");
    for (first, second) in [
        (
            format!("var x >= 0, <= 100; {}", needle("x", "x - a")),
            format!("var y >= -a, <= 100 - a; {}", needle("y + a", "y")),
        ),
        (
            "var x; minimize z: min(x^2 + 1, (x - 50 * a)^2);".into(),
            "var y; minimize z: y^2;".into(),
        ),
        (
            "var x; minimize z: x^2 - 1e-4 * a * x^3;".into(),
            "var y >= 0; minimize z: -a * y;".into(),
        ),
    ] {
        let [first, second] = [first, second].map(|model| format!("param a >= 1, <= 20; {model}"));
        sandbox.write("a.mod", first);
        sandbox.write("b.mod", second);
        assert_eq!(
            sandbox.run("compare a.mod b.mod --cases 12 --format json").json()["refuted"],
            false
        );
    }

    // Among many wells the deepest, of 0, is seldom found.
    let ripples = "param a >= -4, <= 4; var x {1..3} in [-5, 5]; minimize z: sum {i in 1..3} ((x[i] - a)^2 + 10 * sin(5 * (x[i] - a))^2);";
    let result = compare(&sandbox, [ripples, "var y >= 0; minimize z: y;"], "--cases 30", 0);
    assert!(number(&result["undecided"]) > 0.0 && result["refuted"] == false);

    let result = compare(
        &sandbox,
        ["var x; minimize z: exp(x) + 1;", "var y >= 5; minimize z: y;"],
        "--time-limit 0",
        1,
    );
    assert_eq!((&result["refuted"], &result["undecided"]), (&json!(false), &json!(1)));
}

#[test]
fn optima_of_zero_agree_whatever_their_rounding() {
    let data = "set I; set J; param A {I, J} >= -5, <= 5; param b {I} >= -5, <= 5;";
    let fit = format!(
        "{data} var x {{J}}; minimize z: sum {{i in I}} abs(sum {{j in J}} A[i, j] * x[j] - b[i]);"
    );
    let dual = format!(
        "{data} var y {{I}} in [-1, 1]; maximize z: sum {{i in I}} b[i] * y[i]; c {{j in J}}: sum {{i in I}} A[i, j] * y[i] = 0;"
    );
    assert!(number(&compare(&Sandbox::new(), [&fit, &dual], "--cases 100", 0)["undecided"]) <= 3.0);
}

#[test]
fn a_formulation_without_flows_may_claim_the_value_or_a_bound() {
    let sandbox = with_pairs();
    sandbox.write(
        "linear.toml",
        sandbox.read("data/paper-power.toml").replace("beta = 0.2", "beta = 1"),
    );
    let command = "verify linear.toml --demand 300 --formulation dual.mod --format json";
    assert_mentions(&sandbox.run(command).exits(2).stderr, &["no flow `v`", "--claim value"]);
    let result = sandbox.run(&format!("{command} --claim value")).exits(0).json();
    assert_eq!(
        (&result["routes"][4]["name"], &result["routes"][4]["agrees"]),
        (&json!("dual"), &json!(true))
    );
    assert_close(number(&result["routes"][4]["objective"]), 131.118881, 1e-6);

    // With beta below 1 the lines are more crowded than the dual supposes, and with beta above 1 less.
    let at = |claim: &str| {
        format!("verify data/paper-power.toml --formulation dual.mod --claim {claim}")
    };
    assert_mentions(
        &sandbox.run(&at("value")).exits(1).stdout,
        &["disagree", "the optimal social cost is 48.308"],
    );
    sandbox.run(&at("bound")).exits(0);
    let result = sandbox.run(&format!("{} --format json", at("none"))).exits(0).json();
    assert!(
        result["routes"][4]["agrees"].is_null() && result["routes"][4]["objective"].is_number()
    );
    let result =
        sandbox.run("refute dual.mod --claim bound --model power --format json").exits(1).json();
    assert_eq!(result["scenario"]["lines"].as_array().unwrap().len(), 1);
    assert!(number(&result["scenario"]["lines"][0]["beta"]) > 1.0);

    let batch =
        "batch linear.toml data/paper-power.toml --formulation dual.mod --format jsonl --claim";
    let agreed = |claim: &str, code| {
        Vec::from_iter(
            json_lines(&sandbox.run(&format!("{batch} {claim}")).exits(code).stdout)
                .iter()
                .map(|record| record["agree"] == true),
        )
    };
    assert_eq!((agreed("value", 1), agreed("none", 0)), (vec![true, false], vec![true, true]));
}

#[test]
fn a_claim_overrides_the_name_of_the_objective() {
    let sandbox = with_pairs();
    edit(&sandbox, "equilibrium-gap", &[("minimize gap", "minimize excess")]);
    sandbox.run("verify data/paper-power.toml --formulation mine.mod").exits(1);
    sandbox.run("verify data/paper-power.toml --formulation mine.mod --claim equilibrium").exits(0);
    sandbox.run("verify data/paper-power.toml --formulation arc-flow --claim equilibrium").exits(1);
    assert_mentions(
        &sandbox.run("verify data/paper-power.toml --claim value").exits(2).stderr,
        &["--formulation"],
    );
}

#[test]
fn on_a_network_a_formulation_earns_its_agreement() {
    let sandbox = with_pairs();
    let objective =
        "minimize social_cost: moving + wait_factor * sum {(d, i) in Platforms} wait[d, i]";
    // At a light load the equilibrium, which is the first start, is the optimum too.
    for demand in ["", "--demand 1"] {
        let verify = |name: &str| {
            sandbox.run(&format!("verify data/three-stops.toml {demand} --formulation {name}"))
        };
        verify("network-echo.mod").exits(1);
        for idle in ["minimize nothing: 0", "minimize gap: 0"] {
            edit(&sandbox, "network-arc-flow", &[(objective, idle)]);
            assert_mentions(&verify("mine.mod").exits(1).stdout, &["`mine`: "]);
        }
    }

    // The weight of waiting is least, and right, at z = -1. The start leads to a minimum near z = 1.
    let weighted =
        format!("var z in [-3, 3], := 1; {objective} * (1 + 5 * (z^2 - 1)^2 + (z + 1)^2 / 4)");
    edit(&sandbox, "network-arc-flow", &[(objective, &weighted)]);
    assert_mentions(
        &sandbox.run("verify data/three-stops.toml --formulation mine.mod").exits(0).stdout,
        &["local optimum"],
    );

    edit(&sandbox, "network-arc-flow", &[("(boarding_time + sum", "(sum")]);
    sandbox.run("refute mine.mod --claim bound --cases 60").exits(0);
    sandbox.run("refute mine.mod --claim value").exits(1);
}

#[test]
fn a_formulation_of_the_other_kind_is_told_so() {
    let sandbox = with_pairs();
    for (command, complaint) in [
        ("verify data/three-stops.toml --formulation crowded-arc.mod", "is for a single stop"),
        ("solve data/paper-power.toml --formulation network-arc-flow", "is for a network"),
        ("compare arc-flow network-arc-flow", "the other is for a network"),
        ("compare arc-flow strategy-flow data/three-stops.toml", "the scenario is a network"),
    ] {
        assert_mentions(&sandbox.run(command).exits(2).stderr, &[complaint]);
    }
}
