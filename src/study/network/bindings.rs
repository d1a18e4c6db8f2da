//! What a formulation is given of a network, and how its flows are read back.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::error::{Error, Result};
use crate::language::{Bindings, Datum, Table};
use crate::network::{Destination, Flows, Loading, Network, Ride, Solution};
use crate::study::formulation::bind;
use crate::study::{Formulation, Options, Run};
use crate::text::grouped;
use crate::transit::Scenario;

/// The most rides and footpaths that are written out for a formulation.
const MAX_WAYS: usize = 500_000;
/// A flow below this share of the demand is the engine's rounding.
const DUST: f64 = 1e-12;

/// The ways that one destination's passengers could take, between stops that they can reach and leave.
struct Ways {
    visits: Vec<usize>,
    rides: Vec<Ride>,
    walks: Vec<usize>,
}

/// A network as formulations see it.
pub struct Problem<'a> {
    solution: &'a Solution,
    ways: Vec<Ways>,
}

impl Ways {
    fn new(solution: &Solution, trips: &Destination) -> Self {
        let graph = solution.network.graph();
        let reaches = graph.stops_reaching(trips.stop);
        let is_open = |stop: usize| stop == trips.stop || reaches[stop] && !graph.stops[stop].zone;
        let walks_out = (0..graph.walks.len()).into_group_map_by(|&walk| graph.walks[walk].from);
        let mut ways = Self { visits: Vec::new(), rides: Vec::new(), walks: Vec::new() };
        let mut seen = vec![false; graph.stops.len()];
        let mut found = trips.origins.iter().map(|origin| origin.0).collect_vec();
        while let Some(stop) = found.pop() {
            if stop == trips.stop || std::mem::replace(&mut seen[stop], true) {
                continue;
            }
            ways.visits.push(stop);
            let mut leads_on =
                |to: usize| (to != stop && is_open(to)).then(|| found.push(to)).is_some();
            for &first in graph.departures(stop) {
                let lasts = first..graph.legs_of(graph.legs[first].line).end;
                let lasts =
                    lasts.filter(|&last| graph.legs[last].alights && leads_on(graph.legs[last].to));
                ways.rides.extend(lasts.map(|last| Ride { first, last }));
            }
            let walks = walks_out.get(&stop).into_iter().flatten().copied();
            ways.walks.extend(walks.filter(|&walk| leads_on(graph.walks[walk].to)));
        }
        ways.visits.sort_unstable();
        ways.rides.sort_unstable();
        ways.walks.sort_unstable();
        ways
    }
}

/// Formulations count legs and walks from 1.
fn numeral(index: usize) -> String {
    (index + 1).to_string()
}

fn table(
    name: &'static str,
    arity: usize,
    entries: impl Iterator<Item = (Vec<String>, Datum)>,
) -> Table {
    Table { name, arity, entries: entries.collect() }
}

impl<'a> Problem<'a> {
    /// An upper bound on the rides and footpaths, which is quick to find.
    pub fn size_of(network: &Network) -> usize {
        let rides =
            network.lines().iter().map(|line| line.stops.len() * (line.stops.len() - 1) / 2);
        let destinations = network.trips().iter().map(|trip| trip.to).unique().count();
        destinations.saturating_mul(rides.sum::<usize>() + network.walks().len())
    }

    pub fn check_size(network: &Network) -> Result<()> {
        if Self::size_of(network) <= MAX_WAYS {
            return Ok(());
        }
        Err(Error::new(
            format!("a formulation would get more than {} rides and footpaths", grouped(MAX_WAYS)),
            "use a smaller network, or solve it without `--formulation`",
        ))
    }

    pub fn new(solution: &'a Solution) -> Self {
        let ways = solution.destinations.iter().map(|trips| Ways::new(solution, trips));
        Self { solution, ways: ways.collect() }
    }

    /// The number of sets of legs that passengers could wait for, over all stops and destinations.
    pub fn strategies(&self) -> f64 {
        let legs = &self.solution.network.graph().legs;
        let at_stops = |ways: &Ways| {
            let boarded = ways.rides.iter().map(|ride| ride.first).dedup();
            boarded.counts_by(|leg| legs[leg].from).into_values()
        };
        self.ways.iter().flat_map(at_stops).map(|count| (count as f64).exp2() - 1.0).sum()
    }

    fn id(&self, stop: usize) -> String {
        self.solution.network.stops()[stop].id.clone()
    }

    /// Each destination's visits, rides or footpaths, with the value that `values` lists for each.
    fn entries<K: Copy + Eq + std::hash::Hash>(
        &self,
        items: impl Fn(&Ways) -> &[K],
        index: impl Fn(K) -> Vec<String>,
        values: impl Fn(usize) -> FxHashMap<K, f64>,
    ) -> Vec<(Vec<String>, Datum)> {
        let mut entries = Vec::new();
        for (position, ways) in self.ways.iter().enumerate() {
            let (destination, values) =
                (self.id(self.solution.destinations[position].stop), values(position));
            entries.extend(items(ways).iter().map(|item| {
                let value = Datum::Number(values.get(item).copied().unwrap_or(0.0));
                ([vec![destination.clone()], index(*item)].concat(), value)
            }));
        }
        entries
    }

