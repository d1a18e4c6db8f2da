//! Proofs that no point meets the rows. Each covers the whole of every variable's range.
//!
//! Farkas's lemma sums linear inequalities that every feasible point obeys, to one that no point
//! within the bounds does. Without convexity, interval arithmetic rules out each part of the box.

use std::collections::VecDeque;

use itertools::Itertools;

use super::cones::{row_at, within_dual_cones};
use super::feasibility::tolerance;
use super::tolerances::TOLERANCES;
use super::{Candidate, Certificate, Checker, Evaluated};
use crate::program::{Bounds, ConeProgram, Estimate, LEAST_MAGNITUDE, Owner, Slope};
use crate::solver::boxes::halves;
use crate::solver::outcome::{Culprit, Status};

/// An inequality: `value` plus the slopes times a move from the point is at least zero.
struct Cut {
    slopes: Vec<Slope>,
    value: Estimate,
    /// How far below zero the rows' own tolerances let it go.
    tolerance: f64,
    rows: Vec<usize>,
}

impl Checker<'_> {
    /// A lower limit above its upper one.
    pub fn infeasible_by_limits(&self) -> Option<Certificate> {
        let crossed = |limits: &Bounds| {
            limits.lower - limits.upper > tolerance(Estimate::default(), limits.upper)
        };
        let variable = self.bounds.variables.iter().position(|bounds| bounds.lower > bounds.upper);
        let culprit = variable.map(Culprit::Bounds).or(self
            .bounds
            .rows
            .iter()
            .position(crossed)
            .map(Culprit::Row))?;
        let start = |variable: &crate::program::Variable| {
            variable.bounds.clamp(variable.start.unwrap_or(0.0))
        };
        let (x, duals) = (
            self.program.variables.iter().map(start).collect(),
            vec![0.0; self.program.rows.len()],
        );
        let point = Candidate { x, columns: Vec::new(), duals };
        Some(Certificate { conflict: vec![culprit], ..Certificate::new(Status::Infeasible, point) })
    }

    /// From the tangents of the rows, with the candidate's multipliers. Those rows must be convex.
    pub fn infeasible_by_tangents(&self, candidate: &Candidate) -> Option<Certificate> {
        let weights = self.weights(0.0, &candidate.duals);
        let entering = self.price(candidate, &weights).1.map(|best| best.0);
        let point = self.evaluate(candidate, entering);
        let smoothness = point.tape.smoothness(&point.at, |_| false);
        let slopes =
            point.tape.precise_gradient(&point.at, &smoothness, &weights, point.x.len())?;
        let negated = |slope: Slope| Slope { value: -slope.value, ..slope };
        let slopes = slopes.into_iter().map(negated).collect();
        let mut cut = Cut { slopes, value: Estimate::default(), tolerance: 0.0, rows: Vec::new() };
        let mut used = vec![Bounds::FREE; self.program.rows.len()];
        for (r, &weight) in weights[1..].iter().enumerate().filter(|pair| *pair.1 != 0.0) {
            let (value, limit) = (point.outputs[r + 1], self.program.rows[r].bounds.end(-weight));
            cut.value.add(-weight, value);
            cut.value.add(weight, Estimate::exact(limit));
            cut.tolerance += weight.abs() * tolerance(value, limit);
            cut.rows.push(r);
            *(if weight < 0.0 { &mut used[r].lower } else { &mut used[r].upper }) = limit;
        }
        // The best column stands for all that are at zero, so it may not need its upper bound.
        let is_idle = |slope: &Slope| slope.value <= TOLERANCES.cancellation * slope.terms;
        entering.is_none_or(|_| cut.slopes.last().is_some_and(is_idle)).then_some(())?;
        let proof = self.contradiction(&point, &point.x, cut, false)?;
        let analysis = self.program.analyse_rows(&self.bounds.variables, &used);
        (analysis.is_convex() && analysis.tangents_hold).then_some(proof)
    }

    /// From a point of the dual cones of `cones`, which the proof of convexity wrote from some of the rows.
    /// `uses_linear_rows` says whether that proof took signs from the linear rows.
    pub fn infeasible_by_cones(
        &self,
        candidate: &Candidate,
        (cones, uses_linear_rows): (&ConeProgram, bool),
        duals: &[f64],
    ) -> Option<Certificate> {
        let (point, duals) = (self.evaluate(candidate, None), within_dual_cones(cones, duals));
        let mut x = point.x.clone();
        x.resize(cones.columns, 0.0);
        let mut sums = vec![Estimate::default(); cones.columns];
        let mut cut = Cut {
            slopes: Vec::new(),
            value: Estimate::default(),
            tolerance: 0.0,
            rows: Vec::new(),
        };
        for block in
            cones.blocks.iter().filter(|block| duals[block.rows.clone()].iter().any(|&z| z != 0.0))
        {
            // What cancels within one cone is no term of the data, so it excuses nothing.
            let mut own = rustc_hash::FxHashMap::<usize, Estimate>::default();
            for (row, &dual) in
                cones.rows[block.rows.clone()].iter().zip(&duals[block.rows.clone()])
            {
                cut.value.add(dual, row_at(row, &x));
                row.terms.iter().for_each(|&(j, slope)| {
                    own.entry(j).or_default().add(dual, Estimate::exact(slope))
                });
            }
            for (j, slope) in own {
                sums[j].add(1.0, Estimate { magnitude: slope.value().abs(), ..slope });
            }
            if let Owner::Row(r, factor) = block.owner {
                // The terms of fixed variables have gone into the cone's constant, with their rounding.
                let terms = Some(point.outputs[r + 1].magnitude).filter(|terms| terms.is_finite());
                let dual = factor * duals[block.rows.start];
                cut.tolerance += TOLERANCES.resolution * dual.abs() * terms.unwrap_or(1.0);
                cut.rows.push(r);
            }
        }
        let at_zero = LEAST_MAGNITUDE * sums.iter().map(|sum| sum.magnitude).sum::<f64>();
        cut.tolerance += TOLERANCES.resolution * (cut.value.magnitude + at_zero);
        let slope =
            |sum: Estimate| Slope { value: sum.value(), terms: sum.magnitude, error: sum.error };
        cut.slopes = sums.into_iter().map(slope).collect();
        self.contradiction(&point, &x, cut, uses_linear_rows)
    }

    /// The certificate if the cut fails everywhere within the bounds, and the point plainly breaks a row.
    fn contradiction(
        &self,
        point: &Evaluated,
        x: &[f64],
        mut cut: Cut,
        uses_linear_rows: bool,
    ) -> Option<Certificate> {
        let mut conflict = Vec::new();
        for (j, slope) in cut.slopes.iter().enumerate() {
            if slope.value.abs() > TOLERANCES.cancellation * slope.terms
                || slope.terms < slope.error
            {
                let end = point.bounds.get(j).unwrap_or(&Bounds::FREE).end(-slope.value);
                cut.value.add(slope.value, Estimate::exact(end - x[j]));
                cut.tolerance +=
                    (slope.error + f64::EPSILON * slope.value.abs()) * (end - x[j]).abs();
                cut.tolerance += TOLERANCES.resolution * (slope.value * end).abs();
                conflict.extend(self.bound(j, -slope.value));
            }
        }
        let is_proved = cut.value.value() + cut.value.error + cut.tolerance < 0.0;
        (is_proved && self.violates_a_row(point)).then(|| {
            // A curved row may be convex only within its variables' bounds, or given the linear rows.
            let affine = self.program.affine_rows();
            let mut curved = cut.rows.iter().copied().filter(|&r| !affine[r]).collect_vec();
            if uses_linear_rows && !curved.is_empty() {
                curved.extend((0..affine.len()).filter(|&r| affine[r]));
            }
            conflict.extend(cut.rows.into_iter().map(Culprit::Row));
            self.proved(point, conflict, &curved)
        })
    }

    /// With the `whole` rows and all their variables' bounds added to the conflict.
    fn proved(
        &self,
        point: &Evaluated,
        mut conflict: Vec<Culprit>,
        whole: &[usize],
    ) -> Certificate {
        let bodies = whole.iter().map(|&r| self.program.rows[r].body).collect_vec();
        for j in self.program.variables_in(&bodies) {
            conflict.extend([1.0, -1.0].into_iter().filter_map(|sign| self.bound(j, sign)));
        }
        conflict.extend(whole.iter().copied().map(Culprit::Row));
        let candidate = point.candidate(&vec![0.0; self.program.rows.len() + 1]);
        let conflict = conflict.into_iter().sorted().dedup().collect();
        Certificate { conflict, ..Certificate::new(Status::Infeasible, candidate) }
    }

    /// What gives a variable its lower bound if `sign` is positive, or else its upper.
    fn bound(&self, j: usize, sign: f64) -> Option<Culprit> {
        self.bounds.variables.get(j).filter(|bounds| bounds.end(sign).is_finite())?;
        Some(self.bounds.source(j, sign).map_or(Culprit::Bounds(j), Culprit::Row))
    }

    /// By bisection, until some row's range misses its limits in every part of the box (Moore, 1966).
    ///
    /// It gives up after so much `work`, in operations on ranges.
    pub fn infeasible_by_ranges(&self, candidate: &Candidate, work: usize) -> Option<Certificate> {
        let (point, rows) = (self.evaluate(candidate, None), &self.program.rows);
        self.violates_a_row(&point).then_some(())?;
        let variables = self.program.variables_in(&self.program.outputs()[1..]);
        let (mut boxes, mut used) = (VecDeque::from([self.bounds.variables.clone()]), Vec::new());
        for _ in 0..=work / (self.program.graph.size() + point.x.len()) {
            let Some(part) = boxes.pop_front() else { break };
            let ranges = self.program.output_ranges(&part);
            let misses = |&r: &usize| {
                let (range, limits, value) = (ranges[r + 1], rows[r].bounds, point.outputs[r + 1]);
                range.lower - limits.upper > tolerance(value, limits.upper)
                    || limits.lower - range.upper > tolerance(value, limits.lower)
            };
            if let Some(r) = used.iter().copied().chain(0..rows.len()).find(misses) {
                used.extend((!used.contains(&r)).then_some(r));
                continue;
            }
            let gauge = |j: usize| (point.x[j], point.scale(j));
            boxes.extend(halves(part, &variables, &gauge).filter(|_| !self.limits.expired())?);
        }
        boxes.is_empty().then(|| self.proved(&point, Vec::new(), &used))
    }
}
