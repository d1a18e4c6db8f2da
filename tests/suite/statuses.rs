//! Models that invite a false status, and what `run` says when there is no optimum.

use commonlines::{Algorithm, Formulation, Options, Run, Status};

use crate::support::*;

fn by(algorithm: Algorithm, text: &str) -> Run {
    let mut options = Options::default();
    options.algorithm = Some(algorithm);
    Formulation::parse("test.mod", text).unwrap().run(&options).unwrap()
}

/// The first line of each gives its answer, from algebra or from CVXPY.
#[test]
fn each_model_in_the_folder_gives_what_its_first_line_says() {
    let files: Vec<_> = std::fs::read_dir(root().join("tests/models")).unwrap().collect();
    assert_eq!(files.len(), 40);
    for path in files.into_iter().map(|entry| entry.unwrap().path()) {
        let text = std::fs::read_to_string(&path).unwrap();
        let name = path.display();
        let expected = text.lines().next().unwrap().strip_prefix("# expect: ").unwrap();
        let run =
            Formulation::parse("test.mod", &text).and_then(|model| model.run(&Options::default()));
        match (&expected.split(' ').collect::<Vec<_>>()[..], run) {
            (["error"], run) => assert!(run.is_err(), "{name}"),
            (_, Err(error)) => panic!("{name}: {error}"),
            (["not", "convex,", "or", ..], Ok(run)) if !run.convex => {}
            (
                ["optimal", value, rest @ ..]
                | ["not", "convex,", "or", "optimal", value, rest @ ..],
                Ok(run),
            ) => {
                let value: f64 = value.parse().unwrap();
                assert_eq!(run.status, Status::Optimal, "{name}");
                assert_close(run.objective, value, 1e-6 * value.abs().max(1.0));
                match rest {
                    ["dual", row, dual] => {
                        assert_close(run.dual(row, "").unwrap(), dual.parse().unwrap(), 1e-6)
                    }
                    ["convex"] => assert!(run.convex, "{name}"),
                    rest => assert!(rest.is_empty(), "{name}"),
                }
            }
            ([status], Ok(run)) => assert_eq!(run.status.to_string(), *status, "{name}"),
            (_, Ok(run)) => {
                assert!(![Status::Unbounded, Status::Infeasible].contains(&run.status), "{name}")
            }
        }
    }
}

#[test]
fn a_point_so_far_out_that_rounding_decides_is_not_optimal() {
    for objective in ["(x - y)^2 - x", "x^2 - 2*x*y + y^2 - x"] {
        for start in ["0", "1e9", "1e19"] {
            let model = format!("var x := {start}; var y := {start}; minimize z: {objective};");
            assert_ne!(by(Algorithm::Linearise, &model).status, Status::Optimal, "{model}");
            assert_eq!(by(Algorithm::Conic, &model).status, Status::Unbounded, "{model}");
        }
    }
}

#[test]
fn a_small_term_is_not_hidden_by_a_large_one() {
    let model =
        "var x >= 0, <= 3; var y >= 1; var u; minimize z: 1e12 * y - 1e-3 * x + 1e-4 * (u - 2)^2;";
    for algorithm in [Algorithm::Conic, Algorithm::Linearise] {
        let run = by(algorithm, model);
        assert_eq!(
            (run.status, run.variable("x", "")),
            (Status::Optimal, Some(3.0)),
            "{algorithm}"
        );
        assert_close(run.variable("u", "").unwrap(), 2.0, 1e-9);
    }
}

#[test]
fn a_huge_optimum_is_not_unbounded() {
    for (model, expected) in [
        ("var x <= 100; maximize z: exp(x);", 100f64.exp()),
        ("var x >= 0; var y >= 0; maximize z: x; a: x + y <= 1e25;", 1e25),
        ("var x >= 1; var y >= 1; maximize z: x * y; a: x + y <= 2e12;", 1e24),
    ] {
        let run = run_model(model);
        assert_eq!(run.status, Status::Optimal, "{model}");
        assert_relative(run.objective, expected, 1e-9);
    }
}

#[test]
fn an_infimum_that_no_point_reaches_is_not_an_optimum() {
    for model in ["var x; minimize z: exp(-x);", "var x; minimize z: log(1 + exp(-x));"] {
        assert_eq!(run_model(model).status, Status::Stalled, "{model}");
    }
    let run = run_model("var x >= 1; minimize z: 1 / sqrt(x);");
    assert_mentions(&run.message.unwrap(), &["`x` runs off", "objective settles"]);
}

#[test]
fn a_conflict_is_a_small_set_that_cannot_hold_together() {
    let model = "var x {1..4} >= 0; var y <= 1; minimize z: y;
        idle: x[1] + x[4] <= 9; few: x[1] + x[2] <= 1; many: x[2] - y >= 2; least: y >= 0; spare: x[3] + y >= 1;";
    for algorithm in [Algorithm::Conic, Algorithm::Linearise] {
        let run = by(algorithm, model);
        assert_eq!(
            run.conflict.unwrap(),
            ["few", "many", "least", "bounds of x[1]"],
            "{algorithm}"
        );
        assert_mentions(&run.message.unwrap(), &["there is no feasible point", "`few`, `many`"]);
    }
    let discs =
        "var x; var y; wide: x^2 + y^2 <= 99; left: x^2 + y^2 <= 1; right: (x - 3)^2 + y^2 <= 1;";
    assert_eq!(run_model(discs).conflict.unwrap(), ["left", "right"]);
    assert_eq!(run_model("var x; minimize z: x^2;").conflict, None);
}

