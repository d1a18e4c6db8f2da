//! The checks that alone may give a status.
//!
//! Each takes the program as written, a point and multipliers, and derives its own scales. It trusts
//! nothing about how they were found. Nothing outside this module can make a [`Certificate`].

mod active;
mod cones;
mod feasibility;
mod first_order;
mod infeasible;
mod neighbours;
mod optimal;
mod restoration;
mod second_order;
mod tolerances;
mod unbounded;

use std::cell::OnceCell;
use std::rc::Rc;

use super::limits::Limits;
use super::outcome::{Culprit, Status};
use crate::program::{
    Bounds, Column, Estimate, Id, PreciseEvaluation, Pricer, Program, SimpleBounds, Tape,
};

/// A point, with a multiplier for each row: the slope of the least objective in that row's limit.
#[derive(Clone, Debug, Default)]
pub struct Candidate {
    pub x: Vec<f64>,
    /// The columns of the families that are not zero, in order.
    pub columns: Vec<(Column, f64)>,
    pub duals: Vec<f64>,
}

/// A status that has been checked, with the point that goes with it.
#[derive(Debug)]
pub struct Certificate {
    status: Status,
    pub point: Candidate,
    /// If infeasible, what the proof used.
    pub conflict: Vec<Culprit>,
    /// If optimal, how many linear columns were priced, and the least reduced cost among them.
    pub pricing: Option<(usize, f64)>,
    /// If optimal, the most by which the objective may miss the optimum.
    pub accuracy: f64,
}

impl Certificate {
    fn new(status: Status, point: Candidate) -> Self {
        Self { status, point, conflict: Vec::new(), pricing: None, accuracy: 0.0 }
    }

    pub fn status(&self) -> Status {
        self.status
    }
}

/// Why a point is not certified as optimal.
#[derive(Debug)]
pub enum Refusal {
    /// A row is violated, or rounding hides whether it is.
    Violation,
    /// Some function that matters has no derivative here.
    NoDerivative,
    /// The optimality conditions hold only to this relative error.
    Inexact(f64),
    /// They hold, but second derivatives neither show a minimum nor rule out a fall.
    Degenerate,
    /// They hold, but this nearby feasible point is better.
    Saddle(Candidate),
}

pub struct Checker<'a> {
    program: &'a Program,
    /// Whether the program is proved convex.
    is_convex: bool,
    limits: &'a Limits,
    pub bounds: SimpleBounds,
    /// The objective and the rows, and then the same as stated if a `max` was reformulated.
    outputs: Vec<Id>,
    /// Their tape with no column of a family in it.
    tape: OnceCell<Rc<Tape>>,
    pricer: Pricer<'a>,
}

/// A candidate's point, evaluated. Its variables are the program's own, and then some columns.
struct Evaluated {
    tape: Rc<Tape>,
    x: Vec<f64>,
    bounds: Vec<Bounds>,
    columns: Vec<Column>,
    at: PreciseEvaluation,
    outputs: Vec<Estimate>,
}

impl<'a> Checker<'a> {
    pub fn new(program: &'a Program, is_convex: bool, limits: &'a Limits) -> Self {
        let mut outputs = program.outputs();
        if outputs != program.stated {
            outputs.extend(&program.stated);
        }
        let (bounds, pricer) = (program.simple_bounds(), Pricer::new(program));
        Self { program, is_convex, limits, bounds, outputs, tape: OnceCell::new(), pricer }
    }

    /// With the `entering` column too, at zero.
    fn evaluate(&self, candidate: &Candidate, entering: Option<Column>) -> Evaluated {
        let entering = entering.map(|column| (column, 0.0));
        let (columns, values): (Vec<Column>, Vec<f64>) =
            candidate.columns.iter().copied().chain(entering).unzip();
        let record = || Rc::new(self.program.restrict(&self.outputs, &columns));
        let tape =
            if columns.is_empty() { self.tape.get_or_init(record).clone() } else { record() };
        let of_column = |column: &Column| Bounds {
            lower: 0.0,
            upper: self.program.families[usize::from(column.family)].upper,
        };
        let bounds = self.bounds.variables.iter().copied().chain(columns.iter().map(of_column));
        Evaluated::new(tape, [&candidate.x[..], &values].concat(), bounds.collect(), columns)
    }

    /// The values of the objective and the rows as stated, and those rows that do not hold.
    pub fn values(&self, candidate: &Candidate) -> (Vec<f64>, Vec<usize>) {
        let stated = self.estimates(candidate);
        let fails =
            |&r: &usize| feasibility::is_violated(stated[r + 1], self.program.rows[r].bounds);
        (
            stated.iter().map(|one| one.value()).collect(),
            (0..stated.len() - 1).filter(fails).collect(),
        )
    }

    /// The objective and the rows as stated, each with the size of its terms.
    pub fn estimates(&self, candidate: &Candidate) -> Vec<Estimate> {
        let mut outputs = self.evaluate(candidate, None).outputs;
        outputs.split_off(outputs.len() - self.program.stated.len())
    }

    /// The weights of the outputs in the Lagrangian, without multipliers of limits that do not exist.
    /// A row that is a bound acts as one, and so needs none.
    fn weights(&self, objective_weight: f64, duals: &[f64]) -> Vec<f64> {
        let weight = |(row, &dual): (&crate::program::Row, &f64)| {
            if row.bounds.end(dual).is_finite() && dual.is_finite() { -dual } else { 0.0 }
        };
        let rows = self.program.rows.iter().zip(duals).map(weight);
        let mut weights: Vec<f64> = std::iter::once(objective_weight).chain(rows).collect();
        self.bounds.sources.iter().for_each(|source| weights[source.row + 1] = 0.0);
        weights
    }
}

impl Evaluated {
    fn new(tape: Rc<Tape>, x: Vec<f64>, bounds: Vec<Bounds>, columns: Vec<Column>) -> Self {
        let at = tape.evaluate_precisely(&x, &[]);
        Self { outputs: tape.precise_outputs(&at), tape, x, bounds, columns, at }
    }

    fn moved_to(&self, x: Vec<f64>) -> Self {
        Self::new(self.tape.clone(), x, self.bounds.clone(), self.columns.clone())
    }

    fn is_inside(&self, j: usize) -> bool {
        self.bounds[j].lower < self.x[j] && self.x[j] < self.bounds[j].upper
    }

    /// The length against which a move of this variable is long or short.
    fn scale(&self, j: usize) -> f64 {
        self.x[j].abs() + (self.bounds[j].upper - self.bounds[j].lower).min(1.0)
    }

    /// How far a probe moves this variable.
    fn probe(&self, j: usize) -> f64 {
        tolerances::TOLERANCES.probe
            * self.scale(j).min(self.bounds[j].upper - self.bounds[j].lower)
    }

    fn candidate(&self, weights: &[f64]) -> Candidate {
        let (x, values) = self.x.split_at(self.x.len() - self.columns.len());
        let columns = self.columns.iter().copied().zip(values.iter().copied());
        Candidate {
            x: x.to_vec(),
            columns: columns.filter(|column| column.1 != 0.0).collect(),
            duals: weights[1..].iter().map(|weight| 0.0 - weight).collect(),
        }
    }
}
