//! Models that invite a false claim: a program whose answer is known, written in a way that keeps it.
//!
//! `benches/claims.rs` shares this module, which therefore uses only the public library and `conic`.

mod changes;
mod convex;
mod distant;
mod expression;
pub mod judge;
mod nonconvex;
pub mod program;

use commonlines::Algorithm;
use fastrand::Rng;

use super::conic::{self, Kind};
use changes::{Changes, Written};
use program::Answer::{Bounded, Infeasible, Unbounded};
use program::{Draw, Program};

type Construction = fn(&mut Rng) -> Program;

/// Consecutive seeds take the kinds in turn.
pub const KINDS: [(&str, Construction); 23] = [
    ("linear", |random| convex::conic(random, Kind::Linear, Bounded)),
    ("linear, infeasible", |random| convex::conic(random, Kind::Linear, Infeasible)),
    ("linear, unbounded", |random| convex::conic(random, Kind::Linear, Unbounded)),
    ("quadratic", |random| convex::conic(random, Kind::Quadratic, Bounded)),
    ("quadratic, infeasible", |random| convex::conic(random, Kind::Quadratic, Infeasible)),
    ("quadratic, unbounded", |random| convex::conic(random, Kind::Quadratic, Unbounded)),
    ("cone", |random| convex::conic(random, Kind::Cone, Bounded)),
    ("cone, infeasible", |random| convex::conic(random, Kind::Cone, Infeasible)),
    ("cone, unbounded", |random| convex::conic(random, Kind::Cone, Unbounded)),
    ("smooth", |random| convex::smooth(random, Bounded)),
    ("smooth, infeasible", |random| convex::smooth(random, Infeasible)),
    ("smooth, unbounded", |random| convex::smooth(random, Unbounded)),
    ("roots", convex::roots),
    ("thin cone", distant::thin_cone),
    ("chain", distant::chain),
    ("huge optimum", distant::huge_optimum),
    ("saddle", nonconvex::saddle),
    ("hidden negative square", nonconvex::hidden_negative_square),
    ("hyperbola", nonconvex::hyperbola),
    ("product", nonconvex::product),
    ("sphere", nonconvex::sphere),
    ("nonconvex, infeasible", nonconvex::infeasible),
    ("nonconvex, unbounded", nonconvex::unbounded),
];

pub struct Model {
    pub program: Program,
    pub written: Written,
    pub algorithm: Option<Algorithm>,
}

pub fn kind(seed: u64) -> (&'static str, Construction) {
    KINDS[(seed % KINDS.len() as u64) as usize]
}

impl Model {
    /// The same seed always gives the same model. Its text opens with what is known of it.
    pub fn new(seed: u64) -> Self {
        let ((name, construct), mut random) = (kind(seed), Rng::with_seed(seed));
        let mut program = construct(&mut random);
        let algorithm = random.chance(0.25).then_some(Algorithm::Linearise);
        let mut changes = Changes::new(&mut random);
        changes.penalise(&mut program);
        let mut written = changes.write(&program);
        let factor = written.objective_factor;
        let optima: Vec<f64> = program.minima.iter().map(|least| factor * least).collect();
        written.text = format!(
            "# Seed {seed}: {name}. Algorithm: {}.\n\
             # Answer: {:?}. Shape: {:?}. Local optima: {optima:?}. Objective's factor: {factor:?}.\n{}",
            algorithm.map_or("default".into(), |algorithm| algorithm.to_string()),
            program.answer,
            written.shape,
            written.text
        );
        Self { program, written, algorithm }
    }
}
