//! A line that never fills.

use super::{FrequencyModel, Jet, Parameters};

#[derive(Debug)]
pub struct Constant {
    pub frequency: f64,
}

impl FrequencyModel for Constant {
    fn nominal(&self) -> f64 {
        self.frequency
    }

    fn saturation(&self) -> f64 {
        f64::INFINITY
    }

    fn effective_frequency(&self, _flow: f64) -> Jet {
        Jet::new(self.frequency, 0.0, 0.0)
    }

    fn flow(&self, alpha: f64) -> Jet {
        Jet::new(alpha * self.frequency, self.frequency, 0.0)
    }

    fn parameters(&self) -> Parameters {
        Parameters::new("constant", self.frequency, None)
    }
}
