//! Sums written out: affine expressions in columns, and the terms of the others.

use super::{Linear, Prover};
use crate::program::convexity::arithmetic::data;
use crate::program::{Binary, Graph, Id, Node, Unary};

/// An affine expression that takes more steps than this to write out, and is used twice, gets a column.
const WORTH_NAMING: u32 = 40;

/// A sum, sorted by the kind of its terms. Each term has its weight first.
#[derive(Default)]
pub struct Terms {
    pub linear: Linear,
    /// Products of two affine expressions, which are equal in a square, and the node of each.
    pub products: Vec<(f64, [Id; 2], Id)>,
    pub others: Vec<(f64, Id)>,
}

impl Graph {
    /// For each node, whether it is affine in the variables and the families' columns.
    pub(in crate::program) fn affine(&self) -> Vec<bool> {
        let mut affine = Vec::with_capacity(self.len());
        for id in self.ids() {
            affine.push(match &self[id] {
                Node::Constant(value) => value.is_finite(),
                Node::Variable(_) => true,
                Node::Sum(_, terms) => terms.iter().all(|term| affine[term.1.index()]),
                &Node::Total(_, coefficient) => !self.depends(coefficient).variable,
                _ => false,
            });
        }
        affine
    }

    /// For each node, whether it is a sum that deserves a column of its own, since several others
    /// use it and it is curved or long.
    pub(super) fn named(&self, outputs: &[Id], affine: &[bool]) -> Vec<bool> {
        let nodes = self.reachable(outputs);
        let mut uses = vec![0u32; self.len()];
        let operands = nodes.iter().flat_map(|&id| self[id].operands());
        operands.chain(outputs.iter().copied()).for_each(|id| uses[id.index()] += 1);
        let (mut named, mut steps) = (vec![false; self.len()], vec![1u32; self.len()]);
        for id in nodes {
            if let Node::Sum(_, terms) = &self[id] {
                let length =
                    terms.iter().map(|term| steps[term.1.index()]).fold(1, u32::saturating_add);
                let is_large = length > WORTH_NAMING || !affine[id.index()] && terms.len() > 1;
                named[id.index()] = uses[id.index()] > 1 && is_large;
                steps[id.index()] = if named[id.index()] { 1 } else { length };
            }
        }
        named
    }
}

impl Prover<'_> {
    /// An affine node as a merged expression in the columns.
    pub fn exact(&mut self, id: Id) -> Linear {
        let mut linear = Linear::default();
        self.add_affine(&mut linear, vec![(1.0, id)]);
        linear.merged()
    }

    /// The same, unless a term of the node would be lost in the rounding of a larger one.
    pub fn faithful(&mut self, id: Id) -> Option<Linear> {
        let mut linear = Linear::default();
        self.add_affine(&mut linear, vec![(1.0, id)]);
        linear.terms.sort_by_key(|term| term.0);
        let loses = |like: &[(usize, f64)]| {
            let rounding = f64::EPSILON * like.iter().map(|term| term.1).sum::<f64>().abs();
            like.iter().any(|term| rounding > data::NEGLIGIBLE * term.1.abs())
        };
        (!linear.terms.chunk_by(|a, b| a.0 == b.0).any(loses)).then(|| linear.merged())
    }

    /// Writes out the named sums among the terms.
    pub fn open_sums(&mut self, terms: &mut Terms) {
        for (weight, term) in std::mem::take(&mut terms.others) {
            let inner = self.terms(weight, term);
            terms.linear.add(1.0, &inner.linear);
            terms.products.extend(inner.products);
            terms.others.extend(inner.others);
        }
    }

    pub(super) fn add_affine(&mut self, linear: &mut Linear, mut pending: Vec<(f64, Id)>) {
        while let Some((weight, id)) = pending.pop() {
            match &self.graph[id] {
                Node::Constant(value) => linear.constant += weight * value.0,
                &Node::Variable(number) => linear.terms.push((number as usize, weight)),
                Node::Sum(constant, terms) if !self.named[id.index()] => {
                    linear.constant += weight * constant.0;
                    pending
                        .extend(terms.iter().rev().map(|&(inner, term)| (weight * inner.0, term)));
                }
                _ => linear.terms.push((self.column_for(id), weight)),
            }
        }
    }

    /// The two factors, if the node is a product or a square of affine expressions.
    pub(super) fn as_product(&self, id: Id) -> Option<[Id; 2]> {
        let factors = match self.graph[id] {
            Node::Unary(Unary::Power(power), base) if power == 2.0 => [base, base],
            Node::Binary(Binary::Multiply, factors) => factors,
            _ => return None,
        };
        factors.iter().all(|&factor| self.is_affine(factor)).then_some(factors)
    }

    /// Whether a sum has a name, or is the two branches of an `if`, which are convex only together.
    fn stays_whole(&self, sum: Id) -> bool {
        let is_branch = |term: Id| {
            use {Binary::Gate, Binary::Less, Unary::Not};
            matches!(self.graph[term], Node::Binary(Gate | Less, _) | Node::Unary(Not, _))
        };
        self.named[sum.index()] || self.graph[sum].operands().all(is_branch)
    }

    /// The terms of `weight` times a node.
    pub fn terms(&mut self, weight: f64, root: Id) -> Terms {
        let (mut found, mut affine, mut pending) =
            (Terms::default(), Vec::new(), vec![(weight, root)]);
        while let Some((weight, id)) = pending.pop() {
            match &self.graph[id] {
                _ if self.is_affine(id) => affine.push((weight, id)),
                Node::Sum(constant, terms) if id == root || !self.stays_whole(id) => {
                    found.linear.constant += weight * constant.0;
                    pending
                        .extend(terms.iter().rev().map(|&(inner, term)| (weight * inner.0, term)));
                }
                _ => match self.as_product(id) {
                    Some(factors) => found.products.push((weight, factors, id)),
                    None => found.others.push((weight, id)),
                },
            }
        }
        self.add_affine(&mut found.linear, affine);
        found
    }
}
