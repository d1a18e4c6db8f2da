//! Which numbers read best.

use itertools::Itertools;

use crate::text::significant;

/// The numbers of a sample, in the order in which they are rounded.
#[derive(Clone, Copy, PartialEq)]
pub enum Quantity {
    Beta,
    Capacity,
    Frequency,
    Minutes,
    WaitFactor,
    Parameter,
    Demand,
}

impl Quantity {
    pub const ALL: [Self; 7] = [
        Self::Beta,
        Self::Capacity,
        Self::Frequency,
        Self::Minutes,
        Self::WaitFactor,
        Self::Parameter,
        Self::Demand,
    ];

    /// The best first.
    pub fn favourites(self) -> &'static [f64] {
        match self {
            Self::Beta | Self::WaitFactor => &[1.0, 2.0, 0.5],
            Self::Capacity => &[100.0, 50.0, 10.0],
            Self::Frequency => &[10.0, 5.0, 1.0],
            // These are round in hours as well as in minutes.
            Self::Minutes => &[30.0, 60.0, 15.0, 6.0, 120.0, 12.0, 45.0, 180.0, 300.0, 3.0],
            Self::Parameter => &[1.0, 0.0, 2.0, 10.0, -1.0],
            Self::Demand => &[100.0, 1000.0, 10.0, 1.0],
        }
    }

    /// Less is rounder: the favourites, then 1, 2 and 5 times a power of ten, then by digits.
    fn roughness(self, value: f64) -> usize {
        let (written, favourites) = (format!("{:e}", value.abs()), self.favourites());
        let digits = written.split('e').next().unwrap_or_default();
        let general = match digits {
            "1" => 0,
            "2" | "5" => 1,
            _ => 1 + digits.len(),
        };
        favourites.iter().position(|&one| one == value).unwrap_or(favourites.len() + general)
    }

    /// The favourites and the neighbours of a value that are rounder than it, the roundest first.
    pub fn rounder(self, value: f64) -> Vec<f64> {
        let decade = 10f64.powf(value.abs().log10().floor()).copysign(value);
        let either_side = (0..9).flat_map(|digits| {
            let unit = decade / 10f64.powi(digits);
            [(value / unit).floor() * unit, (value / unit).ceil() * unit]
        });
        let neighbours =
            [1.0, 2.0, 5.0, 10.0].map(|factor| factor * decade).into_iter().chain(either_side);
        let exact = neighbours.filter_map(|near| significant(near, 12).parse().ok());
        let candidates =
            self.favourites().iter().copied().chain(exact).unique_by(|one: &f64| one.to_bits());
        candidates
            .filter(|&one| one.is_finite() && self.roughness(one) < self.roughness(value))
            .sorted_by_key(|&one| self.roughness(one))
            .collect()
    }
}
