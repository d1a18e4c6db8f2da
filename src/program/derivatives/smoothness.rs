//! Where the chain rule holds, at a point where some slope is infinite or some branch is tied.
//!
//! A node has order p if it changes by O(|h|^p) when the variables move by h. Where an infinite
//! slope meets a zero one, the orders decide: x * sqrt(y) has a gradient at the origin, since its
//! order is 3/2, and (sqrt(x) + sqrt(y))^2 has none, since its order is 1.

use std::cell::LazyCell;

use super::precise::{Estimate, PreciseEvaluation, Slope};
use super::tape::{Evaluation, Operation, Tape};
use crate::program::{Binary, Unary};

/// The order of a function that is known only to be continuous.
const CONTINUOUS: f64 = 1e-3;
/// The order of x log(x) at zero, which is just below 1.
const NEARLY_LINEAR: f64 = 0.999;

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Smooth,
    /// Smooth, with a zero slope in an operand that moves.
    Level,
    /// A `max` with a tie. Each branch gives a subgradient.
    ConvexKink,
    NoDerivative,
}

/// Each node's order and shape.
pub struct Smoothness(Vec<(f64, Shape)>);

impl Smoothness {
    pub(super) fn is_constant(&self, node: usize) -> bool {
        self.0[node].0 == f64::INFINITY
    }

    /// Whether a node hands this adjoint on to its operands. `None` if it has no derivative to do it by.
    pub(super) fn passes_on(&self, node: usize, adjoint: Slope) -> Option<bool> {
        match self.0[node] {
            (f64::INFINITY, _) => Some(false),
            (_, Shape::Level) if adjoint.value.is_infinite() => None,
            (order, _) if order > 1.0 => adjoint.value.is_finite().then_some(false),
            (_, Shape::NoDerivative) => None,
            (_, Shape::ConvexKink) if adjoint.value < -adjoint.error => None,
            _ => Some(true),
        }
    }
}

fn are_tied(a: Estimate, b: Estimate) -> bool {
    a.minus(b).abs() <= a.error + b.error
}

impl Tape {
    pub fn smoothness(
        &self,
        at: &PreciseEvaluation,
        is_fixed: impl Fn(usize) -> bool,
    ) -> Smoothness {
        self.orders(at, |j| if is_fixed(j) { f64::INFINITY } else { 1.0 })
    }

    /// Whether the sum that gave `adjoints` has a term with a gradient but no Hessian, which may fall as
    /// fast as a square rises: -x^1.5 or -(|x| + |y|)^2 at the origin.
    ///
    /// A variable that `is_held` at a bound loses in proportion to its move, and so has order 2.
    pub fn has_rough_fall(
        &self,
        (precise, at): (&PreciseEvaluation, &Evaluation),
        adjoints: &[f64],
        is_fixed: impl Fn(usize) -> bool,
        is_held: impl Fn(usize) -> bool,
    ) -> bool {
        let Smoothness(free) = self.smoothness(precise, &is_fixed);
        let of_variable =
            |j: usize| if is_fixed(j) { f64::INFINITY } else { 1.0 + f64::from(is_held(j)) };
        let held = LazyCell::new(|| self.orders(precise, of_variable).0);
        let mut is_rough = vec![false; free.len()];
        free.iter().enumerate().any(|(node, &(order, shape))| {
            let hands_on = |operand: usize| is_rough[operand] && free[operand].0 <= 1.0;
            is_rough[node] = order == 0.0
                || shape == Shape::ConvexKink
                || !at.seconds[node].iter().all(|second| second.is_finite())
                || self.operands_of(node).any(hands_on);
            // A root of zero is never negative, and the Hessian leaves it out.
            let is_root = match self.operations[node] {
                Operation::Unary(Unary::Power(exponent)) => exponent.0 < 2.0,
                operation => matches!(operation, Operation::Unary(Unary::Sqrt)),
            };
            let may_fall = adjoints[node] < 0.0 || adjoints[node] > 0.0 && !is_root;
            is_rough[node] && may_fall && order > 1.0 && held[node].0 <= 2.0
        })
    }

