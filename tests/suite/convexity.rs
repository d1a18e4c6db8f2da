//! What the proof of convexity recognises and refuses, and `inspect`.

use std::f64::consts::{E, LN_2, SQRT_2};

use commonlines::{Algorithm, Formulation, Options, Run, Status};

use crate::support::*;

mod chords;
mod rounding;
mod univariate;

/// Each model must be proved convex, go to Clarabel whole, and reach the optimum derived beside it.
#[track_caller]
fn assert_conic(cases: &[(f64, &str)]) {
    assert_proved(Algorithm::Conic, cases);
}

#[track_caller]
fn assert_proved(algorithm: Algorithm, cases: &[(f64, &str)]) {
    let miss = |&(expected, model): &(f64, &str)| {
        let run = run_model(model);
        let is_right = (run.status, run.convex, run.algorithm)
            == (Status::Optimal, true, algorithm)
            && (run.objective - expected).abs() <= 1e-7 * expected.abs().max(1.0);
        (!is_right).then(|| {
            format!(
                "{model}\n  {} by {} at {}, not {expected}; convex: {}",
                run.status, run.algorithm, run.objective, run.convex
            )
        })
    };
    let misses: Vec<String> = cases.iter().filter_map(miss).collect();
    assert!(misses.is_empty(), "{}", misses.join("\n"));
}

/// `None` if the model cannot be evaluated.
fn unsolved(model: &str) -> Option<Run> {
    let mut options = Options::default();
    options.time_limit = Some(std::time::Duration::ZERO);
    Formulation::parse("model", model).and_then(|model| model.run(&options)).ok()
}

#[track_caller]
fn assert_verdict(convex: bool, models: &[impl AsRef<str>]) {
    let is_wrong = |model: &&str| unsolved(model).is_none_or(|run| run.convex != convex);
    let wrong: Vec<&str> = models.iter().map(AsRef::as_ref).filter(is_wrong).collect();
    assert!(wrong.is_empty(), "`convex` should be {convex}:\n{}", wrong.join("\n"));
}

/// Models that minimise each function of `x` within the bounds beside it.
fn of_x(cases: &[(&str, &str)]) -> Vec<String> {
    cases.iter().map(|(bounds, body)| format!("var x {bounds}; minimize z: {body};")).collect()
}

#[test]
fn quadratics_are_convex_if_their_matrices_are_semidefinite() {
    assert_conic(&[
        // The gradient vanishes at (2, -1).
        (-3.0, "var x; var y; minimize z: x^2 + x*y + y^2 - 3*x;"),
        (-0.25, "var x; var y; minimize z: x*x - 2*x*y + y*y + x - y;"),
        // The two free points sit at the mean, 1/2, so the held ones give 1/4 each.
        (
            0.5,
            "var x {1..4}; minimize z: sum {i in 1..4} x[i]^2 - (sum {i in 1..4} x[i])^2 / 4; a: x[1] = 0; b: x[2] = 1;",
        ),
        // On x = y the ellipse gives 3 x^2 <= 3.
        (2.0, "var x; var y; maximize z: x + y; a: x^2 + x*y + y^2 <= 3;"),
        (4.0, "var x; maximize z: x * (4 - x);"),
        // With x fixed, the product is linear.
        (6.0, "var x >= 2, <= 2; var y >= 3; minimize z: x * y;"),
    ]);
}

#[test]
fn norms_are_recognised_in_each_way_that_they_are_written() {
    assert_conic(&[
        (SQRT_2, "var x; var y; minimize z: (x^2 + y*y)^0.5; a: x + y = 2;"),
        (3f64.sqrt(), "var x; var y; minimize z: sqrt(x^2 + x*y + y^2); a: x + y = 2;"),
        (1.0, "var x; minimize z: sqrt(x^2 - 2*x + 2);"),
        (2f64.cbrt(), "var x; var y; minimize z: (abs(x)^3 + abs(y)^3)^(1/3); a: x + y = 2;"),
        (SQRT_2, "var x; var y; var t >= 0; minimize z: t; a: x + y = 2; b: x^2 + y^2 <= t^2;"),
        (4.0, "var x >= 0; var y >= 0; minimize z: x + y; a: x * y >= 4;"),
        // The group lasso sets a group whose target is shorter than the penalty to zero.
        (0.125, "var x; var y; minimize z: ((x - 0.3)^2 + (y - 0.4)^2) / 2 + sqrt(x^2 + y^2);"),
    ]);
}

