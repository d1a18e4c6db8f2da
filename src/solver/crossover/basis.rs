//! The inverse of a basis: sparse L U factors by Markowitz's rule (Suhl and Suhl, 1990), and updates in product form.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::program::{SparseRow, dot, largest};

/// A pivot is at least this fraction of its column's largest entry.
const THRESHOLD: f64 = 0.05;
/// An entry below this fraction of what was taken from it is rounding.
const CANCELLED: f64 = 1e-14;

/// One step of the elimination. The column that it used is known by its row from then on.
struct Pivot {
    row: usize,
    value: f64,
    /// The column's entries in the rows not yet used, over the pivot, and in those used before.
    lower: SparseRow,
    upper: SparseRow,
}

#[derive(Default)]
pub struct Basis {
    /// For each row, the column that is basic in it.
    pub columns: Vec<usize>,
    pivots: Vec<Pivot>,
    /// Each exchange since: its row, and the entering column in the basis of that time.
    updates: Vec<(usize, f64, SparseRow)>,
}

impl Basis {
    /// A basis of as many `candidates` as are independent to within `tolerance`. A row that is left
    /// over gets its own column, which is minus a unit vector: the last columns are those.
    pub fn new(all: &[SparseRow], rows: usize, candidates: &[usize], tolerance: f64) -> Self {
        let mut columns: Vec<SparseRow> = candidates.iter().map(|&k| all[k].clone()).collect();
        let (mut uppers, mut users) =
            (vec![SparseRow::new(); columns.len()], vec![Vec::new(); rows]);
        for (c, column) in columns.iter().enumerate() {
            column.iter().for_each(|&(i, _)| users[i].push(c));
        }
        let mut counts: Vec<usize> = users.iter().map(Vec::len).collect();
        let mut queue: BinaryHeap<_> =
            columns.iter().enumerate().map(|(c, column)| Reverse((column.len(), c))).collect();
        let mut singletons: Vec<usize> = (0..rows).filter(|&i| counts[i] == 1).collect();
        let (mut basis, mut places) =
            (Self { columns: vec![usize::MAX; rows], ..Self::default() }, vec![usize::MAX; rows]);
        loop {
            // The only column in a row makes no fill. Otherwise the shortest column makes the least.
            let alone = |i: usize| {
                users[i].iter().copied().find(|&c| columns[c].iter().any(|entry| entry.0 == i))
            };
            let shortest = || {
                std::iter::from_fn(|| queue.pop())
                    .find(|Reverse((count, c))| *count == columns[*c].len() && *count > 0)
            };
            let by_row = std::iter::from_fn(|| singletons.pop())
                .find_map(|i| alone(i).filter(|_| counts[i] == 1));
            let Some(c) = by_row.or_else(|| { shortest }().map(|entry| entry.0.1)) else { break };
            let mut lower = std::mem::take(&mut columns[c]);
            lower.iter().for_each(|&(i, _)| counts[i] -= 1);
            singletons.extend(lower.iter().map(|entry| entry.0).filter(|&i| counts[i] == 1));
            let size = largest(lower.iter().map(|entry| entry.1));
            let usable = (0..lower.len())
                .filter(|&at| size > tolerance && lower[at].1.abs() >= THRESHOLD * size);
            let Some(at) = usable.min_by_key(|&at| counts[lower[at].0]) else { continue };
            let (row, value) = lower.swap_remove(at);
            lower.iter_mut().for_each(|entry| entry.1 /= value);

            for other in std::mem::take(&mut users[row]) {
                let column = &mut columns[other];
                let Some(at) = column.iter().position(|entry| entry.0 == row) else { continue };
                let (_, factor) = column.swap_remove(at);
                uppers[other].push((row, factor));
                if !lower.is_empty() {
                    column.iter().enumerate().for_each(|(at, entry)| places[entry.0] = at);
                }
                for &(i, entry) in &lower {
                    match column.get_mut(places[i]).filter(|known| known.0 == i) {
                        Some(known)
                            if (known.1 - factor * entry).abs() <= CANCELLED * known.1.abs() =>
                        {
                            known.1 = 0.0
                        }
                        Some(known) => known.1 -= factor * entry,
                        None => {
                            column.push((i, -factor * entry));
                            users[i].push(other);
                            counts[i] += 1;
                        }
                    }
                }
                queue.push(Reverse((column.len(), other)));
            }
            lower.retain(|entry| entry.1 != 0.0);
            (basis.columns[row], counts[row]) = (candidates[c], 0);
            basis.pivots.push(Pivot { row, value, lower, upper: std::mem::take(&mut uppers[c]) });
        }
        for (row, column) in
            basis.columns.iter_mut().enumerate().filter(|pair| *pair.1 == usize::MAX)
        {
            *column = all.len() - rows + row;
            basis.pivots.push(Pivot { row, value: -1.0, lower: Vec::new(), upper: Vec::new() });
        }
        basis
    }

