//! Convex programs, built from their optimality conditions or from a proof that they have no optimum.

use commonlines::Status;
use fastrand::Rng;
use itertools::Itertools;

use super::conic::{self, Affine, Kind};
use super::expression::{Expr, affine, constant, sum, x};
use super::program::{Answer, Draw, Program, Row, Variable};

pub fn conic(random: &mut Rng, kind: Kind, answer: Answer) -> Program {
    let status = match answer {
        Answer::Bounded => Status::Optimal,
        Answer::Infeasible => Status::Infeasible,
        Answer::Unbounded => Status::Unbounded,
    };
    let (built, least) = conic::construct(random.u64(..), kind, status);
    let variable = |(lower, &value): (&Option<f64>, _)| {
        Variable::at_least(lower.unwrap_or(f64::NEG_INFINITY), value)
    };
    let is_multiplied_out = random.bool();
    let half_square = |slopes: &Vec<f64>| {
        let root = affine(slopes, 0.0);
        let terms = slopes.iter().enumerate().filter(|term| *term.1 != 0.0);
        let products = terms.map(|(j, &slope)| slope * (x(j) * root.clone()));
        0.5 * if is_multiplied_out { sum(products) } else { root.clone().pow(2.0) }
    };
    let body = |Affine(slopes, offset): &Affine| affine(slopes, *offset);
    let row = |row: &conic::Row| match row {
        conic::Row::Nonnegative(part) => Row::at_least(body(part), 0.0),
        conic::Row::Zero(part) => Row::equal(body(part), 0.0),
        conic::Row::Cone(parts) => {
            let squares = parts[1..].iter().map(|part| body(part).pow(2.0));
            Row::ordered(sum(squares).pow(0.5), body(&parts[0]))
        }
    };
    let program = Program::convex(
        built.lower.iter().zip(&built.point).map(variable).collect(),
        affine(&built.costs, 0.0) + sum(built.squares.iter().map(half_square)),
        built.rows.iter().map(row).collect(),
        least,
    );
    if answer == Answer::Bounded { program } else { Program { answer, minima: vec![], ..program } }
}

/// A convex function that is zero at the witness, with its exact gradient there.
struct Term {
    function: Expr,
    gradient: Vec<f64>,
}

impl Term {
    fn linear(random: &mut Rng, variables: &[Variable]) -> Self {
        let mut gradient = vec![0.0; variables.len()];
        for _ in 0..2 {
            gradient[random.usize(..variables.len())] = random.among(&[-2.0, -1.0, -0.5, 0.5, 1.0]);
        }
        Self::tangent(gradient, variables)
    }

    fn tangent(gradient: Vec<f64>, variables: &[Variable]) -> Self {
        let value: f64 = gradient.iter().zip(variables).map(|(a, at)| a * at.witness).sum();
        Self { function: affine(&gradient, -value), gradient }
    }

    fn curved(random: &mut Rng, variables: &[Variable]) -> Self {
        let j = random.usize(..variables.len());
        let Variable { lower, witness, .. } = variables[j];
        if !lower.is_finite() || witness == lower || random.chance(0.3) {
            return Self::exponential(random, variables);
        }
        // The ratio is 1 at the witness, and 0 on the bound. Its slope is a power of two.
        let rate = 1.0 / (witness - lower);
        let ratio = rate * (x(j) - lower);
        let (function, slope) = match random.u8(..4) {
            0 => (-ratio.log(), -1.0),
            1 => (ratio.clone() * ratio.log(), 1.0),
            2 => {
                let exponent = random.among(&[-2.0, -1.0, 1.5, 2.0, 3.0, 4.0]);
                (ratio.pow(exponent) - 1.0, exponent)
            }
            _ => {
                let exponent = random.among(&[0.25, 0.5, 0.75]);
                (-ratio.pow(exponent) + 1.0, -exponent)
            }
        };
        let mut gradient = vec![0.0; variables.len()];
        gradient[j] = slope * rate;
        Self { function, gradient }
    }

