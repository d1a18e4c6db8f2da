//! A scenario as plain numbers, which can be drawn, changed and written out.

use itertools::Itertools;

use crate::error::Result;
use crate::study::trial::pieces::{Piece, pieces};
use crate::transit::characterisation::Regime;
use crate::transit::{Line, Scenario};

/// A built-in frequency model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Model {
    /// Vehicles arrive as a Poisson process, equation (28).
    Poisson,
    /// The frequency falls with a power of the load, equation (34).
    Power,
    /// The line never fills.
    Constant,
}

/// A line. It keeps the numbers that its model does not use, in case the model is changed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Service {
    pub model: Model,
    pub minutes: f64,
    pub frequency: f64,
    pub capacity: f64,
    pub beta: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Sketch {
    pub demand: f64,
    pub lines: Vec<Service>,
}

impl Model {
    pub(crate) const ALL: [Self; 3] = [Self::Poisson, Self::Power, Self::Constant];

    /// As a scenario file gives it.
    pub(crate) fn name(self) -> &'static str {
        ["poisson", "power", "constant"][self as usize]
    }
}

impl Service {
    /// By way of seconds, as a scenario's reader does, so that a file gives the very same number.
    pub fn hours(&self) -> f64 {
        self.minutes * 60.0 / 3600.0
    }

    fn line(&self, name: String) -> Result<Line> {
        let Self { frequency, capacity, beta, .. } = *self;
        match self.model {
            Model::Poisson => Line::poisson(name, self.hours(), frequency, capacity),
            Model::Power => Line::power(name, self.hours(), frequency, capacity, beta),
            Model::Constant => Line::constant(name, self.hours(), frequency),
        }
    }
}

impl Sketch {
    /// Its lines are named by their positions, from 1.
    pub fn scenario(&self) -> Result<Scenario> {
        let lines = self.lines.iter().zip(1..).map(|(line, number)| line.line(number.to_string()));
        Scenario::new("Counter-example", self.demand, lines.collect::<Result<_>>()?)
    }

    /// The pieces of its lines, whatever its demand; none if the lines are not valid.
    pub fn pieces(&self, regime: Regime) -> Vec<Piece> {
        self.at(0.0).scenario().map_or(Vec::new(), |scenario| pieces(&scenario, &[regime]))
    }

    pub fn at(&self, demand: f64) -> Self {
        Self { demand, lines: self.lines.clone() }
    }

    pub fn has_ties(&self) -> bool {
        !self.lines.iter().map(|line| line.minutes.to_bits()).all_unique()
    }

    /// The model of all its lines, if they share one.
    pub fn model(&self) -> Option<Model> {
        self.lines.iter().map(|line| line.model).all_equal_value().ok()
    }
}
