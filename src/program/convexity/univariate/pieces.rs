//! Cuts a range where a condition or a `max` changes its choice, and checks how the pieces meet.

use super::formula::{Formula, Step};
use super::{MAX_CELLS, halves};
use crate::program::Bounds;
use crate::program::convexity::arithmetic::interval::{contains, power, quotient};
use crate::program::convexity::arithmetic::{Jet, Jets, data};

/// An interval inside which the function is given by one smooth formula.
#[derive(Clone, Debug)]
pub struct Piece {
    pub range: Bounds,
    /// For each step that makes a choice on this piece, whether its operand is negative.
    pub choices: Vec<Option<bool>>,
}

/// Numbers the floating-point values in their order. It is its own inverse on the bits.
fn ordinal(bits: i64) -> i64 {
    if bits < 0 { i64::MIN - bits } else { bits }
}

impl Formula {
    /// A step's jet over all that a point may mean.
    fn jet_at(&self, step: usize, piece: &Piece, point: f64) -> Option<Jet> {
        let argument = Jet::variable(data::meanings(point));
        self.evaluate(step, &mut Jets, argument, &mut |step, _| piece.choices[step])
    }

    /// The pieces from left to right. `None` if they cannot be found.
    fn cells(&self, range: Bounds) -> Option<Vec<Piece>> {
        let mut pending = vec![Piece { range, choices: vec![None; self.steps.len()] }];
        let mut found = Vec::new();
        for _ in 0..MAX_CELLS {
            let Some(mut piece) = pending.pop() else { return Some(found) };
            let mut open = None;
            let argument = Jet::variable(piece.range);
            let whole = self.evaluate(self.last(), &mut Jets, argument, &mut |step, jet| {
                let is_max = matches!(self.steps[step], Step::Max(..));
                let Bounds { lower, upper } = jet.value;
                let choice = &mut piece.choices[step];
                if choice.is_none() && (lower >= 0.0 || upper < 0.0 || is_max && upper == 0.0) {
                    *choice = Some(lower < 0.0);
                }
                open = Some((step, jet.slope)).filter(|_| choice.is_none());
                *choice
            });
            if whole.is_some() {
                found.push(piece);
                continue;
            }
            let (step, slope) = open?;
            let part = |range: Bounds, choice: Option<bool>| {
                let mut choices = piece.choices.clone();
                choices[step] = choice;
                Piece { range, choices }
            };
            if contains(slope, 0.0) {
                pending.extend(halves(piece.range)?.map(|half| part(half, None)).into_iter().rev());
                continue;
            }
            let (root, rises) = (self.crossing(step, &piece, slope)?, slope.lower > 0.0);
            let Bounds { lower, upper } = piece.range;
            for (lower, upper, is_negative) in [(root, upper, !rises), (lower, root, rises)] {
                pending.extend(
                    (lower < upper).then(|| part(Bounds { lower, upper }, Some(is_negative))),
                );
            }
        }
        None
    }

    /// Where the strictly monotone operand of a choice is zero, or the end that is nearest to that.
    fn crossing(&self, step: usize, piece: &Piece, slope: Bounds) -> Option<f64> {
        let (Step::IsNegative(operand) | Step::Max(operand, _)) = self.steps[step] else {
            return None;
        };
        let sign = slope.lower.signum();
        let rising = |point: f64| Some(self.jet_at(operand, piece, point)?.value * sign);
        let is_root = |point: f64| {
            let found = self.jet_at(operand, piece, point);
            found.is_some_and(|jet| jet.is_value_sharp && contains(jet.value, 0.0))
        };
        // At a pole the value need not be the limit from inside the piece.
        let at_end = |end: f64| {
            let jet = self.jet_at(operand, piece, end).filter(|jet| jet.is_value_sharp);
            jet.filter(|_| end.is_finite()).map(|jet| jet.value * sign)
        };
        let Bounds { lower, upper } = piece.range;
        if at_end(lower).is_some_and(|value| value.upper >= 0.0) {
            return Some(lower);
        } else if at_end(upper).is_some_and(|value| value.lower <= 0.0) {
            return Some(upper);
        }
        // One step of Newton's method finds the root of a line, and bisection finds any other.
        let centre = |interval: Bounds| interval.lower.midpoint(interval.upper);
        let start = piece.range.clamp(0.0);
        let guess = start - centre(rising(start)?) / centre(slope).abs();
        if contains(piece.range, guess) && is_root(guess) {
            return Some(guess);
        }
        let value = |number: i64| f64::from_bits(ordinal(number) as u64);
        let [mut below, mut above] = [lower, upper].map(|end| ordinal(end.to_bits() as i64));
        while below + 1 < above {
            let middle = below.midpoint(above);
            *if centre(rising(value(middle))?) < 0.0 { &mut below } else { &mut above } = middle;
        }
        [above, below].map(value).into_iter().find(|&point| is_root(point))
    }

