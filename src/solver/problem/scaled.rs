//! A problem in given units, with some of its families' columns in hand.

use std::rc::Rc;

use itertools::Itertools;

use super::{Problem, Scaling};
use crate::program::{Bounds, Column, Evaluation, Sweeps, Tape};
use crate::solver::certificate::Candidate;
use crate::solver::outcome::Failure;

/// Operands visited for one Jacobian.
const MAX_JACOBIAN_WORK: usize = 200_000_000;

/// What a step needs to know of one variable.
#[derive(Clone, Copy, Debug)]
pub struct Variable {
    pub bounds: Bounds,
    pub is_linear: bool,
    /// Whether the program is undefined at the lower bound, and at the upper.
    pub poles: [bool; 2],
    /// Its scale when it is near zero. `None` leaves that to the rows that it is in.
    pub typical: Option<f64>,
}

/// Its variables are the program's own, followed by the columns.
#[derive(Clone)]
pub struct Scaled<'a> {
    pub problem: &'a Problem<'a>,
    pub scaling: Scaling,
    pub columns: Vec<Column>,
    pub variables: Vec<Variable>,
    pub tape: Rc<Tape>,
    pub sweeps: Rc<Sweeps>,
}

/// A point at which the objective and all the rows are defined.
#[derive(Clone)]
pub struct Point {
    pub x: Vec<f64>,
    pub at: Evaluation,
    pub objective: f64,
    pub rows: Vec<f64>,
}

/// The weights of the tape's outputs in the Lagrangian.
pub fn lagrangian(objective_weight: f64, duals: &[f64]) -> Vec<f64> {
    std::iter::once(objective_weight).chain(duals.iter().map(|dual| -dual)).collect()
}

impl<'a> Scaled<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        scaling: Scaling,
        columns: Vec<Column>,
    ) -> Result<Self, Failure> {
        let tape = problem.program.restrict(&problem.program.outputs(), &columns);
        let sweeps = tape.sweeps(MAX_JACOBIAN_WORK).ok_or(Failure::TooDense(MAX_JACOBIAN_WORK))?;
        let variables = variables(problem, &scaling, &columns);
        Ok(Self { problem, scaling, columns, variables, tape: tape.into(), sweeps: sweeps.into() })
    }

    pub fn with_scaling(&self, scaling: Scaling) -> Self {
        Self {
            variables: variables(self.problem, &scaling, &self.columns),
            scaling,
            ..self.clone()
        }
    }

    pub fn with_columns(&self, columns: Vec<Column>) -> Result<Self, Failure> {
        Self::new(self.problem, self.scaling.clone(), columns)
    }

    /// The program at `x`, with zero for any column taken in hand since `x` was made.
    pub fn point(&self, mut x: Vec<f64>) -> Result<Point, Failure> {
        x.resize(self.variables.len(), 0.0);
        let at = self.tape.evaluate(&x);
        if let Some(fault) = self.tape.fault(&at) {
            return Err(Failure::Undefined(fault));
        }
        let mut rows = self.tape.outputs(&at);
        Ok(Point { objective: rows.remove(0), rows, x, at })
    }

    pub fn violations<'p>(&'p self, point: &'p Point) -> impl Iterator<Item = f64> + 'p {
        let limits = self.problem.row_limits().iter();
        limits.zip(&point.rows).map(|(limits, &value)| limits.violation(value))
    }

    /// Each variable's reduced cost, and the size of its terms.
    pub fn reduced_costs(
        &self,
        point: &Point,
        objective_weight: f64,
        duals: &[f64],
    ) -> Vec<(f64, f64)> {
        let adjoints = self.tape.adjoints(&point.at, &lagrangian(objective_weight, duals));
        self.tape.slopes(&point.at, &adjoints, point.x.len())
    }

    /// A point with its multipliers and reduced costs, in the terms of the program as written.
    pub fn candidate(&self, x: &[f64], duals: &[f64], costs: Vec<(f64, f64)>) -> Candidate {
        let (own, values) = x.split_at(self.problem.variable_count());
        let used =
            self.columns.iter().copied().zip(values.iter().copied()).filter(|pair| pair.1 != 0.0);
        let mut duals = duals.to_vec();
        self.problem.presolved.restore(own, costs, &mut duals);
        Candidate { x: own.to_vec(), columns: used.sorted_by_key(|pair| pair.0).collect(), duals }
    }

    /// The values of these variables at a candidate whose columns are all in hand.
    pub fn position(&self, candidate: &Candidate) -> Vec<f64> {
        let value = |column: &Column| {
            candidate.columns.iter().find(|used| used.0 == *column).map_or(0.0, |used| used.1)
        };
        candidate.x.iter().copied().chain(self.columns.iter().map(value)).collect()
    }
}

fn variables(problem: &Problem, scaling: &Scaling, columns: &[Column]) -> Vec<Variable> {
    let own = |j: usize| Variable {
        bounds: problem.presolved.bounds[j],
        is_linear: problem.linear[j],
        poles: scaling.poles[j],
        typical: scaling.typical[j],
    };
    let column = |column: &Column| Variable {
        bounds: Bounds {
            lower: 0.0,
            upper: problem.program.families[usize::from(column.family)].upper,
        },
        is_linear: true,
        poles: [false; 2],
        typical: None,
    };
    (0..problem.variable_count()).map(own).chain(columns.iter().map(column)).collect()
}
