//! The problem as the barrier method holds it: equations, and bounds on its unknowns.
//!
//! The unknowns are the variables and then a slack for each row, which is fixed for an equation.

use super::filter::Measures;
use crate::program::{Bounds, Hessian, SparseRow, largest};
use crate::solver::problem::{Point, Scaled, lagrangian};

struct Parameters {
    /// The objective and each row are scaled down until no slope at the start is above this.
    largest_slope: f64,
    /// An objective whose slopes are all below this is scaled up, by at most the second figure.
    least_slope: (f64, f64),
    /// The start is this fraction inside each bound.
    push: f64,
    /// A slope of this times the barrier parameter keeps a variable with one bound from drifting off.
    damping: f64,
}

const PARAMETERS: Parameters =
    Parameters { largest_slope: 100.0, least_slope: (1e-2, 1e10), push: 1e-2, damping: 1e-5 };

pub struct Form<'f> {
    pub scaled: &'f Scaled<'f>,
    pub objective_weight: f64,
    /// The rows that have limits, each with its factor.
    pub rows: Vec<(usize, f64)>,
    pub bounds: Vec<Bounds>,
    /// Each finite bound of an unknown that is not fixed: the unknown, and 1 for a lower bound or -1 for an upper.
    pub sides: Vec<(usize, f64)>,
    /// How far each side has been moved outwards.
    pub relaxations: Vec<f64>,
}

/// Values of the unknowns.
#[derive(Clone)]
pub struct Primal {
    pub point: Point,
    pub unknowns: Vec<f64>,
    /// Each row less its slack.
    pub residuals: Vec<f64>,
}

impl<'f> Form<'f> {
    pub fn new(scaled: &'f Scaled<'f>, start: &Point) -> Self {
        let gradients = scaled.tape.gradients(&start.at, &scaled.sweeps);
        let steepest = |output: usize| {
            largest(
                gradients[output]
                    .slopes
                    .iter()
                    .map(|entry| entry.1)
                    .filter(|slope| slope.is_finite()),
            )
        };
        let factor = |output: usize| (PARAMETERS.largest_slope / steepest(output)).min(1.0);
        let limits = scaled.problem.row_limits();
        let rows: Vec<_> = (0..limits.len())
            .filter(|&r| limits[r] != Bounds::FREE)
            .map(|r| (r, factor(r + 1)))
            .collect();
        let slacks = rows.iter().map(|&(r, factor)| limits[r].divided_by(factor.recip()));
        let bounds: Vec<Bounds> =
            scaled.variables.iter().map(|variable| variable.bounds).chain(slacks).collect();
        let is_side =
            |&(k, sign): &(usize, f64)| bounds[k].end(sign).is_finite() && !bounds[k].is_point();
        let sides: Vec<_> =
            itertools::iproduct!(0..bounds.len(), [1.0, -1.0]).filter(is_side).collect();
        let (least, most) = PARAMETERS.least_slope;
        let objective_weight = if steepest(0) > 0.0 && steepest(0) < least {
            (least / steepest(0)).min(most)
        } else {
            factor(0)
        };
        Self { scaled, objective_weight, rows, bounds, relaxations: vec![0.0; sides.len()], sides }
    }

    pub fn variable_count(&self) -> usize {
        self.scaled.variables.len()
    }

    /// A start well inside the bounds, or less so where the program is undefined there.
    pub fn start(&self, x: &[f64]) -> Option<Primal> {
        [1.0, 1e-3, 1e-6].into_iter().find_map(|fraction| {
            let inside = |(value, bounds): (f64, &Bounds)| {
                let push = |end: f64| {
                    fraction * PARAMETERS.push * end.abs().max(1.0).min(bounds.upper - bounds.lower)
                };
                value.max(bounds.lower + push(bounds.lower)).min(bounds.upper - push(bounds.upper))
            };
            let point = self
                .scaled
                .point(x.iter().copied().zip(&self.bounds).map(inside).collect())
                .ok()?;
            let slacks = self
                .rows
                .iter()
                .map(|&(r, factor)| factor * point.rows[r])
                .zip(&self.bounds[x.len()..]);
            self.primal(point.x.iter().copied().chain(slacks.map(inside)).collect())
        })
    }

