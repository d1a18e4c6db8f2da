//! The quadratic model on the active limits, and the Newton step that refines a witness.

use std::cell::RefCell;

use super::feasibility::is_on;
use super::optimal::{Conditions, Witness};
use super::tolerances::TOLERANCES;
use super::{Checker, Evaluated};
use crate::program::{Evaluation, Hessian, Slope, SparseRow, Sweeps};
use crate::solver::algebra::{Kkt, Shift, max_norm, scatter};

/// In units of the variables' scales, and with the Hessian over `unit`, its largest entry.
pub struct ActiveSystem<'s> {
    pub checker: &'s Checker<'s>,
    pub point: &'s Evaluated,
    pub weights: &'s [f64],
    pub at: Evaluation,
    sweeps: Sweeps,
    pub scales: Vec<f64>,
    pub hessian: Hessian,
    pub unit: f64,
    pub jacobian: Vec<SparseRow>,
    /// The equations, and the rows with multipliers, each with the limit that it is at.
    pub active: Vec<(usize, f64)>,
    /// For each variable, the size of the scaled reduced cost that holds it at a bound, or zero.
    pub pressures: Vec<f64>,
    refinement: RefCell<Option<Kkt<'s>>>,
}

impl<'s> ActiveSystem<'s> {
    pub fn new(
        checker: &'s Checker<'s>,
        point: &'s Evaluated,
        weights: &'s [f64],
        costs: &[Slope],
    ) -> Option<Self> {
        let (tape, count) = (&point.tape, point.x.len());
        let (sweeps, at) = (tape.sweeps(usize::MAX)?, tape.evaluate(&point.x));
        let (adjoints, scales) =
            (tape.adjoints(&at, weights), Vec::from_iter((0..count).map(|j| point.scale(j))));
        let mut hessian = tape.hessian(&at, &adjoints, count);
        hessian.rescale(&scales, 1.0);
        let unit =
            Some(max_norm(&hessian.matrix.values)).filter(|unit| unit.is_normal()).unwrap_or(1.0);
        hessian.matrix.values.iter_mut().for_each(|value| *value /= unit);

        let is_active = |r: usize| {
            let (value, limits) = (point.outputs[r + 1], checker.bounds.rows[r]);
            let limit = limits.end(-weights[r + 1]);
            let is_near = value.above(limit).abs() <= TOLERANCES.active * value.magnitude;
            (limits.is_point() || weights[r + 1] != 0.0 && is_near).then_some((r, limit))
        };
        let pressure = |(j, &Slope { value: cost, terms, .. }): (usize, &Slope)| match point.bounds
            [j]
        {
            bounds if bounds.is_point() => f64::INFINITY,
            bounds if (point.x[j] - bounds.end(cost)).abs() > TOLERANCES.active * scales[j] => 0.0,
            _ if cost.is_infinite() || cost.abs() > TOLERANCES.active * terms => {
                cost.abs() * scales[j]
            }
            _ => 0.0,
        };
        let mut system = Self {
            active: (0..checker.program.rows.len()).filter_map(is_active).collect(),
            pressures: costs.iter().enumerate().map(pressure).collect(),
            jacobian: Vec::new(),
            refinement: RefCell::new(None),
            checker,
            point,
            weights,
            at,
            sweeps,
            scales,
            hessian,
            unit,
        };
        system.jacobian = system.jacobian_at(&system.at);
        Some(system)
    }

    pub fn jacobian_at(&self, at: &Evaluation) -> Vec<SparseRow> {
        let scaled =
            |(j, slope): (usize, f64)| slope.is_normal().then(|| (j, slope * self.scales[j]));
        let gradients = self.point.tape.gradients(at, &self.sweeps).into_iter().skip(1);
        gradients.map(|row| row.slopes.into_iter().filter_map(scaled).collect()).collect()
    }

