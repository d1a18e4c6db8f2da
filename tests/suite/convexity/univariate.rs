//! Functions of one expression, proved by their derivatives.

use super::*;

#[test]
fn delay_functions_are_convex_at_any_flow() {
    // Two equal roads share the demand, so each carries `flow`.
    let roads = |flow: f64, cost: &str| {
        format!(
            "var v {{1..2}} >= 0; var load {{i in 1..2}} = v[i] / 1800; var z {{i in 1..2}} = load[i] - 1;
             minimize total: sum {{i in 1..2}} ({cost}); demand: v[1] + v[2] = 2 * {flow};"
        )
    };
    assert_proved(
        Algorithm::Linearise,
        &[
            (2.0 * E, &roads(1.0, "v[i] * exp(v[i])")),
            (2.0 * LN_2, &roads(1.0, "v[i] * log(1 + v[i])")),
            (1.0, &roads(1.0, "v[i]^4 / (1 + v[i]^2)")),
            // At capacity Akcelik's root is sqrt(3.2 / 1800), and the conical delay is 2.
            (
                3600.0 * (10.0 + 15.0 * (3.2f64 / 1800.0).sqrt()),
                &roads(1800.0, "v[i] * (10 + 15 * (z[i] + sqrt(z[i]^2 + 3.2 * v[i] / 1800^2)))"),
            ),
            (7200.0, &roads(1800.0, "v[i] * (2 + sqrt(16 * z[i]^2 + (7/6)^2) + 4 * z[i] - 7/6)")),
        ],
    );
}

#[test]
fn the_sign_of_the_second_derivative_is_proved_up_to_where_it_changes() {
    // Each function, bounds that end at or near its inflection, and bounds that pass it.
    let cases = [
        ("x * exp(x)", ">= -2", ">= -2.000001"),
        ("-x * exp(-x)", "<= 2", "<= 2.000001"),
        ("-1 / (1 + exp(-x))", ">= 0", ">= -1e-9"),
        ("exp(x) / (1 + exp(x))", "<= 0", "<= 1e-9"),
        ("log(1 + x^2)", ">= -1, <= 1", ">= -1, <= 1.000001"),
        ("exp(-x^2 / 2)", ">= 1", ">= 0.999999"),
        ("x^4 - 6 * x^2", ">= 1", ">= 0.999999"),
        ("(x - 1e7)^4 - 6 * (x - 1e7)^2", ">= 1e7 + 1", ">= 1e7 + 0.999"),
        ("-sin(x)", ">= 0, <= 3.14159", ">= 0, <= 3.1416"),
        ("tan(x)", ">= 0, <= 1.57", ">= 0, <= 4"),
        ("-tanh(x) - atan(x)", ">= 0", ">= -1e-9"),
        ("asin(x) + sinh(x)", ">= 0, <= 1", ">= -1e-9, <= 1"),
        // exp(x) = 6 x at 2.8331.
        ("exp(x) - x^3", ">= 2.834", ">= 2.833"),
        // Its second derivative has the sign of 1e12 - x.
        ("-x * exp(-x / 5e11)", ">= 0, <= 9e11", ">= 0"),
        ("x^2 / (1 + x)", ">= -1", ">= -2, := 1"),
        ("(x^2 + 1)^0.4", ">= -2, <= 2.236", ">= -2, <= 2.237"),
        ("x * log(x)^2", ">= 0.368", ">= 0.367"),
    ];
    assert_verdict(true, &of_x(&cases.map(|(body, within, _)| (within, body))));
    assert_verdict(false, &of_x(&cases.map(|(body, _, past)| (past, body))));
}

#[test]
fn terms_in_one_expression_are_proved_together() {
    let of = |body: &str| format!("var x; var y; var u >= 0; minimize z: {body};");
    let bodies = [
        "x^2 / 2 + sin(x) + exp(y) + (u - y)^2",
        "(x - 2 * y)^2 + cos(2 * y - x + 1) + u^2",
        "x * atan(x) - log(1 + x^2) / 2 + y",
        "log(cosh(x - y))",
        "u * tanh(u) + u^2",
        "(u + 0.01)^(u + 0.01) + x",
        // Convex and rising in a convex expression.
        "sinh(x^2 + y^2)",
        "(x^2 + y^2) * exp(x^2 + y^2)",
    ];
    assert_verdict(true, &bodies.map(of));
    let bodies = [
        "0.499 * x^2 + sin(x) + y^2",
        "x^2 + sin(x + 1e-3 * y)",
        "x^2 / 2 + sin(x) + x * y + y^2",
        "(x^2 + y^2 - 1) * exp(x^2 + y^2 - 2) - 2 * exp(x^2 + y^2 - 2)",
        "-sqrt(x^2)",
        // Smooth but for a dent about 1e-6 wide.
        "x^2 + 1e-9 * exp(-1e12 * (x - 0.3)^2)",
    ];
    assert_verdict(false, &bodies.map(of));
}

