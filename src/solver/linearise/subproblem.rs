//! The subproblem for a step: the objective plus the price of violating the linearised rows, within
//! the trust region. It is a linear program, or with a convex curvature a quadratic one.

use super::penalty::Penalty;
use crate::program::{Bounds, Hessian, SparseRow, dot};
use crate::solver::algebra::add_multiple;
use crate::solver::backend::{FAR, LinearProgram, LinearSolution};
use crate::solver::problem::{Activity, Linearisation, Step};

struct Parameters {
    /// What Clarabel is asked for. The Newton step supplies the last digits.
    tolerance: f64,
    /// The same while the steps are long and gain much.
    rough_tolerance: f64,
    /// The region of the linear variables, in which the linearisation has no error of its own.
    linear_radius: f64,
    /// A step shorter than this is magnified to this length, to keep it well above the tolerance, ...
    shortest: f64,
    /// ... but by no more than the reciprocal of this.
    least_zoom: f64,
    /// The rows are first tried without slacks if their violation is below this fraction of the radius, ...
    nearly_feasible: f64,
    /// ... and that answer stands if every multiplier is below this fraction of its row's price.
    affordable: f64,
    /// A row is violated by more than this.
    violated: f64,
    /// A limit is active within this distance whatever its multiplier, and never beyond this one.
    active: Bounds,
    /// The farthest that the answer is moved to put it on an active bound.
    snap: f64,
    /// Fractions of each row's own size that are added to the Hessian's diagonal in turn. The last always suffices.
    convexifiers: [f64; 6],
    /// With more entries than this, a test of definiteness may outlast a time limit.
    long: usize,
}

const PARAMETERS: Parameters = Parameters {
    tolerance: 1e-9,
    rough_tolerance: 1e-6,
    linear_radius: 1e3,
    shortest: 1e-2,
    least_zoom: 1e-9,
    nearly_feasible: 1e-2,
    affordable: 0.5,
    violated: 1e-7,
    active: Bounds { lower: 1e-10, upper: 1e-3 },
    snap: 1e-5,
    convexifiers: [1e-9, 1e-4, 1e-2, 0.1, 0.4, 1.0],
    long: 50_000,
};

/// The Hessian in the nonlinear variables, with about the least addition to its diagonal that makes
/// it convex. A product with a linear variable is left out: making that convex would hold back a
/// move that the second-order correction makes good for nothing.
pub fn convexified(local: &Linearisation, mut hessian: Hessian) -> Hessian {
    let is_curved = |j: usize| {
        f64::from(
            local
                .scaled
                .variables
                .get(j)
                .is_none_or(|own| !own.is_linear && !own.bounds.is_point()),
        )
    };
    hessian.matrix.scale(&(0..hessian.matrix.size()).map(is_curved).collect::<Vec<_>>());
    let sizes = hessian.matrix.row_sums();
    let shifted = |fraction: f64, floor: f64| {
        let mut matrix = hessian.matrix.clone();
        matrix.add_to_diagonal(|j| if sizes[j] > 0.0 { fraction * sizes[j] } else { floor });
        matrix
    };
    let is_enough = |&fraction: &f64| {
        let matrix = shifted(fraction, 1.0);
        let is_long = matrix.values.len() > PARAMETERS.long;
        fraction == 1.0
            || local.problem().limits.wait_for(is_long, move || matrix.is_definite()) == Some(true)
    };
    Hessian {
        matrix: shifted(PARAMETERS.convexifiers.into_iter().find(is_enough).unwrap_or(1.0), 0.0),
        links: hessian.links,
    }
}

/// Where a subproblem seeks its step, and how closely.
#[derive(Clone, Copy)]
pub struct Region {
    /// The nonlinear variables move by at most this, so zero solves for the linear ones alone.
    pub radius: f64,
    /// About how long the step will be.
    pub length: f64,
    pub is_rough: bool,
}

#[derive(Clone, Copy)]
pub struct Subproblem<'s> {
    pub local: &'s Linearisation<'s>,
    pub penalty: &'s Penalty,
    pub curvature: Option<&'s Hessian>,
    pub region: Region,
    /// The variables that must stay where they are. It may be shorter than all of them.
    pub parked: &'s [bool],
}

