//! Numbers in twice the precision, as the sums of two doubles (Dekker, 1971).

#[derive(Clone, Copy, Default)]
pub struct Double(pub f64, pub f64);

/// The rounded sum, and what the rounding lost.
pub fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let part = sum - a;
    (sum, (a - (sum - part)) + (b - part))
}

impl Double {
    pub fn less_product(self, a: Self, b: Self) -> Self {
        let product = a.0 * b.0;
        let rest = a.0.mul_add(b.0, -product) + (a.0 * b.1 + a.1 * b.0);
        let (high, carried) = two_sum(self.0, -product);
        let (high, low) = two_sum(high, carried + (self.1 - rest));
        Self(high, low)
    }

    pub fn negated(self) -> Self {
        Self(-self.0, -self.1)
    }

    pub fn over(self, divisor: Self) -> Self {
        let first = self.0 / divisor.0;
        let (high, low) =
            two_sum(first, self.less_product(Self(first, 0.0), divisor).0 / divisor.0);
        Self(high, low)
    }
}