    pub fn update_count(&self) -> usize {
        self.updates.len()
    }

    /// Puts a column in place of the one in `row`, given what [`Self::solve`] makes of it.
    pub fn exchange(&mut self, row: usize, column: usize, solved: &[f64]) {
        let others =
            solved.iter().copied().enumerate().filter(|&(i, entry)| i != row && entry != 0.0);
        self.updates.push((row, solved[row], others.collect()));
        self.columns[row] = column;
    }

    /// Replaces b by the x for which B x = b.
    pub fn solve(&self, x: &mut [f64]) {
        let mut eliminate = |row: usize, pivot: f64, entries: &SparseRow| {
            if x[row] != 0.0 {
                x[row] /= pivot;
                let own = x[row];
                entries.iter().for_each(|&(i, entry)| x[i] -= entry * own);
            }
        };
        self.pivots.iter().for_each(|pivot| eliminate(pivot.row, 1.0, &pivot.lower));
        self.pivots.iter().rev().for_each(|pivot| eliminate(pivot.row, pivot.value, &pivot.upper));
        self.updates.iter().for_each(|(row, value, entries)| eliminate(*row, *value, entries));
    }

    /// Replaces c by the y for which B' y = c.
    pub fn solve_transposed(&self, y: &mut [f64]) {
        let mut gather = |row: usize, pivot: f64, entries: &SparseRow| {
            y[row] = (y[row] - dot(entries, y)) / pivot
        };
        self.updates.iter().rev().for_each(|(row, value, entries)| gather(*row, *value, entries));
        self.pivots.iter().for_each(|pivot| gather(pivot.row, pivot.value, &pivot.upper));
        self.pivots.iter().rev().for_each(|pivot| gather(pivot.row, 1.0, &pivot.lower));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_solves_invert_a_random_basis_after_exchanges() {
        let (mut random, rows) = (fastrand::Rng::with_seed(1), 30);
        let mut column = || {
            (0..rows).map(|i| (i, 0.5 + 8.0 * random.f64())).filter(|entry| entry.1 < 1.5).collect()
        };
        let mut all: Vec<SparseRow> = (0..25).map(|_| column()).collect();
        all.extend([all[0].clone(), (0..rows).map(|i| (i, 1.0 + i as f64)).collect()]);
        all.extend((0..rows).map(|i| vec![(i, -1.0)]));
        let mut basis = Basis::new(&all, rows, &Vec::from_iter(0..26), 1e-9);
        assert!(
            !(basis.columns.contains(&0) && basis.columns.contains(&25)),
            "a repeated column is dependent"
        );

        let mut entering = Vec::from_iter(all[26].iter().map(|entry| entry.1));
        basis.solve(&mut entering);
        basis.exchange((0..rows).find(|&i| entering[i].abs() > 0.5).unwrap(), 26, &entering);
        let side = Vec::from_iter((0..rows).map(|i| (i as f64).sin()));
        let (mut x, mut y, mut product) = (side.clone(), side.clone(), vec![0.0; rows]);
        basis.solve(&mut x);
        basis.solve_transposed(&mut y);
        for (row, &k) in basis.columns.iter().enumerate() {
            all[k].iter().for_each(|&(i, entry)| product[i] += entry * x[row]);
            assert!((dot(&all[k], &y) - side[row]).abs() < 1e-9);
        }
        crate::solver::testing::assert_near(&product, &side);
    }
}