    fn bindings(&self, start: &Loading, restarted: bool) -> Result<Bindings> {
        let (graph, rules) = (self.solution.network.graph(), self.solution.network.rules());
        let line = |leg: usize| &graph.lines[graph.legs[leg].line].line;
        let (legs, walks) = (|| 0..graph.legs.len(), || 0..graph.walks.len());
        let as_lines = legs().map(|leg| line(leg).renamed(numeral(leg))).collect();
        let functions = bind(&Scenario::new("", 0.0, as_lines)?, Vec::new()).functions;
        let by_leg = |name, value: &dyn Fn(usize) -> String| {
            table(name, 1, legs().map(|leg| (vec![numeral(leg)], Datum::Name(value(leg)))))
        };
        let by_walk = |name, value: &dyn Fn(usize) -> Datum| {
            table(name, 1, walks().map(|walk| (vec![numeral(walk)], value(walk))))
        };
        let visits = |values: &dyn Fn(usize) -> FxHashMap<usize, f64>| {
            self.entries(|ways| &ways.visits, |stop| vec![self.id(stop)], values)
        };
        let demand = visits(&|d| self.solution.destinations[d].origins.iter().copied().collect());
        let quits = visits(&|d| start.flows[d].gave_up.iter().copied().collect());
        let rides = self.entries(
            |ways| &ways.rides,
            |ride| vec![numeral(ride.first), numeral(ride.last)],
            |d| start.flows[d].rides.iter().copied().collect(),
        );
        let footpaths = self.entries(
            |ways| &ways.walks,
            |walk| vec![numeral(walk)],
            |d| start.flows[d].walks.iter().copied().collect(),
        );
        let members = |entries: &[(Vec<String>, Datum)]| {
            entries.iter().map(|entry| entry.0.clone()).collect()
        };
        Ok(Bindings {
            set: Some(("Legs", legs().map(numeral).collect())),
            sets: vec![
                ("Stops", (0..graph.stops.len()).map(|stop| vec![self.id(stop)]).collect()),
                ("Walks", walks().map(|walk| vec![numeral(walk)]).collect()),
                ("Visits", members(&demand)),
                ("Rides", members(&rides)),
                ("Footpaths", members(&footpaths)),
            ],
            numbers: vec![
                ("boarding_time", rules.boarding_time),
                ("wait_factor", rules.wait_factor),
                ("give_up", rules.give_up.unwrap_or(f64::INFINITY)),
                ("restarted", f64::from(restarted)),
            ],
            lists: vec![
                ("travel_time", graph.legs.iter().map(|leg| leg.time).collect()),
                ("frequency", legs().map(|leg| line(leg).frequency()).collect()),
                ("saturation", legs().map(|leg| line(leg).saturation()).collect()),
                ("start_frequency", start.frequencies.iter().map(|f| f.max(1e-12)).collect()),
            ],
            tables: vec![
                by_leg("line", &|leg| line(leg).name().into()),
                by_leg("model", &|leg| {
                    line(leg).model().parameters().model.unwrap_or_default().into()
                }),
                by_leg("tail", &|leg| self.id(graph.legs[leg].from)),
                by_leg("head", &|leg| self.id(graph.legs[leg].to)),
                by_walk("walk_tail", &|walk| Datum::Name(self.id(graph.walks[walk].from))),
                by_walk("walk_head", &|walk| Datum::Name(self.id(graph.walks[walk].to))),
                by_walk("walk_time", &|walk| Datum::Number(graph.walks[walk].travel_time)),
                table("demand", 2, demand.into_iter()),
                table("start_quit", 2, quits.into_iter()),
                table("start_ride", 3, rides.into_iter()),
                table("start_walk", 2, footpaths.into_iter()),
            ],
            functions,
            ..Bindings::default()
        })
    }

    /// Solves a formulation from a start, and prices the flows that it ends with.
    pub fn solve(
        &self,
        formulation: &Formulation,
        (start, restarted): (&Loading, bool),
        options: &Options,
    ) -> Result<(Run, Loading)> {
        let overrides = options.parameters.clone();
        let mut run = Run::new(
            formulation,
            &Bindings { overrides, ..self.bindings(start, restarted)? },
            options,
        )?;
        if !run.variables.contains_key("ride") {
            let remedy = "declare them as `var ride {Rides}`, as `network-arc-flow` does";
            return Err(
                Error::new("the formulation has no flows `ride`", remedy).at(formulation.name())
            );
        }
        let loading = self.solution.loading(self.flows(&run));
        (run.flows, run.social_cost) = (Some(loading.line_flows.clone()), loading.social_cost);
        if formulation.seeks_equilibrium() && loading.social_cost.is_some() {
            run.gap = Some(self.solution.gap_of(&loading));
        }
        Ok((run, loading))
    }

    fn flows(&self, run: &Run) -> Vec<Flows> {
        let least = DUST * self.solution.assigned();
        let read = |(trips, ways): (&Destination, &Ways)| {
            let flow = |name: &str, index: String| {
                let label = format!("{},{index}", self.id(trips.stop));
                run.variable(name, &label).filter(|&flow| flow > least)
            };
            let ride = |&ride: &Ride| {
                Some((
                    ride,
                    flow("ride", format!("{},{}", numeral(ride.first), numeral(ride.last)))?,
                ))
            };
            let walk = |&walk: &usize| Some((walk, flow("walk", numeral(walk))?));
            let quit = |&stop: &usize| Some((stop, flow("quit", self.id(stop))?));
            Flows {
                destination: trips.stop,
                rides: ways.rides.iter().filter_map(ride).collect(),
                walks: ways.walks.iter().filter_map(walk).collect(),
                gave_up: ways.visits.iter().filter_map(quit).collect(),
            }
        };
        self.solution.destinations.iter().zip(&self.ways).map(read).collect()
    }
}
