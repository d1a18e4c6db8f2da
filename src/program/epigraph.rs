//! The exact removal of `max` from convex positions.
//!
//! Where the program only ever gains from max(a, b) being smaller, a new variable t with t >= a and
//! t >= b takes its place. `min` and `abs` arrive here written as `max`.

use super::convexity::arithmetic::{Arithmetic, Intervals, interval};
use super::range::Ranges;
use super::{Binary, Bounds, Graph, Id, Node, Program, Row, Unary, Variable};

/// Which way the program would like an expression to move.
///
/// A replacement may be above an expression under downward pressure, and below one under upward
/// pressure. Pressure passes only where that move is monotone and cannot hide a domain error.
#[derive(Clone, Copy, PartialEq)]
enum Pressure {
    Down,
    Up,
    /// Both or neither: the expression must keep its exact value.
    Exact,
}

use Pressure::{Down, Exact, Up};

impl Pressure {
    fn of(bounds: Bounds) -> Self {
        match (bounds.lower.is_finite(), bounds.upper.is_finite()) {
            (false, true) => Down,
            (true, false) => Up,
            _ => Exact,
        }
    }

    fn times(self, factor: f64) -> Self {
        if factor < 0.0 { [Up, Down, Exact][self as usize] } else { self }
    }
}

/// The pressure on the operand of a function that is monotone over `range`.
///
/// The slope may vanish only at the end that the operand is pressed towards. Anywhere else a
/// replacement could rest there with room to spare, at a stationary point that the model lacks.
fn through(function: Unary, range: Bounds, pressure: Pressure) -> Option<Pressure> {
    let slope = Intervals.slope(function, &range)?;
    let passed = pressure.times(interval::sign(slope)?);
    let target = if passed == Down { range.lower } else { range.upper };
    let is_flat_at_zero = interval::contains(range, 0.0) && target != 0.0;
    let may_rest = match function {
        Unary::Power(exponent) => exponent.0 > 1.0 && is_flat_at_zero,
        Unary::Cosh => is_flat_at_zero,
        Unary::Sin | Unary::Cos | Unary::Entropy => interval::contains(slope, 0.0),
        _ => false,
    };
    let inside = Bounds { lower: range.lower.next_up(), upper: range.upper.next_down() };
    (!may_rest && !function.has_pole_in(inside)).then_some(passed)
}

/// The pressures on each node of a graph.
struct Pressures<'a> {
    graph: &'a Graph,
    ranges: Ranges,
    wanted: Vec<[bool; 3]>,
    /// Whether a replacement must stay within the node's range, beyond which some function of it
    /// is no longer monotone.
    is_confined: Vec<bool>,
    /// Whether the node stands under a function, and not only in sums.
    is_nested: Vec<bool>,
}

impl<'a> Pressures<'a> {
    fn new(program: &'a Program) -> Self {
        let graph = &program.graph;
        let bounds: Vec<Bounds> =
            program.variables.iter().map(|variable| variable.bounds).collect();
        let mut pressures = Self {
            graph,
            ranges: program.ranges(&bounds),
            wanted: vec![[false; 3]; graph.len()],
            is_confined: vec![false; graph.len()],
            is_nested: vec![false; graph.len()],
        };
        let rows = program.rows.iter().map(|row| (row.body, Pressure::of(row.bounds)));
        let reported = program.stated.iter().chain(&program.watched).map(|&id| (id, Exact));
        for (id, pressure) in rows.chain(reported).chain([(program.objective, Down)]) {
            pressures.wanted[id.index()][pressure as usize] = true;
        }
        for id in graph.ids().rev() {
            for pressure in pressures.on(id) {
                let is_confined = pressures.is_confined[id.index()]
                    && !pressures.is_replaced(id, pressure)
                    || pressures.confines(id, pressure);
                let is_nested =
                    pressures.is_nested[id.index()] || !matches!(graph[id], Node::Sum(..));
                for (operand, passed) in pressures.operands(id, pressure) {
                    pressures.wanted[operand.index()][passed as usize] = true;
                    pressures.is_confined[operand.index()] |= is_confined && passed != Exact;
                    pressures.is_nested[operand.index()] |= is_nested;
                }
            }
        }
        pressures
    }

