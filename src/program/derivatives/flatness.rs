//! What second derivatives cannot see: terms that vanish to a higher order, and curvature lost in rounding.

use super::precise::PreciseEvaluation;
use super::tape::{Evaluation, Operation, Tape};
use crate::program::{Binary, Bounds, Unary};

/// The order to which a node vanishes at a point, and the sign that it has around there, or zero if it may have either.
/// The order is infinite for a multiple of variables that their costs hold at zero.
#[derive(Clone, Copy)]
struct Zero {
    order: f64,
    sign: f64,
}

impl Tape {
    /// Whether the weighted sum of the outputs has a term that vanishes to more than second order and
    /// may be negative nearby, such as x y z or -x^4 at the origin. A variable vanishes within `near`
    /// of zero, and a sum within that fraction of its terms. A term above `negligible` is not hidden.
    /// Nor is a multiple of a variable that `is_held` at a bound, whose own cost outweighs it.
    pub fn has_hidden_fall(
        &self,
        at: &PreciseEvaluation,
        adjoints: &[f64],
        (bounds, is_held): (&[Bounds], impl Fn(usize) -> bool),
        (near, negligible): (f64, f64),
    ) -> bool {
        let has_underflowed = |node: usize| {
            at.nodes[node].magnitude < f64::MIN_POSITIVE && at.nodes[node].error > 0.0
        };
        let mut zeros: Vec<Zero> = Vec::with_capacity(self.operations.len());
        for (node, operation) in self.operations.iter().enumerate() {
            let (value, edges) = (at.nodes[node].value(), self.edges(node));
            let of = |edge: usize| zeros[self.operands[edge] as usize];
            let power = |base: Zero, exponent: f64| Zero {
                order: exponent.max(0.0)
                    * if exponent < 1.0 && base.order.is_infinite() { 1.0 } else { base.order },
                sign: if exponent.abs() % 2.0 == 1.0 { base.sign } else { 1.0 },
            };
            zeros.push(match *operation {
                Operation::Unary(Unary::Power(exponent)) => power(of(edges.start), exponent.0),
                Operation::Unary(Unary::Sqrt) => power(of(edges.start), 0.5),
                Operation::Binary(function @ (Binary::Multiply | Binary::Divide)) => {
                    let (a, b) = (of(edges.start), of(edges.start + 1));
                    let order = a.order + if function == Binary::Multiply { b.order } else { 0.0 };
                    // A factor that has underflowed takes the other's derivatives with it.
                    let is_lost = order > 0.0 && self.operands_of(node).any(has_underflowed);
                    Zero {
                        order: if is_lost { order.max(3.0) } else { order },
                        sign: a.sign * b.sign,
                    }
                }
                Operation::Variable(j) if value.abs() <= near => {
                    let Bounds { lower, upper } = bounds[j as usize];
                    let order = if is_held(j as usize) { f64::INFINITY } else { 1.0 };
                    Zero { order, sign: f64::from(lower >= 0.0) - f64::from(upper <= 0.0) }
                }
                Operation::Sum(0.0) if edges.len() == 1 => Zero {
                    sign: of(edges.start).sign * self.weights[edges.start].signum(),
                    ..of(edges.start)
                },
                Operation::Unary(Unary::Exp) if value == 0.0 => Zero { order: 0.0, sign: 1.0 },
                _ if value.abs() > near * at.nodes[node].magnitude => {
                    Zero { order: 0.0, sign: value.signum() }
                }
                _ => Zero {
                    order: edges.map(|edge| of(edge).order).fold(f64::INFINITY, f64::min).max(1.0),
                    sign: 0.0,
                },
            });
        }
        // A term counts if it is added to the total, and not multiplied by another that vanishes.
        let mut counts = vec![false; zeros.len()];
        self.outputs.iter().for_each(|&node| counts[node as usize] = true);
        (0..zeros.len()).rev().any(|node| {
            let (Zero { order, sign }, is_sum) =
                (zeros[node], matches!(self.operations[node], Operation::Sum(_)));
            let is_term = counts[node] && adjoints[node] != 0.0;
            if is_term && (is_sum || order < 2.0) {
                self.operands_of(node).for_each(|operand| counts[operand] = true);
            }
            let is_hidden = order > 2.0
                && order.is_finite()
                && (adjoints[node] * at.nodes[node].value()).abs() <= negligible;
            is_term && !is_sum && is_hidden && sign * adjoints[node] <= 0.0
        })
    }

    /// The second derivative along a direction, and the sum of the magnitudes of its terms.
    ///
    /// It is summed node by node, so a large term that the direction leaves alone hides no small one.
    pub fn curvature_along(
        &self,
        at: &Evaluation,
        adjoints: &[f64],
        direction: &[f64],
    ) -> (f64, f64) {
        let (tangents, mut total) = (self.tangents(at, direction), (0.0, 0.0));
        for (node, seconds) in at.seconds.iter().enumerate().filter(|pair| *pair.1 != [0.0; 3]) {
            let mut operands = self.operands_of(node).map(|operand| tangents[operand]);
            let (a, b) = (operands.next().unwrap_or(0.0), operands.next().unwrap_or(0.0));
            for (second, square) in seconds.iter().zip([a * a, 2.0 * a * b, b * b]) {
                let term = Some(adjoints[node] * second * square)
                    .filter(|term| term.is_finite())
                    .unwrap_or(0.0);
                total = (total.0 + term, total.1 + term.abs());
            }
        }
        total
    }
}