#[test]
fn entropies_and_exponentials_are_recognised() {
    assert_conic(&[
        (-2.0 / E, "var x; minimize z: x * log(x / 2);"),
        // The divergence is least where x = y, or as near as the rows allow.
        (2.0 * LN_2, "var x >= 2; var y >= 0, <= 1; minimize z: x * log(x / y);"),
        (2.0 * LN_2, "var x >= 2; var y >= 0, <= 1; minimize z: x * (log(x) - log(y));"),
        (LN_2, "var p >= 0, <= 1; maximize z: -p * log(p) - (1 - p) * log(1 - p);"),
        (0.0, "var p >= 0, <= 0; minimize z: p * log(p);"),
        // One success in three: the likelihood is greatest at p = 1/3.
        (6.75f64.ln(), "var b; minimize z: log(1 + exp(-b)) + 2 * log(1 + exp(b));"),
        (-(6.75f64.ln()), "var b; var p = 1 / (1 + exp(-b)); maximize z: log(p) + 2 * log(1 - p);"),
        (
            -(6.75f64.ln()),
            "var b; var p = exp(b) / (1 + exp(b)); maximize z: log(p) + 2 * log(1 - p);",
        ),
        (800.0 + 3f64.ln(), "var x {1..3} >= 800; minimize z: log(sum {i in 1..3} exp(x[i]));"),
        (4.0, "var x; var y; minimize z: 2^x + 2^y; a: x + y = 2;"),
        (0.0, "var x >= 0; var y >= 0; maximize z: log(x * y); a: x + y <= 2;"),
        (1.0, "var x; minimize z: cosh(x - 3);"),
    ]);
}

