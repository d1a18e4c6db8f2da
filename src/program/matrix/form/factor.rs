//! The sparse factorisation L D L' in twice the usual precision, row by row along the elimination
//! tree (Davis, 2005).

use crate::program::matrix::Double;
use crate::program::matrix::{SparseRow, Symmetric};

/// Multiplications: a dense matrix of about 2,300 rows, and some seconds.
const MAX_WORK: usize = 2_000_000_000;

type Column = Vec<(usize, Double)>;

pub struct Factor {
    /// The matrix's row at each position of the factor.
    order: Vec<usize>,
    /// The columns of L, below its diagonal of ones.
    columns: Vec<Column>,
    pivots: Vec<Double>,
}

/// Each position's parent in the elimination tree. `None` if the factorisation would take too long.
fn elimination_tree(upper: &[Column]) -> Option<Vec<usize>> {
    let size = upper.len();
    let (mut parents, mut seen_in) = (vec![usize::MAX; size], vec![usize::MAX; size]);
    let (mut lengths, mut work) = (vec![0; size], 0);
    for (k, column) in upper.iter().enumerate() {
        seen_in[k] = k;
        for &(mut i, _) in column {
            while std::mem::replace(&mut seen_in[i], k) != k {
                parents[i] = parents[i].min(k);
                lengths[i] += 1;
                work += lengths[i];
                i = parents[i];
            }
        }
        if work > MAX_WORK {
            return None;
        }
    }
    Some(parents)
}

impl Factor {
    /// Factorises the matrix, with a correction to each value and a shift of each diagonal entry.
    /// `None` unless every pivot is positive.
    pub fn new(
        matrix: &Symmetric,
        corrections: &[f64],
        shift: impl Fn(usize) -> f64,
    ) -> Option<Self> {
        let size = matrix.size();
        let (order, places) = if matrix.values.len() == size * (size + 1) / 2 {
            ((0..size).collect(), (0..size).collect())
        } else {
            let control = amd::Control::default();
            let (order, places, _) =
                amd::order(size, &matrix.starts, &matrix.rows, &control).ok()?;
            (order, places)
        };
        let mut upper = vec![Column::new(); size];
        for ((i, j, high), &low) in matrix.entries().zip(corrections) {
            let value = Double { high, low } + if i == j { shift(j) } else { 0.0 }.into();
            upper[places[i].max(places[j])].push((places[i].min(places[j]), value));
        }
        let parents = elimination_tree(&upper)?;

        let mut factor = Self { order, columns: vec![Column::new(); size], pivots: Vec::new() };
        let (mut row, mut seen_in) = (vec![Double::default(); size], vec![usize::MAX; size]);
        let mut pattern = Vec::new();
        for (k, column) in upper.into_iter().enumerate() {
            seen_in[k] = k;
            for (mut i, value) in column {
                row[i] = value;
                while std::mem::replace(&mut seen_in[i], k) != k {
                    pattern.push(i);
                    i = parents[i];
                }
            }
            pattern.sort_unstable();
            let mut pivot = std::mem::take(&mut row[k]);
            for i in pattern.drain(..) {
                let value = std::mem::take(&mut row[i]);
                for &(below, entry) in &factor.columns[i] {
                    row[below] = row[below] - entry * value;
                }
                let entry = value / factor.pivots[i];
                pivot = pivot - entry * value;
                factor.columns[i].push((k, entry));
            }
            factor.pivots.push(Some(pivot).filter(|pivot| pivot.high > 0.0)?);
        }
        Some(factor)
    }

    /// The columns of L times the roots of the pivots, each with its diagonal entry first.
    pub fn roots(&self) -> Vec<SparseRow> {
        let root = |(k, column): (usize, &Column)| {
            let scale = self.pivots[k].high.sqrt();
            let below = column.iter().map(|&(i, entry)| (self.order[i], entry.high * scale));
            std::iter::once((self.order[k], scale)).chain(below).collect()
        };
        self.columns.iter().enumerate().map(root).collect()
    }
}
