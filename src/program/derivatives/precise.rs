//! Values and gradients with a bound on their rounding error, for the checks behind a status.
//!
//! Sums and products carry their rounding errors along exactly (Ogita, Rump and Oishi, 2005), and
//! the other functions add theirs to a running bound (Higham, 2002, section 3.3). The gradient is
//! that of the function whose operations are each off by the error that they really made, so its
//! own bound covers only the reverse sweep, which is in twice the precision too.

use super::smoothness::Smoothness;
use super::tape::{Operation, Tape};
use crate::program::function::times;
use crate::program::matrix::Double;
use crate::program::{Binary, Unary};

/// The relative error of a library function, or of two operations in a row.
const FUNCTION_ERROR: f64 = 2.0 * f64::EPSILON;
/// The same in twice the precision.
const DOUBLE_ERROR: f64 = 8.0 * f64::EPSILON * f64::EPSILON;
/// A correction below this fraction of its value passes through a function by the function's slope.
const SLIGHT: f64 = 1e-11;
/// The most that a function's slope adds to its magnitude, as a multiple of its value or of 1.
/// Without a limit, a pole would make any number look small.
const AMPLIFICATION: f64 = 1e3;
/// The magnitude of a variable at zero.
pub const LEAST_MAGNITUDE: f64 = 1e-3;

/// A number that lies within `error` of `high + low`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Estimate {
    pub high: f64,
    pub low: f64,
    pub error: f64,
    /// The size of the terms that it is made of.
    pub magnitude: f64,
    /// The largest constant among those terms.
    pub constant: f64,
}

impl Estimate {
    pub fn value(self) -> f64 {
        self.high + self.low
    }

    /// The amount by which it exceeds `limit`, which may be far smaller than either.
    pub fn above(self, limit: f64) -> f64 {
        (self.high - limit) + self.low
    }

    pub fn minus(self, other: Self) -> f64 {
        (self.high - other.high) + (self.low - other.low)
    }

    /// Adds `weight` times a term.
    pub fn add(&mut self, weight: f64, term: Self) {
        let product = weight * term.high;
        let Double { high, low: carried } = Double::sum(self.high, product);
        let parts = [carried, weight.mul_add(term.high, -product), weight * term.low];
        let size = self.low.abs() + parts.iter().map(|part| part.abs()).sum::<f64>();
        self.low += parts.iter().sum::<f64>();
        self.high = high;
        self.error += weight.abs() * term.error + FUNCTION_ERROR * size;
        self.magnitude += weight.abs() * term.magnitude;
        self.constant = self.constant.max(weight.abs() * term.constant);
    }

    pub fn exact(value: f64) -> Self {
        Self { high: value, magnitude: value.abs(), constant: value.abs(), ..Self::default() }
    }

    /// The same number, with a `low` so small that a function is linear over it.
    fn centred(self) -> Self {
        if self.low.abs() <= SLIGHT * self.high.abs() {
            return self;
        }
        let Double { high, low } = Double::sum(self.high, self.low);
        Self { high, low, ..self }
    }

    fn is_exactly_zero(self) -> bool {
        self.value() == 0.0 && self.error == 0.0
    }
}

/// Every node's value and local derivatives at one point.
pub struct PreciseEvaluation {
    pub(super) nodes: Vec<Estimate>,
    pub(super) partials: Vec<f64>,
}

/// A derivative in one variable.
#[derive(Clone, Copy, Debug, Default)]
pub struct Slope {
    pub value: f64,
    /// The sum of the magnitudes of the finite terms that add up to it.
    pub terms: f64,
    pub error: f64,
}

impl Tape {
    /// Evaluates at `x + shift`, where the shift may be empty, or too small to change `x`.
    pub fn evaluate_precisely(&self, x: &[f64], shift: &[f64]) -> PreciseEvaluation {
        let mut nodes: Vec<Estimate> = Vec::with_capacity(self.operations.len());
        let mut partials = self.weights.clone();
        for (node, operation) in self.operations.iter().enumerate() {
            let edges = self.edges(node);
            let operand = |edge: usize| nodes[self.operands[edge] as usize];
            let found = match *operation {
                Operation::Variable(number) => {
                    let (high, low) = (x[number as usize], shift.get(number as usize));
                    let magnitude = high.abs() + LEAST_MAGNITUDE;
                    Estimate {
                        high,
                        low: low.copied().unwrap_or(0.0),
                        magnitude,
                        ..Estimate::default()
                    }
                }
                Operation::Sum(constant) => {
                    let mut sum = Estimate::exact(constant);
                    edges.clone().for_each(|edge| sum.add(partials[edge], operand(edge)));
                    sum
                }
                Operation::Unary(function) => {
                    let found;
                    (found, partials[edges.start]) = self.unary(function, operand(edges.start));
                    found
                }
                Operation::Binary(function) => {
                    let (found, slopes) =
                        binary(function, [edges.start, edges.start + 1].map(operand));
                    partials[edges.clone()].copy_from_slice(&slopes);
                    found
                }
                Operation::Max => {
                    // An undefined operand wins, so that the result is undefined too.
                    let wins = |edge: usize, best: usize| {
                        operand(edge).minus(operand(best)) > 0.0 || operand(edge).high.is_nan()
                    };
                    let best = edges
                        .clone()
                        .fold(edges.start, |best, edge| if wins(edge, best) { edge } else { best });
                    let reach =
                        |edge: usize| operand(edge).minus(operand(best)) + operand(edge).error;
                    partials[best] = 1.0;
                    Estimate {
                        error: edges.clone().map(reach).fold(0.0, f64::max),
                        ..operand(best)
                    }
                }
            };
            let is_defined = found.value().is_finite() || edges.is_empty();
            nodes.push(if is_defined { found } else { Estimate::exact(f64::NAN) });
        }
        PreciseEvaluation { nodes, partials }
    }

