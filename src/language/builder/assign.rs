//! Gives the declarations their values: from outside and from data statements.

use std::rc::Rc;
use std::sync::Arc;

use super::Value;
use super::{Builder, Built, fail};
use crate::language::Data;
use crate::language::data::Supplied;
use crate::language::model::{self, Table};
use crate::language::set::{Atom, Member, Members, Set, label};
use crate::language::source::Span;
use crate::language::syntax::{Datum, Entity, Given, Kind, Literal, Literals};
use crate::text::quoted;

fn atom(name: &str) -> Atom {
    Atom::from(&Literal::supplied(name))
}

fn member(names: &[String]) -> Member {
    names.iter().map(|name| atom(name)).collect()
}

/// A supplied parameter's number of subscripts, and its entries.
fn entries(table: &Table) -> (usize, Vec<(Member, Value)>) {
    let value = |datum: &model::Datum| match datum {
        model::Datum::Number(number) => Value::Number(*number),
        model::Datum::Name(name) => atom(name).into(),
    };
    (
        table.arity,
        table.entries.iter().map(|(index, datum)| (member(index), value(datum))).collect(),
    )
}

fn atoms(literals: &[Literal]) -> Member {
    let mut member = Member::new();
    literals.iter().for_each(|literal| member.push(literal.into()));
    member
}

fn distinct(listed: &[Literals], span: Span) -> Built<Set> {
    let mut members = Members::with_capacity_and_hasher(listed.len(), Default::default());
    match listed.iter().find(|member| !members.insert(atoms(member))) {
        Some(repeated) => {
            let cause = format!("the member {} is given twice", quoted(&label(&atoms(repeated))));
            fail(span, cause, "list each member once")
        }
        None => Ok(Set::Listed(members)),
    }
}

