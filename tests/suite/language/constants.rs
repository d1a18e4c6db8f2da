//! A variable where a constant belongs is refused; where its start is meant, it is read.

use commonlines::{Formulation, Options};

use super::assert_optimum;
use crate::support::*;

const MADE: &str = "var made >= 0, <= 10, := 1;";
const AS_CONSTRAINT: &str = "as a constraint";
const AS_DEFINED: &str = "make it a defined variable";
const BY_IF: &str = "a condition on variables belongs in a constraint";

/// `@` in the model marks the place that the error must name.
#[track_caller]
fn assert_refused(marked: &str, parts: &[&str]) {
    let model = format!("{MADE}\n{}", marked.replace('@', ""));
    let run = Formulation::parse("m.mod", &model).unwrap().run(&Options::default());
    let error = run.expect_err(marked).to_string();
    assert_mentions(&error, &[&format!("m.mod:2:{}\n", marked.find('@').unwrap() + 1)]);
    assert_mentions(&error, parts);
}

#[test]
fn a_bound_is_refused_at_the_variable() {
    let cause = "a bound on `sold` must be constant, but `made` is a variable";
    for model in [
        "var sold >= 0, <= @made; maximize profit: 2 * sold - made;",
        "var sold in [1 - @made, 5];",
        "var sold {i in 1..3} >= if i = 3 then @made;",
        "var sold <= 1 / (@made - 1);",
        "var sold <= sum {i in 1..3: i <= @made} i;",
        "var sold {nonempty_subsets(1..2)} >= 0, <= @made;",
        "node n; arc sold <= @made, from n;",
        "var sold <= @made; fix made; unfix made;",
    ] {
        assert_refused(model, &[cause, AS_CONSTRAINT]);
    }
    for start in ["", "var early := twice;"] {
        let model = format!("var twice = 2 * made; {start} var sold <= @twice;");
        assert_refused(&model, &["`twice` is a variable", AS_CONSTRAINT]);
    }
}

#[test]
fn a_parameter_that_the_model_uses_is_refused_at_the_variable() {
    for model in [
        "param p := 2 * @made; minimize cost: p;",
        "param p default @made; c: made >= p;",
        "param p := @made; param q := p + 1; var sold <= q;",
        "param p := @made; var early := p; check p >= 0; let made := p + 1; c: early >= p;",
        "var twice = 2 * made; param p := @twice; c: twice >= p;",
        "param p := @made; var twice = 2 * p; minimize cost: twice;",
        "param p := @made; param price {1..2} default 3; minimize cost: price[p] * made;",
        "param p := @made; minimize cost; var bought >= 0, obj cost p;",
        "set S := 1..3; param p {i in S} := i * @made; var early := sum {i in S: p[i] = 2} i; \
         minimize cost: sum {i in S: p[i] = 2} early;",
    ] {
        assert_refused(model, &["the value of `p` must be constant", AS_DEFINED]);
    }
    assert_refused(
        "set S := nonempty_subsets(1..2); var h {S} >= 0; param p := sum {s in S} @h[s]; c: p <= 1;",
        &["`h` is a variable", AS_DEFINED],
    );
    assert_refused(
        "param p <= @made, default 0; minimize cost: made - p;",
        &["a check on `p` must be constant", AS_CONSTRAINT],
    );
}

#[test]
fn sets_indexings_and_subscripts_are_refused() {
    for (model, cause) in [
        ("set S := {i in 1..3: i <= @made}; c {i in S}: made >= i;", "the members of `S`"),
        ("set S default 1..@made; minimize cost: card(S) * made;", "the members of `S`"),
        ("set S := {@made}; var sold {S};", "the members of `S`"),
        ("var sold {1..@made};", "the indexing of `sold`"),
        ("var sold {1..@made}; let sold[1] := 2;", "the indexing of `sold`"),
        ("c {i in 1..3: i <= @made}: made >= i;", "the indexing of `c`"),
        ("c {i in 1..3: i <= @made + 1}: made >= i; drop c[1];", "the indexing of `c`"),
        ("c {if @made > 0}: made >= 2;", "the indexing of `c`"),
        ("param p {1..@made} default 1; minimize cost: p[1] * made;", "the indexing of `p`"),
        ("param p {1..2} default 1; minimize cost: @p[made];", "an expression in the variables"),
        ("minimize cost: sum {i in 1..@made} i;", "an expression in the variables"),
    ] {
        assert_refused(model, &[cause, BY_IF]);
    }
}

#[test]
fn starts_commands_and_checks_read_starts() {
    for (model, optimum) in [
        ("var sold := 3 * made; fix sold; minimize cost: sold;", 3.0),
        ("param p; let p := 4 * made; var sold <= p; maximize profit: sold;", 4.0),
        ("set S; let S := 1..made + 1; c {i in S}: made >= i; minimize cost: made;", 2.0),
        ("param p := 5 * made; var sold := p; fix sold; maximize profit: sold + made;", 15.0),
        ("param p := made + 1; let made := 6; fix made := p; minimize cost: made;", 7.0),
        ("param p := made; check p = 1; check made <= 1; maximize profit: made;", 10.0),
        (
            "param p := 2 * made; set S := 1..made; maximize profit: made; solve; display p, S;",
            10.0,
        ),
    ] {
        assert_optimum(&format!("{MADE} {model}"), optimum);
    }
}

#[test]
fn what_does_not_vary_is_a_constant() {
    for (model, optimum) in [
        ("var sold <= 2 * made; fix made := 3; maximize profit: sold;", 6.0),
        ("param p default 2 * made; fix made; maximize profit: p * made;", 2.0),
        ("var limit = 2 + 3; var sold <= limit; maximize profit: sold;", 5.0),
        ("param p {i in 1..2} := if i = 1 then made else 3; maximize profit: p[2] * made;", 30.0),
    ] {
        assert_optimum(&format!("{MADE} {model}"), optimum);
    }
}

#[test]
fn an_unused_defined_variable_does_not_report_a_start_as_a_result() {
    let run = run_model(&format!("{MADE} param p := made; var shown = p; maximize profit: made;"));
    assert_eq!((run.objective, run.variable("shown", "")), (10.0, None));
}
