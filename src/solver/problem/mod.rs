//! The program as the algorithms see it.
//!
//! A [`Problem`] is the presolved program, and never changes. A [`Scaled`] problem adds a
//! [`Scaling`] and the columns in hand. A [`Linearisation`] is a scaled problem at one point.

mod linearisation;
mod presolve;
mod scaled;
mod scaling;
mod start;

pub use linearisation::{Activity, Linearisation, Row, Step};
pub use scaled::{Point, Scaled, lagrangian};
pub use scaling::Scaling;
pub use start::{first_point, inside};

use super::limits::Limits;
use super::outcome::Failure;
use crate::program::{Analysis, Bounds, Pricer, Program};
use presolve::Presolved;

/// Columns that `all_columns` may take in hand: 16 lines' worth, and about a gigabyte.
const MAX_ALL_COLUMNS: usize = 1 << 16;

pub struct Problem<'a> {
    pub program: &'a Program,
    pub limits: &'a Limits,
    pub pricer: Pricer<'a>,
    pub presolved: Presolved,
    /// For each variable, whether it is one of those that the program is linear in once the others are fixed.
    pub linear: Vec<bool>,
    /// For each row, whether it is linear in all the variables together.
    pub affine: Vec<bool>,
    pub analysis: Analysis,
}

impl<'a> Problem<'a> {
    pub fn new(program: &'a Program, limits: &'a Limits) -> Result<Self, Failure> {
        if limits.all_columns && program.column_count() > MAX_ALL_COLUMNS {
            return Err(Failure::TooManyColumns(MAX_ALL_COLUMNS));
        }
        let (presolved, count) = (Presolved::new(program), program.variables.len());
        Ok(Self {
            pricer: Pricer::new(program),
            linear: program.linear_variables().unwrap_or_else(|_| vec![false; count]),
            affine: program.affine_rows(),
            analysis: program.analyse(&presolved.bounds, &presolved.limits),
            program,
            limits,
            presolved,
        })
    }

    pub fn row_limits(&self) -> &[Bounds] {
        &self.presolved.limits
    }

    /// How many variables the program has of its own, apart from the columns of its families.
    pub fn variable_count(&self) -> usize {
        self.program.variables.len()
    }

    pub fn has_families(&self) -> bool {
        !self.program.families.is_empty()
    }

    pub fn has_objective(&self) -> bool {
        self.program.graph.depends(self.program.objective).variable
    }

    pub fn is_linear(&self) -> bool {
        self.linear.iter().all(|&linear| linear)
    }

    /// Whether there is any choice of active limits: a bound, or a row that is not an equation.
    pub fn has_inequalities(&self) -> bool {
        let mut limits = self.presolved.bounds.iter().chain(self.row_limits());
        self.has_families() || limits.any(|&limits| limits != Bounds::FREE && !limits.is_point())
    }

    pub fn has_linear_variables(&self) -> bool {
        let mut variables = self.linear.iter().zip(&self.presolved.bounds);
        self.has_families() || variables.any(|(&linear, bounds)| linear && !bounds.is_point())
    }
}
