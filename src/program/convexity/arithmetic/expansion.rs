//! Exact sums and products, each held as a sum of numbers whose digits do not overlap
//! (Shewchuk, 1997). A result that overflows or underflows becomes NaN.

use smallvec::SmallVec;

use super::Double;
use crate::program::Bounds;

/// The parts ascend in magnitude, and none is zero.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Expansion(SmallVec<[f64; 4]>);

impl From<f64> for Expansion {
    fn from(value: f64) -> Self {
        Self((value != 0.0).then_some(value).into_iter().collect())
    }
}

impl Expansion {
    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// The value, if one number holds it.
    pub fn as_number(&self) -> Option<f64> {
        (self.0.len() <= 1).then(|| self.0.iter().sum())
    }

    pub fn enclosure(&self) -> Bounds {
        let Some((&greatest, rest)) = self.0.split_last() else { return Bounds::point(0.0) };
        // The rest is summed plainly, with an error below this times the sum of its magnitudes.
        let roundoff = 2.0 * f64::EPSILON * rest.len() as f64;
        let (sum, size) =
            rest.iter().fold((0.0, 0.0), |all, part| (all.0 + part, all.1 + part.abs()));
        Bounds::point(greatest)
            + Bounds { lower: sum - roundoff * size, upper: sum + roundoff * size }
    }

    pub fn add(&mut self, other: &Self) {
        other.0.iter().for_each(|&part| self.grow(part));
        self.compress();
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product = Self::default();
        for (&a, &b) in itertools::iproduct!(&self.0, &other.0) {
            let Double { high, low } = Double::product(a, b);
            if high.abs() < Double::SMALLEST_PRODUCT {
                return f64::NAN.into();
            }
            product.grow(low);
            product.grow(high);
        }
        product.compress();
        product
    }

    fn grow(&mut self, mut carry: f64) {
        if carry == 0.0 {
            return;
        }
        self.0.retain(|part| {
            Double { high: carry, low: *part } = Double::sum(carry, *part);
            *part != 0.0
        });
        if !carry.is_finite() {
            *self = f64::NAN.into();
        } else if carry != 0.0 {
            self.0.push(carry);
        }
    }

    /// Joins neighbouring parts whose sum is one number.
    fn compress(&mut self) {
        self.0.dedup_by(|next, kept| {
            let Double { high, low } = Double::sum(*next, *kept);
            if low == 0.0 {
                *kept = high;
            }
            low == 0.0
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_identity_holds_exactly() {
        // (a + b)(a - b) - a a + b b = 0.
        let [a, b, minus] = [0.1, 1e-30 / 3.0, -1.0].map(Expansion::from);
        let (mut sum, mut difference) = (a.clone(), a.clone());
        sum.add(&b);
        difference.add(&b.times(&minus));
        let mut rest = sum.times(&difference);
        rest.add(&a.times(&a).times(&minus));
        assert!(rest.enclosure().upper < 0.0);
        rest.add(&b.times(&b));
        assert!(rest.is_zero());
    }

    #[test]
    fn an_underflow_is_not_zero() {
        let tiny = Expansion::from(1e-200);
        assert_eq!(tiny.times(&tiny).enclosure(), Bounds::FREE);
    }
}
