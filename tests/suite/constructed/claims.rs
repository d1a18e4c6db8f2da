//! A quick search for false claims. `benches/claims.rs` is the long one.

use std::time::Duration;

use itertools::Itertools;
use rayon::prelude::*;

use super::generator::{KINDS, Model};

#[test]
fn no_claim_is_false_and_most_models_are_decided() {
    // These stop on a bound that only rounding holds, beside the minimum, and too far out to resolve a row.
    let rare = [15_774, 12_107, 17_711, 18_562];
    let seeds = (0..20 * KINDS.len() as u64).chain(rare).collect_vec();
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
