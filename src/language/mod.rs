//! The formulation language, a subset of AMPL: text to syntax tree to program.

mod builder;
mod data;
mod latex;
mod lexer;
mod model;
mod open;
mod parser;
mod room;
mod set;
mod source;
mod syntax;

pub use data::Data;
pub use model::{
    Bindings, Datum, Ending, Listing, Model, Shown, Solution, Table, Transcript, Wishes,
};
pub use open::{Allowed, BrokenCheck, Chooser, Entry, Opening};
pub use parser::Reader;
pub use room::STACK_BYTES;
pub use source::Source;

use std::cell::RefCell;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::program::Tape;
use room::with_room;
use source::{Diagnostic, Sources};

/// So many of a run's printing commands that fail are reported.
const MAX_WARNINGS: usize = 20;

/// The reader for a script that has no folder.
pub fn no_files(name: &str) -> Result<Source> {
    let cause = format!(
        "{} cannot be read: only a model in a file can read others",
        crate::text::quoted(name)
    );
    Err(Error::new(cause, "put its text in the model, or save the model beside it"))
}

/// A model and its data, parsed and with every name resolved.
#[derive(Clone, Debug)]
pub struct Script {
    sources: Arc<Sources>,
    /// The names by which it read further files, which are the last of the sources.
    included: Arc<[String]>,
    syntax: Arc<syntax::Script>,
    data: Vec<Arc<data::Supplied>>,
}

impl Script {
    /// Parses a model followed by any data files. Data for the `foreign` names are passed over.
    pub fn parse(sources: Vec<Source>, foreign: &[String], read: Reader) -> Result<Self> {
        let mut sources = Sources::new(sources)?;
        let (syntax, files): (_, Vec<_>) = with_room(|| {
            let files = parser::Files::new(&sources, read);
            let syntax = parser::script(&sources, &files, foreign);
            (syntax, files.into_read().collect())
        })?;
        let (included, files): (Vec<_>, Vec<_>) = files.into_iter().unzip();
        sources.0.extend(files);
        let syntax = Arc::new(syntax.map_err(|problem| sources.explain(problem))?);
        Ok(Self { sources: Arc::new(sources), included: included.into(), syntax, data: Vec::new() })
    }

    /// The sources that the caller gave, and those that they read.
    fn given_and_included(&self) -> [&[(u32, Source)]; 2] {
        self.sources.0.split_at(self.sources.0.len() - self.included.len()).into()
    }

    /// The paths of the files that it reads by itself.
    pub fn included_files(&self) -> impl Iterator<Item = &str> {
        self.given_and_included()[1].iter().map(|file| file.1.name.as_str())
    }

    /// The same script with the value of a set or a parameter, in place of any that it had.
    pub fn with_data(&self, name: &str, data: &Data) -> Result<Self> {
        let supplied = data::Supplied::new(&self.syntax, name, data)?;
        let mut script = self.clone();
        script.data.retain(|earlier| earlier.entity != supplied.entity);
        script.data.push(Arc::new(supplied));
        Ok(script)
    }

    /// The same script, followed by more data files. Data for the `foreign` names are passed over.
    pub fn with_data_files(&self, files: &[Source], foreign: &[String]) -> Result<Self> {
        let [given, included] = self.given_and_included();
        let sources = given.iter().map(|(_, source)| source).chain(files).cloned().collect();
        let read = |name: &str| match self.included.iter().position(|own| own == name) {
            Some(position) => Ok(included[position].1.clone()),
            None => no_files(name),
        };
        Ok(Self { data: self.data.clone(), ..Self::parse(sources, foreign, &read)? })
    }

    /// Whether it has loops or several solves, so that its last objective need not be what it seeks.
    pub fn is_procedure(&self) -> bool {
        use syntax::Command;
        let is_loop =
            |command: &Command| matches!(command, Command::For(..) | Command::Repeat { .. });
        self.syntax.solves_again()
            || self.syntax.commands.iter().any(|command| command.holds(is_loop))
    }

    pub fn solves_again(&self) -> bool {
        self.syntax.solves_again()
    }

