//! Bisection of the variables' box, guided by interval arithmetic (Moore, 1966).

use std::cmp::Reverse;
use std::collections::BTreeMap;

use ordered_float::OrderedFloat;

use crate::program::{Bounds, Program};

struct Parameters {
    /// Operations that a search may spend on ranges, and the most boxes that it splits.
    work: usize,
    boxes: usize,
    /// The starts that it offers, if it has found no better point outright.
    starts: usize,
}

const PARAMETERS: Parameters = Parameters { work: 400_000, boxes: 2000, starts: 8 };

/// Where a variable's range is measured from, and in what unit.
pub type Gauge<'a> = &'a dyn Fn(usize) -> (f64, f64);

/// Far from its origin, a range is split at twice its distance, and so counts as narrow.
fn angles(range: Bounds, (origin, unit): (f64, f64)) -> (f64, f64) {
    let span = range.from(origin).divided_by(unit);
    (span.lower.atan(), span.upper.atan())
}

fn middle(range: Bounds, (origin, unit): (f64, f64)) -> f64 {
    let (lower, upper) = angles(range, (origin, unit));
    range.clamp(origin + lower.midpoint(upper).tan() * unit)
}

/// A box, split across the widest of these variables. `None` if there are none.
pub fn halves(
    mut part: Vec<Bounds>,
    variables: &[usize],
    gauge: Gauge,
) -> Option<[Vec<Bounds>; 2]> {
    let width = |&j: &usize| {
        let (lower, upper) = angles(part[j], gauge(j));
        OrderedFloat(upper - lower)
    };
    let j = variables.iter().copied().max_by_key(width)?;
    let (middle, mut other) = (middle(part[j], gauge(j)), part.clone());
    (part[j].upper, other[j].lower) = (middle, middle);
    Some([part, other])
}

/// Starts from which the objective may fall below `to_beat`: the middles of the boxes whose ranges reach lowest.
///
/// It finds a narrow well, or a distant one, that starts at random pass by. It proves nothing.
pub fn promising_starts(program: &Program, to_beat: f64) -> Vec<Vec<f64>> {
    let whole = program.simple_bounds().variables;
    let variables = program.variables_in(&program.stated);
    let gauge = |j: usize| match whole[j].upper - whole[j].lower {
        width if width.is_normal() && width < f64::INFINITY => (whole[j].lower, width),
        _ => (whole[j].clamp(0.0), 1.0),
    };
    let centre =
        |part: &[Bounds]| Vec::from_iter((0..part.len()).map(|j| middle(part[j], gauge(j))));
    // The least that the objective could be in a box, unless that is too much or a row is broken throughout.
    let floor = |part: &[Bounds]| {
        let ranges = program.ranges_of(&program.stated, part);
        let meets = |(range, row): (&Bounds, &crate::program::Row)| {
            range.lower <= row.bounds.upper && row.bounds.lower <= range.upper
        };
        (ranges[0].lower < to_beat && ranges[1..].iter().zip(&program.rows).all(meets))
            .then_some(ranges[0])
    };
    // Among equal floors the oldest box goes first, so that no one corner takes all the work.
    let mut open = BTreeMap::from([(Reverse((OrderedFloat(f64::NEG_INFINITY), 0)), whole.clone())]);
    for number in 0..(PARAMETERS.work / (program.graph.size() + whole.len())).min(PARAMETERS.boxes)
    {
        let Some((_, part)) = open.pop_last() else { break };
        let point = centre(&part);
        if floor(&Vec::from_iter(point.iter().copied().map(Bounds::point)))
            .is_some_and(|value| value.upper < to_beat)
        {
            return vec![point];
        }
        for (side, half) in halves(part, &variables, &gauge).into_iter().flatten().enumerate() {
            if let Some(range) = floor(&half) {
                open.insert(Reverse((OrderedFloat(range.lower), 2 * number + side + 1)), half);
            }
        }
    }
    open.values().rev().take(PARAMETERS.starts).map(|part| centre(part)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::testing::at_start;

    #[test]
    fn a_narrow_well_is_found_and_none_where_there_is_none() {
        at_start(
            "var x >= 0, <= 100; minimize z: x / 100 - 2 * exp(-1e4 * (x - 37)^2);",
            |local| {
                let program = local.problem().program;
                assert!((promising_starts(program, 0.0)[0][0] - 37.0).abs() < 0.02);
                assert!(promising_starts(program, -2.0).is_empty());
            },
        );
    }
}
