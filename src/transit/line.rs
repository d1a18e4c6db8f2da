//! A transit line.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::frequency::{Constant, FrequencyModel, Jet, Poisson, Power};
use crate::error::{Error, Result};
use crate::text::figure;

/// A line between the two stops: its travel time, and how its frequency falls as it fills.
///
/// Times are hours, frequencies vehicles per hour and capacities passengers per vehicle.
#[derive(Clone, Debug)]
pub struct Line {
    name: String,
    travel_time: f64,
    model: Arc<dyn FrequencyModel>,
    pub(crate) parameters: Vec<Parameter>,
}

/// A value that a scenario holds for formulations. A network's line may have one for each leg.
#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    pub name: String,
    pub values: Vec<f64>,
}

/// Checks a quantity against limits that keep every intermediate result within floating point.
pub(crate) fn within(key: &str, value: f64, range: RangeInclusive<f64>) -> Result<f64> {
    if range.contains(&value) {
        return Ok(value + 0.0);
    }
    let fault = match value {
        _ if !value.is_finite() => "is not a finite number".to_owned(),
        _ if value < 0.0 => format!("is negative ({})", figure(value)),
        _ => format!("is {}, which is out of range", figure(value)),
    };
    let (least, most) = (figure(*range.start()), figure(*range.end()));
    Err(Error::new(format!("`{key}` {fault}"), format!("give a number from {least} to {most}")))
}

impl Line {
    /// A line whose vehicles arrive as a Poisson process, equation (28).
    pub fn poisson(
        name: impl Into<String>,
        travel_time: f64,
        frequency: f64,
        capacity: f64,
    ) -> Result<Self> {
        let (frequency, capacity) = Self::check_service(frequency, capacity)?;
        Self::with_model(name, travel_time, Poisson { frequency, capacity })
    }

    /// A line whose frequency falls with the power `beta` of its load, equation (34).
    pub fn power(
        name: impl Into<String>,
        travel_time: f64,
        frequency: f64,
        capacity: f64,
        beta: f64,
    ) -> Result<Self> {
        let (frequency, capacity) = Self::check_service(frequency, capacity)?;
        let beta = within("beta", beta, 1e-3..=1e3)?;
        Self::with_model(name, travel_time, Power { frequency, capacity, beta })
    }

    /// A line that never fills. A walk is such a line with a high frequency.
    pub fn constant(name: impl Into<String>, travel_time: f64, frequency: f64) -> Result<Self> {
        let (frequency, _) = Self::check_service(frequency, 1.0)?;
        Self::with_model(name, travel_time, Constant { frequency })
    }

    pub(crate) fn check_service(frequency: f64, capacity: f64) -> Result<(f64, f64)> {
        Ok((
            within("frequency", frequency, 1e-9..=1e12)?,
            within("capacity", capacity, 1e-6..=1e12)?,
        ))
    }

    pub(crate) fn with_model(
        name: impl Into<String>,
        travel_time: f64,
        model: impl FrequencyModel + 'static,
    ) -> Result<Self> {
        let travel_time = within("travel_time", travel_time, 0.0..=1e9)?;
        Ok(Self { name: name.into(), travel_time, model: Arc::new(model), parameters: Vec::new() })
    }

    pub(crate) fn renamed(&self, name: String) -> Self {
        Self { name, ..self.clone() }
    }

    /// The line's name, unique in its scenario.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Hours spent in the vehicle.
    pub fn travel_time(&self) -> f64 {
        self.travel_time
    }

    /// Vehicles per hour that have room when the line is empty, f(0).
    pub fn frequency(&self) -> f64 {
        self.model.nominal()
    }

    /// The flow that would fill every vehicle; infinite for a constant line.
    pub fn saturation(&self) -> f64 {
        self.model.saturation()
    }

    /// The effective frequency at a flow; undefined outside [0, saturation).
    pub(crate) fn f(&self, flow: f64) -> Jet {
        if (0.0..self.saturation()).contains(&flow) {
            self.model.effective_frequency(flow)
        } else {
            Jet::UNDEFINED
        }
    }

    /// The flow at which v / f(v) is alpha; undefined below zero.
    pub(crate) fn w(&self, alpha: f64) -> Jet {
        if alpha > 1e-290 && alpha.is_finite() {
            self.model.flow(alpha)
        } else if (0.0..1.0).contains(&alpha) {
            let f = self.model.effective_frequency(0.0);
            Jet::new(alpha * f.value, f.value, 2.0 * f.value * f.slope)
        } else {
            Jet::UNDEFINED
        }
    }

    pub(crate) fn model(&self) -> &dyn FrequencyModel {
        &*self.model
    }
}
