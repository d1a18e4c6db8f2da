//! A graph laid out flat, for values and gradients by automatic differentiation.

use std::ops::Range;
use std::sync::Arc;

use crate::program::function::times;
use crate::program::{Binary, Curve, Graph, Id, Node, SparseRow, Unary};

#[derive(Clone, Copy, Debug)]
pub(super) enum Operation {
    Variable(u32),
    /// This constant plus the weighted operands.
    Sum(f64),
    Unary(Unary),
    Binary(Binary),
    Max,
}

#[derive(Debug)]
pub struct Tape {
    pub(super) operations: Vec<Operation>,
    /// Node k has the operands `first_edge[k]..first_edge[k + 1]`.
    first_edge: Vec<u32>,
    pub(super) operands: Vec<u32>,
    pub(super) weights: Vec<f64>,
    pub(super) outputs: Vec<u32>,
    sites: Vec<Range<u32>>,
    pub(super) curves: Arc<Vec<Curve>>,
}

/// Every node's value and local derivatives at one point. An undefined value is NaN.
#[derive(Clone, Debug)]
pub struct Evaluation {
    pub(in crate::program) values: Vec<f64>,
    /// The derivative of a node in each of its operands.
    pub(super) partials: Vec<f64>,
    /// Second derivatives in the first two operands: aa, ab, bb.
    pub(super) seconds: Vec<[f64; 3]>,
}

/// An operation that has no finite value.
#[derive(Clone, Debug)]
pub struct Fault {
    pub output: usize,
    pub site: Range<u32>,
    pub complaint: String,
}

/// An output's derivatives, with an entry for every variable that occurs in it.
#[derive(Clone, Debug, PartialEq)]
pub struct Gradient {
    pub slopes: SparseRow,
    /// The size of its terms: each node's value times the output's slope in it, in magnitude.
    /// Rounding changes the output by about the unit roundoff times this.
    pub size: f64,
}

/// For each output, the nodes below it, last first: the route of its reverse sweep.
#[derive(Debug)]
pub struct Sweeps(Vec<Vec<u32>>);

impl Tape {
    /// Templates and totals evaluate to zero: [`crate::program::Program::restrict`] expands them first.
    pub fn new(graph: &Graph, outputs: &[Id]) -> Self {
        let nodes = graph.reachable(outputs);
        let mut positions = vec![0; graph.len()];
        let edges = nodes.iter().map(|&id| graph[id].operands().count()).sum();
        let (mut operands, mut weights) = (Vec::with_capacity(edges), Vec::with_capacity(edges));
        let mut operations = Vec::with_capacity(nodes.len());
        let mut first_edge = Vec::with_capacity(nodes.len() + 1);
        first_edge.push(0);
        for (position, &id) in nodes.iter().enumerate() {
            positions[id.index()] = position as u32;
            let node = &graph[id];
            operations.push(match *node {
                Node::Constant(constant) | Node::Sum(constant, _) => Operation::Sum(constant.0),
                Node::Variable(number) => Operation::Variable(number),
                Node::Unary(function, _) => Operation::Unary(function),
                Node::Binary(function, _) => Operation::Binary(function),
                Node::Max(_) => Operation::Max,
                Node::Holds(_) | Node::Column(_) | Node::Total(..) => Operation::Sum(0.0),
            });
            if !matches!(node, Node::Total(..)) {
                operands.extend(node.operands().map(|operand| positions[operand.index()]));
            }
            if let Node::Sum(_, terms) = node {
                weights.extend(terms.iter().map(|term| term.0.0));
            }
            weights.resize(operands.len(), 0.0);
            first_edge.push(operands.len() as u32);
        }
        Self {
            operations,
            first_edge,
            operands,
            weights,
            outputs: outputs.iter().map(|id| positions[id.index()]).collect(),
            sites: nodes.iter().map(|&id| graph.site_of(id)).collect(),
            curves: graph.curves.clone(),
        }
    }

    /// Adds the first output to a graph, with `argument` in place of every variable.
    pub fn apply(&self, graph: &mut Graph, argument: Id) -> Id {
        let mut copies: Vec<Id> = Vec::new();
        for (node, operation) in self.operations.iter().enumerate() {
            let operands: Vec<Id> = self.operands_of(node).map(|operand| copies[operand]).collect();
            copies.push(match *operation {
                Operation::Variable(_) => argument,
                Operation::Sum(constant) => graph
                    .sum(constant, self.weights[self.edges(node)].iter().copied().zip(operands)),
                Operation::Unary(function) => graph.unary(function, operands[0]),
                Operation::Binary(function) => graph.binary(function, operands[0], operands[1]),
                Operation::Max => graph.max(operands),
            });
        }
        copies[self.outputs[0] as usize]
    }

