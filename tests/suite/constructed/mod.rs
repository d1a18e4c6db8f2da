//! Seeded programs whose answer is known by construction.
//!
//! The tests here write linear, quadratic and cone programs in other units: every row and column is
//! multiplied by up to a million either way. `generator` has more kinds, and more ways to write them.

mod claims;
mod conic;
mod generator;
mod soundness;

use commonlines::{Algorithm, Formulation, Options, Run, Status};
use fastrand::Rng;
use itertools::Itertools;
use rayon::prelude::*;

use conic::{Affine, Kind, Program, Row, construct};

/// The program as text, with each row and column rescaled by a power of ten up to `decades`.
fn written(program: &Program, seed: u64, decades: f64) -> String {
    let mut random = Rng::with_seed(!seed);
    let mut factor = || 10f64.powf(decades * (2.0 * random.f64() - 1.0));
    let units = program.costs.iter().map(|_| factor()).collect_vec();
    let sum = |Affine(slopes, constant): &Affine, factor: f64| {
        let terms = slopes.iter().enumerate().filter(|term| *term.1 != 0.0);
        let terms =
            terms.map(|(j, slope)| format!("{:e} * x{j} + ", factor * slope * units[j])).join("");
        format!("({terms}{:e})", factor * constant)
    };
    let mut text = String::new();
    for (j, lower) in program.lower.iter().enumerate() {
        text += &format!(
            "var x{j}{};\n",
            lower.map_or(String::new(), |lower| format!(" >= {:e}", lower / units[j]))
        );
    }
    text += &format!("minimize cost: {}", sum(&Affine(program.costs.clone(), 0.0), 1.0));
    for square in &program.squares {
        // Half of the objectives are multiplied out, so that only a factorisation shows them convex.
        let root = sum(&Affine(square.clone(), 0.0), 1.0);
        let products = square.iter().enumerate().filter(|term| *term.1 != 0.0);
        let mut products =
            products.map(|(j, slope)| format!(" + {:e} * x{j} * {root}", 0.5 * slope * units[j]));
        text +=
            &if seed.is_multiple_of(2) { format!(" + {root}^2 / 2") } else { products.join("") };
    }
    for (r, row) in program.rows.iter().enumerate() {
        let factor = factor();
        text += &match row {
            Row::Nonnegative(body) => format!(";\nc{r}: {} >= 0", sum(body, factor)),
            Row::Zero(body) => format!(";\nc{r}: {} = 0", sum(body, factor)),
            Row::Cone(parts) => {
                let squares =
                    parts[1..].iter().map(|part| format!("{}^2", sum(part, factor))).join(" + ");
                format!(";\nc{r}: sqrt({squares}) <= {}", sum(&parts[0], factor))
            }
        };
    }
    text + ";\n"
}

fn solved(text: &str, algorithm: Algorithm) -> Run {
    let mut options = Options::default();
    options.algorithm = Some(algorithm);
    Formulation::parse("built", text)
        .and_then(|model| model.run(&options))
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// Solves `count` programs of each kind and answer. None may get a false status. Returns the share solved.
fn share_solved(count: u64, algorithm: Algorithm) -> f64 {
    let answers = [Status::Optimal, Status::Infeasible, Status::Unbounded];
    let cases =
        itertools::iproduct!(0..count, [Kind::Linear, Kind::Quadratic, Kind::Cone], answers)
            .collect_vec();
    let is_solved = |&&(seed, kind, answer): &&(u64, Kind, Status)| {
        let (program, least) = construct(seed, kind, answer);
        let text = written(&program, seed, [0.0, 3.0, 6.0, 6.0][(seed / 2 % 4) as usize]);
        let run = solved(&text, algorithm);
        let is_claim = answers.contains(&run.status);
        let is_right = run.status == answer
            && (answer != Status::Optimal
                || (run.objective - least).abs() <= 1e-6 * least.abs().max(1.0));
        assert!(run.convex, "{text}");
        assert!(
            is_right || !is_claim,
            "{} at {}, not {answer} at {least}:\n{text}",
            run.status,
            run.objective
        );
        is_right
    };
    cases.par_iter().filter(is_solved).count() as f64 / cases.len() as f64
}

#[test]
fn the_conic_algorithm_solves_nearly_all_and_claims_nothing_false() {
    let share = share_solved(200, Algorithm::Conic);
    assert!(share >= 0.99, "only {share} were solved");
}

/// Both algorithms are held to the same known answers, so they agree wherever both finish.
#[test]
fn successive_linearisation_agrees_wherever_it_finishes() {
    let share = share_solved(40, Algorithm::Linearise);
    assert!(share >= 0.75, "only {share} were solved");
}

#[test]
fn a_conflict_cannot_hold_and_has_no_linear_member_to_spare() {
    for seed in 0..60 {
        let text = written(&construct(seed, Kind::Linear, Status::Infeasible).0, seed, 3.0);
        let conflict = solved(&text, Algorithm::Conic).conflict.unwrap();
        let with_only = |members: &[&String]| {
            let is_member = |name: &str| members.iter().any(|member| *member == name);
            let line = |line: &str| match (line.strip_prefix("var "), line.split_once(':')) {
                (Some(variable), _) => {
                    let name = variable.split([' ', ';']).next().unwrap();
                    if is_member(&format!("bounds of {name}")) {
                        line.into()
                    } else {
                        format!("var {name};")
                    }
                }
                (_, Some((name, _))) if is_member(name) => line.to_owned(),
                _ => String::new(),
            };
            solved(&text.lines().map(line).join("\n"), Algorithm::Conic).status
        };
        assert_eq!(
            with_only(&conflict.iter().collect_vec()),
            Status::Infeasible,
            "{conflict:?}\n{text}"
        );
        for fewer in conflict.iter().combinations(conflict.len() - 1) {
            assert_eq!(with_only(&fewer), Status::Optimal, "{fewer:?} of {conflict:?}\n{text}");
        }
    }
}
