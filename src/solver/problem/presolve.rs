//! Reductions that tighten bounds and free rows (Andersen and Andersen, 1995).
//!
//! No variable is renumbered, so a point maps back as it is. The multipliers of the freed rows are
//! found by undoing the reductions, last first. A rule that meets a contradiction does nothing,
//! and leaves it to be proved on the program as written.

use crate::program::{Bounds, LinearRow, Program, SimpleBounds, SparseRow, Tape};

struct Parameters {
    /// Passes over the rows and the variables. Later ones seldom find anything.
    passes: usize,
    /// Two sums are equal within this fraction of their terms.
    rounding: f64,
    /// A variable within this fraction of its size, or of 1, is on a bound.
    on_bound: f64,
}

const PARAMETERS: Parameters = Parameters { passes: 20, rounding: 1e-14, on_bound: 1e-6 };

enum Reduction {
    /// A row with one variable that is not fixed has become bounds on it. These are the ones that count.
    Singleton { row: LinearRow, entry: (usize, f64), bounds: Bounds },
    /// A row can meet its limit on this side only with these variables at their bounds.
    Forcing { row: LinearRow, sign: f64, entries: SparseRow },
}

pub struct Presolved {
    pub bounds: Vec<Bounds>,
    /// The limits of the rows, which are free for those that are no longer needed.
    pub limits: Vec<Bounds>,
    reductions: Vec<Reduction>,
}

impl Presolved {
    /// A row in one variable becomes a bound in any program. The other rules are for linear ones.
    pub fn new(program: &Program) -> Self {
        let SimpleBounds { variables, rows, sources } = program.simple_bounds();
        let mut presolved = Self { bounds: variables, limits: rows, reductions: Vec::new() };
        for row in sources {
            let (entry, limits) = (row.terms[0], row.limits);
            presolved.note_singleton(row, entry, limits.divided_by(entry.1));
        }
        let objective = Tape::new(&program.graph, &[program.objective]);
        let is_linear = program.families.is_empty() && objective.is_linear();
        if is_linear && program.affine_rows().iter().all(|&affine| affine) {
            let at = objective.evaluate(&vec![0.0; presolved.bounds.len()]);
            let costs =
                objective.slopes(&at, &objective.adjoints(&at, &[1.0]), presolved.bounds.len());
            let live: Vec<usize> =
                (0..program.rows.len()).filter(|&r| presolved.limits[r] != Bounds::FREE).collect();
            let rows = program.linear_rows(&live);
            if rows.len() == live.len() {
                presolved.reduce(
                    program,
                    rows,
                    &Vec::from_iter(costs.into_iter().map(|cost| cost.0)),
                );
            }
        }
        presolved
    }

    fn reduce(&mut self, program: &Program, mut rows: Vec<LinearRow>, costs: &[f64]) {
        for _ in 0..PARAMETERS.passes {
            let count = rows.len();
            rows.retain(|row| !self.removes(row));
            if !self.fix_dominated(program, &rows, costs) && rows.len() == count {
                break;
            }
        }
    }

    /// Frees a row that is redundant, forcing or a singleton.
    fn removes(&mut self, row: &LinearRow) -> bool {
        let (mut reach, mut size, mut entries) = (Bounds::point(0.0), 0.0, SparseRow::new());
        let mut fixed = 0.0;
        for &(j, slope) in &row.terms {
            let ends =
                [self.bounds[j].end(slope), self.bounds[j].end(-slope)].map(|end| slope * end);
            reach = Bounds { lower: reach.lower + ends[0], upper: reach.upper + ends[1] };
            match self.bounds[j].is_point() {
                true => (fixed, size) = (fixed + ends[0], size + ends[0].abs()),
                false => entries.push((j, slope)),
            }
        }
        let slack = |limit: f64| PARAMETERS.rounding * (size + limit.abs());
        let is_forcing = |&sign: &f64| {
            let limit = row.limits.end(sign);
            limit.is_finite() && (reach.end(-sign) - limit).abs() <= slack(limit)
        };
        let is_redundant = reach.lower >= row.limits.lower && reach.upper <= row.limits.upper;
        if let Some(sign) = [1.0, -1.0].into_iter().find(is_forcing).filter(|_| !is_redundant) {
            for &(j, slope) in &entries {
                self.bounds[j] = Bounds::point(self.bounds[j].end(-sign * slope));
            }
            self.reductions.push(Reduction::Forcing { row: row.clone(), sign, entries });
        } else if let ([(j, slope)], false) = (&entries[..], is_redundant) {
            let implied = row.limits.from(fixed).divided_by(*slope);
            let tightened = self.bounds[*j].intersect(implied);
            if tightened.lower > tightened.upper || !tightened.clamp(0.0).is_finite() {
                return false;
            }
            self.bounds[*j] = tightened;
            self.note_singleton(row.clone(), (*j, *slope), implied);
        } else if !is_redundant {
            return false;
        }
        self.limits[row.row] = Bounds::FREE;
        true
    }

