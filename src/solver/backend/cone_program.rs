//! Quadratic and cone programs, which go to Clarabel directly because good_lp is linear only.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, SolverStatus, SupportedConeT};

use crate::program::{Block, Cone, ConeProgram, Symmetric};
use crate::solver::limits::Limits;

/// Clarabel sees each column in its unit, and each block and the objective times its factor.
#[derive(Clone, Debug)]
pub struct Units {
    pub columns: Vec<f64>,
    /// A block with the factor zero is left out.
    pub blocks: Vec<f64>,
    pub objective: f64,
}

impl Units {
    pub fn none(program: &ConeProgram) -> Self {
        Self {
            columns: vec![1.0; program.columns],
            blocks: vec![1.0; program.blocks.len()],
            objective: 1.0,
        }
    }
}

/// What Clarabel believes. None of it is a claim until it has been checked.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Finding {
    Optimum,
    /// The duals are a ray.
    Contradiction,
    /// The columns are a ray.
    Ray,
    Nothing,
}

/// In the program's own units. The Lagrangian is the objective less the duals times the rows.
pub struct Answer {
    pub finding: Finding,
    pub x: Vec<f64>,
    pub duals: Vec<f64>,
}

/// `None` if the data are not finite, or the time runs out.
pub fn solve_cones(
    program: &ConeProgram,
    scaling: &Units,
    tolerance: f64,
    limits: &Limits,
) -> Option<Answer> {
    let Units { columns: units, objective, .. } = scaling;
    let mut blocks: Vec<(&Block, f64)> = program
        .blocks
        .iter()
        .zip(scaling.blocks.iter().copied())
        .filter(|pair| pair.1 != 0.0)
        .collect();
    // Equations and inequalities each make one cone, which Clarabel handles faster than many.
    blocks.sort_by_key(|(block, _)| (block.cone != Cone::Zero, block.cone != Cone::Nonnegative));
    let rows: Vec<(usize, f64)> = blocks
        .iter()
        .flat_map(|&(block, factor)| block.rows.clone().map(move |row| (row, factor)))
        .collect();

    // Clarabel's form is A x + s = b with s in the cones, so A is minus the rows' coefficients.
    let matrix = columns_of(program, &rows, units);
    let sides: Vec<f64> =
        rows.iter().map(|&(row, factor)| factor * program.rows[row].constant).collect();
    let mut costs = vec![0.0; program.columns];
    program.objective.terms.iter().for_each(|&(j, cost)| costs[j] += objective * cost * units[j]);
    let mut curvature = Symmetric::new(program.columns, &program.curvature);
    curvature.scale(units);
    curvature.values.iter_mut().for_each(|value| *value *= objective);
    // Clarabel would take a NaN and report success, and takes 1e20 for infinity.
    let mut numbers = itertools::chain!(&matrix.nzval, &sides, &costs, &curvature.values);
    if program.columns == 0 || !numbers.all(|number| number.is_finite()) {
        return None;
    }

    let Symmetric { starts, rows: places, values } = curvature;
    let curvature = CscMatrix::new(program.columns, program.columns, starts, places, values);
    let (cones, entries) = (cones_of(&blocks), matrix.nzval.len() + curvature.nzval.len());
    let settings = DefaultSettings {
        verbose: false,
        max_threads: 1,
        direct_solve_method: super::factorisation(entries),
        presolve_enable: false,
        tol_feas: tolerance,
        tol_gap_abs: tolerance,
        tol_gap_rel: tolerance,
        // By default it takes a program whose solution is large for an infeasible one.
        tol_infeas_rel: 1e-3 * tolerance,
        iterative_refinement_reltol: super::REFINEMENT * tolerance,
        iterative_refinement_abstol: super::REFINEMENT * tolerance,
        ..DefaultSettings::default()
    };
    let set_up =
        move || DefaultSolver::new(&curvature, &costs, &matrix, &sides, &cones, settings).ok();
    let solution = super::run(limits, entries, set_up)?;

    let mut duals = vec![0.0; program.rows.len()];
    rows.iter()
        .zip(&solution.z)
        .for_each(|(&(row, factor), z)| duals[row] = z * factor / objective);
    let finding = match solution.status {
        SolverStatus::PrimalInfeasible | SolverStatus::AlmostPrimalInfeasible => {
            Finding::Contradiction
        }
        SolverStatus::DualInfeasible | SolverStatus::AlmostDualInfeasible => Finding::Ray,
        _ if super::is_near_optimal(&solution) => Finding::Optimum,
        _ => Finding::Nothing,
    };
    Some(Answer {
        finding,
        x: solution.x.iter().zip(units).map(|(x, unit)| x * unit).collect(),
        duals,
    })
}

fn columns_of(program: &ConeProgram, rows: &[(usize, f64)], units: &[f64]) -> CscMatrix<f64> {
    let mut starts = vec![0; program.columns + 1];
    rows.iter().flat_map(|row| &program.rows[row.0].terms).for_each(|term| starts[term.0 + 1] += 1);
    (0..program.columns).for_each(|j| starts[j + 1] += starts[j]);
    let (mut next, count) = (starts.clone(), starts[program.columns]);
    let (mut places, mut values) = (vec![0; count], vec![0.0; count]);
    for (place, &(row, factor)) in rows.iter().enumerate() {
        for &(j, slope) in &program.rows[row].terms {
            (places[next[j]], values[next[j]]) = (place, -factor * slope * units[j]);
            next[j] += 1;
        }
    }
    CscMatrix::new(rows.len(), program.columns, starts, places, values)
}

fn cones_of(blocks: &[(&Block, f64)]) -> Vec<SupportedConeT<f64>> {
    let is_flat = |cone: Cone| matches!(cone, Cone::Zero | Cone::Nonnegative);
    let cone = |run: &[(&Block, f64)]| match (
        run[0].0.cone,
        run.iter().map(|pair| pair.0.rows.len()).sum(),
    ) {
        (Cone::Zero, size) => SupportedConeT::ZeroConeT(size),
        (Cone::Nonnegative, size) | (Cone::Second, size @ 1) => {
            SupportedConeT::NonnegativeConeT(size)
        }
        (Cone::Second, size) => SupportedConeT::SecondOrderConeT(size),
        (Cone::Power(exponent), _) => SupportedConeT::PowerConeT(exponent),
        (Cone::Exponential, _) => SupportedConeT::ExponentialConeT(),
    };
    blocks.chunk_by(|a, b| a.0.cone == b.0.cone && is_flat(a.0.cone)).map(cone).collect()
}
