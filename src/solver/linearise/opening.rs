//! The moves before the first step, which no trust region need limit.

use super::penalty::Penalty;
use super::sifting::{Sifting, Thoroughness};
use super::subproblem::{Region, Subproblem};
use crate::program::{Hessian, Symmetric, largest};
use crate::solver::outcome::Failure;
use crate::solver::problem::{Linearisation, Step};

/// The price of a scaled step's square, beside a price of 1 on scaled violation. Of the many steps
/// that restore as much, it picks the shortest.
pub const PROXIMITY: f64 = 1e-3;

/// Moves the start onto the linear rows, and gives the linear variables cheap values that fit the others.
pub fn open(local: &mut Linearisation, sifting: &mut Sifting) -> Result<(), Failure> {
    let problem = local.problem();
    let take = |local: &mut Linearisation, step: Option<Step>| {
        if let Some(point) = step.and_then(|step| local.point_along(&step.direction, 1.0)) {
            *local = local.at(point);
        }
    };
    let linear_rows =
        local.rows.iter().zip(&problem.affine).filter(|(row, affine)| **affine && !row.holds());
    let distance = largest(linear_rows.map(|(row, _)| row.violation()));
    if distance > 1.0 && !sifting.is_active() {
        let mut matrix = Symmetric::new(local.scales.len(), &[]);
        matrix.add_to_diagonal(|_| PROXIMITY / distance);
        let nearest = Subproblem {
            local,
            penalty: &Penalty::restoration_of(local, |r| problem.affine[r]),
            curvature: Some(&Hessian { matrix, links: Vec::new() }),
            region: Region { radius: 10.0 * distance, length: 1.0, is_rough: true },
            parked: &[],
        };
        let step = nearest.solve();
        take(local, step);
    }

    let mut variables = problem.linear.iter().zip(&problem.program.variables);
    let lacks_start =
        problem.has_families() || variables.any(|(&linear, own)| linear && own.start.is_none());
    if lacks_start && !problem.is_linear() && !local.is_feasible() {
        let (mut penalty, region) =
            (Penalty::optimality(local), Region { radius: 0.0, length: 1.0, is_rough: true });
        let step = sifting.step(local, &mut penalty, region, Thoroughness::Lax)?;
        take(local, step);
    }
    Ok(())
}
