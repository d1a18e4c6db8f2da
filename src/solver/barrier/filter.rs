//! The filter that judges a step by its violation and its barrier objective apart (Wächter and Biegler, 2006, section 2.3).

struct Parameters {
    /// A step must cut the violation by this fraction, or the objective by this multiple of the violation.
    violation_margin: f64,
    objective_margin: f64,
    /// The fraction of its predicted fall that the objective must win, where it is what the step is for.
    armijo: f64,
    /// It is, when its predicted fall to the first power passes the violation to the second.
    switching: (f64, f64),
    /// The most violation that is allowed, as a multiple of the first or of 1. Its reciprocal counts as little.
    range: f64,
}

const PARAMETERS: Parameters = Parameters {
    violation_margin: 1e-5,
    objective_margin: 1e-8,
    armijo: 1e-8,
    switching: (2.3, 1.1),
    range: 1e4,
};

#[derive(Clone, Copy, Debug)]
pub struct Measures {
    pub violation: f64,
    pub objective: f64,
}

impl Measures {
    /// Whether it is enough of an improvement on `other` in either, or as good to rounding.
    fn improves_on(self, other: Self) -> bool {
        self.violation < (1.0 - PARAMETERS.violation_margin) * other.violation
            || self.is_below(other, PARAMETERS.objective_margin * other.violation)
    }

    fn is_below(self, other: Self, margin: f64) -> bool {
        self.objective - other.objective + margin <= 10.0 * f64::EPSILON * other.objective.abs()
    }
}

pub struct Filter {
    entries: Vec<Measures>,
    first_violation: f64,
}

impl Filter {
    pub fn new(violation: f64) -> Self {
        Self { entries: Vec::new(), first_violation: violation.max(1.0) }
    }

    pub fn clear(&mut self) {
        self.entries.clear();
    }

    /// Rules out, from now on, whatever does not improve on this.
    pub fn add(&mut self, entry: Measures) {
        self.entries.push(entry);
    }

    pub fn admits(&self, trial: Measures) -> bool {
        trial.violation <= PARAMETERS.range * self.first_violation
            && trial.objective.is_finite()
            && self.entries.iter().all(|&entry| trial.improves_on(entry))
    }

    /// Whether a step is taken, given the objective's slope along its direction.
    pub fn accepts(
        &mut self,
        now: Measures,
        trial: Measures,
        slope: f64,
        step_length: f64,
    ) -> bool {
        let (of_slope, of_violation) = PARAMETERS.switching;
        let is_for_objective =
            slope < 0.0 && step_length * (-slope).powf(of_slope) > now.violation.powf(of_violation);
        let falls = trial.is_below(now, -PARAMETERS.armijo * step_length * slope);
        let is_nearly_feasible = now.violation <= self.first_violation / PARAMETERS.range;
        let is_better =
            if is_for_objective && is_nearly_feasible { falls } else { trial.improves_on(now) };
        let is_accepted = is_better && self.admits(trial);
        if is_accepted && !(is_for_objective && falls) {
            self.add(now);
        }
        is_accepted
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trade_of_objective_for_feasibility_cannot_be_undone() {
        let at = |violation, objective| Measures { violation, objective };
        let mut filter = Filter::new(1.0);
        assert!(!filter.accepts(at(1.0, 0.0), at(2.0, 1.0), 1.0, 1.0));
        assert!(filter.accepts(at(1.0, 0.0), at(0.5, 1.0), 1.0, 1.0));
        assert!(!filter.accepts(at(0.5, 1.0), at(1.0, 0.5), -1.0, 1.0));
        assert!(filter.accepts(at(0.5, 1.0), at(1.0, -1.0), -1.0, 1.0));
    }
}