impl Builder<'_> {
    /// Takes all that comes from outside the text.
    pub(super) fn load(&mut self, data: &[Arc<Supplied>]) -> Built<()> {
        self.bind()?;
        data.iter().try_for_each(|data| self.supply(data))?;
        let (script, bindings) = (self.script, self.bindings);
        let set = bindings.set.as_ref().and_then(|set| script.data_entity(set.0));
        for offer in &bindings.offers {
            let is_open = |&entity: &usize| {
                let declared = &script.entities[entity];
                let fits = match offer.arity {
                    0 => declared.arity == 0,
                    _ => set.is_some_and(|set| declared.is_over(set)),
                };
                fits && matches!(declared.kind, Kind::Param(_))
                    && script.is_open(entity)
                    && !self.states[entity].pinned
            };
            if let Some(entity) = script.data_entity(offer.name).filter(is_open) {
                self.pin(entity, entries(offer).1);
                self.states[entity].is_offered = true;
            }
        }
        Ok(())
    }

    /// The offers that differ from a parameter of the same name.
    pub(super) fn declined_offers(&mut self) -> Vec<&'static str> {
        let (script, bindings) = (self.script, self.bindings);
        let differs = |offer: &&Table| {
            let entity = script.data_entity(offer.name).filter(|&own| !self.states[own].is_offered);
            entity.is_some_and(|entity| {
                let Entity { arity, span, .. } = script.entities[entity];
                entries(offer).1.into_iter().any(|(member, offered)| {
                    let own = self.entry(entity, &member[..arity.min(1)], span);
                    let own = own.and_then(|own| self.as_atom(own, span));
                    own.is_ok_and(|own| {
                        self.as_atom(offered, span).is_ok_and(|offered| own != offered)
                    })
                })
            })
        };
        bindings.offers.iter().filter(differs).map(|offer| offer.name).collect()
    }

    fn pin(&mut self, entity: usize, values: Vec<(Member, Value)>) {
        let (state, span) = (&mut self.states[entity], self.script.entities[entity].span);
        state.given = values.into_iter().map(|(member, value)| (member, (value, span))).collect();
        state.pinned = true;
    }

    fn bind(&mut self) -> Built<()> {
        let bindings = self.bindings;
        let (set_name, names) =
            bindings.set.as_ref().map_or(("", &[][..]), |(name, members)| (name, members));
        self.supplied = Rc::new(Set::Listed(names.chunks(1).map(member).collect()));
        for (setting, value) in &bindings.overrides {
            let (name, index) = Data::entry(setting);
            let fits = |&entity: &usize| {
                !index.is_empty() && self.script.entities[entity].arity == index.len()
            };
            if let Some(entity) = self.script.data_entity(name).filter(fits) {
                self.states[entity]
                    .overridden
                    .push((super::complete::atoms(&Data::List(index)), *value));
            }
        }
        for (number, entity) in self.script.entities.iter().enumerate() {
            let name = entity.name.as_str();
            let scalar = |value: Value| (0, vec![(Member::new(), value)]);
            let overridden =
                bindings.overrides.iter().rfind(|setting| setting.0 == name && entity.arity == 0);
            let supplied = match entity.kind {
                Kind::Function => {
                    if let Some((_, curves)) =
                        bindings.functions.iter().find(|function| function.0 == name)
                    {
                        self.states[number].first_curve = Some(self.graph.curves.len() as u32);
                        std::sync::Arc::make_mut(&mut self.graph.curves).extend_from_slice(curves);
                    }
                    None
                }
                Kind::Set { .. } if name == set_name => {
                    Some(scalar(Value::Set(self.supplied.clone())))
                }
                Kind::Set { width, .. } => {
                    let found = bindings.sets.iter().find(|set| set.0 == name).map(|set| &set.1);
                    let given = found.and_then(|members| members.first()).map_or(width, Vec::len);
                    if given != width {
                        let cause = format!("the members of {} have {given} parts", quoted(name));
                        return fail(
                            entity.span,
                            cause,
                            format!("declare `set {name} dimen {given}`"),
                        );
                    }
                    let members =
                        found.map(|members| members.iter().map(|names| member(names)).collect());
                    members.map(|members| scalar(Value::Set(Rc::new(Set::Listed(members)))))
                }
                Kind::Param(_) => {
                    let single = overridden.map(|setting| setting.1).or(bindings
                        .numbers
                        .iter()
                        .find(|number| number.0 == name)
                        .map(|number| number.1));
                    let list = bindings.lists.iter().find(|list| list.0 == name);
                    let list = list.map(|list| {
                        (
                            1,
                            self.supplied
                                .members()
                                .zip(list.1.iter().map(|&value| Value::Number(value)))
                                .collect(),
                        )
                    });
                    let table =
                        || bindings.tables.iter().find(|table| table.name == name).map(entries);
                    single.map(|value| scalar(Value::Number(value))).or(list).or_else(table)
                }
                _ => None,
            };
            let Some((arity, values)) = supplied else { continue };
            if arity != entity.arity || (entity.definition().is_some() && overridden.is_none()) {
                let over = match bindings.tables.iter().any(|table| table.name == name) {
                    true => format!(" {{{}}}", vec!["..."; arity].join(", ")),
                    false if arity == 0 => String::new(),
                    false => format!(" {{{set_name}}}"),
                };
                let cause = format!(
                    "{} is supplied from outside, and this declaration does not fit it",
                    quoted(name)
                );
                return fail(
                    entity.span,
                    cause,
                    format!("declare `{name}{over}` without a value, or choose another name"),
                );
            }
            self.pin(number, values);
        }
        Ok(())
    }

    pub(super) fn data(&mut self, entity: usize, data: &[Datum]) -> Built<()> {
        if !data.first().map_or(Ok(false), |first| self.accepts(entity, first.span))? {
            return Ok(());
        }
        self.states[entity].given.reserve(data.len());
        for datum in data {
            let value = match &datum.value {
                Given::Scalar(literal) => Atom::from(literal).into(),
                Given::Members(listed) => Value::Set(Rc::new(distinct(listed, datum.span)?)),
            };
            let state = &mut self.states[entity];
            if state.given.insert(atoms(&datum.index), (value, datum.span)).is_some()
                && !state.is_updated
                && !state.is_solved
            {
                let cause =
                    format!("{} is given twice", self.entry_name(entity, &atoms(&datum.index)));
                return fail(datum.span, cause, "keep one value, or change it with `let`");
            }
        }
        self.changed(entity);
        Ok(())
    }

    /// Whether a statement's value is to be stored. An override wins over it in silence.
    pub(super) fn accepts(&self, entity: usize, span: Span) -> Built<bool> {
        let name = &self.script.entities[entity].name;
        match self.states[entity].pinned {
            false => Ok(true),
            true if self.bindings.overrides.iter().any(|setting| setting.0 == *name) => Ok(false),
            true => fail(
                span,
                format!("{} is supplied from outside", quoted(name)),
                "remove this value",
            ),
        }
    }

    /// Forgets all that was computed from an entity's values.
    pub(super) fn changed(&mut self, entity: usize) {
        self.states[entity].forget_values();
        let mut stale = vec![entity];
        while let Some(source) = stale.pop() {
            for &dependent in &self.script.entities[source].dependents {
                self.work += 1;
                // Every use of an entity starts from its domain, so without one nothing rests on it.
                if self.states[dependent].domain.take().is_some() {
                    self.states[dependent].forget_values();
                    stale.push(dependent);
                }
            }
        }
    }
}
