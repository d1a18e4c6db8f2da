//! Units for a cone program's columns, and factors for its blocks, that bring its numbers near 1.

use crate::program::{Block, Cone, ConeProgram, Ldl, Owner, Symmetric, largest};
use crate::solver::backend::{FAR, Units};

struct Parameters {
    /// Clarabel's own equilibration copes with numbers within this factor of 1.
    moderate: f64,
    /// A bound is often a token, such as 1e9, so it counts for this little beside the other numbers.
    bound_weight: f64,
    /// A number that a first fit leaves further than this from 1 is rounding in the data, or a token.
    outlier: f64,
    /// A constant below this fraction of the others, each beside its coefficients, is rounding in the data.
    negligible: f64,
    /// A slight pull towards 1, which decides only what the data leave open.
    regularisation: f64,
}

const PARAMETERS: Parameters = Parameters {
    moderate: 1e4,
    bound_weight: 0.05,
    outlier: 1e3,
    negligible: 1e-11,
    regularisation: 1e-9,
};

fn terms<'c>(
    program: &'c ConeProgram,
    block: &Block,
) -> impl Iterator<Item = (usize, f64)> + use<'c> {
    program.rows[block.rows.clone()].iter().flat_map(|row| row.terms.iter().copied())
}

fn constant(program: &ConeProgram, block: &Block) -> f64 {
    largest(program.rows[block.rows.clone()].iter().map(|row| row.constant))
}

/// A power of two, which scales without rounding.
fn rounded(scale: f64) -> f64 {
    if scale.is_normal() { scale.log2().round().clamp(-400.0, 400.0).exp2() } else { 1.0 }
}

/// A number of the program, which should be 1 once multiplied by its row's factor and by a power of
/// its column's unit. The unknowns are the columns, then the blocks, then the objective.
struct Datum {
    log: f64,
    weight: f64,
    row: usize,
    column: Option<(usize, f64)>,
}

impl Datum {
    fn unknowns(&self) -> impl Iterator<Item = (usize, f64)> + use<> {
        self.column.into_iter().chain([(self.row, 1.0)])
    }

    /// Whether it stays far from 1 under these logarithms of the unknowns.
    fn is_outlier(&self, logs: &[f64]) -> bool {
        (self.log + self.unknowns().map(|(k, power)| power * logs[k]).sum::<f64>()).abs()
            > PARAMETERS.outlier.ln()
    }
}

fn data(program: &ConeProgram) -> Vec<Datum> {
    let mut data = Vec::new();
    let mut add = |number: f64, weight: f64, row: usize, column: Option<(usize, f64)>| {
        data.extend(number.is_normal().then(|| Datum {
            log: number.abs().ln(),
            weight,
            row,
            column,
        }));
    };
    let size = |block: &Block| {
        constant(program, block) / largest(terms(program, block).map(|term| term.1))
    };
    let least = PARAMETERS.negligible * largest(program.blocks.iter().map(size)).min(1.0);
    for (block, row) in program.blocks.iter().zip(program.columns..) {
        terms(program, block).for_each(|(j, slope)| add(slope, 1.0, row, Some((j, 1.0))));
        let weight =
            if matches!(block.owner, Owner::Bound(..)) { PARAMETERS.bound_weight } else { 1.0 };
        if size(block) > least {
            add(constant(program, block), weight, row, None);
        }
    }
    let objective = program.columns + program.blocks.len();
    program.objective.terms.iter().for_each(|&(j, cost)| add(cost, 1.0, objective, Some((j, 1.0))));
    for &(_, j, value) in program.curvature.iter().filter(|entry| entry.0 == entry.1) {
        add(value, 1.0, objective, Some((j, 2.0)));
    }
    data
}

