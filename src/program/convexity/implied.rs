//! What the fixed variables and the linear constraints add to the bounds.

use rustc_hash::FxHashMap;

use crate::program::convexity::arithmetic::interval;
use crate::program::range::Ranges;
use crate::program::{Binary, Bounds, Id, Node, Program, Row, SparseRow, Tape};

/// Enough for a flow that sums flows that sum others.
const ROUNDS: usize = 3;

impl Program {
    /// The program with each fixed variable replaced by its value; `None` if there is none.
    pub(super) fn with_constants(&self, bounds: &[Bounds]) -> Option<Self> {
        bounds.iter().find(|bounds| bounds.is_point())?;
        let source = &self.graph;
        let (mut graph, mut copies) =
            (source.sibling(source.len()), vec![Id::default(); source.len()]);
        let ranges = self.ranges(bounds);
        for id in source.reachable(&self.outputs()) {
            let copy = |operand: Id| copies[operand.index()];
            let is_zero = |operand: Id| graph.as_constant(copy(operand)) == Some(0.0);
            copies[id.index()] = match (self.bounds_of(id, bounds), &source[id]) {
                (fixed, _) if fixed.is_point() => graph.constant(fixed.lower),
                // A factor of zero must not take the other factor's domain out of the program.
                (_, &Node::Binary(Binary::Multiply, [a, b]))
                    if is_zero(a) && !ranges.is_total(b) || is_zero(b) && !ranges.is_total(a) =>
                {
                    graph.site = source.site_of(id);
                    graph.insert(Node::Binary(Binary::Multiply, [copy(a), copy(b)]))
                }
                _ => graph.copy(source, id, copy),
            };
        }
        let row = |row: &Row| Row { body: copies[row.body.index()], ..*row };
        Some(Self {
            graph,
            variables: self.variables.clone(),
            families: self.families.clone(),
            objective: copies[self.objective.index()],
            rows: self.rows.iter().map(row).collect(),
            stated: Vec::new(),
            watched: Vec::new(),
        })
    }

    /// Ranges that hold on the polyhedron of the bounds and the linear rows.
    pub(super) fn implied_ranges(&self, bounds: &[Bounds], limits: &[Bounds]) -> Ranges {
        let affine = self.graph.affine();
        let is_linear = |body: Id| affine[body.index()] && !self.graph.depends(body).total;
        let rows = self.rows.iter().map(|row| row.body).zip(limits.iter().copied());
        let (bodies, limits): (Vec<Id>, Vec<Bounds>) = rows.filter(|row| is_linear(row.0)).unzip();

        let mut bounds = bounds.to_vec();
        let tape = Tape::new(&self.graph, &bodies);
        if let Some(sweeps) = tape.sweeps(10 * tape.size()) {
            let at = tape.evaluate(&vec![0.0; bounds.len()]);
            let (constants, gradients) = (tape.outputs(&at), tape.gradients(&at, &sweeps));
            for _ in 0..ROUNDS {
                for (row, limits, &constant) in itertools::izip!(&gradients, &limits, &constants) {
                    tighten(&row.slopes, *limits - Bounds::point(constant), &mut bounds);
                }
            }
        }
        let mut known: FxHashMap<Id, Bounds> = FxHashMap::default();
        let mut note = |id: Id, limits: Bounds| {
            known.entry(id).and_modify(|all| *all = all.intersect(limits)).or_insert(limits);
        };
        for (body, limits) in bodies.into_iter().zip(limits) {
            note(body, limits);
            if let Node::Sum(constant, terms) = &self.graph[body]
                && let [(weight, term)] = terms[..]
            {
                note(term, interval::quotient(limits - Bounds::point(constant.0), weight.0));
            }
        }
        self.graph.ranges(|id| {
            self.bounds_of(id, &bounds).intersect(known.get(&id).copied().unwrap_or(Bounds::FREE))
        })
    }
}

/// Bounds each variable of a row by what the others leave for it.
fn tighten(row: &SparseRow, limits: Bounds, bounds: &mut [Bounds]) {
    for (sign, limit) in [(1.0, limits.upper), (-1.0, -limits.lower)] {
        // The row now reads: the sum of sign * slope * x is at most `limit`.
        if !limit.is_finite() {
            continue;
        }
        let least = |&(j, slope): &(usize, f64)| (bounds[j] * (sign * slope)).lower;
        let terms: Vec<f64> = row.iter().map(least).collect();
        let open = terms.iter().filter(|term| term.is_infinite()).count();
        let finite = terms.iter().filter(|term| term.is_finite());
        let room = finite.fold(Bounds::point(limit), |room, &term| room - Bounds::point(term));
        for (&(j, slope), own) in row.iter().zip(terms) {
            if slope != 0.0 && open == usize::from(own.is_infinite()) {
                let room = if own.is_finite() { room + Bounds::point(own) } else { room };
                let left =
                    interval::quotient(Bounds { upper: room.upper, ..Bounds::FREE }, sign * slope);
                let tighter = bounds[j].intersect(left);
                if tighter.lower <= tighter.upper {
                    bounds[j] = tighter;
                }
            }
        }
    }
}
