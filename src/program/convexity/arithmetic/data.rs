//! The one allowance that the proof of convexity makes: for the rounding of the model's own numbers.
//!
//! A user who writes 0.3 - 0.1 - 0.2 means zero, but the numbers that are stored do not sum to it.
//! So a number that was rounded on its way in is taken to be in doubt in its last digit. Whole
//! numbers and short binary fractions are not, and no doubt may be large enough to hide a term.

use super::Double;
use crate::program::Bounds;

/// The relative doubt in a rounded number: its own rounding, and a few operations on parameters.
pub const DOUBT: f64 = 4.0 * f64::EPSILON;

/// A doubt is allowed only if it is at most this share of each term that it stands beside.
pub const NEGLIGIBLE: f64 = 1e-6;

/// A number whose last this many bits are zero was very unlikely to be rounded.
const SPARE_BITS: u32 = 16;

pub fn is_rounded(number: f64) -> bool {
    number.to_bits().trailing_zeros() < SPARE_BITS
        && (number.fract() != 0.0 || number.abs() > 2.0 / f64::EPSILON)
}

/// The values that a number may stand for.
pub fn meanings(number: f64) -> Bounds {
    let doubt = if is_rounded(number) { DOUBT * number.abs() } else { 0.0 };
    Bounds { lower: number - doubt, upper: number + doubt }
}

/// The sum of these products, in twice the precision. It is zero if it is within their doubt.
pub fn sum_of_products(products: impl IntoIterator<Item = [f64; 2]>) -> f64 {
    let (mut sum, mut plain) = (Double::default(), 0.0);
    let (mut doubt, mut smallest) = (0.0, f64::INFINITY);
    for [a, b] in products.into_iter().filter(|pair| !pair.contains(&0.0)) {
        let product = Double::product(a, b);
        (sum, plain) = (sum + product, plain + product.high);
        smallest = smallest.min(product.high.abs());
        if is_rounded(a) || is_rounded(b) {
            doubt += DOUBT * product.high.abs();
        }
    }
    match sum.high {
        _ if !plain.is_finite() => plain,
        sum if sum.abs() <= doubt.min(NEGLIGIBLE * smallest) => 0.0,
        sum => sum,
    }
}

/// The sum of these numbers. It is zero if it is within their doubt.
pub fn sum(terms: impl IntoIterator<Item = f64>) -> f64 {
    sum_of_products(terms.into_iter().map(|term| [term, 1.0]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_rounded_numbers_cancel_inexactly() {
        assert_eq!(sum([0.3, -0.1, -0.2]), 0.0);
        assert_eq!(sum_of_products([[49.0, 1.0 / 49.0], [-1.0, 1.0]]), 0.0);
        assert_eq!(sum([4e15 + 1.0, -4e15]), 1.0);
        assert!(sum([0.3, -0.1, -0.2 + 1e-14]) > 0.0);
    }

    #[test]
    fn a_doubt_hides_no_term() {
        assert_eq!(sum([1e20 / 3.0, -1.0, -1e20 / 3.0]), -1.0);
    }
}
