//! The 109 scenarios that were solved by bisection in 30-digit arithmetic.

use commonlines::{Formulation, Options, Scenario, Status, solve, verify};
use serde_json::Value;

use crate::support::*;

fn cases() -> impl Iterator<Item = (Scenario, Value)> {
    reference_cases()
        .into_iter()
        .map(|case| (Scenario::from_json(&case["scenario"].to_string()).unwrap(), case))
}

#[track_caller]
pub fn assert_matches(found: &Value, case: &Value) {
    let demand = number(&case["scenario"]["demand"]);
    assert_relative(number(&found["price_of_anarchy"]), number(&case["price_of_anarchy"]), 1e-9);
    assert_relative(number(&found["lower_bound"]), number(&case["optimum"]["social_cost"]), 1e-9);
    for regime in ["optimum", "equilibrium"] {
        let (found, expected) = (&found[regime], &case[regime]);
        for key in ["social_cost", "alpha"] {
            assert_relative(number(&found[key]), number(&expected[key]), 1e-9);
        }
        for (found, expected) in
            itertools::zip_eq(numbers(&found["flows"]), numbers(&expected["flows"]))
        {
            assert_close(found, expected, 1e-9 * demand);
        }
        for (found, expected) in itertools::zip_eq(
            found["thresholds"].as_array().unwrap(),
            expected["thresholds"].as_array().unwrap(),
        ) {
            for key in ["travel_time", "lower", "upper"] {
                assert_relative(number(&found[key]), number(&expected[key]), 1e-9);
            }
        }
    }
}

#[test]
fn the_characterisation_matches_to_nine_digits() {
    assert_eq!(cases().count(), 109);
    cases().for_each(|(scenario, case)| {
        assert_matches(&serde_json::to_value(solve(&scenario)).unwrap(), &case)
    });
}

#[test]
fn every_optimum_formulation_matches_in_cost_and_flows() {
    for name in OPTIMUM_FORMULATIONS {
        for (scenario, case) in cases() {
            let run =
                Formulation::built_in(name).unwrap().solve(&scenario, &Options::default()).unwrap();
            let cost_error =
                (run.social_cost.unwrap() / number(&case["optimum"]["social_cost"]) - 1.0).abs();
            let flow_error =
                flow_error(&scenario, &run.flows.unwrap(), &numbers(&case["optimum"]["flows"]));
            let outcome = (run.status, cost_error <= 1e-8, flow_error <= 1e-6);
            assert_eq!(
                outcome,
                (Status::Optimal, true, true),
                "{name} on {}: {cost_error:e}, {flow_error:e}",
                scenario.name()
            );
        }
    }
}

#[test]
fn verify_agrees_and_each_equilibrium_route_is_right_or_says_that_it_did_not_converge() {
    let mut converged = [0; 3];
    for (scenario, case) in cases() {
        let verification = verify(&scenario, &Options::default()).unwrap();
        assert!(verification.agree, "{}: {}", scenario.name(), verification.verdict);
        for (route, count) in verification
            .equilibrium
            .routes
            .iter()
            .zip(&mut converged)
            .filter(|pair| pair.0.status == Status::Optimal)
        {
            let error = flow_error(
                &scenario,
                route.flows.as_ref().unwrap(),
                &numbers(&case["equilibrium"]["flows"]),
            );
            assert!(error <= 1e-4, "{} on {}: {error:e}", route.name, scenario.name());
            *count += 1;
        }
    }
    assert_eq!(converged[..2], [109, 109]);
    // Averaging is slow on a plateau, where about a third of the scenarios lie.
    assert!(converged[2] >= 72, "averaging converged on only {}", converged[2]);
}