    /// Nodes plus operands: the work in one pass.
    pub fn size(&self) -> usize {
        self.operations.len() + self.operands.len()
    }

    pub(super) fn edges(&self, node: usize) -> Range<usize> {
        self.first_edge[node] as usize..self.first_edge[node + 1] as usize
    }

    pub(super) fn operands_of(&self, node: usize) -> impl Iterator<Item = usize> {
        self.operands[self.edges(node)].iter().map(|&operand| operand as usize)
    }

    pub fn evaluate(&self, x: &[f64]) -> Evaluation {
        let count = self.operations.len();
        let (mut values, mut partials, mut seconds) =
            (vec![0.0; count], self.weights.clone(), vec![[0.0; 3]; count]);
        for (node, operation) in self.operations.iter().enumerate() {
            let edges = self.edges(node);
            let operand = |edge: usize| values[self.operands[edge] as usize];
            let value = match *operation {
                Operation::Variable(number) => x[number as usize],
                Operation::Sum(constant) => {
                    edges.clone().fold(constant, |sum, edge| sum + partials[edge] * operand(edge))
                }
                Operation::Unary(function) => {
                    let [value, slope, curvature] =
                        function.jet(operand(edges.start), &self.curves);
                    (partials[edges.start], seconds[node][0]) = (slope, curvature);
                    value
                }
                Operation::Binary(function) => {
                    let (value, first, second) =
                        function.jet(operand(edges.start), operand(edges.start + 1));
                    partials[edges.clone()].copy_from_slice(&first);
                    seconds[node] = second;
                    value
                }
                Operation::Max => {
                    let wins = |edge: usize, best: usize| {
                        operand(edge) > operand(best) || operand(edge).is_nan()
                    };
                    let best = edges
                        .clone()
                        .fold(edges.start, |best, edge| if wins(edge, best) { edge } else { best });
                    partials[best] = 1.0;
                    operand(best)
                }
            };
            // Only a constant may be infinite, so that no overflow is divided away unseen.
            values[node] = if value.is_finite() || edges.is_empty() { value } else { f64::NAN };
        }
        Evaluation { values, partials, seconds }
    }

    pub fn outputs(&self, at: &Evaluation) -> Vec<f64> {
        self.outputs.iter().map(|&node| at.values[node as usize]).collect()
    }

    /// The innermost undefined operation under the first undefined output.
    pub fn fault(&self, at: &Evaluation) -> Option<Fault> {
        let undefined = |node: &usize| at.values[*node].is_nan();
        let output = self.outputs.iter().position(|&node| undefined(&(node as usize)))?;
        let descent = std::iter::successors(Some(self.outputs[output] as usize), |&node| {
            self.operands_of(node).find(undefined)
        });
        let node = descent.last()?;
        let operands: Vec<f64> = self.operands_of(node).map(|operand| at.values[operand]).collect();
        let complaint = match self.operations[node] {
            Operation::Unary(function) => function.complaint(operands[0], &self.curves),
            Operation::Binary(function) => function.complaint(operands[0], operands[1]),
            _ => "a sum or product has no finite value".into(),
        };
        Some(Fault { output, site: self.sites[node].clone(), complaint })
    }

    /// The variables under the operations that are undefined although their operands are not, and
    /// under those that only a limit defines.
    pub fn suspects(&self, at: &Evaluation) -> Vec<usize> {
        let undefined = |node: usize| at.values[node].is_nan();
        let is_limit = |node: usize| {
            let entropies = matches!(
                self.operations[node],
                Operation::Unary(Unary::Entropy) | Operation::Binary(Binary::RelativeEntropy)
            );
            entropies && !at.partials[self.edges(node).start].is_finite()
        };
        let mut marked = vec![false; self.operations.len()];
        let mut suspects = Vec::new();
        for node in (0..marked.len()).rev() {
            let fails =
                (undefined(node) || is_limit(node)) && !self.operands_of(node).any(undefined);
            if marked[node] || fails {
                self.operands_of(node).for_each(|operand| marked[operand] = true);
                if let Operation::Variable(number) = self.operations[node] {
                    suspects.push(number as usize);
                }
            }
        }
        suspects
    }

