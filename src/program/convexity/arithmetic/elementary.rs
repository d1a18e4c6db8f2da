//! The domains of the elementary functions, and enclosures of their values over intervals.

use std::f64::consts::{E, FRAC_PI_2, PI};

use super::interval::{contains, hull, inexact, power};
use crate::program::{Binary, Bounds, Unary};

const UNIT: Bounds = Bounds { lower: -1.0, upper: 1.0 };
const TRUTH: Bounds = Bounds { lower: 0.0, upper: 1.0 };

/// Whether the interval may hold (`phase` + k `period`) pi, for a whole k.
fn meets(x: Bounds, phase: f64, period: f64) -> bool {
    let turns = (x * inexact(PI.recip()) - Bounds::point(phase)) * period.recip();
    turns.lower.ceil() <= turns.upper
}

impl Unary {
    /// The smallest closed interval that holds every point at which the function is defined.
    pub(in crate::program) fn domain(self) -> Bounds {
        match self {
            Self::Power(exponent) if exponent.fract() != 0.0 => Bounds::NONNEGATIVE,
            Self::Sqrt | Self::Log | Self::Log10 | Self::Entropy => Bounds::NONNEGATIVE,
            Self::Asin | Self::Acos | Self::Atanh => UNIT,
            Self::Acosh => Bounds { lower: 1.0, ..Bounds::FREE },
            _ => Bounds::FREE,
        }
    }

    /// Whether the function may be infinite somewhere in the interval.
    pub(in crate::program) fn has_pole_in(self, x: Bounds) -> bool {
        match self {
            Self::Power(exponent) => exponent.0 < 0.0 && contains(x, 0.0),
            Self::Reciprocal | Self::Log | Self::Log10 => contains(x, 0.0),
            Self::Atanh => contains(x, -1.0) || contains(x, 1.0),
            Self::Tan => meets(x, 0.5, 1.0),
            Self::Supplied(_) => true,
            _ => false,
        }
    }

    fn at(self, x: f64) -> Bounds {
        let value = match self {
            // The library's formulas for these two overflow, or cancel near the domain's edge.
            Self::Asinh | Self::Acosh if x.abs() > f64::MAX.sqrt() => {
                (x.abs().ln() + 2f64.ln()).copysign(x)
            }
            Self::Acosh => (x - 1.0 + ((x - 1.0) * (x + 1.0)).sqrt()).ln_1p(),
            Self::Atanh => x.abs().atanh().copysign(x),
            _ => self.jet(x, &[])[0],
        };
        let is_exact = matches!((x, value), (0.0, 0.0 | 1.0) | (1.0, 0.0));
        if is_exact { Bounds::point(value) } else { inexact(value) }
    }

    /// Holds the function's value at each point of `x` where it is defined.
    pub(in crate::program) fn enclosure(self, x: Bounds) -> Bounds {
        let domain = self.domain();
        let x = Bounds { lower: domain.clamp(x.lower), upper: domain.clamp(x.upper) };
        let ends = || hull(self.at(x.lower), self.at(x.upper));
        let wave = |crest: f64| {
            let ends = ends().intersect(UNIT);
            Bounds {
                lower: if meets(x, crest + 1.0, 2.0) { -1.0 } else { ends.lower },
                upper: if meets(x, crest, 2.0) { 1.0 } else { ends.upper },
            }
        };
        match self {
            Self::Reciprocal => power(x, -1.0),
            Self::Power(exponent) => power(x, exponent.0),
            Self::Sqrt => power(x, 0.5),
            Self::Exp | Self::Acos | Self::Acosh => ends().intersect(Bounds::NONNEGATIVE),
            Self::Tanh => ends().intersect(UNIT),
            Self::Tan if self.has_pole_in(x) => Bounds::FREE,
            Self::Log | Self::Log10 | Self::Tan | Self::Sinh => ends(),
            Self::Asin | Self::Atan | Self::Asinh | Self::Atanh => ends(),
            Self::Sin => wave(0.5),
            Self::Cos => wave(0.0),
            Self::Cosh if contains(x, 0.0) => Bounds { lower: 1.0, ..ends() },
            Self::Cosh => ends().intersect(Bounds { lower: 1.0, ..Bounds::FREE }),
            Self::Entropy => {
                // x log(x) is least at 1 / e, where it is -1 / e.
                let least = inexact(E.recip());
                let may_turn = x.lower <= least.upper && least.lower <= x.upper;
                if may_turn { hull(ends(), -least) } else { ends() }
            }
            Self::Not if !contains(x, 0.0) => Bounds::point(0.0),
            Self::Not if x.is_point() => Bounds::point(1.0),
            Self::Not => TRUTH,
            Self::Supplied(_) => Bounds::NONNEGATIVE,
        }
    }
}