    /// `None` where the program is undefined, or an unknown is on a bound.
    pub fn primal(&self, unknowns: Vec<f64>) -> Option<Primal> {
        let (x, slacks) = unknowns.split_at(self.variable_count());
        let point = self.scaled.point(x.to_vec()).ok()?;
        let residuals = self
            .rows
            .iter()
            .zip(slacks)
            .map(|(&(r, factor), slack)| factor * point.rows[r] - slack)
            .collect();
        let primal = Primal { point, unknowns, residuals };
        let is_inside = self.distances(&primal).all(|distance| distance > 0.0);
        is_inside.then_some(primal)
    }

    /// Moves each side outwards that is nearer than `least`, times its bound if that is above 1. Rows that
    /// leave no room inside the bounds would otherwise send the multipliers to infinity.
    pub fn make_room(&mut self, primal: &Primal, least: f64) {
        let distances: Vec<f64> = self.distances(primal).collect();
        for (&(k, sign), relaxation, distance) in
            itertools::izip!(&self.sides, &mut self.relaxations, distances)
        {
            *relaxation += (least * self.bounds[k].end(sign).abs().max(1.0) - distance).max(0.0);
        }
    }

    /// From each side.
    pub fn distances(&self, primal: &Primal) -> impl Iterator<Item = f64> {
        let sides = self.sides.iter().zip(&self.relaxations);
        sides.map(|(&(k, sign), relaxation)| {
            sign * (primal.unknowns[k] - self.bounds[k].end(sign)) + relaxation
        })
    }

    fn damping(&self, (k, sign): (usize, f64)) -> f64 {
        if self.bounds[k].end(-sign).is_finite() { 0.0 } else { PARAMETERS.damping }
    }

    /// The barrier's terms, for a parameter of 1.
    pub fn barrier(&self, primal: &Primal) -> f64 {
        self.sides
            .iter()
            .zip(self.distances(primal))
            .map(|(&side, distance)| self.damping(side) * distance - distance.ln())
            .sum()
    }

    /// A gradient with theirs added, for this parameter.
    pub fn with_barrier_gradient(
        &self,
        primal: &Primal,
        mu: f64,
        mut gradient: Vec<f64>,
    ) -> Vec<f64> {
        for (&(k, sign), distance) in self.sides.iter().zip(self.distances(primal)) {
            gradient[k] += sign * mu * (self.damping((k, sign)) - distance.recip());
        }
        gradient
    }

    pub fn measures(&self, primal: &Primal, mu: f64) -> Measures {
        Measures {
            violation: primal.residuals.iter().map(|residual| residual.abs()).sum(),
            objective: self.objective_weight * primal.point.objective + mu * self.barrier(primal),
        }
    }

    /// The objective's gradient in all the unknowns, and the rows' in the variables.
    pub fn derivatives(&self, primal: &Primal) -> (Vec<f64>, Vec<SparseRow>) {
        let mut gradients = self.scaled.tape.gradients(&primal.point.at, &self.scaled.sweeps);
        let mut slopes = |output: usize, factor: f64| {
            let mut slopes = std::mem::take(&mut gradients[output].slopes);
            slopes.iter_mut().for_each(|entry| {
                entry.1 = if entry.1.is_finite() { factor * entry.1 } else { 0.0 }
            });
            slopes
        };
        let mut gradient = vec![0.0; self.bounds.len()];
        slopes(0, self.objective_weight).into_iter().for_each(|(j, slope)| gradient[j] = slope);
        (gradient, self.rows.iter().map(|&(r, factor)| slopes(r + 1, factor)).collect())
    }

    /// The multipliers of the problem's rows, for its objective as stated.
    pub fn duals(&self, multipliers: &[f64]) -> Vec<f64> {
        let mut duals = vec![0.0; self.scaled.problem.row_limits().len()];
        for (&(r, factor), multiplier) in self.rows.iter().zip(multipliers) {
            duals[r] = multiplier * factor / self.objective_weight;
        }
        duals
    }

    /// Of the Lagrangian, in which the objective counts if `objective` is 1.
    pub fn hessian(&self, primal: &Primal, objective: f64, multipliers: &[f64]) -> Hessian {
        let (tape, at) = (&self.scaled.tape, &primal.point.at);
        let adjoints = tape.adjoints(at, &lagrangian(objective, &self.duals(multipliers)));
        let mut hessian = tape.hessian(at, &adjoints, self.variable_count());
        hessian.rescale(&vec![1.0; self.variable_count()], self.objective_weight.recip());
        hessian
    }
}
