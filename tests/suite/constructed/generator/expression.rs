//! Expressions that can be written as model text, and evaluated without the product's help.

use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

use itertools::Itertools;

#[derive(Clone, Debug)]
pub enum Expr {
    Variable(usize),
    /// Weighted terms, and a constant.
    Sum(Vec<(f64, Expr)>, f64),
    Product(Vec<Expr>),
    Power(Box<Expr>, f64),
    Exp(Box<Expr>),
    Log(Box<Expr>),
}

pub fn x(index: usize) -> Expr {
    Expr::Variable(index)
}

pub fn constant(value: f64) -> Expr {
    Expr::Sum(Vec::new(), value)
}

pub fn sum(terms: impl IntoIterator<Item = Expr>) -> Expr {
    terms.into_iter().fold(constant(0.0), Add::add)
}

/// `slopes . x + offset`.
pub fn affine(slopes: &[f64], offset: f64) -> Expr {
    let terms = slopes.iter().enumerate().filter(|term| *term.1 != 0.0);
    Expr::Sum(terms.map(|(j, &slope)| (slope, x(j))).collect(), offset)
}

impl Expr {
    pub fn pow(self, exponent: f64) -> Self {
        Self::Power(self.into(), exponent)
    }

    pub fn exp(self) -> Self {
        Self::Exp(self.into())
    }

    pub fn log(self) -> Self {
        Self::Log(self.into())
    }

    fn into_terms(self) -> (Vec<(f64, Self)>, f64) {
        match self {
            Self::Sum(terms, offset) => (terms, offset),
            other => (vec![(1.0, other)], 0.0),
        }
    }

    /// The expression with each variable replaced. With `distribute`, `3 * (x - 5)` is `3 * x - 15`.
    pub fn substituted(&self, values: &[Self], distribute: bool) -> Self {
        let inner = |part: &Self| part.substituted(values, distribute);
        match self {
            Self::Variable(j) => values[*j].clone(),
            Self::Sum(terms, offset) if distribute => {
                sum(terms.iter().map(|(weight, term)| *weight * inner(term))) + *offset
            }
            Self::Sum(terms, offset) => {
                Self::Sum(terms.iter().map(|term| (term.0, inner(&term.1))).collect(), *offset)
            }
            Self::Product(factors) => Self::Product(factors.iter().map(inner).collect()),
            Self::Power(base, exponent) => inner(base).pow(*exponent),
            Self::Exp(argument) => inner(argument).exp(),
            Self::Log(argument) => inner(argument).log(),
        }
    }

    /// An interval that holds the exact value, so that rounding here never accuses the solver.
    pub fn enclosure(&self, point: &[Interval]) -> Interval {
        match self {
            Self::Variable(j) => point[*j],
            Self::Sum(terms, offset) => terms.iter().fold((*offset).into(), |total, term| {
                let term = term.1.enclosure(point).times(term.0.into());
                Interval::around([total.low + term.low, total.high + term.high])
            }),
            Self::Product(factors) => factors
                .iter()
                .map(|factor| factor.enclosure(point))
                .fold(1.0.into(), Interval::times),
            Self::Power(base, exponent) => {
                let least = if exponent.fract() == 0.0 { f64::NEG_INFINITY } else { 0.0 };
                let Interval { low, high } = base.enclosure(point).clamped(least, f64::INFINITY);
                let nearest_zero = 0f64.max(low).min(high);
                Interval::around([low, high, nearest_zero].map(|base| base.powf(*exponent)))
            }
            Self::Exp(argument) => {
                let Interval { low, high } = argument.enclosure(point);
                Interval::around([low.exp(), high.exp()])
            }
            Self::Log(argument) => {
                let Interval { low, high } = argument.enclosure(point).clamped(0.0, f64::INFINITY);
                Interval::around([low.ln(), high.ln()])
            }
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl From<f64> for Interval {
    fn from(value: f64) -> Self {
        Self { low: value, high: value }
    }
}

impl Interval {
    /// The least interval that holds the values, each of which may be one rounding off.
    fn around<const N: usize>(values: [f64; N]) -> Self {
        if values.iter().any(|value| value.is_nan()) {
            return Self { low: f64::NEG_INFINITY, high: f64::INFINITY };
        }
        let low = values.into_iter().fold(f64::INFINITY, f64::min);
        let high = values.into_iter().fold(f64::NEG_INFINITY, f64::max);
        Self { low: low.next_down(), high: high.next_up() }
    }

    fn times(self, other: Self) -> Self {
        let (a, b) = (self, other);
        Self::around([a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high])
    }

    pub fn clamped(self, least: f64, most: f64) -> Self {
        Self { low: self.low.clamp(least, most), high: self.high.clamp(least, most) }
    }

    /// How far it certainly lies outside `least..=most`.
    pub fn distance(self, least: f64, most: f64) -> f64 {
        (least - self.high).max(self.low - most).max(0.0)
    }
}

/// The shortest text that reads back as exactly this number.
pub fn number(value: f64) -> String {
    format!("{:?}", value + 0.0).trim_end_matches(".0").into()
}

impl fmt::Display for Expr {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let operand = |part: &Self| match part {
            Self::Sum(..) | Self::Product(_) => format!("({part})"),
            _ => part.to_string(),
        };
        match self {
            Self::Variable(j) => write!(out, "x{j}"),
            Self::Sum(terms, offset) => {
                let weighted = terms.iter().map(|(weight, term)| match weight {
                    1.0 => operand(term),
                    _ => format!("{} * {}", number(*weight), operand(term)),
                });
                let offset = (*offset != 0.0 || terms.is_empty()).then(|| number(*offset));
                write!(out, "{}", weighted.chain(offset).join(" + ").replace("+ -", "- "))
            }
            Self::Product(factors) => write!(out, "{}", factors.iter().map(operand).join(" * ")),
            Self::Power(base, 0.5) => write!(out, "sqrt({base})"),
            Self::Power(base, -1.0) => write!(out, "(1 / ({base}))"),
            Self::Power(base, exponent) => match **base {
                Self::Variable(_) => write!(out, "{base}^{}", number(*exponent)),
                _ => write!(out, "({base})^{}", number(*exponent)),
            },
            Self::Exp(argument) => write!(out, "exp({argument})"),
            Self::Log(argument) => write!(out, "log({argument})"),
        }
    }
}

impl Add for Expr {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let ((mut terms, offset), (more, further)) = (self.into_terms(), other.into_terms());
        terms.extend(more);
        Self::Sum(terms, offset + further)
    }
}

impl Add<f64> for Expr {
    type Output = Self;

    fn add(self, offset: f64) -> Self {
        if offset == 0.0 { self } else { self + constant(offset) }
    }
}

impl Neg for Expr {
    type Output = Self;

    fn neg(self) -> Self {
        -1.0 * self
    }
}

impl Sub for Expr {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Sub<f64> for Expr {
    type Output = Self;

    fn sub(self, offset: f64) -> Self {
        self + -offset
    }
}

impl Mul for Expr {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self::Product(vec![self, other])
    }
}

impl Mul<Expr> for f64 {
    type Output = Expr;

    fn mul(self, expression: Expr) -> Expr {
        if self == 1.0 {
            return expression;
        }
        let (terms, offset) = expression.into_terms();
        let terms = terms.into_iter().map(|(weight, term)| (self * weight, term));
        Expr::Sum(terms.collect(), self * offset)
    }
}
