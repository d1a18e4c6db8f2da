//! The sparse Hessian of a weighted sum of the outputs.
//!
//! Each curved node adds its second derivatives times the outer products of its operands' gradients.
//! The square of a long sum would fill the matrix, so an operand with a long gradient becomes a
//! variable of its own, tied to the others by a linear equation: its link.

use std::ops::Range;

use itertools::Itertools;

use super::tape::{Evaluation, Operation, Tape};
use crate::program::matrix::{SparseRow, Symmetric, dot};

/// A gradient with more entries than this is linked.
const LONG: usize = 24;
/// Overlapping outer products are added up after about this many entries, to save memory.
const BATCH: usize = 400_000;

#[derive(Clone, Debug)]
pub struct Hessian {
    /// Over the variables, and then one more for each link.
    pub matrix: Symmetric,
    /// Each added variable as a combination of those before it.
    pub links: Vec<SparseRow>,
}

impl Hessian {
    /// A step in the variables, with the moves of the added variables after it.
    pub fn extend(&self, step: &[f64]) -> Vec<f64> {
        let mut moves = step.to_vec();
        self.links.iter().for_each(|link| moves.push(dot(link, &moves)));
        moves
    }

    pub fn times(&self, step: &[f64]) -> Vec<f64> {
        let mut product = self.matrix.times(&self.extend(step));
        for link in self.links.iter().rev() {
            let own = product.pop().unwrap_or(0.0);
            link.iter().for_each(|&(j, slope)| product[j] += own * slope);
        }
        product
    }

    /// The second derivative along a step.
    pub fn along(&self, step: &[f64]) -> f64 {
        self.times(step).iter().zip(step).map(|(product, step)| product * step).sum()
    }

    /// Changes to variables in units of `scales`, and divides by `unit`.
    pub fn rescale(&mut self, scales: &[f64], unit: f64) {
        let mut scales = scales.to_vec();
        for link in &mut self.links {
            link.iter_mut().for_each(|(j, slope)| *slope *= scales[*j]);
            let norm = link.iter().map(|entry| entry.1 * entry.1).sum::<f64>().sqrt();
            let scale = if norm.is_normal() { norm } else { 1.0 };
            link.iter_mut().for_each(|entry| entry.1 /= scale);
            scales.push(scale);
        }
        self.matrix.scale(&scales);
        self.matrix.values.iter_mut().for_each(|value| *value = usable(*value / unit));
    }
}

/// An infinite derivative, as at the edge of a domain, is left out: no Newton step can use it.
fn usable(term: f64) -> f64 {
    if term.is_finite() { term } else { 0.0 }
}

/// The gradients of the operands of curved nodes, laid end to end.
struct Gradients {
    entries: SparseRow,
    spans: Vec<Range<usize>>,
    /// Each node's gradient as a multiple of that of a base node, which alone has a span. A function
    /// of one node, however it is written, then costs one outer product.
    bases: Vec<(f64, usize)>,
    links: Vec<SparseRow>,
}

impl Gradients {
    fn of(&self, base: usize) -> &[(usize, f64)] {
        &self.entries[self.spans[base].clone()]
    }
}

impl Tape {
    /// The Hessian of the sum that gave `adjoints`, in `count` variables.
    pub fn hessian(&self, at: &Evaluation, adjoints: &[f64], count: usize) -> Hessian {
        let seconds = |node: usize| at.seconds[node].map(|second| usable(second * adjoints[node]));
        let gradients = self.operand_gradients(at, count, |node| seconds(node) != [0.0; 3]);

        // An operand that many nodes share has its outer product formed once.
        let mut squares = vec![0.0; self.operations.len()];
        let (mut entries, mut room) = (Vec::new(), BATCH);
        let size = count + gradients.links.len();
        for node in (0..squares.len()).rev() {
            if entries.len() > room {
                let gathered = Symmetric::new(size, &entries);
                entries.clear();
                entries.extend(gathered.entries());
                room = BATCH + 2 * entries.len();
            }
            let [aa, ab, bb] = seconds(node);
            let operand = |position: usize| {
                gradients.bases[self.operands[self.edges(node).start + position] as usize]
            };
            for (position, second) in [aa, bb].into_iter().enumerate().filter(|pair| pair.1 != 0.0)
            {
                let (factor, base) = operand(position);
                squares[base] += usable(second * factor * factor);
            }
            if ab != 0.0 {
                let ((x, first), (y, second)) = (operand(0), operand(1));
                let ab = usable(ab * x * y);
                if first == second {
                    squares[first] += 2.0 * ab;
                }
                for &(i, a) in gradients.of(first).iter().filter(|_| first != second) {
                    let cross =
                        |&(j, b): &(usize, f64)| (i, j, ab * a * b * (1.0 + f64::from(i == j)));
                    entries.extend(gradients.of(second).iter().map(cross));
                }
            }
            if squares[node] != 0.0 {
                let gradient = gradients.of(node);
                for (position, &(i, a)) in gradient.iter().enumerate() {
                    let square = |&(j, b): &(usize, f64)| (i, j, squares[node] * a * b);
                    entries.extend(gradient[position..].iter().map(square));
                }
            }
        }
        let matrix = Symmetric::new(size, &entries);
        Hessian { matrix, links: gradients.links }
    }

