//! Functions of one variable as polynomials with exact coefficients, in the variable and in atoms.
//!
//! An atom is an elementary function of a polynomial in earlier atoms. The derivative of such a
//! polynomial is another, and its terms cancel exactly where intervals would only grow wide.

use std::rc::Rc;

use crate::program::convexity::arithmetic::{Arithmetic, Expansion};
use crate::program::{Bounds, Unary};

/// The variable is atom 0.
pub const MAX_ATOMS: usize = 16;
/// Products of two terms that one proof may form: a few milliseconds.
const MAX_PRODUCTS: usize = 20_000;
/// No exponent may pass this.
const MAX_EXPONENT: i16 = 200;

/// The exponent of each atom, which may be negative.
pub type Exponents = [i16; MAX_ATOMS];

type Term = (Exponents, Expansion);

/// Terms with distinct exponents, none of them zero. Those that differ only in the power of the
/// variable stand together, the highest first.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Polynomial(Rc<[Term]>);

impl Polynomial {
    pub fn new(mut terms: Vec<Term>) -> Self {
        terms.sort_unstable_by(|a, b| (&b.0[1..], b.0[0]).cmp(&(&a.0[1..], a.0[0])));
        terms.dedup_by(|next, kept| {
            let is_like = next.0 == kept.0;
            if is_like {
                kept.1.add(&next.1);
            }
            is_like
        });
        terms.retain(|term| !term.1.is_zero());
        Self(terms.into())
    }

    pub fn atom(atom: usize, exponent: i16) -> Self {
        let mut exponents = Exponents::default();
        exponents[atom] = exponent;
        Self(Rc::new([(exponents, 1.0.into())]))
    }

    pub fn terms(&self) -> &[Term] {
        &self.0
    }

    /// The terms whose exponent of `atom` is given a new value by `change`.
    pub fn select(&self, atom: usize, change: impl Fn(i16) -> Option<i16>) -> Self {
        let changed = |(exponents, coefficient): &Term| {
            let mut exponents = *exponents;
            exponents[atom] = change(exponents[atom])?;
            Some((exponents, coefficient.clone()))
        };
        Self::new(self.0.iter().filter_map(changed).collect())
    }
}

#[derive(Clone, PartialEq)]
pub struct Atom {
    /// `None` for the operand itself, which is named so that it can have negative powers.
    pub function: Option<Unary>,
    pub operand: Polynomial,
}

impl Atom {
    pub fn is_square_root(&self) -> bool {
        self.function == Some(Unary::Power(0.5.into()))
    }
}

/// The atoms of one function on one piece, and the arithmetic of polynomials in them.
pub struct Algebra {
    pub atoms: Vec<Atom>,
    slopes: Vec<Option<Polynomial>>,
    /// The function is smooth where none of these is zero, and those marked true are positive.
    pub guards: Vec<(Polynomial, bool)>,
    products: usize,
    /// Whether a limit was passed. No result since then means anything.
    pub is_exhausted: bool,
}

impl Algebra {
    pub fn new() -> Self {
        Self {
            atoms: vec![Atom { function: None, operand: Polynomial::atom(0, 1) }],
            slopes: vec![Some(Polynomial::atom(0, 0))],
            guards: Vec::new(),
            products: 0,
            is_exhausted: false,
        }
    }

    fn give_up(&mut self) -> Polynomial {
        self.is_exhausted = true;
        Polynomial::default()
    }

    fn atom(&mut self, function: Option<Unary>, operand: &Polynomial, exponent: i16) -> Polynomial {
        let atom = Atom { function, operand: operand.clone() };
        let position = self.atoms.iter().position(|known| *known == atom);
        if position.is_none() {
            if self.atoms.len() == MAX_ATOMS {
                return self.give_up();
            }
            self.atoms.push(atom);
            self.slopes.push(None);
        }
        Polynomial::atom(position.unwrap_or(self.atoms.len() - 1), exponent)
    }

    fn guard(&mut self, polynomial: &Polynomial, is_positive: bool) {
        let guard = (polynomial.clone(), is_positive);
        if !self.guards.contains(&guard) {
            self.guards.push(guard);
        }
    }

