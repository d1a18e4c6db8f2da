//! The points from which a formulation is solved, and the variables that are held there.

use fastrand::Rng;
use indexmap::IndexMap;
use itertools::Itertools;

use crate::language::{Listing, Model};
use crate::program::{Bounds, Id, Row, Variable, largest};
use crate::study::Run;
use crate::study::instance::{Flow, Transit};

/// How much of the first start is kept in other starts, so that no line starts empty.
const KEPT_IN_OTHER: f64 = 0.2;
const KEPT_IN_NEAR: f64 = 1e-3;
/// Bounds that are farther apart than this only stand for "no limit".
const WIDEST_BOX: f64 = 1e6;
/// The first other starts stay close to the formulation's own, in all but the flows. The rest range
/// widely, in rounds of so many.
pub const CLOSE_STARTS: usize = 2;
pub const WIDE_STARTS: usize = 10;
/// How far a variable without bounds is moved in each round, in units of its own size.
const REACHES: [f64; 3] = [3.0, 30.0, 300.0];

/// Values by the variable's name and the entry's label.
#[derive(Clone, Default)]
pub struct Point(IndexMap<String, IndexMap<String, f64>>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Start {
    /// As the formulation is written.
    Own,
    /// One of a fixed sequence of lopsided starts.
    Other(usize),
    /// The first of those, with about this price on each unit of flow added to the objective.
    ///
    /// An interior-point method ends at the centre of a set of equal optima, whatever its start,
    /// and the centre may happen to be right. The price drives it to an edge instead.
    Tilted(f64),
    /// One of the points that interval arithmetic finds promising.
    Scouted(usize),
    /// Beside the target: the known answer, or another formulation's optimum.
    Near,
    /// Held at the target, to find what the formulation's objective makes of it.
    Pinned,
}

impl Point {
    pub fn of_flows(flows: &[Flow], values: &[f64]) -> Self {
        let mut point = Self::default();
        for (flow, &value) in flows.iter().zip(values) {
            point.0.entry(flow.name.into()).or_default().insert(flow.label.clone(), value);
        }
        point
    }

    /// The variables of a run whose names are `wanted`.
    pub fn of_run(run: &Run, wanted: impl Fn(&str) -> bool) -> Self {
        let owned = |entries: Vec<(&str, f64)>| {
            entries.into_iter().map(|(label, value)| (label.into(), value)).collect()
        };
        Self(
            run.variables()
                .filter(|one| wanted(one.0))
                .map(|(name, entries)| (name.into(), owned(entries)))
                .collect(),
        )
    }

    pub fn is_empty(&self) -> bool {
        self.0.values().all(IndexMap::is_empty)
    }

    fn get(&self, name: &str, label: &str) -> Option<f64> {
        self.0.get(name)?.get(label).copied()
    }

    /// For each entry that a run has too, how far it is from there, as a share of its variable's size or of 1.
    pub fn distances<'p>(&'p self, run: &'p Run) -> impl Iterator<Item = f64> + 'p {
        let of_variable = move |(name, entries): (&str, Vec<(&str, f64)>)| {
            let size = self.size(name) + 1.0;
            let distance =
                |(label, value): (&str, f64)| Some((self.get(name, label)? - value).abs() / size);
            entries.into_iter().filter_map(distance).collect_vec()
        };
        run.variables().flat_map(of_variable)
    }

    fn size(&self, name: &str) -> f64 {
        largest(self.0.get(name).into_iter().flat_map(IndexMap::values).copied())
    }

    /// Each of its entries that is among these listings.
    fn places<'p>(&self, listings: &'p [Listing]) -> Vec<Place<'p>> {
        let mut places = Vec::new();
        for listing in listings.iter().filter(|listing| self.0.contains_key(&listing.name)) {
            let (name, size) = (listing.name.as_str(), self.size(&listing.name));
            for position in listing.positions() {
                let label =
                    listing.labels.as_ref().map_or("", |labels| &labels[position - listing.first]);
                places.extend(self.get(name, label).map(|value| Place {
                    name,
                    label,
                    position,
                    value,
                    size,
                }));
            }
        }
        places
    }
}

/// An entry of a point, at its position in a model.
struct Place<'p> {
    name: &'p str,
    label: &'p str,
    position: usize,
    value: f64,
    /// The largest of its variable's values.
    size: f64,
}

impl Start {
    pub fn is_wide(self) -> bool {
        matches!(self, Self::Other(CLOSE_STARTS..))
    }

    /// Whether it knows the target, and so can prove nothing right.
    pub fn is_informed(self) -> bool {
        matches!(self, Self::Near | Self::Pinned)
    }

