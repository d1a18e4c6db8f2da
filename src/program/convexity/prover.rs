//! Walks down from each output, and hands each function to its rule.

use rustc_hash::FxHashMap;

use super::{Analysis, Class, Cone, ConeProgram, Linear, Obstacle, Owner, Terms};
use crate::program::convexity::arithmetic::interval;
use crate::program::range::Ranges;
use crate::program::{Binary, Bounds, Graph, Id, Node, Program, Unary};

/// Functions nested deeper than this are not examined.
const MAX_DEPTH: usize = 100;

/// Which side of a function an estimate must stay on, and be able to touch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    /// The function must be convex.
    Above,
    /// The function must be concave.
    Below,
}

impl Side {
    /// The side that a function must be estimated from, for `factor` times it to be estimated from this one.
    pub fn times(self, factor: f64) -> Self {
        if (factor >= 0.0) == (self == Self::Above) { Self::Above } else { Self::Below }
    }

    pub fn sign(self) -> f64 {
        if self == Self::Above { 1.0 } else { -1.0 }
    }

    pub fn shape(self) -> &'static str {
        if self == Self::Above { "convex" } else { "concave" }
    }
}

/// On failure, the node at which the proof stops and the reason.
pub type Proved<T> = Result<T, (Id, String)>;

pub struct Prover<'a> {
    program: &'a Program,
    pub graph: &'a Graph,
    pub ranges: Ranges,
    pub cones: ConeProgram,
    affine: Vec<bool>,
    pub(super) named: Vec<bool>,
    columns: FxHashMap<Id, usize>,
    /// Named affine sums whose columns still lack their equations.
    undefined: Vec<Id>,
    estimates: FxHashMap<(Id, Side), Proved<Linear>>,
    output: usize,
    depth: usize,
    /// The first part that is convex but has no cone.
    coneless: Option<Obstacle>,
    pub kinked: bool,
    /// The weight in its sum of the term being estimated, which hints at the size of its variables.
    pub weight: f64,
    tangents_hold: bool,
}

impl<'a> Prover<'a> {
    pub(super) fn new(program: &'a Program, ranges: Ranges) -> Self {
        let (graph, affine) = (&program.graph, program.graph.affine());
        Self {
            named: graph.named(&program.outputs(), &affine),
            cones: ConeProgram { columns: program.variables.len(), ..ConeProgram::default() },
            columns: FxHashMap::default(),
            undefined: Vec::new(),
            estimates: FxHashMap::default(),
            output: 0,
            depth: 0,
            coneless: None,
            kinked: false,
            weight: 1.0,
            tangents_hold: true,
            program,
            graph,
            ranges,
            affine,
        }
    }

    pub(super) fn prove(
        mut self,
        objective: Option<Id>,
        bounds: &[Bounds],
        limits: &[Bounds],
    ) -> Analysis {
        let outcome = objective.map_or(Ok(()), |objective| self.objective(objective));
        let outcome = outcome.and_then(|()| self.constraints(limits));
        for (j, &bounds) in bounds.iter().enumerate() {
            self.confine(Linear::column(j), bounds, |sign| Owner::Bound(j, sign));
        }
        self.define_named();
        let mut outputs = self.program.rows.iter().map(|row| row.body).chain(objective);
        let class = match () {
            _ if outcome.is_err() => Class::NotKnownConvex,
            _ if outputs.all(|id| self.is_affine(id)) => Class::Linear,
            _ if self.coneless.is_some() => Class::Convex,
            _ if self.cones.blocks.iter().all(|block| block.rows.len() == 1) => Class::Quadratic,
            _ => Class::Conic,
        };
        let obstacle = outcome.err().map(|(id, reason)| self.obstacle(id, reason));
        let cones = obstacle.or(self.coneless).map_or(Ok(self.cones), Err);
        Analysis { class, cones, kinked: self.kinked, tangents_hold: self.tangents_hold }
    }

    fn obstacle(&self, id: Id, reason: String) -> Obstacle {
        Obstacle { output: self.output, site: self.graph.site_of(id), reason }
    }

    fn objective(&mut self, objective: Id) -> Proved<()> {
        let estimate = self.by_terms(1.0, objective, |prover, mut terms| {
            prover.quadratic_objective(&mut terms)?;
            prover.terms_above(terms)
        });
        self.cones.objective = estimate?.merged();
        Ok(())
    }

