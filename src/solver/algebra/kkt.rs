//! The optimality conditions of a quadratic program whose constraints are all equations:
//! H d + A' z = force, and A d = miss, over the variables that are free to move.

use super::system::System;
use crate::program::{Hessian, SparseRow, Symmetric};
use crate::solver::limits::Limits;

/// What is added to the Hessian's diagonal.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shift {
    /// Times each row's own size, so that it does not depend on the scales of the variables.
    pub relative: f64,
    /// Alike for all the variables.
    pub absolute: f64,
}

/// Its unknowns are the free variables, the links' variables, the rows' multipliers and the links'.
pub struct Kkt<'a> {
    pub system: System<'a>,
    pub free: Vec<usize>,
    /// The size of each row of the Hessian, over the free variables and the links' variables.
    sizes: Vec<f64>,
    rows: usize,
    variables: usize,
}

impl<'a> Kkt<'a> {
    /// An `earlier` system of the same pattern saves the ordering. `None` if the time or the memory runs out.
    pub fn new<'r>(
        Hessian { matrix, links }: &'r Hessian,
        free: Vec<usize>,
        rows: impl IntoIterator<Item = &'r SparseRow>,
        limits: &'a Limits,
        earlier: Option<Self>,
    ) -> Option<Self> {
        let (variables, primal) = (matrix.size() - links.len(), free.len() + links.len());
        let mut places = vec![None; matrix.size()];
        for (place, j) in free.iter().copied().chain(variables..matrix.size()).enumerate() {
            places[j] = Some(place);
        }
        let mut entries: Vec<_> = matrix
            .entries()
            .filter_map(|(i, j, value)| Some((places[i]?, places[j]?, value)))
            .collect();
        let mut sizes = vec![0.0; primal];
        for &(i, j, value) in &entries {
            sizes[i] += f64::abs(value);
            sizes[j] += if i == j { 0.0 } else { f64::abs(value) };
        }
        let mut size = primal;
        for row in rows.into_iter().chain(links) {
            entries.extend(row.iter().filter_map(|&(j, slope)| Some((places[j]?, size, slope))));
            size += 1;
        }
        entries.extend((free.len()..primal).zip(size - links.len()..).map(|(i, j)| (i, j, -1.0)));
        let (matrix, earlier) = (Symmetric::new(size, &entries), earlier.map(|kkt| kkt.system));
        let system = System::new(matrix, primal, limits, earlier)?;
        Some(Self { system, free, sizes, rows: size - primal - links.len(), variables })
    }

    /// What a shift adds for the free variable at this place.
    pub fn added(&self, shift: Shift, place: usize) -> f64 {
        shift.relative * self.sizes[place] + shift.absolute
    }

    /// Factorises, and says whether the shifted Hessian is positive wherever the rows hold.
    pub fn factor(&mut self, shift: Shift) -> Option<bool> {
        self.factor_with(shift, |_| 0.0, |_| 0.0)
    }

    /// The same with more on the diagonal: for each variable by its number, and for each row.
    pub fn factor_with(
        &mut self,
        shift: Shift,
        of_variable: impl Fn(usize) -> f64,
        of_row: impl Fn(usize) -> f64,
    ) -> Option<bool> {
        let Self { system, free, sizes, rows, .. } = self;
        system.factor(|k| match (free.get(k), sizes.get(k)) {
            (Some(&j), Some(size)) => shift.relative * size + shift.absolute + of_variable(j),
            (_, Some(size)) => shift.relative * size,
            _ if k < sizes.len() + *rows => of_row(k - sizes.len()),
            _ => 0.0,
        })
    }

    /// The move of every variable, and z, given the force on every variable and each row's miss.
    pub fn solve(
        &mut self,
        forces: &[f64],
        misses: &[f64],
        is_convex: bool,
    ) -> Option<(Vec<f64>, Vec<f64>)> {
        let solution = self.system.solve(&self.side(forces, misses), is_convex)?;
        Some((self.moves(&solution), solution[self.sizes.len()..][..self.rows].to_vec()))
    }

    /// Whether the Hessian is positive wherever the rows hold, once it has `extra` on its diagonal,
    /// is balanced, and then has `margin` on its diagonal too.
    pub fn is_definite(&mut self, margin: f64, extra: impl Fn(usize) -> f64) -> Option<bool> {
        self.system.set_margin(margin);
        self.factor_with(Shift::default(), extra, |_| 0.0)
    }

    /// A direction of least curvature for the matrix last factorised, by inverse iteration from a
    /// balanced `start`. Where nothing curves, it stays as it began.
    pub fn flattest(&self, start: &[f64], iterations: usize) -> Option<Vec<f64>> {
        let mut vector = self.side(start, &[]);
        for _ in 0..iterations {
            self.system.substitute(&mut vector)?;
            vector[self.free.len()..].fill(0.0);
            let length = Some(super::max_norm(&vector)).filter(|length| length.is_normal())?;
            vector.iter_mut().for_each(|entry| *entry /= length);
        }
        vector.iter_mut().zip(self.system.scales()).for_each(|(entry, scale)| *entry *= scale);
        Some(self.moves(&vector))
    }

    fn side(&self, forces: &[f64], misses: &[f64]) -> Vec<f64> {
        let mut side: Vec<f64> = self.free.iter().map(|&j| forces[j]).collect();
        side.resize(self.sizes.len(), 0.0);
        side.extend(misses);
        side.resize(2 * self.sizes.len() - self.free.len() + self.rows, 0.0);
        side
    }

    fn moves(&self, solution: &[f64]) -> Vec<f64> {
        let mut moves = vec![0.0; self.variables];
        self.free.iter().zip(solution).for_each(|(&j, &change)| moves[j] = change);
        moves
    }
}
