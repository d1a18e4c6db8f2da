//! Products of powers: x^p, 1 / x, sqrt(x), x^2 / y, x / (c - x) and geometric means.
//!
//! With nonnegative bases, a product is concave if its exponents are positive and sum to at most 1.
//! It is convex if they are all negative, or if only one is positive and they sum to at least 1.

use super::monomial::Monomial;
use crate::program::convexity::arithmetic::data;
use crate::program::convexity::{Cone, Linear, Owner, Proved, Prover, Side};
use crate::program::{Id, Node, Unary};

impl Prover<'_> {
    pub(in crate::program) fn power_product(&mut self, id: Id, side: Side) -> Proved<Linear> {
        let monomial = self.monomial(id);
        self.weighted_powers(id, &monomial, side).or_else(|refusal| {
            let mut sum = Linear::default();
            for part in self.multiplied_out(&monomial).ok_or(refusal.clone())? {
                sum.add(1.0, &self.weighted_powers(id, &part, side).map_err(|_| refusal.clone())?);
            }
            Ok(sum)
        })
    }

    fn weighted_powers(&mut self, id: Id, monomial: &Monomial, side: Side) -> Proved<Linear> {
        let outer = self.weight;
        self.weight *= monomial.weight.abs();
        let estimate = self.powers(id, &monomial.factors, side.times(monomial.weight));
        self.weight = outer;
        Ok(estimate?.times(monomial.weight))
    }

    pub(super) fn powers(&mut self, id: Id, factors: &[(Id, f64)], side: Side) -> Proved<Linear> {
        let exponent = |&(base, power): &(Id, f64)| match self.graph[base] {
            Node::Unary(Unary::Exp, exponent) => Some((power, exponent)),
            _ => None,
        };
        match *factors {
            [] => return Ok(Linear::constant(1.0)),
            [(base, 1.0)] => return self.estimate(base, side),
            [(base, power)] if 0.0 < power && power < 1.0 && side == Side::Above => {
                return self.norm(id, base, power);
            }
            [(base, power)] if !(0.0..=1.0).contains(&power) && side == Side::Below => {
                if let Some(mean) = self.power_mean(id, base, power) {
                    return Ok(mean);
                }
            }
            [(top, 1.0), (bottom, -1.0)] | [(bottom, -1.0), (top, 1.0)] => {
                if let Some(quotient) = self.supplied_quotient(id, [top, bottom], side) {
                    return quotient;
                } else if let Some(quotient) = self.affine_quotient(id, [top, bottom], side) {
                    return quotient;
                }
            }
            _ => {}
        }
        if let Some(exponents) = factors.iter().map(exponent).collect::<Option<Vec<_>>>() {
            return self.exponential(id, &exponents, side);
        }
        let sign = self.sign_of(id, factors)?;
        Ok(self.powers_of_magnitudes(id, factors, side.times(sign))?.times(sign))
    }

    /// (a y + b) / y is a + b / y.
    fn affine_quotient(
        &mut self,
        id: Id,
        [top, bottom]: [Id; 2],
        side: Side,
    ) -> Option<Proved<Linear>> {
        if !self.is_affine(top) || !self.is_affine(bottom) {
            return None;
        }
        let (a, b) = self.faithful(top)?.in_terms_of(&self.faithful(bottom)?)?;
        let reciprocal = self.powers(id, &[(bottom, -1.0)], side.times(b));
        Some(reciprocal.map(|reciprocal| Linear::constant(a).plus(b, &reciprocal)))
    }

    /// The sign that a base has wherever this power of it is defined.
    fn sign_of_base(&self, (base, power): (Id, f64)) -> Option<f64> {
        match self.ranges[base] {
            range if range.lower >= 0.0 || power.fract() != 0.0 => Some(1.0),
            range => (range.upper <= 0.0).then_some(-1.0),
        }
    }

    fn sign_of(&self, id: Id, factors: &[(Id, f64)]) -> Proved<f64> {
        let sign = |&(base, power): &(Id, f64)| match self.sign_of_base((base, power)) {
            _ if power > 0.0 && power % 2.0 == 0.0 => Ok(1.0),
            Some(sign) => Ok(sign.powf(power)),
            None if power < 0.0 => {
                Err((id, "the bounds do not keep its divisor to one side of zero".into()))
            }
            None if factors.len() == 1 => Err((
                id,
                "an odd power changes shape at zero, and the bounds allow both signs".into(),
            )),
            None => Err((id, "a product of variables is neither convex nor concave".into())),
        };
        factors.iter().map(sign).product()
    }

    fn powers_of_magnitudes(
        &mut self,
        id: Id,
        factors: &[(Id, f64)],
        side: Side,
    ) -> Proved<Linear> {
        let excess = data::sum(factors.iter().map(|factor| factor.1).chain([-1.0]));
        let rising: Vec<_> = factors.iter().copied().filter(|factor| factor.1 > 0.0).collect();
        let what = if factors.len() == 1 { "this power" } else { "this product of powers" };
        let (bound, unit) = (self.cones.add_column(), self.unit(factors));
        match rising[..] {
            [] => {
                // t * the product of x^-p is at least 1.
                self.needs(id, what, Side::Above, side)?;
                let mut parts = self.floors(factors)?;
                parts[0].0 = parts[0].0.clone().times(unit.recip());
                parts.push((bound.clone(), 1.0));
                self.mean_at_least(parts, Linear::constant(1.0));
            }
            [(base, power)] if excess >= 0.0 => {
                // t * the product of the divisors is at least |x|^p.
                self.needs(id, what, Side::Above, side)?;
                let divisors: Vec<_> = factors.iter().copied().filter(|factor| factor.1 < 0.0).collect();
                let mut parts = self.floors(&divisors)?;
                parts.extend([(bound.clone(), 1.0), (Linear::constant(1.0), excess)]);
                let size = self.magnitude(base)?.times(unit.recip());
                if power.fract() != 0.0 && self.ranges[base].lower < 0.0 {
                    self.cones.define(Cone::Nonnegative, [size.clone()]);
                }
                self.kinked |= power < 2.0 || !divisors.is_empty();
                self.mean_at_least(parts, size);
            }
            _ if rising.len() == factors.len() && excess <= 0.0 => {
                self.needs(id, what, Side::Below, side)?;
                let mut parts = self.floors(factors)?;
                parts.push((Linear::constant(1.0), -excess));
                self.kinked = true;
                self.mean_at_least(parts, bound.clone());
            }
            _ => return Err((id, "a product or quotient of variables with these powers is neither convex nor concave".into())),
        }
        Ok(bound.times(unit.powf(1.0 + excess)))
    }

    /// A guess of the size of a lone convex power's base, in units of which its cone is well scaled.
    /// In x + (x / 1500)^5 it is where the power begins to matter, and in 1 / (6000 - x) the constant.
    fn unit(&mut self, factors: &[(Id, f64)]) -> f64 {
        let unit = match *factors {
            [(base, power)] if power < 0.0 && self.is_affine(base) => {
                self.exact(base).constant.abs()
            }
            [(_, power)] if power >= 2.0 && self.weight < 1e-3 => {
                self.weight.powf((1.0 - power).recip())
            }
            _ => 1.0,
        };
        if (1.0..1e9).contains(&unit) && unit.powf(factors[0].1).is_normal() { unit } else { 1.0 }
    }

    /// For each factor, an estimate from below of its base's magnitude, and the size of its exponent.
    fn floors(&mut self, factors: &[(Id, f64)]) -> Proved<Vec<(Linear, f64)>> {
        let floor = |&(base, power): &(Id, f64)| {
            let sign = self.sign_of_base((base, power)).unwrap_or(1.0);
            Ok((self.estimate(base, Side::Below.times(sign))?.times(sign), power.abs()))
        };
        factors.iter().map(floor).collect()
    }

    /// Requires the geometric mean of two or more nonnegative parts, with these weights, to be at least |`size`|.
    pub(super) fn mean_at_least(&mut self, mut parts: Vec<(Linear, f64)>, size: Linear) {
        parts.retain(|part| part.1 > 0.0);
        if let [(only, _)] = &parts[..] {
            return self.cones.define(Cone::Second, [only.clone(), size]);
        }
        let second = parts.split_off(parts.len() / 2);
        let [(x, a), (y, b)] = [parts, second].map(|mut half| match half.len() {
            1 => half.remove(0),
            _ => {
                let (mean, weight) =
                    (self.cones.add_column(), half.iter().map(|part| part.1).sum());
                self.mean_at_least(half, mean.clone());
                (mean, weight)
            }
        });
        // Clarabel solves second-order cones the more accurately.
        if data::sum([a, -b]) == 0.0 {
            self.cones.require_product(Owner::Definition, [x, y], vec![size]);
        } else {
            self.cones.define(Cone::Power(a / (a + b)), [x, y, size]);
        }
    }
}