    /// Flows inside the domain that carry the demand.
    pub fn flows(self, instance: &dyn Transit, target: &Point) -> Vec<f64> {
        let first = instance.start();
        let aimed =
            |(flow, &first): (&Flow, &f64)| target.get(flow.name, &flow.label).unwrap_or(first);
        let (aim, kept) = match self {
            Self::Own | Self::Scouted(_) => return first,
            Self::Other(number) => (instance.lopsided(number), KEPT_IN_OTHER),
            Self::Tilted(_) => (instance.lopsided(0), KEPT_IN_OTHER),
            Self::Near | Self::Pinned => {
                (instance.flows().iter().zip(&first).map(aimed).collect(), KEPT_IN_NEAR)
            }
        };
        aim.iter().zip(first).map(|(aim, first)| aim + kept * (first - aim)).collect()
    }

    /// Another start for a variable. The solver brings it within the bounds.
    ///
    /// A round of wide starts is a Latin hypercube: between them, they put each variable once in each tenth of its range.
    fn moved(self, Variable { bounds, start }: Variable, position: usize) -> f64 {
        let wide = if let Self::Other(number @ CLOSE_STARTS..) = self {
            Some(number - CLOSE_STARTS)
        } else {
            None
        };
        let round = wide.unwrap_or(0) / WIDE_STARTS;
        let mut random = Rng::with_seed(position as u64 + ((round as u64) << 32));
        let share = match wide {
            None => random.f64(),
            Some(number) => {
                let mut tenths: [usize; WIDE_STARTS] = std::array::from_fn(|tenth| tenth);
                random.shuffle(&mut tenths);
                (tenths[number % WIDE_STARTS] as f64 + random.f64()) / WIDE_STARTS as f64
            }
        };
        let (width, edge) = (bounds.upper - bounds.lower, if round == 0 { 0.05 } else { 0.001 });
        let (given, usual) =
            (start.filter(|&start| start != 0.0), bounds.clamp(start.unwrap_or(0.0)));
        let far =
            usual + REACHES[round % REACHES.len()] * usual.abs().max(1.0) * (2.0 * share - 1.0);
        match given {
            _ if width <= WIDEST_BOX && (wide.is_some() || given.is_none()) => {
                bounds.lower + (edge + (1.0 - 2.0 * edge) * share) * width
            }
            _ if wide.is_some() && bounds.violation(far) == 0.0 => far,
            Some(given) => given * (0.5 + share),
            None if usual < bounds.upper => usual + share,
            None => usual - share,
        }
    }

    /// Puts this start into a model that may have ignored the `flows` that it was offered.
    ///
    /// Without `moves_all`, only the flows are moved.
    pub fn place(self, model: &mut Model, (flows, target): (&Point, &Point), moves_all: bool) {
        if moves_all && matches!(self, Self::Other(_) | Self::Tilted(_)) {
            for position in model.variables.iter().flat_map(Listing::positions) {
                let variable = &mut model.program.variables[position];
                variable.start = Some(self.moved(*variable, position));
            }
        }
        let aimed = (moves_all && self.is_informed()).then_some(target);
        for place in
            aimed.into_iter().chain([flows]).flat_map(|point| point.places(&model.variables))
        {
            model.program.variables[place.position].start = Some(place.value);
        }
        if let Self::Tilted(price) = self {
            tilt(model, (flows, target), price);
        }
    }
}

/// Each price pushes its flow away from the target, and no two are alike.
fn tilt(model: &mut Model, (flows, target): (&Point, &Point), price: f64) {
    let (program, mut random) = (&mut model.program, Rng::with_seed(0));
    // Pricing needs the program to be linear in its families, which a defined flow need not be.
    let defined = flows.places(if program.families.is_empty() { &model.defined } else { &[] });
    let mut expressions =
        defined.into_iter().map(|place| (program.watched[place.position], place)).collect_vec();
    expressions.extend(
        flows
            .places(&model.variables)
            .into_iter()
            .map(|place| (program.graph.variable(place.position), place)),
    );
    let term = |(flow, place): (Id, Place)| {
        let sign = if Some(place.value) > target.get(place.name, place.label) { -1.0 } else { 1.0 };
        (sign * price * (0.5 + random.f64()), flow)
    };
    let terms = expressions.into_iter().map(term).chain([(1.0, program.objective)]);
    program.objective = program.graph.sum(0.0, terms);
}

/// Holds the variables at the target, within `slack` times their sizes.
///
/// A defined variable that is not linear in the variables over subsets cannot be held, and stays free.
pub fn pin(model: &mut Model, target: &Point, slack: f64) {
    let program = &mut model.program;
    let around = |place: &Place, width: f64| {
        Bounds::within(slack * (place.size + width.min(1.0))).from(-place.value)
    };
    for place in target.places(&model.variables) {
        let bounds = &mut program.variables[place.position].bounds;
        *bounds = bounds.intersect(around(&place, bounds.upper - bounds.lower));
    }
    let own = program.rows.len();
    for place in target.places(&model.defined) {
        program
            .rows
            .push(Row { body: program.watched[place.position], bounds: around(&place, 1.0) });
    }
    if !program.families.is_empty() && program.linear_variables().is_err() {
        program.rows.truncate(own);
    }
}
