//! The price that the subproblems put on violation.
//!
//! It is steered just high enough that steps head for feasibility (Byrd, Nocedal and Waltz, 2008).
//! Where no price achieves that, a restoration phase minimises the violation alone.

use super::merit::Merit;
use super::subproblem::{Region, Subproblem};
use crate::solver::algebra::max_norm;
use crate::solver::outcome::Failure;
use crate::solver::problem::{Linearisation, Step};

struct Parameters {
    /// The price of a unit of scaled violation, in units of the objective's scaled gradient.
    first: f64,
    largest: f64,
    increase: f64,
    /// The penalty falls tenfold when every multiplier is below this fraction of it.
    excessive: f64,
    /// The least fraction of the attainable fall in violation that a step must win.
    fair: f64,
    /// Restoration starts if less than this fraction of the violation can be removed, ...
    hopeless: f64,
    /// ... and may end once the violation is down to this fraction.
    restored: f64,
    /// Multipliers beyond this mean only that the rows' gradients vanish or coincide.
    largest_multiplier: f64,
}

const PARAMETERS: Parameters = Parameters {
    first: 1e2,
    largest: 1e8,
    increase: 30.0,
    excessive: 1e-3,
    fair: 0.3,
    hopeless: 0.02,
    restored: 1e-2,
    largest_multiplier: 1e12,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Phase {
    Optimality,
    /// The objective counts for nothing until most of this violation is gone.
    Restoration {
        initial_violation: f64,
    },
}

#[derive(Clone)]
pub struct Penalty {
    pub phase: Phase,
    parameter: f64,
    /// What the subproblems divide their objectives by.
    pub unit: f64,
    /// For a unit of each row's violation as stated, at a parameter of 1.
    pub prices: Vec<f64>,
}

impl Penalty {
    pub fn optimality(local: &Linearisation) -> Self {
        let unit = local.gradient_size();
        let prices = local.rows.iter().map(|row| unit / row.scale).collect();
        Self { phase: Phase::Optimality, parameter: PARAMETERS.first, unit, prices }
    }

    /// With the rows that `counts` picks priced at their present scales.
    pub fn restoration_of(local: &Linearisation, counts: impl Fn(usize) -> bool) -> Self {
        let price = |r: usize| f64::from(counts(r)) / local.rows[r].scale;
        let prices: Vec<f64> = (0..local.rows.len()).map(price).collect();
        let initial_violation = Merit::new(0.0, prices.clone()).violation(local, &local.point);
        Self { phase: Phase::Restoration { initial_violation }, parameter: 1.0, unit: 1.0, prices }
    }

    pub fn restoration(local: &Linearisation) -> Self {
        Self::restoration_of(local, |_| true)
    }

    pub fn is_restoring(&self) -> bool {
        self.phase != Phase::Optimality
    }

    pub fn objective_weight(&self) -> f64 {
        f64::from(!self.is_restoring())
    }

    /// Fits the prices to a new point. A restoration keeps its own, so that it has a minimum to converge to.
    pub fn update(&mut self, local: &Linearisation, last: Option<&Step>) {
        if let Phase::Restoration { initial_violation } = self.phase {
            let is_near = self.merit().violation(local, &local.point)
                < PARAMETERS.restored * initial_violation;
            if !(local.is_feasible()
                || is_near && last.is_some_and(|step| !step.leaves_violation()))
            {
                self.unit = max_norm(&self.scaled_prices(local)).max(f64::MIN_POSITIVE);
                return;
            }
            self.parameter = PARAMETERS.first;
        }
        match local.problem().has_objective() {
            true => self.reprice(local),
            false => *self = Self::restoration(local),
        }
    }

    pub fn reprice(&mut self, local: &Linearisation) {
        *self = Self { parameter: self.parameter, ..Self::optimality(local) };
    }

    /// The price of a unit of each scaled row's violation.
    pub fn scaled_prices(&self, local: &Linearisation) -> Vec<f64> {
        self.prices
            .iter()
            .zip(&local.rows)
            .map(|(price, row)| self.parameter * price * row.scale)
            .collect()
    }

    /// The function that a subproblem minimises.
    pub fn merit(&self) -> Merit {
        Merit::new(
            self.objective_weight(),
            self.prices.iter().map(|price| self.parameter * price).collect(),
        )
    }

    pub fn is_plausible(&self, multipliers: &[f64]) -> bool {
        max_norm(multipliers) <= PARAMETERS.largest_multiplier * self.unit
    }

    /// Solves a subproblem, again and again at a higher price until its step does enough for feasibility.
    pub fn steer<'a>(
        &mut self,
        local: &mut Linearisation<'a>,
        least_violation: (Region, &[bool]),
        mut solve: impl FnMut(&mut Linearisation<'a>, &mut Self) -> Result<Option<Step>, Failure>,
    ) -> Result<Option<Step>, Failure> {
        let mut attainable = None;
        loop {
            let Some(step) = solve(local, self)? else { return Ok(None) };
            if self.is_restoring() {
                return Ok(Some(step));
            } else if !step.leaves_violation() {
                if max_norm(&step.multipliers) < PARAMETERS.excessive * self.parameter * self.unit {
                    self.parameter = PARAMETERS.first.max(0.1 * self.parameter);
                }
                return Ok(Some(step));
            }
            let (restoration, is_feasible) = (Self::restoration(local), local.is_feasible());
            let merit = restoration.merit();
            let now = merit.violation(local, &local.point);
            let least = *attainable.get_or_insert_with(|| {
                let (region, parked) = least_violation;
                let subproblem =
                    Subproblem { local, penalty: &restoration, curvature: None, region, parked };
                let best = (!is_feasible)
                    .then(|| subproblem.solve())
                    .flatten()
                    .filter(Step::leaves_violation);
                best.map_or(0.0, |best| merit.linear_violation(local, &best.direction))
            });
            let (left, is_at_most) = (
                merit.linear_violation(local, &step.direction),
                self.parameter >= PARAMETERS.largest,
            );
            if !is_feasible && (is_at_most || now - least < PARAMETERS.hopeless * now) {
                *self = restoration;
            } else if is_at_most || least > 0.0 && now - left >= PARAMETERS.fair * (now - least) {
                return Ok(Some(step));
            } else {
                self.parameter = PARAMETERS.largest.min(PARAMETERS.increase * self.parameter);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::testing::at_start;

    fn steered(text: &str) -> (Penalty, Step) {
        at_start(text, |local| {
            let (mut local, region) =
                (local.clone(), Region { radius: 1.0, length: 1.0, is_rough: false });
            let mut penalty = Penalty::optimality(&local);
            let step = penalty.steer(&mut local, (region, &[]), |local, penalty| {
                Ok(Subproblem { local, penalty, curvature: None, region, parked: &[] }.solve())
            });
            (penalty, step.unwrap().unwrap())
        })
    }

    #[test]
    fn the_price_rises_past_the_multipliers() {
        // Nearly parallel rows hold x, with multipliers of about 1,000 times the gradient.
        let (penalty, step) = steered(
            "var x; var y; minimize z: x^2 / 1e9 - x + y^2 / 1e9; a: y >= 1e-3 * x; b: y + 1e-9 * x <= 0;",
        );
        assert!(
            penalty.phase == Phase::Optimality
                && penalty.parameter > 1e3
                && !step.leaves_violation()
        );
    }

    #[test]
    fn restoration_starts_where_no_step_lessens_the_violation() {
        let (penalty, _) =
            steered("var x; var y; minimize z: x^2 + y; a: x + y >= 1; b: x + y <= -1;");
        assert!(penalty.is_restoring());
    }
}
