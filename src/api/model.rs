//! Models from files, and the search for a scenario on which one is wrong.

use std::path::{Path, PathBuf};

use super::options::check_count;
use crate::error::{Error, Result};
use crate::input;
use crate::output::json;
use crate::output::saved::file;
use crate::output::stop::refutation;
use crate::study::refute::{self, Model, Refutation};
use crate::study::{Formulation, Options};
use crate::transit::Scenario;

/// Which scenarios [`Formulation::refute`] tries. Start from the default and set fields.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Search {
    /// How many. `None` is 100 to 2,000, as a few seconds' worth of steps allows.
    pub cases: Option<usize>,
    /// The same seed always gives the same result. The default is 1.
    pub seed: u64,
    /// The most lines in a scenario, up to 100. The default is 8.
    pub max_lines: usize,
    /// The frequency model of every line. `None` draws each, and mixtures.
    pub model: Option<Model>,
}

impl Default for Search {
    fn default() -> Self {
        Self { cases: None, seed: 1, max_lines: 8, model: None }
    }
}

impl Formulation {
    /// Reads a model and its data files. Without data files, a built-in name will do.
    pub fn read(model: impl AsRef<Path>, data: &[PathBuf], options: &Options) -> Result<Self> {
        let (model, name) = (model.as_ref(), model.as_ref().display().to_string());
        let is_scenario =
            |path: &&PathBuf| path.extension().is_some_and(|kind| kind == "toml" || kind == "json");
        if let Some(scenario) = data.iter().find(is_scenario) {
            let remedy = "to solve a formulation for a scenario, use `commonlines solve SCENARIO --formulation MODEL.mod`";
            return Err(
                Error::new("this is a scenario, not AMPL data", remedy).at(scenario.display())
            );
        } else if data.is_empty() && Self::built_in_position(&name).is_ok() && !model.is_file() {
            return Self::built_in(&name);
        }
        let paths: Vec<_> =
            std::iter::once(model).chain(data.iter().map(PathBuf::as_path)).collect();
        let model = options.reading(|warnings| input::model(&name, &paths, warnings))?;
        model.script().notes().iter().for_each(|note| options.note(note));
        Ok(model)
    }

    /// Each distinct built-in name or `.mod` path, as `--formulation` takes them. A file is named by
    /// its stem, or by its path if that name is taken.
    pub fn named(names: &[String], options: &Options) -> Result<Vec<Self>> {
        let formulations = options.reading(|warnings| input::formulations(names, warnings))?;
        let notes = formulations.iter().flat_map(|formulation| formulation.script().notes());
        notes.for_each(|note| options.note(note));
        Ok(formulations)
    }

    /// Searches for a scenario on which the formulation does not give what it claims.
    ///
    /// ```
    /// use commonlines::{Formulation, Options, Search};
    ///
    /// let found = Formulation::built_in("weighted-wait")?.refute(&Search::default(), &Options::default())?;
    /// assert_eq!(found.counter_example().map(|scenario| scenario.lines().len()), Some(2));
    /// # Ok::<(), commonlines::Error>(())
    /// ```
    pub fn refute(&self, search: &Search, options: &Options) -> Result<Refutation> {
        options.check()?;
        let cases = search.cases.map(|cases| check_count("cases", cases, 1..=u32::MAX as usize));
        let search = refute::Search {
            formulation: self,
            options: &options.for_search(),
            cases: cases.transpose()?,
            seed: search.seed,
            max_lines: check_count("max_lines", search.max_lines, 1..=100)?,
            model: search.model,
        };
        search.run()
    }
}

impl Refutation {
    /// The scenario on which the formulation is wrong, if one was found.
    pub fn counter_example(&self) -> Option<&Scenario> {
        self.failure.as_ref().map(|failure| &failure.scenario)
    }

    /// The outcome in words.
    pub fn verdict(&self) -> String {
        refutation::verdict(self)
    }

    /// Refuses before a search a path that [`Self::write`] would refuse after it.
    pub fn check_output<'a>(path: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
        file::check_not_input(path, inputs)?;
        file::target(path)?;
        if path == Path::new("-") || !["", "toml", "json"].contains(&file::extension(path).as_str())
        {
            let remedy =
                "give the name of a .toml or .json file; `--format json` prints the scenario";
            return Err(Error::new("a scenario cannot be written here", remedy).at(path.display()));
        }
        match path.parent().filter(|folder| *folder != Path::new("") && !folder.is_dir()) {
            Some(_) => Err(Error::unwritable(path.display(), "its folder does not exist")),
            None => Ok(()),
        }
    }

    /// Writes the counter-example, if there is one, as TOML or JSON by the path's extension.
    pub fn write(&self, path: &Path) -> Result<()> {
        let Some(scenario) = refutation::counter_example(self) else { return Ok(()) };
        Self::check_output(path, [])?;
        let text = match file::extension(path).as_str() {
            "json" => json(&scenario),
            _ => scenario.toml(&[self.verdict()]),
        };
        file::write(path, text.as_bytes(), [])
    }
}