/// The logarithms of the unknowns that fit the data best.
fn fit(data: &[Datum], count: usize) -> Vec<f64> {
    let (mut entries, mut side, mut diagonal) =
        (Vec::new(), vec![0.0; count], vec![PARAMETERS.regularisation; count]);
    for datum in data {
        for (unknown, power) in datum.unknowns() {
            diagonal[unknown] += datum.weight * power * power;
            side[unknown] -= datum.weight * power * datum.log;
        }
        entries.extend(datum.column.map(|(j, power)| (j, datum.row, datum.weight * power)));
    }
    let mut matrix = Symmetric::new(count, &entries);
    matrix.add_to_diagonal(|unknown| diagonal[unknown]);
    match Ldl::plan(&matrix).and_then(|mut ldl| ldl.factor(&matrix).map(|_| ldl)) {
        Some(ldl) => ldl.solve(&mut side),
        None => side.fill(0.0),
    }
    side
}

impl Units {
    /// The units that suit the program best, or else the other ones.
    pub fn choose(program: &ConeProgram, is_first_choice: bool) -> Self {
        match Self::is_needless(program) == is_first_choice {
            true => Self::none(program).with_unit_objective(program),
            false => Self::balanced(program),
        }
    }

    /// Whether the program's numbers are fit for Clarabel as they are.
    fn is_needless(program: &ConeProgram) -> bool {
        let is_moderate = |number: f64| {
            number == 0.0
                || (PARAMETERS.moderate.recip()..=PARAMETERS.moderate).contains(&number.abs())
        };
        let stated = program.blocks.iter().filter(|block| !matches!(block.owner, Owner::Bound(..)));
        let mut columns = vec![0.0; program.columns];
        program.objective.terms.iter().for_each(|&(j, cost)| columns[j] = cost.abs());
        program
            .curvature
            .iter()
            .for_each(|&(_, j, value)| columns[j] = value.abs().max(columns[j]));
        let objective = largest(columns.iter().copied());
        stated.clone().flat_map(|block| terms(program, block)).all(|term| is_moderate(term.1))
            && is_moderate(largest(stated.map(|block| constant(program, block))))
            && columns.into_iter().all(|cost| cost == 0.0 || cost > objective / FAR)
    }

    /// The least squares of the logarithms of the scaled numbers (Curtis and Reid, 1972), which does
    /// not depend on the units that the model was written in.
    fn balanced(program: &ConeProgram) -> Self {
        let (mut data, count) = (data(program), program.columns + program.blocks.len() + 1);
        let mut logs = fit(&data, count);
        if data.iter().any(|datum| datum.is_outlier(&logs)) {
            data.iter_mut()
                .filter(|datum| datum.is_outlier(&logs))
                .for_each(|datum| datum.weight /= PARAMETERS.outlier);
            logs = fit(&data, count);
        }
        Self::with_units(program, logs[..program.columns].iter().map(|log| log.exp()).collect())
    }

    /// Units that fit a point, so that the next answer is accurate in proportion to each of its entries.
    pub fn around(&self, program: &ConeProgram, x: &[f64]) -> Self {
        let unit = |(x, unit): (&f64, &f64)| x.abs().max(*unit);
        Self::with_units(program, x.iter().zip(&self.columns).map(unit).collect())
    }

    fn with_units(program: &ConeProgram, units: Vec<f64>) -> Self {
        let units: Vec<f64> = units.into_iter().map(rounded).collect();
        let factor = |block: &Block| {
            let reach = largest(terms(program, block).map(|(j, slope)| slope * units[j]));
            rounded(if reach > 0.0 { reach } else { constant(program, block) }.recip())
        };
        Self { blocks: program.blocks.iter().map(factor).collect(), columns: units, objective: 1.0 }
            .with_unit_objective(program)
    }

    fn with_unit_objective(self, program: &ConeProgram) -> Self {
        let costs = program.objective.terms.iter().map(|&(j, cost)| cost * self.columns[j]);
        let bends = program
            .curvature
            .iter()
            .map(|&(i, j, value)| value * self.columns[i] * self.columns[j]);
        Self { objective: rounded(largest(costs.chain(bends)).recip()), ..self }
    }

    /// Leaves out the inequalities whose limits are so far away that they would spoil Clarabel's answer.
    pub fn without_far_limits(mut self, program: &ConeProgram) -> Self {
        for (block, factor) in program.blocks.iter().zip(&mut self.blocks) {
            if block.cone == Cone::Nonnegative
                && *factor * program.rows[block.rows.start].constant > FAR
            {
                *factor = 0.0;
            }
        }
        self
    }
}
