//! Finds the one expression that some terms are a function of, and groups a sum's terms by it.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::formula::Formula;
use crate::program::convexity::{Linear, Prover, Side, Terms};
use crate::program::{Bounds, Graph, Id, Node};

/// A function of more nodes than this is not examined.
const MAX_NODES: usize = 150;
/// How many curved expressions inside a function are tried as its argument.
const MAX_CUTS: usize = 4;

/// What lies under some terms, from the top down.
#[derive(Default)]
pub struct Outline {
    inner: Vec<Id>,
    constants: Vec<Id>,
    /// The affine expressions that the terms rest on. Empty if there are too many nodes.
    leaves: Vec<Id>,
    /// Curved nodes through which every path passes, each with the number of nodes above it.
    pub cuts: Vec<(Id, usize)>,
}

impl Outline {
    /// The nodes of the function, operands first, given how many lie above its leaves.
    fn nodes(&self, count: usize) -> impl Iterator<Item = Id> {
        self.constants.iter().chain(self.inner[..count].iter().rev()).copied()
    }

    pub fn formula_in(
        &self,
        graph: &Graph,
        (cut, above): (Id, usize),
        terms: &[(f64, Id)],
    ) -> Option<Formula> {
        Formula::new(graph, &[(cut, (1.0, 0.0))], self.nodes(above), terms)
    }
}

/// The columns of an affine expression and their ratios, coarsely. Multiples of it have the same.
type Direction = Vec<(usize, u32)>;

impl Prover<'_> {
    pub(super) fn outline(&self, terms: &[(f64, Id)]) -> Option<Outline> {
        (terms.len() < MAX_NODES).then_some(())?;
        let mut outline = Outline::default();
        // A node follows its operands, so the last of the frontier has no user left below it.
        let mut frontier: BTreeSet<Id> = terms.iter().map(|term| term.1).collect();
        while let Some(id) = frontier.pop_last() {
            let is_cut = frontier.is_empty() && outline.leaves.is_empty();
            let count = self.graph[id].operands().take(MAX_NODES).count();
            if self.is_affine(id) && (is_cut || count != 1 || self.graph.depends(id).total) {
                outline.leaves.push(id);
                continue;
            } else if is_cut && !outline.inner.is_empty() && outline.cuts.len() < MAX_CUTS {
                outline.cuts.push((id, outline.inner.len()));
            }
            let size = outline.inner.len() + outline.leaves.len() + frontier.len() + count;
            if size >= MAX_NODES || matches!(self.graph[id], Node::Total(..)) {
                outline.leaves.clear();
                break;
            }
            outline.inner.push(id);
            for operand in self.graph[id].operands() {
                match self.graph[operand] {
                    Node::Constant(_) => outline.constants.push(operand),
                    _ => drop(frontier.insert(operand)),
                }
            }
        }
        Some(outline)
    }

    /// The terms as a formula in one of their leaves, and its range, if all leaves are in line.
    pub(super) fn affine_formula(
        &mut self,
        outline: &Outline,
        terms: &[(f64, Id)],
    ) -> Option<(Formula, Bounds)> {
        let (&argument, others) = outline.leaves.split_last()?;
        let mut leaves = vec![(argument, (1.0, 0.0))];
        if !others.is_empty() {
            let line = self.faithful(argument)?;
            for &leaf in others {
                leaves.push((leaf, self.faithful(leaf)?.in_terms_of(&line)?));
            }
        }
        let formula = Formula::new(self.graph, &leaves, outline.nodes(outline.inner.len()), terms)?;
        Some((formula, self.ranges[argument]))
    }

    /// `None` unless the term is a function of one affine expression.
    fn direction(&mut self, term: Id) -> Option<Direction> {
        let mut found = None;
        for leaf in self.outline(&[(1.0, term)])?.leaves {
            let terms = self.exact(leaf).terms;
            let first = terms.first()?.1;
            let ratio =
                |(column, slope): (usize, f64)| (column, ((slope / first) as f32).to_bits());
            let direction: Direction = terms.into_iter().map(ratio).collect();
            if *found.get_or_insert_with(|| direction.clone()) != direction {
                return None;
            }
        }
        found
    }

    /// Takes out of a sum each group of terms in one affine expression that is convex only as a
    /// whole, such as x^2 + sin(x). `None` if there is none, or if a term is left that is not convex.
    pub(in crate::program::convexity) fn without_groups(
        &mut self,
        mut terms: Terms,
    ) -> Option<Terms> {
        let is_refused = |term: &&(f64, Id)| self.is_refused(term.1, Side::Above.times(term.0));
        match terms.others.iter().find(is_refused) {
            Some(culprit) => drop(self.direction(culprit.1)?),
            None if terms.others.is_empty() => return None,
            None => {}
        }
        let mut groups: IndexMap<Direction, Vec<(f64, Id)>> = IndexMap::new();
        for &term in &terms.others {
            if let Some(direction) = self.direction(term.1) {
                groups.entry(direction).or_default().push(term);
            }
        }
        for &(weight, _, id) in &terms.products {
            if let Some(group) = self.direction(id).and_then(|key| groups.get_mut(&key)) {
                group.push((weight, id));
            }
        }
        let mut taken = BTreeSet::new();
        for group in groups.into_values() {
            if self.take(&group, &mut terms.linear, &mut taken) {
                continue;
            }
            // Residuals that differ by a constant may be too many to take at once.
            let mut parts: IndexMap<Vec<Id>, Vec<(f64, Id)>> = IndexMap::new();
            for &term in &group {
                parts.entry(self.outline(&[term])?.leaves).or_default().push(term);
            }
            for part in parts.values().filter(|part| part.len() < group.len()) {
                self.take(part, &mut terms.linear, &mut taken);
            }
            let is_stranded = |&(weight, id): &(f64, Id)| {
                !taken.contains(&id)
                    && self.as_product(id).is_none()
                    && self.is_refused(id, Side::Above.times(weight))
            };
            if group.iter().any(is_stranded) {
                return None;
            }
        }
        terms.others.retain(|term| !taken.contains(&term.1));
        terms.products.retain(|product| !taken.contains(&product.2));
        (!taken.is_empty()).then_some(terms)
    }

    /// Whether the group is convex. If it is so only as a whole, a stand-in takes its place.
    fn take(&mut self, group: &[(f64, Id)], sum: &mut Linear, taken: &mut BTreeSet<Id>) -> bool {
        let is_convex = |&(weight, id): &(f64, Id)| match self.as_product(id) {
            Some([a, b]) => a == b && weight >= 0.0,
            None => self.estimate(id, Side::Above.times(weight)).is_ok(),
        };
        if group.iter().all(is_convex) {
            return true;
        }
        let Some(stand_in) = self.by_derivatives(group, Side::Above) else { return false };
        sum.add(1.0, &stand_in);
        taken.extend(group.iter().map(|term| term.1));
        true
    }
}
