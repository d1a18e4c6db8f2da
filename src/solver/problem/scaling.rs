//! The sizes of the variables and of the objective, and the bounds at which the program is undefined.

use super::{Point, Problem, Scaled};
use crate::program::{Gradient, SparseRow, largest};

struct Parameters {
    /// A variable's typical size is at least this fraction of its start.
    of_start: f64,
    /// With more suspects than this, all are taken for poles: testing each would take quadratic time.
    max_suspects: usize,
    /// The fraction of the way back from a pole at which the program must be defined.
    just_inside: f64,
    /// The fraction of a bound by which rounding may have moved a pole past it.
    rounding: f64,
    /// An output that changes by this fraction over such a distance is beside a pole.
    steep: f64,
    /// Scales stay between the reciprocal of this and this, so that their products are finite.
    extreme: f64,
}

const PARAMETERS: Parameters = Parameters {
    of_start: 0.1,
    max_suspects: 200,
    just_inside: 1e-3,
    rounding: 1e-14,
    steep: 1e-3,
    extreme: 1e150,
};

#[derive(Clone, Debug)]
pub struct Scaling {
    /// Each variable's scale when it is near zero. `None` leaves that to the rows that it is in.
    pub typical: Vec<Option<f64>>,
    /// Whether the program is undefined at each variable's lower bound, and at its upper.
    pub poles: Vec<[bool; 2]>,
    /// How much the objective ordinarily varies, for where its own value is zero.
    pub objective: f64,
}

impl Scaling {
    pub fn unit(problem: &Problem) -> Self {
        let typical = problem.linear.iter().map(|&linear| (!linear).then_some(1.0)).collect();
        Self { typical, poles: vec![[false; 2]; problem.variable_count()], objective: 1.0 }
    }

    /// From the starts that the user gave, or else from the widths of the bounds.
    pub fn at_start(scaled: &Scaled, start: &Point) -> Self {
        let typical = |(j, variable): (usize, &crate::program::Variable)| {
            let (value, own) = (start.x[j], scaled.variables[j]);
            let is_given = variable.start == Some(value) && value != 0.0;
            let unit = if is_given { value.abs() } else { own.bounds.upper - own.bounds.lower };
            let size =
                if unit > 0.0 { unit.min(1.0).max(PARAMETERS.of_start * value.abs()) } else { 1.0 };
            (!own.is_linear).then_some(size)
        };
        let typical = scaled.problem.program.variables.iter().enumerate().map(typical).collect();
        Self { typical, objective: 1.0, poles: scaled.poles(&start.x) }
    }
}

