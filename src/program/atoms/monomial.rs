//! Products, quotients, roots and powers, read as a weight times powers of distinct bases.

use crate::program::convexity::Prover;
use crate::program::range::Ranges;
use crate::program::{Binary, Id, Node, Unary};

/// A product with more nodes than this is not taken apart.
const MAX_PARTS: usize = 100_000;

#[derive(Clone, Debug)]
pub struct Monomial {
    pub weight: f64,
    /// Each base with its exponent.
    pub factors: Vec<(Id, f64)>,
}

impl Monomial {
    fn times(mut self, other: &Self, ranges: &Ranges) -> Self {
        self.weight *= other.weight;
        self.factors.extend(&other.factors);
        self.merged(ranges)
    }

    fn merged(mut self, ranges: &Ranges) -> Self {
        self.factors.sort_by_key(|factor| factor.0);
        self.factors.dedup_by(|next, kept| {
            // Fractional powers that add up to a whole one would lose their domain, and so would a
            // base that cancels.
            let total = kept.1 + next.1;
            let joins = next.0 == kept.0
                && (total.fract() != 0.0 || kept.1.fract() == 0.0 && next.1.fract() == 0.0)
                && (total != 0.0 || ranges.is_total(kept.0));
            kept.1 = if joins { total } else { kept.1 };
            joins
        });
        self.factors.retain(|factor| factor.1 != 0.0);
        self
    }
}

impl Prover<'_> {
    /// Takes a node apart as far as that changes neither its value nor its domain.
    pub(super) fn monomial(&self, root: Id) -> Monomial {
        let mut monomial = Monomial { weight: 1.0, factors: Vec::new() };
        let mut pending = vec![(root, 1.0)];
        for _ in 0..MAX_PARTS {
            let Some((id, power)) = pending.pop() else { break };
            let (factor, inner) = self.graph.unscaled(id);
            let parts: &[(Id, f64)] = match self.graph[id] {
                Node::Sum(..) if inner != id && factor.powf(power).is_normal() => {
                    monomial.weight *= factor.powf(power);
                    pending.push((inner, power));
                    continue;
                }
                Node::Unary(Unary::Reciprocal, base) => &[(base, -1.0)],
                Node::Unary(Unary::Sqrt, base) => &[(base, 0.5)],
                Node::Unary(Unary::Power(exponent), base) => &[(base, exponent.0)],
                Node::Binary(Binary::Multiply, [a, b]) => &[(a, 1.0), (b, 1.0)],
                Node::Binary(Binary::Divide, [a, b]) => &[(a, 1.0), (b, -1.0)],
                _ => &[],
            };
            let is_exact = |&(base, own): &(Id, f64)| {
                let is_whole = |exponent: f64| exponent.fract() == 0.0;
                power == 1.0
                    || self.ranges[base].lower >= 0.0
                    || is_whole(own) && is_whole(power)
                    || !is_whole(own) && !is_whole(own * power)
            };
            if !parts.is_empty() && parts.iter().all(is_exact) {
                pending.extend(parts.iter().map(|&(base, own)| (base, own * power)));
            } else {
                monomial.factors.push((id, power));
            }
        }
        monomial.factors.extend(pending);
        monomial.merged(&self.ranges)
    }

    /// The terms of a product with one sum multiplied out, where that sum is curved or holds another
    /// of the factors: x (1 + x^4), or (x^2 + y^2) / z.
    pub(super) fn multiplied_out(&self, monomial: &Monomial) -> Option<Vec<Monomial>> {
        let is_factor = |id: Id| monomial.factors.iter().any(|factor| factor.0 == id);
        let sum = |(position, &(base, power)): (usize, &(Id, f64))| match &self.graph[base] {
            Node::Sum(constant, terms) if power == 1.0 => (!self.is_affine(base)
                || terms.iter().any(|term| is_factor(term.1)))
            .then_some((position, constant.0, terms)),
            _ => None,
        };
        let (position, constant, terms) = monomial
            .factors
            .iter()
            .enumerate()
            .find_map(sum)
            .filter(|_| monomial.factors.len() <= 4)?;
        let mut rest = monomial.clone();
        rest.factors.remove(position);
        let weighted = |weight: f64| Monomial { weight: weight * rest.weight, ..rest.clone() };
        let parts = terms
            .iter()
            .map(|&(weight, term)| weighted(weight.0).times(&self.monomial(term), &self.ranges));
        Some(parts.chain((constant != 0.0).then(|| weighted(constant))).collect())
    }
}