    fn operand_gradients(
        &self,
        at: &Evaluation,
        count: usize,
        is_curved: impl Fn(usize) -> bool,
    ) -> Gradients {
        let mut needed = vec![false; self.operations.len()];
        for node in (0..needed.len()).rev() {
            if needed[node] || is_curved(node) {
                self.operands_of(node).for_each(|operand| needed[operand] = true);
            }
        }
        let mut found = Gradients {
            entries: Vec::new(),
            spans: vec![0..0; needed.len()],
            bases: (0..needed.len()).map(|node| (1.0, node)).collect(),
            links: Vec::new(),
        };
        // Where each variable's entry was last put.
        let mut places = vec![usize::MAX; count];
        for node in (0..needed.len()).filter(|&node| needed[node]) {
            let operand = |edge: usize| found.bases[self.operands[edge] as usize];
            if let Ok(base) = self.edges(node).map(|edge| operand(edge).1).all_equal_value() {
                let factor =
                    self.edges(node).map(|edge| usable(at.partials[edge] * operand(edge).0));
                found.bases[node] = (factor.sum(), base);
                continue;
            }
            let first = found.entries.len();
            if let Operation::Variable(number) = self.operations[node] {
                found.entries.push((number as usize, 1.0));
            }
            for edge in self.edges(node) {
                let (factor, base) = found.bases[self.operands[edge] as usize];
                for source in found.spans[base].clone() {
                    let (j, slope) = found.entries[source];
                    let term = usable(at.partials[edge] * factor * slope);
                    match found.entries.get_mut(places[j]) {
                        Some(entry) if places[j] >= first && entry.0 == j => entry.1 += term,
                        _ => {
                            places[j] = found.entries.len();
                            found.entries.push((j, term));
                        }
                    }
                }
            }
            if found.entries.len() - first > LONG {
                found.links.push(found.entries.split_off(first));
                found.entries.push((places.len(), 1.0));
                places.push(usize::MAX);
            }
            found.spans[node] = first..found.entries.len();
        }
        found
    }

    /// Every node's derivative along a direction.
    pub(super) fn tangents(&self, at: &Evaluation, direction: &[f64]) -> Vec<f64> {
        let mut tangents = vec![0.0; self.operations.len()];
        for (node, operation) in self.operations.iter().enumerate() {
            let term =
                |edge: usize| usable(at.partials[edge] * tangents[self.operands[edge] as usize]);
            tangents[node] = match *operation {
                Operation::Variable(number) => direction[number as usize],
                _ => self.edges(node).map(term).sum(),
            };
        }
        tangents
    }

    /// The Hessian of the sum that gave `adjoints`, times a direction.
    pub fn hessian_times(&self, at: &Evaluation, adjoints: &[f64], direction: &[f64]) -> Vec<f64> {
        let tangents = self.tangents(at, direction);
        let mut changes = vec![0.0; tangents.len()];
        let mut product = vec![0.0; direction.len()];
        for node in (0..tangents.len()).rev() {
            let (edges, change) = (self.edges(node), changes[node]);
            let operand = |position: usize| self.operands[edges.start + position] as usize;
            let [aa, ab, bb] = at.seconds[node].map(|second| usable(second * adjoints[node]));
            match self.operations[node] {
                Operation::Variable(number) => product[number as usize] = change,
                Operation::Unary(_) => changes[operand(0)] += aa * tangents[operand(0)],
                Operation::Binary(_) => {
                    let (a, b) = (operand(0), operand(1));
                    changes[a] += aa * tangents[a] + ab * tangents[b];
                    changes[b] += ab * tangents[a] + bb * tangents[b];
                }
                Operation::Sum(_) | Operation::Max => {}
            }
            if change != 0.0 {
                for edge in edges {
                    changes[self.operands[edge] as usize] += usable(change * at.partials[edge]);
                }
            }
        }
        product
    }
}
