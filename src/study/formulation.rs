//! Formulations, and what they are given of a scenario.

use std::sync::{Arc, OnceLock};

use super::route::{EQUILIBRIUM_GAP, relative};
use super::run::Run;
use super::{Data, Options, Source, Status};
use crate::error::{Error, Result};
use crate::language::{Bindings, Model, Script};
use crate::program::{Curve, Shape};
use crate::text::{quoted, significant, suggest};
use crate::transit::characterisation::Regime;
use crate::transit::frequency::Jet;
use crate::transit::{Line, Scenario, strategy};

/// The name and text of each file in `formulations/`.
pub const BUILT_IN: [(&str, &str); 8] = [
    ("strategy-flow", include_str!("../../formulations/strategy-flow.mod")),
    ("arc-flow", include_str!("../../formulations/arc-flow.mod")),
    ("arc-flow-inverse", include_str!("../../formulations/arc-flow-inverse.mod")),
    ("strategy-wait", include_str!("../../formulations/strategy-wait.mod")),
    ("equilibrium-gap", include_str!("../../formulations/equilibrium-gap.mod")),
    ("weighted-wait", include_str!("../../formulations/weighted-wait.mod")),
    ("network-strategy-flow", include_str!("../../formulations/network-strategy-flow.mod")),
    ("network-arc-flow", include_str!("../../formulations/network-arc-flow.mod")),
];

/// An optimisation model in the formulation language, a subset of AMPL.
#[derive(Clone, Debug)]
pub struct Formulation {
    name: String,
    script: Arc<Script>,
}

