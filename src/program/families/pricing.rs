//! The reduced cost of every column of a family, in bulk.

use indexmap::IndexMap;
use itertools::Itertools;
use rayon::prelude::*;

use super::kernel::Kernel;
use crate::program::{Binary, Column, Graph, Id, Node, Program, Tape};

/// A family is cut into this many runs of subsets, and each offers its best column.
///
/// The best columns overall are near copies of one another, so a spread helps the next linear
/// program more. The cut is fixed, so results do not depend on the number of threads.
const SEGMENTS: usize = 256;
/// Smaller families are priced faster than threads can be woken.
const PARALLEL_BITS: u32 = 17;

pub struct Pricer<'a> {
    program: &'a Program,
    /// The program's outputs, then every node of `nodes`.
    tape: Tape,
    nodes: Vec<Id>,
}

#[derive(Default)]
pub struct Prices {
    /// The best columns out of hand with their reduced costs, the least first.
    pub best: Vec<(Column, f64)>,
    /// How many columns out of hand had their reduced costs computed.
    pub count: usize,
}

impl<'a> Pricer<'a> {
    pub fn new(program: &'a Program) -> Self {
        let mut outputs = if program.families.is_empty() { Vec::new() } else { program.outputs() };
        let nodes = program.graph.reachable(&outputs);
        outputs.extend(&nodes);
        Self { program, tape: Tape::new(&program.graph, &outputs), nodes }
    }

    /// Prices all columns not in hand against the sum of the outputs with these weights.
    ///
    /// An undefined column is priced at minus infinity, so that it is taken in hand and its fault seen.
    pub fn price(&self, x: &[f64], weights: &[f64], in_hand: &[Column]) -> Prices {
        let mut prices = Prices::default();
        for (number, family) in self.program.families.iter().enumerate() {
            let number = number as u8;
            let (graph, root) = self.reduced_cost(number, x, weights);
            let kernel = Kernel::new(&graph, root, family.bits);
            let taken =
                in_hand.iter().filter(|column| column.family == number).map(|column| column.mask);
            let taken = taken.chain([0]).sorted_unstable().collect_vec();
            let count = 1usize << family.bits;
            let segment = (count / SEGMENTS).max(1);
            let share = segment.max(kernel.width);
            let scan = |registers: &mut Vec<f64>, part: usize| {
                let mut best = vec![(0, f64::INFINITY); share / segment];
                let mut count = 0;
                for first in (part * share..(part + 1) * share).step_by(kernel.width) {
                    let costs = kernel.run(first, registers);
                    count += exclude(costs, first, &taken, family.kept.as_deref());
                    let length = segment.min(kernel.width);
                    for ((run, costs), best) in costs.chunks(length).enumerate().zip(&mut best) {
                        let least = least(costs);
                        if least < best.1 {
                            let position =
                                costs.iter().position(|&cost| cost == least || cost.is_nan());
                            *best = (first + run * length + position.unwrap_or(0), least);
                        }
                    }
                }
                (best, count)
            };
            let best: Vec<(Vec<(usize, f64)>, usize)> = if family.bits >= PARALLEL_BITS {
                (0..count / share).into_par_iter().map_init(|| kernel.registers(), scan).collect()
            } else {
                let mut registers = kernel.registers();
                (0..count / share).map(|part| scan(&mut registers, part)).collect()
            };
            prices.count += best.iter().map(|part| part.1).sum::<usize>();
            let found =
                best.into_iter().flat_map(|part| part.0).filter(|best| best.1 < f64::INFINITY);
            prices.best.extend(
                found.map(|(mask, cost)| (Column { family: number, mask: mask as u32 }, cost)),
            );
        }
        prices.best.sort_by(|a, b| a.1.total_cmp(&b.1));
        prices
    }

    /// The reduced cost as a template of the subset alone: each total's coefficient times its adjoint.
    fn reduced_cost(&self, family: u8, x: &[f64], weights: &[f64]) -> (Graph, Id) {
        let source = &self.program.graph;
        // The outputs are linear in the totals, so the adjoints do not depend on the totals' values.
        let at = self.tape.evaluate(x);
        let adjoints = self.tape.adjoints(&at, weights);
        let mut graph = source.sibling(self.nodes.len());
        let mut copies = vec![Id::default(); source.len()];
        let (mut terms, mut gated) = (Vec::new(), IndexMap::<Id, Vec<(f64, Id)>>::new());
        for (position, &id) in self.nodes.iter().enumerate() {
            let node = self.tape.output_node(self.program.rows.len() + 1 + position);
            copies[id.index()] = match source.depends(id).subset {
                true => graph.copy(source, id, |operand| copies[operand.index()]),
                false => graph.constant(at.values[node]),
            };
            if let Node::Total(owner, coefficient) = source[id]
                && owner == family
            {
                let (factor, coefficient) = graph.unscaled(copies[coefficient.index()]);
                let weight = factor * adjoints[node];
                // Rows that differ only in their condition share one evaluation of the rest.
                match graph[coefficient] {
                    Node::Binary(Binary::Gate, [condition, rest]) => {
                        gated.entry(rest).or_default().push((weight, condition))
                    }
                    _ => terms.push((weight, coefficient)),
                }
            }
        }
        for (rest, conditions) in gated {
            let weight = graph.sum(0.0, conditions);
            terms.push((1.0, graph.binary(Binary::Gate, weight, rest)));
        }
        let root = graph.sum(0.0, terms);
        (graph, root)
    }
}

/// Prices out the subsets of a block that are taken or have no variable, and counts the others.
fn exclude(costs: &mut [f64], first: usize, taken: &[u32], kept: Option<&[u32]>) -> usize {
    let end = first + costs.len();
    let in_block = |masks: &'_ [u32]| {
        let position = |limit: usize| masks.partition_point(|&mask| (mask as usize) < limit);
        position(first)..position(end)
    };
    let taken = &taken[in_block(taken)];
    taken.iter().for_each(|&mask| costs[mask as usize - first] = f64::INFINITY);
    let Some(kept) = kept else { return costs.len() - taken.len() };
    let kept = &kept[in_block(kept)];
    let mut masks = kept.iter().peekable();
    for (mask, cost) in (first..).zip(costs) {
        if masks.next_if(|&&next| next as usize == mask).is_none() {
            *cost = f64::INFINITY;
        }
    }
    // The empty set is among the taken, but never among the kept.
    kept.len() - taken.iter().filter(|&&mask| mask != 0).count()
}

/// The least cost, with NaN below every number. Independent lanes let the compiler vectorise it.
fn least(costs: &[f64]) -> f64 {
    let lower = |least: f64, cost: f64| {
        let cost = if cost > f64::NEG_INFINITY { cost } else { f64::NEG_INFINITY };
        if cost < least { cost } else { least }
    };
    let (chunks, rest) = costs.as_chunks::<8>();
    let lanes = chunks.iter().fold([f64::INFINITY; 8], |lanes, chunk| {
        std::array::from_fn(|k| lower(lanes[k], chunk[k]))
    });
    lanes.iter().chain(rest).copied().fold(f64::INFINITY, lower)
}
