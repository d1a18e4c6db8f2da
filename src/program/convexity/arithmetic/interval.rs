//! Interval arithmetic with outward rounding (Moore, 1966).
//!
//! An end moves outward only if the operation was inexact, so 1 - x with x at most 1 is never
//! negative. An infinite end is a limit and not a value: zero times it is zero.

use std::ops::{Add, Mul, Neg, Sub};

use super::Double;
use crate::program::Bounds;

/// A bound on the relative error of the platform's `exp`, `powf`, `sin` and the like.
const LIBRARY_ERROR: f64 = 8.0 * f64::EPSILON;
/// Whole powers up to this one are multiplied out, which is exact where the result can be.
const MAX_MULTIPLIED_POWER: f64 = 16.0;

/// The neighbours of a rounded value. `excess` has the sign of the true value less it, or is NaN.
fn around(value: f64, excess: f64) -> Bounds {
    if value.is_nan() {
        return Bounds::FREE;
    }
    Bounds {
        lower: if excess >= 0.0 { value } else { value.next_down() },
        upper: if excess <= 0.0 { value } else { value.next_up() },
    }
}

fn sum(a: f64, b: f64) -> Bounds {
    let Double { high, low } = Double::sum(a, b);
    around(high, low)
}

fn product(a: f64, b: f64) -> Bounds {
    if a == 0.0 || b == 0.0 {
        return Bounds::point(0.0);
    }
    match Double::product(a, b) {
        Double { high: 0.0, .. } => around(0.0, a.signum() * b.signum()),
        Double { high, .. } if high.abs() < Double::SMALLEST_PRODUCT => around(high, f64::NAN),
        Double { high, low } => around(high, low),
    }
}

/// An interval around what a library function returned.
pub fn inexact(value: f64) -> Bounds {
    let error = LIBRARY_ERROR * value.abs().clamp(f64::MIN_POSITIVE, f64::MAX);
    match value {
        _ if value.is_nan() => Bounds::FREE,
        f64::INFINITY | f64::NEG_INFINITY => around(value, f64::NAN),
        _ => Bounds { lower: value - error, upper: value + error },
    }
}

pub fn hull(a: Bounds, b: Bounds) -> Bounds {
    Bounds { lower: a.lower.min(b.lower), upper: a.upper.max(b.upper) }
}

pub fn contains(interval: Bounds, value: f64) -> bool {
    interval.lower <= value && value <= interval.upper
}

pub fn is_bounded(interval: Bounds) -> bool {
    interval.lower.is_finite() && interval.upper.is_finite()
}

/// 1 if nothing in the interval is negative, or else -1 if nothing is positive.
pub fn sign(interval: Bounds) -> Option<f64> {
    if interval.lower >= 0.0 { Some(1.0) } else { (interval.upper <= 0.0).then_some(-1.0) }
}

/// A power of a number that is not negative.
fn power_at(base: f64, exponent: f64) -> Bounds {
    let enclosure = match exponent {
        _ if base == 0.0 || base == 1.0 || base.is_infinite() => {
            return Bounds::point(base.powf(exponent));
        }
        -1.0 => around(base.recip(), (-base).mul_add(base.recip(), 1.0)),
        0.5 if base > Double::SMALLEST_PRODUCT => {
            let root = base.sqrt();
            around(root, (-root).mul_add(root, base))
        }
        2.0 => product(base, base),
        1.0..=MAX_MULTIPLIED_POWER if exponent.fract() == 0.0 => {
            (1..exponent as u32).fold(Bounds::point(base), |power, _| power * base)
        }
        _ => inexact(base.powf(exponent)),
    };
    enclosure.intersect(Bounds::NONNEGATIVE)
}

/// The values of a power, wherever it is defined.
pub fn power(base: Bounds, exponent: f64) -> Bounds {
    // The power is monotone on each side of zero.
    let of_magnitudes = |near: f64, far: f64| {
        hull(power_at(near.max(0.0).abs(), exponent), power_at(far.abs(), exponent))
    };
    let below = (base.lower < 0.0 && exponent.fract() == 0.0).then(|| {
        let magnitudes = of_magnitudes(-base.upper, base.lower);
        if exponent % 2.0 == 0.0 { magnitudes } else { -magnitudes }
    });
    let above = (base.upper > 0.0 || below.is_none())
        .then(|| of_magnitudes(base.lower, base.upper.max(0.0)));
    below.into_iter().chain(above).reduce(hull).unwrap_or(Bounds::FREE)
}

/// The values of x, given those of `factor` times x.
pub fn quotient(interval: Bounds, factor: f64) -> Bounds {
    let at = |end: f64| match end / factor {
        value if end == 0.0 => Bounds::point(value),
        value if end.abs() < Double::SMALLEST_PRODUCT => around(value, f64::NAN),
        value => around(value, (-value).mul_add(factor, end) * factor.signum()),
    };
    hull(at(interval.lower), at(interval.upper))
}

impl Neg for Bounds {
    type Output = Self;

    fn neg(self) -> Self {
        Self { lower: -self.upper, upper: -self.lower }
    }
}

impl Add for Bounds {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (lower, upper) = (sum(self.lower, other.lower), sum(self.upper, other.upper));
        Self { lower: lower.lower, upper: upper.upper }
    }
}

impl Sub for Bounds {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul<f64> for Bounds {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        match factor {
            1.0 => self,
            -1.0 => -self,
            _ => hull(product(self.lower, factor), product(self.upper, factor)),
        }
    }
}

impl Mul for Bounds {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        hull(self * other.lower, self * other.upper)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn between(lower: f64, upper: f64) -> Bounds {
        Bounds { lower, upper }
    }

    #[test]
    fn exact_results_are_not_widened() {
        assert_eq!(Bounds::point(1.0) - between(0.25, 1.0), between(0.0, 0.75));
        assert_eq!(between(-2.0, 3.0) * between(0.0, 0.5), between(-1.0, 1.5));
        assert_eq!(power(between(-2.0, 3.0), 3.0), between(-8.0, 27.0));
        assert_eq!(power(between(-2.0, 9.0), 0.5), between(0.0, 3.0));
        assert_eq!(power(between(-4.0, 0.0), -1.0), between(f64::NEG_INFINITY, -0.25));
        assert_eq!(quotient(between(-3.0, 6.0), -3.0), between(-2.0, 1.0));
        assert_eq!(Bounds::NONNEGATIVE * Bounds::NONNEGATIVE, Bounds::NONNEGATIVE);
    }

    #[test]
    fn inexact_results_are_enclosed() {
        assert_eq!(Bounds::point(1e20) + Bounds::point(-1.0), between(1e20f64.next_down(), 1e20));
        // The nearest number to a third is below it.
        let third = between(1.0 / 3.0, (1f64 / 3.0).next_up());
        assert_eq!(power(Bounds::point(3.0), -1.0), third);
        assert_eq!(quotient(Bounds::point(1.0), -3.0), -third);
        assert_eq!(Bounds::point(1e-200) * -1e-200, between(0f64.next_down(), 0.0));
        assert_eq!(Bounds::point(1e200) * 1e200, between(f64::MAX, f64::INFINITY));
    }
}
