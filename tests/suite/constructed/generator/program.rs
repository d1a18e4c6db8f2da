//! A program, with what is known of it.

use fastrand::Rng;

use super::expression::{Expr, constant};

#[derive(Clone, Copy, Debug)]
pub struct Variable {
    pub lower: f64,
    pub upper: f64,
    pub start: Option<f64>,
    /// Its value at a local minimum or, if the program has none, at a feasible point.
    pub witness: f64,
}

impl Variable {
    pub fn within(lower: f64, upper: f64, witness: f64) -> Self {
        Self { lower, upper, start: None, witness }
    }

    pub fn at_least(lower: f64, witness: f64) -> Self {
        Self::within(lower, f64::INFINITY, witness)
    }

    pub fn free(witness: f64) -> Self {
        Self::at_least(f64::NEG_INFINITY, witness)
    }
}

/// `lesser <= greater`, or `lesser = greater`.
#[derive(Clone, Debug)]
pub struct Row {
    pub lesser: Expr,
    pub greater: Expr,
    pub is_equality: bool,
    /// The size against which a violation is measured.
    pub unit: f64,
}

impl Row {
    pub fn ordered(lesser: Expr, greater: Expr) -> Self {
        Self { lesser, greater, is_equality: false, unit: 1.0 }
    }

    pub fn at_most(body: Expr, limit: f64) -> Self {
        Self::ordered(body, constant(limit))
    }

    pub fn at_least(body: Expr, limit: f64) -> Self {
        Self::ordered(constant(limit), body)
    }

    pub fn equal(body: Expr, value: f64) -> Self {
        Self { is_equality: true, ..Self::at_most(body, value) }
    }

    pub fn in_units_of(self, unit: f64) -> Self {
        Self { unit, ..self }
    }

    pub fn slack(&self) -> Expr {
        self.greater.clone() - self.lesser.clone()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Answer {
    Bounded,
    Infeasible,
    Unbounded,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Convex,
    /// The feasible set is not convex, or the objective is not convex on it.
    Nonconvex,
    Unknown,
}

/// Minimises its objective.
#[derive(Clone, Debug)]
pub struct Program {
    pub variables: Vec<Variable>,
    pub objective: Expr,
    pub rows: Vec<Row>,
    pub answer: Answer,
    /// The objective at every local minimum.
    pub minima: Vec<f64>,
    /// The size against which an error in a smaller objective is measured.
    pub unit: f64,
    pub shape: Shape,
}

impl Program {
    pub fn convex(variables: Vec<Variable>, objective: Expr, rows: Vec<Row>, least: f64) -> Self {
        Self { shape: Shape::Convex, ..Self::nonconvex(variables, objective, rows, vec![least]) }
    }

    pub fn nonconvex(
        variables: Vec<Variable>,
        objective: Expr,
        rows: Vec<Row>,
        minima: Vec<f64>,
    ) -> Self {
        let (answer, shape) = (Answer::Bounded, Shape::Nonconvex);
        Self { variables, objective, rows, answer, minima, unit: 1.0, shape }
    }
}

/// Draws of numbers that binary arithmetic holds exactly.
pub trait Draw {
    fn whole(&mut self, least: i32, most: i32) -> f64;
    fn power_of_two(&mut self, least: i32, most: i32) -> f64;
    fn among<T: Copy>(&mut self, options: &[T]) -> T;
    fn chance(&mut self, probability: f64) -> bool;
}

impl Draw for Rng {
    fn whole(&mut self, least: i32, most: i32) -> f64 {
        self.i32(least..=most).into()
    }

    fn power_of_two(&mut self, least: i32, most: i32) -> f64 {
        2f64.powi(self.i32(least..=most))
    }

    fn among<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.usize(..options.len())]
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.f64() < probability
    }
}
