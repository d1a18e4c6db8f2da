//! A program in elementary functions alone, which another solver can read.

use std::sync::Arc;

use super::{Bounds, Column, Graph, Id, Node, Program, Row, Tape, Unary, Variable};

/// Writes a supplied function of an operand in elementary functions. It is given the operand's
/// value at the start, which is NaN if it has none.
pub type Algebra = Arc<dyn Fn(&mut Explicit, Id, f64) -> Option<Id> + Send + Sync>;

/// A program without families or supplied functions.
///
/// Its variables are the original's, then every column, and then those that supplied functions
/// need. Its rows are the original's, and then those that define or confine such functions.
#[derive(Debug)]
pub struct Explicit {
    pub graph: Graph,
    pub variables: Vec<Variable>,
    pub objective: Id,
    pub rows: Vec<Row>,
}

impl Explicit {
    pub fn add_variable(&mut self, bounds: Bounds, start: f64) -> Id {
        self.variables.push(Variable { bounds, start: start.is_finite().then_some(start) });
        self.graph.variable(self.variables.len() - 1)
    }

    pub fn add_equation(&mut self, left: Id, right: Id) {
        let body = self.graph.sum(0.0, [(1.0, left), (-1.0, right)]);
        self.rows.push(Row { body, bounds: Bounds::point(0.0) });
    }

    /// Adds a row that keeps an operand in a function's domain, unless its own bounds do.
    pub fn confine(&mut self, operand: Id, domain: Bounds) {
        let own = match self.graph[operand] {
            Node::Variable(number) => self.variables[number as usize].bounds,
            _ => Bounds::FREE,
        };
        if own.intersect(domain) != own {
            self.rows.push(Row { body: operand, bounds: domain });
        }
    }

    /// The objective, then the body of each row.
    pub fn outputs(&self) -> Vec<Id> {
        std::iter::once(self.objective).chain(self.rows.iter().map(|row| row.body)).collect()
    }

    /// A call that cannot be written out stays, for the writer of a file to refuse at its place.
    fn without_curves(self) -> Self {
        let (source, outputs) = (&self.graph, self.outputs());
        let nodes = source.reachable(&outputs);
        let operand = |&id: &Id| match source[id] {
            Node::Unary(Unary::Supplied(_), operand) => Some(operand),
            _ => None,
        };
        let operands: Vec<Id> = nodes.iter().filter_map(operand).collect();
        if operands.is_empty() {
            return self;
        }
        let start = |variable: &Variable| variable.bounds.clamp(variable.start.unwrap_or(0.0));
        let tape = Tape::new(source, &operands);
        let at = tape.evaluate(&self.variables.iter().map(start).collect::<Vec<_>>());
        let mut starts = tape.outputs(&at).into_iter();

        let (variables, rows) = (self.variables.clone(), self.rows.clone());
        let mut written = Self { graph: source.sibling(nodes.len()), variables, rows, ..self };
        let mut copies = vec![Id::default(); source.len()];
        for id in nodes {
            let algebra = match source[id] {
                Node::Unary(Unary::Supplied(curve), operand) => {
                    let start = starts.next().unwrap_or(f64::NAN);
                    written.graph.site = source.site_of(id);
                    (source.curves[curve as usize].algebra)(
                        &mut written,
                        copies[operand.index()],
                        start,
                    )
                }
                _ => None,
            };
            copies[id.index()] = algebra.unwrap_or_else(|| {
                written.graph.copy(source, id, |operand| copies[operand.index()])
            });
        }
        written.objective = copies[self.objective.index()];
        written.rows[..self.rows.len()]
            .iter_mut()
            .for_each(|row| row.body = copies[row.body.index()]);
        written
    }
}

impl Program {
    /// Takes memory in proportion to [`Self::column_count`], which the caller must limit.
    pub fn explicit(&self) -> Explicit {
        let columns: Vec<Column> = self.columns().collect();
        let (graph, outputs) = match self.families.is_empty() {
            true => (self.graph.clone(), self.outputs()),
            false => self.expand(&self.outputs(), &columns),
        };
        let of_column = |column: &Column| Variable {
            bounds: Bounds { lower: 0.0, upper: self.families[usize::from(column.family)].upper },
            start: None,
        };
        let variables =
            self.variables.iter().copied().chain(columns.iter().map(of_column)).collect();
        let rows = self.rows.iter().zip(&outputs[1..]).map(|(row, &body)| Row { body, ..*row });
        Explicit { graph, variables, objective: outputs[0], rows: rows.collect() }.without_curves()
    }
}