    /// The gradients of these rows, without the entries that the point's own error accounts for.
    ///
    /// Rows that force x^2 = 0 hold at x = 1e-8 too, where their slopes in x would seem to hold x fast.
    pub fn settled_gradients(&self, rows: &[(usize, f64)]) -> Vec<SparseRow> {
        let point = self.point;
        let step = |j: usize| TOLERANCES.active * point.probe(j) * (0.5 + scatter(j));
        let beside = |j: usize| {
            point.x[j]
                + if point.x[j] + step(j) < point.bounds[j].upper { step(j) } else { -step(j) }
        };
        let nearby =
            self.jacobian_at(&point.tape.evaluate(&Vec::from_iter((0..point.x.len()).map(beside))));
        let mut slopes = vec![0.0; point.x.len()];
        let settled = |&(r, _): &(usize, f64)| {
            self.jacobian[r].iter().chain(&nearby[r]).for_each(|&(j, slope)| slopes[j] = slope);
            // A move to where the slope vanishes would change the row by its square over twice the curvature.
            let stands = |&(j, slope): &(usize, f64)| {
                let curvature = (slopes[j] - slope).abs() * self.scales[j] / step(j);
                slope * slope
                    >= curvature * TOLERANCES.vanishing_slope * point.outputs[r + 1].magnitude
                    || step(j) == 0.0
            };
            self.jacobian[r].iter().copied().filter(stands).collect()
        };
        rows.iter().map(settled).collect()
    }

    /// With these rows as equations.
    pub fn kkt<'r>(
        &'r self,
        rows: impl IntoIterator<Item = &'r SparseRow>,
        is_free: impl Fn(&usize) -> bool,
    ) -> Option<Kkt<'s>> {
        let free = (0..self.scales.len()).filter(is_free).collect();
        Kkt::new(&self.hessian, free, rows, self.checker.limits, None)
    }

    /// The witness after a Newton step. `None` if that takes it far from the point.
    pub fn refine(&self, witness: &Witness, conditions: &Conditions) -> Option<Witness> {
        let is_free = |&j: &usize| self.pressures[j] == 0.0 && self.point.is_inside(j);
        let mut cached = self.refinement.borrow_mut();
        if cached.is_none() {
            let rows = self.active.iter().map(|&(r, _)| &self.jacobian[r]);
            cached.insert(self.kkt(rows, is_free)?).factor(Shift::default())?;
        }
        let forces = conditions
            .costs
            .iter()
            .zip(&self.scales)
            .map(|(cost, scale)| -cost.value * scale / self.unit);
        let can_move = |r: usize| self.jacobian[r].iter().any(|entry| is_free(&entry.0));
        let miss = |&(r, limit): &(usize, f64)| {
            if can_move(r) { -conditions.outputs[r + 1].above(limit) } else { 0.0 }
        };
        let misses: Vec<f64> = self.active.iter().map(miss).collect();
        let (moves, pulls) = cached.as_mut()?.solve(&Vec::from_iter(forces), &misses, true)?;

        let mut refined = Witness { shift: vec![0.0; moves.len()], ..witness.clone() };
        for (j, shift) in refined.shift.iter_mut().enumerate() {
            let wanted = witness.shift.get(j).unwrap_or(&0.0) + moves[j] * self.scales[j];
            *shift = self.point.bounds[j].from(self.point.x[j]).clamp(wanted);
        }
        for (&(r, limit), pull) in
            self.active.iter().zip(pulls.into_iter().map(|pull| pull * self.unit))
        {
            let (weight, limits) = (witness.weights[r + 1] + pull, self.checker.bounds.rows[r]);
            let stands =
                limits.end(-weight) == limit && weight.abs() > TOLERANCES.active * pull.abs();
            let can_reach = can_move(r) || is_on(conditions.outputs[r + 1], limit);
            refined.weights[r + 1] = if stands && can_reach { weight } else { 0.0 };
        }
        let is_near = |(shift, scale): (&f64, &f64)| shift.abs() <= TOLERANCES.active * scale;
        refined.shift.iter().zip(&self.scales).all(is_near).then_some(refined)
    }
}
