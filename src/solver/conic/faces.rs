//! Newton's method on the cone program itself, for an optimum at which the program has no gradient.
//!
//! Clarabel's answer shows which face of each cone holds the point. At a cone's tip all its rows are
//! equations, and on its surface one smooth function of them is zero.

use crate::program::{Block, Cone, ConeProgram, Hessian, Linear, SparseRow, Symmetric};
use crate::solver::algebra::{Kkt, Shift, add_multiple, inner, max_norm};
use crate::solver::backend::{Answer, Finding, Units};
use crate::solver::limits::Limits;

const STEPS: usize = 6;
/// After a scaled step this short, the next would be lost in rounding.
const CONVERGED: f64 = 1e-10;
/// A point and a dual that are both within this of a tip, in scaled units, are taken to be on it.
const DEGENERATE: f64 = 1e-4;

#[derive(Clone, Copy, PartialEq)]
enum Face {
    Interior,
    Surface,
    Tip,
}

/// A concave function that is zero on a cone's surface.
struct Surface {
    value: f64,
    normal: Vec<f64>,
    /// Minus its Hessian, as weighted squares of combinations of the cone's entries.
    squares: Vec<(f64, SparseRow)>,
}

fn surface(cone: Cone, s: &[f64]) -> Surface {
    match (cone, s) {
        (Cone::Exponential, &[x, y, z]) => Surface {
            value: y * (z / y).ln() - x,
            normal: vec![-1.0, (z / y).ln() - 1.0, y / z],
            squares: vec![(y, vec![(1, y.recip()), (2, -z.recip())])],
        },
        (Cone::Power(a), &[x, y, z]) => {
            let mean = x.powf(a) * y.powf(1.0 - a);
            let squares = vec![(a * (1.0 - a) * mean, vec![(0, x.recip()), (1, -y.recip())])];
            Surface {
                value: mean - z.abs(),
                normal: vec![a * mean / x, (1.0 - a) * mean / y, -z.signum()],
                squares,
            }
        }
        _ => {
            let length = inner(&s[1..], &s[1..]).sqrt();
            let along: SparseRow = (1..s.len()).map(|k| (k, s[k] / length)).collect();
            let normal = std::iter::once(1.0).chain(along.iter().map(|entry| -entry.1)).collect();
            let across = (1..s.len()).map(|k| (length.recip(), vec![(k, 1.0)]));
            let squares = if s.len() > 2 {
                across.chain([(-length.recip(), along)]).collect()
            } else {
                Vec::new()
            };
            Surface { value: s[0] - length, normal, squares }
        }
    }
}

/// The slope of the cone program's Lagrangian in each column.
pub fn reduced_costs(cones: &ConeProgram, x: &[f64], duals: &[f64]) -> Vec<f64> {
    let mut costs = Symmetric::new(cones.columns, &cones.curvature).times(x);
    cones.objective.terms.iter().for_each(|&(j, cost)| costs[j] += cost);
    for (row, dual) in cones.rows.iter().zip(duals) {
        row.terms.iter().for_each(|&(j, slope)| costs[j] -= dual * slope);
    }
    costs
}

pub struct Faces<'f> {
    cones: &'f ConeProgram,
    units: &'f Units,
    answer: &'f Answer,
    faces: Vec<Face>,
}

impl<'f> Faces<'f> {
    /// Of a distance from a face and the dual that goes with it one tends to zero, so the smaller says which.
    pub fn new(cones: &'f ConeProgram, units: &'f Units, answer: &'f Answer) -> Self {
        let face = |(block, &factor): (&Block, &f64)| {
            let s: Vec<f64> = cones.rows[block.rows.clone()]
                .iter()
                .map(|row| factor * row.at(&answer.x))
                .collect();
            let z: Vec<f64> = answer.duals[block.rows.clone()]
                .iter()
                .map(|z| z * units.objective / factor)
                .collect();
            let Surface { value, normal, .. } = surface(block.cone, &s);
            match block.cone {
                Cone::Zero => Face::Tip,
                _ if factor == 0.0 => Face::Interior,
                Cone::Second
                    if s.len() > 1 && s[0] < surface(Cone::Second, &z).value.max(DEGENERATE) =>
                {
                    Face::Tip
                }
                _ if value / max_norm(&normal) > max_norm(&z) => Face::Interior,
                _ => Face::Surface,
            }
        };
        Self {
            cones,
            units,
            answer,
            faces: cones.blocks.iter().zip(&units.blocks).map(face).collect(),
        }
    }