impl Scaled<'_> {
    /// The bounds at which the program is undefined, given a point at which it is defined.
    pub fn poles(&self, start: &[f64]) -> Vec<[bool; 2]> {
        let mut poles = vec![[false; 2]; self.problem.variable_count()];
        for (side, sign) in [1.0, -1.0].into_iter().enumerate() {
            let bound = |j: usize| {
                let variable = self.variables[j];
                Some(variable.bounds.end(sign))
                    .filter(|bound| bound.is_finite() && !variable.is_linear)
            };
            if (0..start.len()).all(|j| bound(j).is_none()) {
                continue;
            }
            let past =
                |bound: f64, steps: f64| bound - sign * steps * PARAMETERS.rounding * bound.abs();
            let moved = |only: Option<usize>, steps: f64| -> Vec<f64> {
                let place = |j: usize| bound(j).filter(|_| only.is_none_or(|only| only == j));
                (0..start.len())
                    .map(|j| place(j).map_or(start[j], |bound| past(bound, steps)))
                    .collect()
            };
            let suspects = |x: &[f64]| self.tape.suspects(&self.tape.evaluate(x));
            let is_pole = |&j: &usize| {
                let mut x = moved(Some(j), 0.0);
                let is_undefined = !suspects(&x).is_empty() || {
                    let values = |x: &[f64]| self.tape.outputs(&self.tape.evaluate(x));
                    let is_steep =
                        |(a, b): (f64, f64)| (a - b).abs() > PARAMETERS.steep * b.abs().max(1.0);
                    values(&x).into_iter().zip(values(&moved(Some(j), -1.0))).any(is_steep)
                };
                x[j] += PARAMETERS.just_inside * (start[j] - x[j]);
                is_undefined && self.point(x).is_ok()
            };
            let mut found = suspects(&moved(None, 1.0));
            found.retain(|&j| bound(j).is_some());
            if found.len() <= PARAMETERS.max_suspects {
                found.retain(is_pole);
            }
            found.into_iter().for_each(|j| poles[j][side] = true);
        }
        poles
    }

    /// The most that one variable can change a row by a step of its scale.
    pub(super) fn reach(&self, row: &SparseRow, scales: &[f64]) -> f64 {
        let movable = row.iter().filter(|entry| !self.variables[entry.0].bounds.is_point());
        largest(movable.map(|&(j, slope)| slope * scales[j]))
    }

    /// A variable's scale is its size, or its distance from a pole if that is less. A linear variable
    /// often sits at zero with no typical size, and then takes the size at which it would matter to its rows.
    pub(super) fn scales(&self, point: &Point, rows: &[Gradient]) -> Vec<f64> {
        let own_scale = |(variable, &x): (&super::scaled::Variable, &f64)| {
            let distances = [x - variable.bounds.lower, variable.bounds.upper - x];
            let to_pole = (0..2).filter(|&side| variable.poles[side]).map(|side| distances[side]);
            let size = |typical: f64| {
                to_pole.fold(x.abs().max(typical), f64::min).max(PARAMETERS.extreme.recip())
            };
            variable.typical.map_or(x.abs(), size)
        };
        let mut scales: Vec<f64> = self.variables.iter().zip(&point.x).map(own_scale).collect();
        if self.variables.iter().all(|variable| variable.typical.is_some()) {
            return scales;
        }
        // Per variable: those sizes, and the room in its idle rows.
        let mut hints = vec![(GeometricMean::default(), f64::INFINITY); scales.len()];
        for (row, limits, &value) in itertools::izip!(rows, self.problem.row_limits(), &point.rows)
        {
            let size = self.reach(&row.slopes, &scales).max(limits.violation(value));
            let room = (value - limits.lower).min(limits.upper - value);
            for &(j, slope) in &row.slopes {
                if self.variables[j].typical.is_some() || slope == 0.0 || room == f64::INFINITY {
                } else if size > 0.0 {
                    hints[j].0.add(size / slope.abs());
                } else if room > 0.0 {
                    hints[j].1 = hints[j].1.min(room / slope.abs());
                }
            }
        }
        for (scale, variable, (sizes, room)) in
            itertools::izip!(&mut scales, &self.variables, hints)
        {
            if variable.typical.is_none() {
                let hint = sizes.mean().unwrap_or(if room.is_finite() { room } else { 1.0 });
                let width = variable.bounds.upper - variable.bounds.lower;
                *scale = scale
                    .max(hint.min(width))
                    .clamp(PARAMETERS.extreme.recip(), PARAMETERS.extreme);
            }
        }
        scales
    }
}

/// Of positive numbers. A logarithm is taken only where their product would grow extreme.
#[derive(Clone, Copy)]
struct GeometricMean {
    product: f64,
    logarithm: f64,
    count: f64,
}

impl Default for GeometricMean {
    fn default() -> Self {
        Self { product: 1.0, logarithm: 0.0, count: 0.0 }
    }
}

impl GeometricMean {
    fn add(&mut self, number: f64) {
        match self.product * number {
            product if product.is_normal() => self.product = product,
            _ => self.logarithm += number.ln(),
        }
        self.count += 1.0;
    }

    fn mean(self) -> Option<f64> {
        (self.count > 0.0).then(|| ((self.logarithm + self.product.ln()) / self.count).exp())
    }
}

#[cfg(test)]
mod tests {
    use super::GeometricMean;
    use crate::solver::testing::at_start;

    #[test]
    fn a_geometric_mean_survives_a_product_that_would_overflow() {
        let mut sizes = GeometricMean::default();
        assert_eq!(sizes.mean(), None);
        [1e200, 1e200, 1e-100].into_iter().for_each(|size| sizes.add(size));
        assert!((sizes.mean().unwrap() / 1e100 - 1.0).abs() < 1e-12);
    }

    #[test]
    fn a_pole_is_a_bound_at_which_the_program_blows_up_even_if_rounding_hides_it() {
        let poles = |text: &str| at_start(text, |local| local.scaled.scaling.poles.clone());
        assert_eq!(poles("var x >= 0, <= 3; minimize z: log(x) + sqrt(3 - x);"), [[true, false]]);
        for limit in 2..40 {
            let text = format!("var u <= log({limit}); minimize z: -log({limit} - exp(u));");
            assert_eq!(poles(&text), [[false, true]], "{limit}");
        }
    }
}
