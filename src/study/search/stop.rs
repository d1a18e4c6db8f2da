//! A stop as plain numbers, drawn so as to spread over the ways in which a formulation can go wrong.

use itertools::Itertools;

use super::dice::Dice;
use crate::error::Result;
use crate::study::instance::pieces::{Piece, pieces, roundest};
use crate::transit::characterisation::Regime;
use crate::transit::{Line, Scenario};

/// The longest ride, in minutes.
const LONGEST: f64 = 360.0;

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

/// Where a demand was aimed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    Tiny,
    Piece,
    Threshold,
    Heavy,
}

impl Model {
    pub(crate) const ALL: [Self; 3] = [Self::Poisson, Self::Power, Self::Constant];

    /// As a scenario file gives it.
    pub(crate) fn name(self) -> &'static str {
        ["poisson", "power", "constant"][self as usize]
    }
}

/// By way of seconds, as a scenario's reader does, so that a file gives the very same number.
pub fn hours(minutes: f64) -> f64 {
    minutes * 60.0 / 3600.0
}

impl Service {
    pub fn hours(&self) -> f64 {
        hours(self.minutes)
    }

    pub fn line(&self, name: String) -> Result<Line> {
        let Self { frequency, capacity, beta, .. } = *self;
        match self.model {
            Model::Poisson => Line::poisson(name, self.hours(), frequency, capacity),
            Model::Power => Line::power(name, self.hours(), frequency, capacity, beta),
            Model::Constant => Line::constant(name, self.hours(), frequency),
        }
    }
}

impl Sketch {
    /// With a demand that is aimed among the regime's thresholds. Without a `model`, it may have any, or a mixture.
    pub fn draw(
        dice: &mut Dice,
        lines: usize,
        model: Option<Model>,
        regime: Regime,
    ) -> (Self, Aim) {
        let sketch = Self { demand: 0.0, lines: dice.lines(lines, model) };
        let (demand, aim) = dice.demand(&sketch.pieces(regime));
        (Self { demand, ..sketch }, aim)
    }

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

    /// Other lines under the same demand, and under one that lies as far through the same piece.
    pub fn alike(&self, lines: Vec<Service>, regime: Regime) -> Vec<Self> {
        let demand = self.demand;
        let (old, sketch) = (self.pieces(regime), Self { demand, lines });
        let new = sketch.pieces(regime);
        let place = old.iter().position(|piece| demand < piece.to).and_then(|number| {
            let piece = if number + 1 == old.len() { new.last() } else { new.get(number) };
            Some(piece?.near(old[number].share_of(demand)))
        });
        let moved = place.map(|demand| sketch.at(demand));
        std::iter::once(sketch).chain(moved).dedup().collect()
    }

    /// Each without one line, with the positions of those that stay.
    ///
    /// Thresholds move when a line goes, so after the likely demands comes one in every piece.
    pub fn smaller(&self, regime: Regime) -> Vec<(Self, Vec<usize>)> {
        let (mut likely, mut others) = (Vec::new(), Vec::new());
        let fewer = (0..self.lines.len()).combinations(self.lines.len() - 1);
        for kept in fewer.filter(|kept| !kept.is_empty()) {
            let sketch =
                Self { demand: 0.0, lines: kept.iter().map(|&line| self.lines[line]).collect() };
            likely.extend(
                self.alike(sketch.lines.clone(), regime)
                    .into_iter()
                    .map(|alike| (alike, kept.clone())),
            );
            others.extend(
                sketch
                    .pieces(regime)
                    .iter()
                    .map(|piece| (sketch.at(piece.near(0.5)), kept.clone())),
            );
        }
        [likely, others].concat()
    }

    pub fn has_ties(&self) -> bool {
        !self.lines.iter().map(|line| line.minutes.to_bits()).all_unique()
    }

    /// The model of all its lines, if they share one.
    pub fn model(&self) -> Option<Model> {
        self.lines.iter().map(|line| line.model).all_equal_value().ok()
    }
}

impl Dice {
    pub fn lines(&mut self, count: usize, only: Option<Model>) -> Vec<Service> {
        use Model::{Constant, Poisson, Power};
        let mixture = [Poisson, Poisson, Power, Power, Constant];
        let shared = only.or_else(|| self.chance(0.5).then(|| self.one_of(&mixture)));
        let mut lines: Vec<Service> = Vec::new();
        let (has_ties, has_one_fleet) = (self.chance(0.3), self.chance(0.3));
        for minutes in self.rides(count) {
            let model = shared.unwrap_or_else(|| self.one_of(&mixture));
            let mut line = self.line(model, minutes);
            if let (true, Some(first)) = (has_one_fleet, lines.first()) {
                line = Service { capacity: first.capacity, beta: first.beta, ..line };
            }
            if has_ties && !lines.is_empty() && self.chance(0.5) {
                let twin = self.one_of(&lines);
                line = if self.chance(0.25) {
                    twin
                } else {
                    Service { minutes: twin.minutes, ..line }
                };
            }
            lines.push(line);
        }
        lines
    }

    /// Rides in minutes and in no order: those of a town, close together, or of any length.
    fn rides(&mut self, count: usize) -> Vec<f64> {
        let (shortest, spread) = match self.0.u32(..3) {
            0 => (5.0, 55.0),
            1 => (self.between(1.0, 300.0).round(), self.between(2.0, 60.0)),
            _ => return (0..count).map(|_| self.between(1.0, LONGEST).round()).collect(),
        };
        let steps = if spread < 10.0 { 10.0 } else { 1.0 };
        (0..count).map(|_| ((shortest + spread * self.0.f64()) * steps).round() / steps).collect()
    }

    fn demand(&mut self, pieces: &[Piece]) -> (f64, Aim) {
        let (Some(first), Some(last)) = (pieces.first(), pieces.last()) else {
            return (0.0, Aim::Tiny);
        };
        match self.0.u32(..100) {
            0..12 => (self.between(1e-3, 3.0).min(first.near(0.1)), Aim::Tiny),
            12..28 if last.to.is_finite() => {
                let room = self.between(1e-4, 0.1) * last.to;
                (roundest(last.to - 1.1 * room, last.to - room), Aim::Heavy)
            }
            12..28 => (last.near(1.0 - self.between(1e-3, 0.1)), Aim::Heavy),
            28..42 if pieces.len() > 1 => {
                let (below, share) =
                    (self.0.u32(1..pieces.len() as u32) as usize - 1, self.between(1e-3, 0.1));
                let is_below = self.chance(0.5);
                let demand = if is_below {
                    pieces[below].near(1.0 - share)
                } else {
                    pieces[below + 1].near(share)
                };
                (demand, Aim::Threshold)
            }
            _ => (self.one_of(pieces).near(0.02 + 0.96 * self.0.f64()), Aim::Piece),
        }
    }
}
