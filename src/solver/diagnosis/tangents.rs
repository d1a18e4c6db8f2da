//! What a point shows at which no step lessens the violation.

use super::THRESHOLDS;
use crate::program::SparseRow;
use crate::solver::algebra::{annihilate, max_norm};
use crate::solver::certificate::{Certificate, Checker};
use crate::solver::problem::Linearisation;

/// A reduced cost below this fraction of its terms, and of the violation, is meant to be zero.
const NEGLIGIBLE: f64 = 1e-6;
/// The point is stationary if moves to the bounds could remove less than this fraction of the violation.
const STATIONARY: f64 = 1e-5;

pub enum DeadEnd {
    Global(Certificate),
    /// No nearby point violates the rows less.
    Local,
}

/// `duals` are those of a restoration step.
pub fn dead_end(checker: &Checker, local: &Linearisation, duals: &[f64]) -> Option<DeadEnd> {
    let multipliers = local.null_step(duals).multipliers;
    let (most, mut is_local) = (max_norm(&multipliers), false);
    for threshold in THRESHOLDS.into_iter().filter(|_| !local.is_feasible()) {
        let keep = |(multiplier, row): (&f64, &crate::solver::problem::Row)| {
            let counts =
                multiplier.abs() > threshold * most && row.limits.end(*multiplier).is_finite();
            if counts { multiplier / most } else { 0.0 }
        };
        let mut kept: Vec<f64> = multipliers.iter().zip(&local.rows).map(keep).collect();
        let used = || kept.iter().zip(&local.rows).enumerate().filter(|(_, pair)| *pair.0 != 0.0);
        let violation: f64 =
            used().map(|(_, (multiplier, row))| multiplier * row.limits.end(*multiplier)).sum();
        let (costs, terms) =
            (local.reduced_costs(0.0, &kept), local.column_terms(&kept, |size| size));

        // A cost that is more than negligible needs a bound to stop it. The others are made to cancel.
        let is_negligible =
            |j: usize| costs[j].abs() <= NEGLIGIBLE * (terms[j] + violation.min(1.0));
        let room = |j: usize| {
            (local.scaled.variables[j].bounds.end(costs[j]) - local.point.x[j]) / local.scales[j]
        };
        let removable: f64 = (0..costs.len())
            .filter(|&j| !is_negligible(j))
            .map(|j| (costs[j] * room(j)).abs())
            .sum();
        if removable >= violation {
            continue;
        }
        is_local |= removable <= STATIONARY * violation;
        let mut columns = vec![SparseRow::new(); costs.len()];
        for (r, (_, row)) in used() {
            row.slopes
                .iter()
                .filter(|entry| is_negligible(entry.0))
                .for_each(|&(j, slope)| columns[j].push((r, slope)));
        }
        let (as_found, scales): (_, Vec<f64>) =
            (kept.clone(), kept.iter().map(|multiplier| multiplier.abs()).collect());
        annihilate(&columns, &mut kept, &scales, local.problem().limits);
        let check = |multipliers: Vec<f64>| {
            checker.infeasible_by_tangents(&local.candidate(0.0, &local.duals(&multipliers)))
        };
        if let Some(proof) = [kept, as_found].into_iter().find_map(check) {
            return Some(DeadEnd::Global(proof));
        }
    }
    // Linear rows have no dead end that is only local.
    let is_curved = multipliers
        .iter()
        .zip(&local.problem().affine)
        .any(|(multiplier, affine)| *multiplier != 0.0 && !affine);
    (is_local && is_curved).then_some(DeadEnd::Local)
}