#[test]
fn products_of_powers_are_recognised() {
    assert_conic(&[
        (4.0, "var x >= 2; var y >= 0; minimize z: x^2 / y + y;"),
        (4.0, "var x >= 2; var u; var y >= 0; minimize z: (x^2 + u^2) / y + y;"),
        // Two equal queues share the load: 2 * 1 / (3 - 1).
        (1.0, "var x {1..2} >= 0, <= 3; minimize z: sum {i in 1..2} x[i] / (3 - x[i]); a: x[1] + x[2] = 2;"),
        (2.0, "var x {1..3} >= 0; maximize z: (prod {i in 1..3} x[i])^(1/3); a: sum {i in 1..3} x[i] <= 6;"),
        // Cobb and Douglas spend in proportion to the exponents.
        (0.2f64.powf(0.2) * 0.8f64.powf(0.8), "var x >= 0; var y >= 0; maximize z: x^0.2 * y^0.8; a: x + y <= 1;"),
        (3.0, "var x >= 0; var y >= 0; minimize z: x + y + 1 / (x * y);"),
        // Two equal roads with the Bureau of Public Roads' delay, where only the rows keep a flow positive.
        (2.3, "var h {1..2} >= 0; var y {1..2}; minimize z: sum {i in 1..2} y[i] * (1 + 0.15 * y[i]^4);
               a {i in 1..2}: y[i] = h[i]; b: h[1] + h[2] = 2;"),
        (0.5, "var x >= 1; minimize z: x^2 / (1 + x);"),
        (-4.0 / 27.0, "var x; minimize z: x^1.5 - x;"),
    ]);
}

#[test]
fn a_cone_is_recognised_when_its_sum_stands_elsewhere_too() {
    assert_conic(&[
        // The nearest point of the line to the origin is (1, 1).
        (
            2.0 * SQRT_2,
            "var x; var y; var t >= 0; var s = x^2 + y^2; minimize z: sqrt(s) + t;
             a: x + y = 2; b: s <= t^2;",
        ),
    ]);
}

#[test]
fn perspectives_have_the_shape_and_the_cones_of_their_functions() {
    assert_conic(&[
        // At x = y log(2) what is left is (2 - 2 log(2)) y + 4 / y.
        (
            4.0 * (2.0 - 2.0 * LN_2).sqrt(),
            "var x; var y >= 0.1, <= 10; minimize z: y * exp(x / y) - 2 * x + 4 / y;",
        ),
        // Two equal channels share the band and the power equally.
        (
            2.0 * LN_2,
            "var b {1..2} >= 0; var p {1..2} >= 0; maximize z: sum {i in 1..2} b[i] * log(1 + p[i] / b[i]);
             band: b[1] + b[2] = 2; power: p[1] + p[2] = 2;",
        ),
        // It rises with y, and is least at x = 0.
        (3.0 * LN_2, "var x; var y >= 3; minimize z: y * log(exp(x / y) + exp(-x / y));"),
        (2.0 * E, "var x >= 4; var y >= 1, <= 2; minimize z: y * exp(x / (2 * y));"),
    ]);
    // A flow times its delay, which falls as the capacity rises.
    assert_proved(
        Algorithm::Linearise,
        &[(2.0 * E, "var x >= 2; var c >= 1, <= 2; minimize z: x * exp(x / c);")],
    );
    let of = |body: &str| {
        format!("var x >= 1, <= 2; var y >= 1, <= 2; var u >= 1, <= 2; minimize z: {body};")
    };
    let bodies =
        ["u * exp(x / y)", "y * exp(x / y + u)", "(y + 1) * exp(x / y)", "y * log(1 + x / y)"];
    assert_verdict(false, &bodies.map(of));
    assert_verdict(false, &["var x; var y >= -2, <= -1; minimize z: y * exp(x / y);"]);
}

#[test]
fn power_means_are_concave() {
    let of = |body: &str| format!("var a >= 0; var b >= 0; maximize z: {body}; c: a + b <= 2;");
    assert_conic(&[
        // By Cauchy and Schwarz, (1 + 4) (a + b).
        (10.0, &of("(sqrt(a) + 2 * sqrt(b))^2")),
        // The others are symmetric, so a = b = 1.
        (2f64.powf(1.0 / 0.3), &of("(a^0.3 + b^0.3)^(1 / 0.3)")),
        (3f64.powf(1.5), &of("(1 + sqrt(a) + sqrt(b))^1.5")),
        (0.5, &of("1 / (1 / a + 1 / b)")),
        (0.5f64.sqrt(), &of("(a^(-2) + b^(-2))^(-0.5)")),
    ]);
    let bodies = ["(sqrt(a) + sqrt(b))^2.001", "(sqrt(a) - sqrt(b))^2", "(1 / a + 1 / b)^(-1.001)"];
    assert_verdict(false, &bodies.map(of));
}

#[test]
fn a_max_is_removed_from_under_any_monotone_function() {
    let spread = "var x {1..3}; var most = max {i in 1..3} x[i]; var least = min {i in 1..3} x[i];
                  var miss = (x[1] - 4)^2 + (x[2] - 4)^2 + x[3]^2;";
    assert_conic(&[
        // A spread of d leaves a miss of (4 - d)^2 * 2 / 3. With d^2 the sum is least at d = 1.6.
        (6.4, &format!("{spread} minimize z: (most - least)^2 + miss;")),
        // With 2 d^3 / 9 it is least at d = 2.
        (40.0 / 9.0, &format!("{spread} minimize z: 2 * (most - least)^3 / 9 + miss;")),
        // The greatest is d / 3 above the mean.
        (
            6.4,
            &format!(
                "{spread} minimize z: 9 * (most - sum {{i in 1..3}} x[i] / 3)^2 + miss;
                       same: x[1] = x[2];"
            ),
        ),
        (1.0, "var x >= 0; var y >= 0; minimize z: 1 / min(x, y); a: x + y <= 2;"),
        (1f64.cosh(), "var x; var y; minimize z: cosh(max(abs(x), abs(y))); a: x + y = 2;"),
        // Each of the others is 1 below the first.
        (99.0, "var x {i in 1..100} <= if i > 1 then 0 else Infinity; var most = max {i in 1..100} x[i];
                minimize z: sum {i in 1..100} (most - x[i])^2; a: x[1] >= 1;"),
        // The bounds settle these, so no `max` is left to have the wrong shape.
        (3.0, "var x >= 0, <= 3; maximize z: abs(x);"),
        (1.0, "var x >= 1, <= 2; var y >= 2, <= 3; minimize z: min(x, y);"),
    ]);
    // Without a bound on its replacement, the angle could pass the pole.
    let ramps =
        "var x >= 0, <= 1.5; var y >= 0, <= 1.5; minimize z: tan(max(x, y)); a: x + 2 * y = 3;";
    assert_proved(Algorithm::Linearise, &[(1f64.tan(), ramps)]);
    let of = |body: &str| format!("var x >= -1, <= 1; var y >= -1, <= 1; minimize z: {body};");
    let bodies =
        ["max(x, y)^2", "max(x, y)^3", "tan(max(x, y))", "(max(x, y) - min(x, y) - 0.001)^2"];
    assert_verdict(false, &bodies.map(of));
}

#[test]
fn delay_functions_solve_at_the_flows_of_real_roads() {
    assert_conic(&[
        // Two equal roads carry 3,000 each, at twice their capacity: 6000 (1 + 0.15 * 2^4).
        (
            20_400.0,
            "var y {1..2} >= 0; minimize z: sum {i in 1..2} y[i] * (1 + 0.15 * (y[i] / 1500)^4); a: y[1] + y[2] = 6000;",
        ),
        (
            2.0,
            "var y {1..2} >= 0, <= 6000; minimize z: sum {i in 1..2} y[i] / (6000 - y[i]); a: y[1] + y[2] = 6000;",
        ),
    ]);
}

#[test]
fn a_linear_program_over_subsets_is_convex_and_is_sifted() {
    // The best subset holds just the five elements whose bits are set in 5000.
    let run = run_model(
        "set E := 0..16; set S := nonempty_subsets(E); var h {S} >= 0;
         minimize z: sum {s in S} h[s] * sum {i in s} (1 - 2 * ((5000 div 2^i) mod 2));
         one: sum {s in S} h[s] = 1;",
    );
    assert_eq!((run.status, run.convex), (Status::Optimal, true));
    assert_close(run.objective, -5.0, 1e-9);
}

#[test]
fn what_is_not_convex_is_never_called_so() {
    for model in [
        "var x >= 0, <= 1; var y >= 0, <= 1; minimize z: x * y;",
        "var x >= -1, <= 1; var y >= -1, <= 1; minimize z: x^2 - 2.000001 * x * y + y^2;",
        "var x >= -1, <= 1; minimize z: x^3;",
        "var x >= -1, <= 1, := 0.5; minimize z: 1 / x^2;",
        "var x >= 0, <= 1; minimize z: sqrt(x);",
        "var x >= 1, <= 2; minimize z: sqrt(x^2 - 1);",
        "var x >= -2, <= 2; minimize z: (x^2 - 1)^2;",
        "var x >= -2, <= 2; minimize z: log(1 + x^2);",
        // Its second derivative has the sign of 5 - x^2.
        "var x >= -3, <= 3; minimize z: (x^2 + 1)^0.4;",
        "var x; var y; minimize z: x; a: x^2 + y^2 = 1;",
        "var x; var t; minimize z: (t - 0.1)^2 + (x - 1)^2; a: x^2 <= t^2;",
        "var x >= 1, <= 2; var y >= 1, <= 2; minimize z: x / y;",
        "var x >= 1, <= 2; var y >= 1, <= 2; maximize z: x^0.6 * y^0.6;",
        "var x >= 1, <= 2; var y >= 1, <= 2; minimize z: x * log(y);",
        "var x >= 0, <= 2; minimize z: x / (1 + x);",
        "var x >= -1, <= 1; maximize z: abs(x);",
        "var x >= -1, <= 1; minimize z: exp(-x^2);",
        "var x >= 0, <= 9; minimize z: if x > 1 then x else 3;",
    ] {
        assert!(!run_model(model).convex, "{model}");
    }
}

#[test]
fn inspect_proves_the_convex_formulations_and_shows_where_the_strategy_problem_is_not() {
    let sandbox = Sandbox::new();
    let inspect = |name: &str, format: &str| {
        sandbox.run(&format!("inspect {name} --scenario data/corridor.toml {format}")).exits(0)
    };
    for name in ["arc-flow", "arc-flow-inverse", "formulations/strategy-wait.mod"] {
        let found = inspect(name, "--format json").json();
        assert_eq!((&found["class"], &found["convex"]), (&"convex".into(), &true.into()), "{name}");
    }
    let shown = inspect("strategy-flow", "").stdout;
    assert_mentions(
        &shown,
        &["not known to be convex", "263", "objective `social_cost`", "h[s] / rate[s]", "^^^^^^"],
    );
}

#[test]
fn inspect_gives_the_class_the_size_and_the_ranges() {
    let sandbox = Sandbox::new();
    for (objective, class) in
        [("x + y", "linear"), ("x^2 + y", "quadratic"), ("exp(x) + y", "conic")]
    {
        let model = format!(
            "var x >= 0.5; var y <= 40; minimize z: {objective}; a: 0.01 * x - 300 * y <= 7;"
        );
        let found = sandbox.pipe("inspect - --format json", model).exits(0).json();
        assert_eq!(found["class"], class);
        assert_eq!(
            [&found["variable_count"], &found["constraint_count"], &found["nonzero_count"]],
            [2, 1, 2]
        );
        assert_eq!(numbers(&found["ranges"]["coefficients"]), [0.01, 300.0]);
        assert_eq!(numbers(&found["ranges"]["bounds"]), [0.5, 40.0]);
    }
}
