//! The primal-dual Newton equations, with the slacks and the bounds' multipliers eliminated.

use super::form::Form;
use crate::program::{Hessian, SparseRow, dot};
use crate::solver::algebra::{Kkt, Shift, System};
use crate::solver::newton::{InertiaCorrection, Ladder};

/// The shifts of Wächter and Biegler (2006).
const LADDER: Ladder = Ladder {
    first: 1e-4,
    least: 1e-20,
    most: 1e30,
    decrease: 1.0 / 3.0,
    increase: 8.0,
    rapid_increase: 100.0,
};

/// A shift of exactly each row's own size leaves a matrix of negative entries singular, so the ladder is raised by this.
const PAST_SINGULAR: f64 = 1.05;

/// Changes in the unknowns, and in the rows' multipliers.
#[derive(Clone)]
pub struct Direction {
    pub moves: Vec<f64>,
    pub multipliers: Vec<f64>,
}

pub struct Equations<'a> {
    kkt: Option<Kkt<'a>>,
    inertia: InertiaCorrection,
    is_convex: bool,
    /// For each row, how far its slack moves for a unit of force.
    compliance: Vec<f64>,
    /// How much a row may stay violated for each unit of its multiplier.
    relaxation: f64,
}

impl<'a> Equations<'a> {
    /// With `is_convex` the Hessian is never shifted.
    pub fn new(is_convex: bool) -> Self {
        let inertia =
            InertiaCorrection::new(if is_convex { Ladder { most: 0.0, ..LADDER } } else { LADDER });
        Self { kkt: None, inertia, is_convex, compliance: Vec::new(), relaxation: 0.0 }
    }

    /// `None`, here and below, if the time or the memory runs out.
    pub fn assemble(
        &mut self,
        form: &Form<'a>,
        hessian: &Hessian,
        jacobian: &[SparseRow],
    ) -> Option<()> {
        let free = (0..form.variable_count()).filter(|&j| !form.bounds[j].is_point()).collect();
        self.kkt =
            Some(Kkt::new(hessian, free, jacobian, form.scaled.problem.limits, self.kkt.take())?);
        Some(())
    }

    pub fn system(&mut self) -> Option<&mut System<'a>> {
        self.kkt.as_mut().map(|kkt| &mut kkt.system)
    }

    /// With the barrier's curvature in each unknown, and at least this shift of the Hessian.
    pub fn factor(
        &mut self,
        form: &Form,
        curvature: &[f64],
        shift: f64,
        relaxation: f64,
    ) -> Option<()> {
        let (count, kkt) = (form.variable_count(), self.kkt.as_mut()?);
        let compliance = |i: usize, shift: f64| match form.bounds[count + i].is_point() {
            true => 0.0,
            false => (curvature[count + i] + shift).recip(),
        };
        // Without rows, a shift in proportion to each variable's own curvature makes the step the same in any units.
        let shift_of = |amount: f64| match form.rows.is_empty() {
            true => Shift { relative: PAST_SINGULAR * amount, absolute: f64::EPSILON * amount },
            false => Shift { relative: 0.0, absolute: amount },
        };
        let shift = self.inertia.find(shift, |absolute| {
            kkt.factor_with(
                shift_of(absolute),
                |j| curvature[j],
                |i| -relaxation - compliance(i, absolute),
            )
        })?;
        (self.compliance, self.relaxation) =
            ((0..form.rows.len()).map(|i| compliance(i, shift)).collect(), relaxation);
        Some(())
    }

    /// The direction that removes this gradient of the Lagrangian and these residuals.
    pub fn solve(
        &mut self,
        gradient: &[f64],
        residuals: &[f64],
        jacobian: &[SparseRow],
    ) -> Option<Direction> {
        let (of_variables, of_slacks) = gradient.split_at(gradient.len() - residuals.len());
        let forces: Vec<f64> = of_variables.iter().map(|slope| -slope).collect();
        let misses = itertools::izip!(residuals, of_slacks, &self.compliance)
            .map(|(residual, slope, compliance)| -residual - slope * compliance);
        let (mut moves, pulls) =
            self.kkt.as_mut()?.solve(&forces, &Vec::from_iter(misses), self.is_convex)?;
        for (i, &compliance) in self.compliance.iter().enumerate() {
            // Of the two equations that give a slack's move, the one that does not magnify errors is used.
            moves.push(match compliance <= 1.0 {
                true => (pulls[i] - of_slacks[i]) * compliance,
                false => dot(&jacobian[i], &moves) + residuals[i] - self.relaxation * pulls[i],
            });
        }
        Some(Direction { moves, multipliers: pulls.into_iter().map(|pull| -pull).collect() })
    }
}
