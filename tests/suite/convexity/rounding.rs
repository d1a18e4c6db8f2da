//! Neither rounding nor a domain with a hole in it may pass for convexity.

use super::*;

#[test]
fn a_large_term_hides_no_small_one() {
    let mut models = Vec::new();
    for penalty in ["1e8", "1e11", "1e15", "1e20", "(1e15 / 3)", "(1e20 / 7)"] {
        // Each is concave along x = y, or just beside it.
        let bodies = [
            "P * (x - y)^2 - x^2",
            "P * (x - y)^2 + x^2 - 1.000001 * y^2",
            "P * (0.1 * x - 0.1 * y)^2 - x * y",
            "P * x * x - 2 * P * x * y + P * y * y - x^2",
            "(x - y) * (P * (x - y) - x)",
            "P * (x - y) * (x - 1.00000001 * y)",
            "2 * P * (x - y)^2 - P * (x - 1.00000001 * y)^2",
            "P * x^2 - x^2 - P * x^2",
            "P * exp(x) - exp(x) - P * exp(x)",
            "sqrt(P * (x - y)^2 - x^2 + 4)",
        ];
        let model =
            |body| format!("param P := {penalty}; var x >= -1, <= 1; var y; minimize z: {body};");
        models.extend(bodies.map(model));
    }
    assert_verdict(false, &models);
}

#[test]
fn a_hyperbola_is_no_cone_however_far_it_is_shifted() {
    let mut models = Vec::new();
    for shift in ["0", "4500000", "1e7", "1e9", "1e9 + 0.1", "1e12 / 3"] {
        let head = format!("param s := {shift}; var x >= s + 5, <= s + 13; var r >= 0;");
        for square in
            ["(x - s)^2 - 9", "(x - s - 3) * (x - s + 3)", "(x - s - 0.1) * (x - s + 0.1)"]
        {
            models.push(format!("{head} minimize z: r; a: {square} <= r^2;"));
            models.push(format!("{head} minimize z: sqrt({square});"));
        }
        assert_verdict(true, &[format!("{head} minimize z: r; a: (x - s)^2 + 9 <= r^2;")]);
    }
    assert_verdict(false, &models);
}

#[test]
fn singular_forms_are_proved_in_whole_and_in_decimal_data() {
    let of = |body: &str| format!("param n := 40; var x {{1..n}}; minimize z: {body};");
    let bodies = [
        "0.01 * x[1]^2 - 0.14 * x[1] * x[2] + 0.49 * x[2]^2",
        "x[1]^2 / 3 - 2 * x[1] * x[2] + 3 * x[2]^2",
        "sqrt(x[1]^2 - 0.2 * x[1] + 0.01)",
        // A Laplacian, a variance, and a covariance of rank 3.
        "sum {i in 2..n} (x[i]^2 - 2 * x[i] * x[i - 1] + x[i - 1]^2) / i",
        "sum {i in 1..n} x[i]^2 / n - (sum {i in 1..n} x[i] / n)^2",
        "sum {i in 1..n, j in 1..n} (sum {k in 1..3} sin(i * k) * sin(j * k)) * x[i] * x[j]",
    ];
    assert_verdict(true, &bodies.map(of));
    let bodies = [
        "0.01 * x[1]^2 - 0.1400000000001 * x[1] * x[2] + 0.49 * x[2]^2",
        "sum {i in 1..n} x[i]^2 - (sum {i in 1..n} x[i])^2 / (n - 1e-11)",
    ];
    assert_verdict(false, &bodies.map(of));
}

#[test]
fn the_cone_program_keeps_a_small_term_beside_a_penalty() {
    // The penalty holds y at x, to 1e-10. Then x^2 is at most 1.
    assert_conic(&[(
        1.0,
        "var x; var y; maximize z: x; a: 1e10 * (x - y)^2 + 2 * x^2 - y^2 <= 1;",
    )]);
}

#[test]
fn exponents_and_signs_are_in_doubt_only_in_their_last_digit() {
    let of = |goal: &str| format!("var x >= 1, <= 2; var y >= 1, <= 2; {goal};");
    assert_verdict(true, &[of("maximize z: x^0.1 * y^(0.3 * 3)")]);
    let goals = [
        "maximize z: x^0.5 * y^0.5000000000001",
        "minimize z: x^1.9999999999999 / y",
        "minimize z: (x^2 + y^2)^0.4999999999999",
        "maximize z: x * y^1e-17",
    ];
    assert_verdict(false, &goals.map(of));
    assert_verdict(
        true,
        &of_x(&[(">= 0, <= 1700", "1 / (1 - x / 1700)"), ("<= 0.1", "(0.3 - 3 * x)^3")]),
    );
    assert_verdict(
        false,
        &[
            "var x >= 1e15; var y <= 1e15 + 1; minimize z: (x - y)^3;",
            // The row leaves x anywhere above -1.
            "var x; var y >= 0, <= 1e20; var u <= 1; minimize z: x^3; a: x - y + u >= 0;",
        ],
    );
}

#[test]
fn a_domain_in_two_parts_is_not_convex() {
    let of = |rest: &str| format!("var x >= -2, <= 2, := 1.5; var a >= 0, <= 0; {rest};");
    let rests = [
        "minimize z: x; c: -2 <= sin(sqrt(x^2 - 1)) <= 2",
        "minimize z: x; c: 0 <= sqrt(x^2 - 1) <= 9",
        "minimize z: x + log(x^2 - 1) / log(x^2 - 1)",
        "minimize z: x + exp(2 * log(max(abs(x) - 1, 0)))",
        "minimize z: x + a * sqrt(x^2 - 1)",
        "minimize z: x + max(9, sqrt(x^2 - 1))",
    ];
    assert_verdict(false, &rests.map(of));
}