    pub fn has_tips(&self) -> bool {
        self.cones
            .blocks
            .iter()
            .zip(&self.faces)
            .any(|(block, &face)| block.cone == Cone::Second && face == Face::Tip)
    }

    /// The answer on exactly these faces.
    pub fn polish(&self, limits: &Limits) -> Option<Answer> {
        let Self { cones, units, .. } = *self;
        let (mut x, mut duals) = (self.answer.x.clone(), self.answer.duals.clone());
        let (mut earlier, mut is_done) = (None, false);
        for step in 0..=STEPS {
            // Each equation is a combination of one block's rows.
            let (mut equations, mut squares) = (Vec::<(&Block, SparseRow, f64)>::new(), Vec::new());
            for (block, face) in cones.blocks.iter().zip(&self.faces) {
                let s: Vec<f64> =
                    cones.rows[block.rows.clone()].iter().map(|row| row.at(&x)).collect();
                let z = &mut duals[block.rows.clone()];
                match face {
                    Face::Interior => z.fill(0.0),
                    Face::Tip => {
                        equations.extend((0..s.len()).map(|k| (block, vec![(k, 1.0)], -s[k])))
                    }
                    Face::Surface => {
                        let Surface { value, normal, squares: own } = surface(block.cone, &s);
                        let multiplier = Some(inner(z, &normal) / inner(&normal, &normal))
                            .filter(|one| one.is_finite())?;
                        z.iter_mut().zip(&normal).for_each(|(z, normal)| *z = multiplier * normal);
                        squares.extend(own.into_iter().map(|(weight, of)| {
                            (multiplier.max(0.0) * weight, self.combined(block, &of))
                        }));
                        equations.push((block, normal.into_iter().enumerate().collect(), -value));
                    }
                }
            }
            if is_done || step == STEPS {
                break;
            }
            let mut forces = reduced_costs(cones, &x, &duals);
            forces
                .iter_mut()
                .zip(&units.columns)
                .for_each(|(force, unit)| *force *= -unit * units.objective);

            let linked = squares.iter().zip(cones.columns..).map(|(square, j)| (j, j, square.0));
            let entries: Vec<_> = cones.curvature.iter().copied().chain(linked).collect();
            let matrix = Symmetric::new(cones.columns + squares.len(), &entries);
            let mut hessian =
                Hessian { matrix, links: squares.into_iter().map(|square| square.1).collect() };
            hessian.rescale(&units.columns, units.objective.recip());
            let scaled = |(block, of, _): &(&Block, SparseRow, f64)| {
                self.combined(block, of)
                    .into_iter()
                    .map(|(j, slope)| (j, slope * units.columns[j]))
                    .collect()
            };
            let rows: Vec<SparseRow> = equations.iter().map(scaled).collect();
            let mut kkt =
                Kkt::new(&hessian, (0..cones.columns).collect(), &rows, limits, earlier.take())?;
            kkt.factor(Shift::default())?;
            let (moves, pulls) =
                kkt.solve(&forces, &Vec::from_iter(equations.iter().map(|one| one.2)), true)?;

            for ((block, of, _), pull) in equations.iter().zip(pulls) {
                of.iter().for_each(|&(k, weight)| {
                    duals[block.rows.start + k] -= pull * weight / units.objective
                });
            }
            add_multiple(
                &mut x,
                1.0,
                &Vec::from_iter(moves.iter().zip(&units.columns).map(|(step, unit)| step * unit)),
            );
            (earlier, is_done) = (Some(kkt), max_norm(&moves) <= CONVERGED);
        }
        Some(Answer { finding: Finding::Optimum, x, duals })
    }

    fn combined(&self, block: &Block, weights: &SparseRow) -> SparseRow {
        let add = |sum: Linear, &(k, weight): &(usize, f64)| {
            sum.plus(weight, &self.cones.rows[block.rows.start + k])
        };
        weights.iter().fold(Linear::default(), add).terms
    }
}
