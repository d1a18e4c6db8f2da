//! The best of several starts, and the distinct local optima among them.

use indexmap::IndexMap;
use itertools::Itertools;
use serde::Serialize;

use super::solves::{Attempt, Solves};
use super::start::Point;
use super::values::{Relation, Value};
use crate::error::Result;
use crate::study::instance::Instance;
use crate::study::{Formulation, Options, Run, Status, Values};

/// A point at which some of the starts ended `optimal`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LocalOptimum {
    /// The objective's value.
    pub objective: f64,
    /// How many starts led there.
    pub starts: usize,
    pub(crate) variables: IndexMap<String, Values>,
}

/// One solve; or, for a model that is not proved convex, the best of as many as the options ask for.
pub fn best_run(
    formulation: &Formulation,
    instance: &dyn Instance,
    options: &Options,
) -> Result<Run> {
    options.check_starts()?;
    let mut solves = Solves::new(formulation, instance, options)?;
    let Some(starts) = options.starts else { return Ok(solves.attempts.swap_remove(0).run) };
    while !solves.attempts.iter().any(Attempt::is_global)
        && solves.try_another(starts.saturating_sub(1))
    {}
    Ok(solves.into_best_with_optima().run)
}

impl Solves<'_> {
    /// The best attempt. If the options ask for several starts, its run lists the local optima.
    pub fn into_best_with_optima(self) -> Attempt {
        let local_optima =
            self.options.starts.filter(|_| !self.first().run.convex).map(|_| self.local_optima());
        let mut best = self.into_best();
        best.run.local_optima = local_optima;
        best
    }

    /// The best first. Two are the same if their objectives are, and their variables within the root of the tolerance.
    fn local_optima(&self) -> Vec<LocalOptimum> {
        let tolerance = self.options.tolerance;
        let optimal = self.attempts.iter().filter(|attempt| attempt.run.claimed == Status::Optimal);
        let mut found: Vec<(Value, Point, LocalOptimum)> = Vec::new();
        for attempt in optimal.sorted_by(|a, b| a.score().total_cmp(&b.score())) {
            let (run, value) = (&attempt.run, Value::of(attempt));
            let same = found.iter_mut().find(|(known, point, _)| {
                !matches!(value.beside(*known, tolerance), Relation::Apart(_))
                    && point.distances(run).all(|distance| distance <= tolerance.sqrt())
            });
            match same {
                Some((.., optimum)) => optimum.starts += 1,
                None => {
                    let optimum = LocalOptimum {
                        objective: run.objective,
                        starts: 1,
                        variables: run.variables.clone(),
                    };
                    found.push((
                        value,
                        Point::of_run(run, |name| !run.families.iter().any(|own| own == name)),
                        optimum,
                    ));
                }
            }
        }
        found.into_iter().map(|one| one.2).collect()
    }
}