    fn whole_power(&mut self, base: &Polynomial, exponent: f64) -> Polynomial {
        if exponent.abs() > MAX_EXPONENT.into() {
            return self.give_up();
        }
        let factor = match base.terms() {
            _ if exponent >= 0.0 => base.clone(),
            [(exponents, unit)] if unit.as_number() == Some(1.0) => {
                Polynomial::new(vec![(exponents.map(|exponent| -exponent), unit.clone())])
            }
            _ => self.atom(None, base, -1),
        };
        match exponent.abs() as u16 {
            0 => self.constant(1.0),
            count => (1..count).fold(factor.clone(), |power, _| self.product(&power, &factor)),
        }
    }

    fn atom_slope(&mut self, atom: usize) -> Polynomial {
        if let Some(known) = &self.slopes[atom] {
            return known.clone();
        }
        let Atom { function, operand } = self.atoms[atom].clone();
        let outer = match function {
            None => self.constant(1.0),
            // p x^p / x, since p - 1 may be rounded.
            Some(Unary::Power(exponent)) => {
                let reciprocal = self.whole_power(&operand, -1.0);
                let ratio = self.product(&Polynomial::atom(atom, 1), &reciprocal);
                self.sum(0.0, &[(exponent.0, &ratio)])
            }
            Some(function) => self.slope(function, &operand).unwrap_or_else(|| self.give_up()),
        };
        let inner = self.derivative(&operand);
        let slope = self.product(&outer, &inner);
        self.slopes[atom].insert(slope).clone()
    }

    pub fn derivative(&mut self, polynomial: &Polynomial) -> Polynomial {
        let mut terms = Vec::new();
        for atom in 0..self.atoms.len() {
            let lowered = |(exponents, coefficient): &Term| {
                let mut lowered = *exponents;
                lowered[atom] -= 1;
                (lowered, coefficient.times(&f64::from(exponents[atom]).into()))
            };
            let holders = polynomial.terms().iter().filter(|term| term.0[atom] != 0);
            let partial: Vec<Term> = holders.map(lowered).collect();
            if !partial.is_empty() {
                let slope = self.atom_slope(atom);
                self.multiply_into(&mut terms, &partial, slope.terms());
            }
        }
        Polynomial::new(terms)
    }

    fn multiply_into(&mut self, terms: &mut Vec<Term>, a: &[Term], b: &[Term]) {
        self.products += a.len() * b.len();
        self.is_exhausted |= self.products > MAX_PRODUCTS;
        for (a, b) in itertools::iproduct!(a, b) {
            let exponents: Exponents = std::array::from_fn(|atom| a.0[atom] + b.0[atom]);
            self.is_exhausted |= exponents.iter().any(|exponent| exponent.abs() > MAX_EXPONENT);
            if self.is_exhausted {
                return;
            }
            terms.push((exponents, a.1.times(&b.1)));
        }
    }

    /// A product of powers of atoms, and a numerator that it multiplies. The numerator has no
    /// negative power, no atom that only names a polynomial, and no square of a square root.
    pub fn factored(&mut self, polynomial: &Polynomial) -> (Exponents, Polynomial) {
        let (mut common, mut numerator) = (Exponents::default(), polynomial.clone());
        for position in (0..self.atoms.len()).rev() {
            let exponents = numerator.terms().iter().map(|term| term.0[position]);
            let (least, most) =
                (exponents.clone().min().unwrap_or(0), exponents.max().unwrap_or(0));
            if least != 0 {
                common[position] = least;
                numerator = numerator.select(position, |exponent| Some(exponent - least));
            }
            // The power of this atom that equals its operand.
            let atom = self.atoms[position].clone();
            let order = match atom.function {
                None if position > 0 => 1,
                _ if atom.is_square_root() => 2,
                _ => continue,
            };
            if most - least >= order {
                let mut sum = Polynomial::default();
                for power in (0..=(most - least) / order).rev() {
                    let own =
                        numerator.select(position, |k| (k / order == power).then_some(k % order));
                    let higher = self.product(&sum, &atom.operand);
                    sum = self.sum(0.0, &[(1.0, &higher), (1.0, &own)]);
                }
                numerator = sum;
            }
        }
        (common, numerator)
    }
}

