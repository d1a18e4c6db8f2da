//! Poisson arrivals of vehicles with K places, (28): w = mu alpha (1 - q), q = (alpha / (1 + alpha))^K.

use super::{FrequencyModel, Jet, Parameters};
use crate::transit::root::alpha_carrying;

#[derive(Debug)]
pub struct Poisson {
    pub frequency: f64,
    pub capacity: f64,
}

/// ln(1 + x) - x for |x| < 0.001, where the subtraction would cancel.
fn log_remainder(x: f64) -> f64 {
    x * x * (-1.0 / 2.0 + x * (1.0 / 3.0 + x * (-1.0 / 4.0 + x * (1.0 / 5.0 - x / 6.0))))
}

impl Poisson {
    /// q, and w with its derivatives.
    fn queue(&self, alpha: f64) -> (f64, Jet) {
        let (mu, places) = (self.frequency, self.capacity);
        let log_q = -places * alpha.recip().ln_1p();
        // Whichever of q and 1 - q is small is computed directly.
        let (q, room) = if log_q < -0.5 {
            let q = log_q.exp();
            (q, 1.0 - q)
        } else {
            let room = -log_q.exp_m1();
            (1.0 - room, room)
        };
        let e = (1.0 + alpha).recip();
        // w' = mu (1 - q (1 + K e)), whose first-order terms in e cancel.
        let slope = if e * places.max(1.0) < 1e-3 {
            -(places * log_remainder(-e) + log_remainder(places * e)).exp_m1()
        } else {
            room - q * places * e
        };
        let curvature = -places * (places + 1.0) * q / alpha * e * e;
        (q, Jet::new(mu * alpha * room, mu * slope, mu * curvature))
    }
}

impl FrequencyModel for Poisson {
    fn nominal(&self) -> f64 {
        self.frequency
    }

    fn saturation(&self) -> f64 {
        self.frequency * self.capacity
    }

    fn effective_frequency(&self, flow: f64) -> Jet {
        let (mu, places, saturation) = (self.frequency, self.capacity, self.saturation());
        if flow < 1e-200 {
            // Near zero, f = mu (1 - (v / mu)^K) to leading order.
            let slope = -places * 0f64.powf(places - 1.0);
            return Jet::new(mu, slope, if places == 2.0 { -2.0 / mu } else { 0.0 });
        }
        let load = flow / saturation;
        let guess = flow / mu / (1.0 - load) * (1.0 - load * (places - 1.0) / (2.0 * places));
        let alpha = alpha_carrying(flow, saturation, guess, |alpha| {
            let w = self.flow(alpha);
            (w.value, w.slope)
        });
        // f(v) = F(alpha) with F = mu (1 - q) and v = w(alpha); the chain rule gives f' and f''.
        let (q, w) = self.queue(alpha);
        let spread = alpha * (1.0 + alpha);
        let first = -mu * places * q / spread;
        let second = first * (places - 1.0 - 2.0 * alpha) / spread;
        let curvature = (second * w.slope - first * w.curvature) / w.slope.powi(3);
        Jet::new(flow / alpha, first / w.slope, curvature)
    }

    fn flow(&self, alpha: f64) -> Jet {
        self.queue(alpha).1
    }

    fn flow_with_room(&self, alpha: f64, share: f64) -> (Jet, f64) {
        let (q, w) = Self { capacity: self.capacity * share, ..*self }.queue(alpha);
        (w, self.saturation() * alpha * q * alpha.recip().ln_1p())
    }

    fn parameters(&self) -> Parameters {
        Parameters::new("poisson", self.frequency, Some(self.capacity))
    }
}