    fn unary(&self, function: Unary, operand: Estimate) -> (Estimate, f64) {
        if function == Unary::Power(2.0.into()) {
            return (binary(Binary::Multiply, [operand; 2]).0, 2.0 * operand.value());
        }
        let x = operand.centred();
        let [value, slope, curvature] = function.jet(x.high, &self.curves);
        let own_error = match function {
            Unary::Not => 0.0,
            // Nothing is known of a supplied function but that it is right for a nearby operand.
            Unary::Supplied(_) => 2.0 * FUNCTION_ERROR * (value.abs() + times(slope, x.high).abs()),
            _ => FUNCTION_ERROR * value.abs(),
        };
        let underflows = value == 0.0 && slope == 0.0 && x.high != 0.0 && function != Unary::Not;
        let found = through(value, [(slope, x)], curvature.abs(), own_error, underflows);
        (found, slope + times(curvature, x.low))
    }

    pub fn precise_outputs(&self, at: &PreciseEvaluation) -> Vec<Estimate> {
        self.outputs.iter().map(|&node| at.nodes[node as usize]).collect()
    }

    /// The gradient of a weighted sum of the first outputs, in `count` variables. An entry may be
    /// infinite. `None` if the chain rule does not hold at this point.
    pub fn precise_gradient(
        &self,
        at: &PreciseEvaluation,
        smoothness: &Smoothness,
        weights: &[f64],
        count: usize,
    ) -> Option<Vec<Slope>> {
        let mut adjoints = vec![Slope::default(); self.operations.len()];
        // What each adjoint's value has lost to rounding.
        let mut lows = vec![0.0; adjoints.len()];
        for (&node, &weight) in self.outputs.iter().zip(weights) {
            let (adjoint, low) = (&mut adjoints[node as usize], &mut lows[node as usize]);
            let Double { high, low: carried } = Double::sum(adjoint.value, weight);
            (adjoint.value, adjoint.terms, *low) =
                (high, adjoint.terms + weight.abs(), *low + carried);
        }
        let mut gradient = vec![Slope::default(); count];
        for node in (0..adjoints.len()).rev() {
            let adjoint = adjoints[node];
            if let Operation::Variable(number) = self.operations[node] {
                gradient[number as usize] = adjoint;
            }
            let is_reached = adjoint.value != 0.0 || adjoint.terms > 0.0 || adjoint.error > 0.0;
            if !is_reached || !smoothness.passes_on(node, adjoint)? {
                continue;
            }
            for edge in self.edges(node) {
                let (partial, operand) = (at.partials[edge], self.operands[edge] as usize);
                if smoothness.is_constant(operand) || partial == 0.0 && self.is_level(at, node) {
                    continue;
                }
                let (term, sum) = (adjoint.value * partial, &mut adjoints[operand]);
                let (factor, error) =
                    match self.exact_partial(at, node, edge).filter(|exact| exact.high.is_finite())
                    {
                        Some(exact) => (exact, DOUBLE_ERROR),
                        None => (partial.into(), FUNCTION_ERROR),
                    };
                let Double { high, low } = Double { high: sum.value, low: lows[operand] }
                    .less_product(Double { high: adjoint.value, low: lows[node] }, -factor);
                if high.is_finite() {
                    (sum.value, lows[operand]) = (high, low);
                    sum.terms += adjoint.terms * partial.abs();
                    // The last part stands for a term that has underflowed.
                    sum.error += adjoint.error * partial.abs()
                        + error * term.abs()
                        + DOUBLE_ERROR * high.abs()
                        + f64::MIN_POSITIVE;
                } else {
                    sum.value += term;
                    (!sum.value.is_nan() && adjoint.value.abs() > adjoint.error).then_some(())?;
                }
            }
        }
        Some(gradient)
    }

    /// A partial derivative in twice the precision, if the node is plain arithmetic.
    fn exact_partial(&self, at: &PreciseEvaluation, node: usize, edge: usize) -> Option<Double> {
        let first = self.edges(node).start;
        let operand = |k: usize| {
            let Estimate { high, low, .. } = at.nodes[self.operands[first + k] as usize];
            Double::sum(high, low)
        };
        Some(match (self.operations[node], edge - first) {
            (Operation::Sum(_) | Operation::Max, _) => at.partials[edge].into(),
            (Operation::Binary(Binary::Multiply), k) => operand(1 - k),
            (Operation::Binary(Binary::Divide), 0) => Double::from(1.0) / operand(1),
            (Operation::Binary(Binary::Divide), _) => -(operand(0) / operand(1) / operand(1)),
            (Operation::Unary(Unary::Reciprocal), _) => {
                Double::from(-1.0) / operand(0) / operand(0)
            }
            _ => return None,
        })
    }

