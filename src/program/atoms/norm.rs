//! Norms: a root of a sum of powers, or of a quadratic that is never negative.
//! With exponents below 1 the same formula is a power mean, which is concave.

use crate::program::convexity::arithmetic::data;
use crate::program::convexity::{Cone, Linear, Proved, Prover, Side};
use crate::program::{Id, Node};

const NO_NORM: &str = "a root is concave, and here it would have to be convex, which it is only as \
                       the root of a sum of squares or of like powers";

impl Prover<'_> {
    /// An estimate from above of `sum`^`exponent`, for an exponent between 0 and 1.
    pub(super) fn norm(&mut self, id: Id, sum: Id, exponent: f64) -> Proved<Linear> {
        let refusal = || (id, NO_NORM.to_owned());
        let mut terms = self.terms(1.0, sum);
        self.open_sums(&mut terms);
        let mut powers = Vec::new();
        for (weight, term) in std::mem::take(&mut terms.others) {
            let monomial = self.monomial(term);
            let (weight, [(base, power)]) = (weight * monomial.weight, &monomial.factors[..])
            else {
                return Err(refusal());
            };
            if weight < 0.0 || *power <= 1.0 || power % 2.0 != 0.0 && self.ranges[*base].lower < 0.0
            {
                return Err(refusal());
            }
            powers.push((self.magnitude(*base)?.times(weight.powf(power.recip())), *power));
        }
        let order = powers.first().map_or(2.0, |first| first.1);
        if order == 2.0 {
            powers.extend(
                self.as_squares(terms).ok_or_else(refusal)?.into_iter().map(|root| (root, 2.0)),
            );
        } else if terms.products.is_empty()
            && terms.linear.terms.is_empty()
            && terms.linear.constant >= 0.0
        {
            powers.push((Linear::constant(terms.linear.constant.powf(order.recip())), order));
        } else {
            return Err(refusal());
        }
        // The function is the norm to the power 1 + `excess`.
        let excess = data::sum_of_products([[order, exponent], [-1.0, 1.0]]);
        if excess < 0.0 || powers.iter().any(|power| power.1 != order) {
            return Err(refusal());
        }
        self.kinked = true;
        let norm = self.above_norm(powers.into_iter().map(|power| power.0), order);
        if excess == 0.0 {
            return Ok(norm);
        }
        let bound = self.cones.add_column();
        self.mean_at_least(vec![(bound.clone(), 1.0), (Linear::constant(1.0), excess)], norm);
        Ok(bound)
    }

    /// An estimate from below of (the sum of w h)^q, for q above 1 or below 0, if each w is positive
    /// and each h^q is concave: (sqrt(a) + sqrt(b))^2, or 1 / (1 / a + 1 / b).
    pub(super) fn power_mean(&mut self, id: Id, sum: Id, exponent: f64) -> Option<Linear> {
        if !matches!(self.graph[sum], Node::Sum(..)) || self.is_affine(sum) {
            return None;
        }
        let mut terms = self.terms(1.0, sum);
        self.open_sums(&mut terms);
        if terms.linear.constant < 0.0 || !terms.linear.terms.is_empty() {
            return None;
        }
        let products = terms.products.iter().map(|&(weight, _, product)| (weight, product));
        let mut entries = Vec::new();
        for (weight, term) in products.chain(terms.others) {
            let mut monomial = self.monomial(term);
            for (base, power) in &mut monomial.factors {
                let is_positive = self.ranges[*base].lower >= 0.0 || power.fract() != 0.0;
                let excess = data::sum_of_products([[*power, exponent], [-1.0, 1.0]]);
                *power = if excess == 0.0 { 1.0 } else { *power * exponent };
                if !is_positive || *power <= 0.0 || *power > 1.0 {
                    return None;
                }
            }
            let weight = Some(weight * monomial.weight).filter(|&weight| weight > 0.0)?;
            entries.push((weight, self.powers(id, &monomial.factors, Side::Below).ok()?));
        }
        if terms.linear.constant > 0.0 {
            entries.push((terms.linear.constant, Linear::constant(1.0)));
        }
        // With p = 1 / q and x = h^q, t is the mean where the sum of w x^p t^(1 - p) is t.
        let (order, mean) = (exponent.recip(), self.cones.add_column());
        let mut surplus = mean.clone().times(-1.0);
        for (weight, entry) in entries {
            let share = self.cones.add_column();
            surplus.add(weight, &share);
            if order > 0.0 {
                self.mean_at_least(vec![(entry, order), (mean.clone(), 1.0 - order)], share);
            } else {
                self.mean_at_least(vec![(share, 1.0), (entry, -order)], mean.clone());
            }
        }
        self.cones.define(Cone::Nonnegative, [surplus.times(order.signum())]);
        self.kinked = true;
        Some(mean)
    }

    fn above_norm(&mut self, entries: impl Iterator<Item = Linear>, order: f64) -> Linear {
        let norm = self.cones.add_column();
        if order == 2.0 {
            self.cones.define(Cone::Second, std::iter::once(norm.clone()).chain(entries));
            return norm;
        }
        // Shares r that sum to at most t, with r t^(p - 1) >= |x|^p.
        let mut left = norm.clone();
        for entry in entries {
            let share = self.cones.add_column();
            left.add(-1.0, &share);
            self.mean_at_least(vec![(share, 1.0), (norm.clone(), order - 1.0)], entry);
        }
        self.cones.define(Cone::Nonnegative, [left]);
        norm
    }
}
