//! Derivatives against `num-dual`, and bulk pricing against a plain loop.

use num_dual::{DualNum, HyperDual64};

use super::*;

const VARIABLES: usize = 3;

/// Builds a random expression in the graph and evaluates it with hyper-dual numbers alongside.
fn expression(
    random: &mut fastrand::Rng,
    graph: &mut Graph,
    x: &[HyperDual64],
    depth: u32,
) -> (Id, HyperDual64) {
    if depth == 0 {
        let (number, constant) = (random.usize(..=VARIABLES), 0.2 + random.f64());
        return match x.get(number) {
            Some(&value) => (graph.variable(number), value),
            None => (graph.constant(constant), constant.into()),
        };
    }
    let (a, p) = expression(random, graph, x, depth - 1);
    let shallower = random.u32(..depth);
    let (b, q) = expression(random, graph, x, shallower);
    let k = 4.0 * random.f64() - 2.0;
    match random.u8(..10) {
        0 => (graph.sum(k, [(k, a), (-0.5, b)]), p * k - q * 0.5 + k),
        1 => (graph.binary(Binary::Multiply, a, b), p * q),
        // x / x and tan(atan2(x, x)) are 1 only to rounding, and 1 is the edge of several domains.
        2 if a != b => (graph.binary(Binary::Divide, a, b), p / q),
        3 => (graph.binary(Binary::Power, a, b), (p.ln() * q).exp()),
        4 if a != b => (graph.binary(Binary::Atan2, a, b), p.atan2(q)),
        5 => (graph.unary(Unary::Power(k.into()), a), p.powf(k)),
        6 => (graph.max([a, b]), if p.re >= q.re || p.re.is_nan() { p } else { q } + (p + q) * 0.0),
        _ => {
            let oracle = [
                p.sqrt(),
                p.exp(),
                p.ln(),
                p.log10(),
                p.sin(),
                p.cos(),
                p.tan(),
                p.asin(),
                p.acos(),
                p.atan(),
                p.sinh(),
                p.cosh(),
                p.tanh(),
                p.asinh(),
                p.acosh(),
                p.atanh(),
            ];
            let choice = random.usize(..oracle.len());
            (graph.unary(Unary::NAMED[choice].1, a), oracle[choice])
        }
    }
}

#[test]
fn gradients_and_hessians_agree_with_hyper_dual_numbers() {
    let mut random = fastrand::Rng::with_seed(7);
    let mut compared = 0;
    for _ in 0..20_000 {
        let mut vector = || std::array::from_fn::<f64, VARIABLES, _>(|_| 0.1 + random.f64());
        let (x, left, right) = (vector(), vector(), vector());
        let duals: Vec<_> =
            (0..VARIABLES).map(|j| HyperDual64::new(x[j], left[j], right[j], 0.0)).collect();
        let mut graph = Graph::default();
        let (root, expected) = expression(&mut random, &mut graph, &duals, 4);
        let expected = [expected.re, expected.eps1, expected.eps1eps2];
        let tape = Tape::new(&graph, &[root]);
        let at = tape.evaluate(&x);
        // Huge intermediate values leave neither method any digits to compare.
        let tame = |value: &f64| value.abs() < 1e3;
        if !expected.iter().all(tame) || at.values.iter().any(|value| value.abs() > 1e3) {
            continue;
        }
        let gradient = &tape.gradients(&at, &tape.sweeps(usize::MAX).unwrap())[0].slopes;
        let product = tape.hessian_times(&at, &tape.adjoints(&at, &[1.0]), &right);
        let hessian = tape.hessian(&at, &tape.adjoints(&at, &[1.0]), VARIABLES);
        for (sparse, direct) in hessian.times(&right).into_iter().zip(&product) {
            assert!((sparse - direct).abs() <= 1e-7 * (1.0 + direct.abs()), "{graph:?}");
        }
        let found = [
            tape.outputs(&at)[0],
            gradient.iter().map(|&(j, slope)| slope * left[j]).sum(),
            product.iter().zip(left).map(|(entry, weight)| entry * weight).sum(),
        ];
        for (found, expected) in found.into_iter().zip(expected) {
            assert!(
                (found - expected).abs() <= 1e-7 * (1.0 + expected.abs()),
                "{found} is not {expected}: {graph:?}"
            );
        }
        compared += 1;
    }
    assert!(compared > 5_000, "only {compared} expressions were defined");
}

#[test]
fn the_square_of_a_long_sum_does_not_fill_the_hessian() {
    let mut graph = Graph::default();
    let terms: Vec<_> = (0..1000).map(|j| (1.0, graph.variable(j))).collect();
    let sum = graph.sum(0.0, terms);
    let square = graph.binary(Binary::Multiply, sum, sum);
    let tape = Tape::new(&graph, &[square]);
    let at = tape.evaluate(&[0.5; 1000]);
    let hessian = tape.hessian(&at, &tape.adjoints(&at, &[1.0]), 1000);
    assert_eq!(hessian.matrix.values.len(), 1001);
    // Every second derivative is 2.
    assert_eq!(hessian.times(&[1.0; 1000]), [2000.0; 1000]);
}

