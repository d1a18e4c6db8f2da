//! The derivatives of the elementary functions, in any arithmetic.

use std::f64::consts::LOG10_E;

use super::{data, interval};
use crate::program::{Bounds, Unary};

pub trait Arithmetic {
    type Value: Clone;

    fn constant(&mut self, value: f64) -> Self::Value;
    /// A constant plus weighted terms.
    fn sum(&mut self, constant: f64, terms: &[(f64, &Self::Value)]) -> Self::Value;
    fn product(&mut self, a: &Self::Value, b: &Self::Value) -> Self::Value;
    fn apply(&mut self, function: Unary, x: &Self::Value) -> Self::Value;
    /// The value, if it is known to be this one number.
    fn as_constant(&self, value: &Self::Value) -> Option<f64>;

    fn power(&mut self, x: &Self::Value, exponent: f64) -> Self::Value {
        self.apply(Unary::Power(exponent.into()), x)
    }

    /// The derivative of `function` at `x`. `None` if it has no formula.
    fn slope(&mut self, function: Unary, x: &Self::Value) -> Option<Self::Value> {
        // (constant + weight y^2)^exponent.
        let of_square =
            |this: &mut Self, y: &Self::Value, [constant, weight, exponent]: [f64; 3]| {
                let square = this.power(y, 2.0);
                let base = this.sum(constant, &[(weight, &square)]);
                this.power(&base, exponent)
            };
        let (factor, value) = match function {
            Unary::Reciprocal => (-1.0, self.power(x, -2.0)),
            Unary::Power(exponent) => (exponent.0, self.power(x, exponent.0 - 1.0)),
            Unary::Sqrt => (0.5, self.power(x, -0.5)),
            Unary::Exp => (1.0, self.apply(Unary::Exp, x)),
            Unary::Log => (1.0, self.power(x, -1.0)),
            Unary::Log10 => (LOG10_E, self.power(x, -1.0)),
            Unary::Sin => (1.0, self.apply(Unary::Cos, x)),
            Unary::Cos => (-1.0, self.apply(Unary::Sin, x)),
            Unary::Sinh => (1.0, self.apply(Unary::Cosh, x)),
            Unary::Cosh => (1.0, self.apply(Unary::Sinh, x)),
            Unary::Tan | Unary::Tanh => {
                let (own, sign) =
                    (self.apply(function, x), if function == Unary::Tan { 1.0 } else { -1.0 });
                (1.0, of_square(self, &own, [1.0, sign, 1.0]))
            }
            Unary::Asin => (1.0, of_square(self, x, [1.0, -1.0, -0.5])),
            Unary::Acos => (-1.0, of_square(self, x, [1.0, -1.0, -0.5])),
            Unary::Atan => (1.0, of_square(self, x, [1.0, 1.0, -1.0])),
            Unary::Asinh => (1.0, of_square(self, x, [1.0, 1.0, -0.5])),
            Unary::Acosh => (1.0, of_square(self, x, [-1.0, 1.0, -0.5])),
            Unary::Atanh => (1.0, of_square(self, x, [1.0, -1.0, -1.0])),
            Unary::Entropy => {
                let log = self.apply(Unary::Log, x);
                return Some(self.sum(1.0, &[(1.0, &log)]));
            }
            Unary::Not | Unary::Supplied(_) => return None,
        };
        Some(self.sum(0.0, &[(factor, &value)]))
    }
}

pub struct Intervals;

impl Arithmetic for Intervals {
    type Value = Bounds;

    fn constant(&mut self, value: f64) -> Bounds {
        Bounds::point(value)
    }

    fn sum(&mut self, constant: f64, terms: &[(f64, &Bounds)]) -> Bounds {
        terms.iter().fold(Bounds::point(constant), |sum, &(weight, &term)| sum + term * weight)
    }

    fn product(&mut self, a: &Bounds, b: &Bounds) -> Bounds {
        *a * *b
    }

    fn apply(&mut self, function: Unary, x: &Bounds) -> Bounds {
        function.enclosure(*x)
    }

    fn as_constant(&self, value: &Bounds) -> Option<f64> {
        value.is_point().then_some(value.lower)
    }
}

/// Enclosures of a function's value and slope.
#[derive(Clone, Copy, Debug)]
pub struct Jet {
    pub value: Bounds,
    pub slope: Bounds,
}

impl Jet {
    /// The jet of the variable itself.
    pub fn variable(value: Bounds) -> Self {
        Self { value, slope: Bounds::point(1.0) }
    }
}

/// Interval arithmetic on jets, in which each rounded number stands for all that it may mean.
#[derive(Default)]
pub struct Jets {
    /// Whether some value or slope was not finite, or some term was lost in the width of its sum.
    /// Two results at a point that overlap then need not be equal.
    pub is_blurred: bool,
}

impl Jets {
    fn total(&mut self, terms: impl Iterator<Item = Bounds>) -> Bounds {
        let (mut sum, mut smallest) = (Bounds::point(0.0), f64::INFINITY);
        for term in terms {
            sum = sum + term;
            if !interval::contains(term, 0.0) {
                smallest = smallest.min(term.lower.abs());
            }
        }
        self.is_blurred |= sum.upper - sum.lower > data::NEGLIGIBLE * smallest;
        sum
    }
}

impl Arithmetic for Jets {
    type Value = Jet;

    fn constant(&mut self, value: f64) -> Jet {
        Jet { value: data::meanings(value), slope: Bounds::point(0.0) }
    }

    fn sum(&mut self, constant: f64, terms: &[(f64, &Jet)]) -> Jet {
        let values = terms.iter().map(|(weight, term)| term.value * data::meanings(*weight));
        let slopes = terms.iter().map(|(weight, term)| term.slope * data::meanings(*weight));
        Jet {
            value: self.total(values.chain([data::meanings(constant)])),
            slope: self.total(slopes),
        }
    }

    fn product(&mut self, a: &Jet, b: &Jet) -> Jet {
        let slope = self.total([a.slope * b.value, b.slope * a.value].into_iter());
        Jet { value: a.value * b.value, slope }
    }

    fn apply(&mut self, function: Unary, x: &Jet) -> Jet {
        let slope = Intervals.slope(function, &x.value).unwrap_or(Bounds::FREE) * x.slope;
        let value = function.enclosure(x.value);
        self.is_blurred |= !interval::is_bounded(value) || !interval::is_bounded(slope);
        Jet { value, slope }
    }

    fn as_constant(&self, jet: &Jet) -> Option<f64> {
        Intervals.as_constant(&jet.value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_slope_agrees_with_the_one_that_the_solver_uses() {
        let others = [Unary::Entropy, Unary::Reciprocal, Unary::Power(2.5.into())];
        for function in Unary::NAMED.map(|named| named.1).into_iter().chain(others) {
            let x = if function == Unary::Acosh { 1.3 } else { 0.3 };
            let slope = Intervals.slope(function, &Bounds::point(x)).unwrap();
            let expected = function.jet(x, &[])[1];
            let error = (slope.lower - expected).abs().max((slope.upper - expected).abs());
            assert!(error < 1e-13, "{function:?}");
        }
    }
}