    /// Hands the terms of `weight` times a node to `rule`. If that fails, it tries again without the
    /// terms that their derivatives show to be convex.
    fn by_terms<T>(
        &mut self,
        weight: f64,
        id: Id,
        rule: impl Fn(&mut Self, Terms) -> Proved<T>,
    ) -> Proved<T> {
        let mut terms = self.terms(weight, id);
        self.open_for_products(&mut terms);
        let is_quadratic = terms.others.is_empty();
        let refusal = match rule(self, terms) {
            Err(refusal) if !is_quadratic && matches!(self.graph[id], Node::Sum(..)) => refusal,
            outcome => return outcome,
        };
        let mut terms = self.terms(weight, id);
        self.open_for_products(&mut terms);
        if let Some(outcome) = self.without_groups(terms).and_then(|rest| rule(self, rest).ok()) {
            return Ok(outcome);
        }
        // The curved terms may all be functions of one curved expression.
        let Terms { mut linear, products, others } = self.terms(weight, id);
        let products = products.into_iter().map(|(weight, _, product)| (weight, product));
        let curved: Vec<(f64, Id)> = others.into_iter().chain(products).collect();
        linear.add(1.0, &self.by_derivatives(&curved, Side::Above).ok_or(refusal)?);
        rule(self, Terms { linear, ..Terms::default() })
    }

    fn constraints(&mut self, limits: &[Bounds]) -> Proved<()> {
        for (r, (row, &limits)) in self.program.rows.iter().zip(limits).enumerate() {
            self.output = r + 1;
            if limits == Bounds::FREE {
                continue;
            } else if self.is_affine(row.body) {
                let body = self.exact(row.body);
                self.confine(body, limits, |sign| Owner::Row(r, sign));
                continue;
            }
            // A limit that the function can never pass asks nothing of its shape. But if both are
            // such, only the proof of one shows that the function's domain is convex.
            let range = self.ranges[row.body];
            let mut is_idle = [range.upper <= limits.upper, range.lower >= limits.lower];
            is_idle[0] &= !is_idle[1] || self.ranges.is_total(row.body);
            let sides = [(-1.0, limits.upper, is_idle[0]), (1.0, limits.lower, is_idle[1])];
            for (sign, limit, is_idle) in sides.into_iter().filter(|side| side.1.is_finite()) {
                if is_idle && interval::is_bounded(limits) {
                    self.tangents_hold = false;
                    continue;
                }
                let outcome = self.by_terms(-sign, row.body, |prover, mut terms| {
                    terms.linear.constant += sign * limit;
                    prover.at_most_zero(terms, Owner::Row(r, sign))
                });
                outcome.map_err(|(id, reason)| {
                    let hint = "; an equation is convex only if it is linear";
                    (id, if limits.is_point() { reason + hint } else { reason })
                })?;
            }
        }
        Ok(())
    }

    fn at_most_zero(&mut self, terms: Terms, owner: Owner) -> Proved<()> {
        if terms.others.is_empty() {
            let is_convex_function = self.quadratic_row(terms, owner)?;
            self.tangents_hold &= is_convex_function;
        } else {
            let room = self.terms_above(terms)?.times(-1.0);
            self.cones.require(Cone::Nonnegative, owner, [room]);
        }
        Ok(())
    }

    fn confine(&mut self, body: Linear, limits: Bounds, owner: impl Fn(f64) -> Owner) {
        let less = |body: Linear, limit: f64| Linear { constant: body.constant - limit, ..body };
        if limits.is_point() {
            return self.cones.require(Cone::Zero, owner(1.0), [less(body, limits.lower)]);
        }
        if limits.upper.is_finite() {
            let room = less(body.clone(), limits.upper).times(-1.0);
            self.cones.require(Cone::Nonnegative, owner(-1.0), [room]);
        }
        if limits.lower.is_finite() {
            self.cones.require(Cone::Nonnegative, owner(1.0), [less(body, limits.lower)]);
        }
    }

    pub fn is_affine(&self, id: Id) -> bool {
        self.affine[id.index()]
    }

    /// The column that stands for a named affine sum, or for a sum over a family.
    pub(super) fn column_for(&mut self, id: Id) -> usize {
        if let Some(&column) = self.columns.get(&id) {
            return column;
        }
        match self.graph[id] {
            Node::Total(..) => drop(self.without_cone(id, "a sum over subsets is priced in bulk")),
            _ => self.undefined.push(id),
        }
        self.cones.add_column();
        *self.columns.entry(id).or_insert(self.cones.columns - 1)
    }

    fn define_named(&mut self) {
        while let Some(id) = self.undefined.pop() {
            if let Node::Sum(constant, terms) = &self.graph[id] {
                let mut equation =
                    Linear { constant: constant.0, terms: vec![(self.columns[&id], -1.0)] };
                self.add_affine(
                    &mut equation,
                    terms.iter().map(|term| (term.0.0, term.1)).collect(),
                );
                self.cones.define(Cone::Zero, [equation]);
            }
        }
    }

    /// A stand-in for a function whose shape is right, but which no cone expresses.
    pub fn without_cone(&mut self, id: Id, reason: &str) -> Linear {
        if self.coneless.is_none() {
            self.coneless = Some(self.obstacle(id, reason.into()));
        }
        self.cones.add_column()
    }

    /// An estimate from above of a sum.
    fn terms_above(&mut self, mut terms: Terms) -> Proved<Linear> {
        self.pair_entropies(&mut terms)?;
        self.quadratic_above(&mut terms)?;
        for (weight, id) in terms.others {
            self.weight = weight.abs();
            terms.linear.add(weight, &self.estimate(id, Side::Above.times(weight))?);
        }
        Ok(terms.linear)
    }

