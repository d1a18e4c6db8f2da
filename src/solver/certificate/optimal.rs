//! The Karush-Kuhn-Tucker conditions, and for a program that is not convex, the absence of a better neighbour.

use std::cell::LazyCell;

use itertools::izip;

use super::active::ActiveSystem;
use super::feasibility::{is_on, is_passed};
use super::first_order::{Change, Residual, Standard};
use super::tolerances::TOLERANCES;
use super::{Candidate, Certificate, Checker, Evaluated, Refusal};
use crate::program::{Column, Estimate, Row, Slope};
use crate::solver::algebra::scatter;
use crate::solver::outcome::Status;

/// Newton steps, in more than double precision, towards the point that the candidate is a rounding of.
const REFINEMENTS: usize = 3;
/// A move far below the last digit, which only breaks ties.
const NUDGE: f64 = 1e-24;

/// The multipliers, and a shift of the point that may be below its last digit, at which the conditions are tested.
#[derive(Clone)]
pub struct Witness {
    pub weights: Vec<f64>,
    pub shift: Vec<f64>,
}

/// The outputs and the reduced costs at a witness.
pub struct Conditions {
    pub outputs: Vec<Estimate>,
    pub costs: Vec<Slope>,
    objective_terms: Vec<f64>,
    /// A bound on the rounding error of the Lagrangian.
    error: f64,
}

