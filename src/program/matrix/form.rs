//! A quadratic form: whether it is ever negative, and if not, the squares that it is a sum of.
//!
//! The form is multiplied out in twice the usual precision, with a bound on the error. It is proved
//! semidefinite by diagonal dominance, or by a factorisation that succeeds although the diagonal
//! was first lowered by more than the factorisation's own error (Rump, 2006).

mod factor;

use super::{Ldl, SparseRow, Symmetric};
use crate::program::convexity::arithmetic::{Double, data};
use factor::Factor;

/// The relative doubt in a coefficient that was not rounded. No factorisation can prove a singular
/// form semidefinite without some. This is 1/4096 of the last bit, so no stored number is so near.
const LEAST_DOUBT: f64 = f64::EPSILON / 4096.0;
/// Forms with a term of a size outside this range are refused, as the bounds ignore underflow.
const SAFE_SIZES: std::ops::Range<f64> = 1e-120..1e120;
/// A pivot that grows by this factor when the shift is doubled is mostly made of the shift.
const FLAT_GROWTH: f64 = 1.25;

/// A weight and two combinations of variables, each in order and without repeats.
pub type Product<'a> = (f64, [&'a [(usize, f64)]; 2]);

/// The variables that both combinations hold, each with the product of its two coefficients.
fn shared<'a>(a: &'a [(usize, f64)], b: &'a [(usize, f64)]) -> impl Iterator<Item = (usize, f64)> {
    a.iter().filter_map(move |&(j, value)| {
        Some((j, value * b[b.binary_search_by_key(&j, |entry| entry.0).ok()?].1))
    })
}

/// The relative doubt in each entry that a product adds to the matrix, and in its weight.
///
/// The square of a sum stays a square whatever its coefficients are, so its entries cannot err
/// independently. If it is added it needs no doubt, and if it is subtracted, only in its weight.
fn doubts_in(&(weight, [a, b]): &Product, doubt: f64) -> [f64; 2] {
    let least = LEAST_DOUBT.min(doubt);
    let mut numbers = a.iter().chain(b).map(|entry| entry.1).chain([weight]);
    match (a.len() > 1 && a == b, numbers.any(data::is_rounded)) {
        (true, _) if weight >= 0.0 => [0.0, 0.0],
        (true, true) => [least, doubt],
        (false, true) => [doubt, 0.0],
        (_, false) => [least, 0.0],
    }
}

pub struct Form {
    /// The variables that occur, ascending, and the form's matrix over them.
    variables: Vec<usize>,
    matrix: Symmetric,
    /// What each of the matrix's values lost in being rounded.
    corrections: Vec<f64>,
    /// For each variable, the sum of the magnitudes that went into its diagonal entry.
    sizes: Vec<f64>,
    /// A diagonal matrix that exceeds the error of multiplying out.
    errors: Vec<f64>,
    /// A diagonal matrix that exceeds the doubt in the data; zero if that would hide a term.
    doubts: Vec<f64>,
    /// The smallest term, as a share of the diagonal entries that it stands among.
    smallest: f64,
}

impl Form {
    /// The sum of these products. `doubt` is the relative doubt in one that has a rounded number,
    /// and the most that any has.
    pub fn new(products: &[Product], doubt: f64) -> Self {
        let entries = products.iter().flat_map(|(_, [a, b])| a.iter().chain(*b));
        let mut variables: Vec<usize> = entries.map(|entry| entry.0).collect();
        variables.sort_unstable();
        variables.dedup();
        let size = variables.len();
        let mut form = Self {
            variables,
            matrix: Symmetric { starts: vec![0], rows: Vec::new(), values: Vec::new() },
            corrections: Vec::new(),
            sizes: vec![0.0; size],
            errors: vec![0.0; size],
            doubts: vec![0.0; size],
            smallest: 1.0,
        };
        let place =
            |&(j, value): &(usize, f64)| (form.variables.partition_point(|&v| v < j), value);
        let factors = products.iter().flat_map(|product| product.1);
        let placed: SparseRow = factors.flatten().map(place).collect();
        let mut rest = &placed[..];
        let mut take = |factor: &[_]| rest.split_off(..factor.len()).unwrap_or_default();
        let mut products: Vec<Product> =
            products.iter().map(|&(weight, pair)| (weight, pair.map(&mut take))).collect();
        form.bound_errors(&mut products, doubt);
        form.multiply_out(&products);
        form
    }

