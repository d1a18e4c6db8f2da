//! The least change that meets some linear equations.

use super::system::System;
use crate::program::{SparseRow, Symmetric, dot, largest};
use crate::solver::limits::Limits;

/// Projections in a row, each of which removes the rounding error of the last.
const PASSES: usize = 4;
/// An entry that a projection leaves at this fraction of its change was meant to be zero.
const CANCELLED: f64 = 1e-7;

/// The change that moves each row by its amount, with the least sum of squares of change over scale.
/// An entry whose scale is zero stays as it is.
pub fn least_change(
    rows: &[(&SparseRow, f64)],
    scales: &[f64],
    limits: &Limits,
) -> Option<Vec<f64>> {
    solve(rows, scales, limits, |_| {})
}

/// The same for rows that may be parallel to ten digits.
pub fn least_change_finely(
    rows: &[(&SparseRow, f64)],
    scales: &[f64],
    limits: &Limits,
) -> Option<Vec<f64>> {
    solve(rows, scales, limits, |system| system.expect_ill_conditioning())
}

fn solve(
    rows: &[(&SparseRow, f64)],
    scales: &[f64],
    limits: &Limits,
    prepare: fn(&mut System),
) -> Option<Vec<f64>> {
    let mut places = vec![usize::MAX; scales.len()];
    let mut moving = Vec::new();
    for &(j, _) in rows.iter().flat_map(|row| row.0) {
        if scales[j] > 0.0 && places[j] == usize::MAX {
            places[j] = moving.len();
            moving.push(j);
        }
    }
    let (mut entries, mut side) = (Vec::new(), vec![0.0; moving.len()]);
    for &(row, amount) in rows {
        let movable = row.iter().filter(|entry| scales[entry.0] > 0.0);
        let scaled = movable.map(|&(j, slope)| (places[j], slope * scales[j]));
        let size = largest(scaled.clone().map(|entry| entry.1));
        if size.is_normal() {
            entries.extend(scaled.map(|(place, slope)| (place, side.len(), slope / size)));
            side.push(amount / size);
        }
    }
    let mut system = System::new(Symmetric::new(side.len(), &entries), moving.len(), limits, None)?;
    prepare(&mut system);
    system.factor(|k| f64::from(k < moving.len()))?;
    let mut change = vec![0.0; scales.len()];
    for (j, amount) in moving.into_iter().zip(system.solve(&side, true)?) {
        change[j] = amount * scales[j];
    }
    Some(change)
}

/// Moves a vector that the rows almost annihilate to one that they do, each entry in proportion to its scale.
pub fn annihilate(rows: &[SparseRow], vector: &mut [f64], scales: &[f64], limits: &Limits) {
    let mut scales = scales.to_vec();
    for _ in 0..PASSES {
        let misses = |row: &SparseRow| {
            let terms: f64 = row.iter().map(|&(j, slope)| (slope * vector[j]).abs()).sum();
            dot(row, vector).abs() > f64::EPSILON * terms
        };
        if !rows.iter().any(misses) {
            return;
        }
        let amounts: Vec<_> = rows.iter().map(|row| (row, -dot(row, vector))).collect();
        let Some(change) = least_change(&amounts, &scales, limits) else { return };
        for (entry, scale, change) in itertools::izip!(&mut *vector, &mut scales, change) {
            *entry += change;
            if entry.abs() <= CANCELLED * change.abs() {
                (*entry, *scale) = (0.0, 0.0);
            }
        }
    }
}