    /// `None` if the sweeps together would visit more than `limit` operands.
    pub fn sweeps(&self, limit: usize) -> Option<Sweeps> {
        let mut seen_by = vec![usize::MAX; self.operations.len()];
        let (mut work, mut route) = (0, Vec::new());
        let sweep = |(output, &root): (usize, &u32)| {
            route.clear();
            route.push(root);
            let mut next = 0;
            while let Some(&node) = route.get(next) {
                work += self.edges(node as usize).len();
                for operand in self.operands_of(node as usize) {
                    if std::mem::replace(&mut seen_by[operand], output) != output {
                        route.push(operand as u32);
                    }
                }
                next += 1;
            }
            route.sort_unstable_by(|a, b| b.cmp(a));
            (work <= limit).then(|| route.clone())
        };
        self.outputs.iter().enumerate().map(sweep).collect::<Option<_>>().map(Sweeps)
    }

    #[inline(always)]
    fn spread(&self, at: &Evaluation, node: usize, adjoint: f64, adjoints: &mut [f64]) {
        if adjoint != 0.0 {
            let edges = self.edges(node);
            for (&operand, &partial) in self.operands[edges.clone()].iter().zip(&at.partials[edges])
            {
                adjoints[operand as usize] += times(adjoint, partial);
            }
        }
    }

    pub fn gradients(&self, at: &Evaluation, sweeps: &Sweeps) -> Vec<Gradient> {
        let mut adjoints = vec![0.0; self.operations.len()];
        let gradient = |route: &Vec<u32>| {
            let mut found = Gradient { slopes: Vec::with_capacity(route.len().min(64)), size: 0.0 };
            adjoints[route[0] as usize] = 1.0;
            for node in route.iter().map(|&node| node as usize) {
                let adjoint = std::mem::take(&mut adjoints[node]);
                let term = (adjoint * at.values[node]).abs();
                found.size += if term.is_finite() { term } else { 0.0 };
                match self.operations[node] {
                    Operation::Variable(number) => found.slopes.push((number as usize, adjoint)),
                    _ => self.spread(at, node, adjoint, &mut adjoints),
                }
            }
            found
        };
        sweeps.0.iter().map(gradient).collect()
    }

    /// The derivative, in every node, of the weighted sum of the first outputs.
    pub fn adjoints(&self, at: &Evaluation, weights: &[f64]) -> Vec<f64> {
        let mut adjoints = vec![0.0; self.operations.len()];
        self.outputs
            .iter()
            .zip(weights)
            .for_each(|(&node, weight)| adjoints[node as usize] += weight);
        for node in (0..adjoints.len()).rev() {
            self.spread(at, node, adjoints[node], &mut adjoints);
        }
        adjoints
    }

    pub(in crate::program) fn output_node(&self, output: usize) -> usize {
        self.outputs[output] as usize
    }

    /// For each of `count` variables, its entry in `adjoints` and the size of the terms that sum to it.
    pub fn slopes(&self, at: &Evaluation, adjoints: &[f64], count: usize) -> Vec<(f64, f64)> {
        let mut slopes = vec![(0.0, 0.0); count];
        for (node, operation) in self.operations.iter().enumerate() {
            if let Operation::Variable(number) = *operation {
                slopes[number as usize].0 = adjoints[node];
            }
            for edge in self.edges(node).filter(|_| adjoints[node] != 0.0) {
                if let Operation::Variable(number) = self.operations[self.operands[edge] as usize] {
                    slopes[number as usize].1 += times(adjoints[node], at.partials[edge]).abs();
                }
            }
        }
        slopes
    }

    /// The size of the terms of a weighted sum of the outputs, as in [`Gradient::size`].
    pub fn size_of_terms(&self, at: &Evaluation, weights: &[f64]) -> f64 {
        let terms = self.adjoints(at, weights).into_iter().zip(&at.values);
        terms.map(|(adjoint, value)| (adjoint * value).abs()).filter(|term| term.is_finite()).sum()
    }

    /// Whether every output is affine.
    pub fn is_linear(&self) -> bool {
        self.operations.iter().all(|one| matches!(one, Operation::Variable(_) | Operation::Sum(_)))
    }

    /// The part of an output that no variable changes, as far as its outermost sum shows.
    pub fn constant_term(&self, output: usize) -> f64 {
        match self.operations[self.output_node(output)] {
            Operation::Sum(constant) => constant,
            _ => 0.0,
        }
    }

    /// The value, slope and curvature of the first output, on a tape with one variable.
    pub fn jet(&self, x: f64) -> [f64; 3] {
        let at = self.evaluate(&[x]);
        let adjoints = self.adjoints(&at, &[1.0]);
        let variable = self
            .operations
            .iter()
            .position(|operation| matches!(operation, Operation::Variable(_)));
        let slope = variable.map_or(0.0, |node| adjoints[node]);
        [at.values[self.output_node(0)], slope, self.hessian_times(&at, &adjoints, &[1.0])[0]]
    }
}