    /// Column by column, as in Gustavson's sparse product.
    fn multiply_out(&mut self, products: &[Product]) {
        let size = self.variables.len();
        let mut uses = vec![Vec::new(); size];
        for &(weight, [a, b]) in products {
            let halves = [(a, b), (b, a)];
            let (share, halves) = if a == b { (1.0, &halves[..1]) } else { (0.5, &halves[..]) };
            for &(own, other) in halves {
                for &(j, value) in own {
                    uses[j].push((Double::product(share * weight, value), other));
                }
            }
        }
        let (mut sums, mut seen_in) = (vec![Double::default(); size], vec![usize::MAX; size]);
        let matrix = &mut self.matrix;
        for (j, uses) in uses.into_iter().enumerate() {
            let first = matrix.rows.len();
            matrix.rows.push(j);
            seen_in[j] = j;
            for (factor, other) in uses {
                for &(i, value) in other.iter().take_while(|entry| entry.0 <= j) {
                    if std::mem::replace(&mut seen_in[i], j) != j {
                        matrix.rows.push(i);
                    }
                    sums[i] = sums[i] + factor * value.into();
                }
            }
            matrix.rows[first..].sort_unstable();
            for &i in &matrix.rows[first..] {
                let sum = std::mem::take(&mut sums[i]);
                matrix.values.push(sum.high);
                self.corrections.push(sum.low);
            }
            matrix.starts.push(matrix.rows.len());
        }
    }

    /// A symmetric error E is at most the diagonal matrix of the sums over j of |E_ij| s_i / s_j,
    /// for any positive s. Here s holds the roots of `sizes`.
    fn bound_errors(&mut self, products: &mut [Product], doubt: f64) {
        for &(weight, [a, b]) in products.iter() {
            shared(a, b).for_each(|(j, product)| self.sizes[j] += (weight * product).abs());
        }
        let scales: Vec<f64> = self.sizes.iter().map(|size| size.sqrt()).collect();
        let scaled = |&(j, value): &(usize, f64)| value.abs() / scales[j];
        let length = |row: &[_]| row.iter().map(|entry| scaled(entry).powi(2)).sum::<f64>().sqrt();
        let roundoff = (2 * products.len() + scales.len() + 2) as f64 * Double::ROUNDOFF;
        let (mut granted, mut least_harm) = (vec![0.0; scales.len()], self.sizes.clone());
        for product @ &(weight, [a, b]) in products.iter() {
            let size = weight.abs() * length(a) * length(b);
            self.smallest = self.smallest.min(size);
            // The magnitude of the product's negative eigenvalue.
            let along: f64 = shared(a, b).map(|(j, product)| product / self.sizes[j]).sum();
            let harm = if weight >= 0.0 && a == b { 1.0 } else { 0.5 * (size - weight * along) };
            let [in_entries, in_weight] = doubts_in(product, doubt);
            for (own, other) in [(a, b), (b, a)] {
                let spread = 0.5 * weight.abs() * other.iter().map(scaled).sum::<f64>();
                for &(j, value) in own {
                    let magnitude = spread * value.abs() * scales[j];
                    self.errors[j] += roundoff * magnitude;
                    self.doubts[j] += in_entries * magnitude;
                    granted[j] += (in_entries + in_weight) * magnitude;
                    least_harm[j] = least_harm[j].min(harm * self.sizes[j]);
                }
            }
        }
        if granted.iter().zip(least_harm).all(|(&doubt, harm)| doubt <= data::NEGLIGIBLE * harm) {
            products.iter_mut().for_each(|product| product.0 *= 1.0 - doubts_in(product, doubt)[1]);
        } else {
            self.doubts.fill(0.0);
        }
    }

    /// The upper triangle of its second derivatives.
    pub fn hessian(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let entries = self.matrix.entries().filter(|entry| entry.2 != 0.0);
        entries.map(|(i, j, value)| (self.variables[i], self.variables[j], 2.0 * value))
    }

    /// Whether some term is so much smaller than others that [`Self::hessian`] blurs it.
    pub fn blurs_a_term(&self) -> bool {
        f64::EPSILON > data::NEGLIGIBLE * self.smallest
    }

    /// A bound on the norm of a factorisation's backward error, where the diagonal is scaled to 1.
    /// Each of a row's n entries is out by at most n + 4 roundings, its own as data among them.
    fn factorisation_error(&self, roundoff: f64) -> f64 {
        let size = self.sizes.len() as f64;
        size * (size + 4.0) * roundoff
    }

    pub fn is_semidefinite(&self) -> bool {
        let margin = |j: usize| self.doubts[j] - self.errors[j];
        let is_plausible = |j: usize| {
            SAFE_SIZES.contains(&self.sizes[j])
                && self.errors[j].is_finite()
                && self.matrix.diagonal(j) + margin(j) >= 0.0
        };
        if !(0..self.sizes.len()).all(is_plausible) {
            return false;
        }
        let shift = |j: usize, roundoff: f64| {
            margin(j) - self.factorisation_error(roundoff) * self.sizes[j]
        };
        let is_definite_with = |roundoff: f64| {
            let mut matrix = self.matrix.clone();
            matrix.add_to_diagonal(|j| shift(j, roundoff));
            matrix.is_definite()
        };
        // The slow factorisation is kept for forms that the fast one can neither prove nor refute.
        self.is_diagonally_dominant(margin)
            || is_definite_with(f64::EPSILON)
            || is_definite_with(-f64::EPSILON)
                && self.factor(|j| shift(j, Double::ROUNDOFF)).is_some()
    }

