//! A cone program: a convex quadratic objective, and linear expressions that must lie in cones.

use std::ops::Range;

use crate::program::convexity::arithmetic::{Double, data};
use crate::program::matrix::{SparseRow, dot};

/// A constant plus a combination of columns.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Linear {
    pub constant: f64,
    pub terms: SparseRow,
}

impl Linear {
    pub fn constant(constant: f64) -> Self {
        Self { constant, terms: Vec::new() }
    }

    pub fn column(column: usize) -> Self {
        Self { constant: 0.0, terms: vec![(column, 1.0)] }
    }

    pub fn add(&mut self, weight: f64, other: &Self) {
        self.constant += weight * other.constant;
        self.terms.extend(other.terms.iter().map(|&(j, slope)| (j, weight * slope)));
    }

    pub fn plus(mut self, weight: f64, other: &Self) -> Self {
        self.add(weight, other);
        self
    }

    pub fn times(mut self, factor: f64) -> Self {
        self.constant *= factor;
        self.terms.iter_mut().for_each(|term| term.1 *= factor);
        self
    }

    /// With each column at most once, in order.
    pub fn merged(mut self) -> Self {
        if !self.terms.is_sorted_by(|a, b| a.0 < b.0) {
            self.terms.sort_by_key(|term| term.0);
            let total = |like: &[(usize, f64)]| match like {
                &[only] => only,
                _ => (like[0].0, data::sum(like.iter().map(|term| term.1))),
            };
            self.terms = self.terms.chunk_by(|a, b| a.0 == b.0).map(total).collect();
        }
        self.terms.retain(|term| term.1 != 0.0);
        self
    }

    pub fn at(&self, x: &[f64]) -> f64 {
        self.constant + dot(&self.terms, x)
    }

    /// The `a` and `b` for which this is `a * other + b`, if there are any. Both must be merged.
    pub fn in_terms_of(&self, other: &Self) -> Option<(f64, f64)> {
        let (own, others) = (self.terms.first()?.1, other.terms.first()?.1);
        let cross = |a: f64, b: f64| data::sum_of_products([[a, others], [-own, b]]);
        let matches = |(a, b): (&(usize, f64), &(usize, f64))| a.0 == b.0 && cross(a.1, b.1) == 0.0;
        let is_parallel = (own * others).is_normal()
            && self.terms.len() == other.terms.len()
            && self.terms.iter().zip(&other.terms).all(matches);
        let offset = Double::product(self.constant, others) - Double::product(own, other.constant);
        is_parallel.then_some((own / others, offset.high / others))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cone {
    Zero,
    Nonnegative,
    /// The first entry is at least the length of the others.
    Second,
    /// x^a y^(1 - a) >= |z|.
    Power(f64),
    /// y exp(x / y) <= z.
    Exponential,
}

/// The part of the program that a block states.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Owner {
    /// A row's lower limit if the sign is 1, or its upper limit if that is -1.
    Row(usize, f64),
    /// A variable's bound, with the same signs.
    Bound(usize, f64),
    /// The meaning of an added column, which rules out no point of the functions' domains.
    Definition,
}

#[derive(Clone, Debug)]
pub struct Block {
    pub cone: Cone,
    pub rows: Range<usize>,
    pub owner: Owner,
}

/// Minimise `objective` plus half of x' `curvature` x. The program's own variables are the first columns.
#[derive(Clone, Debug, Default)]
pub struct ConeProgram {
    pub columns: usize,
    pub objective: Linear,
    /// Entries of a symmetric matrix, as [`crate::program::Symmetric`] takes them.
    pub curvature: Vec<(usize, usize, f64)>,
    pub rows: Vec<Linear>,
    pub blocks: Vec<Block>,
}

impl ConeProgram {
    pub fn add_column(&mut self) -> Linear {
        self.columns += 1;
        Linear::column(self.columns - 1)
    }

    pub fn require(&mut self, cone: Cone, owner: Owner, rows: impl IntoIterator<Item = Linear>) {
        let first = self.rows.len();
        self.rows.extend(rows.into_iter().map(Linear::merged));
        self.blocks.push(Block { cone, rows: first..self.rows.len(), owner });
    }

    pub fn define(&mut self, cone: Cone, rows: impl IntoIterator<Item = Linear>) {
        self.require(cone, Owner::Definition, rows);
    }

    /// Requires u v to be at least the sum of the squares, with u and v nonnegative.
    pub fn require_product(&mut self, owner: Owner, [u, v]: [Linear; 2], squares: Vec<Linear>) {
        let (mean, half_gap) = (u.clone().plus(1.0, &v).times(0.5), u.plus(-1.0, &v).times(0.5));
        self.require(Cone::Second, owner, [mean, half_gap].into_iter().chain(squares));
    }
}
