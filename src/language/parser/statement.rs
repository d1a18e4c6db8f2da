//! Statements: which are declarations, which are data, and which are passed over or refused.

use itertools::Itertools;

use super::declaration::Declared;
use super::{Parsed, Parser, unsupported};
use crate::language::lexer::{Class, Mode};
use crate::language::source::{Diagnostic, Span};
use crate::language::syntax::{Kind, Script};
use crate::text::{nearest, quoted};

const KEYWORDS: [&str; 12] = [
    "set", "param", "var", "function", "minimize", "maximize", "subject", "data", "let", "check",
    "solve", "display",
];
/// Commands that work on files, or on several problems.
const REFUSED: [&str; 20] = [
    "while",
    "problem",
    "reset",
    "update",
    "include",
    "commands",
    "read",
    "write",
    "table",
    "shell",
    "suffix",
    "redeclare",
    "delete",
    "purge",
    "call",
    "load",
    "close",
    "show",
    "solution",
    "environ",
];

/// How `set`, `param` and `var` are read.
#[derive(Clone, Copy, PartialEq)]
enum Section {
    Model,
    Data,
    /// A command has ended the data section, though users often go on with data.
    Either,
}

impl Parser<'_> {
    pub(super) fn statements(&mut self, data: bool) -> Parsed<()> {
        let mut section = if data { Section::Data } else { Section::Model };
        while self.token.class != Class::End {
            self.indices.clear();
            let (keyword, next) = (self.token, self.after(self.token));
            let is_data = match section {
                Section::Model => false,
                Section::Data => true,
                Section::Either => next.class != Class::Word || self.names.contains_key(next.text),
            };
            match keyword.text {
                ";" => drop(self.advance()),
                // Scripts open with `reset;` to clear a session, and there is nothing yet to clear.
                "reset" if next.text == ";" && self.script.entities.is_empty() => {
                    self.advance();
                }
                "set" | "param" | "var" if is_data => {
                    self.switch(Mode::Data);
                    self.data_statement()?;
                    self.switch(Mode::Model);
                }
                "option" if next.text == "shared_data" => self.shared_data()?,
                "data" | "model" | "end" | "quit" if next.text != ":" => {
                    self.advance();
                    if matches!(keyword.text, "end" | "quit") {
                        break;
                    } else if !self.eat(";") {
                        let what = format!("reading another file with {} is", quoted(keyword.text));
                        return Err(unsupported(
                            keyword.span,
                            &what,
                            "write `data;` or `model;` alone, and name data files on the command line",
                        ));
                    }
                    section = if keyword.text == "data" { Section::Data } else { Section::Model };
                }
                _ => {
                    self.statement()?;
                    section = if section == Section::Model { section } else { Section::Either };
                }
            }
        }
        Ok(())
    }

    fn statement(&mut self) -> Parsed<()> {
        let (keyword, next) = (self.token, self.after(self.token));
        let declared = match keyword.text {
            "check" => return self.check(),
            "set" => Declared::Set,
            "param" => Declared::Param,
            "var" => Declared::Var,
            "function" => Declared::Function,
            "minimize" | "maximize" => Declared::Objective { maximize: keyword.text == "maximize" },
            "s.t." => Declared::Constraint,
            "subject" | "subj" if next.text == "to" => {
                self.advance();
                Declared::Constraint
            }
            "node" if next.class == Class::Word => Declared::Node,
            "arc" if next.class == Class::Word => Declared::Arc,
            _ if self.at_command() => {
                let mut commands = std::mem::take(&mut self.script.commands);
                self.command(&mut commands)?;
                self.script.commands = commands;
                return Ok(());
            }
            word if REFUSED.contains(&word) && !self.at_constraint() => {
                let remedy = "a file describes one model; compute values with `param` or `let`, and remove this statement";
                return Err(unsupported(
                    keyword.span,
                    &format!("the statement {} is", quoted(word)),
                    remedy,
                ));
            }
            _ if keyword.class == Class::Word
                && (matches!(next.text, ":" | "{") || self.at_constraint()) =>
            {
                return self.declaration(Declared::Constraint);
            }
            word => {
                let remedy = nearest(word, KEYWORDS)
                    .filter(|&near| near != word)
                    .map(|near| format!("did you mean `{near}`?"));
                let fallback =
                    "start with `set`, `param`, `var`, `minimize`, `maximize` or `subject to`";
                return Err(
                    keyword.unexpected("a statement", remedy.as_deref().unwrap_or(fallback))
                );
            }
        };
        self.advance();
        self.declaration(declared)
    }

    /// Whether the word at the cursor is the name of a constraint that has no `subject to`.
    pub(super) fn at_constraint(&self) -> bool {
        let next = self.after(self.token);
        let past_alias = if next.class == Class::Quoted { self.after(next) } else { next };
        self.past_braces(past_alias).text == ":"
    }

    fn check(&mut self) -> Parsed<()> {
        self.advance();
        let indexing = self.optional_indexing()?;
        self.eat(":");
        let condition = self.logical()?;
        self.script.checks.push((indexing, condition));
        self.end_statement()
    }

    pub(super) fn finish(mut self) -> Parsed<Script> {
        if !self.script.entities.iter().any(|entity| matches!(entity.kind, Kind::Var(_))) {
            return Err(Diagnostic::new(
                Span::default(),
                "the model has no variables",
                "declare one with `var NAME;`",
            ));
        }
        self.check_objectives_are_filled()?;
        if !self.skipped.is_empty() {
            let commands = self.skipped.iter().map(|command| quoted(command)).join(", ");
            self.notes.insert(format!(
                "passed over {commands}: the model is solved once, as it stands at the end"
            ));
        }
        let mut kept =
            self.objectives.iter().filter(|(_, dropped)| !**dropped).map(|(entity, _)| *entity);
        self.script.objective = kept.next();
        if let Some(first) = self.script.objective.map(|entity| &self.script.entities[entity])
            && (kept.next().is_some() || first.arity > 0 && !self.chosen)
        {
            let entry = if first.arity > 0 { " entry of" } else { "," };
            let comma = if first.arity > 0 { "" } else { "," };
            let name = quoted(&first.name);
            self.notes.insert(format!(
                "the model has several objectives; the first{entry} {name}{comma} is used"
            ));
        }
        self.script
            .commands
            .iter()
            .for_each(|command| command.list_changed(&mut self.script.changed));
        self.script.notes = self.notes.into_iter().collect();
        Ok(self.script)
    }
}