    fn note_singleton(&mut self, row: LinearRow, entry: (usize, f64), implied: Bounds) {
        let counts = |sign: f64| match implied.end(sign) {
            end if end == self.bounds[entry.0].end(sign) => end,
            _ => Bounds::FREE.end(sign),
        };
        let bounds = Bounds { lower: counts(1.0), upper: counts(-1.0) };
        self.reductions.push(Reduction::Singleton { row, entry, bounds });
    }

    /// Fixes each variable that neither its cost nor any row keeps from a bound. False if there is none.
    fn fix_dominated(&mut self, program: &Program, rows: &[LinearRow], costs: &[f64]) -> bool {
        // For each variable, whether something loses when it falls, and when it rises.
        let mut locks: Vec<[bool; 2]> =
            costs.iter().map(|&cost| [cost < 0.0, cost > 0.0]).collect();
        for row in rows {
            for &(j, slope) in &row.terms {
                locks[j][0] |= row.limits.end(slope).is_finite();
                locks[j][1] |= row.limits.end(-slope).is_finite();
            }
        }
        let mut has_fixed = false;
        for (bounds, locks, variable) in
            itertools::izip!(&mut self.bounds, locks, &program.variables)
        {
            let end = match locks {
                _ if bounds.lower >= bounds.upper => continue,
                [false, false] => bounds.clamp(variable.start.unwrap_or(0.0)),
                [false, true] => bounds.lower,
                [true, false] => bounds.upper,
                [true, true] => continue,
            };
            if end.is_finite() {
                (*bounds, has_fixed) = (Bounds::point(end), true);
            }
        }
        has_fixed
    }

    /// Gives the freed rows their multipliers, from each variable's reduced cost and the size of its terms.
    pub fn restore(&self, x: &[f64], mut costs: Vec<(f64, f64)>, duals: &mut [f64]) {
        for reduction in self.reductions.iter().rev() {
            let ratio = |&(j, slope): &(usize, f64)| match costs[j] {
                (cost, terms) if cost.abs() > PARAMETERS.rounding * terms && cost.is_finite() => {
                    cost / slope
                }
                _ => 0.0,
            };
            let (row, dual) = match reduction {
                Reduction::Singleton { row, entry, bounds } => {
                    let (x, end) = (x[entry.0], bounds.end(costs[entry.0].0));
                    let is_on = (x - end).abs() <= PARAMETERS.on_bound * x.abs().max(1.0);
                    (row, if is_on { ratio(entry) } else { 0.0 })
                }
                Reduction::Forcing { row, sign, entries } => (
                    row,
                    sign * entries.iter().map(|entry| sign * ratio(entry)).fold(0.0, f64::max),
                ),
            };
            duals[row.row] = dual;
            for &(j, slope) in &row.terms {
                costs[j] = (costs[j].0 - dual * slope, costs[j].1 + (dual * slope).abs());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::testing::program;

    #[test]
    fn a_forcing_row_fixes_its_variables_and_gets_the_least_multiplier_that_holds_them() {
        // The first row forces x = y = 0, which makes the second z >= 2. So z is held by 3, which
        // leaves x and y the costs -4 and -2, and the first row needs a multiplier of -4.
        let program = program(
            "var x >= 0; var y >= 0; var z; minimize c: -x - 2*y + 3*z; a: x + y <= 0; b: x + z >= 2;",
        );
        let presolved = Presolved::new(&program);
        assert_eq!(presolved.bounds, [0.0, 0.0, 2.0].map(Bounds::point));
        assert_eq!(presolved.limits, [Bounds::FREE; 2]);
        let mut duals = [0.0; 2];
        presolved.restore(&[0.0, 0.0, 2.0], vec![(-1.0, 1.0), (-2.0, 2.0), (3.0, 3.0)], &mut duals);
        assert_eq!(duals, [-4.0, 3.0]);
    }

    #[test]
    fn a_contradiction_is_left_in_place() {
        let presolved =
            Presolved::new(&program("var x >= 0, <= 1; var y >= 0, <= 1; a: x + y >= 3;"));
        assert_eq!(presolved.limits[0].lower, 3.0);
    }

    #[test]
    fn a_nonlinear_program_keeps_all_but_its_rows_in_one_variable() {
        let presolved = Presolved::new(&program(
            "var x; var y >= 0; minimize c: x^2; a: 2*x >= 1; b: x + y >= 0;",
        ));
        assert_eq!((presolved.bounds[0].lower, presolved.limits[0]), (0.5, Bounds::FREE));
        assert_eq!(presolved.limits[1].lower, 0.0);
    }
}
