//! Linear programs, built with good_lp and solved by Clarabel, and the same with a quadratic objective.

use good_lp::{Expression, ProblemVariables, SolverModel, constraint};

use super::{Finding, REFINEMENT, Units, solve_cones};
use crate::program::{Bounds, Cone, ConeProgram, Linear, Owner, SparseRow};
use crate::solver::limits::Limits;

/// From this tolerance up, the caller's scaling and unrefined linear solves are enough.
const ROUGH: f64 = 1e-7;

/// Minimise `costs` times x within `bounds` and the bounds of the rows. The caller does the scaling.
#[derive(Default)]
pub struct LinearProgram {
    pub costs: Vec<f64>,
    pub bounds: Vec<Bounds>,
    pub rows: Vec<(SparseRow, Bounds)>,
}

/// It may be inexact: whoever asks must check it.
pub struct LinearSolution {
    pub x: Vec<f64>,
    /// The slope of the optimum in each row's active bound.
    pub duals: Vec<f64>,
}

/// One side of a row or of a column's bounds: `sign` times the body less the limit is zero, or at least zero.
struct Condition {
    row: Option<usize>,
    body: SparseRow,
    limit: f64,
    sign: f64,
    is_equation: bool,
}

impl LinearProgram {
    pub fn add_column(&mut self, cost: f64, bounds: Bounds) -> usize {
        self.costs.push(cost);
        self.bounds.push(bounds);
        self.costs.len() - 1
    }

    fn conditions(&self) -> Vec<Condition> {
        let rows = self.rows.iter().enumerate().map(|(r, row)| (Some(r), row.0.clone(), row.1));
        let columns =
            self.bounds.iter().enumerate().map(|(j, &bounds)| (None, vec![(j, 1.0)], bounds));
        let mut conditions = Vec::new();
        for (row, body, bounds) in rows.chain(columns) {
            let is_equation = bounds.is_point();
            if bounds.lower != f64::NEG_INFINITY && !is_equation {
                conditions.push(Condition {
                    row,
                    body: body.clone(),
                    limit: bounds.lower,
                    sign: 1.0,
                    is_equation,
                });
            }
            if bounds.upper != f64::INFINITY {
                conditions.push(Condition {
                    row,
                    body,
                    limit: bounds.upper,
                    sign: -1.0,
                    is_equation,
                });
            }
        }
        conditions
    }

    /// Each condition's dual is nonnegative where it holds its body back, so `sign` makes it the slope in the limit.
    fn solution(
        &self,
        x: Vec<f64>,
        sides: &[(Option<usize>, f64)],
        duals: &[f64],
    ) -> LinearSolution {
        let mut slopes = vec![0.0; self.rows.len()];
        for (&(row, sign), dual) in sides.iter().zip(duals) {
            row.into_iter().for_each(|row| slopes[row] += sign * dual);
        }
        LinearSolution { x, duals: slopes }
    }

    /// `None` if Clarabel finds no optimum.
    pub fn solve(&self, tolerance: f64, limits: &Limits) -> Option<LinearSolution> {
        let conditions = self.conditions();
        // Clarabel would take a NaN and report success.
        let is_finite = |condition: &Condition| {
            condition.limit.is_finite() && condition.body.iter().all(|entry| entry.1.is_finite())
        };
        if !conditions.iter().all(is_finite) || !self.costs.iter().all(|cost| cost.is_finite()) {
            return None;
        } else if conditions.is_empty() || self.costs.is_empty() {
            let origin = self.solution(vec![0.0; self.costs.len()], &[], &[]);
            return self.costs.iter().all(|&cost| cost == 0.0).then_some(origin);
        }
        let sides: Vec<_> =
            conditions.iter().map(|condition| (condition.row, condition.sign)).collect();
        let (costs, entries) =
            (self.costs.clone(), conditions.iter().map(|one| one.body.len()).sum());
        let set_up = move || {
            let mut variables = ProblemVariables::new();
            let columns: Vec<_> = costs.iter().map(|_| variables.add_variable()).collect();
            let expression = |entries: SparseRow| {
                let mut sum = Expression::with_capacity(entries.len());
                entries
                    .into_iter()
                    .for_each(|(j, coefficient)| sum.add_mul(coefficient, columns[j]));
                sum
            };
            let objective = expression(costs.into_iter().enumerate().collect());
            let mut model = variables.minimise(objective).using(good_lp::clarabel);
            // good_lp passes rows on in order, as A x + s = b: `>=` negated, and the others as they are.
            for Condition { body, limit, sign, is_equation, .. } in conditions {
                model.add_constraint(match expression(body) {
                    body if is_equation => constraint::eq(body, limit),
                    body if sign > 0.0 => constraint::geq(body, limit),
                    body => constraint::leq(body, limit),
                });
            }
            let settings = model.settings().max_iter(100).max_threads(1);
            settings.tol_feas(tolerance).tol_gap_abs(tolerance).tol_gap_rel(tolerance);
            settings.direct_solve_method(super::factorisation(entries));
            settings.equilibrate_enable(tolerance < ROUGH);
            settings.iterative_refinement_enable(tolerance < ROUGH);
            let refined = REFINEMENT * tolerance;
            settings.iterative_refinement_reltol(refined).iterative_refinement_abstol(refined);
            // good_lp's own `solve` calls an unbounded problem optimal, so Clarabel's status is read directly.
            model.try_into_solver().ok()
        };
        let solution = super::run(limits, entries, set_up).filter(super::is_near_optimal)?;
        Some(self.solution(solution.x, &sides, &solution.z))
    }

    /// The same with half of x' `curvature` x added to the objective, which must stay convex.
    pub fn solve_with(
        &self,
        curvature: Vec<(usize, usize, f64)>,
        tolerance: f64,
        limits: &Limits,
    ) -> Option<LinearSolution> {
        let objective =
            Linear { constant: 0.0, terms: self.costs.iter().copied().enumerate().collect() };
        let mut program = ConeProgram {
            columns: self.costs.len(),
            objective,
            curvature,
            ..ConeProgram::default()
        };
        let mut sides = Vec::new();
        for Condition { row, body, limit, sign, is_equation } in self.conditions() {
            let cone = if is_equation { Cone::Zero } else { Cone::Nonnegative };
            program.require(
                cone,
                Owner::Definition,
                [Linear { constant: -limit, terms: body }.times(sign)],
            );
            sides.push((row, sign));
        }
        let answer = solve_cones(&program, &Units::none(&program), tolerance, limits)?;
        (answer.finding == Finding::Optimum).then(|| self.solution(answer.x, &sides, &answer.duals))
    }
}