    fn on(&self, id: Id) -> impl Iterator<Item = Pressure> + use<> {
        let wanted = self.wanted[id.index()];
        [Down, Up, Exact].into_iter().filter(move |&pressure| wanted[pressure as usize])
    }

    fn is_replaced(&self, id: Id, pressure: Pressure) -> bool {
        let on = self.graph.depends(id);
        matches!(self.graph[id], Node::Max(_))
            && pressure == Down
            && on.variable
            && !on.subset
            && self.operands(id, pressure).len() > 1
    }

    /// The operands that matter, each with the pressure on it.
    fn operands(&self, id: Id, pressure: Pressure) -> Vec<(Id, Pressure)> {
        let is_nonnegative = |id: Id| self.ranges[id].lower >= 0.0;
        let only_if = |passes: bool| if passes { pressure } else { Exact };
        match self.graph[id] {
            Node::Sum(_, ref terms) => {
                terms.iter().map(|&(weight, term)| (term, pressure.times(weight.0))).collect()
            }
            Node::Max(ref operands) => {
                // An operand that can never exceed another is dropped, unless its domain matters.
                let lower = |id: Id| self.ranges[id].lower;
                let higher = |a: Id, b: Id| if lower(b) > lower(a) { b } else { a };
                let best = operands.iter().copied().fold(operands[0], higher);
                let matters = |&id: &Id| {
                    id == best || self.ranges[id].upper > lower(best) || !self.ranges.is_total(id)
                };
                operands.iter().copied().filter(matters).map(|id| (id, pressure)).collect()
            }
            Node::Unary(_, operand) => {
                vec![(operand, self.under(id, pressure).unwrap_or(Exact))]
            }
            Node::Binary(Binary::LogAddExp, [a, b]) => vec![(a, pressure), (b, pressure)],
            Node::Binary(Binary::Multiply, [a, b]) if pressure == Down => {
                vec![(a, only_if(is_nonnegative(b))), (b, only_if(is_nonnegative(a)))]
            }
            Node::Binary(Binary::Divide, [a, b]) => {
                vec![(a, only_if(is_nonnegative(b))), (b, Exact)]
            }
            ref other => other.operands().map(|operand| (operand, Exact)).collect(),
        }
    }

    /// The pressure on a function's operand, if any passes.
    fn under(&self, id: Id, pressure: Pressure) -> Option<Pressure> {
        let Node::Unary(function, operand) = self.graph[id] else { return None };
        (pressure != Exact).then_some(())?;
        let (range, domain) = (self.ranges[operand], function.domain());
        let passed = through(function, range.intersect(domain), pressure)?;
        let target = if passed == Down { range.lower } else { range.upper };
        // In a plain sum, a model that can reach the pole is unbounded with or without the
        // replacement. Under a function, as in exp(log(abs(x))), the pole could go unseen.
        let may_hide_an_error = domain.clamp(target) != target
            || self.is_nested[id.index()] && function.has_pole_in(Bounds::point(target));
        (!may_hide_an_error).then_some(passed)
    }

    /// Whether the node is a function that stops being monotone where a replacement could go.
    fn confines(&self, id: Id, pressure: Pressure) -> bool {
        let Node::Unary(function, operand) = self.graph[id] else { return false };
        let Some(passed) = self.under(id, pressure) else { return false };
        let onward = match passed {
            Down => Bounds { upper: f64::INFINITY, ..self.ranges[operand] },
            _ => Bounds { lower: f64::NEG_INFINITY, ..self.ranges[operand] },
        };
        through(function, onward.intersect(function.domain()), pressure) != Some(passed)
    }

    /// The bounds of the variable that replaces a `max`.
    fn ceiling_bounds(&self, id: Id) -> Bounds {
        match self.ranges[id] {
            range if self.is_confined[id.index()] => range,
            range if range.lower >= 0.0 => Bounds::NONNEGATIVE,
            _ => Bounds::FREE,
        }
    }

