//! The problem linearised at a point, in scaled units.
//!
//! A step u moves variable j by u_j times its scale, and each row is divided by its own scale, so
//! that its largest coefficient is 1.

use std::rc::Rc;

use super::{Point, Problem, Scaled, lagrangian};
use crate::program::{Bounds, Gradient, Hessian, SparseRow, largest};
use crate::solver::certificate::Candidate;

struct Parameters {
    /// Where a slope is infinite, it is taken this fraction of the variable's scale inside.
    nudge: f64,
    /// A step goes at most this fraction of the way to a pole.
    to_pole: f64,
    /// To the algorithms a row holds within this fraction of the size of its terms, ...
    violation: f64,
    /// ... plus this fraction of their typical size, ...
    violation_near_zero: f64,
    /// ... but within this fraction of its limit, or of its typical term up to 1.
    largest_violation: f64,
    /// The error of a computed sum, as a fraction of the size of its terms, ...
    rounding: f64,
    /// ... as far as this fraction of its limit, or of 1. More than that comes from a pole.
    largest_rounding: f64,
    /// But an inequality can be met with this fraction of its largest linear term to spare.
    spare: f64,
    /// The objective's scale is at least this fraction of how it varies, or of 1, ...
    of_variation: f64,
    /// ... and this fraction of its terms.
    of_terms: f64,
    /// How far a column might move when none of its family is in hand. So any gain counts.
    unknown_reach: f64,
}

const PARAMETERS: Parameters = Parameters {
    nudge: 1e-12,
    to_pole: 0.95,
    violation: 1e-9,
    violation_near_zero: 1e-11,
    largest_violation: 1e-6,
    rounding: 2e-15,
    largest_rounding: 1e-4,
    spare: 1e-6,
    of_variation: 1e-3,
    of_terms: 1e-5,
    unknown_reach: 1e15,
};

/// Where a step leaves a variable or a linearised row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Activity {
    Below,
    AtLower,
    Inactive,
    AtUpper,
    Above,
}

impl Activity {
    /// The limit that holds it, if one does.
    pub fn end(self, limits: Bounds) -> Option<f64> {
        match self {
            Self::AtLower => Some(limits.lower),
            Self::AtUpper => Some(limits.upper),
            _ => None,
        }
    }

    pub fn is_violated(self) -> bool {
        matches!(self, Self::Below | Self::Above)
    }
}

#[derive(Clone)]
pub struct Step {
    pub direction: Vec<f64>,
    pub variables: Vec<Activity>,
    pub rows: Vec<Activity>,
    /// Multipliers of the scaled rows, in the objective's units.
    pub multipliers: Vec<f64>,
}

impl Step {
    pub fn leaves_violation(&self) -> bool {
        self.rows.iter().any(|row| row.is_violated())
    }

    /// Whether it meets the rows, with as many active limits as there are variables.
    pub fn is_vertex(&self) -> bool {
        let activities = self.variables.iter().chain(&self.rows);
        let active = activities.filter(|&&one| one != Activity::Inactive).count();
        !self.leaves_violation() && active >= self.variables.len()
    }
}

#[derive(Clone)]
pub struct Row {
    pub slopes: SparseRow,
    pub scale: f64,
    /// The bounds on its scaled change.
    pub limits: Bounds,
    /// The violation, unscaled, up to which it holds.
    pub tolerance: f64,
    /// The violation, unscaled, that no correction can remove.
    pub noise: f64,
}

impl Row {
    /// In scaled units.
    pub fn violation(&self) -> f64 {
        self.limits.violation(0.0)
    }

    pub fn holds(&self) -> bool {
        self.violation() * self.scale <= self.tolerance
    }
}

#[derive(Clone)]
pub struct Linearisation<'a> {
    pub scaled: Rc<Scaled<'a>>,
    pub point: Point,
    pub scales: Vec<f64>,
    pub gradient: Vec<f64>,
    /// The size of the objective's terms, which sets its rounding error.
    pub objective_size: f64,
    pub rows: Vec<Row>,
}

