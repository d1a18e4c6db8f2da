//! The expression graph. Equal expressions are one node, and a node's operands precede it.

use std::hash::BuildHasher;
use std::ops::{Index, Range};
use std::sync::Arc;

use ordered_float::OrderedFloat;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::{Binary, Curve, Unary};

type Real = OrderedFloat<f64>;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(pub(super) u32);

impl Id {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Constant(Real),
    Variable(u32),
    /// A constant plus weighted terms.
    Sum(Real, Box<[(Real, Id)]>),
    Unary(Unary, Id),
    Binary(Binary, [Id; 2]),
    Max(Box<[Id]>),
    /// In a template: 1 if the current subset holds this element, else 0.
    Holds(u8),
    /// In a template: this family's variable for the current subset.
    Column(u8),
    /// The sum over a family of each variable times a template, its coefficient.
    Total(u8, Id),
}

impl Node {
    pub fn operands(&self) -> impl Iterator<Item = Id> {
        let (weighted, plain): (&[(Real, Id)], &[Id]) = match self {
            Self::Sum(_, terms) => (terms, &[]),
            Self::Unary(_, operand) | Self::Total(_, operand) => {
                (&[], std::slice::from_ref(operand))
            }
            Self::Binary(_, operands) => (&[], operands),
            Self::Max(operands) => (&[], operands),
            _ => (&[], &[]),
        };
        weighted.iter().map(|term| term.1).chain(plain.iter().copied())
    }
}

/// What a node's value depends on.
#[derive(Clone, Copy, Debug, Default)]
pub struct Dependence {
    pub variable: bool,
    /// The current subset of a template.
    pub subset: bool,
    pub column: bool,
    pub total: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Graph {
    nodes: Vec<Node>,
    /// For each node, the first that has it as its newest operand. Most nodes are found, or seen to
    /// be new, by that alone.
    first_users: Vec<Option<Id>>,
    variables: Vec<Option<Id>>,
    /// The other nodes, by their hashes.
    others: FxHashMap<u64, SmallVec<[Id; 2]>>,
    dependence: Vec<Dependence>,
    sites: Vec<Range<u32>>,
    /// Where the nodes now being added come from, in the caller's terms. Faults report it.
    pub site: Range<u32>,
    pub curves: Arc<Vec<Curve>>,
    operand_count: usize,
}

impl Index<Id> for Graph {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id.index()]
    }
}

