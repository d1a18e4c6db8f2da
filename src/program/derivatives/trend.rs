//! Where each output heads as a parameter t grows without end, worked out from leading terms.
//!
//! Far along a ray, floating point cannot tell a slow rise from rounding. Here each value is a short
//! series in powers of t, so that the question is decided by its coefficients.

use super::tape::{Operation, Tape};
use crate::program::{Binary, Unary};

/// The power of t that stands for ln t.
const LOGARITHM: f64 = 1e-9;
/// The power of t that exp(-t) is known to fall faster than.
const DECAY: f64 = -1e3;
/// A coefficient below this share of its parts is rounding.
const ROUNDING: f64 = 2e-14;
/// Below a cancelled power, the rounding that was dropped can leave up to its root.
const DOUBTFUL: f64 = 1e-6;
const MAX_TERMS: usize = 6;

/// A variable's course: `origin + rate * t^power`.
#[derive(Clone, Copy, Debug)]
pub struct Course {
    pub origin: f64,
    pub rate: f64,
    pub power: f64,
}

#[derive(Clone, Debug)]
pub enum Trend {
    /// Pairs of power and coefficient, the highest first, and a remainder that is o(t^rest).
    Series {
        terms: Vec<(f64, f64)>,
        rest: f64,
    },
    /// Outgrows every power, with this sign.
    Soars(f64),
    Unknown,
}

use Trend::{Series, Soars, Unknown};

const EXACT: f64 = f64::NEG_INFINITY;

/// A coefficient that cannot be zero, or NaN if it has underflowed. Dropped, it would leave a lower power in the lead.
fn nonzero(coefficient: f64) -> f64 {
    if coefficient.is_normal() { coefficient } else { f64::NAN }
}

impl Trend {
    /// Gathers terms of equal power.
    fn series(mut parts: Vec<(f64, f64)>, mut rest: f64) -> Self {
        if parts.iter().any(|part| !part.1.is_finite()) {
            return Unknown;
        }
        parts.retain(|part| part.1 != 0.0);
        parts.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut terms, mut cancelled) = (Vec::new(), false);
        for alike in parts.chunk_by(|a, b| a.0 == b.0) {
            let (power, sum) = (alike[0].0, alike.iter().map(|part| part.1).sum::<f64>());
            let share = sum.abs() / alike.iter().map(|part| part.1.abs()).sum::<f64>();
            if power < rest {
                break;
            } else if share <= ROUNDING {
                cancelled = true;
            } else if terms.len() == MAX_TERMS || cancelled && power > 0.0 && share <= DOUBTFUL {
                rest = power + LOGARITHM;
                break;
            } else {
                terms.push((power, sum));
            }
        }
        Series { terms, rest }
    }

    fn constant(value: f64) -> Self {
        Self::series(vec![(0.0, value)], EXACT)
    }

    /// The value, if it does not depend on t.
    pub fn as_constant(&self) -> Option<f64> {
        match self {
            Series { terms, rest: EXACT } if terms.iter().all(|term| term.0 == 0.0) => self.limit(),
            _ => None,
        }
    }

    /// The limit, which may be infinite, if it is known.
    pub fn limit(&self) -> Option<f64> {
        match self {
            Soars(sign) => Some(sign * f64::INFINITY),
            Series { terms, rest } => match terms.first() {
                Some(&(power, coefficient)) if power > 0.0 => Some(coefficient * f64::INFINITY),
                Some(&(0.0, value)) => Some(value),
                _ => (*rest <= 0.0).then_some(0.0),
            },
            Unknown => None,
        }
    }

    /// Whether it is known to grow more slowly than t.
    pub fn is_sublinear(&self) -> bool {
        matches!(self, Series { terms, rest } if *rest <= 1.0 && terms.iter().all(|term| term.0 < 1.0))
    }

    fn leading(&self) -> Option<(f64, f64)> {
        if let Series { terms, .. } = self { terms.first().copied() } else { None }
    }

    fn sum<'a>(constant: f64, summands: impl IntoIterator<Item = (f64, &'a Self)>) -> Self {
        let (mut parts, mut remainder, mut soaring) = (vec![(0.0, constant)], EXACT, None);
        for (weight, summand) in summands {
            match summand {
                Series { terms, rest } => {
                    parts
                        .extend(terms.iter().map(|&(power, size)| (power, nonzero(weight * size))));
                    remainder = rest.max(remainder);
                }
                Soars(sign)
                    if *soaring.get_or_insert(sign * weight.signum()) * sign * weight > 0.0 => {}
                _ => return Unknown,
            }
        }
        soaring.map_or_else(|| Self::series(parts, remainder), Soars)
    }

    fn product(&self, other: &Self) -> Self {
        match (self, other) {
            (Series { terms: a, rest: a_rest }, Series { terms: b, rest: b_rest }) => {
                let order =
                    |terms: &[(f64, f64)], rest: f64| terms.first().map_or(rest, |term| term.0);
                let rest = (a_rest + order(b, *b_rest)).max(b_rest + order(a, *a_rest));
                let pairs =
                    itertools::iproduct!(a, b).map(|(a, b)| (a.0 + b.0, nonzero(a.1 * b.1)));
                Self::series(pairs.collect(), rest)
            }
            (Soars(a), Soars(b)) => Soars(a * b),
            (Soars(sign), factor) | (factor, Soars(sign)) => {
                factor.leading().map_or(Unknown, |(_, size)| Soars(sign * size.signum()))
            }
            _ => Unknown,
        }
    }

    fn power(&self, exponent: f64) -> Self {
        match (self, self.leading()) {
            _ if exponent == 2.0 => self.product(self),
            (Soars(sign), _) if sign.powf(exponent).is_nan() => Unknown,
            (Soars(sign), _) if exponent > 0.0 => Soars(sign.powf(exponent)),
            (Soars(_), _) => Self::series(Vec::new(), DECAY),
            (_, Some((power, size))) => Self::series(
                vec![(power * exponent, nonzero(size.powf(exponent)))],
                power * exponent,
            ),
            _ => Unknown,
        }
    }

    /// The larger of two, where `margin` gives what it exceeds the second by, from their difference.
    fn larger(&self, other: &Self, margin: impl Fn(f64) -> f64) -> Self {
        let vanishing = Self::series(Vec::new(), 0.0);
        match Self::sum(0.0, [(1.0, self), (-1.0, other)]).limit() {
            Some(f64::INFINITY) => Self::sum(0.0, [(1.0, self), (1.0, &vanishing)]),
            Some(difference) => Self::sum(margin(difference), [(1.0, other), (1.0, &vanishing)]),
            None => Unknown,
        }
    }
}

