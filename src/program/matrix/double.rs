//! Numbers of twice the usual precision (Dekker, 1971), and the error-free sum and product.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// The unevaluated sum of a number and a correction below its last digit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Double {
    pub high: f64,
    pub low: f64,
}

impl Double {
    /// A bound on the relative error of each operation: 64 times the square of the unit roundoff.
    pub const ROUNDOFF: f64 = 16.0 * f64::EPSILON * f64::EPSILON;

    /// Exactly a + b, unless that overflows.
    pub fn sum(a: f64, b: f64) -> Self {
        let high = a + b;
        let from_b = high - a;
        Self { high, low: (a - (high - from_b)) + (b - from_b) }
    }

    /// Exactly a b, unless that overflows or is below [`Self::SMALLEST_PRODUCT`].
    pub fn product(a: f64, b: f64) -> Self {
        let high = a * b;
        Self { high, low: a.mul_add(b, -high) }
    }

    /// The rounding error of a smaller product may underflow.
    pub const SMALLEST_PRODUCT: f64 = f64::MIN_POSITIVE / (f64::EPSILON * f64::EPSILON);

    /// `self - a * b` in fewer operations. Its error is relative to the terms, not to the result.
    pub fn less_product(self, a: Self, b: Self) -> Self {
        let product = Self::product(a.high, b.high);
        let rest = product.low + (a.high * b.low + a.low * b.high);
        let highs = Self::sum(self.high, -product.high);
        Self::sum(highs.high, highs.low + (self.low - rest))
    }

    pub fn abs(self) -> Self {
        if self.high < 0.0 { -self } else { self }
    }
}

impl From<f64> for Double {
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

impl Neg for Double {
    type Output = Self;

    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low }
    }
}

impl Add for Double {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (highs, lows) = (Self::sum(self.high, other.high), Self::sum(self.low, other.low));
        let partial = Self::sum(highs.high, highs.low + lows.high);
        Self::sum(partial.high, partial.low + lows.low)
    }
}

impl Sub for Double {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Double {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let highs = Self::product(self.high, other.high);
        Self::sum(highs.high, highs.low + (self.high * other.low + self.low * other.high))
    }
}

impl Div for Double {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        let first = self.high / other.high;
        let remainder = self - other * first.into();
        Self::sum(first, remainder.high / other.high)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_term_survives_beside_a_large_one() {
        let large = Double::from(1e20);
        assert_eq!((large + 1.0.into() - large).high, 1.0);
        // (2^30 + 1)(2^30 - 1) = 2^60 - 1.
        let power = 2f64.powi(30);
        assert_eq!(Double::product(power + 1.0, power - 1.0).low, -1.0);
        let third = Double::from(1.0) / 3.0.into();
        assert!((third * 3.0.into() - 1.0.into()).high.abs() <= Double::ROUNDOFF);
    }
}
