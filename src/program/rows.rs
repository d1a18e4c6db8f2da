//! A program's rows taken apart: the linear ones as coefficients, and some of them as a program.

use super::{Bounds, Id, Node, Program, Row, SparseRow, Tape, Variable};

/// An affine row, with its constant moved into its limits.
#[derive(Clone, Debug)]
pub struct LinearRow {
    pub row: usize,
    pub terms: SparseRow,
    pub limits: Bounds,
}

/// The bounds that the declarations give together with the rows in one variable.
///
/// Users write `x >= 0.01` as a constraint and expect `log(x)` to be safe, as it is in AMPL.
#[derive(Clone, Debug)]
pub struct SimpleBounds {
    pub variables: Vec<Bounds>,
    /// The limits of the rows, which are free for a row that has become a bound.
    pub rows: Vec<Bounds>,
    /// The rows that have become bounds.
    pub sources: Vec<LinearRow>,
}

impl SimpleBounds {
    /// The row that gives a variable its lower bound if `sign` is positive, or else its upper.
    pub fn source(&self, variable: usize, sign: f64) -> Option<usize> {
        let gives = |row: &&LinearRow| {
            let (j, coefficient) = row.terms[0];
            j == variable
                && row.limits.divided_by(coefficient).end(sign) == self.variables[j].end(sign)
        };
        self.sources.iter().find(gives).map(|source| source.row)
    }
}

impl Program {
    /// These affine rows, without any whose numbers are not finite.
    pub fn linear_rows(&self, rows: &[usize]) -> Vec<LinearRow> {
        if rows.is_empty() {
            return Vec::new();
        }
        let bodies: Vec<Id> = rows.iter().map(|&row| self.rows[row].body).collect();
        let tape = Tape::new(&self.graph, &bodies);
        let Some(sweeps) = tape.sweeps(100 * tape.size()) else { return Vec::new() };
        let at = tape.evaluate(&vec![0.0; self.variables.len()]);
        itertools::izip!(rows, tape.outputs(&at), tape.gradients(&at, &sweeps))
            .filter_map(|(&row, constant, gradient)| {
                let mut terms = gradient.slopes;
                terms.retain(|term| term.1 != 0.0);
                (constant.is_finite() && terms.iter().all(|term| term.1.is_normal()))
                    .then(|| LinearRow { row, terms, limits: self.rows[row].bounds.from(constant) })
            })
            .collect()
    }

    pub fn simple_bounds(&self) -> SimpleBounds {
        let mut simple = SimpleBounds {
            variables: self.variables.iter().map(|variable| variable.bounds).collect(),
            rows: self.rows.iter().map(|row| row.bounds).collect(),
            sources: Vec::new(),
        };
        for row in self.linear_rows(&self.short_affine_rows(&self.affine_rows())) {
            let [(j, coefficient)] = row.terms[..] else { continue };
            let tightened = simple.variables[j].intersect(row.limits.divided_by(coefficient));
            if tightened.lower <= tightened.upper && tightened.clamp(0.0).is_finite() {
                (simple.variables[j], simple.rows[row.row]) = (tightened, Bounds::FREE);
                simple.sources.push(row);
            }
        }
        simple
    }

    /// The search for a point that meets these stated rows and the bounds that `is_bounded` keeps.
    /// With it come the numbers that its variables have here.
    pub fn part(&self, rows: &[usize], is_bounded: impl Fn(usize) -> bool) -> (Self, Vec<usize>) {
        let bodies: Vec<Id> = rows.iter().map(|&row| self.stated[row + 1]).collect();
        let (source, mut graph) = (&self.graph, self.graph.sibling(0));
        let (mut copies, mut numbers) = (vec![Id::default(); source.len()], Vec::new());
        for id in source.reachable(&bodies) {
            copies[id.index()] = match source[id] {
                Node::Variable(number) => {
                    numbers.push(number as usize);
                    graph.variable(numbers.len() - 1)
                }
                _ => graph.copy(source, id, |operand| copies[operand.index()]),
            };
        }
        let variable = |&j: &usize| match self.variables[j] {
            own if is_bounded(j) => own,
            own => Variable { bounds: Bounds::FREE, ..own },
        };
        let row =
            |(&row, body): (&usize, &Id)| Row { body: copies[body.index()], ..self.rows[row] };
        let (variables, objective) = (numbers.iter().map(variable).collect(), graph.constant(0.0));
        let rows = rows.iter().zip(&bodies).map(row).collect();
        (Self::new(graph, variables, self.families.clone(), objective, rows, Vec::new()), numbers)
    }
}
