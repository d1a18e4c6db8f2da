//! Programs whose answer lies so far out that they look infeasible or unbounded.

use fastrand::Rng;
use itertools::Itertools;

use super::expression::x;
use super::program::{Draw, Program, Row, Variable};

/// Two limits that are nearly parallel, and leave room only far from the origin.
pub fn thin_cone(random: &mut Rng) -> Program {
    let (width, height) = (random.power_of_two(-20, -2), random.whole(1, 3));
    let (least, other, rows) = if random.bool() {
        // x + h <= y <= (1 + w) x needs x >= h / w.
        let rows = [Row::ordered(x(0) + height, x(1)), Row::ordered(x(1), (1.0 + width) * x(0))];
        (height / width, height / width + height, rows)
    } else {
        // (x - y) (x + y) >= h^2 and x - y <= w need 2 x >= h^2 / w + w.
        let least = (height * height / width + width) / 2.0;
        let cone = Row::ordered((x(1).pow(2.0) + height * height).pow(0.5), x(0));
        (least, least - width, [cone.in_units_of(least), Row::at_most(x(0) - x(1), width)])
    };
    let variables = vec![Variable::at_least(0.0, least), Variable::free(other)];
    Program::convex(variables, x(0), rows.into(), least)
}

/// Each variable is at least the square, or a multiple, of the one before.
pub fn chain(random: &mut Rng) -> Program {
    let (first, multiple) = (random.whole(2, 3), random.bool().then(|| random.power_of_two(3, 12)));
    let next = |value: &f64| Some(value * multiple.unwrap_or(*value));
    let values = std::iter::successors(Some(first), next).take(random.usize(3..=7)).collect_vec();
    let link = |j: usize| {
        let least = multiple.map_or(x(j - 1).pow(2.0), |multiple| multiple * x(j - 1));
        Row::ordered(least, x(j)).in_units_of(values[j])
    };
    let rows = (1..values.len()).map(link).chain([Row::at_least(x(0), first)]).collect();
    let last = values.len() - 1;
    Program::convex(
        values.iter().copied().map(Variable::free).collect(),
        x(last),
        rows,
        values[last],
    )
}

pub fn huge_optimum(random: &mut Rng) -> Program {
    let positive = |value| Variable::at_least(0.0, value);
    match random.u8(..5) {
        // exp(x + 2 y) on a triangle rises with a linear function, which has one local maximum.
        0 => {
            let budget = random.whole(5, 150);
            let (growth, row) = ((x(0) + 2.0 * x(1)).exp(), Row::at_most(x(0) + x(1), budget));
            let variables = vec![positive(0.0), positive(budget)];
            Program::nonconvex(variables, -growth, vec![row], vec![-(2.0 * budget).exp()])
        }
        // Each variable is at most a multiple of the one before.
        1 => {
            let (multiple, last) = (random.power_of_two(4, 16), random.usize(2..=7));
            let value = |j: usize| multiple.powi(j as i32);
            let link = |j: usize| Row::ordered(x(j), multiple * x(j - 1)).in_units_of(value(j));
            let rows = (1..=last).map(link).chain([Row::at_most(x(0), 1.0)]).collect();
            Program::convex(
                (0..=last).map(value).map(positive).collect(),
                -x(last),
                rows,
                -value(last),
            )
        }
        // x^2 / (2 b) - x is least at b.
        2 => {
            let best = random.power_of_two(10, 90);
            let objective = 0.5 / best * x(0).pow(2.0) - x(0);
            Program::convex(vec![positive(best)], objective, vec![], -best / 2.0)
        }
        // x / b - log(x) is least at b.
        3 => {
            let best = random.power_of_two(10, 90);
            let objective = 1.0 / best * x(0) - x(0).log();
            Program::convex(vec![positive(best)], objective, vec![], 1.0 - best.ln())
        }
        // A bound stops just short of a pole.
        _ => {
            let (gap, exponent) = (random.power_of_two(-20, -4), -random.whole(1, 5));
            let variables = vec![Variable::within(gap, 2.0, gap)];
            Program::nonconvex(variables, -x(0).pow(exponent), vec![], vec![-gap.powf(exponent)])
        }
    }
}