impl Tape {
    /// The trend of each output as the variables follow their courses.
    pub fn trends(&self, courses: &[Course]) -> Vec<Trend> {
        let mut trends: Vec<Trend> = Vec::with_capacity(self.operations.len());
        for (node, operation) in self.operations.iter().enumerate() {
            let mut operands = self.operands_of(node).map(|operand| &trends[operand]);
            let trend = match *operation {
                Operation::Variable(number) => {
                    let Course { origin, rate, power } = courses[number as usize];
                    Trend::series(vec![(0.0, origin), (power, rate)], EXACT)
                }
                Operation::Sum(constant) => {
                    let weights = self.weights[self.edges(node)].iter().copied();
                    Trend::sum(constant, weights.zip(operands))
                }
                Operation::Unary(function) => {
                    self.unary_trend(function, operands.next().unwrap_or(&Unknown))
                }
                Operation::Binary(function) => match (operands.next(), operands.next()) {
                    (Some(a), Some(b)) => self.binary_trend(function, a, b),
                    _ => Unknown,
                },
                Operation::Max => {
                    let larger = |a: Trend, b: Trend| match (a.as_constant(), b.as_constant()) {
                        (Some(a), Some(b)) => Trend::constant(a.max(b)),
                        _ => a.larger(&b, |difference| difference.max(0.0)),
                    };
                    operands.cloned().reduce(larger).unwrap_or(Unknown)
                }
            };
            trends.push(trend);
        }
        self.outputs.iter().map(|&node| trends[node as usize].clone()).collect()
    }

    fn unary_trend(&self, function: Unary, operand: &Trend) -> Trend {
        let value = |x: f64| match function.jet(x, &self.curves) {
            [0.0, 0.0, _] if x != 0.0 && function != Unary::Not => f64::NAN,
            [value, ..] => value,
        };
        if let Some(x) = operand.as_constant() {
            return Trend::constant(value(x));
        }
        // A power this low is a logarithm, whose own logarithm and exponential have no place here.
        let is_power = |power: f64| power.abs() > 1e-3;
        let is_fast = operand.leading().is_none_or(|(power, _)| is_power(power));
        match (function, operand.limit(), operand.leading()) {
            (Unary::Reciprocal, ..) => operand.power(-1.0),
            (Unary::Sqrt, ..) => operand.power(0.5),
            (Unary::Power(exponent), ..) => operand.power(exponent.0),
            (Unary::Entropy, ..) => operand.product(&self.unary_trend(Unary::Log, operand)),
            (Unary::Log | Unary::Log10, _, Some((power, size)))
                if size > 0.0 && is_power(power) =>
            {
                Trend::series(vec![(LOGARITHM, power * value(std::f64::consts::E))], LOGARITHM)
            }
            (Unary::Exp, Some(f64::INFINITY), _) if is_fast => Soars(1.0),
            (Unary::Exp, Some(f64::NEG_INFINITY), _) if is_fast => Trend::series(Vec::new(), DECAY),
            // Only where the function is smooth does the limit of the operand give its own.
            (_, Some(limit), _)
                if limit.is_finite()
                    && function != Unary::Not
                    && function.jet(limit, &self.curves)[1].is_finite() =>
            {
                Trend::series(vec![(0.0, value(limit))], 0.0)
            }
            _ => Unknown,
        }
    }

    fn binary_trend(&self, function: Binary, a: &Trend, b: &Trend) -> Trend {
        if let (Some(a), Some(b)) = (a.as_constant(), b.as_constant()) {
            return Trend::constant(function.jet(a, b).0);
        }
        match function {
            Binary::Multiply | Binary::Gate => a.product(b),
            Binary::Divide => a.product(&b.power(-1.0)),
            Binary::RelativeEntropy => {
                a.product(&self.unary_trend(Unary::Log, &a.product(&b.power(-1.0))))
            }
            Binary::LogAddExp => a.larger(b, |difference| difference.exp().ln_1p()),
            _ => Unknown,
        }
    }
}