    /// `exp(a) - 1` or `log(exp(a) / 2 + exp(b) / 2)`, where `a` and `b` are zero at the witness.
    fn exponential(random: &mut Rng, variables: &[Variable]) -> Self {
        let (a, b) = (Self::linear(random, variables), Self::linear(random, variables));
        if random.chance(0.7) {
            return Self { function: a.function.exp() - 1.0, gradient: a.gradient };
        }
        Self {
            function: (0.5 * (a.function.exp() + b.function.exp())).log(),
            gradient: a.gradient.iter().zip(b.gradient).map(|(a, b)| 0.5 * (a + b)).collect(),
        }
    }

    fn add(&mut self, weight: f64, other: &Self) {
        self.function = self.function.clone() + weight * other.function.clone();
        self.gradient.iter_mut().zip(&other.gradient).for_each(|(to, from)| *to += weight * from);
    }

    fn mixture(random: &mut Rng, variables: &[Variable], count: usize) -> Self {
        let mut total = Self::curved(random, variables);
        (1..count).for_each(|_| total.add(random.whole(1, 3), &Self::curved(random, variables)));
        total
    }
}

/// Exponentials, logarithms, entropies and powers. Multipliers are drawn for the limits that are
/// active at the witness, and a linear cost then makes the Lagrangian stationary there.
pub fn smooth(random: &mut Rng, answer: Answer) -> Program {
    let variable = |random: &mut Rng| {
        let (lower, slack) = (random.whole(-1, 1), random.among(&[0.0, 0.5, 1.0, 1.0, 2.0, 4.0]));
        let lower_bound = if random.chance(0.2) { f64::NEG_INFINITY } else { lower };
        Variable::at_least(lower_bound, lower + slack)
    };
    let mut variables = (0..random.usize(1..=8)).map(|_| variable(random)).collect_vec();
    let size = variables.len();

    // The sum of each limit times its multiplier: convex, and not positive where the rows hold.
    let mut limits = Term { function: constant(0.0), gradient: vec![0.0; size] };
    let mut rows = Vec::new();
    for _ in 0..random.usize(..=size) {
        let (count, multiplier) = (random.usize(1..=3), random.whole(0, 3));
        if random.chance(0.25) {
            let row = Term::linear(random, &variables);
            limits.add(multiplier - 1.0, &row);
            rows.push(Row::equal(row.function, 0.0));
        } else {
            let (row, slack) = (Term::mixture(random, &variables, count), random.whole(-3, 2));
            limits.add(if slack > 0.0 { 0.0 } else { multiplier }, &row);
            rows.push(Row::at_most(row.function, slack.max(0.0)));
        }
    }
    for (slope, variable) in limits.gradient.iter_mut().zip(&variables) {
        *slope -= if variable.witness == variable.lower { random.whole(0, 2) } else { 0.0 };
    }

    let (cost, least) = (Term::mixture(random, &variables, size + 1), random.whole(-9, 9));
    let residual = cost.gradient.iter().zip(&limits.gradient).map(|(a, b)| a + b).collect();
    let mut objective = cost.function - Term::tangent(residual, &variables).function + least;
    match answer {
        Answer::Bounded => return Program::convex(variables, objective, rows, least),
        // A convex function lies above its tangent, so the tangent is not positive either.
        Answer::Infeasible => {
            rows.push(Row::at_least(Term::tangent(limits.gradient, &variables).function, 1.0));
        }
        // A further variable eases the inequalities as it grows, and gains without limit.
        Answer::Unbounded => {
            variables.push(Variable::at_least(0.0, 1.0));
            let gains = [x(size), x(size).pow(0.5), x(size).log()];
            objective = objective - gains[random.usize(..3)].clone();
            for row in rows.iter_mut().filter(|row| !row.is_equality) {
                row.greater = row.greater.clone() + x(size);
            }
        }
    }
    Program { answer, minima: vec![], ..Program::convex(variables, objective, rows, least) }
}

/// Maximises `(sqrt(x) + sqrt(y))^2 - x - y`, which is `2 sqrt(x y)` and so at most `x + y`. It has no
/// gradient where both are zero, and none that points inside.
pub fn roots(random: &mut Rng) -> Program {
    let half = random.whole(1, 9);
    let objective = x(0) + x(1) - (x(0).pow(0.5) + x(1).pow(0.5)).pow(2.0);
    let budget = Row::at_most(x(0) + x(1), 2.0 * half);
    Program::convex(vec![Variable::at_least(0.0, half); 2], objective, vec![budget], -2.0 * half)
}
