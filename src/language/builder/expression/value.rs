//! Values, and arithmetic that stays numeric until a variable is involved.

use std::rc::Rc;
use std::sync::Arc;

use crate::language::builder::context::SELECT_BY_IF;
use crate::language::builder::{Builder, Built, Stop, fail};
use crate::language::set::{Atom, Set, Subset};
use crate::language::source::Span;
use crate::language::syntax::Operator;
use crate::program::{Binary, Id, Node, Unary};
use crate::text::{figure, quoted};

#[derive(Clone, Debug)]
pub enum Value {
    Number(f64),
    Text(Arc<str>),
    Tuple(Rc<[Atom]>),
    Set(Rc<Set>),
    Subset(Subset),
    /// Whichever subset of this base a template is evaluated for.
    AnySubset(Rc<Set>),
    Node(Id),
}

impl From<Atom> for Value {
    fn from(atom: Atom) -> Self {
        match atom {
            Atom::Number(value) => Self::Number(value.0),
            Atom::Text(text) => Self::Text(text),
            Atom::Subset(subset) => Self::Subset(subset),
        }
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Number(truth.into())
    }
}

pub const UNDEFINED: &str = "change the data, or guard the expression with `if`";

/// The value alone: a power's derivatives would cost three times as much again.
fn plain(function: Binary, x: f64, y: f64) -> f64 {
    if function == Binary::Power { x.powf(y) } else { function.jet(x, y).0 }
}