    fn is_diagonally_dominant(&self, margin: impl Fn(usize) -> f64) -> bool {
        let mut excess: Vec<Double> = (0..self.sizes.len()).map(|j| margin(j).into()).collect();
        for ((i, j, high), &low) in self.matrix.entries().zip(&self.corrections) {
            let value = Double { high, low };
            if i == j {
                excess[j] = excess[j] + value;
            } else {
                (excess[i], excess[j]) = (excess[i] - value.abs(), excess[j] - value.abs());
            }
        }
        excess.iter().all(|excess| excess.high >= 0.0)
    }

    fn factor(&self, shift: impl Fn(usize) -> f64) -> Option<Factor> {
        Factor::new(&self.matrix, &self.corrections, shift)
    }

    /// Rows whose squares sum to the form, which must be semidefinite. `None` if it is too large.
    pub fn roots(&self) -> Option<Vec<SparseRow>> {
        let roundoff = self.factorisation_error(Double::ROUNDOFF);
        let shift = |j: usize| 2.0 * (self.doubts[j] + self.errors[j] + roundoff * self.sizes[j]);
        let roots = self.factor(shift)?.roots();
        // A root that only the shift made belongs to a direction in which the form is flat.
        let is_small = |root: &SparseRow| {
            root.iter().all(|&(j, value)| data::NEGLIGIBLE * value * value <= shift(j))
        };
        let shifted = match roots.iter().any(is_small) {
            true => self.factor(|j| 2.0 * shift(j))?.roots(),
            false => Vec::new(),
        };
        let is_flat = |k: usize, root: &SparseRow| {
            is_small(root) && (shifted[k][0].1 / root[0].1).powi(2) >= FLAT_GROWTH
        };
        let kept = roots.into_iter().enumerate().filter(|(k, root)| !is_flat(*k, root));
        let named = |(j, value): (usize, f64)| (self.variables[j], value);
        Some(kept.map(|(_, root)| root.into_iter().map(named).collect()).collect())
    }
}

impl Symmetric {
    /// Whether every eigenvalue is positive, as far as a factorisation in floating point can tell.
    pub fn is_definite(&self) -> bool {
        let sums = self.row_sums();
        (0..self.size()).all(|j| 2.0 * self.diagonal(j) > sums[j])
            || Ldl::plan(self).and_then(|mut ldl| ldl.factor(self)) == Some(self.size())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const X: &[(usize, f64)] = &[(3, 1.0)];
    const Y: &[(usize, f64)] = &[(8, 1.0)];
    const GAP: &[(usize, f64)] = &[(3, 1.0), (8, -1.0)];

    fn form(products: &[Product]) -> Form {
        Form::new(products, data::DOUBT)
    }

    #[test]
    fn a_singular_form_has_as_many_roots_as_its_rank() {
        // (0.1 x - 0.7 y)^2, which is not diagonally dominant.
        let square = form(&[(0.01, [X, X]), (-0.14, [X, Y]), (0.49, [Y, Y])]);
        assert!(square.is_semidefinite());
        let roots = square.roots().unwrap();
        let [(3, x), (8, y)] = roots.concat()[..] else { panic!("{roots:?}") };
        assert!((x - 0.1).abs() < 1e-15 && (y + 0.7).abs() < 1e-14);
    }

    #[test]
    fn a_penalty_hides_nothing() {
        for penalty in [1e8, 1e11, 1e15, 1e20 / 3.0] {
            // Along x = y these are -x^2 and x^2.
            assert!(!form(&[(penalty, [GAP, GAP]), (-1.0, [X, X])]).is_semidefinite());
            let spelled = [(penalty, [X, GAP]), (-penalty, [Y, GAP]), (-1.0, [X, X])];
            assert!(!form(&spelled).is_semidefinite());
            let convex = form(&[(penalty, [GAP, GAP]), (2.0, [X, X]), (-1.0, [Y, Y])]);
            assert!(convex.is_semidefinite());
            let at_ones = |root: &SparseRow| root.iter().map(|entry| entry.1).sum::<f64>().powi(2);
            let value: f64 = convex.roots().unwrap().iter().map(at_ones).sum();
            assert!((value - 1.0).abs() < 1e-8, "{value}");
        }
    }

    #[test]
    fn whole_numbers_are_not_in_doubt() {
        let with = |first: f64| form(&[(first, [X, X]), (-4e15, [X, Y]), (4e15, [Y, Y])]);
        assert!(with(1e15).is_semidefinite());
        assert!(!with(1e15 - 1.0).is_semidefinite());
    }
}
