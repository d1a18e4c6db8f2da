//! Finds the members that a slice or a condition selects, without a scan of the whole set.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::MEMBER_WORK;
use crate::language::builder::{Builder, Built, Scope, Stop, Value};
use crate::language::set::{Atom, Member, Set};
use crate::language::source::Span;
use crate::language::syntax::{Clause, Expr, Form, Shortcut};

/// For each position of a member, the value that it must have, if any.
pub type Pattern = SmallVec<[Option<Atom>; 3]>;

/// Positions in a set, ascending. `None` where the whole set has to be scanned.
type Candidates = Option<Vec<u32>>;

/// The positions of a set's members, by the key that they share.
type Groups = FxHashMap<Member, SmallVec<[u32; 4]>>;

/// The look-up tables over one declaration. They last as long as its values.
#[derive(Default)]
pub struct Slices {
    /// By the address of one of its sets, which the entry keeps alive, and the mask of the key's positions.
    of_sets: FxHashMap<(*const Set, u32), (Rc<Set>, Groups)>,
    /// A parameter's subscripts by its value. The inner `None` is for one that has no table.
    of_values: Option<Option<Groups>>,
}

fn found(groups: &Groups, key: &[Atom]) -> Vec<u32> {
    groups.get(key).map_or_else(Vec::new, |positions| positions.to_vec())
}

/// `None` in place of an error, which the scan reports if it ever comes to it.
fn attempt<T>(outcome: Built<T>) -> Built<Option<T>> {
    match outcome {
        Err(Stop::Error(_) | Stop::NoTemplate) => Ok(None),
        other => other.map(Some),
    }
}

