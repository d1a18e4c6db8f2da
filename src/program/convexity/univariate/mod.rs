//! The general rule for a function of one variable: the sign of its second derivative.
//!
//! The variable may be an affine expression, or a convex or concave one if the function is monotone.
//! What this rule proves has no cone.

mod argument;
mod formula;
mod pieces;
mod polynomial;
mod sign;

use super::{Linear, Prover, Side};
use crate::program::convexity::arithmetic::{Arithmetic, Double};
use crate::program::{Bounds, Id};
use formula::Formula;
use pieces::Piece;
use polynomial::{Algebra, Polynomial};

const NO_CONE: &str = "this function is convex by its second derivative, and no cone expresses it";

/// The most intervals that one bisection may examine.
const MAX_CELLS: usize = 400;
/// An interval whose ends differ by more than this factor is split by magnitude, not by length.
const WIDE: f64 = 16.0;

/// The two parts into which bisection cuts an interval. `None` if there is no number inside it.
fn halves(range: Bounds) -> Option<[Bounds; 2]> {
    let Bounds { lower, upper } = range;
    let middle = match () {
        _ if lower < 0.0 && upper > 0.0 => 0.0,
        _ if lower < 0.0 => return halves(-range).map(|[near, far]| [-far, -near]),
        _ if upper.is_infinite() => (WIDE * lower).max(1.0),
        _ if lower == 0.0 => upper / WIDE.sqrt(),
        _ if upper > WIDE * lower => lower.sqrt() * upper.sqrt(),
        _ => lower.midpoint(upper),
    };
    (lower < middle && middle < upper)
        .then_some([Bounds { lower, upper: middle }, Bounds { lower: middle, upper }])
}

/// The function's slope on a piece, in a variable that starts from the piece's end if it can.
struct Slope {
    algebra: Algebra,
    slope: Polynomial,
    range: Bounds,
}

impl Slope {
    /// `None` unless the function is smooth inside the piece, and has the shape that `side` needs.
    fn of_shape(formula: &Formula, piece: &Piece, side: Side) -> Option<Self> {
        let Bounds { lower, upper } = piece.range;
        let nearest = piece.range.clamp(0.0);
        let is_exact = |end: f64| end.is_infinite() || Double::sum(end, -nearest).low == 0.0;
        let origin = if is_exact(lower) && is_exact(upper) { nearest } else { 0.0 };
        let (mut algebra, range) = (Algebra::new(), piece.range.from(origin));
        let argument = algebra.sum(origin, &[(1.0, &Polynomial::atom(0, 1))]);
        let choose = &mut |step: usize, _: &Polynomial| piece.choices[step];
        let value = formula.evaluate(formula.last(), &mut algebra, argument, choose)?;
        algebra.is_smooth(range).then_some(())?;
        let slope = algebra.derivative(&value);
        let curvature = algebra.derivative(&slope);
        algebra.has_sign(&curvature, range, side.sign()).then_some(Self { algebra, slope, range })
    }

    fn has_sign(&mut self, sign: f64) -> bool {
        self.algebra.has_sign(&self.slope, self.range, sign)
    }
}

/// The pieces of a formula and their slopes, if it has the shape that `side` needs over the range.
fn shape(formula: &Formula, range: Bounds, side: Side) -> Option<(Vec<Piece>, Vec<Slope>)> {
    (range.lower < range.upper).then_some(())?;
    let pieces = formula.pieces(range, side.sign())?;
    let slopes = pieces.iter().map(|piece| Slope::of_shape(formula, piece, side));
    let slopes = slopes.collect::<Option<_>>()?;
    Some((pieces, slopes))
}

impl Prover<'_> {
    /// A stand-in for the sum of `terms`, if that is a function of one expression and its
    /// derivatives show it to have the shape that `side` needs.
    pub(super) fn by_derivatives(&mut self, terms: &[(f64, Id)], side: Side) -> Option<Linear> {
        let outline = self.outline(terms)?;
        let is_proved = self.affine_formula(&outline, terms).is_some_and(|(formula, range)| {
            shape(&formula, formula.narrowed(range), side).is_some()
        }) || outline.cuts.iter().any(|&cut| {
            let formula = outline.formula_in(self.graph, cut, terms);
            formula.and_then(|formula| self.compose(&formula, cut.0, side)).is_some()
        });
        self.kinked |= is_proved;
        is_proved.then(|| self.without_cone(terms[0].1, NO_CONE))
    }

    /// Shows that the formula is monotone, and that `inner` has the shape that this asks of it.
    fn compose(&mut self, formula: &Formula, inner: Id, side: Side) -> Option<()> {
        if self.is_refused(inner, Side::Above) && self.is_refused(inner, Side::Below) {
            return None;
        }
        let range = self.ranges[inner];
        let (pieces, mut slopes) = shape(formula, range, side)?;
        let mut directions = [1.0, -1.0].into_iter();
        let direction =
            directions.find(|&sign| slopes.iter_mut().all(|slope| slope.has_sign(sign)))?;
        // A convex function may rest at its least value on a whole region. A pole there would cut
        // that region out of the domain.
        let inner_side = side.times(direction);
        let (piece, end) = match inner_side {
            Side::Above => (pieces.first()?, range.lower),
            Side::Below => (pieces.last()?, range.upper),
        };
        (end.is_infinite() || formula.is_finite_at(piece, end)).then_some(())?;
        self.estimate(inner, inner_side).ok().map(drop)
    }
}