    /// Whether the value at an end of the piece, where a condition may be tied, is the piece's own.
    fn reaches(&self, piece: &Piece, end: f64) -> Option<()> {
        let mut differs = false;
        let argument = Jet::variable(data::meanings(end));
        let tied = self.evaluate(self.last(), &mut Jets, argument, &mut |step, operand| {
            let is_negative = operand.value.upper < 0.0;
            let is_condition = matches!(self.steps[step], Step::IsNegative(_));
            differs |= is_condition && piece.choices[step] != Some(is_negative);
            Some(is_negative)
        })?;
        let own = self.jet_at(self.last(), piece, end)?;
        let meets =
            own.is_value_sharp && tied.is_value_sharp && contains(own.value - tied.value, 0.0);
        (!differs || meets).then_some(())
    }

    /// The pieces from left to right, if the function is continuous and `sign` times its slope does
    /// not fall from one to the next.
    pub fn pieces(&self, range: Bounds, sign: f64) -> Option<Vec<Piece>> {
        if !self.steps.iter().any(|step| matches!(step, Step::IsNegative(_) | Step::Max(..))) {
            return Some(vec![Piece { range, choices: Vec::new() }]);
        }
        let mut pieces: Vec<Piece> = Vec::new();
        for piece in self.cells(range)? {
            let Bounds { lower, upper } = piece.range;
            for end in [lower, upper].into_iter().filter(|end| end.is_finite()) {
                self.reaches(&piece, end)?;
            }
            match pieces.last_mut() {
                Some(left) if left.choices == piece.choices => left.range.upper = upper,
                Some(left) => {
                    let before = self.jet_at(self.last(), left, lower)?;
                    let after = self.jet_at(self.last(), &piece, lower)?;
                    let is_joined = contains(after.value - before.value, 0.0)
                        && ((after.slope - before.slope) * sign).upper >= 0.0;
                    (before.is_sharp && after.is_sharp && is_joined).then_some(())?;
                    pieces.push(piece);
                }
                None => pieces.push(piece),
            }
        }
        Some(pieces)
    }

    /// Whether the function has a finite value at this end of the piece.
    pub fn is_finite_at(&self, piece: &Piece, end: f64) -> bool {
        self.jet_at(self.last(), piece, end).is_some_and(|jet| jet.is_value_sharp)
    }

    /// The range without the parts in which a function of a u + b is sure to be undefined, and
    /// without any pole that only the rounding of the data has moved in from an end.
    pub fn narrowed(&self, mut range: Bounds) -> Bounds {
        let is_conditional = self.steps.iter().any(|step| matches!(step, Step::Gate(..)));
        let mut lines: Vec<Option<[Bounds; 2]>> = Vec::with_capacity(self.steps.len());
        for step in &self.steps {
            lines.push(match step {
                Step::Argument => Some([1.0, 0.0].map(Bounds::point)),
                Step::Sum(constant, terms) => {
                    let line = [0.0, *constant].map(Bounds::point);
                    terms.iter().try_fold(line, |[a, b], &(weight, term)| {
                        lines[term].map(|[c, d]| [a + c * weight, b + d * weight])
                    })
                }
                _ => None,
            });
            let &Step::Apply(function, operand) = step else { continue };
            let Some([a, b]) = lines[operand].filter(|line| !contains(line[0], 0.0)) else {
                continue;
            };
            let root = if a.is_point() { quotient(-b, a.lower) } else { -b * power(a, -1.0) };
            let needs_sign = function.domain() == Bounds::NONNEGATIVE && !is_conditional;
            let has_pole = function.has_pole_in(Bounds::point(0.0));
            let is_near = |end: f64| data::sum([root.lower.midpoint(root.upper), -end]) == 0.0;
            if root.upper - root.lower > data::DOUBT * root.lower.abs() {
                continue;
            } else if needs_sign && a.lower > 0.0 || has_pole && is_near(range.lower) {
                range.lower = range.lower.max(root.upper);
            } else if needs_sign || has_pole && is_near(range.upper) {
                range.upper = range.upper.min(root.lower);
            }
        }
        range
    }
}