#[test]
fn an_infinite_slope_under_a_zero_weight_contributes_nothing() {
    let mut graph = Graph::default();
    let (x, y) = (graph.variable(0), graph.variable(1));
    let root = graph.unary(Unary::Sqrt, x);
    let product = graph.binary(Binary::Multiply, y, root);
    let tape = Tape::new(&graph, &[product]);
    let gradients = tape.gradients(&tape.evaluate(&[0.0, 0.0]), &tape.sweeps(usize::MAX).unwrap());
    assert_eq!(gradients[0].slopes, [(1, 0.0), (0, 0.0)]);
}

#[test]
fn bulk_pricing_finds_the_column_that_a_plain_loop_finds() {
    let mut random = fastrand::Rng::with_seed(3);
    for bits in [1, 3, 9, 12, 18] {
        // Minimise sum h_s / rate_s, with a row sum over s holding i of h_s / rate_s for each i.
        let mut graph = Graph::default();
        let holds: Vec<Id> = (0..bits).map(|bit| graph.insert(Node::Holds(bit))).collect();
        let gated = |(i, &holds): (usize, &Id)| {
            let variable = graph.variable(i);
            (1.0, graph.binary(Binary::Gate, holds, variable))
        };
        let terms: Vec<_> = holds.iter().enumerate().map(gated).collect();
        let (rate, column) = (graph.sum(0.0, terms), graph.insert(Node::Column(0)));
        let wait = graph.binary(Binary::Divide, column, rate);
        let row = |&holds: &Id| {
            let term = graph.binary(Binary::Gate, holds, wait);
            Row { body: graph.total(term, &[0]).unwrap(), bounds: Bounds::FREE }
        };
        let rows = holds.iter().map(row).collect();
        let objective = graph.total(wait, &[0]).unwrap();
        let variables = vec![Variable { bounds: Bounds::FREE, start: None }; bits.into()];
        let families = vec![Family { bits: bits.into(), kept: None, upper: f64::INFINITY }];
        let program = Program::new(graph, variables, families, objective, rows, Vec::new());
        let x: Vec<f64> = (0..bits).map(|_| 1.0 + random.f64()).collect();
        let weights: Vec<f64> =
            std::iter::once(1.0).chain((0..bits).map(|_| random.f64() - 0.7)).collect();
        let cost = |mask: u32| {
            let over = |values: &[f64]| {
                (0..bits)
                    .filter(|i| mask >> i & 1 == 1)
                    .map(|i| values[usize::from(i)])
                    .sum::<f64>()
            };
            (1.0 + over(&weights[1..])) / over(&x)
        };
        let mut expected: Vec<Column> = program.columns().collect();
        expected.sort_by(|a, b| cost(a.mask).total_cmp(&cost(b.mask)));
        let pricer = Pricer::new(&program);
        let found = pricer.price(&x, &weights, &[]);
        let (prices, count) = (found.best, found.count);
        assert_eq!(count, expected.len());
        assert_eq!(prices[0].0, expected[0]);
        assert!(prices.iter().all(|(column, found)| (found - cost(column.mask)).abs() < 1e-13));
        assert_eq!(
            pricer.price(&x, &weights, &expected[..1]).best.first().map(|best| best.0),
            expected.get(1).copied()
        );
    }
}

#[test]
fn sums_over_subsets_keep_their_values_when_shared_factors_are_taken_out() {
    let mut graph = Graph::default();
    let x = [0, 1].map(|number| graph.variable(number));
    let holds = [0, 1].map(|bit| graph.insert(Node::Holds(bit)));
    let members = [0, 1].map(|k| (1.0, graph.binary(Binary::Gate, holds[k], x[k])));
    let rate = graph.sum(0.0, members);
    let (tripled, weighted) = (graph.scale(3.0, x[0]), graph.binary(Binary::Multiply, x[1], rate));
    let share = graph.binary(Binary::Divide, tripled, rate);
    let coefficients = [
        graph.unary(Unary::Reciprocal, rate),
        graph.binary(Binary::Gate, holds[0], share),
        graph.binary(Binary::Multiply, weighted, holds[1]),
    ];
    let totals = coefficients.map(|coefficient| graph.insert(Node::Total(0, coefficient)));
    let variables = vec![Variable { bounds: Bounds::FREE, start: None }; 2];
    let families = vec![Family { bits: 2, kept: None, upper: f64::INFINITY }];
    let program = Program::new(graph, variables, families, totals[0], Vec::new(), Vec::new());

    // At x = (2, 4) the subsets {0}, {1} and {0, 1} have the rates 2, 4 and 6. They carry 2, 1 and 12.
    let tape = program.restrict(&totals, &program.columns().collect::<Vec<_>>());
    let found = tape.outputs(&tape.evaluate(&[2.0, 4.0, 2.0, 1.0, 12.0]));
    assert_eq!(found, [1.0 + 0.25 + 2.0, 6.0 * (1.0 + 2.0), 4.0 * (4.0 + 72.0)]);
}

#[test]
fn a_square_that_underflows_is_not_dropped_from_a_trend() {
    let mut graph = Graph::default();
    let x = graph.variable(0);
    let square = graph.binary(Binary::Multiply, x, x);
    let bowl = graph.sum(0.0, [(1.0, square), (-1.0, x)]);
    let limit = |rate: f64| {
        Tape::new(&graph, &[bowl]).trends(&[Course { origin: 0.0, rate, power: 1.0 }])[0].limit()
    };
    assert_eq!([limit(1e-100), limit(1e-200)], [Some(f64::INFINITY), None]);
}
