//! The sign of a polynomial in atoms over an interval, by interval arithmetic and bisection.
//!
//! A plain enclosure cannot settle a zero at an end, nor a tail that runs to infinity. There the
//! derivative's sign is sought in the same way, since a monotone function is bounded by its ends.

use super::polynomial::{Algebra, Exponents, Polynomial};
use super::{MAX_CELLS, halves};
use crate::program::Bounds;
use crate::program::convexity::arithmetic::{Arithmetic, interval};

/// How many derivatives deep a sign is sought.
const MAX_ORDER: usize = 5;

/// Enclosures of the atoms over an interval, extended as atoms are added.
struct Cell {
    range: Bounds,
    atoms: Vec<Bounds>,
}

impl Cell {
    fn new(range: Bounds) -> Self {
        Self { range, atoms: vec![range] }
    }

    fn atom(&mut self, algebra: &Algebra, position: usize) -> Bounds {
        while self.atoms.len() <= position {
            let atom = &algebra.atoms[self.atoms.len()];
            let operand = self.enclosure(algebra, &atom.operand);
            self.atoms.push(atom.function.map_or(operand, |function| function.enclosure(operand)));
        }
        self.atoms[position]
    }

    fn monomial(&mut self, algebra: &Algebra, exponents: &Exponents) -> Bounds {
        let factors = exponents.iter().enumerate().filter(|factor| *factor.1 != 0);
        factors.fold(Bounds::point(1.0), |product, (position, &exponent)| {
            product * interval::power(self.atom(algebra, position), exponent.into())
        })
    }

    /// By Horner's rule in the variable, which keeps the sign of a leading term out to infinity.
    fn enclosure(&mut self, algebra: &Algebra, polynomial: &Polynomial) -> Bounds {
        let mut sum = Bounds::point(0.0);
        for like in polynomial.terms().chunk_by(|a, b| a.0[1..] == b.0[1..]) {
            let mut value = like[0].1.enclosure();
            for pair in like.windows(2) {
                let gap = pair[0].0[0] - pair[1].0[0];
                value = value * interval::power(self.range, gap.into()) + pair[1].1.enclosure();
            }
            sum = sum + value * self.monomial(algebra, &like[like.len() - 1].0);
        }
        sum
    }
}

/// The value at a point. `None` if a part is infinite there, so that the value may not be the limit.
fn value_at(algebra: &Algebra, polynomial: &Polynomial, point: f64) -> Option<Bounds> {
    let mut cell = Cell::new(Bounds::point(Some(point).filter(|point| point.is_finite())?));
    is_finite(algebra, polynomial, &mut cell).then(|| cell.enclosure(algebra, polynomial))
}

fn is_finite(algebra: &Algebra, polynomial: &Polynomial, cell: &mut Cell) -> bool {
    (0..algebra.atoms.len()).all(|position| {
        let exponents = polynomial.terms().iter().map(|term| term.0[position]);
        let Some(least) = exponents.filter(|&exponent| exponent != 0).min() else { return true };
        let value = cell.atom(algebra, position);
        interval::is_bounded(value)
            && (least > 0 || !interval::contains(value, 0.0))
            && (position == 0 || is_finite(algebra, &algebra.atoms[position].operand, cell))
    })
}

/// A polynomial as `common` times `numerator`, with what has been derived from it so far.
struct Factored {
    common: Exponents,
    numerator: Polynomial,
    /// The numerator's derivative.
    slope: Option<Box<Factored>>,
    /// For a numerator a + b sqrt(p): a, b and a^2 - b^2 p.
    rationalised: Option<Box<[Factored; 3]>>,
}

impl Factored {
    fn new(algebra: &mut Algebra, polynomial: &Polynomial) -> Self {
        let (common, numerator) = algebra.factored(polynomial);
        Self { common, numerator, slope: None, rationalised: None }
    }

    /// 1 if it is never negative inside the cell, -1 if never positive, and 0 if it is zero.
    fn sign(&mut self, algebra: &mut Algebra, cell: &mut Cell, order: usize) -> Option<f64> {
        if self.numerator.terms().is_empty() {
            return Some(0.0);
        }
        let mut sign = 1.0;
        for position in (0..self.common.len()).filter(|&position| self.common[position] % 2 != 0) {
            sign *= interval::sign(cell.atom(algebra, position)).or_else(|| {
                // A divisor is nowhere zero, so one point tells its sign.
                let atom = &algebra.atoms[position];
                let middle = halves(cell.range).filter(|_| position > 0 && atom.function.is_none());
                interval::sign(value_at(algebra, &atom.operand, middle?[0].upper)?)
            })?;
        }
        Some(sign * self.numerator_sign(algebra, cell, order)?)
    }

    fn numerator_sign(
        &mut self,
        algebra: &mut Algebra,
        cell: &mut Cell,
        order: usize,
    ) -> Option<f64> {
        if let Some(sign) = interval::sign(cell.enclosure(algebra, &self.numerator)) {
            return Some(sign);
        }
        let is_held =
            |position: usize| self.numerator.terms().iter().any(|term| term.0[position] != 0);
        match (0..algebra.atoms.len()).rfind(|&position| is_held(position)) {
            Some(last) if algebra.atoms[last].is_square_root() => {
                self.sign_by_squaring(algebra, last, cell, order)
            }
            _ => self.sign_by_slope(algebra, cell, order.checked_sub(1)?),
        }
    }

