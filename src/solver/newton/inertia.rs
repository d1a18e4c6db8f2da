//! The search for a shift of the Hessian that gives the inertia of a minimum (Wächter and Biegler, 2006, section 3.1).

/// The shifts that are tried.
#[derive(Clone, Copy)]
pub struct Ladder {
    /// The first shift of a solve.
    pub first: f64,
    pub least: f64,
    pub most: f64,
    /// A later search begins at this fraction of the last shift that sufficed, ...
    pub decrease: f64,
    /// ... and grows by this factor until it has passed that shift tenfold, ...
    pub increase: f64,
    /// ... and then by this one.
    pub rapid_increase: f64,
}

pub struct InertiaCorrection {
    ladder: Ladder,
    /// The last shift that was needed, or zero.
    last: f64,
}

impl InertiaCorrection {
    pub fn new(ladder: Ladder) -> Self {
        Self { ladder, last: 0.0 }
    }

    /// The least rung, from `shift` up, at which `factor` finds the right inertia; or else the highest.
    /// It is the last that `factor` was called with. `None` if `factor` gives up.
    pub fn find(
        &mut self,
        mut shift: f64,
        mut factor: impl FnMut(f64) -> Option<bool>,
    ) -> Option<f64> {
        let Ladder { first, least, most, decrease, increase, rapid_increase } = self.ladder;
        while !factor(shift)? && shift < most {
            shift = most.min(match shift {
                0.0 if self.last > 0.0 => least.max(decrease * self.last),
                0.0 => first,
                _ if shift < 10.0 * self.last || shift * rapid_increase.powi(2) > most => {
                    increase * shift
                }
                _ => rapid_increase * shift,
            });
        }
        self.last = if shift > 0.0 { shift } else { self.last };
        Some(shift)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_search_starts_below_the_last_shift_and_stops_at_the_highest() {
        let ladder = Ladder {
            first: 1.0,
            least: 0.0,
            most: 1e6,
            decrease: 0.5,
            increase: 2.0,
            rapid_increase: 10.0,
        };
        let mut correction = InertiaCorrection::new(ladder);
        let mut tried = |needed: f64| {
            let mut shifts = Vec::new();
            correction.find(0.0, |shift| {
                shifts.push(shift);
                Some(shift >= needed)
            });
            shifts
        };
        assert_eq!(tried(70.0), [0.0, 1.0, 10.0, 100.0]);
        assert_eq!(tried(0.0), [0.0]);
        assert_eq!(tried(40.0), [0.0, 50.0]);
        assert_eq!(tried(f64::INFINITY).last(), Some(&1e6));
    }
}
