//! Gives the declarations the data that a program supplied.

use std::sync::Arc;

use indexmap::IndexSet;
use itertools::Itertools;

use super::{Builder, Built, fail};
use crate::language::data::{Entries, Supplied};
use crate::language::set::{Atom, Member, Set};
use crate::text::{grouped, quoted};

impl Builder<'_> {
    pub(super) fn supply(&mut self, data: &Arc<Supplied>) -> Built<()> {
        let entity = data.entity;
        if self.accepts(entity, self.script.entities[entity].span)? {
            if let Entries::Listed(entries) = &data.entries {
                self.data(entity, entries)?;
            }
            (self.states[entity].data, self.states[entity].pinned) = (Some(data.clone()), true);
        }
        Ok(())
    }

    /// Hands out an array's values over the subscripts of its parameter, once those are known.
    pub(super) fn spread_array(&mut self, entity: usize, domain: &Set) -> Built<()> {
        let Some(data) = self.states[entity].data.clone() else { return Ok(()) };
        let Entries::Array { shape, values, is_numbered } = &data.entries else { return Ok(()) };
        let declared = &self.script.entities[entity];
        let misfit = |needed: String| {
            let (name, given) = (quoted(&declared.name), shape.iter().map(grouped).join(" by "));
            let cause = format!("{name} is given an array of {given}, but has {needed}");
            fail(
                declared.span,
                cause,
                "give an array of that shape, or the values by their subscripts",
            )
        };
        if domain.len() != values.len() && (shape.len() == 1 || domain.len() > super::MAX_SET) {
            return misfit(format!("{} entries", grouped(domain.len())));
        }
        // Each axis follows the order in which its members first appear. One for all needs no order.
        let has_axes = shape.len() == declared.arity;
        let mut axes = vec![IndexSet::<Atom>::new(); shape.len()];
        if has_axes {
            for member in domain.members() {
                for (axis, atom) in axes.iter_mut().zip(member) {
                    axis.insert(atom);
                }
            }
            let mut members = domain.members().enumerate();
            if axes.iter().map(IndexSet::len).fold(1, usize::saturating_mul) != domain.len()
                || members.any(|(position, member)| offset(&axes, &member) != position)
            {
                return misfit("subscripts that do not fill a rectangle, row by row".into());
            } else if !axes.iter().map(IndexSet::len).eq(shape.iter().copied()) {
                return misfit(
                    axes.iter().map(|axis| grouped(axis.len())).join(" by ") + " entries",
                );
            }
        }
        for axis in axes.iter_mut().filter(|_| *is_numbered) {
            let numbers = (0..axis.len()).map(|number| Atom::Number((number as f64).into()));
            if numbers.clone().all(|number| axis.contains(&number)) {
                *axis = numbers.collect();
            }
        }
        let entry = |(position, member): (usize, Member)| {
            let value = &values[if has_axes { offset(&axes, &member) } else { position }];
            (member, (Atom::from(value).into(), declared.span))
        };
        self.states[entity].given = domain.members().enumerate().map(entry).collect();
        Ok(())
    }
}

/// A member's place in an array whose last axis varies fastest.
fn offset(axes: &[IndexSet<Atom>], member: &[Atom]) -> usize {
    axes.iter()
        .zip(member)
        .fold(0, |offset, (axis, atom)| offset * axis.len() + axis.get_index_of(atom).unwrap_or(0))
}