    /// A linear expression that the cones keep on this side of the node, and that can equal it.
    pub fn estimate(&mut self, id: Id, side: Side) -> Proved<Linear> {
        if self.is_affine(id) {
            return Ok(self.exact(id));
        } else if let Some(known) = self.estimates.get(&(id, side)) {
            return known.clone();
        } else if self.depth >= MAX_DEPTH {
            return Err((id, format!("it lies more than {MAX_DEPTH} functions deep")));
        }
        self.depth += 1;
        let estimate = self.by_rule(id, side).or_else(|refusal| match self.graph[id] {
            Node::Sum(..) => Err(refusal),
            _ => self.by_derivatives(&[(1.0, id)], side).ok_or(refusal),
        });
        self.depth -= 1;
        let estimate = estimate.map(|estimate| {
            if !self.named[id.index()] {
                return estimate;
            }
            let name = self.cones.add_column();
            self.cones.define(Cone::Zero, [estimate.plus(-1.0, &name)]);
            name
        });
        self.estimates.insert((id, side), estimate.clone());
        estimate
    }

    /// Whether an estimate from this side has been sought, and not found.
    pub(super) fn is_refused(&self, id: Id, side: Side) -> bool {
        self.estimates.get(&(id, side)).is_some_and(Result::is_err)
    }

    /// An estimate of another program's objective, with its cones if every part has one.
    pub fn prove_apart(
        &self,
        program: &Program,
        bounds: &[Bounds],
        side: Side,
    ) -> Option<(Linear, Option<ConeProgram>)> {
        let mut prover =
            Prover { depth: self.depth, ..Prover::new(program, program.ranges(bounds)) };
        let estimate = prover.estimate(program.objective, side).ok()?;
        prover.define_named();
        Some((estimate, prover.coneless.is_none().then_some(prover.cones)))
    }

    fn by_rule(&mut self, id: Id, side: Side) -> Proved<Linear> {
        match self.graph[id] {
            Node::Sum(..) => {
                Ok(self.by_terms(side.sign(), id, Self::terms_above)?.times(side.sign()))
            }
            Node::Max(ref operands) => self.maximum(id, operands, side),
            Node::Unary(Unary::Exp, operand) => self.exponential(id, &[(1.0, operand)], side),
            Node::Unary(Unary::Cosh, operand) => self.hyperbolic_cosine(id, operand, side),
            Node::Unary(Unary::Log, operand) => self.logarithm(id, operand, side),
            Node::Unary(Unary::Log10, operand) => {
                Ok(self.logarithm(id, operand, side)?.times(std::f64::consts::LOG10_E))
            }
            Node::Binary(Binary::LogAddExp, _) => self.log_sum_exp(id, side),
            Node::Unary(Unary::Entropy, mass) => self.entropy(id, mass, None, side),
            Node::Binary(Binary::RelativeEntropy, [mass, prior]) => {
                self.entropy(id, mass, Some(prior), side)
            }
            Node::Unary(Unary::Supplied(curve), operand) => self.supplied(id, curve, operand, side),
            Node::Binary(Binary::Multiply, factors) => {
                self.perspective(factors, side).map_or_else(|| self.power_product(id, side), Ok)
            }
            Node::Unary(Unary::Reciprocal | Unary::Power(_) | Unary::Sqrt, _)
            | Node::Binary(Binary::Divide, _) => self.power_product(id, side),
            Node::Total(..) => {
                let reason = "each variable over subsets is multiplied here by an expression in \
                              other variables, and such a product is neither convex nor concave";
                Err((id, reason.into()))
            }
            Node::Binary(Binary::Gate, _) => {
                let reason = "a condition on the variables is covered only in a function of one \
                              expression, whose pieces meet in value and bend the same way";
                Err((id, reason.into()))
            }
            _ => Err((id, format!("no rule shows this function to be {}", side.shape()))),
        }
    }

    /// Fails unless a function that can be estimated only from `possible` is wanted from that side.
    pub fn needs(&self, id: Id, what: &str, possible: Side, wanted: Side) -> Proved<()> {
        if possible == wanted {
            return Ok(());
        }
        let (is, needed) = (possible.shape(), wanted.shape());
        Err((id, format!("{what} is {is}, and here it would have to be {needed}")))
    }

    /// An expression whose magnitude is at least the node's, and can equal it.
    pub fn magnitude(&mut self, id: Id) -> Proved<Linear> {
        match self.ranges[id] {
            _ if self.is_affine(id) => Ok(self.exact(id)),
            range if range.lower >= 0.0 => self.estimate(id, Side::Above),
            range if range.upper <= 0.0 => self.estimate(id, Side::Below),
            _ => {
                let reason = "it is not linear, and may have either sign, so a function that falls \
                              and then rises with it need not be convex";
                Err((id, reason.into()))
            }
        }
    }
}