impl Subproblem<'_> {
    /// The best step over the columns in hand. `None` if Clarabel fails.
    pub fn solve(&self) -> Option<Step> {
        let zoom = (self.region.length / PARAMETERS.shortest).clamp(PARAMETERS.least_zoom, 1.0);
        let is_wide = zoom >= PARAMETERS.shortest;
        let radius =
            PARAMETERS.linear_radius * if is_wide { self.region.radius.max(1.0) } else { zoom };
        // The rows nearly always limit a family's columns, and a box around them would slow Clarabel.
        let has_columns = !self.local.scaled.columns.is_empty() && is_wide;
        let unboxed = has_columns.then(|| self.within([radius, f64::INFINITY], zoom)).flatten();
        unboxed.or_else(|| self.within([radius; 2], zoom)).or_else(|| self.within([1.0; 2], 1.0))
    }

    /// With these radii for the stored linear variables, and for the columns that have no upper bound.
    fn within(&self, [linear_radius, column_radius]: [f64; 2], zoom: f64) -> Option<Step> {
        let (local, problem) = (self.local, self.local.problem());
        let radius = |j: usize| match local.scaled.variables[j] {
            _ if self.parked.get(j) == Some(&true) => 0.0,
            own if j >= problem.variable_count() && own.bounds.upper.is_infinite() => column_radius,
            own if own.is_linear => linear_radius,
            _ => self.region.radius.min(0.5 * FAR * zoom),
        };
        let limit = |j: usize| local.limits(j).intersect(Bounds::within(radius(j)));
        let limits: Vec<Bounds> = (0..local.scales.len()).map(limit).collect();

        if limits.iter().all(|limits| limits.is_point()) {
            return Some(self.without_a_move());
        }
        let solve = |is_elastic: bool| self.solve_within(&limits, zoom, is_elastic);
        // Slacks make the program half as large again. They would stay at zero if no multiplier reaches its price.
        let is_affordable = |step: &Step| {
            let prices = self.penalty.scaled_prices(local);
            step.multipliers
                .iter()
                .zip(prices)
                .all(|(multiplier, price)| multiplier.abs() <= PARAMETERS.affordable * price)
        };
        let is_near = !self.penalty.is_restoring()
            && local.worst_violation() < PARAMETERS.nearly_feasible * self.region.radius;
        is_near.then(|| solve(false).filter(is_affordable)).flatten().or_else(|| solve(true))
    }

    /// With `is_elastic` a row may be violated, at its price.
    fn solve_within(&self, limits: &[Bounds], zoom: f64, is_elastic: bool) -> Option<Step> {
        let (local, problem) = (self.local, self.local.problem());
        let mut program = LinearProgram::default();
        let column = |(limits, slope): (&Bounds, &f64)| {
            let cost = self.penalty.objective_weight() * slope / self.penalty.unit;
            (!limits.is_point()).then(|| program.add_column(cost, limits.divided_by(zoom)))
        };
        let columns: Vec<Option<usize>> = limits.iter().zip(&local.gradient).map(column).collect();
        let rows = self.add_rows(&mut program, (&columns, limits), zoom, is_elastic);
        let is_rough = self.region.is_rough && !problem.is_linear();
        let tolerance = if is_rough { PARAMETERS.rough_tolerance } else { PARAMETERS.tolerance };
        let solution = match self.curvature {
            None => program.solve(tolerance, problem.limits)?,
            Some(curvature) => {
                let entries = add_curvature(&mut program, columns.clone(), curvature, zoom);
                program.solve_with(entries, tolerance, problem.limits)?
            }
        };
        Some(self.step(&solution, &columns, &rows, limits, zoom))
    }

    /// Where nothing can move, each violated row's multiplier is its price.
    fn without_a_move(&self) -> Step {
        let mut step = self.local.null_step(&vec![0.0; self.local.rows.len()]);
        for (r, price) in self.penalty.scaled_prices(self.local).into_iter().enumerate() {
            (step.rows[r], step.multipliers[r]) = match &self.local.rows[r] {
                row if row.holds() => continue,
                row if row.limits.lower > 0.0 => (Activity::Below, price),
                _ => (Activity::Above, -price),
            };
        }
        step
    }

    /// Adds the rows that a step could violate, and lists them.
    fn add_rows(
        &self,
        program: &mut LinearProgram,
        (columns, limits): (&[Option<usize>], &[Bounds]),
        zoom: f64,
        is_elastic: bool,
    ) -> Vec<usize> {
        let (prices, mut shown) = (self.penalty.scaled_prices(self.local), Vec::new());
        for (r, row) in self.local.rows.iter().enumerate() {
            let reach = row
                .slopes
                .iter()
                .map(|&(j, slope)| slope.abs() * limits[j].upper.max(-limits[j].lower));
            let (Bounds { lower, upper }, cap) =
                (row.limits.divided_by(zoom), 2.0 * reach.sum::<f64>() / zoom + 1.0);
            // A limit beyond reach is left out, and a violation beyond reach cut short, which changes no slope.
            let bounds = match lower >= upper {
                true => Bounds::point(Bounds::within(cap).clamp(lower)),
                false => Bounds {
                    lower: if lower < -cap { f64::NEG_INFINITY } else { lower.min(cap) },
                    upper: if upper > cap { f64::INFINITY } else { upper.max(-cap) },
                },
            };
            if bounds == Bounds::FREE || prices[r] == 0.0 {
                continue;
            }
            let mut entries: SparseRow =
                row.slopes.iter().filter_map(|&(j, slope)| Some((columns[j]?, slope))).collect();
            let has_slack = |&sign: &f64| is_elastic && bounds.end(sign).is_finite();
            for sign in [1.0, -1.0].into_iter().filter(has_slack) {
                entries.push((
                    program.add_column(prices[r] / self.penalty.unit, Bounds::NONNEGATIVE),
                    sign,
                ));
            }
            program.rows.push((entries, bounds));
            shown.push(r);
        }
        shown
    }

    fn step(
        &self,
        solution: &LinearSolution,
        columns: &[Option<usize>],
        rows: &[usize],
        limits: &[Bounds],
        zoom: f64,
    ) -> Step {
        let (local, unit) = (self.local, self.penalty.unit);
        let mut multipliers = vec![0.0; local.rows.len()];
        rows.iter().zip(&solution.duals).for_each(|(&r, dual)| multipliers[r] = dual * unit);
        let mut direction: Vec<f64> = columns
            .iter()
            .map(|column| column.map_or(0.0, |column| solution.x[column] * zoom))
            .collect();

        // An interior-point answer lies near its active limits, not on them. Of a distance and its
        // multiplier one tends to zero, so the smaller of the two says which.
        let activity = |value: f64, bounds: Bounds, multiplier: f64| {
            let is_on = |distance: f64, pull: f64| distance < PARAMETERS.active.clamp(pull / unit);
            let (below, above) = ((value - bounds.lower) / zoom, (bounds.upper - value) / zoom);
            match () {
                _ if bounds.is_point() || below <= above && is_on(below, multiplier) => {
                    Activity::AtLower
                }
                _ if is_on(above, -multiplier) => Activity::AtUpper,
                _ => Activity::Inactive,
            }
        };
        let prices = self.penalty.scaled_prices(local);
        let of_row = |r: usize| {
            let (value, limits) = (dot(&local.rows[r].slopes, &direction), local.rows[r].limits);
            // Only a row that is paid its full price is truly left violated.
            match limits.violation(value) > PARAMETERS.violated * zoom
                && multipliers[r].abs() > 0.99 * prices[r]
            {
                true if value < limits.lower => Activity::Below,
                true => Activity::Above,
                false => activity(value, limits, multipliers[r]),
            }
        };
        let rows = (0..multipliers.len()).map(of_row).collect();
        let mut costs = local.reduced_costs(self.penalty.objective_weight(), &multipliers);
        if let Some(curvature) = self.curvature {
            add_multiple(&mut costs, unit, &curvature.times(&direction));
        }
        let mut variables = Vec::with_capacity(direction.len());
        for (j, step) in direction.iter_mut().enumerate() {
            // The trust region is no limit of the program's own.
            let own = local.limits(j);
            variables.push(activity(*step, own, costs[j]));
            let end =
                variables[j].end(own).filter(|end| (end - *step).abs() <= PARAMETERS.snap * zoom);
            *step = limits[j].clamp(end.unwrap_or(*step));
        }
        Step { direction, variables, rows, multipliers }
    }
}