#[test]
fn hubers_loss_is_convex_however_it_is_spelled() {
    let spellings = [
        "if abs(r[i]) <= d then r[i]^2 / 2 else d * (abs(r[i]) - d / 2)",
        "if abs(r[i]) > d then d * abs(r[i]) - d^2 / 2 else 0.5 * r[i] * r[i]",
        "if r[i] < -d then -d * r[i] - d^2 / 2 else if r[i] > d then d * r[i] - d^2 / 2 else r[i]^2 / 2",
        "if r[i] >= -d and r[i] <= d then r[i]^2 / 2 else d * abs(r[i]) - d^2 / 2",
        "if r[i]^2 <= d^2 then r[i]^2 / 2 else d * sqrt(r[i]^2) - d^2 / 2",
        "r[i]^2 / 2 - max(abs(r[i]) - d, 0)^2 / 2",
        "min(abs(r[i]), d)^2 / 2 + d * max(abs(r[i]) - d, 0)",
        "min(abs(r[i]), d) * (abs(r[i]) - min(abs(r[i]), d) / 2)",
    ];
    for (spelling, (d, shift)) in itertools::iproduct!(spellings, [(1.0, 0.0), (1.345, 1e5 + 0.1)])
    {
        let model = format!(
            "param d := {d}; var c := {shift};
             var r {{i in 1..5}} = c - {shift} - (if i < 5 then i / 2 else 20);
             minimize z: sum {{i in 1..5}} ({spelling});"
        );
        // The four near points have the mean 1.25, and the far one pulls the centre d / 4 from it.
        let least = (1.25 + d * d / 4.0) / 2.0 + d * (18.75 - d / 4.0 - d / 2.0);
        assert_proved(Algorithm::Linearise, &[(least, &model)]);
    }
}

#[test]
fn pieces_must_meet_and_bend_the_same_way() {
    let convex = [
        ("", "if x > 0 then x^2"),
        ("", "if x < 1 then x else 3 * x - 2"),
        ("", "if x < 0.1 then exp(x) else exp(0.1) * (x + 0.9)"),
        (">= 0", "if x > 0 then x^1.5"),
        // A queue's delay, continued along its tangent.
        (">= 0", "if x <= 0.9 then 1 / (1 - x) else 10 + 100 * (x - 0.9)"),
        ("", "x * max(x, 0)"),
        (">= 0", "if x > 0 then x * log(x)"),
    ];
    assert_verdict(true, &of_x(&convex));
    let others = [
        ("", "if abs(x) <= 1 then x^2 / 2 else abs(x) - 0.5 + 1e-12"),
        ("", "if abs(x) <= 1 then x^2 / 2 else 0.999999999 * (abs(x) - 1) + 0.5"),
        ("", "if x = 0 then 1 else x^2"),
        ("", "if x < 1 then x else if x > 1 then x else 5"),
        ("", "if x^2 > 0 then x^2 else 1"),
        (">= 0", "if x > 0 then x else 1"),
        ("", "if x < 1 then 1e20 * exp(x) else 1e20 * exp(x) + 1"),
        ("", "if x < 1e9 + 0.1 then x else x + 0.001"),
        (":= 1", "if 1 / x > 0 then x else 2 * x"),
        ("", "x * abs(x)"),
        // The pieces cross at -1, and one of them falls into a pole at the bound.
        (">= -2, <= 0, := -0.5", "min(1 / x, 2 * x + 1)"),
        // The slope falls from 0 to -1 at the tip of the root.
        ("", "if x < 0 then 0 else -sqrt(x^2)"),
    ];
    assert_verdict(false, &of_x(&others));
}
