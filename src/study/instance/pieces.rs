//! The ranges of demand between thresholds, within each of which the answer has one form.

use itertools::Itertools;

use crate::text::significant;
use crate::transit::characterisation::{Characterisation, Regime};
use crate::transit::{Scenario, Thresholds};

/// Thresholds that are closer than this, relative to their size, count as one.
const SAME: f64 = 1e-9;
/// A demand that stands for "ordinary" where the lines have neither thresholds nor a saturation.
const ORDINARY_DEMAND: f64 = 100.0;

/// The demands from zero or a threshold to the next threshold or saturation, which may be infinite.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub from: f64,
    pub to: f64,
}

/// The pieces into which the thresholds of these regimes cut the demand, in order. There is at least one.
pub fn pieces(scenario: &Scenario, regimes: &[Regime]) -> Vec<Piece> {
    let saturation = scenario.saturation();
    let thresholds = regimes.iter().flat_map(|&regime| {
        Characterisation::new(scenario, regime, Thresholds::All).thresholds().collect_vec()
    });
    let corners = thresholds
        .flat_map(|threshold| [threshold.lower, threshold.upper])
        .filter(|&demand| demand > 0.0 && demand < saturation * (1.0 - SAME))
        .sorted_by(f64::total_cmp)
        .dedup_by(|low, high| high - low <= SAME * high);
    itertools::chain!([0.0], corners, [saturation])
        .tuple_windows()
        .map(|(from, to)| Piece { from, to })
        .collect()
}

/// The number with the fewest digits from `low` to `high`.
pub fn roundest(low: f64, high: f64) -> f64 {
    let middle = low.midpoint(high);
    (1..=15)
        .filter_map(|digits| significant(middle, digits).parse().ok())
        .find(|rounded| (low..=high).contains(rounded))
        .unwrap_or(middle)
}

impl Piece {
    /// How far past its start the middle of an endless piece lies.
    fn reach(self) -> f64 {
        if self.from > 0.0 { self.from } else { ORDINARY_DEMAND }
    }

    /// The demand that is `share` of the way through.
    fn at(self, share: f64) -> f64 {
        match self.to.is_finite() {
            true => self.from + share * (self.to - self.from),
            false => self.from + self.reach() * share / (1.0 - share),
        }
    }

    /// How far through a demand is.
    pub fn share_of(self, demand: f64) -> f64 {
        let past = demand - self.from;
        past / if self.to.is_finite() { self.to - self.from } else { past + self.reach() }
    }

    /// A round demand about `share` of the way through.
    pub fn near(self, share: f64) -> f64 {
        let slack = 0.1 * share.min(1.0 - share);
        roundest(self.at(share - slack), self.at(share + slack))
    }
}