impl Binary {
    /// Holds the function's value at each point of the box where it is defined.
    pub(in crate::program) fn enclosure(self, a: Bounds, b: Bounds) -> Bounds {
        let log = |x: Bounds| Unary::Log.enclosure(x);
        match self {
            Self::Multiply | Self::Gate => a * b,
            Self::Divide => a * power(b, -1.0),
            Self::Power if b.is_point() => power(a, b.lower),
            Self::Power if a.lower >= 0.0 => Unary::Exp.enclosure(b * log(a)),
            Self::Power => Bounds::FREE,
            Self::Atan2 if b.lower > 0.0 => Unary::Atan.enclosure(a * power(b, -1.0)),
            Self::Atan2 if a.lower > 0.0 || a.upper < 0.0 => {
                inexact(FRAC_PI_2.copysign(a.lower)) - Unary::Atan.enclosure(b * power(a, -1.0))
            }
            Self::Atan2 => Bounds::within(PI.next_up()),
            Self::RelativeEntropy => {
                let direct = a * log(a * power(b, -1.0));
                if a.lower < 0.0 || b.lower < 0.0 {
                    return direct;
                }
                // a log(a / b) is at least a - b, and at least -b / e.
                let floor = (a - b).lower.max((-b * inexact(E.recip())).lower);
                let split = Unary::Entropy.enclosure(a) - a * log(b);
                direct.intersect(split).intersect(Bounds { lower: floor, ..Bounds::FREE })
            }
            Self::LogAddExp => {
                // It rises with both, and is the greater plus log(1 + exp(-gap)).
                let at = |a: f64, b: f64| {
                    let (greater, lesser) = (Bounds::point(a.max(b)), Bounds::point(a.min(b)));
                    let ratio = Unary::Exp.enclosure(lesser - greater).intersect(TRUTH);
                    greater + log(Bounds::point(1.0) + ratio)
                };
                Bounds { lower: at(a.lower, b.lower).lower, upper: at(a.upper, b.upper).upper }
            }
            Self::Less if a.upper < b.lower => Bounds::point(1.0),
            Self::Less if a.lower >= b.upper => Bounds::point(0.0),
            Self::Equal if a.upper < b.lower || b.upper < a.lower => Bounds::point(0.0),
            Self::Equal if a.is_point() && a == b => Bounds::point(1.0),
            Self::Less | Self::Equal => TRUTH,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// An interval, and points spread over it that include its ends.
    fn draw(random: &mut fastrand::Rng, count: u32) -> (Bounds, Vec<f64>) {
        let scale = [0.5, 1.0, 4.0, 30.0][random.usize(..4)];
        let [a, b] = [(); 2].map(|()| f64::from(random.i32(-16..=16)) * scale / 16.0);
        let points = (0..=count).map(|k| a + (b - a) * f64::from(k) / f64::from(count));
        (Bounds { lower: a.min(b), upper: a.max(b) }, points.collect())
    }

    #[test]
    fn a_function_of_one_operand_is_enclosed_tightly() {
        let mut random = fastrand::Rng::with_seed(1);
        let powers = [-2.0, -0.5, 1.5, 3.0, 4.0].map(|p: f64| Unary::Power(p.into()));
        let named = Unary::NAMED.map(|named| named.1);
        for function in named.into_iter().chain(powers).chain([Unary::Entropy, Unary::Reciprocal]) {
            for _ in 0..200 {
                let (x, points) = draw(&mut random, 1024);
                let found = function.enclosure(x);
                let values = points.iter().map(|&x| function.jet(x, &[])[0]);
                let finite = values.filter(|value| value.is_finite()).map(Bounds::point);
                let Some(seen) = finite.reduce(hull) else { continue };
                assert_eq!(hull(found, seen), found, "{function:?} on {x:?}");
                if function.domain().intersect(x) == x && !function.has_pole_in(x) {
                    let spare = (seen.lower - found.lower).max(found.upper - seen.upper);
                    assert!(spare <= 1e-2 * (1.0 + seen.upper - seen.lower), "{function:?} {x:?}");
                }
            }
        }
    }

    #[test]
    fn a_function_of_two_operands_is_enclosed() {
        use Binary::*;
        let mut random = fastrand::Rng::with_seed(2);
        for function in [Multiply, Divide, Power, Atan2, RelativeEntropy, LogAddExp, Less, Equal] {
            for _ in 0..1000 {
                let [(a, left), (b, right)] = [(); 2].map(|()| draw(&mut random, 8));
                let found = function.enclosure(a, b);
                for (x, y) in itertools::iproduct!(left, right) {
                    let value = function.jet(x, y).0;
                    let is_held = found.violation(value) <= 1e-15 * value.abs();
                    assert!(is_held || !value.is_finite(), "{function:?} at {x}, {y}: {found:?}");
                }
            }
        }
    }
}
