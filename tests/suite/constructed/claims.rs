//! A quick search for false claims. `benches/claims.rs` is the long one.

use std::time::Duration;

use itertools::Itertools;
use rayon::prelude::*;

use super::generator::{KINDS, Model};

/// Seeds on which the solver stops at a point that looks like an answer.
const RARE: [&[u64]; 7] = [
    // On a bound that only rounding holds, beside the minimum, or too far out to resolve a row.
    &[15_774, 12_107, 17_711, 18_562],
    // Just outside nearly parallel rows, or just across a pole.
    &[614_826, 743_258, 747_835, 807_451, 901_222, 928_477, 721_312],
    // On a saddle that a steep penalty hides.
    &[614_301, 700_922, 721_020],
    // At an inflection, on a slope that vanishes, or behind a factor that has underflowed.
    &[700_044, 727_196, 746_139],
    // Where large terms or multipliers cancel.
    &[613_724, 739_348, 858_751, 868_212],
    // Where a fixed variable's rounding breaks a row.
    &[1_048_457],
    // Where no variable can move to mend a row.
    &[903_121],
];

#[test]
fn no_claim_is_false_and_most_models_are_decided() {
    let seeds = (0..20 * KINDS.len() as u64).chain(RARE.concat()).collect_vec();
    let solve = |&seed: &u64| Model::new(seed).solve(Duration::from_secs(1));
    let verdicts: Vec<_> = seeds.par_iter().map(solve).collect();
    let faults = seeds.iter().zip(&verdicts);
    let faults =
        faults.filter_map(|(seed, verdict)| Some(format!("{seed}: {}", verdict.fault.as_ref()?)));
    let faults = faults.collect_vec().join("\n");
    assert!(faults.is_empty(), "see `cargo test --bench claims -- --show SEED` for:\n{faults}");
    let decided = verdicts.iter().filter(|verdict| verdict.ending.is_claim()).count();
    let share = decided as f64 / verdicts.len() as f64;
    assert!(share >= 0.7, "only {share} were decided");
}
