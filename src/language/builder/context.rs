//! What a variable stands for where it is read, and its refusal where a constant belongs.

use super::{Builder, Built, fail};
use crate::language::source::Span;
use crate::language::syntax::Kind;
use crate::text::quoted;

#[derive(Clone, Copy, PartialEq)]
pub enum Context {
    /// A command, a start or a `check` statement. A variable is its start.
    Starts,
    /// The objective, a constraint or a defined variable. A variable is itself.
    Model,
    /// A part of this entity's declaration that the solver cannot vary. Only a fixed variable may be
    /// read. `through` is the defined variable that the part names, while that is being evaluated.
    Constant { part: Part, owner: usize, through: Option<(usize, Span)> },
}

#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Bound,
    Indexing,
    Value,
    Check,
}

impl Context {
    /// The context of a part of a declaration. What a start or a command needs may rest on starts.
    pub fn of(self, part: Part, owner: usize) -> Self {
        if self == Self::Starts { self } else { Self::Constant { part, owner, through: None } }
    }

    /// The context of the definition of a variable that is named at this place.
    pub fn through(self, variable: usize, span: Span) -> Self {
        match self {
            Self::Constant { part, owner, through: None } => {
                Self::Constant { part, owner, through: Some((variable, span)) }
            }
            _ => self,
        }
    }
}

impl Builder<'_> {
    pub(super) fn within<T>(&mut self, context: Context, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.context, context);
        let result = work(self);
        self.context = outer;
        result
    }

    /// Refuses this use of a variable if a constant is needed.
    pub(super) fn allow_variable(&self, variable: usize, span: Span) -> Built<()> {
        let Context::Constant { part, owner, through } = self.context else { return Ok(()) };
        let (variable, span) = through.unwrap_or((variable, span));
        let owner = &self.script.entities[owner];
        let (what, remedy) = match (part, &owner.kind) {
            (Part::Bound, _) => ("a bound on", "write the bound as a constraint"),
            (Part::Check, _) => ("a check on", "write the check as a constraint"),
            (Part::Value, Kind::Param(_)) => (
                "the value of",
                "make it a defined variable, `var NAME = EXPRESSION;`, or use `let` to take the start",
            ),
            (Part::Value, _) => ("the members of", SELECT_BY_IF),
            (Part::Indexing, _) => ("the indexing of", SELECT_BY_IF),
        };
        let cause = format!(
            "{what} {} must be constant, but {} is a variable",
            quoted(&owner.name),
            quoted(&self.script.entities[variable].name)
        );
        fail(span, cause, remedy)
    }
}

pub const SELECT_BY_IF: &str = "use only parameters here; a condition on variables belongs in a constraint, or in an `if` inside one";
