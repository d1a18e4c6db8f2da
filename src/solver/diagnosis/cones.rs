//! Two more cone programs, each of which has an optimum: the least violation, and a ray.

use super::THRESHOLDS;
use super::paths::along_ray;
use crate::program::{Bounds, Cone, ConeProgram, Linear, Owner, SparseRow, largest};
use crate::solver::algebra::{annihilate, max_norm};
use crate::solver::backend::{Answer, Finding, Units, solve_cones};
use crate::solver::certificate::{Candidate, Certificate, Checker};
use crate::solver::conic::linearised;
use crate::solver::ending::{Ending, Halt, Iterate};
use crate::solver::limits::Limits;
use crate::solver::newton::tidied;
use crate::solver::problem::{Problem, Scaled};

const TOLERANCE: f64 = 1e-9;
/// Rows without cones are left out one by one up to this many, and then all that are not linear.
const DROPPED_SINGLY: usize = 20;

/// `answer` is what Clarabel made of the whole program, if that has cones.
pub fn by_cones<'a>(
    scaled: &Scaled<'a>,
    is_first_choice: bool,
    answer: Option<&Answer>,
    checker: &Checker,
) -> Option<Ending<'a>> {
    let problem = scaled.problem;
    let (relaxation, uses_linear_rows) = relaxation(problem, checker)?;
    let units = Units::choose(&relaxation, is_first_choice);
    let nearest = least_violation(&relaxation, &units, problem.limits)?;
    let local = linearised(scaled, &units, &nearest.x).map(|local| tidied(&local));
    let duals = vec![0.0; problem.row_limits().len()];
    let proof = match &local {
        Some(local) if local.is_feasible() => {
            let cones = problem.analysis.cones.as_ref().ok()?;
            let along = |ray: &Answer| along_ray(checker, local, &ray.x);
            let own = answer.filter(|answer| answer.finding == Finding::Ray).and_then(along);
            own.or_else(|| {
                along(&recession(cones, Units::choose(cones, is_first_choice), problem.limits)?)
            })
        }
        _ => {
            let x =
                checker.bounds.variables.iter().zip(&nearest.x).map(|(bounds, &x)| bounds.clamp(x));
            let point = Candidate { x: x.collect(), columns: Vec::new(), duals: duals.clone() };
            let by = |ray: &Answer| {
                contradiction(
                    checker,
                    &point,
                    (&relaxation, uses_linear_rows),
                    (&ray.duals, &units),
                    problem.limits,
                )
            };
            // The least violation's duals may lie on a cone's surface, where Clarabel's own ray does not.
            by(&nearest)
                .or_else(|| by(&solve_cones(&relaxation, &units, TOLERANCE, problem.limits)?))
        }
    };
    let is_exact = problem.analysis.cones.is_ok();
    Some(proof.map_or_else(
        || {
            Ending::Halted(
                Halt::Stalled(None),
                local.filter(|_| is_exact).map(|local| Iterate::new(&local, &duals)),
            )
        },
        Ending::Certified,
    ))
}

/// The rows that have cones, as written, and whether their proof took signs from the linear ones.
fn relaxation(problem: &Problem, checker: &Checker) -> Option<(ConeProgram, bool)> {
    let mut limits = checker.bounds.rows.clone();
    for dropped in 0..=2 * DROPPED_SINGLY {
        let analysis = problem.program.analyse_rows(&checker.bounds.variables, &limits);
        match analysis.cones {
            Ok(cones) => return Some((cones, !analysis.tangents_hold)),
            Err(obstacle) => *limits.get_mut(obstacle.output.checked_sub(1)?)? = Bounds::FREE,
        }
        if dropped == DROPPED_SINGLY {
            limits
                .iter_mut()
                .zip(&problem.affine)
                .filter(|pair| !pair.1)
                .for_each(|pair| *pair.0 = Bounds::FREE);
        }
    }
    None
}

/// A point within the bounds that violates the rows least, and so is feasible if any is.
fn least_violation(cones: &ConeProgram, units: &Units, limits: &Limits) -> Option<Answer> {
    let (mut elastic, mut scaling) = (cones.clone(), Units { objective: 1.0, ..units.clone() });
    for (block, &factor) in cones.blocks.iter().zip(&units.blocks) {
        let signs: &[f64] = if block.cone == Cone::Zero { &[1.0, -1.0] } else { &[1.0] };
        for &sign in signs.iter().filter(|_| matches!(block.owner, Owner::Row(..))) {
            let slack = elastic.add_column();
            elastic.rows[block.rows.start].add(sign / factor, &slack);
            elastic.objective.add(1.0, &slack);
            elastic.define(Cone::Nonnegative, [slack]);
            scaling.columns.push(1.0);
            scaling.blocks.push(1.0);
        }
    }
    solve_cones(&elastic, &scaling.without_far_limits(&elastic), TOLERANCE, limits)
}

/// Makes duals that almost sum the rows to a contradiction do so exactly.
fn contradiction(
    checker: &Checker,
    point: &Candidate,
    (cones, uses_linear_rows): (&ConeProgram, bool),
    (duals, units): (&[f64], &Units),
    limits: &Limits,
) -> Option<Certificate> {
    let mut columns = vec![SparseRow::new(); cones.columns];
    for (r, row) in cones.rows.iter().enumerate() {
        row.terms.iter().for_each(|&(j, slope)| columns[j].push((r, slope)));
    }
    let sizes: Vec<f64> =
        cones.blocks.iter().map(|block| max_norm(&duals[block.rows.clone()])).collect();
    let most = largest(sizes.iter().zip(&units.blocks).map(|(size, factor)| size / factor));
    THRESHOLDS.into_iter().find_map(|threshold| {
        let (mut duals, mut scales) =
            (duals[..cones.rows.len()].to_vec(), vec![0.0; cones.rows.len()]);
        for (block, &size, factor) in itertools::izip!(&cones.blocks, &sizes, &units.blocks) {
            match size / factor > threshold * most {
                true => scales[block.rows.clone()].fill(size),
                false => duals[block.rows.clone()].fill(0.0),
            }
        }
        annihilate(&columns, &mut duals, &scales, limits);
        checker.infeasible_by_cones(point, (cones, uses_linear_rows), &duals)
    })
}

/// A direction that no cone stops, along which the objective is straight and falls.
fn recession(cones: &ConeProgram, mut units: Units, limits: &Limits) -> Option<Answer> {
    let mut rays =
        ConeProgram { objective: Linear::default(), curvature: Vec::new(), ..cones.clone() };
    rays.rows.iter_mut().for_each(|row| row.constant = 0.0);
    let mut equations = vec![Linear::default(); rays.columns];
    for &(i, j, value) in &cones.curvature {
        equations[i].terms.push((j, value));
        equations[j].terms.extend((i != j).then_some((i, value)));
    }
    let reach =
        |row: &Linear| largest(row.terms.iter().map(|&(j, slope)| slope * units.columns[j]));
    equations
        .push(Linear { constant: reach(&cones.objective), terms: cones.objective.terms.clone() });
    for equation in equations.into_iter().filter(|equation| reach(equation) > 0.0) {
        units.blocks.push(reach(&equation).recip());
        rays.define(Cone::Zero, [equation]);
    }
    solve_cones(&rays, &Units { objective: 1.0, ..units }, TOLERANCE, limits)
}
