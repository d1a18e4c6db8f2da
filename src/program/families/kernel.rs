//! A template evaluated for a block of consecutive subsets at a time.
//!
//! Each step is one plain loop over the block, which the compiler vectorises. A weighted count of a
//! subset's elements costs one addition: a table covers the low bits, and the high bits are the
//! same throughout a block.

use std::sync::Arc;

use crate::program::{Binary, Curve, Graph, Id, Node, Unary};

/// Blocks of 2^9 subsets keep the registers of a typical kernel in the first-level cache.
const BLOCK_BITS: u32 = 9;

enum Step {
    Affine {
        /// The constant plus the weights of the low bits, for each position in a block.
        table: Vec<f64>,
        high_bits: Vec<(u8, f64)>,
        terms: Vec<(f64, usize)>,
    },
    Unary(Unary, usize),
    Binary(Binary, usize, usize),
    Max(Vec<usize>),
}

pub struct Kernel {
    steps: Vec<Step>,
    curves: Arc<Vec<Curve>>,
    /// Subsets in a block.
    pub width: usize,
}

impl Kernel {
    /// `root` may depend on the current subset alone.
    pub fn new(graph: &Graph, root: Id, bits: u32) -> Self {
        let block_bits = bits.min(BLOCK_BITS);
        // A sum reads its elements from the table, so they need no register of their own.
        let tabled = |user: Id, operand: Id| {
            matches!((&graph[user], &graph[operand]), (Node::Sum(..), Node::Holds(_)))
        };
        let mut needed = vec![false; graph.len()];
        needed[root.index()] = true;
        for id in graph.ids().rev() {
            if needed[id.index()] {
                graph[id]
                    .operands()
                    .filter(|&operand| !tabled(id, operand))
                    .for_each(|operand| needed[operand.index()] = true);
            }
        }
        let mut registers = vec![0; graph.len()];
        let mut steps = Vec::new();
        for id in graph.ids().filter(|id| needed[id.index()]) {
            let register = |operand: Id| registers[operand.index()];
            let affine = |constant: f64, summands: &mut dyn Iterator<Item = (f64, Id)>| {
                let (mut weights, mut terms) = ([0.0; 32], Vec::new());
                for (weight, term) in summands {
                    match graph[term] {
                        Node::Holds(bit) => weights[usize::from(bit)] += weight,
                        _ => terms.push((weight, register(term))),
                    }
                }
                let mut table = Vec::with_capacity(1 << block_bits);
                table.push(constant);
                for weight in &weights[..block_bits as usize] {
                    table.extend_from_within(..);
                    let half = table.len() / 2;
                    table[half..].iter_mut().for_each(|entry| *entry += weight);
                }
                let high_bits =
                    (block_bits..bits).map(|bit| (bit as u8, weights[bit as usize])).collect();
                Step::Affine { table, high_bits, terms }
            };
            steps.push(match &graph[id] {
                Node::Sum(constant, terms) => {
                    affine(constant.0, &mut terms.iter().map(|&(weight, term)| (weight.0, term)))
                }
                Node::Holds(_) => affine(0.0, &mut std::iter::once((1.0, id))),
                &Node::Unary(function, a) => Step::Unary(function, register(a)),
                &Node::Binary(function, [a, b]) => Step::Binary(function, register(a), register(b)),
                Node::Max(operands) => {
                    Step::Max(operands.iter().map(|&operand| register(operand)).collect())
                }
                _ => affine(graph.as_constant(id).unwrap_or(f64::NAN), &mut std::iter::empty()),
            });
            registers[id.index()] = steps.len() - 1;
        }
        Self { steps, curves: graph.curves.clone(), width: 1 << block_bits }
    }

    pub fn registers(&self) -> Vec<f64> {
        vec![0.0; self.steps.len() * self.width]
    }

    /// The template's values for the block that starts at the subset `first`.
    pub fn run<'a>(&self, first: usize, registers: &'a mut [f64]) -> &'a mut [f64] {
        let width = self.width;
        for (position, step) in self.steps.iter().enumerate() {
            let (earlier, rest) = registers.split_at_mut(position * width);
            let out = &mut rest[..width];
            let register = |number: usize| &earlier[number * width..][..width];
            match *step {
                Step::Affine { ref table, ref high_bits, ref terms } => {
                    let high: f64 = high_bits
                        .iter()
                        .filter(|(bit, _)| first >> bit & 1 == 1)
                        .map(|pair| pair.1)
                        .sum();
                    update(out, table, |_, low| low + high);
                    for &(weight, term) in terms {
                        update(out, register(term), |sum, x| sum + weight * x);
                    }
                }
                Step::Unary(Unary::Reciprocal, a) => update(out, register(a), |_, x| 1.0 / x),
                Step::Unary(function, a) => {
                    update(out, register(a), |_, x| function.jet(x, &self.curves)[0])
                }
                Step::Binary(function, a, b) => {
                    out.copy_from_slice(register(a));
                    match function {
                        Binary::Multiply => update(out, register(b), |x, y| x * y),
                        Binary::Divide => update(out, register(b), |x, y| x / y),
                        Binary::Gate => {
                            update(out, register(b), |x, y| if x == 0.0 { 0.0 } else { x * y })
                        }
                        _ => update(out, register(b), |x, y| function.jet(x, y).0),
                    }
                }
                Step::Max(ref operands) => {
                    out.fill(f64::NEG_INFINITY);
                    for &operand in operands {
                        update(out, register(operand), |most, x| {
                            if x > most || x.is_nan() { x } else { most }
                        });
                    }
                }
            }
        }
        &mut registers[(self.steps.len() - 1) * width..]
    }
}

#[inline]
fn update(out: &mut [f64], input: &[f64], combine: impl Fn(f64, f64) -> f64) {
    for (slot, &x) in out.iter_mut().zip(input) {
        *slot = combine(*slot, x);
    }
}
