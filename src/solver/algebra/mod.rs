//! Sparse linear algebra that the algorithms and the certificate both use. It knows no program.

mod kkt;
mod projection;
mod system;

pub use kkt::{Kkt, Shift};
pub use projection::{annihilate, least_change, least_change_finely};
pub use system::System;

/// A fixed sequence that fills (0, 1) evenly, for moves that only have to break a symmetry.
pub fn scatter(index: usize) -> f64 {
    const GOLDEN_RATIO: f64 = 0.618_033_988_749_894_9;
    ((index + 1) as f64 * GOLDEN_RATIO).fract()
}

/// A power of two for each of `count` variables and then for each row, in units of which the rows'
/// entries are about 1. Each pass divides by the geometric mean of the extreme entries.
pub fn geometric_units(rows: &[crate::program::SparseRow], count: usize) -> Vec<f64> {
    const PASSES: usize = 4;
    const EMPTY: [f64; 2] = [f64::INFINITY, 0.0];
    let middle = |[least, most]: [f64; 2]| {
        if most > 0.0 { least.log2().midpoint(most.log2()).round().exp2() } else { 1.0 }
    };
    let widen = |[least, most]: [f64; 2], size: f64| {
        if size.is_normal() { [size.min(least), size.max(most)] } else { [least, most] }
    };
    let (mut columns, mut units) = (vec![1.0; count], vec![1.0; rows.len()]);
    for _ in 0..PASSES {
        let mut spans = vec![EMPTY; count];
        for (row, unit) in rows.iter().zip(&mut units) {
            *unit =
                middle(row.iter().map(|&(j, slope)| slope.abs() * columns[j]).fold(EMPTY, widen));
            row.iter().for_each(|&(j, slope)| spans[j] = widen(spans[j], slope.abs() / *unit));
        }
        columns = spans.into_iter().map(|span| middle(span).recip()).collect();
    }
    [columns, units].concat()
}

pub fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Adds `factor` times `from`.
pub fn add_multiple(to: &mut [f64], factor: f64, from: &[f64]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to += factor * from);
}

pub fn max_norm(vector: &[f64]) -> f64 {
    crate::program::largest(vector.iter().copied())
}
