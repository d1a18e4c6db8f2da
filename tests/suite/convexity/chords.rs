//! Whatever the rules call convex must lie under its chords, by the engine's plain evaluation.

use fastrand::Rng;
use rayon::prelude::*;

use super::unsolved;

const TWO_VARIABLES: &[&str] = &["x", "y", "(x - y)", "(3 - x)", "(2*y + 1)", "(x - 1)"];
const ONE_VARIABLE: &[&str] = &["x", "x", "(x - 1)", "(0.7 - x)", "(0.3*x + 1)", "0.5"];
const QUOTIENTS: &[&str] = &["(x / y)", "(1 / y)", "((x - 1) / y)", "((x + y) / (2*y))"];

fn expression(random: &mut Rng, leaves: &[&str], depth: u32) -> String {
    if depth == 0 {
        return leaves[random.usize(..leaves.len())].into();
    }
    let shallower = random.u32(..depth);
    let (a, b) = (expression(random, leaves, depth - 1), expression(random, leaves, shallower));
    let mut pick = |choices: &[&'static str]| choices[random.usize(..choices.len())];
    let power = pick(&["2", "3", "4", "0.5", "1.5", "-1", "-2", "-0.5"]);
    let function = pick(&["sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "asinh", "asin"]);
    let (leaf, other) = (leaves[random.usize(..leaves.len())], random.usize(1..4));
    let forms = [
        format!("({a} + {b})"),
        format!("({a} - {b})"),
        format!("({a} * {b})"),
        format!("({a} / {b})"),
        format!("({a}^({power}))"),
        format!("(-{a})"),
        format!("exp({a})"),
        format!("log({a})"),
        format!("{function}({a})"),
        format!("sqrt({a}^2 + {b}^2)"),
        format!("max({a}, {b})"),
        format!("abs({a})"),
        format!("(max({a}, {b}) - min({a}, {leaf}))"),
        format!("({a} * log({a} / {b}))"),
        format!("(-({a}^(1 / ({power})) + {b}^(1 / ({power})))^({power}))"),
        format!("(if {leaf} < 0.5 then {a} else {b})"),
        format!("(if {a} < {b} then {a} - {b} else {other} * ({a} - {b})^({power}))"),
    ];
    forms[random.usize(..forms.len())].clone()
}

/// Draws a function, and returns how many of its chords were tried.
///
/// It is proved with its variables shifted and scaled, and evaluated without.
fn try_chords(seed: u64, draw: &impl Fn(&mut Rng, u32) -> String) -> usize {
    let mut random = Rng::with_seed(seed);
    let body = draw(&mut random, 1 + (seed % 3) as u32);
    let [mut model, weight] = [String::new(), format!("1e{}", random.i32(-8..=8))];
    for (name, start) in [("x", 1.3), ("y", 0.6)] {
        let shift = [0.0, 0.0, 1e3 / 3.0, 1e7][random.usize(..4)];
        let unit = [1.0, 1.0, 1e-3, 7e5][random.usize(..4)];
        let [lower, upper, start] = [0.0, 2.0, start].map(|value| shift + unit * value);
        model += &format!(
            "var raw_{name} >= {lower}, <= {upper}, := {start}; var {name} = (raw_{name} - {shift}) / {unit};"
        );
    }
    model += &format!("minimize z: {weight} * {body};");
    if !unsolved(&model).is_some_and(|run| run.convex) {
        return 0;
    }
    let at = |[x, y]: [f64; 2]| {
        unsolved(&format!("param x := {x}; param y := {y}; var u; minimize z: {body};"))
            .map(|run| run.objective)
    };
    let is_tried = |_: &usize| {
        let [a, b] = [(); 2].map(|()| [2.0 * random.f64(), 2.0 * random.f64()]);
        let Some((left, right)) = at(a).zip(at(b)) else { return false };
        let middle = at([a[0].midpoint(b[0]), a[1].midpoint(b[1])]).expect(&model);
        assert!(middle <= left.midpoint(right) + 1e-9 * (1.0 + middle.abs()), "{model}");
        true
    };
    (0..6).filter(is_tried).count()
}

#[track_caller]
fn assert_under_chords(draw: impl Fn(&mut Rng, u32) -> String + Sync) {
    let chords: usize = (0..2000).into_par_iter().map(|seed| try_chords(seed, &draw)).sum();
    assert!(chords > 1000, "only {chords} chords were tried");
}

#[test]
fn functions_of_two_variables_that_are_proved_convex_lie_under_their_chords() {
    assert_under_chords(|random, depth| expression(random, TWO_VARIABLES, depth));
}

#[test]
fn functions_of_one_variable_that_are_proved_convex_lie_under_their_chords() {
    assert_under_chords(|random, depth| expression(random, ONE_VARIABLE, depth));
}

#[test]
fn perspectives_that_are_proved_convex_lie_under_their_chords() {
    assert_under_chords(|random, depth| {
        let factor = ["y", "y", "y", "x", "(x + y)"][random.usize(..5)];
        format!("{factor} * {}", expression(random, QUOTIENTS, depth))
    });
}
