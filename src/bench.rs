//! The internals that `benches/inner.rs` times. Built only with the `bench` feature, and not part of the interface.

use crate::program::{Column, Pricer};
use crate::study::Formulation;
use crate::study::instance::bind;
use crate::transit::Scenario;

/// Calls `with` with two operations on the scenario's `strategy-flow` program: the values and
/// Jacobian of its first `in_hand` columns, and the pricing of all the others.
pub fn strategy_flow(
    scenario: &Scenario,
    in_hand: usize,
    with: impl FnOnce(&dyn Fn() -> usize, &dyn Fn() -> usize),
) {
    let formulation = Formulation::built_in("strategy-flow").expect("it is built in");
    let program = formulation
        .script()
        .build(&bind(scenario, scenario.start()))
        .expect("the scenario is small enough")
        .program;
    let columns: Vec<Column> = program.columns().take(in_hand).collect();
    let tape = program.restrict(&program.outputs(), &columns);
    let sweeps = tape.sweeps(usize::MAX).expect("there is no limit");
    let x = [scenario.start(), vec![1.0; columns.len()]].concat();
    let (pricer, weights) = (Pricer::new(&program), vec![1.0; program.rows.len() + 1]);
    with(&|| tape.gradients(&tape.evaluate(&x), &sweeps).len(), &|| {
        pricer.price(&x, &weights, &columns).count
    });
}