impl Checker<'_> {
    pub fn optimal(&self, candidate: &Candidate) -> Result<Certificate, Refusal> {
        let varies = self.program.graph.depends(self.program.objective).variable;
        let mut weights = self.weights(1.0, &candidate.duals);
        let (mut priced, mut entering) = self.price(candidate, &weights);
        let point = self.evaluate(candidate, entering.map(|best| best.0));
        if !self.is_feasible(&point) {
            return Err(Refusal::Violation);
        }
        // Without convexity, a row that is far from its limit has no say.
        for (weight, value, row) in
            izip!(&mut weights[1..], &point.outputs[1..], &self.program.rows)
        {
            let slack = value.above(row.bounds.end(-*weight)).abs();
            if !varies || !self.is_convex && slack > TOLERANCES.active * value.magnitude {
                *weight = 0.0;
            }
        }

        let changes = LazyCell::new(|| point.changes(&weights));
        let mut witness = Witness { weights: weights.clone(), shift: Vec::new() };
        let conditions = self.conditions(&point, &witness).or_else(|| {
            // A convex function's gradient beside a tie bounds it as well as one on the tie would.
            let nudge = |j: usize| {
                point.bounds[j].from(point.x[j]).clamp(NUDGE * point.scale(j) * scatter(j))
            };
            witness.shift = (0..point.x.len()).map(nudge).collect();
            self.is_convex.then(|| self.conditions(&point, &witness))?
        });
        let mut conditions = conditions.ok_or(Refusal::NoDerivative)?;
        let test = |witness: &Witness, conditions: &Conditions| {
            self.test(&point, witness, conditions, &[])
                .or_else(|_| self.test(&point, witness, conditions, &changes))
        };
        let mut verdict = test(&witness, &conditions);
        let system = verdict
            .is_err()
            .then(|| ActiveSystem::new(self, &point, &weights, &conditions.costs))
            .flatten();
        for _ in 0..REFINEMENTS {
            let Err(error) = verdict else { break };
            let Some(refined) =
                system.as_ref().and_then(|system| system.refine(&witness, &conditions))
            else {
                break;
            };
            let Some(found) = self.conditions(&point, &refined) else { break };
            verdict = test(&refined, &found).map_err(|next| next.min(error));
            (witness, conditions) = (refined, found);
        }
        let standard = verdict.map_err(Refusal::Inexact)?;

        // The gap prices a violation by its multiplier. Without one, any cost could hide in it.
        let is_unpriced = |(row, &weight, &value): (&Row, &f64, &Estimate)| {
            weight == 0.0
                && !row.bounds.is_point()
                && is_passed(value, row.bounds, TOLERANCES.resolution)
        };
        let mut rows = izip!(&self.program.rows, &witness.weights[1..], &point.outputs[1..]);
        if varies && rows.any(is_unpriced) {
            return Err(Refusal::Violation);
        }

        if varies {
            self.check_restored(&point, &standard)?;
        }

        if witness.weights != self.weights(1.0, &candidate.duals) {
            (priced, entering) = self.price(candidate, &witness.weights);
        }
        // The families' columns could move by as much as they now carry together.
        if let Some((column, cost)) = entering.filter(|best| best.1 < 0.0) {
            let own = candidate.columns.iter().filter(|other| other.0.family == column.family);
            let carried: f64 = own.map(|other| other.1).sum();
            let is_tested = point.columns.contains(&column) || carried > 0.0;
            let gain = if is_tested { -cost * carried } else { f64::INFINITY };
            standard.admits(gain).map_err(Refusal::Inexact)?;
        }
        if !self.is_convex && varies {
            self.check_curvature(&point, (&witness, &conditions), &changes, &standard)?;
        }
        let pricing = self.pricing(&point, &conditions.costs, priced, entering);
        let mut certified = point.candidate(&witness.weights);
        self.bounds
            .sources
            .iter()
            .for_each(|source| certified.duals[source.row] = candidate.duals[source.row]);
        let accuracy = self.accuracy(&point, &standard);
        Ok(Certificate { pricing, accuracy, ..Certificate::new(Status::Optimal, certified) })
    }

    /// At the witness, since a slope that seems to hold the point may vanish there.
    fn check_curvature(
        &self,
        point: &Evaluated,
        (witness, conditions): (&Witness, &Conditions),
        changes: &[Change],
        standard: &Standard,
    ) -> Result<(), Refusal> {
        let (mut x, mut rest) = (point.x.clone(), witness.clone());
        for (x, shift, bounds) in izip!(&mut x, &mut rest.shift, &point.bounds) {
            let moved = bounds.clamp(*x + *shift);
            (*x, *shift) = (moved, *shift - (moved - *x));
        }
        let moved = (x != point.x).then(|| point.moved_to(x));
        let point = moved.as_ref().unwrap_or(point);
        let system = ActiveSystem::new(self, point, &witness.weights, &conditions.costs);
        let system = system.ok_or(Refusal::Degenerate)?;
        system.is_minimum(changes, || system.refine(&rest, conditions), standard)
    }

    /// The gap that was allowed, and the rounding of the objective as it was stated.
    pub(super) fn accuracy(&self, point: &Evaluated, standard: &Standard) -> f64 {
        let stated = point.outputs[point.outputs.len() - self.program.stated.len()];
        standard.gap + TOLERANCES.resolution * stated.magnitude
    }

    /// How many of the families' columns are at zero, and the one with the least reduced cost.
    pub(super) fn price(
        &self,
        candidate: &Candidate,
        weights: &[f64],
    ) -> (usize, Option<(Column, f64)>) {
        let used: Vec<Column> = candidate.columns.iter().map(|column| column.0).collect();
        let prices = self.pricer.price(&candidate.x, weights, &used);
        (prices.count, prices.best.first().copied())
    }

    fn conditions(&self, point: &Evaluated, witness: &Witness) -> Option<Conditions> {
        let (tape, count) = (&point.tape, point.x.len());
        let shifted =
            (!witness.shift.is_empty()).then(|| tape.evaluate_precisely(&point.x, &witness.shift));
        let at = shifted.as_ref().unwrap_or(&point.at);
        let smoothness = tape.smoothness(at, |j| point.bounds[j].is_point());
        let own = tape.precise_gradient(at, &smoothness, &[1.0], count)?;
        Some(Conditions {
            outputs: tape.precise_outputs(at),
            costs: tape.precise_gradient(at, &smoothness, &witness.weights, count)?,
            error: tape.error_of_sum(at, &witness.weights),
            objective_terms: own.iter().map(|slope| slope.terms).collect(),
        })
    }

    /// The standard that the witness meets, or its relative error.
    fn test(
        &self,
        point: &Evaluated,
        witness: &Witness,
        conditions: &Conditions,
        changes: &[Change],
    ) -> Result<Standard, f64> {
        let residual = |(j, &cost): (usize, &Slope)| Residual {
            x: point.x[j] + witness.shift.get(j).unwrap_or(&0.0),
            bounds: point.bounds[j],
            cost,
            row_terms: (cost.terms - conditions.objective_terms[j]).max(0.0),
            change: changes.get(j).map_or(0.0, |change| change.amount),
        };
        let residuals: Vec<Residual> = conditions.costs.iter().enumerate().map(residual).collect();
        let slope = if point.tape.is_linear() { TOLERANCES.linear_slope } else { TOLERANCES.slope };
        let standard =
            Standard::new((point, conditions.outputs[0]), &residuals, slope, self.is_convex);
        let mut gap = standard.gain(&residuals)? + conditions.error.max(point.outputs[0].error);

        // The Lagrangian at the witness is a lower bound, and differs from the objective by the rest.
        // The equations' misses count with their signs, since together they move the optimum by their sum.
        let (mut difference, mut missed) = (0.0, 0.0);
        for (k, &weight) in witness.weights.iter().enumerate().filter(|pair| *pair.1 != 0.0) {
            let (here, there) = (point.outputs[k], conditions.outputs[k]);
            let limit = k.checked_sub(1).map(|r| self.program.rows[r].bounds.end(-weight));
            if !self.is_convex && limit.is_some_and(|limit| !is_on(there, limit)) {
                return Err(1.0);
            }
            let share = limit.map_or(0.0, |limit| weight * here.above(limit));
            match k > 0 && self.program.rows[k - 1].bounds.is_point() {
                true => missed += share,
                false => gap += share.abs(),
            }
            difference += weight * here.minus(there);
        }
        match standard.admits(gap + missed.abs() + difference.abs()) {
            Err(error) if !self.is_at_floor(point, &standard) => Err(error),
            _ => Ok(standard),
        }
    }

    /// Whether the objective is at the lower end of its range, as a sum of squares is at zero.
    pub(super) fn is_at_floor(&self, point: &Evaluated, standard: &Standard) -> bool {
        let floor = self.program.output_ranges(&self.bounds.variables)[0].lower;
        standard.admits(point.outputs[0].above(floor) + point.outputs[0].error).is_ok()
    }

    /// How many linear columns there are, and the least reduced cost in a direction that one can move.
    pub(super) fn pricing(
        &self,
        point: &Evaluated,
        costs: &[Slope],
        unused: usize,
        best: Option<(Column, f64)>,
    ) -> Option<(usize, f64)> {
        let linear = self.program.linear_variables().unwrap_or_default();
        let is_linear = |&j: &usize| match linear.get(j) {
            Some(&is_linear) => is_linear,
            None => j >= self.program.variables.len() && point.x[j] != 0.0,
        };
        let cost = |j: usize| match point.bounds[j] {
            bounds if bounds.is_point() => f64::INFINITY,
            bounds if bounds.upper - point.x[j] <= TOLERANCES.active * point.scale(j) => {
                -costs[j].value
            }
            _ => costs[j].value,
        };
        let columns = (0..point.x.len()).filter(is_linear);
        let least =
            columns.clone().map(cost).fold(best.map_or(f64::INFINITY, |best| best.1), f64::min);
        least.is_finite().then(|| (unused + columns.count(), least))
    }
}
