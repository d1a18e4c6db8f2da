//! From a set of rows and bounds that cannot hold together, to one with nothing to spare.

use itertools::Itertools;

use crate::program::{Bounds, Program, SparseRow, largest};
use crate::solver::algebra::{max_norm, scatter};
use crate::solver::backend::LinearProgram;
use crate::solver::limits::Limits;
use crate::solver::outcome::{Culprit, Status};

struct Parameters {
    /// The members that are tested one by one, times the size of their program, may come to this: under a second.
    work: usize,
    /// What Clarabel is asked for in the search for a corner.
    tolerance: f64,
    /// Its answer leaves a little weight off the corner. Each of these fractions of the largest is tried as the line.
    thresholds: [f64; 3],
}

const PARAMETERS: Parameters =
    Parameters { work: 300_000, tolerance: 1e-11, thresholds: [1e-2, 1e-4, 1e-7] };

/// The status of a program, with the conflict that proves it infeasible.
pub type Oracle<'o> = &'o dyn Fn(&Program) -> Option<(Status, Vec<Culprit>)>;

/// The members as a program of their own, with the number that each of its rows and variables has in `program`.
fn part(program: &Program, members: &[Culprit]) -> (Program, Vec<usize>, Vec<usize>) {
    let rows = members
        .iter()
        .filter_map(|member| if let Culprit::Row(r) = member { Some(*r) } else { None })
        .collect_vec();
    let (part, variables) =
        program.part(&rows, |j| members.binary_search(&Culprit::Bounds(j)).is_ok());
    (part, rows, variables)
}

/// Those among `members` that the user wrote. The rest stand for a `max`, and are part of the rows that use it.
fn stated(program: &Program, mut members: Vec<Culprit>) -> Vec<Culprit> {
    let variables = program.variables_in(&program.stated[1..]).into_iter().sorted().collect_vec();
    members.retain(|member| match member {
        Culprit::Row(r) => r + 1 < program.stated.len(),
        Culprit::Bounds(j) => variables.binary_search(j).is_ok(),
    });
    members
}

/// A conflict within `conflict`, and whether it was shown that the rest can hold without any one member.
///
/// This is the deletion filter of Chinneck and Dravnieks (1991), in which each test is a solve.
pub fn irreducible(
    program: &Program,
    conflict: Vec<Culprit>,
    solve: Oracle,
    limits: &Limits,
) -> (Vec<Culprit>, bool) {
    if conflict.len() == 1 {
        return (conflict, true);
    }
    // `Ok` with a conflict among these members; or else whether they are known to have none.
    let test = |members: &[Culprit]| {
        let (part, rows, variables) = part(program, members);
        let here = |member: Culprit| match member {
            Culprit::Row(r) => rows.get(r).copied().map(Culprit::Row),
            Culprit::Bounds(j) => variables.get(j).copied().map(Culprit::Bounds),
        };
        match solve(&part) {
            Some((Status::Infeasible, found)) => {
                Ok(found.into_iter().filter_map(here).sorted().collect_vec())
            }
            other => Err(other.is_some_and(|other| other.0 == Status::Optimal)),
        }
    };
    let mut members = stated(program, conflict);
    members = corners(program, &members, limits)
        .into_iter()
        .find_map(|corner| test(&corner).ok())
        .unwrap_or(members);
    let (mut work, mut is_irreducible) = (0, true);
    for member in members.clone() {
        let others = members.iter().copied().filter(|&other| other != member).collect_vec();
        if others.len() < members.len() {
            work += part(program, &others).0.graph.size();
            if work > PARAMETERS.work || limits.expired() {
                return (members, false);
            }
            match test(&others) {
                Ok(fewer) => members = fewer,
                Err(is_needed) => is_irreducible &= is_needed,
            }
        }
    }
    (members, is_irreducible)
}

/// For linear rows, guesses at a much smaller conflict.
///
/// The multipliers that prove a contradiction form a polyhedron, and each of its corners is a conflict
/// with nothing to spare (Gleeson and Ryan, 1990). Uneven costs make the cheapest corner unique.
fn corners(program: &Program, members: &[Culprit], limits: &Limits) -> Vec<Vec<Culprit>> {
    let (part, rows, variables) = part(program, members);
    if !part.families.is_empty()
        || part.rows.len() != rows.len()
        || part.affine_rows().contains(&false)
    {
        return Vec::new();
    }
    let linear = part.linear_rows(&(0..rows.len()).collect_vec()).into_iter();
    let linear = linear.map(|row| (Culprit::Row(rows[row.row]), row.terms, row.limits));
    let bounds = part
        .variables
        .iter()
        .enumerate()
        .map(|(j, own)| (Culprit::Bounds(variables[j]), vec![(j, 1.0)], own.bounds));
    // One equation for each variable says that its column cancels, and the last that the limits sum to 1.
    let (mut weights, mut owners) = (LinearProgram::default(), Vec::new());
    let mut equations = vec![SparseRow::new(); variables.len() + 1];
    for (owner, terms, ends) in linear.chain(bounds) {
        let size = largest(terms.iter().map(|term| term.1)).max(f64::MIN_POSITIVE.sqrt());
        for sign in [1.0, -1.0].into_iter().filter(|&sign| ends.end(sign).is_finite()) {
            let k =
                weights.add_column(1.0 + 0.5 * scatter(owners.len().pow(2)), Bounds::NONNEGATIVE);
            for &(j, slope) in terms.iter().chain(&[(variables.len(), ends.end(sign))]) {
                equations[j].push((k, sign * slope / size));
            }
            owners.push(owner);
        }
    }
    for (j, mut equation) in equations.into_iter().enumerate() {
        let size = largest(equation.iter().map(|entry| entry.1)).max(f64::MIN_POSITIVE);
        equation.iter_mut().for_each(|entry| entry.1 /= size);
        weights.rows.push((equation, Bounds::point(f64::from(j == variables.len()))));
    }
    let Some(solution) = weights.solve(PARAMETERS.tolerance, limits) else { return Vec::new() };
    let corner = |threshold: f64| {
        let least = threshold * max_norm(&solution.x);
        owners
            .iter()
            .zip(&solution.x)
            .filter(|pair| *pair.1 > least)
            .map(|pair| *pair.0)
            .sorted()
            .dedup()
            .collect_vec()
    };
    PARAMETERS
        .thresholds
        .into_iter()
        .map(corner)
        .dedup()
        .filter(|corner| corner.len() < members.len())
        .collect()
}