impl Arithmetic for Algebra {
    type Value = Polynomial;

    fn constant(&mut self, value: f64) -> Polynomial {
        self.sum(value, &[])
    }

    fn sum(&mut self, constant: f64, terms: &[(f64, &Polynomial)]) -> Polynomial {
        let mut all = vec![(Exponents::default(), constant.into())];
        for &(weight, polynomial) in terms {
            all.extend(polynomial.terms().iter().map(|(exponents, coefficient)| match weight {
                1.0 => (*exponents, coefficient.clone()),
                _ => (*exponents, coefficient.times(&weight.into())),
            }));
        }
        Polynomial::new(all)
    }

    fn product(&mut self, a: &Polynomial, b: &Polynomial) -> Polynomial {
        let mut terms = Vec::new();
        self.multiply_into(&mut terms, a.terms(), b.terms());
        Polynomial::new(terms)
    }

    fn apply(&mut self, function: Unary, x: &Polynomial) -> Polynomial {
        match function {
            Unary::Power(exponent) if exponent.0 > 0.0 && x.terms().is_empty() => return x.clone(),
            Unary::Power(exponent) if exponent.fract() == 0.0 => {
                if exponent.0 < 0.0 {
                    self.guard(x, false);
                }
                return self.whole_power(x, exponent.0);
            }
            Unary::Power(exponent) if exponent.0 != 0.5 && exponent.fract().abs() == 0.5 => {
                let root = self.power(x, 0.5);
                return self.whole_power(&root, 2.0 * exponent.0);
            }
            Unary::Entropy => {
                let log = self.apply(Unary::Log, x);
                return self.product(x, &log);
            }
            // In exponentials, so that cosh^2 - sinh^2 cancels to 1.
            Unary::Sinh | Unary::Cosh => {
                let [rising, falling] = [1, -1].map(|power| self.atom(Some(Unary::Exp), x, power));
                let weight = if function == Unary::Cosh { 0.5 } else { -0.5 };
                return self.sum(0.0, &[(0.5, &rising), (weight, &falling)]);
            }
            // As 1 - 2 / (exp(x)^2 + 1), whose tails show how fast the slope dies away.
            Unary::Tanh => {
                let square = self.atom(Some(Unary::Exp), x, 2);
                let divisor = self.sum(1.0, &[(1.0, &square)]);
                let reciprocal = self.whole_power(&divisor, -1.0);
                return self.sum(1.0, &[(-2.0, &reciprocal)]);
            }
            Unary::Tan => {
                let cosine = self.apply(Unary::Cos, x);
                self.guard(&cosine, false);
            }
            _ => {}
        }
        let Bounds { lower, upper } = function.domain();
        for (sign, edge) in [(1.0, lower), (-1.0, upper)] {
            if edge.is_finite() {
                let room = self.sum(-sign * edge, &[(sign, x)]);
                self.guard(&room, true);
            }
        }
        self.atom(Some(function), x, 1)
    }

    fn as_constant(&self, value: &Polynomial) -> Option<f64> {
        match value.terms() {
            [] => Some(0.0),
            [(exponents, coefficient)] if *exponents == Exponents::default() => {
                coefficient.as_number()
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_terms_of_a_second_derivative_cancel_exactly() {
        // x^2 / (c + k x) has the second derivative 2 c^2 / (c + k x)^3.
        let (mut algebra, x) = (Algebra::new(), Polynomial::atom(0, 1));
        let bottom = algebra.sum(0.1, &[(0.7, &x)]);
        let (square, reciprocal) = (algebra.power(&x, 2.0), algebra.power(&bottom, -1.0));
        let function = algebra.product(&square, &reciprocal);
        let slope = algebra.derivative(&function);
        let curvature = algebra.derivative(&slope);
        let (common, numerator) = algebra.factored(&curvature);
        assert_eq!(common[..2], [0, -3]);
        let expected = Expansion::from(0.2).times(&0.1.into()).enclosure();
        assert_eq!(numerator.terms().len(), 1);
        assert_eq!(numerator.terms()[0].1.enclosure(), expected);
    }
}
