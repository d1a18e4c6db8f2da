//! Quadratics: sums of squares, and any other whose matrix is semidefinite.

use crate::program::convexity::arithmetic::{data, interval};
use crate::program::convexity::{Cone, Linear, Owner, Proved, Prover, Terms};
use crate::program::matrix::{Form, SparseRow};
use crate::program::{Id, Node};

/// In the objective, the square of a longer sum gets a column in place of a dense block.
const SHORT: usize = 6;
/// Entries of a matrix that is multiplied out to be tested.
const MAX_ENTRIES: usize = 30_000_000;
/// How many levels of named sums are searched for squares that a quadratic needs.
const MAX_OPENINGS: usize = 3;

/// A weight and two expressions.
type Product = (f64, [Linear; 2]);

/// A quadratic as the sum of the squares of `roots`, a form, and a linear part that is kept elsewhere.
struct Split {
    roots: Vec<Linear>,
    form: Form,
}

/// Multiplies out into a form and a linear part. `None` if that is too large.
fn expand<'p>(
    products: impl IntoIterator<Item = &'p Product>,
    linear: &mut Linear,
    doubt: f64,
) -> Option<Form> {
    let (mut factors, mut entries) = (Vec::new(), 0);
    for (weight, [a, b]) in products {
        entries += a.terms.len() * b.terms.len();
        if entries > MAX_ENTRIES {
            return None;
        } else if *weight != 0.0 && !a.terms.is_empty() && !b.terms.is_empty() {
            factors.push((*weight, [&a.terms[..], &b.terms[..]]));
        }
        for (constant, other) in [(a.constant, b), (b.constant, a)] {
            if constant != 0.0 {
                linear.terms.extend(other.terms.iter().map(|&(j, y)| (j, weight * constant * y)));
            }
        }
        linear.constant += weight * a.constant * b.constant;
    }
    Some(Form::new(&factors, doubt))
}

fn is_square((weight, [a, b]): &Product) -> bool {
    *weight >= 0.0 && a == b
}

fn root((weight, [base, _]): &Product) -> Linear {
    base.clone().times(weight.sqrt())
}

/// Shows a quadratic to be convex. Squares that `keeps` picks stay squares, unless the rest needs them.
fn split(
    products: &[Product],
    linear: &mut Linear,
    keeps: impl Fn(&Linear) -> bool,
    doubt: f64,
) -> Option<Split> {
    let (squares, rest): (Vec<_>, Vec<_>) =
        products.iter().partition(|product| is_square(product) && keeps(&product.1[0]));
    let mut added = Linear::default();
    let form = expand(rest.iter().copied(), &mut added, doubt)?;
    if rest.into_iter().all(is_square) || form.is_semidefinite() {
        linear.add(1.0, &added);
        return Some(Split { roots: squares.into_iter().map(root).collect(), form });
    }
    squares.first()?;
    let mut added = Linear::default();
    let form = expand(products, &mut added, doubt).filter(Form::is_semidefinite)?;
    linear.add(1.0, &added);
    Some(Split { roots: Vec::new(), form })
}

impl Split {
    fn into_roots(self) -> Option<Vec<Linear>> {
        let factor = self.form.roots()?.into_iter().map(|terms| Linear { constant: 0.0, terms });
        Some(factor.chain(self.roots).collect())
    }
}