impl<'a> Linearisation<'a> {
    pub fn new(scaled: Rc<Scaled<'a>>, point: Point) -> Self {
        let mut gradients = finite_gradients(&scaled, &point);
        let objective = gradients.remove(0);
        let scales = scaled.scales(&point, &gradients);
        let mut gradient = vec![0.0; scales.len()];
        objective.slopes.into_iter().for_each(|(j, slope)| gradient[j] = slope * scales[j]);
        let rows = itertools::izip!(gradients, scaled.problem.row_limits(), &point.rows);
        let rows = rows
            .map(|(row, &limits, &value)| scaled_row(&scaled, &scales, row, limits, value))
            .collect();
        Self { scaled, point, scales, gradient, objective_size: objective.size, rows }
    }

    /// The same problem at another point.
    pub fn at(&self, point: Point) -> Self {
        Self::new(self.scaled.clone(), point)
    }

    /// With the sizes that the linear variables and the objective have here as their typical ones.
    pub fn with_its_own_scaling(&self) -> Self {
        let mut scaling = self.scaled.scaling.clone();
        for (typical, &scale) in scaling.typical.iter_mut().zip(&self.scales) {
            typical.get_or_insert(scale);
        }
        let value = self.point.objective - self.scaled.tape.constant_term(0);
        let slopes: f64 = self.gradient.iter().map(|slope| slope.abs()).sum();
        // Where its terms cancel, what is left may be only rounding.
        let variation =
            value.abs() + slopes + (PARAMETERS.of_variation * self.objective_size).min(1.0);
        scaling.objective = if variation.is_normal() { variation } else { 1.0 };
        Self::new(self.scaled.with_scaling(scaling).into(), self.point.clone())
    }

    pub fn problem(&self) -> &'a Problem<'a> {
        self.scaled.problem
    }

    /// The scaled Hessian of the Lagrangian, over `unit`.
    pub fn hessian(&self, objective_weight: f64, duals: &[f64], unit: f64) -> Hessian {
        let (tape, at) = (&self.scaled.tape, &self.point.at);
        let adjoints = tape.adjoints(at, &lagrangian(objective_weight, duals));
        let mut hessian = tape.hessian(at, &adjoints, self.scales.len());
        hessian.rescale(&self.scales, unit);
        hessian
    }

    /// The bounds on a variable's scaled step, short of any pole.
    pub fn limits(&self, j: usize) -> Bounds {
        let variable = &self.scaled.variables[j];
        let Bounds { lower, upper } =
            variable.bounds.from(self.point.x[j]).divided_by(self.scales[j]);
        let fractions =
            variable.poles.map(|is_pole| if is_pole { PARAMETERS.to_pole } else { 1.0 });
        Bounds { lower: lower * fractions[0], upper: upper * fractions[1] }
    }

    /// Where a multiple of a step leads. A step to a bound lands on it exactly.
    pub fn moved(&self, direction: &[f64], step_length: f64) -> Vec<f64> {
        let land = |(j, entry): (usize, &f64)| {
            let (variable, limits) = (&self.scaled.variables[j], self.limits(j));
            match step_length * entry {
                step if step <= limits.lower && !variable.poles[0] => variable.bounds.lower,
                step if step >= limits.upper && !variable.poles[1] => variable.bounds.upper,
                step => {
                    variable.bounds.clamp(self.point.x[j] + limits.clamp(step) * self.scales[j])
                }
            }
        };
        direction.iter().enumerate().map(land).collect()
    }

    /// `None` if the program is undefined there.
    pub fn point_along(&self, direction: &[f64], step_length: f64) -> Option<Point> {
        self.scaled.point(self.moved(direction, step_length)).ok()
    }

