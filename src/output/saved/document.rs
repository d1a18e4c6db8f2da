//! A scenario as JSON that reads back to the same numbers. Times are hours.

use indexmap::IndexMap;
use serde::Serialize;

use crate::network::{Network, Position, Route, Rules};
use crate::study::case::Subject;
use crate::transit::frequency::Parameters;

#[derive(Serialize)]
struct PlainStopCase<'a> {
    version: u32,
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    demand: Option<Demand<'a>>,
    lines: Vec<PlainService<'a>>,
}

#[derive(Serialize)]
struct PlainService<'a> {
    name: &'a str,
    travel_time: f64,
    #[serde(flatten)]
    parameters: Parameters,
}

#[derive(Serialize)]
#[serde(untagged)]
pub(super) enum Demand<'a> {
    One(f64),
    Several(&'a [f64]),
}

#[derive(Serialize)]
pub(super) struct PlainNetwork<'a> {
    pub version: u32,
    pub name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub demand: Option<Demand<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub beta: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub capacity: Option<f64>,
    /// Those that are not the default.
    #[serde(flatten)]
    pub rules: IndexMap<&'static str, f64>,
    pub lines: Vec<PlainLine<'a>>,
    pub walks: Vec<PlainWalk<'a>>,
    pub stops: IndexMap<&'a str, PlainStop<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub zones: Vec<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trips: Option<Vec<PlainTrip<'a>>>,
}

#[derive(Serialize)]
pub(super) struct PlainLine<'a> {
    pub name: &'a str,
    pub stops: Vec<&'a str>,
    pub travel_times: &'a [f64],
    #[serde(flatten)]
    pub parameters: Parameters,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub no_boarding: Vec<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub no_alighting: Vec<usize>,
}

#[derive(Serialize)]
pub(super) struct PlainWalk<'a> {
    from: &'a str,
    to: &'a str,
    travel_time: f64,
}

#[derive(Serialize)]
pub(super) struct PlainTrip<'a> {
    from: &'a str,
    to: &'a str,
    demand: f64,
}

#[derive(Serialize)]
pub(super) struct PlainStop<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a str>,
    #[serde(flatten)]
    position: Option<Position>,
}

impl<'a> Demand<'a> {
    fn of(demands: &'a [f64]) -> Option<Self> {
        match demands {
            [] => None,
            &[only] => Some(Self::One(only)),
            several => Some(Self::Several(several)),
        }
    }
}

impl<'a> PlainLine<'a> {
    pub fn new(network: &'a Network, route: &'a Route, parameters: Parameters) -> Self {
        let from_one =
            |positions: &[usize]| positions.iter().map(|position| position + 1).collect();
        Self {
            name: route.name(),
            stops: route.stops.iter().map(|&stop| network.stops()[stop].id.as_str()).collect(),
            travel_times: &route.travel_times,
            parameters,
            no_boarding: from_one(&route.no_boarding),
            no_alighting: from_one(&route.no_alighting),
        }
    }
}

impl<'a> PlainNetwork<'a> {
    pub fn new(network: &'a Network, lines: Vec<PlainLine<'a>>, has_trips: bool) -> Self {
        let id = |stop: usize| network.stops()[stop].id.as_str();
        let stops = network.stops().iter().map(|stop| {
            (stop.id.as_str(), PlainStop { name: stop.name.as_deref(), position: stop.position })
        });
        let walks = network.walks().iter().map(|walk| PlainWalk {
            from: id(walk.from),
            to: id(walk.to),
            travel_time: walk.travel_time,
        });
        let trips = network.trips().iter().map(|trip| PlainTrip {
            from: id(trip.from),
            to: id(trip.to),
            demand: trip.demand,
        });
        let stated = |Rules { boarding_time, wait_factor, give_up }| {
            [
                ("boarding_time", Some(boarding_time)),
                ("wait_factor", Some(wait_factor)),
                ("give_up", give_up),
            ]
        };
        let rules = stated(network.rules())
            .into_iter()
            .filter(|rule| !stated(Rules::default()).contains(rule));
        Self {
            version: 1,
            name: network.name(),
            demand: None,
            model: None,
            beta: None,
            capacity: None,
            rules: rules.filter_map(|(key, value)| Some((key, value?))).collect(),
            lines,
            walks: walks.collect(),
            stops: stops.collect(),
            zones: (0..network.stops().len())
                .filter(|&stop| network.stops()[stop].zone)
                .map(id)
                .collect(),
            trips: has_trips.then(|| trips.collect()),
        }
    }
}

/// Every line states its own model, and every trip is listed.
pub fn json(subject: &Subject) -> String {
    match subject {
        Subject::Stop(case) => {
            let lines = case.scenario.lines().iter().map(|line| PlainService {
                name: line.name(),
                travel_time: line.travel_time(),
                parameters: line.model().parameters(),
            });
            let (name, demand) = (case.scenario.name(), Demand::of(&case.demands));
            crate::output::compact_json(&PlainStopCase {
                version: 1,
                name,
                demand,
                lines: lines.collect(),
            })
        }
        Subject::Network(case) => {
            let network = &case.network;
            let line = |route| PlainLine::new(network, route, route.line.model().parameters());
            crate::output::compact_json(&PlainNetwork {
                demand: Demand::of(&case.demands),
                ..PlainNetwork::new(
                    network,
                    network.lines().iter().map(line).collect(),
                    case.has_trips,
                )
            })
        }
    }
}
