//! Seeded choices that every kind of instance needs.

use fastrand::Rng;

use super::stop::{Model, Service};
use crate::text::significant;

pub struct Dice(pub Rng);

impl Dice {
    /// The same key always gives the same choices.
    pub fn new(key: [u64; 3]) -> Self {
        Self(Rng::with_seed(xxhash_rust::xxh3::xxh3_64(key.map(u64::to_le_bytes).as_flattened())))
    }

    /// Each whole number from `least` to `most` is as likely. A 32-bit draw is the same on every platform.
    pub fn count(&mut self, least: usize, most: usize) -> usize {
        self.0.u32(least as u32..most as u32 + 1) as usize
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.f64() < probability
    }

    /// Every order of magnitude in the range is as likely. The result has three digits.
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        significant(low * (high / low).powf(self.0.f64()), 3).parse().unwrap_or(low)
    }

    pub fn one_of<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.count(0, choices.len() - 1)].clone()
    }

    pub fn line(&mut self, model: Model, minutes: f64) -> Service {
        let is_walk = model == Model::Constant && self.chance(0.3);
        let frequency = match () {
            _ if is_walk => self.between(60.0, 1000.0),
            _ if self.chance(0.25) => self.between(0.25, 120.0),
            _ => self.between(2.0, 30.0),
        };
        let capacity =
            if self.chance(0.25) { self.between(1.0, 2000.0) } else { self.between(10.0, 200.0) };
        let beta = if self.chance(0.4) {
            self.one_of(&[0.2, 0.5, 1.0, 2.0, 4.0])
        } else {
            self.between(0.15, 8.0)
        };
        Service { model, minutes, frequency, capacity: capacity.round(), beta }
    }
}