impl Prover<'_> {
    /// The products in columns. `None` if writing out a factor would lose one of its terms.
    fn products(&mut self, terms: &Terms) -> Option<Vec<Product>> {
        let product = |&(weight, [a, b], _): &(f64, [Id; 2], Id)| {
            let first = if a == b && weight >= 0.0 { self.exact(a) } else { self.faithful(a)? };
            let second = if a == b { first.clone() } else { self.faithful(b)? };
            Some((weight, [first, second]))
        };
        terms.products.iter().map(product).collect()
    }

    /// Shows the products to be convex, and adds their linear part to `linear`.
    fn split_products(
        &mut self,
        terms: &Terms,
        linear: &mut Linear,
        keeps: impl Fn(&Linear) -> bool,
    ) -> Proved<Split> {
        let mut products = self.products(terms).ok_or_else(|| self.indefinite(terms))?;
        // a (p a + q) is a square and a linear part.
        for (weight, [first, second]) in products.iter_mut().filter(|(_, [a, b])| a != b) {
            if let Some((p, q)) = second.in_terms_of(first) {
                linear.add(*weight * q, first);
                (*weight, *second) = (*weight * p, first.clone());
            }
        }
        split(&products, linear, keeps, data::DOUBT).ok_or_else(|| self.indefinite(terms))
    }

    /// Writes out the named sums among the terms if the products are not convex without them.
    pub(in crate::program) fn open_for_products(&mut self, terms: &mut Terms) {
        for _ in 0..MAX_OPENINGS {
            if terms.products.is_empty()
                || !terms.others.iter().any(|term| matches!(self.graph[term.1], Node::Sum(..)))
                || self.split_products(terms, &mut Linear::default(), |_| true).is_ok()
            {
                return;
            }
            self.open_sums(terms);
        }
    }

    fn indefinite(&self, terms: &Terms) -> (Id, String) {
        let mut products = terms.products.iter();
        let (cause, culprit) =
            match products.clone().find(|(weight, [a, b], _)| a == b && *weight < 0.0) {
                Some(square) => ("this square has the wrong sign", Some(square)),
                None => (
                    "this product is neither convex nor concave",
                    products.find(|(_, [a, b], _)| a != b),
                ),
            };
        let reason = format!("{cause}, and the quadratic that it is part of is not semidefinite");
        (culprit.unwrap_or(&terms.products[0]).2, reason)
    }

    /// The roots whose squares sum to the quadratic, apart from what moves to its linear part.
    fn roots(&mut self, terms: &mut Terms) -> Proved<Vec<Linear>> {
        let mut linear = Linear::default();
        let roots = self.split_products(terms, &mut linear, |_| true)?.into_roots();
        let reason = "the quadratic that this is part of is too large to factorise";
        let roots = roots.ok_or_else(|| (terms.products[0].2, reason.to_owned()))?;
        terms.linear.add(1.0, &linear);
        Ok(roots)
    }

    /// Moves the objective's products into the cone program's own quadratic part.
    pub(in crate::program) fn quadratic_objective(&mut self, terms: &mut Terms) -> Proved<()> {
        let mut linear = Linear::default();
        let mut split = self.split_products(terms, &mut linear, |base| base.terms.len() > SHORT)?;
        if split.form.blurs_a_term() {
            linear = Linear::default();
            split = self.split_products(terms, &mut linear, |base| base.terms.len() > 1)?;
        }
        terms.linear.add(1.0, &linear);
        let Split { roots, form } = split;
        self.cones.curvature = form.hessian().collect();
        for root in roots {
            let name = self.cones.add_column();
            self.cones.curvature.push((name.terms[0].0, name.terms[0].0, 2.0));
            self.cones.define(Cone::Zero, [root.plus(-1.0, &name)]);
        }
        terms.products.clear();
        Ok(())
    }

    /// Replaces the products by an estimate from above, in the linear part.
    pub(in crate::program) fn quadratic_above(&mut self, terms: &mut Terms) -> Proved<()> {
        if !terms.products.is_empty() {
            let (roots, bound) = (self.roots(terms)?, self.cones.add_column());
            terms.linear.add(1.0, &bound);
            self.cones.require_product(Owner::Definition, [bound, Linear::constant(1.0)], roots);
            terms.products.clear();
        }
        Ok(())
    }

    /// Requires a quadratic to be at most zero. False if that is a convex set although the function is not.
    pub(in crate::program) fn quadratic_row(
        &mut self,
        mut terms: Terms,
        owner: Owner,
    ) -> Proved<bool> {
        let roots = match self.roots(&mut terms) {
            Ok(roots) => roots,
            Err(refusal) => return self.cone_row(terms, owner).ok_or(refusal).map(|()| false),
        };
        let room = terms.linear.times(-1.0).merged();
        let size = room.constant.abs().sqrt();
        if roots.is_empty() {
            self.cones.require(Cone::Nonnegative, owner, [room]);
        } else if room.terms.is_empty() {
            self.kinked |= size == 0.0;
            let radius = Linear::constant(size.copysign(room.constant));
            self.cones.require(Cone::Second, owner, std::iter::once(radius).chain(roots));
        } else {
            // The cone is best conditioned where its two factors are alike.
            let size = size.max(1.0);
            self.cones.require_product(
                owner,
                [room.times(size.recip()), Linear::constant(size)],
                roots,
            );
        }
        Ok(true)
    }

    /// A cone as people write it: squares that sum to at most t^2, or to u v, where bounds give the signs.
    fn cone_row(&mut self, mut terms: Terms, owner: Owner) -> Option<()> {
        let wrong = |&(weight, [a, b], _): &(f64, [Id; 2], Id)| {
            let signs = [interval::sign(self.ranges[a])?, interval::sign(self.ranges[b])?];
            (weight * signs[0] * signs[1] < 0.0).then_some(signs)
        };
        let is_negative_square = |(weight, [a, b], _): &(f64, [Id; 2], Id)| a == b && *weight < 0.0;
        let position = terms.products.iter().position(is_negative_square);
        let position =
            position.or_else(|| terms.products.iter().position(|term| wrong(term).is_some()))?;
        let signs = wrong(&terms.products[position])?;
        let (weight, [a, b], _) = terms.products.remove(position);
        let roots = self.as_squares(terms)?;
        let [u, v] = [(a, signs[0]), (b, signs[1])]
            .map(|(factor, sign)| self.exact(factor).times(sign * weight.abs().sqrt()));
        if a == b {
            self.cones.require(Cone::Second, owner, std::iter::once(u).chain(roots));
        } else {
            self.cones.require_product(owner, [u, v], roots);
        }
        self.kinked = true;
        Some(())
    }

    /// The roots whose squares sum to the whole quadratic, constant included, if it is never negative.
    pub(super) fn as_squares(&mut self, terms: Terms) -> Option<Vec<Linear>> {
        let mut products = self.products(&terms)?;
        // With a column that stands for 1, the quadratic is a form.
        let one = self.cones.columns;
        let homogeneous = |linear: Linear| {
            Linear::default()
                .plus(linear.constant, &Linear::column(one))
                .plus(1.0, &Linear { constant: 0.0, ..linear })
                .merged()
        };
        let linear = terms.linear.merged();
        products.push((linear.constant, [Linear::constant(1.0), Linear::constant(1.0)]));
        if !linear.terms.is_empty() {
            products.push((1.0, [Linear { constant: 0.0, ..linear }, Linear::constant(1.0)]));
        }
        products.retain(|product| product.0 != 0.0);
        // Under a root, a doubt in the constant is a gap of its square root in the domain. Far
        // from the origin, the last digit of the constant can hold a whole hyperbola.
        let constants = products.iter().map(|(weight, [a, b])| weight * a.constant * b.constant);
        let bearable = data::NEGLIGIBLE.powi(2) / constants.map(f64::abs).sum::<f64>();
        let is_centred = |product: &Product| {
            is_square(product) || product.1.iter().all(|factor| factor.constant == 0.0)
        };
        let doubt =
            if products.iter().all(is_centred) { data::DOUBT } else { data::DOUBT.min(bearable) };
        let as_form = |(weight, pair): Product| {
            let [a, b] = pair.map(homogeneous);
            match b.in_terms_of(&a).filter(|_| a != b) {
                Some((factor, _)) => (weight * factor, [a.clone(), a]),
                None => (weight, [a, b]),
            }
        };
        let products: Vec<Product> = products.into_iter().map(as_form).collect();
        let roots = split(&products, &mut Linear::default(), |_| true, doubt)?.into_roots()?;
        let restored = |root: Linear| {
            let (constants, terms): (SparseRow, SparseRow) =
                root.terms.into_iter().partition(|term| term.0 == one);
            Linear { constant: constants.iter().map(|term| term.1).sum(), terms }
        };
        Some(roots.into_iter().map(restored).collect())
    }
}

#[cfg(test)]
mod tests {
    use crate::program::{Binary, Bounds, Graph, Program, Variable};

    #[test]
    fn the_objective_keeps_a_square_that_a_penalty_would_round_away() {
        // 1e20 (x - y)^2 + x^2.
        let mut graph = Graph::default();
        let (x, y) = (graph.variable(0), graph.variable(1));
        let gap = graph.sum(0.0, [(1.0, x), (-1.0, y)]);
        let [penalty, square] = [gap, x].map(|base| graph.binary(Binary::Multiply, base, base));
        let objective = graph.sum(0.0, [(1e20, penalty), (1.0, square)]);
        let variables = vec![Variable { bounds: Bounds::FREE, start: None }; 2];
        let program = Program::new(graph, variables, Vec::new(), objective, Vec::new(), Vec::new());
        let cones = program.analyse(&[Bounds::FREE; 2], &[]).cones.unwrap();
        assert_eq!(cones.curvature, [(0, 0, 2.0), (2, 2, 2.0)]);
    }
}