    /// No move, with these duals, and held by whatever is on or past its limit.
    pub fn null_step(&self, duals: &[f64]) -> Step {
        let activity = |limits: Bounds| match () {
            _ if limits.lower >= 0.0 => Activity::AtLower,
            _ if limits.upper <= 0.0 => Activity::AtUpper,
            _ => Activity::Inactive,
        };
        Step {
            direction: vec![0.0; self.scales.len()],
            variables: (0..self.scales.len()).map(|j| activity(self.limits(j))).collect(),
            rows: self.rows.iter().map(|row| activity(row.limits)).collect(),
            multipliers: duals.iter().zip(&self.rows).map(|(dual, row)| dual * row.scale).collect(),
        }
    }

    /// The largest scaled violation among the rows that miss their tolerance.
    pub fn worst_violation(&self) -> f64 {
        largest(self.rows.iter().filter(|row| !row.holds()).map(Row::violation))
    }

    pub fn is_feasible(&self) -> bool {
        self.rows.iter().all(Row::holds)
    }

    /// Whether no correction could meet the rows more closely.
    pub fn is_met_to_rounding(&self) -> bool {
        self.rows.iter().all(|row| row.violation() * row.scale <= row.noise)
    }

    /// What errors in the objective are relative to. A constant term does not inflate it, and it
    /// does not vanish with an optimum of zero, or with terms that cancel.
    pub fn objective_scale(&self) -> f64 {
        let (value, variation) = (self.point.objective, self.scaled.scaling.objective);
        let terms = (self.objective_size - value.abs())
            .min((value.abs() + variation) / PARAMETERS.of_variation);
        value.abs().min((value - self.scaled.tape.constant_term(0)).abs())
            + PARAMETERS.of_variation * variation.min(1.0)
            + PARAMETERS.of_terms * terms
    }

    /// The size of the scaled gradient, by which the subproblems divide their objectives.
    pub fn gradient_size(&self) -> f64 {
        let movable = self
            .gradient
            .iter()
            .zip(&self.scaled.variables)
            .filter(|pair| !pair.1.bounds.is_point());
        let floor = 1e-2 * self.objective_scale() / self.gradient.len().max(1) as f64;
        largest(movable.map(|pair| *pair.0)).max(floor)
    }

    /// The rounding error of a sum whose terms have this size.
    pub fn rounding(size: f64) -> f64 {
        PARAMETERS.rounding * size
    }

    /// The scaled gradient of the Lagrangian.
    pub fn reduced_costs(&self, objective_weight: f64, multipliers: &[f64]) -> Vec<f64> {
        let mut costs: Vec<f64> =
            self.gradient.iter().map(|slope| objective_weight * slope).collect();
        for (row, &multiplier) in self.rows.iter().zip(multipliers).filter(|pair| *pair.1 != 0.0) {
            row.slopes.iter().for_each(|&(j, slope)| costs[j] -= multiplier * slope);
        }
        costs
    }

    /// For each variable, the sum over its rows of its coefficient times `size` of the multiplier, in magnitude.
    pub fn column_terms(&self, multipliers: &[f64], size: impl Fn(f64) -> f64) -> Vec<f64> {
        let mut terms = vec![0.0; self.scales.len()];
        for (row, multiplier) in self.rows.iter().zip(multipliers).filter(|pair| *pair.1 != 0.0) {
            let size = size(multiplier.abs());
            row.slopes.iter().for_each(|&(j, slope)| terms[j] += size * slope.abs());
        }
        terms
    }

    /// Multipliers of the rows as stated, from those of the scaled rows.
    pub fn duals(&self, multipliers: &[f64]) -> Vec<f64> {
        multipliers.iter().zip(&self.rows).map(|(multiplier, row)| multiplier / row.scale).collect()
    }

