//! How far a step may go, in units of the variables' scales (Conn, Gould and Toint, 2000).

use super::line_search::Trial;
use super::subproblem::Region;

struct Parameters {
    first: f64,
    largest: f64,
    /// Below this radius no step changes the point.
    smallest: f64,
    /// Ratios of the actual to the predicted fall in merit.
    good: f64,
    poor: f64,
    /// After a good step the radius grows to this many times the step's length.
    growth: f64,
    /// One step shrinks the radius to no less than this fraction.
    shrinkage: f64,
    /// A step is long from this length, if it also gains its cube in units of the gradient.
    long: f64,
    /// Shorter steps than this are beyond Clarabel's resolution.
    resolution: f64,
}

const PARAMETERS: Parameters = Parameters {
    first: 1.0,
    largest: 1e3,
    smallest: 1e-14,
    good: 0.6,
    poor: 0.2,
    growth: 3.0,
    shrinkage: 0.1,
    long: 0.1,
    resolution: 1e-7,
};

pub struct TrustRegion {
    pub radius: f64,
    /// The length of the last step that was tried.
    last_length: f64,
    /// Whether the last step was long and gained much, so that the next need not be found closely.
    pub is_far: bool,
}

impl TrustRegion {
    pub fn new(is_far: bool) -> Self {
        Self { radius: PARAMETERS.first, last_length: f64::INFINITY, is_far }
    }

    pub fn is_long(length: f64) -> bool {
        length >= PARAMETERS.long
    }

    pub fn is_poor(trial: &Trial) -> bool {
        trial.ratio < PARAMETERS.poor
    }

    pub fn has_collapsed(&self) -> bool {
        self.radius < PARAMETERS.smallest
    }

    /// For a subproblem whose step is about as long as the last, and long enough to remove this violation.
    pub fn region(&self, violation: f64) -> Region {
        let length = (PARAMETERS.growth * self.last_length).max(violation / PARAMETERS.shrinkage);
        Region {
            radius: self.radius,
            length: length.max(PARAMETERS.resolution).min(self.radius),
            is_rough: self.is_far,
        }
    }

    /// After a step of this length, whose fall in merit is measured in `unit`.
    pub fn accept(&mut self, trial: &Trial, length: f64, unit: f64) {
        let Parameters { growth, shrinkage, good, largest, .. } = PARAMETERS;
        self.radius = match () {
            _ if trial.was_shortened => self.shrunk_to(2.0 * length),
            // A smaller region damps the next Newton step, which brings it nearer to a subproblem's.
            _ if !trial.is_newton
                && length.max(1e2 * PARAMETERS.resolution) < shrinkage * self.radius =>
            {
                self.radius / growth
            }
            _ if trial.ratio >= good && trial.is_damped => {
                (growth * self.radius.max(length)).min(largest)
            }
            _ if trial.ratio >= good => self.radius.max(growth * length).min(largest),
            _ if Self::is_poor(trial) && trial.has_gained => self.shrunk_to(0.5 * length),
            _ => self.radius,
        };
        self.is_far = Self::is_long(length) && trial.fall >= PARAMETERS.long.powi(3) * unit;
        self.last_length = length;
    }

    /// After a Newton step of this length has failed, with other steps still to try.
    pub fn doubt(&mut self, length: f64) {
        if length <= 2.0 * self.radius {
            self.radius = self.shrunk_to(PARAMETERS.shrinkage * length);
        }
    }

    /// After every step has failed, the last at this length.
    pub fn reject(&mut self, length: f64) {
        *self = Self {
            radius: PARAMETERS.shrinkage * self.shrunk_to(length),
            last_length: length,
            is_far: false,
        };
    }

    fn shrunk_to(&self, radius: f64) -> f64 {
        radius.max(PARAMETERS.shrinkage * self.radius).min(self.radius)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rejection_shrinks_the_radius_ten_to_a_hundredfold_until_it_collapses() {
        let mut region = TrustRegion::new(true);
        region.reject(5.0);
        assert!((region.radius - 0.1).abs() < 1e-15 && !region.is_far);
        region.reject(0.0);
        assert!((region.radius - 1e-3).abs() < 1e-15 && !region.has_collapsed());
        (0..6).for_each(|_| region.reject(0.0));
        assert!(region.has_collapsed());
    }

    #[test]
    fn a_subproblem_has_room_to_remove_the_violation() {
        let mut region = TrustRegion::new(false);
        region.reject(1e-6);
        assert!(region.region(0.0).length < 1e-5 && region.region(1e-4).length >= 1e-4);
    }
}