    /// A bound on the error of a weighted sum of the first outputs. An error that reaches it by two
    /// paths may cancel, as that of f does in f / f, which the outputs' own bounds cannot show.
    pub fn error_of_sum(&self, at: &PreciseEvaluation, weights: &[f64]) -> f64 {
        let (mut adjoints, mut error, mut apart) = (vec![0.0; self.operations.len()], 0.0, 0.0);
        for (&node, &weight) in self.outputs.iter().zip(weights).filter(|pair| *pair.1 != 0.0) {
            adjoints[node as usize] += weight;
            apart += weight.abs() * at.nodes[node as usize].error;
        }
        for node in (0..adjoints.len()).rev() {
            let (adjoint, mut own) = (adjoints[node], at.nodes[node].error);
            let is_smooth = !matches!(self.operations[node], Operation::Max);
            for edge in self.edges(node).filter(|_| is_smooth && adjoint != 0.0) {
                let operand = self.operands[edge] as usize;
                adjoints[operand] += adjoint * at.partials[edge];
                own -= times(at.partials[edge].abs(), at.nodes[operand].error);
            }
            error += times(adjoint, own).abs();
        }
        // The partial derivatives are themselves rounded. A sum that is undefined leaves the plain bound.
        (error + SLIGHT * apart).min(apart)
    }

    /// Whether a partial derivative of this node that came out as zero is truly so.
    fn is_level(&self, at: &PreciseEvaluation, node: usize) -> bool {
        match self.operations[node] {
            Operation::Max
            | Operation::Unary(Unary::Not | Unary::Supplied(_))
            | Operation::Binary(Binary::Less | Binary::Equal) => true,
            _ => self.operands_of(node).any(|operand| at.nodes[operand].is_exactly_zero()),
        }
    }
}

/// A function's value with what its operands' corrections and errors make of it, by Taylor's series.
fn through<const N: usize>(
    value: f64,
    operands: [(f64, Estimate); N],
    curvature: f64,
    own_error: f64,
    underflows: bool,
) -> Estimate {
    let over = |part: fn(f64, Estimate) -> f64| -> f64 {
        operands.iter().map(|&(slope, operand)| part(slope, operand)).sum()
    };
    let spread = over(|_, x| x.low.abs() + x.error);
    let error = own_error
        + over(|slope, x| times(slope.abs(), x.error + f64::EPSILON * x.low.abs()))
        + times(curvature, spread * spread)
        + if underflows { f64::MIN_POSITIVE } else { 0.0 };
    let amplified = over(|slope, x| slope.abs() * x.magnitude);
    Estimate {
        high: value,
        low: over(|slope, x| times(slope, x.low)),
        error: if error.is_nan() { f64::INFINITY } else { error },
        magnitude: value.abs() + amplified.min(AMPLIFICATION * value.abs().max(1.0)),
        constant: 0.0,
    }
}

fn binary(function: Binary, operands: [Estimate; 2]) -> (Estimate, [f64; 2]) {
    let [a, b] = operands.map(Estimate::centred);
    if function == Binary::Gate && a.high == 0.0 {
        return (Estimate::default(), [0.0; 2]);
    } else if matches!(function, Binary::Less | Binary::Equal) {
        return (Estimate::exact(function.jet(a.minus(b), 0.0).0), [0.0; 2]);
    }
    let (value, [by_a, by_b], [aa, ab, bb]) = function.jet(a.high, b.high);
    let is_product = matches!(function, Binary::Multiply | Binary::Gate);
    let own_error = match function {
        _ if is_product => 0.0,
        Binary::RelativeEntropy | Binary::LogAddExp => {
            FUNCTION_ERROR * (value.abs() + a.high.abs())
        }
        _ => FUNCTION_ERROR * value.abs(),
    };
    let underflows = value == 0.0 && !a.is_exactly_zero() && !b.is_exactly_zero();
    // Zero over anything but zero is exact, whatever the divisor's error.
    let is_nothing = function == Binary::Divide && a.is_exactly_zero() && b.error < b.high.abs();
    let curvature = if is_product || is_nothing { 0.0 } else { aa.abs() + ab.abs() + bb.abs() };
    let mut found = through(value, [(by_a, a), (by_b, b)], curvature, own_error, underflows);
    if is_product {
        found.low += a.high.mul_add(b.high, -value);
        found.error += f64::EPSILON * found.low.abs();
        found.error += (a.low.abs() + a.error) * (b.low.abs() + b.error);
    }
    let slopes =
        [by_a + times(aa, a.low) + times(ab, b.low), by_b + times(ab, a.low) + times(bb, b.low)];
    (found, slopes)
}
