//! `--starts`.

use super::{compare, with_pairs};
use crate::support::*;

/// The slope 12 x (x + 1)(x - 2) gives minima of -5 at -1 and of -32 at 2.
const WELLS: &str = "var x := -1.2; minimize z: 3 * x^4 - 4 * x^3 - 12 * x^2;";

#[test]
fn the_best_of_the_starts_is_kept_and_the_distinct_optima_are_listed() {
    let sandbox = Sandbox::new();
    sandbox.write("wells.mod", WELLS);
    let once = sandbox.run("run wells.mod --format json").exits(0).json();
    assert!(once.get("local_optima").is_none() && (number(&once["objective"]) + 5.0).abs() < 1e-9);

    let run = sandbox.run("run wells.mod --starts 20 --format json").exits(0).json();
    assert_close(number(&run["objective"]), -32.0, 1e-9);
    let optima = run["local_optima"].as_array().unwrap();
    assert_eq!(optima.len(), 2);
    assert_close(number(&optima[1]["variables"]["x"]), -1.0, 1e-6);
    assert_eq!(optima.iter().map(|optimum| number(&optimum["starts"])).sum::<f64>(), 20.0);
    assert_mentions(
        &sandbox.run("run wells.mod --starts 20").exits(0).stdout,
        &["local optimum", "x = -1", "x = 2"],
    );

    let pair = compare(&sandbox, [WELLS, WELLS], "--starts 20", 0);
    numbers(&pair["values"]).into_iter().for_each(|value| assert_close(value, -32.0, 1e-9));
    assert_eq!(pair["results"][0]["local_optima"].as_array().unwrap().len(), 2);
}

#[test]
fn a_convex_model_needs_one_start_and_a_formulation_takes_several() {
    let sandbox = with_pairs();
    let solve = |name: &str| {
        sandbox
            .run(&format!(
                "solve data/paper-power.toml --formulation {name} --starts 5 --format json"
            ))
            .exits(0)
            .json()
    };
    assert!(solve("arc-flow").get("local_optima").is_none());
    assert_close(number(&solve("strategy-flow")["local_optima"][0]["objective"]), 48.308448, 1e-6);
    assert_mentions(
        &sandbox.run("solve data/paper-power.toml --starts 5").exits(2).stderr,
        &["--formulation"],
    );
    assert_mentions(&sandbox.run("run median.mod --starts 99999").exits(2).stderr, &["1 to 10000"]);
}
