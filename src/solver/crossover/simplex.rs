//! The steps of the primal and the dual simplex method with bounds, and the ratio test of Harris (1973).

use super::basis::Basis;
use crate::program::{Bounds, Estimate, SparseRow, dot};
use crate::solver::algebra::{add_multiple, max_norm};

pub struct Parameters {
    /// How far a scaled value may pass its bound, beside the bound or 1, and a scaled reduced cost its sign.
    pub primal: f64,
    pub dual: f64,
    /// An entry below this fraction of the largest is no pivot.
    pivot: f64,
    /// A column is dependent on the others within this.
    dependent: f64,
    /// Exchanges after which the basis is factorised again.
    updates: usize,
}

pub const PARAMETERS: Parameters =
    Parameters { primal: 1e-12, dual: 1e-13, pivot: 1e-9, dependent: 1e-11, updates: 80 };

/// Minimise `costs` times x within the bounds, with the columns times x summing to zero.
pub struct Simplex {
    pub columns: Vec<SparseRow>,
    pub rows: Vec<SparseRow>,
    pub costs: Vec<f64>,
    pub bounds: Vec<Bounds>,
    pub x: Vec<f64>,
    pub reduced_costs: Vec<f64>,
    pub basis: Basis,
    pub is_basic: Vec<bool>,
}

/// Of the entries that stop a step, each with its rate, its room and its tolerance, one with a large
/// rate among the first to do so. `None` if the step reaches `longest` before.
fn ratio_test(blocking: &[(usize, f64, f64, f64)], longest: f64) -> Option<(usize, f64)> {
    let reach = blocking
        .iter()
        .map(|&(_, rate, room, tolerance)| (room.max(0.0) + tolerance) / rate)
        .fold(f64::INFINITY, f64::min);
    let first =
        blocking.iter().filter(|&&(_, rate, room, _)| room / rate <= reach && reach < longest);
    // A step is never quite zero, so that degenerate ones cannot cycle (Gill and others, 1989).
    first
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .map(|&(k, rate, room, tolerance)| (k, room.max(1e-2 * tolerance) / rate))
}

impl Simplex {
    pub fn tolerance(end: f64) -> f64 {
        PARAMETERS.primal * end.abs().max(1.0)
    }

    /// Whether a nonbasic variable can move in this direction.
    pub fn can_move(&self, k: usize, direction: f64) -> bool {
        let end = self.bounds[k].end(-direction);
        !self.is_basic[k]
            && !self.bounds[k].is_point()
            && (end.is_infinite() || direction * (end - self.x[k]) > Self::tolerance(end))
    }

    pub fn factorise(&mut self, candidates: &[usize], tolerance: f64) {
        self.basis = Basis::new(
            &self.columns,
            self.rows.len(),
            candidates,
            tolerance.max(PARAMETERS.dependent),
        );
        self.is_basic.fill(false);
        self.basis.columns.iter().for_each(|&k| self.is_basic[k] = true);
    }

    /// Solves for the basic values. The residuals are exact, so two passes leave only the last digit in doubt.
    pub fn compute_values(&mut self) {
        for _ in 0..2 {
            let residual = |row: &SparseRow| -exact_dot(0.0, row, &self.x);
            let mut changes: Vec<f64> = self.rows.iter().map(residual).collect();
            self.basis.solve(&mut changes);
            self.basis.columns.iter().zip(changes).for_each(|(&k, change)| self.x[k] += change);
        }
    }

    /// The same for the multipliers, which it returns, and from them the reduced costs.
    pub fn compute_duals(&mut self) -> Vec<f64> {
        let mut duals = vec![0.0; self.rows.len()];
        for _ in 0..3 {
            let mut changes: Vec<f64> = self
                .basis
                .columns
                .iter()
                .map(|&k| -exact_dot(-self.costs[k], &self.columns[k], &duals))
                .collect();
            self.basis.solve_transposed(&mut changes);
            add_multiple(&mut duals, 1.0, &changes);
        }
        for (k, reduced) in self.reduced_costs.iter_mut().enumerate() {
            *reduced =
                if self.is_basic[k] { 0.0 } else { self.costs[k] - dot(&self.columns[k], &duals) };
        }
        duals
    }

    fn in_basis(&self, k: usize) -> Vec<f64> {
        let mut column = vec![0.0; self.rows.len()];
        self.columns[k].iter().for_each(|&(i, entry)| column[i] = entry);
        self.basis.solve(&mut column);
        column
    }

