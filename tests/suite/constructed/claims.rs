//! A quick search for false claims. `benches/claims.rs` is the long one.

use std::time::Duration;

use itertools::Itertools;
use rayon::prelude::*;

use super::generator::{KINDS, Model};

#[test]
fn no_claim_is_false_and_most_models_are_decided() {
    let seeds = 0..20 * KINDS.len() as u64;
    let solve = |seed| Model::new(seed).solve(Duration::from_secs(1));
    let verdicts: Vec<_> = seeds.into_par_iter().map(solve).collect();
    let faults = verdicts.iter().enumerate();
    let faults =
        faults.filter_map(|(seed, verdict)| Some(format!("{seed}: {}", verdict.fault.as_ref()?)));
    let faults = faults.collect_vec().join("\n");
    assert!(faults.is_empty(), "see `cargo test --bench claims -- --show SEED` for:\n{faults}");
    let decided = verdicts.iter().filter(|verdict| verdict.ending.is_claim()).count();
    let share = decided as f64 / verdicts.len() as f64;
    assert!(share >= 0.7, "only {share} were decided");
}
