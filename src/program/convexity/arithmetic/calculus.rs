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
    /// Whether every step to the value was finite, and lost no term in the width of its sum.
    /// Only then are two values at a point equal, but for the doubt in the data, if they overlap.
    pub is_value_sharp: bool,
    /// The same for the value and the slope together.
    pub is_sharp: bool,
}

impl Jet {
    fn sharp(value: Bounds, slope: f64) -> Self {
        Self { value, slope: Bounds::point(slope), is_value_sharp: true, is_sharp: true }
    }

    /// The jet of the variable itself.
    pub fn variable(value: Bounds) -> Self {
        Self::sharp(value, 1.0)
    }

    /// The jet whose value and slope are the sums of these terms, which came from `operands`.
    fn of_sums<'a>(
        values: impl IntoIterator<Item = Bounds>,
        slopes: impl IntoIterator<Item = Bounds>,
        mut operands: impl Iterator<Item = &'a Self> + Clone,
    ) -> Self {
        let ((value, is_value_sharp), (slope, is_slope_sharp)) = (total(values), total(slopes));
        Self {
            value,
            slope,
            is_value_sharp: is_value_sharp && operands.clone().all(|jet| jet.is_value_sharp),
            is_sharp: is_value_sharp && is_slope_sharp && operands.all(|jet| jet.is_sharp),
        }
    }
}

/// A sum, and whether it is finite and so narrow that each term shows in it.
fn total(terms: impl IntoIterator<Item = Bounds>) -> (Bounds, bool) {
    let (mut sum, mut smallest) = (Bounds::point(0.0), f64::INFINITY);
    for term in terms {
        sum = sum + term;
        if !interval::contains(term, 0.0) {
            smallest = smallest.min(term.lower.abs());
        }
    }
    (sum, interval::is_bounded(sum) && sum.upper - sum.lower <= data::NEGLIGIBLE * smallest)
}

/// Interval arithmetic on jets, in which each rounded number stands for all that it may mean.
pub struct Jets;

impl Arithmetic for Jets {
    type Value = Jet;

    fn constant(&mut self, value: f64) -> Jet {
        Jet::sharp(data::meanings(value), 0.0)
    }

    fn sum(&mut self, constant: f64, terms: &[(f64, &Jet)]) -> Jet {
        let values = terms.iter().map(|(weight, term)| term.value * data::meanings(*weight));
        let slopes = terms.iter().map(|(weight, term)| term.slope * data::meanings(*weight));
        let values = values.chain([data::meanings(constant)]);
        Jet::of_sums(values, slopes, terms.iter().map(|term| term.1))
    }

    fn product(&mut self, a: &Jet, b: &Jet) -> Jet {
        Jet::of_sums(
            [a.value * b.value],
            [a.slope * b.value, b.slope * a.value],
            [a, b].into_iter(),
        )
    }

    fn apply(&mut self, function: Unary, x: &Jet) -> Jet {
        let outer = Intervals.slope(function, &x.value).unwrap_or(Bounds::FREE);
        let jet = Jet::of_sums([function.enclosure(x.value)], [outer * x.slope], [x].into_iter());
        // An infinite slope times a zero one says nothing of the limit, as at the tip of sqrt(x^2).
        Jet { is_sharp: jet.is_sharp && interval::is_bounded(outer), ..jet }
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
