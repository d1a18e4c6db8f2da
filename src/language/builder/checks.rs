//! Holds a value to its declaration: its kind, and its checks.

use super::context::Part;
use super::{Builder, Built, Scope, Value, fail, fail_check};
use crate::language::set::Atom;
use crate::language::source::Span;
use crate::language::syntax::{Kind, Operator};
use crate::text::figure;

impl Builder<'_> {
    /// The value, if it is of the declared kind and passes the declared checks.
    pub(super) fn checked(
        &mut self,
        entity: usize,
        member: &[Atom],
        value: Value,
        span: Span,
    ) -> Built<Value> {
        let (value, attributes) = match (&self.script.entities[entity].kind, value) {
            (Kind::Set { attributes, width }, value) => {
                let set = self.as_set(value, span)?;
                if set.len() > 0 && set.width() != *width {
                    let cause = format!(
                        "the members of {} have {width} positions, not {}",
                        self.entry_name(entity, member),
                        set.width()
                    );
                    return fail(span, cause, "state the number of positions with `dimen`");
                }
                let set = match &attributes.order {
                    Some(order) => self.ordered(&set, order, span, &mut Scope::of(member))?,
                    None => set,
                };
                (Value::Set(set), attributes)
            }
            (Kind::Param(attributes), Value::Text(text)) if attributes.symbolic => {
                (Value::Text(text), attributes)
            }
            (Kind::Param(attributes), value) => {
                (Value::Number(self.as_number(&value, span)?), attributes)
            }
            (_, value @ (Value::Number(_) | Value::Node(_))) => return Ok(value),
            (_, value) => return self.mismatch(&value, "a number", span),
        };
        let shown = |value: &Value| {
            if let Value::Number(number) = value {
                format!(" {}", figure(*number))
            } else {
                String::new()
            }
        };
        let broken = |builder: &Self, check: &str| {
            let is = if let Value::Number(_) = value { " =" } else { "" };
            let cause = format!(
                "{}{is}{} fails its check `{check}`",
                builder.entry_name(entity, member),
                shown(&value)
            );
            fail_check(
                span,
                cause,
                "correct the value, or the check in its declaration",
                Default::default(),
            )
        };
        match value {
            Value::Number(number) if attributes.integer && number.fract() != 0.0 => {
                return broken(self, "integer");
            }
            Value::Number(number) if attributes.binary && number != 0.0 && number != 1.0 => {
                return broken(self, "binary");
            }
            _ => {}
        }
        for (operator, limit) in &attributes.limits {
            let context = self.context.of(Part::Check, entity);
            let limit =
                self.within(context, |builder| builder.outline(limit, &mut Scope::of(member)))?;
            if !matches!(
                self.apply(*operator, value.clone(), limit.clone(), span)?,
                Value::Number(1.0)
            ) {
                let symbol = match operator {
                    Operator::Less => "<",
                    Operator::AtMost => "<=",
                    Operator::Equal => "==",
                    Operator::Unequal => "!=",
                    Operator::AtLeast => ">=",
                    Operator::Greater => ">",
                    Operator::In => "in",
                    _ => "within",
                };
                return broken(self, &format!("{symbol}{}", shown(&limit)));
            }
        }
        Ok(value)
    }
}
