//! Nonconvex programs whose local minima are all known.

use fastrand::Rng;
use itertools::Itertools;

use super::expression::{Expr, affine, sum, x};
use super::program::{Answer, Draw, Program, Row, Shape, Variable};

/// A sum of functions of one variable each, all stationary at zero and none least there. The local
/// minima of the sum are the combinations of theirs.
pub fn saddle(random: &mut Rng) -> Program {
    let (mut variables, mut terms, mut minima) = (Vec::new(), Vec::new(), vec![0.0]);
    for j in 0..random.usize(1..=4) {
        let (lower, upper, weight) = (-random.whole(2, 4), random.whole(2, 4), random.whole(1, 3));
        let (term, witness, own) = match random.u8(..5) {
            0 => ((x(j).pow(2.0) - 1.0).pow(2.0), 1.0, vec![0.0]),
            1 => (x(j).pow(3.0), lower, vec![lower.powi(3)]),
            2 => (-x(j).pow(4.0), upper, vec![-lower.powi(4), -upper.powi(4)]),
            _ => (-x(j).pow(2.0), upper, vec![-lower * lower, -upper * upper]),
        };
        variables.push(Variable::within(lower, upper, witness));
        terms.push(weight * term);
        minima = minima.iter().cartesian_product(own).map(|(a, b)| a + weight * b).collect();
    }
    Program::nonconvex(variables, sum(terms), vec![], minima)
}

/// `p (x - y)^2 - y^2` on a square. Its least value for each `y` is at `x = y`, and that is concave.
pub fn hidden_negative_square(random: &mut Rng) -> Program {
    let (lower, upper) = (-random.whole(1, 3), random.whole(1, 3));
    let penalty = random.power_of_two(1, 40);
    let objective = if random.chance(0.7) {
        penalty * (x(0) - x(1)).pow(2.0) - x(1).pow(2.0)
    } else {
        penalty * x(0).pow(2.0) - 2.0 * penalty * (x(0) * x(1)) + (penalty - 1.0) * x(1).pow(2.0)
    };
    let variables = vec![Variable::within(lower, upper, upper); 2];
    Program::nonconvex(variables, objective, vec![], vec![-lower * lower, -upper * upper])
}

/// Minimises `r - k u` where `r >= sqrt(u^2 - 144)`, which is concave with slope `u / r`. An end of
/// the range of `u` is a local minimum if the objective rises inward from it.
pub fn hyperbola(random: &mut Rng) -> Program {
    let points = [(13.0, 5.0), (15.0, 9.0), (20.0, 16.0), (37.0, 35.0)];
    let first = random.usize(..3);
    let (left, right) = (points[first], points[random.usize(first + 1..4)]);
    let gain = random.among(&[1.0, 1.125, 1.1875, 1.5, 2.0, 3.0]);
    let ends = [(left, left.0 / left.1 > gain), (right, right.0 / right.1 < gain)];
    let minima = ends.iter().filter(|end| end.1).map(|end| end.0).collect_vec();
    Program::nonconvex(
        vec![
            Variable::within(left.0, right.0, minima[0].0),
            Variable::within(0.0, 40.0, minima[0].1),
        ],
        x(1) - gain * x(0),
        vec![Row::ordered(x(0).pow(2.0) - 144.0, x(1).pow(2.0)).in_units_of(144.0)],
        minima.iter().map(|(u, r)| r - gain * u).collect(),
    )
}

/// The greatest product on a budget. By the inequality of the means, each factor takes an equal part
/// of the budget. Where two are zero the gradient vanishes, but raising them all gains.
pub fn product(random: &mut Rng) -> Program {
    let (size, part) = (random.among(&[2, 3, 4, 6, 10, 20, 30]), random.whole(1, 3));
    let prices = (0..size).map(|_| random.power_of_two(-1, 1)).collect_vec();
    let greatest: f64 = prices.iter().map(|price| part / price).product();
    let program = Program::nonconvex(
        prices.iter().map(|price| Variable::at_least(0.0, part / price)).collect(),
        -Expr::Product((0..size).map(x).collect()),
        vec![Row::at_most(affine(&prices, 0.0), part * size as f64)],
        vec![-greatest],
    );
    Program { unit: greatest, ..program }
}