    fn orders(&self, at: &PreciseEvaluation, of_variable: impl Fn(usize) -> f64) -> Smoothness {
        let mut nodes: Vec<(f64, Shape)> = Vec::with_capacity(self.operations.len());
        for (node, operation) in self.operations.iter().enumerate() {
            let edges = self.edges(node);
            let order = |edge: usize| nodes[self.operands[edge] as usize].0;
            let value = |edge: usize| at.nodes[self.operands[edge] as usize];
            let least = edges.clone().map(order).fold(f64::INFINITY, f64::min);
            let (first, second) = (edges.start, edges.start + 1);
            let condition = |is_tied: bool| match least == 0.0 || is_tied {
                true => (0.0, Shape::NoDerivative),
                false => (f64::INFINITY, Shape::Smooth),
            };
            let found = match *operation {
                Operation::Variable(number) => (of_variable(number as usize), Shape::Smooth),
                _ if least == f64::INFINITY => (least, Shape::Smooth),
                Operation::Sum(_) => (least, Shape::Smooth),
                Operation::Max => {
                    let tied =
                        || edges.clone().filter(|&edge| are_tied(value(edge), at.nodes[node]));
                    let shape = if tied().count() > 1 { Shape::ConvexKink } else { Shape::Smooth };
                    (tied().map(order).fold(f64::INFINITY, f64::min), shape)
                }
                Operation::Unary(Unary::Not) => {
                    condition(are_tied(value(first), Estimate::default()))
                }
                Operation::Binary(Binary::Less | Binary::Equal) => {
                    condition(are_tied(value(first), value(second)))
                }
                Operation::Binary(
                    function @ (Binary::Multiply | Binary::Gate | Binary::Divide),
                ) => {
                    let is_zero =
                        |edge: usize| value(edge).value() == 0.0 && value(edge).error == 0.0;
                    let zeros = [is_zero(first), is_zero(second) && function != Binary::Divide];
                    product([order(first), order(second)], zeros)
                }
                Operation::Unary(_) | Operation::Binary(_) => {
                    let moving = edges.filter(|&edge| order(edge).is_finite());
                    let through = |edge: usize| {
                        let is_exact = value(edge).value() == 0.0 && value(edge).error == 0.0;
                        composed(*operation, at.partials[edge], is_exact, order(edge))
                    };
                    moving.map(through).fold((f64::INFINITY, Shape::Smooth), |all, one| {
                        (all.0.min(one.0), if one.1 == Shape::Smooth { all.1 } else { one.1 })
                    })
                }
            };
            nodes.push(found);
        }
        Smoothness(nodes)
    }
}

/// From the orders of two factors, and whether each is zero.
fn product([a, b]: [f64; 2], [is_a_zero, is_b_zero]: [bool; 2]) -> (f64, Shape) {
    let alone = |order: f64, is_other_zero: bool| if is_other_zero { f64::INFINITY } else { order };
    let order = alone(a, is_b_zero).min(alone(b, is_a_zero)).min(a + b);
    let hides = is_a_zero && b.is_finite() || is_b_zero && a.is_finite();
    let shape = match () {
        _ if a + b <= 1.0 && hides || a.min(b) == 0.0 => Shape::NoDerivative,
        _ if hides => Shape::Level,
        _ => Shape::Smooth,
    };
    (order, shape)
}

/// From a function's slope in an operand, whether that operand is exactly zero, and its order.
fn composed(operation: Operation, slope: f64, is_at_zero: bool, order: f64) -> (f64, Shape) {
    let exponent = match operation {
        _ if slope.is_finite() && (slope != 0.0 || !is_at_zero) => return (order, Shape::Smooth),
        Operation::Unary(Unary::Power(exponent)) => exponent.0,
        Operation::Unary(Unary::Supplied(_)) | Operation::Binary(Binary::Power) if slope == 0.0 => {
            1.0 + CONTINUOUS
        }
        _ if slope == 0.0 => 2.0,
        Operation::Unary(Unary::Sqrt | Unary::Asin | Unary::Acos | Unary::Acosh) => 0.5,
        Operation::Unary(Unary::Entropy) | Operation::Binary(Binary::RelativeEntropy) => {
            NEARLY_LINEAR
        }
        _ => CONTINUOUS,
    };
    // With an order above 1 the gradient is zero, whatever the shape.
    (
        exponent * order,
        if slope == 0.0 || order > 1.0 { Shape::NoDerivative } else { Shape::Smooth },
    )
}
