//! The sparse factorisation L D L' without pivoting, by faer.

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
/// A matrix of this size is factorised faster than it is ordered.
const SMALL: usize = 32;

pub struct Ldl {
    symbolic: SymbolicCholesky<usize>,
    values: Vec<f64>,
    /// Where each unknown comes in the elimination.
    pub places: Vec<usize>,
    scratch: MemBuffer,
}

fn pattern(matrix: &Symmetric) -> SymbolicSparseColMatRef<'_, usize> {
    let size = matrix.size();
    SymbolicSparseColMatRef::new_checked(size, size, &matrix.starts, None, &matrix.rows)
}

impl Ldl {
    /// Plans for matrices with this pattern. `None` if the factor would not fit in memory.
    pub fn plan(matrix: &Symmetric) -> Option<Self> {
        // faer's own minimum-degree ordering panics on some patterns.
        let size = matrix.size();
        let order = || amd::order(size, &matrix.starts, &matrix.rows, &amd::Control::default());
        let ordered = (size > SMALL).then(order).transpose().ok()?;
        let ordering =
            ordered.as_ref().map_or(SymmetricOrdering::Identity, |(order, places, _)| {
                SymmetricOrdering::Custom(PermRef::new_checked(order, places, size))
            });
        let symbolic =
            factorize_symbolic_cholesky(pattern(matrix), Side::Upper, ordering, Default::default());
        let symbolic = symbolic.ok().filter(|symbolic| symbolic.len_val() <= MAX_FILL)?;
        let scratch = MemBuffer::try_new(
            symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default()),
        )
        .ok()?;
        let places = ordered.map_or_else(|| (0..size).collect(), |ordered| ordered.1);
        Some(Self { symbolic, values: Vec::new(), places, scratch })
    }

    /// The entries of the factor.
    pub fn fill(&self) -> usize {
        self.symbolic.len_val()
    }

    /// Factorises, and counts the positive eigenvalues. `None` if a pivot vanishes or overflows.
    pub fn factor(&mut self, matrix: &Symmetric) -> Option<usize> {
        if matrix.size() == 0 {
            return Some(0);
        }
        self.values.resize(self.fill(), 0.0);
        let outcome = self.symbolic.factorize_numeric_ldlt(
            &mut self.values,
            SparseColMatRef::new(pattern(matrix), &matrix.values),
            Side::Upper,
            Default::default(),
            Par::Seq,
            MemStack::new(&mut self.scratch),
            Default::default(),
        );
        outcome.ok()?;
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
        match self.symbolic.raw() {
            SymbolicCholeskyRaw::Simplicial(columns) => {
                for j in order(self.symbolic.ncols()) {
                    let (first, end) = (columns.col_ptr()[j], columns.col_ptr()[j + 1]);
                    visit(
                        j,
                        self.values[first],
                        &[],
                        (&columns.row_idx()[first + 1..end], &self.values[first + 1..end]),
                    );
                }
            }
            SymbolicCholeskyRaw::Supernodal(blocks) => {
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