/// A positive definite form on a sphere, or outside it. Every axis is stationary, and only that of the
/// least weight is a local minimum.
pub fn sphere(random: &mut Rng) -> Program {
    let (size, radius) = (random.usize(2..=6), random.whole(1, 4));
    let mut variables = vec![Variable::free(0.0); size];
    variables[0].witness = radius;
    if random.bool() {
        variables[random.usize(1..size)].start = Some(radius);
    }
    let weight = |j: usize| if j == 0 { 1.0 } else { random.whole(2, 9) };
    let objective =
        sum((0..size).map(weight).enumerate().map(|(j, weight)| weight * x(j).pow(2.0)));
    let outside = Row::at_least(sum((0..size).map(|j| x(j).pow(2.0))), radius * radius);
    let row = Row { is_equality: random.bool(), ..outside };
    Program::nonconvex(variables, objective, vec![row], vec![radius * radius])
}

/// Every point breaks some row by a third or more.
pub fn infeasible(random: &mut Rng) -> Program {
    let (side, square) = (random.whole(1, 5), |j: usize| x(j).pow(2.0));
    let (free, area) = (Variable::free(1.0), side * side);
    let (variable, rows) = match random.u8(..4) {
        // A square within a circle that must be left.
        0 => {
            let outside = Row::at_least(square(0) + square(1), 2.0 * area + 1.0);
            (Variable::within(-side, side, 0.0), vec![outside])
        }
        // 2 x y <= x^2 + y^2.
        1 => {
            let disc = Row::at_most(square(0) + square(1), 2.0 * area);
            (free, vec![disc, Row::equal(x(0) * x(1), area + 1.0)])
        }
        // Each square exceeds the other.
        2 => {
            (free, [(0, 1), (1, 0)].map(|(j, k)| Row::ordered(square(j) + side, square(k))).into())
        }
        // A parabola above a hyperbola's branches: y >= x^2 + s, but y^2 + 2 <= x^2.
        _ => {
            let above = Row::ordered(square(0) + side, x(1));
            (free, vec![above, Row::ordered(square(1) + 2.0, square(0))])
        }
    };
    let objective = affine(&[random.whole(-2, 2), random.whole(-2, 2)], 0.0);
    // The empty set is convex.
    let (answer, shape) = (Answer::Infeasible, Shape::Unknown);
    Program { answer, shape, ..Program::nonconvex(vec![variable; 2], objective, rows, vec![]) }
}

pub fn unbounded(random: &mut Rng) -> Program {
    let (size, free) = (random.whole(1, 4), Variable::free(1.0));
    let (variables, objective, rows, minima) = match random.u8(..6) {
        // Strictly concave along a strip.
        0 => {
            let rows = vec![Row::at_most(x(0) - x(1), size), Row::at_most(x(1) - x(0), size)];
            (vec![free; 2], -(x(0) * x(1)), rows, vec![])
        }
        // No ray stays on a parabola.
        1 => (vec![free; 2], -size * x(1), vec![Row::equal(x(0).pow(2.0) - x(1), 0.0)], vec![]),
        // The only stationary point is an inflection.
        2 => (vec![free; 2], x(0).pow(3.0) + (x(1) - size).pow(2.0), vec![], vec![]),
        // x^3 - 3 s^2 x has a true local minimum at s.
        3 => {
            let objective = x(0).pow(3.0) - 3.0 * size * size * x(0);
            (vec![Variable::free(size)], objective, vec![], vec![-2.0 * size.powi(3)])
        }
        // The objective falls all the way into a pole.
        4 => (vec![Variable::within(0.0, size, 0.5)], x(0).log(), vec![], vec![]),
        _ => (vec![Variable::within(0.0, size, 0.5)], x(0) - x(0).pow(-1.0), vec![], vec![]),
    };
    Program { answer: Answer::Unbounded, ..Program::nonconvex(variables, objective, rows, minima) }
}
