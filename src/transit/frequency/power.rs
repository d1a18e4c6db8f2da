//! The model of Cepeda, Cominetti and Florian, (34): f = mu (1 - (v / (mu K))^beta).

use super::{FrequencyModel, Jet, Parameters};

#[derive(Debug)]
pub struct Power {
    pub frequency: f64,
    pub capacity: f64,
    pub beta: f64,
}

impl Power {
    /// The terms y / a and y^beta of y / a + y^beta = 1, which is (36) in the load y, a = alpha / K.
    fn balance(&self, a: f64) -> (f64, f64) {
        let beta = self.beta;
        // In z = ln y the left side is convex and increasing, and at least 1 at this start.
        let start = if a < 1.0 { a.ln() } else { 0.0 };
        let first = if a < 1.0 { (1.0, (beta * start).exp()) } else { (a.recip(), 1.0) };
        let ((mut idle, mut full), mut moved) = (first, 0.0);
        for _ in 0..200 {
            let excess = (idle.max(full) - 1.0) + idle.min(full);
            let (slope, curvature) = (idle + beta * full, idle + beta * beta * full);
            // Halley's step, held to twice Newton's.
            let step =
                -excess * slope / (slope * slope - 0.5 * (excess * curvature).min(slope * slope));
            let size = step.abs() * beta.max(1.0);
            moved += step;
            if size < 1e-3 {
                // This Taylor series of exp is exact to rounding here, and much quicker.
                let grown = |term: f64, by: f64| {
                    term + term * by * (1.0 + by * (0.5 + by * (1.0 / 6.0 + by * (1.0 / 24.0))))
                };
                (idle, full) = (grown(idle, step), grown(full, beta * step));
            } else {
                (idle, full) = (first.0 * moved.exp(), (beta * (start + moved)).exp());
            }
            // The error that a step leaves is about its cube.
            if size < 5e-6 {
                break;
            }
        }
        (idle, full)
    }
}

impl FrequencyModel for Power {
    fn nominal(&self) -> f64 {
        self.frequency
    }

    fn saturation(&self) -> f64 {
        self.frequency * self.capacity
    }

    fn effective_frequency(&self, flow: f64) -> Jet {
        let (beta, saturation) = (self.beta, self.saturation());
        let load = flow / saturation;
        let factor = -beta / self.capacity;
        let bend = if beta == 1.0 { 0.0 } else { (beta - 1.0) * load.powf(beta - 2.0) };
        Jet::new(
            -self.frequency * (beta * load.ln()).exp_m1(),
            factor * load.powf(beta - 1.0),
            factor * bend / saturation,
        )
    }

    fn flow(&self, alpha: f64) -> Jet {
        let (mu, beta) = (self.frequency, self.beta);
        let (idle, full) = self.balance(alpha / self.capacity);
        // (37) with f = mu idle and -alpha f' = beta full / idle, and its derivative.
        let damping = (idle + beta * full).recip();
        let slope = mu * idle * idle * damping;
        let bend = beta * full * damping * damping * ((1.0 + beta) * idle + 2.0 * beta * full);
        Jet::new(alpha * mu * idle, slope, -slope * bend / alpha)
    }

    fn parameters(&self) -> Parameters {
        Parameters {
            beta: Some(self.beta),
            ..Parameters::new("power", self.frequency, Some(self.capacity))
        }
    }
}
