//! Guesses at a path along which the objective falls without end: a ray, a curve of powers, or a way into a pole.

use super::THRESHOLDS;
use crate::program::{Bounds, Course, Gradient, SparseRow, dot};
use crate::solver::algebra::{annihilate, max_norm, scatter};
use crate::solver::certificate::{Candidate, Certificate, Checker};
use crate::solver::problem::Linearisation;

/// A variable this much nearer to a pole than its typical size is on its way there.
const AT_POLE: f64 = 1e-9;
/// A variable that has grown or shrunk by this factor is on its way to infinity or to zero.
const GROWN: f64 = 100.0;

/// `origin` shows that the rows can hold, and `course` gives the path of each variable.
fn check(
    checker: &Checker,
    origin: &Linearisation,
    course: impl Fn(usize) -> Course,
) -> Option<Certificate> {
    let (x, values) = origin.point.x.split_at(origin.problem().variable_count());
    let columns = origin.scaled.columns.iter().copied().zip(values.iter().copied()).collect();
    let courses: Vec<Course> = (0..origin.scales.len()).map(course).collect();
    checker.unbounded(&Candidate { x: x.to_vec(), columns, duals: Vec::new() }, &courses)
}

/// From a feasible `origin`, a point that a search has gone on to, and the move that led there.
pub fn endless_fall(
    checker: &Checker,
    origin: &Linearisation,
    far: &Linearisation,
    last_move: &[f64],
) -> Option<Certificate> {
    let problem = far.problem();
    // An objective with a floor has no such path.
    if problem.program.output_ranges(&problem.presolved.bounds)[0].lower.is_finite() {
        return None;
    }
    let origin = if origin.scaled.columns == far.scaled.columns { origin } else { far };
    let (x, variables) = (&far.point.x, &far.scaled.variables);
    let typical = |j: usize| variables[j].typical.unwrap_or(origin.scales[j]);
    let into_pole = |j: usize| {
        let ends = [variables[j].bounds.lower, variables[j].bounds.upper]
            .into_iter()
            .zip(variables[j].poles);
        let pole = ends
            .into_iter()
            .find(|&(end, is_pole)| is_pole && (x[j] - end).abs() < AT_POLE * typical(j));
        let origin = pole.map_or(x[j], |pole| pole.0);
        Course { origin, rate: x[j] - origin, power: -1.0 }
    };
    // Each variable's power of t is its growth beside that of the slowest that grows, to the nearest half.
    let growth = |j: usize| match x[j].abs() {
        size if size > GROWN * origin.point.x[j].abs().max(typical(j)) => (size / typical(j)).ln(),
        size if 0.0 < size && size < origin.point.x[j].abs() / GROWN => {
            (size / origin.point.x[j].abs()).ln()
        }
        _ => 0.0,
    };
    let slowest = (0..x.len()).map(growth).filter(|&growth| growth > 0.0).reduce(f64::min);
    let by_powers = |lead: f64| {
        let slowest = slowest?;
        check(checker, origin, |j| match (2.0 * growth(j) / slowest).round() / 2.0 {
            0.0 => Course { origin: x[j], rate: 0.0, power: 1.0 },
            power => Course {
                origin: 0.0,
                rate: x[j],
                power: if power > 1.0 { power + lead } else { power },
            },
        })
    };
    (last_move.len() == x.len())
        .then(|| along_ray(checker, origin, last_move))
        .flatten()
        .or_else(|| {
            (0..x.len())
                .any(|j| into_pole(j).rate != 0.0)
                .then(|| check(checker, origin, into_pole))?
        })
        .or_else(|| [0.0, 1.0].into_iter().find_map(by_powers))
}

/// From a feasible point, and a direction that may be close to a ray.
pub fn along_ray(
    checker: &Checker,
    local: &Linearisation,
    direction: &[f64],
) -> Option<Certificate> {
    let (problem, count) = (local.problem(), local.scales.len());
    let direction: Vec<f64> =
        direction.iter().zip(&local.scales).map(|(rate, scale)| rate / scale).collect();
    // Along a ray the curved functions end up straight, so it is in the null space of their Hessians.
    let duals: Vec<f64> =
        local.rows.iter().enumerate().map(|(r, row)| -(0.5 + scatter(r)) / row.scale).collect();
    let hessian = local.hessian(local.gradient_size().recip(), &duals, 1.0);
    let mut curved = vec![SparseRow::new(); hessian.matrix.size()];
    for (i, j, value) in hessian.matrix.entries().filter(|entry| entry.2 != 0.0) {
        curved[i].push((j, value));
        curved[j].extend((i != j).then_some((i, value)));
    }
    curved.extend(arguments(local));
    let rows = || local.rows.iter().zip(&problem.affine);
    curved.extend(rows().filter(|pair| !pair.1).map(|pair| pair.0.slopes.clone()));
    let links =
        hessian.links.iter().zip(count..).map(|(link, j)| [&link[..], &[(j, -1.0)]].concat());

    THRESHOLDS.into_iter().find_map(|threshold| {
        let least = threshold * max_norm(&direction);
        let is_open = |limits: Bounds, rate: f64| limits.end(-rate).is_infinite();
        let keep = |(&rate, j): (&f64, usize)| {
            if rate.abs() > least && is_open(local.limits(j), rate) { rate } else { 0.0 }
        };
        let mut ray = hessian.extend(&Vec::from_iter(direction.iter().zip(0..).map(keep)));
        let is_level = |row: &SparseRow| {
            let terms: f64 = row.iter().map(|&(j, slope)| (slope * ray[j]).abs()).sum();
            dot(row, &ray).abs() <= threshold.sqrt() * terms
        };
        let limited = rows()
            .filter(|(row, affine)| **affine && row.limits != Bounds::FREE)
            .map(|pair| pair.0);
        let binding = limited
            .filter(|row| is_level(&row.slopes) || !is_open(row.limits, dot(&row.slopes, &ray)));
        let level = binding.map(|row| &row.slopes).chain(curved.iter().filter(|row| is_level(row)));
        let level: Vec<SparseRow> = level.cloned().chain(links.clone()).collect();
        let scales: Vec<f64> = ray.iter().map(|rate| rate.abs()).collect();
        annihilate(&level, &mut ray, &scales, problem.limits);
        check(checker, local, |j| Course {
            origin: local.point.x[j],
            rate: ray[j] * local.scales[j],
            power: 1.0,
        })
    })
}

/// The scaled slopes of the linear arguments of the curved functions, which a ray often leaves as they are.
fn arguments(local: &Linearisation) -> Vec<SparseRow> {
    let program = local.problem().program;
    let tape = program.restrict(&program.linear_arguments(), &local.scaled.columns);
    let Some(sweeps) = tape.sweeps(100 * tape.size()) else { return Vec::new() };
    let scaled = |row: Gradient| {
        row.slopes.into_iter().map(|(j, slope)| (j, slope * local.scales[j])).collect()
    };
    tape.gradients(&tape.evaluate(&local.point.x), &sweeps).into_iter().map(scaled).collect()
}