    /// Whether the node is a power that is convex only since its base, such as max(x) - min(x), is
    /// never negative, and the bounds of the base's own terms do not show that.
    fn needs_its_sign(&self, id: Id) -> bool {
        let Node::Unary(Unary::Power(exponent), base) = self.graph[id] else { return false };
        let Node::Sum(_, terms) = &self.graph[self.graph.unscaled(base).1] else { return false };
        exponent.0 % 2.0 == 1.0
            && self.ranges[base].lower >= 0.0
            && terms.iter().any(|term| (self.ranges[term.1] * term.0.0).lower < 0.0)
    }
}

impl Program {
    pub(super) fn with_epigraphs(self) -> Self {
        if !self.graph.ids().any(|id| matches!(self.graph[id], Node::Max(_))) {
            return self;
        }
        // Kinks may cancel, as in min(|r|, 1)^2 / 2 + max(|r| - 1, 0). To remove only some of them
        // would then lose the proof of convexity, and still leave kinks.
        let replaced = self.replaced();
        let is_max = |id: Id| matches!(replaced.graph[id], Node::Max(_));
        let is_spoilt = replaced.variables.len() > self.variables.len()
            && replaced.graph.reachable(&replaced.outputs()).into_iter().any(is_max)
            && self.is_convex_as_stated()
            && !replaced.is_convex_as_stated();
        if is_spoilt { self } else { replaced }
    }

    fn is_convex_as_stated(&self) -> bool {
        let bounds: Vec<Bounds> = self.variables.iter().map(|variable| variable.bounds).collect();
        let limits: Vec<Bounds> = self.rows.iter().map(|row| row.bounds).collect();
        self.analyse(&bounds, &limits).is_convex()
    }

    fn replaced(&self) -> Self {
        let (source, pressures) = (&self.graph, Pressures::new(self));
        let mut graph = source.sibling(source.len());
        let (mut variables, mut added) = (self.variables.clone(), Vec::new());
        let mut signed = Vec::new();
        let mut versions = vec![[Id::default(); 3]; source.len()];
        for id in source.ids() {
            for pressure in pressures.on(id) {
                let version = |(id, passed): (Id, Pressure)| versions[id.index()][passed as usize];
                let operands: Vec<Id> =
                    pressures.operands(id, pressure).into_iter().map(version).collect();
                graph.site = source.site_of(id);
                if pressure == Down && pressures.needs_its_sign(id) {
                    let mut own = source[id].operands();
                    if own.any(|base| version((base, Exact)) != operands[0]) {
                        signed.push(Row { body: operands[0], bounds: Bounds::NONNEGATIVE });
                    }
                }
                versions[id.index()][pressure as usize] = match &source[id] {
                    _ if pressures.is_replaced(id, pressure) => {
                        let ceiling = graph.variable(variables.len());
                        let mut bounds = pressures.ceiling_bounds(id);
                        for operand in operands {
                            match graph.as_constant(operand) {
                                Some(floor) => bounds.lower = bounds.lower.max(floor),
                                None => added.push(Row {
                                    body: graph.sum(0.0, [(1.0, operand), (-1.0, ceiling)]),
                                    bounds: Bounds { upper: 0.0, ..Bounds::FREE },
                                }),
                            }
                        }
                        variables.push(Variable { bounds, start: None });
                        ceiling
                    }
                    Node::Sum(constant, terms) => {
                        graph.sum(constant.0, terms.iter().map(|term| term.0.0).zip(operands))
                    }
                    Node::Max(_) => graph.max(operands),
                    &Node::Binary(function, _) => graph.binary(function, operands[0], operands[1]),
                    _ => graph.copy(source, id, |_| operands[0]),
                };
            }
        }
        // The other rows imply these, which tell the proof of convexity a sign.
        let affine = graph.affine();
        added.extend(signed.into_iter().filter(|row| affine[row.body.index()]));

        let version = |id: Id, pressure: Pressure| versions[id.index()][pressure as usize];
        let rows = self
            .rows
            .iter()
            .map(|row| Row { body: version(row.body, Pressure::of(row.bounds)), ..*row });
        Self {
            objective: version(self.objective, Down),
            rows: rows.chain(added).collect(),
            stated: self.stated.iter().map(|&id| version(id, Exact)).collect(),
            watched: self.watched.iter().map(|&id| version(id, Exact)).collect(),
            graph,
            variables,
            families: self.families.clone(),
        }
    }
}
