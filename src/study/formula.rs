//! A frequency function written by the user, compiled by the formulation language.

use crate::error::Result;
use crate::language;
use crate::transit::Line;
use crate::transit::frequency::{Custom, Jet, Parameters};

impl Line {
    /// A line whose effective frequency is an expression in `v`, `frequency` and `capacity`.
    ///
    /// It saturates at frequency times capacity. A formula that breaks the paper's assumptions is
    /// accepted if it can be solved with, and then no result claims a lower bound.
    pub fn formula(
        name: impl Into<String>,
        travel_time: f64,
        frequency: f64,
        capacity: f64,
        formula: &str,
    ) -> Result<Self> {
        Self::formula_with_beta(name.into(), travel_time, (frequency, capacity), None, formula)
    }

    pub(crate) fn formula_with_beta(
        name: String,
        travel_time: f64,
        service: (f64, f64),
        beta: Option<f64>,
        formula: &str,
    ) -> Result<Self> {
        let (frequency, capacity) = Self::check_service(service.0, service.1)?;
        let constants = [("frequency", frequency), ("capacity", capacity)]
            .into_iter()
            .chain(beta.map(|beta| ("beta", beta)));
        let in_formula = |error: crate::Error| error.at("`formula`");
        let tape =
            language::formula(formula, "v", &constants.collect::<Vec<_>>()).map_err(in_formula)?;
        let function = move |flow| {
            let [value, slope, curvature] = tape.jet(flow);
            Jet::new(value, slope, curvature)
        };
        let stated = Parameters::new("formula", frequency, Some(capacity));
        let parameters = Parameters { beta, formula: Some(formula.into()), ..stated };
        Self::with_model(
            name,
            travel_time,
            Custom::new(function, frequency * capacity, parameters).map_err(in_formula)?,
        )
    }
}