#[test]
fn without_convexity_only_ranges_prove_infeasibility() {
    let run = run_model("var x; var y; wave: sin(x) + cos(y) = 3;");
    assert_eq!((run.status, run.convex), (Status::Infeasible, false));
    assert_mentions(&run.message.unwrap(), &["`wave`"]);
    // The left side is zero everywhere, which no range of its terms shows.
    let run = run_model(
        "var x := 1; var y := 2; wave: sin(x + y) - sin(x) * cos(y) - cos(x) * sin(y) = 0.5;",
    );
    assert_eq!((run.status, run.conflict), (Status::Stalled, None));
}

#[test]
fn a_linear_program_ends_on_a_vertex_with_exact_duals() {
    // The rows meet at (2, 6), and 1.5 times the first plus the second is the objective.
    let model = "var x >= 0; var y >= 0; maximize z: 3*x + 5*y; a: 2*y + x/2 <= 13; b: 2.25*x + 2*y <= 16.5; c: x + y <= 9;";
    for algorithm in [Algorithm::Conic, Algorithm::Linearise, Algorithm::Barrier] {
        let run = by(algorithm, model);
        assert_close(run.objective, 36.0, 1e-13);
        for (row, dual) in [("a", 1.5), ("b", 1.0), ("c", 0.0)] {
            assert_close(run.dual(row, "").unwrap(), dual, 1e-13);
        }
    }
}

#[test]
fn the_barrier_method_solves_problem_71_of_hock_and_schittkowski() {
    let run = by(
        Algorithm::Barrier,
        "var x {i in 1..4} >= 1, <= 5, := if i = 1 or i = 4 then 1 else 5;
        minimize z: x[1] * x[4] * (x[1] + x[2] + x[3]) + x[3];
        a: prod {i in 1..4} x[i] >= 25; b: sum {i in 1..4} x[i]^2 = 40;",
    );
    assert_eq!((run.status, run.algorithm), (Status::Optimal, Algorithm::Barrier));
    assert_close(run.objective, 17.0140173, 1e-7);
}

#[test]
fn a_saddle_under_a_heavy_penalty_is_not_an_optimum() {
    // Along the valley the objective is -u * v with u + v <= 2, so the only minimum is -1.
    let run = run_model("var w := 161792; var x >= 2920987, := 2920987.5; var y >= -3405593, := -3405592.5;
        minimize z: -(x - 2920987) * (y + 3405593) + 2^32 * (w - y - 3567386)^2; a: x + y + 484606 <= 2;");
    assert!(run.status != Status::Optimal || run.objective < -0.999, "{}", run.objective);
}

#[test]
fn the_table_and_the_json_say_which_algorithm_ran_and_whether_the_optimum_is_global() {
    let sandbox = Sandbox::new();
    sandbox
        .write("bowl.mod", "var x; minimize z: (x - 1)^2;")
        .write("wave.mod", "var x := 1; minimize z: cos(x);");
    assert_mentions(&sandbox.run("run bowl.mod").exits(0).stdout, &["global", "conic"]);
    assert_mentions(&sandbox.run("run wave.mod").exits(0).stdout, &["local", "linearise"]);
    let keys = |command: &str| {
        let json = sandbox.run(&format!("{command} --format json")).exits(0).json();
        format!("{} {}", json["convex"], json["algorithm"].as_str().unwrap())
    };
    assert_eq!(keys("run bowl.mod"), "true conic");
    assert_eq!(keys("run bowl.mod --algorithm linearise"), "true linearise");
    assert_eq!(keys("solve data/paper-power.toml --formulation arc-flow"), "true linearise");
    assert_eq!(keys("solve data/paper-power.toml --formulation strategy-flow"), "false linearise");
    let refusal = sandbox.run("run wave.mod --algorithm conic").exits(2).stderr;
    assert_mentions(&refusal, &["wave.mod:1:", "^^^^^^", "leave out `--algorithm`"]);
}

/// Seeded scenarios with capacities from 1 to 2,500, and loads up to 99.99% of saturation.
#[test]
fn the_strategy_formulations_solve_lines_whose_capacities_differ_a_thousandfold() {
    use commonlines::{Line, Scenario, solve};
    let mut random = fastrand::Rng::with_seed(11);
    for case in 0..150 {
        let line = |i: usize| {
            let capacity =
                [1.0, 2500.0].get(i).copied().unwrap_or(2500f64.powf(random.f64()).round());
            let (name, time, frequency) =
                (i.to_string(), 2.0 * random.f64(), 1.0 + 30.0 * random.f64());
            match random.bool() {
                true => Line::poisson(name, time, frequency, capacity),
                false => Line::power(name, time, frequency, capacity, 0.2 + 4.0 * random.f64()),
            }
        };
        let lines: Vec<Line> = (0..2 + case % 6).map(line).collect::<Result<_, _>>().unwrap();
        let load = [0.1, 0.5, 0.9, 0.99, 0.9999][case % 5];
        let scenario =
            Scenario::new("", load * lines.iter().map(Line::saturation).sum::<f64>(), lines)
                .unwrap();
        for name in ["strategy-flow", "strategy-wait"] {
            let run =
                Formulation::built_in(name).unwrap().solve(&scenario, &Options::default()).unwrap();
            assert_eq!(run.status, Status::Optimal, "{name} on case {case}");
            assert_relative(run.social_cost.unwrap(), solve(&scenario).optimum.social_cost, 1e-6);
        }
    }
}