impl Builder<'_> {
    /// The members of a clause's set that may match its pattern and pass its condition.
    pub(super) fn candidates(
        &mut self,
        clause: &Clause,
        set: &Rc<Set>,
        fixed: &Pattern,
        scope: &mut Scope,
    ) -> Built<Candidates> {
        let mut pattern = fixed.clone();
        for shortcut in &clause.shortcuts {
            if let Shortcut::Position(position, value) = shortcut
                && let Some(value) = self.probe(value, scope)?
            {
                pattern[*position] = Some(value);
            }
        }
        if pattern.iter().any(Option::is_some) {
            return self.slice(&clause.set, set, &pattern);
        }
        for shortcut in &clause.shortcuts {
            let candidates = match shortcut {
                Shortcut::Position(..) | Shortcut::AtMost(_) | Shortcut::AtLeast(_) => None,
                Shortcut::Parameter(entity, value) => {
                    self.with_value(*entity, value, set, scope)?
                }
                Shortcut::Among(parts, other) => self.among(parts, other, set, scope)?,
            };
            if candidates.is_some() {
                return Ok(candidates);
            }
        }
        self.window(&clause.shortcuts, set, scope)
    }

    /// The stretch of a range between bounds, with a member to spare at each end against rounding.
    fn window(
        &mut self,
        shortcuts: &[Shortcut],
        set: &Set,
        scope: &mut Scope,
    ) -> Built<Candidates> {
        let &Set::Range { first, step, len } = set else { return Ok(None) };
        let (mut start, mut end) = (0.0, len as f64);
        for shortcut in shortcuts {
            let (Shortcut::AtMost(bound) | Shortcut::AtLeast(bound)) = shortcut else { continue };
            let Some(Atom::Number(bound)) = self.probe(bound, scope)? else { continue };
            let position = (bound.0 - first) / step;
            if matches!(shortcut, Shortcut::AtMost(_)) == (step > 0.0) {
                end = f64::min(end, position + 2.0);
            } else {
                start = f64::max(start, position - 1.0);
            }
        }
        // A wide window saves little, and a scan that is too long is refused before it starts.
        let narrow = end - start < len as f64 / 4.0 && first + step / 2.0 != first;
        Ok(narrow.then(|| (start as u32..end as u32).collect()))
    }

    fn probe(&mut self, value: &Expr, scope: &mut Scope) -> Built<Option<Atom>> {
        Ok(attempt(self.atom(value, scope))?.filter(|atom| !matches!(atom, Atom::Subset(_))))
    }

    /// The members that match a pattern. Only a declared set lives long enough to repay a table.
    fn slice(&mut self, source: &Expr, set: &Rc<Set>, pattern: &Pattern) -> Built<Candidates> {
        let key: Member = pattern.iter().flatten().cloned().collect();
        if key.len() == pattern.len() {
            return Ok(Some(
                set.position(&key).map(|position| position as u32).into_iter().collect(),
            ));
        }
        let (&Form::Reference(entity, _), ..=32) = (&source.form, pattern.len()) else {
            return Ok(None);
        };
        let mask = pattern.iter().rev().fold(0, |mask, part| mask << 1 | u32::from(part.is_some()));
        let name = (Rc::as_ptr(set), mask);
        if !self.states[entity].slices.of_sets.contains_key(&name) {
            self.spend(set.len() * MEMBER_WORK, source.span)?;
        }
        let (_, groups) = self.states[entity].slices.of_sets.entry(name).or_insert_with(|| {
            let mut groups = Groups::default();
            for (position, member) in set.members().enumerate() {
                let key = member
                    .into_iter()
                    .zip(pattern)
                    .filter_map(|(atom, part)| part.as_ref().map(|_| atom));
                groups.entry(key.collect()).or_default().push(position as u32);
            }
            (set.clone(), groups)
        });
        Ok(Some(found(groups, &key)))
    }

    /// The members at which a parameter over this very set has a value.
    fn with_value(
        &mut self,
        entity: usize,
        value: &Expr,
        set: &Rc<Set>,
        scope: &mut Scope,
    ) -> Built<Candidates> {
        let over_set = attempt(self.domain(entity))?.is_some_and(|domain| Rc::ptr_eq(&domain, set));
        if !over_set || matches!(**set, Set::Subsets { .. }) {
            return Ok(None);
        }
        let Some(key) = self.probe(value, scope)? else { return Ok(None) };
        if self.states[entity].slices.of_values.is_none() {
            let starts_read = self.starts_read;
            let groups = attempt(self.by_value(entity, set, value.span))?;
            // A table of values that rest on starts would hide that from those who use it later.
            self.states[entity].slices.of_values =
                Some(groups.filter(|_| self.starts_read == starts_read));
        }
        let groups = self.states[entity].slices.of_values.iter().flatten().next();
        Ok(groups.map(|groups| found(groups, &[key])))
    }

    fn by_value(&mut self, entity: usize, domain: &Set, span: Span) -> Built<Groups> {
        let mut groups = Groups::default();
        for (position, member) in domain.members().enumerate() {
            let value = self.entry(entity, &member, span)?;
            let key = Member::from_iter([self.as_atom(value, span)?]);
            groups.entry(key).or_default().push(position as u32);
        }
        Ok(groups)
    }

    /// The members of `set` that fill the gaps among `parts` in some member of another set.
    fn among(
        &mut self,
        parts: &[Option<Expr>],
        source: &Expr,
        set: &Set,
        scope: &mut Scope,
    ) -> Built<Candidates> {
        let Some(Value::Set(other)) = attempt(self.evaluate(source, scope))? else {
            return Ok(None);
        };
        let Some(gap) = parts.iter().position(Option::is_none) else { return Ok(None) };
        let of_subsets = [set, &other].iter().any(|set| matches!(set, Set::Subsets { .. }));
        if of_subsets || other.len() > 0 && other.width() != parts.len() {
            return Ok(None);
        }
        let mut pattern = Pattern::new();
        for part in parts {
            match part.as_ref().map(|part| self.probe(part, scope)).transpose()? {
                Some(None) => return Ok(None),
                known => pattern.push(known.flatten()),
            }
        }
        let matches = match pattern.iter().any(Option::is_some) {
            true => self.slice(source, &other, &pattern)?,
            false => (other.len() < set.len()).then(|| (0..other.len() as u32).collect()),
        };
        let Some(matches) = matches else { return Ok(None) };
        self.spend(matches.len(), source.span)?;
        let position =
            |at: u32| set.position(&other.member(at as usize)[gap..=gap]).map(|at| at as u32);
        let mut positions: Vec<u32> = matches.into_iter().filter_map(position).collect();
        positions.sort_unstable();
        positions.dedup();
        Ok(Some(positions))
    }
}