impl Formulation {
    /// Parses a model. `name` stands for it in results and in errors.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        Self::from_sources(name, vec![Source { name: name.into(), text: text.into() }])
    }

    /// One of the formulations that `commonlines formulations` lists, such as `arc-flow`.
    pub fn built_in(name: &str) -> Result<Self> {
        static PARSED: [OnceLock<Result<Formulation>>; BUILT_IN.len()] =
            [const { OnceLock::new() }; BUILT_IN.len()];
        let position = Self::built_in_position(name)?;
        PARSED[position].get_or_init(|| Self::parse(name, BUILT_IN[position].1)).clone()
    }

    /// The name and the text of each built-in formulation.
    pub fn built_ins() -> impl Iterator<Item = (&'static str, &'static str)> {
        BUILT_IN.into_iter()
    }

    pub(crate) fn built_in_position(name: &str) -> Result<usize> {
        let names = BUILT_IN.map(|(name, _)| name);
        names.iter().position(|&known| known == name).ok_or_else(|| {
            let remedy = suggest(
                name,
                names,
                &format!("choose from {}, or give the path of a .mod file", names.join(", ")),
            );
            Error::new(format!("there is no built-in formulation {}", quoted(name)), remedy)
        })
    }

    pub(crate) fn from_sources(name: &str, sources: Vec<Source>) -> Result<Self> {
        Ok(Self { name: name.into(), script: Arc::new(Script::parse(sources)?) })
    }

    /// The same model with a value for one of its sets or parameters, in place of any data statement.
    ///
    /// ```
    /// use commonlines::{Formulation, Options};
    ///
    /// let text = "param n; param c {1..n}; var x {1..n} >= 1; minimize z: sum {i in 1..n} c[i] * x[i];";
    /// let model = Formulation::parse("mine", text)?.with_data("n", 2.0)?.with_data("c", vec![3.0, 4.0])?;
    /// assert!((model.run(&Options::default())?.objective - 7.0).abs() < 1e-9);
    /// # Ok::<(), commonlines::Error>(())
    /// ```
    pub fn with_data(&self, name: &str, data: impl Into<Data>) -> Result<Self> {
        let script =
            self.script.with_data(name, &data.into()).map_err(|error| error.at(&self.name))?;
        Ok(Self { name: self.name.clone(), script: Arc::new(script) })
    }

    /// Whether the name is that of a set, whose data are members and not values.
    #[doc(hidden)]
    pub fn declares_set(&self, name: &str) -> bool {
        self.script.declares_set(name)
    }

    /// The name that results give it.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn script(&self) -> &Script {
        &self.script
    }

    pub(crate) fn parameters(&self) -> impl Iterator<Item = &str> {
        self.script.scalar_params()
    }

    /// An objective named `gap` claims the equilibrium; any other, the optimum.
    pub(crate) fn seeks_equilibrium(&self) -> bool {
        self.script.objective_name() == Some("gap")
    }

    /// The regime that it claims to give.
    pub(crate) fn regime(&self) -> Regime {
        if self.seeks_equilibrium() { Regime::Equilibrium } else { Regime::Optimum }
    }

    /// Whether it is the built-in formulation of its name, and not just a namesake.
    pub(crate) fn is_built_in(&self) -> bool {
        Self::built_in(&self.name).is_ok_and(|ours| Arc::ptr_eq(&ours.script, &self.script))
    }

    /// Solves a model that needs no scenario.
    pub fn run(&self, options: &Options) -> Result<Run> {
        options.check_parameters(std::slice::from_ref(self), false)?;
        Run::new(
            self,
            &Bindings { overrides: options.parameters.clone(), ..Bindings::default() },
            options,
        )
    }

    /// Solves the formulation for a scenario. Its line flows must be named `v`.
    pub fn solve(&self, scenario: &Scenario, options: &Options) -> Result<Run> {
        options.check_parameters(std::slice::from_ref(self), true)?;
        self.solve_from(scenario, scenario.start(), |_| {}, options)
    }

    /// Solves with these flows as `param start`, and with a change to the model once it is built.
    ///
    /// Parameter values that this formulation does not declare are ignored.
    pub(super) fn solve_from(
        &self,
        scenario: &Scenario,
        start: Vec<f64>,
        adjust: impl FnOnce(&mut Model),
        options: &Options,
    ) -> Result<Run> {
        let bindings = Bindings { overrides: options.parameters.clone(), ..bind(scenario, start) };
        let mut run = Run::adjusted(self, &bindings, adjust, options)?;
        let flow = |line: &Line| run.variables.get("v").and_then(|flows| flows.get(line.name()));
        let flows: Vec<f64> =
            scenario.lines().iter().map(flow).collect::<Option<_>>().ok_or_else(|| {
                Error::new(
                    "the formulation has no flow `v` for every line",
                    "declare the line flows as `var v {Lines}`",
                )
                .at(&self.name)
            })?;
        // A flow that is defined by an expression can miss zero by rounding.
        let flows: Vec<f64> = flows
            .into_iter()
            .map(|flow| if flow < -1e-12 * scenario.demand() { flow } else { flow.max(0.0) })
            .collect();
        run.social_cost = scenario.social_cost(&flows);
        if self.seeks_equilibrium() {
            run.gap = strategy::relative_gap(scenario, &flows);
            let closed = run.gap.is_some_and(|gap| gap <= EQUILIBRIUM_GAP);
            let carried =
                relative(flows.iter().sum::<f64>() - scenario.demand(), scenario.demand()) <= 1e-9;
            if run.status == Status::Stalled && closed && carried && run.violated.is_empty() {
                // No gap is negative, so a zero one proves the optimum better than multipliers could.
                (run.status, run.message) = (Status::Optimal, None);
            } else if run.status == Status::Optimal && !closed {
                run.status = Status::Stalled;
                let gap = run.gap.map_or("undefined".into(), |gap| {
                    format!("{} of the cost", significant(gap, 3))
                });
                run.message = Some(format!(
                    "the solve stopped at a positive gap ({gap}), so this is not an equilibrium"
                ));
            }
        }
        run.flows = Some(flows);
        Ok(run)
    }
}

pub(crate) fn bind(scenario: &Scenario, start: Vec<f64>) -> Bindings {
    let list = |value: fn(&Line) -> f64| scenario.lines().iter().map(value).collect();
    let curves = |name: &str, function: fn(&Line, f64) -> Jet, shape: Shape| {
        let curve = |line: &Line| {
            let line = line.clone();
            let name = format!("{name} of line {}", quoted(line.name()));
            // A user's formula is checked only on a grid, which is no proof of its shape.
            let shape = if line.model().is_built_in() { shape } else { Shape::Unknown };
            let jet = move |x| {
                let Jet { value, slope, curvature } = function(&line, x);
                [value, slope, curvature]
            };
            Curve { name, jet: Arc::new(jet), shape }
        };
        scenario.lines().iter().map(curve).collect()
    };
    Bindings {
        set: Some(("Lines", scenario.lines().iter().map(|line| line.name().to_owned()).collect())),
        numbers: vec![("demand", scenario.demand())],
        lists: vec![
            ("travel_time", list(Line::travel_time)),
            ("frequency", list(Line::frequency)),
            ("saturation", list(Line::saturation)),
            ("start", start),
        ],
        functions: vec![
            ("f", curves("f", Line::f, Shape::ConvexQuotient)),
            ("w", curves("w", Line::w, Shape::ConcaveRising)),
        ],
        smaller_model: ", or use the `arc-flow` formulation, which has one variable for each line",
        ..Bindings::default()
    }
}