    /// Whether its text claims the equilibrium: by `option claim`, or else by an objective named `gap`.
    pub fn claims_equilibrium(&self) -> bool {
        let objective =
            self.syntax.objective.map(|entity| self.syntax.entities[entity].name.as_str());
        self.syntax.claims_equilibrium.unwrap_or(objective == Some("gap"))
    }

    /// The parameters with one subscript to which neither the text nor its data give values, but for a default.
    pub fn open_lists(&self) -> impl Iterator<Item = &str> {
        let is_open = |&(number, entity): &(usize, &syntax::Entity)| {
            matches!(entity.kind, syntax::Kind::Param(_))
                && entity.arity == 1
                && entity.takes_data()
                && !self.syntax.changed.contains(&number)
                && !self.syntax.commands.iter().any(|command| command.gives_data_to(number))
                && self.data.iter().all(|data| data.entity != number)
        };
        self.syntax.entities.iter().enumerate().filter(is_open).map(|pair| pair.1.name.as_str())
    }

    pub fn declares_set(&self, name: &str) -> bool {
        let mut entities = self.syntax.entities.iter();
        entities
            .any(|entity| entity.name == name && matches!(entity.kind, syntax::Kind::Set { .. }))
    }

    /// The number of subscripts of the set or parameter of this name, if it can be given data.
    pub fn takes(&self, name: &str) -> Option<usize> {
        let declared = &self.syntax.entities[self.syntax.data_entity(name)?];
        declared.takes_data().then_some(declared.arity)
    }

    /// Whether a `let` gives the set or parameter of this name a value.
    pub fn changes(&self, name: &str) -> bool {
        self.syntax.data_entity(name).is_some_and(|entity| self.syntax.changed.contains(&entity))
    }

