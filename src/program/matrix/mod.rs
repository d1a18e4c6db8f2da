//! Sparse symmetric matrices and their factorisation.

mod double;
mod extended;
mod form;
mod ldl;
mod symmetric;

pub use double::Double;
pub use extended::ExtendedLdl;
pub use form::Form;
pub use ldl::Ldl;
pub use symmetric::Symmetric;

/// Pairs of variable and coefficient.
pub type SparseRow = Vec<(usize, f64)>;

pub fn dot(row: &[(usize, f64)], x: &[f64]) -> f64 {
    row.iter().map(|&(j, coefficient)| coefficient * x[j]).sum()
}

/// The largest magnitude; zero if there is none.
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, |most, value| value.abs().max(most))
}