impl Graph {
    /// An empty graph that knows the same curves, with room for this many nodes.
    pub(super) fn sibling(&self, room: usize) -> Self {
        Self {
            nodes: Vec::with_capacity(room),
            first_users: Vec::with_capacity(room),
            dependence: Vec::with_capacity(room),
            sites: Vec::with_capacity(room),
            curves: self.curves.clone(),
            ..Self::default()
        }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Nodes plus operands: a measure of memory.
    pub fn size(&self) -> usize {
        self.len() + self.operand_count
    }

    pub(super) fn ids(&self) -> impl DoubleEndedIterator<Item = Id> + use<> {
        (0..self.len() as u32).map(Id)
    }

    pub fn depends(&self, id: Id) -> Dependence {
        self.dependence[id.index()]
    }

    pub fn site_of(&self, id: Id) -> Range<u32> {
        self.sites[id.index()].clone()
    }

    /// The nodes that the outputs need, operands first.
    pub fn reachable(&self, outputs: &[Id]) -> Vec<Id> {
        let mut needed = vec![false; self.len()];
        outputs.iter().for_each(|id| needed[id.index()] = true);
        let mut nodes = Vec::with_capacity(self.len().min(256));
        for id in self.ids().rev() {
            if needed[id.index()] {
                self[id].operands().for_each(|operand| needed[operand.index()] = true);
                nodes.push(id);
            }
        }
        nodes.reverse();
        nodes
    }

    /// Adds a node as it is, with no simplification.
    pub fn insert(&mut self, node: Node) -> Id {
        let new = Id(self.len() as u32);
        let first = match node {
            Node::Variable(number) => {
                self.variables.resize(self.variables.len().max(number as usize + 1), None);
                Some(*self.variables[number as usize].get_or_insert(new))
            }
            _ => node
                .operands()
                .max()
                .map(|newest| *self.first_users[newest.index()].get_or_insert(new)),
        };
        if let Some(first) = first.filter(|&first| first != new && self[first] == node) {
            return first;
        } else if first != Some(new) {
            let alike = self.others.entry(FxBuildHasher.hash_one(&node)).or_default();
            match alike.iter().find(|other| self.nodes[other.index()] == node) {
                Some(&other) => return other,
                None => alike.push(new),
            }
        }
        self.dependence.push(self.dependence_of(&node));
        self.operand_count += node.operands().count();
        self.sites.push(self.site.clone());
        self.first_users.push(None);
        self.nodes.push(node);
        new
    }

    fn dependence_of(&self, node: &Node) -> Dependence {
        let mut on = Dependence::default();
        for operand in node.operands().map(|operand| self.depends(operand)) {
            on.variable |= operand.variable;
            on.subset |= operand.subset;
            on.column |= operand.column;
            on.total |= operand.total;
        }
        match node {
            Node::Variable(_) => on.variable = true,
            Node::Holds(_) => on.subset = true,
            Node::Column(_) => (on.subset, on.column) = (true, true),
            Node::Total(..) => {
                on = Dependence { variable: true, total: true, ..Dependence::default() }
            }
            _ => {}
        }
        on
    }

    pub fn constant(&mut self, value: f64) -> Id {
        self.insert(Node::Constant(value.into()))
    }

    pub fn variable(&mut self, number: usize) -> Id {
        self.insert(Node::Variable(number as u32))
    }

    pub fn as_constant(&self, id: Id) -> Option<f64> {
        match self[id] {
            Node::Constant(value) => Some(value.0),
            _ => None,
        }
    }

    /// Splits off a constant factor.
    pub fn unscaled(&self, id: Id) -> (f64, Id) {
        match &self[id] {
            Node::Sum(OrderedFloat(0.0), terms) if terms.len() == 1 => (terms[0].0.0, terms[0].1),
            _ => (1.0, id),
        }
    }

    pub fn sum(&mut self, mut constant: f64, terms: impl IntoIterator<Item = (f64, Id)>) -> Id {
        let mut kept: SmallVec<[(Real, Id); 8]> = SmallVec::new();
        for (weight, term) in terms.into_iter().filter(|term| term.0 != 0.0) {
            match self.as_constant(term) {
                Some(value) => constant += weight * value,
                None => {
                    let (factor, term) = self.unscaled(term);
                    kept.push(((weight * factor).into(), term));
                }
            }
        }
        match kept[..] {
            _ if kept.is_empty() || constant.is_infinite() => self.constant(constant),
            [(OrderedFloat(1.0), term)] if constant == 0.0 => term,
            _ => self.insert(Node::Sum(constant.into(), kept.into_boxed_slice())),
        }
    }

    pub fn scale(&mut self, factor: f64, id: Id) -> Id {
        if factor == 1.0 { id } else { self.sum(0.0, [(factor, id)]) }
    }

    pub fn unary(&mut self, function: Unary, operand: Id) -> Id {
        if matches!(function, Unary::Log | Unary::Log10)
            && self.as_constant(operand).is_none()
            && let Some(log) = self.log_of_exponentials(operand)
        {
            return self.scale(function.jet(std::f64::consts::E, &[])[0], log);
        }
        let value = self.as_constant(operand).map(|x| function.jet(x, &self.curves)[0]);
        // An undefined constant stays a node, so that evaluation can say what went wrong.
        match value.filter(|value| value.is_finite()) {
            Some(value) => self.constant(value),
            None => self.insert(Node::Unary(function, operand)),
        }
    }

    pub fn binary(&mut self, function: Binary, a: Id, b: Id) -> Id {
        use Binary::{Divide, Gate, Multiply, Power};
        match (function, self.as_constant(a), self.as_constant(b)) {
            (_, Some(x), Some(y)) if function.jet(x, y).0.is_finite() => {
                self.constant(function.jet(x, y).0)
            }
            (Multiply | Gate, Some(x), _) if x.is_finite() => self.scale(x, b),
            (Multiply | Gate, _, Some(y)) if y.is_finite() => self.scale(y, a),
            (Divide, None, Some(y)) if y != 0.0 => self.scale(y.recip(), a),
            (Divide, Some(x), None) if x.is_finite() => {
                let reciprocal = self.unary(Unary::Reciprocal, b);
                self.scale(x, reciprocal)
            }
            (Power, Some(x), None) if x > 0.0 && x.is_finite() => {
                let exponent = self.scale(x.ln(), b);
                self.unary(Unary::Exp, exponent)
            }
            (Power, None, Some(0.0)) => self.constant(1.0),
            (Power, None, Some(1.0)) => a,
            (Power, None, Some(y)) => self.unary(Unary::Power(y.into()), a),
            // Constant factors move outside, where sums can merge what they multiply.
            (Multiply | Gate, None, None) => {
                let ((x, a), (y, b)) = (self.unscaled(a), self.unscaled(b));
                let product = match function {
                    Multiply => self.product(a, b),
                    _ => self.insert(Node::Binary(function, [a, b])),
                };
                self.scale(x * y, product)
            }
            _ => self.insert(Node::Binary(function, [a, b])),
        }
    }

    fn product(&mut self, a: Id, b: Id) -> Id {
        if a == b {
            return self.unary(Unary::Power(2.0.into()), a);
        }
        let entropy = self.entropy_product(a, b).or_else(|| self.entropy_product(b, a));
        entropy.unwrap_or_else(|| self.insert(Node::Binary(Binary::Multiply, [a, b])))
    }

    /// The greatest of the operands; minus infinity if there are none.
    pub fn max(&mut self, operands: impl IntoIterator<Item = Id>) -> Id {
        let mut floor = f64::NEG_INFINITY;
        let mut kept = Vec::new();
        for operand in operands {
            match self.as_constant(operand) {
                Some(value) => floor = floor.max(value),
                None => kept.push(operand),
            }
        }
        if floor == f64::INFINITY || kept.is_empty() {
            return self.constant(floor);
        }
        if floor.is_finite() {
            kept.push(self.constant(floor));
        }
        if let [only] = kept[..] { only } else { self.insert(Node::Max(kept.into())) }
    }

    /// `then` where the condition is 1 and `otherwise` where it is 0.
    pub fn select(&mut self, condition: Id, then: Id, otherwise: Id) -> Id {
        let then = self.binary(Binary::Gate, condition, then);
        if self.as_constant(otherwise) == Some(0.0) {
            return then;
        }
        let opposite = self.unary(Unary::Not, condition);
        let otherwise = self.binary(Binary::Gate, opposite, otherwise);
        self.sum(0.0, [(1.0, then), (1.0, otherwise)])
    }

    /// Adds a node of another graph, with its operands replaced, and simplifies it.
    pub(super) fn copy(&mut self, source: &Self, id: Id, replace: impl Fn(Id) -> Id) -> Id {
        self.site = source.site_of(id);
        match &source[id] {
            Node::Sum(constant, terms) => {
                self.sum(constant.0, terms.iter().map(|&(weight, term)| (weight.0, replace(term))))
            }
            &Node::Unary(function, operand) => self.unary(function, replace(operand)),
            &Node::Binary(function, [a, b]) => self.binary(function, replace(a), replace(b)),
            Node::Max(operands) => self.max(operands.iter().map(|&operand| replace(operand))),
            &Node::Total(family, coefficient) => {
                self.insert(Node::Total(family, replace(coefficient)))
            }
            leaf => self.insert(leaf.clone()),
        }
    }
}