/// Adds the columns and equations of the links, and returns the curvature over the program's columns.
fn add_curvature(
    program: &mut LinearProgram,
    mut columns: Vec<Option<usize>>,
    curvature: &Hessian,
    zoom: f64,
) -> Vec<(usize, usize, f64)> {
    for link in &curvature.links {
        let own = program.add_column(0.0, Bounds::FREE);
        let entries = link.iter().filter_map(|&(j, slope)| Some((columns[j]?, slope)));
        program.rows.push((entries.chain([(own, -1.0)]).collect(), Bounds::point(0.0)));
        columns.push(Some(own));
    }
    let entries = curvature.matrix.entries().filter(|entry| entry.2 != 0.0);
    entries.filter_map(|(i, j, value)| Some((columns[i]?, columns[j]?, value * zoom))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::testing::at_start;

    #[test]
    fn a_linear_step_stops_at_the_first_of_a_row_and_the_radius() {
        // From (1, 1) both variables want to grow. The row is tangent at x + y <= 2, and y pays more.
        at_start("var x := 1; var y := 1; minimize z: -x - 2*y; a: x^2 + y^2 <= 2;", |local| {
            let (penalty, region) =
                (&Penalty::optimality(local), Region { radius: 0.5, length: 0.5, is_rough: false });
            let step = Subproblem { local, penalty, curvature: None, region, parked: &[] }
                .solve()
                .unwrap();
            let x = local.moved(&step.direction, 1.0);
            assert!((x[0] - 0.5).abs() < 1e-6 && (x[1] - 1.5).abs() < 1e-6, "{x:?}");
            assert_eq!(
                (step.rows, step.variables),
                (vec![Activity::AtUpper], vec![Activity::Inactive; 2])
            );
        });
    }
}
