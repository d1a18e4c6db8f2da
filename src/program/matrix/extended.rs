//! L D L' in twice the precision, for systems too ill conditioned to factorise without pivoting.
//!
//! It works row by row along the elimination tree (Davis, 2005).

use super::{Double, Symmetric};

pub struct ExtendedLdl {
    /// Where each unknown comes in the elimination.
    places: Vec<usize>,
    /// Each column of L, below the diagonal.
    columns: Vec<Vec<(usize, Double)>>,
    pivots: Vec<Double>,
}

impl ExtendedLdl {
    /// `None` if a pivot vanishes or overflows.
    pub fn new(matrix: &Symmetric, places: Vec<usize>) -> Option<Self> {
        let size = matrix.size();
        let entries: Vec<_> =
            matrix.entries().map(|(i, j, value)| (places[i], places[j], value)).collect();
        let matrix = Symmetric::new(size, &entries);
        let (mut columns, mut pivots) =
            (vec![Vec::<(usize, Double)>::new(); size], Vec::with_capacity(size));
        let (mut row, mut seen_in, mut pattern) =
            (vec![Double::default(); size], vec![usize::MAX; size], Vec::new());
        for k in 0..size {
            seen_in[k] = k;
            for at in matrix.starts[k]..matrix.starts[k + 1] {
                row[matrix.rows[at]] = matrix.values[at].into();
                // A column's parent in the tree is its first entry. Each path is listed from its top.
                let (first, mut j) = (pattern.len(), matrix.rows[at]);
                while std::mem::replace(&mut seen_in[j], k) != k {
                    pattern.push(j);
                    j = columns[j].first().map_or(k, |entry| entry.0);
                }
                pattern[first..].reverse();
            }
            let mut pivot = std::mem::take(&mut row[k]);
            while let Some(j) = pattern.pop() {
                let value = std::mem::take(&mut row[j]);
                columns[j]
                    .iter()
                    .for_each(|&(i, entry)| row[i] = row[i].less_product(entry, value));
                let entry = value / pivots[j];
                pivot = pivot.less_product(entry, value);
                columns[j].push((k, entry));
            }
            pivots.push(Some(pivot).filter(|pivot| pivot.high.is_normal())?);
        }
        Some(Self { places, columns, pivots })
    }

    pub fn positive_pivots(&self) -> usize {
        self.pivots.iter().filter(|pivot| pivot.high > 0.0).count()
    }

    /// Replaces a right side by the solution.
    pub fn solve(&self, side: &mut [f64]) {
        let mut x = vec![Double::default(); side.len()];
        self.places.iter().zip(&*side).for_each(|(&place, &value)| x[place] = value.into());
        for (j, column) in self.columns.iter().enumerate() {
            column.iter().for_each(|&(i, entry)| x[i] = x[i].less_product(entry, x[j]));
        }
        for (j, column) in self.columns.iter().enumerate().rev() {
            x[j] = column
                .iter()
                .fold(x[j] / self.pivots[j], |sum, &(i, entry)| sum.less_product(entry, x[i]));
        }
        self.places.iter().zip(side).for_each(|(&place, value)| *value = x[place].high);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pivot_of_1e_minus_20_costs_no_accuracy() {
        // The solution is (1, 2, 3), and the matrix has two positive eigenvalues: its determinant is -1.
        let matrix =
            Symmetric::new(3, &[(0, 0, 1e-20), (0, 1, 1.0), (0, 2, 1.0), (1, 1, 0.3), (2, 2, 0.7)]);
        let (ldl, mut side) = (ExtendedLdl::new(&matrix, vec![0, 1, 2]).unwrap(), [5.0, 1.6, 3.1]);
        ldl.solve(&mut side);
        assert!(
            side.iter().zip([1.0, 2.0, 3.0]).all(|(found, x)| (found - x).abs() < 1e-10),
            "{side:?}"
        );
        assert_eq!(ldl.positive_pivots(), 2);
    }
}
