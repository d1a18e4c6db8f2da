//! Linear, quadratic and cone programs, built in whole numbers from a proof of their answer.

use commonlines::Status;
use fastrand::Rng;
use itertools::Itertools;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Linear,
    Quadratic,
    Cone,
}

type Vector = Vec<f64>;

/// a . x + b.
#[derive(Clone)]
pub struct Affine(pub Vector, pub f64);

#[derive(Clone)]
pub enum Row {
    Nonnegative(Affine),
    Zero(Affine),
    /// The first is at least the length of the others.
    Cone(Vec<Affine>),
}

pub struct Program {
    pub lower: Vec<Option<f64>>,
    pub costs: Vector,
    /// The objective has half the square of each.
    pub squares: Vec<Vector>,
    pub rows: Vec<Row>,
    /// The optimum, or the start of the ray. It breaks one row of an infeasible program.
    pub point: Vector,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add(to: &mut [f64], factor: f64, from: &[f64]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to += factor * from);
}

struct Builder {
    random: Rng,
    /// A feasible point.
    point: Vector,
    /// A direction along which it stays feasible. Its first entry is 1, unless it is all zero.
    ray: Vector,
}

impl Builder {
    fn whole(&mut self, range: std::ops::RangeInclusive<i32>) -> f64 {
        self.random.i32(range).into()
    }

    /// Sparse coefficients with this slope along the ray.
    fn slopes(&mut self, along_ray: f64) -> Vector {
        let mut slopes = vec![0.0; self.point.len()];
        for _ in 0..3 {
            let j = self.random.usize(..slopes.len());
            slopes[j] = self.whole(1..=5) * if self.random.bool() { 1.0 } else { -1.0 };
        }
        slopes[0] += self.ray[0] * (along_ray - dot(&slopes, &self.ray));
        slopes
    }

    /// A function with this value at the point.
    fn affine(&mut self, value: f64, along_ray: f64) -> Affine {
        let slopes = self.slopes(along_ray);
        let constant = value - dot(&slopes, &self.point);
        Affine(slopes, constant)
    }

    /// A row that the point obeys, with a multiple of its gradient there that could hold the point back.
    /// That multiple is often zero, which makes an active row degenerate.
    fn row(&mut self, kind: Kind) -> (Row, Affine) {
        let (multiplier, rise) = (self.whole(0..=3), self.whole(0..=1));
        let nothing = Affine(vec![0.0; self.point.len()], 0.0);
        let times = |factor: f64, row: &Affine| {
            Affine(row.0.iter().map(|a| factor * a).collect(), factor * row.1)
        };
        match self.random.u8(..if kind == Kind::Cone { 7 } else { 4 }) {
            0 => {
                let row = self.affine(0.0, 0.0);
                (Row::Zero(row.clone()), times(multiplier - 1.0, &row))
            }
            1 => {
                let slack = self.whole(1..=9);
                (Row::Nonnegative(self.affine(slack, rise)), nothing)
            }
            2 | 3 => {
                let row = self.affine(0.0, rise);
                (Row::Nonnegative(row.clone()), times(multiplier, &row))
            }
            shape => {
                // On the cone's surface, at its tip, or inside it; each with a point of the dual cone.
                let (values, duals) = match shape {
                    4 => ([5.0, 3.0, -4.0], [5.0, -3.0, 4.0]),
                    5 => ([0.0; 3], [2.0, 1.0, -1.0]),
                    _ => ([7.0, 3.0, 4.0], [0.0; 3]),
                };
                let rises = [2.0 * rise, rise, 0.0];
                let parts = (0..3).map(|k| self.affine(values[k], rises[k])).collect_vec();
                let mut pull = nothing;
                for (part, dual) in parts.iter().zip(duals) {
                    add(&mut pull.0, multiplier * dual, &part.0);
                    pull.1 += multiplier * dual * part.1;
                }
                (Row::Cone(parts), pull)
            }
        }
    }
}

/// A program with this answer, and its least objective if it has one.
pub fn construct(seed: u64, kind: Kind, answer: Status) -> (Program, f64) {
    let mut random = Rng::with_seed(seed);
    let size = random.usize(2..=12);
    let point: Vector = (0..size).map(|_| random.i32(-4..=6).into()).collect();
    let rate = |j: usize| if j == 0 { 1.0 } else { random.i32(-1..=2).into() };
    let ray =
        if answer == Status::Unbounded { (0..size).map(rate).collect() } else { vec![0.0; size] };
    let mut builder = Builder { random, point: point.clone(), ray };

    // `pull` is nonnegative wherever the rows hold, and zero at the point.
    let (mut rows, mut pull) = (Vec::new(), Affine(vec![0.0; size], 0.0));
    for _ in 0..builder.random.usize(1..=2 * size) {
        let (row, own) = builder.row(kind);
        add(&mut pull.0, 1.0, &own.0);
        pull.1 += own.1;
        rows.push(row);
    }
    let mut lower = vec![None; size];
    for j in (0..size).filter(|&j| builder.ray[j] >= 0.0).collect_vec() {
        let (slack, multiplier) = (builder.whole(-1..=2), builder.whole(0..=2));
        lower[j] = (slack >= 0.0).then_some(point[j] - slack);
        if slack == 0.0 {
            (pull.0[j], pull.1) = (pull.0[j] + multiplier, pull.1 - multiplier * point[j]);
        }
    }
    for _ in 0..builder.random.usize(..3) {
        rows.push(rows[builder.random.usize(..rows.len())].clone());
    }

    let count = if kind == Kind::Quadratic { builder.random.usize(1..=size) } else { 0 };
    let squares = (0..count).map(|_| builder.slopes(0.0)).collect_vec();
    let mut costs = if answer == Status::Optimal { pull.0.clone() } else { builder.slopes(-1.0) };
    squares.iter().for_each(|square| add(&mut costs, -dot(square, &point), square));
    if answer == Status::Infeasible {
        rows.push(Row::Nonnegative(Affine(pull.0.iter().map(|a| -a).collect(), -pull.1 - 1.0)));
    }
    builder.random.shuffle(&mut rows);
    let least = dot(&costs, &point)
        + squares.iter().map(|square| 0.5 * dot(square, &point).powi(2)).sum::<f64>();
    (Program { lower, costs, squares, rows, point }, least)
}
