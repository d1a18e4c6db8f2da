//! The factorisation L D L' without pivoting: sparse, by faer, unless the matrix is small.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::perm::PermRef;
use faer::sparse::linalg::cholesky::{
    SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
    supernodal::SupernodalLdltRef,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Par, Side};

use super::Symmetric;

/// Entries of L: two gigabytes.
const MAX_FILL: usize = 250_000_000;
/// Up to this size a dense factorisation takes less time than the plan of a sparse one.
const SMALL: usize = 32;

pub struct Ldl {
    /// `None` if the factor is dense. Its columns are then stored whole, each with its pivot on the diagonal.
    sparse: Option<(SymbolicCholesky<usize>, MemBuffer)>,
    values: Vec<f64>,
    /// Where each unknown comes in the elimination.
    pub places: Vec<usize>,
}

fn pattern(matrix: &Symmetric) -> SymbolicSparseColMatRef<'_, usize> {
    let size = matrix.size();
    SymbolicSparseColMatRef::new_checked(size, size, &matrix.starts, None, &matrix.rows)
}

fn factor_densely(matrix: &Symmetric, values: &mut [f64]) {
    let size = matrix.size();
    values.fill(0.0);
    matrix.entries().for_each(|(i, j, value)| values[i * size + j] = value);
    for j in 0..size {
        let (column, later) = values[j * size..].split_at_mut(size);
        for (i, other) in (j + 1..).zip(later.chunks_mut(size)) {
            if column[i] != 0.0 {
                let multiplier = column[i] / column[j];
                other[i..].iter_mut().zip(&column[i..]).for_each(|(a, b)| *a -= multiplier * b);
                column[i] = multiplier;
            }
        }
    }
}

impl Ldl {
    /// Plans for matrices with this pattern. `None` if the factor would not fit in memory.
    pub fn plan(matrix: &Symmetric) -> Option<Self> {
        let size = matrix.size();
        if size <= SMALL {
            return Some(Self { sparse: None, values: Vec::new(), places: (0..size).collect() });
        }
        // faer's own minimum-degree ordering panics on some patterns.
        let (order, places, _) =
            amd::order(size, &matrix.starts, &matrix.rows, &amd::Control::default()).ok()?;
        let ordering = SymmetricOrdering::Custom(PermRef::new_checked(&order, &places, size));
        let symbolic =
            factorize_symbolic_cholesky(pattern(matrix), Side::Upper, ordering, Default::default());
        let symbolic = symbolic.ok().filter(|symbolic| symbolic.len_val() <= MAX_FILL)?;
        let scratch = MemBuffer::try_new(
            symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default()),
        );
        Some(Self { sparse: Some((symbolic, scratch.ok()?)), values: Vec::new(), places })
    }

    /// The entries of the factor.
    pub fn fill(&self) -> usize {
        self.sparse.as_ref().map_or(self.places.len().pow(2), |sparse| sparse.0.len_val())
    }

    /// Factorises, and counts the positive eigenvalues. `None` if a pivot vanishes or overflows.
    pub fn factor(&mut self, matrix: &Symmetric) -> Option<usize> {
        self.values.resize(self.fill(), 0.0);
        if let Some((symbolic, scratch)) = &mut self.sparse {
            let outcome = symbolic.factorize_numeric_ldlt(
                &mut self.values,
                SparseColMatRef::new(pattern(matrix), &matrix.values),
                Side::Upper,
                Default::default(),
                Par::Seq,
                MemStack::new(scratch),
                Default::default(),
            );
            outcome.ok()?;
        } else {
            factor_densely(matrix, &mut self.values);
        }
        let mut positive = Some(0);
        self.each_column(false, |_, pivot, _, _| {
            positive =
                positive.filter(|_| pivot.is_normal()).map(|count| count + usize::from(pivot > 0.0))
        });
        positive
    }

    /// Calls `visit` with each column's number and pivot, and with the entries below it: those in the
    /// rows that follow at once, and the others with their rows.
    fn each_column(
        &self,
        is_backwards: bool,
        mut visit: impl FnMut(usize, f64, &[f64], (&[usize], &[f64])),
    ) {
        let order =
            |count: usize| (0..count).map(move |k| if is_backwards { count - 1 - k } else { k });
        let size = self.places.len();
        match self.sparse.as_ref().map(|sparse| sparse.0.raw()) {
            None => {
                for j in order(size) {
                    let column = &self.values[j * size..][j..size];
                    visit(j, column[0], &column[1..], (&[], &[]));
                }
            }
            Some(SymbolicCholeskyRaw::Simplicial(columns)) => {
                for j in order(size) {
                    let (first, end) = (columns.col_ptr()[j], columns.col_ptr()[j + 1]);
                    visit(
                        j,
                        self.values[first],
                        &[],
                        (&columns.row_idx()[first + 1..end], &self.values[first + 1..end]),
                    );
                }
            }
            Some(SymbolicCholeskyRaw::Supernodal(blocks)) => {
                let factor = SupernodalLdltRef::new(blocks, &self.values);
                for block in order(blocks.n_supernodes()).map(|block| factor.supernode(block)) {
                    let (values, width) = (block.val(), block.val().ncols());
                    for j in order(width) {
                        let Some(column) =
                            values.col(j).try_as_col_major().map(|column| column.as_slice())
                        else {
                            continue;
                        };
                        visit(
                            block.start() + j,
                            column[j],
                            &column[j + 1..width],
                            (block.pattern(), &column[width..]),
                        );
                    }
                }
            }
        }
    }

    /// Replaces a right side by the solution, for the matrix last factorised.
    ///
    /// Plain loops do it several times faster than faer's products over many narrow blocks.
    pub fn solve(&self, side: &mut [f64]) {
        let mut x = vec![0.0; side.len()];
        self.places.iter().zip(&*side).for_each(|(&place, &value)| x[place] = value);
        self.each_column(false, |j, _, next, (rows, values)| {
            let own = x[j];
            x[j + 1..].iter_mut().zip(next).for_each(|(x, entry)| *x -= entry * own);
            rows.iter().zip(values).for_each(|(&i, entry)| x[i] -= entry * own);
        });
        self.each_column(true, |j, pivot, next, (rows, values)| {
            let near: f64 = x[j + 1..].iter().zip(next).map(|(x, entry)| x * entry).sum();
            x[j] = x[j] / pivot
                - near
                - rows.iter().zip(values).map(|(&i, entry)| x[i] * entry).sum::<f64>();
        });
        self.places.iter().zip(side).for_each(|(&place, value)| *value = x[place]);
    }
}
