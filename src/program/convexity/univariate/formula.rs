//! A function of one variable, copied out of the graph as a short list of steps.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::program::convexity::arithmetic::Arithmetic;
use crate::program::{Binary, Graph, Id, Node, Unary};

/// An operand is the position of an earlier step.
#[derive(Clone, Debug)]
pub enum Step {
    Argument,
    Sum(f64, SmallVec<[(f64, usize); 2]>),
    Product(usize, usize),
    Apply(Unary, usize),
    /// A product whose second factor is evaluated only if the first is not zero.
    Gate(usize, usize),
    Not(usize),
    /// 1 if the operand is negative, else 0.
    IsNegative(usize),
    /// a - b, and the operands a and b.
    Max(usize, [usize; 2]),
}

/// The last step is the function's value.
#[derive(Default)]
pub struct Formula {
    pub steps: Vec<Step>,
}

/// Says of an `IsNegative` or `Max` step, given its position and operand, whether that is negative.
pub type Chooser<'a, V> = &'a mut dyn FnMut(usize, &V) -> Option<bool>;

impl Formula {
    /// The weighted sum of `terms`. Each leaf is a u + b in the argument u, and `inner` lists the
    /// nodes between the leaves and the sum, operands first. `None` if one has no formula.
    pub fn new(
        graph: &Graph,
        leaves: &[(Id, (f64, f64))],
        inner: impl Iterator<Item = Id>,
        terms: &[(f64, Id)],
    ) -> Option<Self> {
        let (mut formula, mut places) = (Self::default(), FxHashMap::default());
        let argument = formula.push(Step::Argument);
        for &(leaf, (a, b)) in leaves {
            places.insert(leaf, formula.sum(b, [(a, argument)]));
        }
        for id in inner {
            let place = formula.copy(&graph[id], |operand| places[&operand])?;
            places.insert(id, place);
        }
        formula.sum(0.0, terms.iter().map(|(weight, term)| (*weight, places[term])));
        Some(formula)
    }

    fn push(&mut self, step: Step) -> usize {
        self.steps.push(step);
        self.steps.len() - 1
    }

    fn sum(&mut self, constant: f64, terms: impl IntoIterator<Item = (f64, usize)>) -> usize {
        self.push(Step::Sum(constant, terms.into_iter().collect()))
    }

    fn apply(&mut self, function: Unary, operand: usize) -> usize {
        let function = match function {
            Unary::Reciprocal => Unary::Power((-1.0).into()),
            Unary::Sqrt => Unary::Power(0.5.into()),
            other => other,
        };
        self.push(Step::Apply(function, operand))
    }

    fn quotient(&mut self, top: usize, bottom: usize) -> usize {
        let reciprocal = self.apply(Unary::Reciprocal, bottom);
        self.push(Step::Product(top, reciprocal))
    }

    fn times_log(&mut self, factor: usize, operand: usize) -> usize {
        let log = self.apply(Unary::Log, operand);
        self.push(Step::Product(factor, log))
    }

    fn copy(&mut self, node: &Node, place: impl Fn(Id) -> usize) -> Option<usize> {
        Some(match *node {
            Node::Constant(value) if value.is_finite() => self.sum(value.0, []),
            Node::Sum(constant, ref terms) => {
                self.sum(constant.0, terms.iter().map(|term| (term.0.0, place(term.1))))
            }
            Node::Unary(Unary::Supplied(_), _) => return None,
            Node::Unary(Unary::Not, operand) => self.push(Step::Not(place(operand))),
            Node::Unary(function, operand) => self.apply(function, place(operand)),
            Node::Binary(function, operands) => self.binary(function, operands.map(place))?,
            Node::Max(ref operands) => {
                operands.iter().map(|&operand| place(operand)).reduce(|a, b| {
                    let difference = self.sum(0.0, [(1.0, a), (-1.0, b)]);
                    self.push(Step::Max(difference, [a, b]))
                })?
            }
            _ => return None,
        })
    }

    fn binary(&mut self, function: Binary, [a, b]: [usize; 2]) -> Option<usize> {
        Some(match function {
            Binary::Multiply => self.push(Step::Product(a, b)),
            Binary::Gate => self.push(Step::Gate(a, b)),
            Binary::Divide => self.quotient(a, b),
            Binary::Power => {
                let exponent = self.times_log(b, a);
                self.apply(Unary::Exp, exponent)
            }
            Binary::RelativeEntropy => {
                let ratio = self.quotient(a, b);
                self.times_log(a, ratio)
            }
            Binary::LogAddExp => {
                let parts = [a, b].map(|exponent| (1.0, self.apply(Unary::Exp, exponent)));
                let sum = self.sum(0.0, parts);
                self.apply(Unary::Log, sum)
            }
            Binary::Less => {
                let difference = self.sum(0.0, [(1.0, a), (-1.0, b)]);
                self.push(Step::IsNegative(difference))
            }
            Binary::Equal | Binary::Atan2 => return None,
        })
    }

    pub fn last(&self) -> usize {
        self.steps.len() - 1
    }

    /// The value of one step. `None` if a choice that it needs is not made.
    pub fn evaluate<A: Arithmetic>(
        &self,
        step: usize,
        arithmetic: &mut A,
        argument: A::Value,
        choose: Chooser<A::Value>,
    ) -> Option<A::Value> {
        let mut values = vec![None; step + 1];
        values[0] = Some(argument);
        Evaluation { steps: &self.steps, arithmetic, values, choose }.value(step)
    }
}

struct Evaluation<'a, 'c, A: Arithmetic> {
    steps: &'a [Step],
    arithmetic: &'a mut A,
    values: Vec<Option<A::Value>>,
    choose: Chooser<'c, A::Value>,
}

impl<A: Arithmetic> Evaluation<'_, '_, A> {
    fn is_negative(&mut self, step: usize, operand: usize) -> Option<bool> {
        let operand = self.value(operand)?;
        (self.choose)(step, &operand)
    }

    fn number(&mut self, step: usize) -> Option<f64> {
        let value = self.value(step)?;
        self.arithmetic.as_constant(&value)
    }

    fn value(&mut self, step: usize) -> Option<A::Value> {
        if let Some(known) = &self.values[step] {
            return Some(known.clone());
        }
        let steps = self.steps;
        let value = match steps[step] {
            Step::Argument => return None,
            Step::Sum(constant, ref terms) => {
                for term in terms {
                    self.value(term.1)?;
                }
                let term =
                    |&(weight, term): &(f64, usize)| Some((weight, self.values[term].as_ref()?));
                let terms: SmallVec<[_; 4]> = terms.iter().map(term).collect::<Option<_>>()?;
                self.arithmetic.sum(constant, &terms)
            }
            Step::Gate(condition, _) if self.number(condition)? == 0.0 => {
                self.arithmetic.constant(0.0)
            }
            Step::Product(a, b) | Step::Gate(a, b) => {
                let (a, b) = (self.value(a)?, self.value(b)?);
                self.arithmetic.product(&a, &b)
            }
            Step::Apply(function, operand) => {
                let operand = self.value(operand)?;
                self.arithmetic.apply(function, &operand)
            }
            Step::Not(operand) => {
                let holds = self.number(operand)? == 0.0;
                self.arithmetic.constant(holds.into())
            }
            Step::IsNegative(operand) => {
                let holds = self.is_negative(step, operand)?;
                self.arithmetic.constant(holds.into())
            }
            Step::Max(difference, operands) => {
                let greater = usize::from(self.is_negative(step, difference)?);
                self.value(operands[greater])?
            }
        };
        Some(self.values[step].insert(value).clone())
    }
}
