//! What can be said of a program without solving it.

use super::attempts::first_algorithm;
use super::limits::Limits;
use super::outcome::{Algorithm, Failure};
use super::problem::{Problem, Scaled, Scaling, first_point};
use crate::program::{Class, Obstacle, Program, SparseRow};

pub struct Survey {
    pub class: Class,
    pub algorithm: Algorithm,
    /// What stops the proof of convexity or, for a convex program, what has no cone.
    pub obstacle: Option<Obstacle>,
    /// The slopes of the objective and of each row. A curved output's are those at the start, and
    /// are not finite if it is undefined there.
    pub slopes: Vec<SparseRow>,
    pub affine: Vec<bool>,
}

pub fn survey(program: &Program) -> Result<Survey, Failure> {
    let limits = Limits::default();
    let problem = Problem::new(program, &limits)?;
    let Scaled { tape, sweeps, .. } = Scaled::new(&problem, Scaling::unit(&problem), Vec::new())?;
    let start = first_point(&problem)
        .map_or_else(|_| vec![0.0; problem.variable_count()], |start| start.1.x);
    Ok(Survey {
        class: problem.analysis.class,
        algorithm: first_algorithm(&problem),
        slopes: tape
            .gradients(&tape.evaluate(&start), &sweeps)
            .into_iter()
            .map(|row| row.slopes)
            .collect(),
        obstacle: problem.analysis.cones.err(),
        affine: problem.affine,
    })
}
