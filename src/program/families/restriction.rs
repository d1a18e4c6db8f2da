//! The program with all but a few columns of its families fixed at zero.

use std::ops::Range;

use itertools::Itertools;

use crate::program::{Binary, Column, Graph, Id, Node, Program, Tape, Unary};

/// A coefficient is split into no more factors than this.
const MAX_FACTORS: usize = 16;

/// One factor of a coefficient, with the operation that applies it and that operation's site.
struct Factor {
    operation: Binary,
    node: Id,
    site: Range<u32>,
}

/// A sum over a family, with the factors that all its terms share taken out.
///
/// In the sum of `h[s] * f / rate[s]` a column then costs one quotient, however many rows have such a sum.
struct Total {
    id: Id,
    family: u8,
    weight: f64,
    /// The factors that depend on the subset, and the others.
    inner: Vec<Factor>,
    outer: Vec<Factor>,
    terms: Vec<(f64, Id)>,
}

impl Total {
    fn new(graph: &Graph, id: Id) -> Option<Self> {
        let Node::Total(family, coefficient) = graph[id] else { return None };
        let (mut weight, mut factors, mut pending) = (1.0, Vec::new(), vec![coefficient]);
        while let Some(node) = pending.pop() {
            let (scale, node) = graph.unscaled(node);
            weight *= scale;
            let splits = graph.depends(node).subset && factors.len() + pending.len() < MAX_FACTORS;
            let factor =
                |operation, own| Factor { operation, node: own, site: graph.site_of(node) };
            match graph[node] {
                Node::Binary(Binary::Multiply, both) if splits => pending.extend(both),
                Node::Binary(Binary::Gate, both) if splits && !graph.depends(both[0]).variable => {
                    pending.extend(both)
                }
                Node::Binary(Binary::Divide, [above, below]) if splits => {
                    pending.push(above);
                    factors.push(factor(Binary::Divide, below));
                }
                Node::Unary(Unary::Reciprocal, below) if splits => {
                    factors.push(factor(Binary::Divide, below))
                }
                _ => factors.push(factor(Binary::Multiply, node)),
            }
        }
        let (inner, outer) = factors.into_iter().partition(|one| graph.depends(one.node).subset);
        Some(Self { id, family, weight, inner, outer, terms: Vec::new() })
    }
}

/// `first` with the factors applied, of which `copies` has the nodes in this graph.
fn product(graph: &mut Graph, first: Id, factors: &[Factor], copies: &[Id]) -> Id {
    factors.iter().fold(first, |so_far, factor| {
        graph.site = factor.site.clone();
        graph.binary(factor.operation, so_far, copies[factor.node.index()])
    })
}

impl Program {
    /// A tape of the outputs whose variables are the program's own, followed by the columns.
    pub fn restrict(&self, outputs: &[Id], columns: &[Column]) -> Tape {
        if self.families.is_empty() {
            return Tape::new(&self.graph, outputs);
        }
        let (graph, outputs) = self.expand(outputs, columns);
        Tape::new(&graph, &outputs)
    }

    /// The same as a graph, with the outputs' places in it.
    pub(in crate::program) fn expand(
        &self,
        outputs: &[Id],
        columns: &[Column],
    ) -> (Graph, Vec<Id>) {
        let source = &self.graph;
        let mut nodes = source.reachable(outputs);
        nodes.retain(|&id| !source.depends(id).subset);
        let (sums, shared): (Vec<Id>, Vec<Id>) =
            nodes.into_iter().partition(|&id| source.depends(id).total);
        let mut totals = sums.iter().filter_map(|&id| Total::new(source, id)).collect_vec();
        let inner = totals.iter().flat_map(|total| &total.inner).map(|factor| factor.node);
        let mut templates = source.reachable(&inner.collect_vec());
        templates.retain(|&id| source.depends(id).subset);

        let mut graph = source.sibling(shared.len() + sums.len() + 4 * columns.len());
        let mut copies = vec![Id::default(); source.len()];
        for id in shared {
            copies[id.index()] = graph.copy(source, id, |operand| copies[operand.index()]);
        }
        let truth = [graph.constant(0.0), graph.constant(1.0)];
        for (position, column) in columns.iter().enumerate() {
            for &id in &templates {
                copies[id.index()] = match source[id] {
                    Node::Holds(bit) => truth[(column.mask >> bit & 1) as usize],
                    Node::Binary(Binary::Gate, [on, _]) if copies[on.index()] == truth[0] => {
                        truth[0]
                    }
                    _ => graph.copy(source, id, |operand| copies[operand.index()]),
                };
            }
            let variable = graph.variable(self.variables.len() + position);
            let is_zero = |factor: &Factor| {
                factor.operation == Binary::Multiply && copies[factor.node.index()] == truth[0]
            };
            for total in totals.iter_mut().filter(|total| total.family == column.family) {
                if !total.inner.iter().any(is_zero) {
                    let term = product(&mut graph, variable, &total.inner, &copies);
                    total.terms.push((total.weight, term));
                }
            }
        }

        for Total { id, outer, terms, .. } in totals {
            let sum = graph.sum(0.0, terms);
            copies[id.index()] = product(&mut graph, sum, &outer, &copies);
        }
        for id in sums.into_iter().filter(|&id| !matches!(source[id], Node::Total(..))) {
            copies[id.index()] = graph.copy(source, id, |operand| copies[operand.index()]);
        }
        (graph, outputs.iter().map(|id| copies[id.index()]).collect())
    }
}