    /// How far a column of each family might move: as far as the whole family's sum at `x`.
    pub fn family_scales(&self, x: &[f64]) -> Vec<f64> {
        let mut sizes = vec![(0.0, 0.0); self.problem().program.families.len()];
        for (column, j) in self.scaled.columns.iter().zip(self.problem().variable_count()..) {
            let (sum, scale) = &mut sizes[usize::from(column.family)];
            (*sum, *scale) = (*sum + x[j], self.scales[j].max(*scale));
        }
        let size = |(sum, scale): (f64, f64)| [sum, scale].into_iter().find(|&size| size > 0.0);
        sizes.into_iter().map(|sizes| size(sizes).unwrap_or(PARAMETERS.unknown_reach)).collect()
    }

    /// This point with these duals, in the terms of the program as written.
    pub fn candidate(&self, objective_weight: f64, duals: &[f64]) -> Candidate {
        let costs = self.scaled.reduced_costs(&self.point, objective_weight, duals);
        self.scaled.candidate(&self.point.x, duals, costs)
    }
}

fn scaled_row(
    scaled: &Scaled,
    scales: &[f64],
    Gradient { mut slopes, size }: Gradient,
    limits: Bounds,
    value: f64,
) -> Row {
    let term = |&(j, slope): &(usize, f64)| {
        (slope * scaled.variables[j].typical.unwrap_or(scales[j])).abs()
    };
    let typical = if slopes.is_empty() { 1.0 } else { slopes.iter().map(term).sum() };
    let limit = limits.clamp(value).abs();
    let linear =
        slopes.iter().filter(|entry| scaled.variables[entry.0].is_linear && !limits.is_point());
    let spare = PARAMETERS.spare * largest(linear.map(|&(j, slope)| slope * scales[j]));
    let rounding =
        (PARAMETERS.rounding * size).min(spare.max(PARAMETERS.largest_rounding * limit.max(1.0)));
    let allowed = (PARAMETERS.violation * size + PARAMETERS.violation_near_zero * typical)
        .min(PARAMETERS.largest_violation * limit.max(typical.min(1.0)));

    slopes.retain(|entry| entry.1 != 0.0);
    let is_usable = |scale: &f64| (scale * scale).is_normal();
    let scale = [scaled.reach(&slopes, scales), limits.violation(value)]
        .into_iter()
        .find(is_usable)
        .unwrap_or(1.0);
    slopes.iter_mut().for_each(|(j, slope)| *slope *= scales[*j] / scale);
    let noise = rounding + PARAMETERS.rounding / PARAMETERS.violation * allowed;
    Row {
        slopes,
        scale,
        limits: limits.from(value).divided_by(scale),
        tolerance: allowed + rounding,
        noise,
    }
}

/// Slopes to step by. The certificate takes its own, which may be infinite.
fn finite_gradients(scaled: &Scaled, point: &Point) -> Vec<Gradient> {
    let singular = |rows: &[Gradient]| -> Vec<usize> {
        let entries = rows.iter().flat_map(|row| &row.slopes);
        entries.filter(|entry| !entry.1.is_finite()).map(|entry| entry.0).collect()
    };
    let mut rows = scaled.tape.gradients(&point.at, &scaled.sweeps);
    let offenders = singular(&rows);
    if offenders.is_empty() {
        return rows;
    }
    for direction in [1.0, -1.0] {
        let mut x = point.x.clone();
        for &j in &offenders {
            let variable = &scaled.variables[j];
            let inward = if point.x[j] >= variable.bounds.upper { -1.0 } else { direction };
            let scale = variable.typical.unwrap_or(1.0).max(point.x[j].abs());
            x[j] = variable.bounds.clamp(point.x[j] + inward * PARAMETERS.nudge * scale);
        }
        let nudged = scaled.point(x).map(|near| scaled.tape.gradients(&near.at, &scaled.sweeps));
        if let Some(rows) = nudged.ok().filter(|rows| singular(rows).is_empty()) {
            return rows;
        }
    }
    rows.iter_mut().for_each(|row| row.slopes.retain(|entry| entry.1.is_finite()));
    rows
}