impl Builder<'_> {
    /// The error for a value of the wrong kind. In a template it may be right once written out.
    #[cold]
    pub fn mismatch<T>(&self, value: &Value, expected: &str, span: Span) -> Built<T> {
        let found = match value {
            Value::AnySubset(_) => return Err(Stop::NoTemplate),
            Value::Node(id) if self.graph.depends(*id).subset => return Err(Stop::NoTemplate),
            Value::Node(_) => "an expression in the variables".into(),
            Value::Number(number) => format!("the number {}", figure(*number)),
            Value::Text(text) => format!("the text {}", quoted(text)),
            Value::Tuple(_) => "a tuple".into(),
            Value::Set(_) | Value::Subset(_) => "a set".into(),
        };
        let remedy = match value {
            Value::Node(_) => SELECT_BY_IF.into(),
            _ => format!("put {expected} here"),
        };
        fail(span, format!("expected {expected}, found {found}"), remedy)
    }

    #[inline]
    pub fn as_node(&mut self, value: &Value, span: Span) -> Built<Id> {
        match *value {
            Value::Node(id) => Ok(id),
            Value::Number(number) => Ok(self.graph_at(span).constant(number)),
            _ => self.mismatch(value, "a number", span),
        }
    }

    #[inline]
    pub fn as_number(&self, value: &Value, span: Span) -> Built<f64> {
        match *value {
            Value::Number(number) => Ok(number),
            _ => self.mismatch(value, "a constant number", span),
        }
    }

    #[inline]
    pub fn as_atom(&self, value: Value, span: Span) -> Built<Atom> {
        match value {
            Value::Number(number) => Ok(Atom::Number((number + 0.0).into())),
            Value::Text(text) => Ok(Atom::Text(text)),
            Value::Subset(subset) => Ok(Atom::Subset(subset)),
            other => self.mismatch(&other, "a set member", span),
        }
    }

    pub fn as_set(&self, value: Value, span: Span) -> Built<Rc<Set>> {
        match value {
            Value::Set(set) => Ok(set),
            Value::Subset(subset) => Ok(Rc::new(Set::Subset(subset))),
            other => self.mismatch(&other, "a set", span),
        }
    }

    /// A node as a value: a number if it folded to one.
    #[inline]
    pub fn settle(&self, id: Id, span: Span) -> Built<Value> {
        match self.graph.as_constant(id) {
            Some(number) if number.is_nan() => {
                fail(span, "infinite terms cancel or meet a zero here", UNDEFINED)
            }
            Some(number) => Ok(Value::Number(number)),
            None => Ok(Value::Node(id)),
        }
    }

    pub fn build(
        &mut self,
        span: Span,
        make: impl FnOnce(&mut crate::program::Graph) -> Id,
    ) -> Built<Value> {
        let id = make(self.graph_at(span));
        self.settle(id, span)
    }

    pub fn unary(&mut self, function: Unary, operand: &Value, span: Span) -> Built<Value> {
        if let Value::Number(x) = *operand {
            let value = function.jet(x, &self.graph.curves)[0];
            let defined = value.is_finite() || (x.is_infinite() && !value.is_nan());
            return if defined {
                Ok(Value::Number(value))
            } else {
                fail(span, function.complaint(x, &self.graph.curves), UNDEFINED)
            };
        }
        let operand = self.as_node(operand, span)?;
        self.build(span, |graph| graph.unary(function, operand))
    }

    pub fn binary(&mut self, function: Binary, a: &Value, b: &Value, span: Span) -> Built<Value> {
        match (a, b) {
            (_, Value::Number(0.0)) if function == Binary::Divide => {
                fail(span, "division by zero", UNDEFINED)
            }
            (&Value::Number(x), &Value::Number(y)) => match plain(function, x, y) {
                value
                    if value.is_finite()
                        || (!value.is_nan() && (x.is_infinite() || y.is_infinite())) =>
                {
                    Ok(Value::Number(value))
                }
                _ => fail(span, function.complaint(x, y), UNDEFINED),
            },
            _ => {
                let (a, b) = (self.as_node(a, span)?, self.as_node(b, span)?);
                self.build(span, |graph| graph.binary(function, a, b))
            }
        }
    }

    /// The greatest of the values if `sign` is 1, the least if it is -1.
    pub fn extreme(&mut self, sign: f64, values: &[Value], span: Span) -> Built<Value> {
        let (mut floor, mut nodes) = (f64::NEG_INFINITY, Vec::new());
        for value in values {
            match value {
                Value::Number(number) => floor = floor.max(sign * number),
                other => nodes.push(self.as_node(other, span)?),
            }
        }
        if nodes.is_empty() {
            return Ok(Value::Number(sign * floor));
        }
        self.build(span, |graph| {
            let mut operands: Vec<Id> =
                nodes.into_iter().map(|node| graph.scale(sign, node)).collect();
            operands.push(graph.constant(floor));
            let greatest = graph.max(operands);
            graph.scale(sign, greatest)
        })
    }

    /// 1 for a nonzero value, else 0.
    pub fn truth(&mut self, value: Value, span: Span) -> Built<Value> {
        if let Value::Node(id) = value
            && matches!(
                self.graph[id],
                Node::Holds(_)
                    | Node::Unary(Unary::Not, _)
                    | Node::Binary(Binary::Less | Binary::Equal, _)
            )
        {
            return Ok(value);
        }
        let opposite = self.unary(Unary::Not, &value, span)?;
        self.unary(Unary::Not, &opposite, span)
    }

    pub fn select(
        &mut self,
        condition: Id,
        then: &Value,
        otherwise: &Value,
        span: Span,
    ) -> Built<Value> {
        if !self.graph.depends(condition).variable
            && ![then, otherwise]
                .iter()
                .all(|value| matches!(value, Value::Number(_) | Value::Node(_)))
        {
            return Err(Stop::NoTemplate);
        }
        let (then, otherwise) = (self.as_node(then, span)?, self.as_node(otherwise, span)?);
        self.build(span, |graph| graph.select(condition, then, otherwise))
    }

    /// One of the six comparisons. Members that are not both numbers compare as text.
    pub fn compare(
        &mut self,
        operator: Operator,
        a: &Value,
        b: &Value,
        span: Span,
    ) -> Built<Value> {
        let (function, a, b, negated) = match operator {
            Operator::Less | Operator::AtLeast => {
                (Binary::Less, a, b, operator == Operator::AtLeast)
            }
            Operator::Greater | Operator::AtMost => {
                (Binary::Less, b, a, operator == Operator::AtMost)
            }
            _ => (Binary::Equal, a, b, operator == Operator::Unequal),
        };
        let holds = match (a, b) {
            (Value::Set(_) | Value::Subset(_), _) if function == Binary::Equal => {
                let (a, b) = (self.as_set(a.clone(), span)?, self.as_set(b.clone(), span)?);
                (a.len() == b.len() && self.is_within(&a, &b, span)?).into()
            }
            (Value::Tuple(a), Value::Tuple(b)) if function == Binary::Equal => (a == b).into(),
            (Value::Text(_), _) | (_, Value::Text(_)) => {
                let (a, b) = (self.as_atom(a.clone(), span)?, self.as_atom(b.clone(), span)?);
                if function == Binary::Equal { a == b } else { a.to_string() < b.to_string() }
                    .into()
            }
            _ => self.binary(function, a, b, span)?,
        };
        if negated { self.unary(Unary::Not, &holds, span) } else { Ok(holds) }
    }
}
