//! Perspectives: y g(x / y) has the shape of g, where y is positive.
//!
//! The shape of g is proved on its own, with a variable for each quotient. Its cones then become
//! those of the perspective when each constant c in them is replaced by c y.

use rustc_hash::FxHashMap;

use crate::program::convexity::arithmetic::interval;
use crate::program::convexity::{Linear, Prover, Side};
use crate::program::{Binary, Bounds, Graph, Id, Node, Program, Unary, Variable};

/// A function of more nodes than this is not searched for quotients.
const MAX_NODES: usize = 10_000;

/// A function g in its own graph.
struct Base {
    graph: Graph,
    divisor: Option<Id>,
    /// What each variable is the quotient of. `None` stands for 1.
    numerators: Vec<Option<Id>>,
    copies: FxHashMap<Id, Id>,
}

impl Base {
    /// The copy of `top` / `bottom`. `None` if the other quotients have another divisor.
    fn quotient(&mut self, source: &Graph, top: Option<Id>, bottom: Id) -> Option<Id> {
        let (below, divisor) = source.unscaled(bottom);
        (*self.divisor.get_or_insert(divisor) == divisor).then_some(())?;
        let (above, top) = top.map(|top| source.unscaled(top)).unzip();
        let quotient = if top == Some(divisor) {
            self.graph.constant(1.0)
        } else {
            let known = self.numerators.iter().position(|&known| known == top);
            self.numerators.extend(known.is_none().then_some(top));
            self.graph.variable(known.unwrap_or(self.numerators.len() - 1))
        };
        Some(self.graph.scale(above.unwrap_or(1.0) / below, quotient))
    }
}

impl Prover<'_> {
    /// The numerator and the divisor, if the node is a quotient of affine expressions.
    fn as_quotient(&self, id: Id) -> Option<(Option<Id>, Id)> {
        let (top, bottom) = match self.graph[id] {
            Node::Binary(Binary::Divide, [top, bottom]) => (Some(top), bottom),
            Node::Unary(Unary::Reciprocal, bottom) => (None, bottom),
            _ => return None,
        };
        top.into_iter().chain([bottom]).all(|part| self.is_affine(part)).then_some((top, bottom))
    }

    /// The nodes of a function in which variables stand only inside quotients, operands first.
    fn over_quotients(&self, function: Id) -> Option<Vec<Id>> {
        let (mut found, mut pending) = (std::collections::BTreeSet::new(), vec![function]);
        while let Some(id) = pending.pop() {
            let on = self.graph.depends(id);
            if on.total || on.variable && self.is_affine(id) || found.len() > MAX_NODES {
                return None;
            } else if found.insert(id) && self.as_quotient(id).is_none() {
                pending.extend(self.graph[id].operands());
            }
        }
        Some(found.into_iter().collect())
    }

    /// `None` unless the product is a h(x / y) for an affine a, and (a / y) h(x / y) is proved to
    /// have the shape that `side` needs as a function of the quotients.
    pub(in crate::program) fn perspective(
        &mut self,
        [a, b]: [Id; 2],
        side: Side,
    ) -> Option<Linear> {
        let (factor, function) = if self.is_affine(a) { (a, b) } else { (b, a) };
        let nodes = self.is_affine(factor).then(|| self.over_quotients(function))??;
        let source = self.graph;
        let mut base = Base {
            graph: source.sibling(0),
            divisor: None,
            numerators: Vec::new(),
            copies: FxHashMap::default(),
        };
        for id in nodes {
            let copy = match self.as_quotient(id) {
                Some((top, bottom)) => base.quotient(source, top, bottom)?,
                None => base.graph.copy(source, id, |operand| base.copies[&operand]),
            };
            base.copies.insert(id, copy);
        }
        let divisor = base.divisor.filter(|&divisor| self.ranges[divisor].lower >= 0.0)?;
        let share = base.quotient(source, Some(factor), divisor)?;
        let objective = base.graph.binary(Binary::Multiply, share, base.copies[&function]);

        let reciprocal = interval::power(self.ranges[divisor], -1.0);
        let range = |top: &Option<Id>| top.map_or(reciprocal, |top| self.ranges[top] * reciprocal);
        let bounds: Vec<Bounds> = base.numerators.iter().map(range).collect();
        let program = Program::of_function(base.graph, &bounds, objective);
        let (estimate, cones) = self.prove_apart(&program, &bounds, side)?;
        let Some(cones) = cones else {
            return Some(
                self.without_cone(function, "no cone expresses the function of this perspective"),
            );
        };

        let scale = self.exact(divisor);
        let column = |j: usize| match base.numerators.get(j) {
            Some(top) => top.map_or(Linear::constant(1.0), |top| self.exact(top)),
            None => self.cones.add_column(),
        };
        let columns: Vec<Linear> = (0..cones.columns).map(column).collect();
        let homogeneous = |row: &Linear| {
            let constant = scale.clone().times(row.constant);
            row.terms.iter().fold(constant, |sum, &(j, slope)| sum.plus(slope, &columns[j]))
        };
        for block in &cones.blocks {
            self.cones.define(block.cone, cones.rows[block.rows.clone()].iter().map(homogeneous));
        }
        self.kinked = true;
        Some(homogeneous(&estimate))
    }
}

impl Program {
    fn of_function(graph: Graph, bounds: &[Bounds], objective: Id) -> Self {
        Self {
            graph,
            variables: bounds.iter().map(|&bounds| Variable { bounds, start: None }).collect(),
            families: Vec::new(),
            objective,
            rows: Vec::new(),
            stated: Vec::new(),
            watched: Vec::new(),
        }
    }
}