    /// A row of the basis's inverse times all the columns.
    fn tableau_row(&self, row: usize) -> Vec<f64> {
        let (mut weights, mut entries) = (vec![0.0; self.rows.len()], vec![0.0; self.x.len()]);
        weights[row] = 1.0;
        self.basis.solve_transposed(&mut weights);
        for (row, weight) in self.rows.iter().zip(weights).filter(|pair| pair.1 != 0.0) {
            row.iter().for_each(|&(k, entry)| entries[k] += weight * entry);
        }
        entries
    }

    fn shift(&mut self, k: usize, column: &[f64], amount: f64) {
        self.x[k] += amount;
        self.basis
            .columns
            .iter()
            .zip(column)
            .for_each(|(&basic, entry)| self.x[basic] -= amount * entry);
    }

    fn exchange(&mut self, row: usize, k: usize, column: &[f64]) {
        (self.is_basic[self.basis.columns[row]], self.is_basic[k], self.reduced_costs[k]) =
            (false, true, 0.0);
        self.basis.exchange(row, k, column);
        if self.basis.update_count() >= PARAMETERS.updates {
            self.factorise(&self.basis.columns.clone(), 0.0);
        }
    }

    /// Moves a nonbasic variable to `goal`, or until a basic one reaches a bound and gives up its place.
    /// `None` if nothing stops it.
    pub fn primal_step(&mut self, k: usize, goal: f64) -> Option<()> {
        let (column, direction) = (self.in_basis(k), (goal - self.x[k]).signum());
        let least = PARAMETERS.pivot * max_norm(&column).min(1.0);
        let blocks = |(row, (&basic, &entry)): (usize, (&usize, &f64))| {
            let (falls, end) = (direction * entry, self.bounds[basic].end(direction * entry));
            (entry.abs() > least && end.is_finite()).then(|| {
                (row, entry.abs(), falls.signum() * (self.x[basic] - end), Self::tolerance(end))
            })
        };
        let blocking: Vec<_> =
            self.basis.columns.iter().zip(&column).enumerate().filter_map(blocks).collect();
        let Some((row, length)) = ratio_test(&blocking, (goal - self.x[k]).abs()) else {
            goal.is_finite().then(|| self.shift(k, &column, goal - self.x[k]))?;
            self.x[k] = goal;
            return Some(());
        };
        self.shift(k, &column, direction * length);
        let (entries, cost) = (self.tableau_row(row), self.reduced_costs[k]);
        add_multiple(&mut self.reduced_costs, -cost / column[row], &entries);
        self.exchange(row, k, &column);
        Some(())
    }

    /// Changes the reduced cost of the variable that is basic in `row` by `change`, or until a nonbasic
    /// one's reaches zero. That then takes its place, and moves it to `value`. `None` if nothing stops it.
    pub fn dual_step(&mut self, row: usize, change: f64, value: f64) -> Option<()> {
        let (entries, leaving) = (self.tableau_row(row), self.basis.columns[row]);
        let least = PARAMETERS.pivot * max_norm(&entries);
        let blocks = |(k, &entry): (usize, &f64)| {
            let falls = -(change * entry).signum();
            (entry.abs() > least && self.can_move(k, falls))
                .then(|| (k, entry.abs(), falls * self.reduced_costs[k], PARAMETERS.dual))
        };
        let entering = ratio_test(
            &Vec::from_iter(entries.iter().enumerate().filter_map(blocks)),
            change.abs(),
        );
        let length = entering.map_or(change, |entering| entering.1.copysign(change));
        length.is_finite().then(|| add_multiple(&mut self.reduced_costs, length, &entries))?;
        if let Some((k, _)) = entering {
            let column = self.in_basis(k);
            column[row]
                .is_normal()
                .then(|| self.shift(k, &column, (self.x[leaving] - value) / column[row]))?;
            self.x[leaving] = value;
            self.exchange(row, k, &column);
        }
        Some(())
    }
}

fn exact_dot(constant: f64, row: &SparseRow, x: &[f64]) -> f64 {
    let mut sum = Estimate::exact(constant);
    row.iter()
        .filter(|entry| x[entry.0] != 0.0)
        .for_each(|&(k, entry)| sum.add(entry, Estimate::exact(x[k])));
    sum.value()
}