    /// a + b sqrt(p) has the sign of the term whose square is the greater.
    fn sign_by_squaring(
        &mut self,
        algebra: &mut Algebra,
        root: usize,
        cell: &mut Cell,
        order: usize,
    ) -> Option<f64> {
        let [a, b, gap] = &mut **self.rationalised.get_or_insert_with(|| {
            let [a, b] = [0, 1].map(|own| self.numerator.select(root, |k| (k == own).then_some(0)));
            let (first, second) = (algebra.power(&a, 2.0), algebra.power(&b, 2.0));
            let second = algebra.product(&second, &algebra.atoms[root].operand.clone());
            let gap = algebra.sum(0.0, &[(1.0, &first), (-1.0, &second)]);
            Box::new([a, b, gap].map(|part| Self::new(algebra, &part)))
        });
        match [a, b].map(|part| part.sign(algebra, cell, order)) {
            [None, None] => None,
            [a, b] if a == b || a == Some(0.0) => b,
            [a, b] => match gap.sign(algebra, cell, order)? {
                1.0 => a,
                -1.0 => b,
                _ => a.zip(b).map(|(a, b)| a.midpoint(b)),
            },
        }
    }

    fn sign_by_slope(
        &mut self,
        algebra: &mut Algebra,
        cell: &mut Cell,
        order: usize,
    ) -> Option<f64> {
        let slope = self.slope.get_or_insert_with(|| {
            let slope = algebra.derivative(&self.numerator);
            Box::new(Self::new(algebra, &slope))
        });
        let Bounds { lower, upper } = cell.range;
        if let Some(direction) = slope.sign(algebra, cell, order) {
            let [least, most] = if direction < 0.0 { [upper, lower] } else { [lower, upper] };
            let at = |end: f64| value_at(algebra, &self.numerator, end);
            return match () {
                _ if at(least).is_some_and(|value| value.lower >= 0.0) => Some(1.0),
                _ => at(most).filter(|value| value.upper <= 0.0).map(|_| -1.0),
            };
        }
        // The mean value form, whose excess width shrinks as the square of the cell's.
        let middle = lower.midpoint(upper);
        let value = value_at(algebra, &self.numerator, middle)?;
        let slope =
            cell.monomial(algebra, &slope.common) * cell.enclosure(algebra, &slope.numerator);
        interval::sign(value + slope * (cell.range - Bounds::point(middle)))
    }
}

/// Bisects until `holds` on every cell. It returns `None` for a cell that it cannot tell.
fn holds_throughout(range: Bounds, mut holds: impl FnMut(&mut Cell) -> Option<bool>) -> bool {
    let mut pending = vec![range];
    for _ in 0..MAX_CELLS {
        let Some(range) = pending.pop() else { return true };
        match (holds(&mut Cell::new(range)), halves(range)) {
            (Some(true), _) => {}
            (None, Some(halves)) => pending.extend(halves),
            _ => return false,
        }
    }
    false
}

impl Algebra {
    /// Whether `sign` times the polynomial is never negative inside a range on which it is smooth.
    pub fn has_sign(&mut self, polynomial: &Polynomial, range: Bounds, sign: f64) -> bool {
        let mut factored = Factored::new(self, polynomial);
        let holds = holds_throughout(range, |cell| {
            // One point is enough to refute.
            let middle =
                halves(cell.range).and_then(|[left, _]| value_at(self, polynomial, left.upper));
            if self.is_exhausted || middle.is_some_and(|value| (value * sign).upper < 0.0) {
                return Some(false);
            }
            factored.sign(self, cell, MAX_ORDER).map(|found| found * sign >= 0.0)
        });
        holds && !self.is_exhausted
    }

    /// Whether every atom so far is analytic inside the range. A pole or an edge may lie at an end.
    ///
    /// Each guard holds only atoms that earlier guards have covered.
    pub fn is_smooth(&mut self, range: Bounds) -> bool {
        let guards = std::mem::take(&mut self.guards);
        guards.iter().all(|(guard, must_be_positive)| {
            let middle = halves(range).and_then(|[left, _]| value_at(self, guard, left.upper));
            let sign = middle.filter(|_| !must_be_positive).and_then(interval::sign);
            self.is_strictly(guard, range, sign.unwrap_or(1.0))
        })
    }

    /// Whether `sign` times the polynomial is positive inside the range.
    fn is_strictly(&mut self, polynomial: &Polynomial, range: Bounds, sign: f64) -> bool {
        let mut derived = None;
        let holds = holds_throughout(range, |cell| {
            if (cell.enclosure(self, polynomial) * sign).lower > 0.0 {
                return Some(true);
            }
            // An analytic function that is monotone and never negative can be zero only at an end.
            let Bounds { lower, upper } = cell.range;
            let points = [lower, halves(cell.range)?[0].upper, upper];
            for point in points.into_iter().filter(|&x| range.lower < x && x < range.upper) {
                if (value_at(self, polynomial, point)? * sign).lower <= 0.0 {
                    return Some(false);
                }
            }
            let [own, slope] = derived.get_or_insert_with(|| {
                let slope = self.derivative(polynomial);
                [polynomial, &slope].map(|part| Factored::new(self, part))
            });
            slope.sign(self, cell, MAX_ORDER)?;
            own.sign(self, cell, MAX_ORDER).map(|found| found == sign)
        });
        holds && !self.is_exhausted
    }
}
