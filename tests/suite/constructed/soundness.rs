//! The generator itself: its texts have the answers that it states, and its judge tells true from false.

use std::time::Duration;

use commonlines::Status;
use itertools::Itertools;

use super::generator::judge::{Claim, Ending};
use super::generator::program::{Answer, Shape};
use super::generator::{KINDS, Model, kind};
use crate::support::run_model;

fn models() -> impl Iterator<Item = Model> {
    (0..30 * KINDS.len() as u64).map(Model::new)
}

fn witness(model: &Model) -> Vec<f64> {
    let lines = model.written.text.lines().filter(|line| line.starts_with("var "));
    lines.map(|line| line.split_once("# ").unwrap().1.parse().unwrap()).collect()
}

/// The claim that the witness is optimal, with the objective that the language reads from the text.
fn claim_at_witness(model: &Model) -> Claim {
    let point = witness(model);
    let values = point.iter().enumerate().map(|(j, value)| format!("param x{j} := {value:?};"));
    let objective = model.written.text.lines().find(|line| line.contains(" cost: ")).unwrap();
    let objective = run_model(&format!("{} var unused; {objective}", values.format(" "))).objective;
    Claim { status: Status::Optimal, convex: false, objective, point }
}

/// Under `exp(u)` or `y^2` the witness is rounded, and a penalty may magnify that.
fn has_exact_witness(model: &Model) -> bool {
    !["exp(u)", "a penalty"].iter().all(|change| model.written.text.contains(change))
}

#[test]
fn the_witness_is_accepted_and_a_wrong_objective_is_not() {
    for model in models().filter(|model| !model.program.minima.is_empty()).filter(has_exact_witness)
    {
        let (claim, text) = (claim_at_witness(&model), &model.written.text);
        assert_eq!(model.fault(&claim), None, "{text}");
        let error = 1e-5
            * claim
                .objective
                .abs()
                .max((model.written.objective_factor * model.program.unit).abs());
        let wrong = Claim { objective: claim.objective + error, ..claim };
        assert!(model.fault(&wrong).is_some(), "{text}");
    }
}

#[test]
fn the_witness_obeys_the_written_rows_exactly_unless_there_is_no_feasible_point() {
    // A witness under `exp(u)` or `y^2` is rounded, and so is the last of a long chain.
    let is_exact = |model: &Model| {
        !model.written.text.contains("exp(u)")
            && witness(model).iter().all(|at| at.abs() < 1e15)
            && model.program.rows.iter().all(|row| row.unit < 1e15)
    };
    for model in models().filter(is_exact) {
        let values = witness(&model).into_iter().enumerate();
        let values = values.map(|(j, value)| format!("param x{j} := {value:?};")).join("\n");
        let rows = model.written.text.lines().filter(|line| line.starts_with('c'));
        let checks = rows.map(|row| format!("check{}", &row[row.find(':').unwrap()..])).join("\n");
        let text = format!("{values}\nvar unused;\n{checks}");
        let read = commonlines::Formulation::parse("checks", &text)
            .unwrap()
            .inspect(None, &Default::default());
        let is_feasible = model.program.answer != Answer::Infeasible;
        assert_eq!(read.is_ok(), is_feasible, "{read:?}\n{}", model.written.text);
    }
}

#[test]
fn only_the_known_status_may_be_claimed() {
    for model in models() {
        let (point, answer) = (witness(&model), model.program.answer);
        let is_false = |status, convex, objective| {
            model.fault(&Claim { status, convex, objective, point: point.clone() }).is_some()
        };
        assert_eq!(is_false(Status::Infeasible, false, 0.0), answer != Answer::Infeasible);
        assert_eq!(is_false(Status::Unbounded, false, 0.0), answer != Answer::Unbounded);
        assert_eq!(is_false(Status::Stalled, true, 0.0), model.written.shape == Shape::Nonconvex);
        assert!(is_false(Status::Optimal, false, 0.0) || !model.program.minima.is_empty());
        assert!(
            is_false(Status::Stalled, false, f64::NAN) && !is_false(Status::TimeLimit, false, 0.0)
        );
    }
}

#[test]
fn a_plain_linear_program_is_solved_and_a_point_off_its_rows_is_caught() {
    let is_plain = |model: &Model| {
        model.written.text.contains("Changes: none")
            && model.program.rows.iter().any(|row| row.is_equality)
    };
    let mut models = (0..).filter(|&seed| kind(seed).0 == "linear").map(Model::new);
    let model = models.find(is_plain).unwrap();
    let verdict = model.solve(Duration::from_secs(60));
    assert!(verdict.ending.is_claim());
    assert_eq!((verdict.ending, verdict.fault), (Ending::Solved(Status::Optimal), None));

    let mut claim = claim_at_witness(&model);
    claim.point.iter_mut().zip(1..).for_each(|(value, j)| *value += 1e-4 * f64::from(j).sqrt());
    assert!(model.fault(&claim).unwrap().contains("broken by"));
}