    /// Every name that it declares.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.syntax.entities.iter().map(|entity| entity.name.as_str())
    }

    /// The names of the variables, defined or not.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        let variables = self
            .syntax
            .entities
            .iter()
            .filter(|entity| matches!(entity.kind, syntax::Kind::Var(_)));
        variables.map(|entity| entity.name.as_str())
    }

    /// The sets, parameters and functions that it declares and gives no value.
    pub fn open_names(&self) -> impl Iterator<Item = &str> {
        let is_open = |&(number, entity): &(usize, &syntax::Entity)| {
            matches!(entity.kind, syntax::Kind::Function)
                || self.syntax.is_open(number) && self.data.iter().all(|data| data.entity != number)
        };
        self.syntax.entities.iter().enumerate().filter(is_open).map(|pair| pair.1.name.as_str())
    }

    pub fn model_source(&self) -> &Source {
        &self.sources.0[0].1
    }

    /// The text of each data file, and the names in them that were meant for another model.
    pub fn data_files(&self) -> (impl Iterator<Item = &str>, &[String]) {
        (
            self.given_and_included()[0].iter().skip(1).map(|(_, source)| source.text.as_str()),
            &self.syntax.passed_over,
        )
    }

    /// The first check that its data fail.
    pub fn broken_check(&self, bindings: &Bindings) -> Option<BrokenCheck> {
        let problem =
            with_room(|| builder::build(&self.syntax, &self.data, bindings).err()).ok()??;
        Some(BrokenCheck { miss: problem.miss()?, error: self.sources.explain(problem) })
    }

    /// Builds the program of its first solve, taking from `bindings` what the script declares and leaves open.
    pub fn build(&self, bindings: &Bindings) -> Result<Model> {
        with_room(|| builder::build(&self.syntax, &self.data, bindings))?
            .map_err(|problem| self.sources.explain(problem))
    }

    fn to_show(&self, expressions: &[String]) -> Result<Sources> {
        let source = |text: &String| Source { name: "show".into(), text: text.clone() };
        Sources::starting_at(self.sources.end(), expressions.iter().map(source).collect())
    }

    /// Fails unless the expression can be read with this script's names.
    pub fn check_shown(&self, expression: &str) -> Result<()> {
        let sources = self.to_show(&[expression.into()])?;
        with_room(|| parser::item(&self.syntax, &sources.0[0]).map(drop))?
            .map_err(|problem| sources.explain(problem))
    }

    /// Runs its commands, and has each program solved. If they solve nothing, it is solved at the end.
    pub fn run(
        &self,
        bindings: &Bindings,
        wishes: &Wishes,
        mut solve: impl FnMut(Model) -> Result<Solution>,
    ) -> Transcript {
        let (mut transcript, mut refusal) = (Transcript::default(), None);
        let is_printing =
            |command: &syntax::Command| matches!(command, syntax::Command::Printing(_));
        let prints =
            wishes.prints && self.syntax.commands.iter().any(|command| command.holds(is_printing));
        let mut run = || {
            if !prints && wishes.show.is_empty() && !self.is_procedure() {
                // Nothing reads the solution, so the data need not be held during the solve.
                return solve(self.build(bindings)?).map(drop);
            }
            let sources = self.to_show(wishes.show)?;
            let answer =
                RefCell::new(|model| solve(model).map_err(|error| refusal = Some(error)).ok());
            let (shown, (output, problems)) = with_room(|| {
                let item = |(source, text): (_, &String)| {
                    Some((text.clone(), parser::item(&self.syntax, source).ok()?))
                };
                let items = sources.0.iter().zip(wishes.show).filter_map(item).collect();
                let solve = &|model| answer.borrow_mut()(model);
                let host = builder::Host { solve, is_over: wishes.is_over, prints };
                builder::run(&self.syntax, &self.data, (bindings, host), items)
            })?;
            let explain = |problem| {
                if sources.holds(&problem) { &sources } else { self.sources.as_ref() }
                    .explain(problem)
            };
            (transcript.output, transcript.warnings) =
                (output, problems.into_iter().map(explain).collect());
            shown.map(|shown| transcript.shown = shown).map_err(explain)
        };
        let failure = run().err();
        let unread = self.syntax.unprintable.iter().filter(|_| wishes.prints);
        transcript
            .warnings
            .extend(unread.take(MAX_WARNINGS).map(|problem| self.sources.explain(problem.clone())));
        transcript.warnings.truncate(MAX_WARNINGS);
        Transcript { failure: refusal.or(failure), ..transcript }
    }

    /// An error that points at a site that the program recorded.
    pub fn error_at(&self, site: std::ops::Range<u32>, cause: String, remedy: &str) -> Error {
        self.sources.explain(Diagnostic::new(site.into(), cause, remedy))
    }

    /// The names of the parameters that an override can set.
    pub fn scalar_params(&self) -> impl Iterator<Item = &str> {
        let scalar = |entity: &&syntax::Entity| {
            matches!(entity.kind, syntax::Kind::Param(_)) && entity.indexing.is_none()
        };
        self.syntax.entities.iter().filter(scalar).map(|entity| entity.name.as_str())
    }

    /// The text of all the sources, and a trace of the data, by which two scripts can be told apart.
    pub fn text(&self) -> String {
        let texts = self.sources.0.iter().map(|(_, source)| source.text.clone());
        texts.chain(self.data.iter().map(|data| format!("{data:?}"))).collect()
    }

    /// What the user should know about statements that had no effect.
    pub fn notes(&self) -> &[String] {
        &self.syntax.notes
    }
}

/// Values for what the scripts leave open, and for the `varied` names, as `choose` gives them.
pub fn complete(
    scripts: &[&Script],
    bindings: &Bindings,
    varied: &[&str],
    choose: Chooser,
) -> Result<Vec<Entry>> {
    let parts: Vec<_> = scripts.iter().map(|script| (&*script.syntax, &script.data[..])).collect();
    with_room(|| builder::complete(&parts, bindings, varied, choose))
}

/// An expression in one variable and some named constants, as a tape.
pub fn formula(text: &str, variable: &str, constants: &[(&str, f64)]) -> Result<Tape> {
    let sources = Sources::new(vec![Source { name: "formula".into(), text: text.into() }])?;
    let names: Vec<&str> =
        std::iter::once(variable).chain(constants.iter().map(|constant| constant.0)).collect();
    let build = || {
        builder::formula(
            &parser::formula(&sources, &names)?,
            constants.iter().map(|constant| constant.1),
        )
    };
    with_room(build)?.map_err(|problem| sources.explain(problem))
}
