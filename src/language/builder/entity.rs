//! The values of sets, parameters and variables, worked out when first needed.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Value;
use super::{Builder, Built, Placement, Scope, Stop, fail};
use crate::language::set::{Atom, Member, Set, label};
use crate::language::source::Span;
use crate::language::syntax::{Attributes, Expr, Kind, Operator};
use crate::program::Node;
use crate::text::{figure, quoted, suggest};

/// An entity's values by position in its domain. Those worked out in order need no hashing.
#[derive(Default)]
pub struct Known {
    leading: Vec<Value>,
    scattered: FxHashMap<usize, Value>,
}

impl Known {
    fn get(&self, position: usize) -> Option<&Value> {
        self.leading.get(position).or_else(|| self.scattered.get(&position))
    }

    fn insert(&mut self, position: usize, value: Value) {
        if position == self.leading.len() {
            self.leading.push(value);
        } else {
            self.scattered.insert(position, value);
        }
    }
}

impl Builder<'_> {
    /// An entry as the model would write it.
    pub(super) fn entry_name(&self, entity: usize, member: &[Atom]) -> String {
        let name = &self.script.entities[entity].name;
        quoted(&if member.is_empty() { name.clone() } else { format!("{name}[{}]", label(member)) })
    }

    /// The subscripts of an entity. A scalar has one, which is empty.
    pub(super) fn domain(&mut self, entity: usize) -> Built<Rc<Set>> {
        if let Some(domain) = &self.states[entity].domain {
            return Ok(domain.clone());
        }
        let declared = &self.script.entities[entity];
        let domain = match (&declared.indexing, &declared.kind) {
            (None, _) => self.scalar.clone(),
            // Such a parameter is only ever looked up, so a sparse matrix may be declared in full.
            (Some(indexing), Kind::Param(Attributes { definition: None, .. })) => {
                self.indexed_outline(indexing, &mut Scope::new([]))?
            }
            (Some(indexing), _) => self.indexed_set(indexing, &mut Scope::new([]))?,
        };
        self.spread_array(entity, &domain)?;
        Ok(self.states[entity].domain.insert(domain).clone())
    }

    pub(super) fn locate(&mut self, entity: usize, member: &[Atom], span: Span) -> Built<usize> {
        let domain = self.domain(entity)?;
        let latest = &mut self.states[entity].latest;
        let Some(position) = domain.position_near(*latest + 1, member) else {
            return self.out_of_range(entity, &domain, member, span);
        };
        *latest = position;
        Ok(position)
    }

    #[cold]
    fn out_of_range<T>(
        &self,
        entity: usize,
        domain: &Set,
        member: &[Atom],
        span: Span,
    ) -> Built<T> {
        let fallback = "use a subscript from the set that it is declared over";
        let remedy = match member {
            [Atom::Text(text)] => {
                let labels: Vec<String> =
                    domain.members().take(10_000).map(|member| label(&member)).collect();
                suggest(
                    text,
                    labels.iter().map(String::as_str).filter(|label| **label != **text),
                    fallback,
                )
            }
            _ => fallback.into(),
        };
        fail(
            span,
            format!(
                "{} does not exist: the subscript is out of range",
                self.entry_name(entity, member)
            ),
            remedy,
        )
    }

    pub(super) fn subscript(
        &mut self,
        entity: usize,
        subscripts: &[Expr],
        span: Span,
        scope: &mut Scope,
    ) -> Built<Member> {
        let mut member = Member::new();
        for subscript in subscripts {
            let value = self.evaluate(subscript, scope)?;
            member.push(self.subscript_part(entity, value, span)?);
        }
        Ok(member)
    }

    /// An entity over subsets takes any set as its subscript.
    fn subscript_part(&mut self, entity: usize, value: Value, span: Span) -> Built<Atom> {
        if let Value::Set(_) = value {
            let domain = self.domain(entity)?;
            return Ok(self.member_of(&domain, value, span)?.remove(0));
        }
        self.as_atom(value, span)
    }

    pub(super) fn reference(
        &mut self,
        entity: usize,
        subscripts: &[Expr],
        span: Span,
        scope: &mut Scope,
    ) -> Built<Value> {
        let [only] = subscripts else {
            let member = self.subscript(entity, subscripts, span, scope)?;
            return self.entry(entity, &member, span);
        };
        match self.evaluate(only, scope)? {
            subset @ Value::AnySubset(_) => self.in_template(entity, subset, span),
            value => {
                let member = [self.subscript_part(entity, value, span)?];
                self.entry(entity, &member, span)
            }
        }
    }

    /// An entity at whichever subset the template is evaluated for.
    fn in_template(&mut self, entity: usize, subset: Value, span: Span) -> Built<Value> {
        let domain = self.domain(entity)?;
        let (Some(template), Value::AnySubset(of)) = (&mut self.template, &subset) else {
            return Err(Stop::NoTemplate);
        };
        let same = Set::same(&domain, &template.set);
        let covers =
            same || matches!(&*domain, Set::Subsets { base, kept: None } if Set::same(base, of));
        let declared = &self.script.entities[entity];
        match (self.states[entity].placement, declared.attributes()) {
            (Placement::Family(family), _) if same => {
                if !template.families.contains(&family) {
                    template.families.push(family);
                }
                Ok(Value::Node(self.graph_at(span).insert(Node::Column(family))))
            }
            (_, Some(Attributes { definition: Some(definition), limits, .. }))
                if covers && limits.is_empty() =>
            {
                self.evaluate(definition, &mut Scope::new([subset]))
            }
            _ => Err(Stop::NoTemplate),
        }
    }

    pub(super) fn entry(&mut self, entity: usize, member: &[Atom], span: Span) -> Built<Value> {
        let position = self.locate(entity, member, span)?;
        match self.states[entity].placement {
            Placement::From(first) => return Ok(self.variable_node(first + position, span)),
            Placement::Family(_) => return Err(Stop::NeedsColumns(entity, span)),
            Placement::Unplaced => {}
        }
        if let Some(value) = self.states[entity].known.get(position) {
            return Ok(value.clone());
        }
        let declared = &self.script.entities[entity];
        let value = match self.stated_value(entity, member)? {
            Some((value, origin)) => self.checked(entity, member, value, origin)?,
            None if matches!(declared.kind, Kind::Var(_)) => Value::Number(0.0),
            None => return self.no_value(entity, member, span),
        };
        self.spend(super::sets::MEMBER_WORK, span)?;
        self.states[entity].known.insert(position, value.clone());
        Ok(value)
    }

    fn variable_node(&mut self, number: usize, span: Span) -> Value {
        let node =
            self.variable_nodes[number].unwrap_or_else(|| self.graph_at(span).variable(number));
        self.variable_nodes[number] = Some(node);
        Value::Node(node)
    }

    #[cold]
    fn no_value<T>(&self, entity: usize, member: &[Atom], span: Span) -> Built<T> {
        let declared = &self.script.entities[entity];
        let supplied: Vec<&str> =
            self.bindings.names().filter(|&name| name != declared.name).collect();
        let outside = if supplied.is_empty() {
            String::new()
        } else {
            format!("; what is supplied is {}", supplied.join(", "))
        };
        let remedy = suggest(
            &declared.name,
            supplied,
            &format!("give it one with `:=`, `default` or a data statement{outside}"),
        );
        fail(span, format!("{} has no value", self.entry_name(entity, member)), remedy)
    }

    /// The value from data, definition or default, and where it was stated.
    pub(super) fn stated_value(
        &mut self,
        entity: usize,
        member: &[Atom],
    ) -> Built<Option<(Value, Span)>> {
        let state = &self.states[entity];
        // Data mostly come in the order of their domain.
        let in_order = state.given.get_index(state.latest).filter(|given| **given.0 == *member);
        let given = in_order.map(|given| given.1).or_else(|| state.given.get(member));
        if let Some(given) = given.or(state.data_default.as_ref()) {
            return Ok(Some(given.clone()));
        }
        let attributes = self.script.entities[entity].attributes();
        let expression = attributes
            .and_then(|attributes| attributes.definition.as_ref().or(attributes.default.as_ref()));
        expression
            .map(|expression| {
                Ok((self.evaluate(expression, &mut Scope::of(member))?, expression.span))
            })
            .transpose()
    }

    /// The value, if it is of the declared kind and passes the declared checks.
    fn checked(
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
            fail(span, cause, "correct the value, or the check in its declaration")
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
            let limit = self.outline(limit, &mut Scope::of(member))?;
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
