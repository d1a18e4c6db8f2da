//! The proof that a program is convex, by the rules of disciplined convex programming.
//!
//! The proof is constructive. To show a function convex is to give a linear expression that cones
//! keep above it, so a proof that succeeds has also written the program as a cone program.
//! Each function that the rules know has its rule in [`super::atoms`]. Where those fail,
//! [`univariate`] tries the second derivative.

pub(super) mod arithmetic;
mod cones;
mod implied;
mod prover;
mod terms;
mod univariate;

pub use cones::{Block, Cone, ConeProgram, Linear, Owner};
pub(super) use prover::{Proved, Prover, Side};
pub(super) use terms::Terms;

use itertools::Itertools;

use super::{Bounds, Id, Node, Program};

/// What is known of a program's shape, from the most special to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    Linear,
    /// A convex quadratic objective, with linear constraints.
    Quadratic,
    Conic,
    /// Convex, with a part that no cone expresses.
    Convex,
    NotKnownConvex,
}

/// Where a proof stops, and why.
#[derive(Clone, Debug)]
pub struct Obstacle {
    /// The objective is output 0, and the rows follow.
    pub output: usize,
    pub site: std::ops::Range<u32>,
    pub reason: String,
}

pub struct Analysis {
    pub class: Class,
    /// The program for Clarabel, or what stands in the way of that or of convexity.
    pub cones: Result<ConeProgram, Obstacle>,
    /// Whether some function has a kink or an edge, where an optimum may have no gradient.
    pub kinked: bool,
    /// Whether each constraint is convex as a function and within the bounds alone, so that its
    /// tangents hold wherever it does.
    pub tangents_hold: bool,
}

impl Analysis {
    pub fn is_convex(&self) -> bool {
        self.class != Class::NotKnownConvex
    }
}

impl Program {
    /// `bounds` are those of the variables and `limits` those of the rows, after any presolve.
    pub fn analyse(&self, bounds: &[Bounds], limits: &[Bounds]) -> Analysis {
        self.prove(bounds, limits, |program| Some(program.objective))
    }

    /// The same proof for the feasible set alone. The cone program's objective is zero.
    pub fn analyse_rows(&self, bounds: &[Bounds], limits: &[Bounds]) -> Analysis {
        self.prove(bounds, limits, |_| None)
    }

    fn prove(
        &self,
        bounds: &[Bounds],
        limits: &[Bounds],
        objective: fn(&Self) -> Option<Id>,
    ) -> Analysis {
        let stated = Prover::new(self, self.ranges(bounds)).prove(objective(self), bounds, limits);
        let is_fixed = |bounds: &Bounds| bounds.is_point();
        if stated.is_convex() || self.rows.is_empty() && !bounds.iter().any(is_fixed) {
            return stated;
        }
        // Fixed variables and the linear constraints can settle a sign that the bounds leave open.
        let narrowed = self.with_constants(bounds);
        let program = narrowed.as_ref().unwrap_or(self);
        let implied = Prover::new(program, program.implied_ranges(bounds, limits));
        Analysis { tangents_hold: false, ..implied.prove(objective(program), bounds, limits) }
    }

    /// For each row, whether it is affine in the variables and the families' columns.
    pub fn affine_rows(&self) -> Vec<bool> {
        let affine = self.graph.affine();
        self.rows.iter().map(|row| affine[row.body.index()]).collect()
    }

    /// The affine rows whose outermost terms name at most one variable, and so may be bounds.
    pub fn short_affine_rows(&self, affine: &[bool]) -> Vec<usize> {
        let is_variable = |id: &Id| matches!(self.graph[*id], Node::Variable(_));
        let is_short = |body: Id| {
            !self.graph.depends(body).total
                && self.graph[body].operands().filter(is_variable).all_equal()
        };
        (0..self.rows.len()).filter(|&row| affine[row] && is_short(self.rows[row].body)).collect()
    }

    /// The affine sums that other kinds of node take as operands.
    pub fn linear_arguments(&self) -> Vec<Id> {
        let (graph, affine) = (&self.graph, self.graph.affine());
        let is_sum = |id: &Id| matches!(graph[*id], Node::Sum(..));
        let functions = graph.reachable(&self.outputs()).into_iter().filter(|id| !is_sum(id));
        functions
            .flat_map(|id| graph[id].operands())
            .filter(|id| is_sum(id) && affine[id.index()])
            .unique()
            .collect()
    }
}
