//! A network's results as tables and sentences for people.

use itertools::Itertools;

use crate::network::{Assignment, Bottleneck, LeftOut, Network, Regime, Solution, Status};
use crate::output::form::table::{Table, fixed, minutes, or_dash, ratio};
use crate::study::network::sweep::{Point, Summary, Sweep};
use crate::text::{counted, printable, quoted, significant};

/// The rows of a table of the fullest legs, or of the largest tolls.
const TOP: usize = 8;
/// The legs of a bottleneck that its sentence names.
const NAMED: usize = 5;

pub fn heading(network: &Network) -> String {
    format!(
        "{}: {}, {}, demand {} pax/h",
        printable(network.name()),
        counted(network.stops().len(), "stop"),
        counted(network.lines().len(), "line"),
        significant(network.demand(), 7)
    )
}

fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

/// Hours for everyone, as minutes for each passenger.
fn minutes_each(solution: &Solution, hours: f64) -> String {
    minutes(hours / solution.assigned().max(f64::MIN_POSITIVE))
}

/// The price of anarchy and what it means for a passenger, if both regimes are known.
pub fn finding(solution: &Solution) -> Option<String> {
    let (equilibrium, optimum) = (solution.equilibrium.as_ref()?, solution.optimum.as_ref()?);
    let price = ratio(solution.price_of_anarchy?);
    let proviso = if solution.status() == Status::Converged { "" } else { " (not converged)" };
    let lost = minutes_each(solution, equilibrium.social_cost - optimum.social_cost);
    let crowding =
        minutes_each(solution, (equilibrium.social_cost - solution.uncongested_cost).max(0.0));
    Some(format!(
        "Price of anarchy: {price}{proviso}\n\
         Each passenger loses {lost} min to selfish choices, of the {crowding} min that crowding adds.\n\
         {}",
        crate::network::CAVEAT
    ))
}

/// The regimes whose flows mean something.
fn carried(solution: &Solution) -> Vec<(Regime, &Assignment)> {
    solution.regimes().filter(|(_, found)| found.status != Status::Overloaded).collect()
}

pub fn costs(solution: &Solution) -> Table {
    let regimes = carried(solution);
    let row = |name: &str, uncongested: Option<String>, cell: &dyn Fn(&Assignment) -> String| {
        let cells = regimes.iter().map(|(_, found)| cell(found));
        [name.into(), or_dash(uncongested)].into_iter().chain(cells).collect_vec()
    };
    let base = solution.uncongested_cost;
    let cost = |hours: f64| fixed(hours, base, 7);
    let each = |hours: f64| minutes_each(solution, hours);
    let mut rows = vec![
        row("social cost (pax-h/h)", Some(cost(base)), &|found| cost(found.social_cost)),
        row("mean trip (min)", Some(each(base)), &|found| each(found.social_cost)),
        row("of which waiting", None, &|found| each(found.waiting_cost)),
    ];
    if solution.network.rules().give_up.is_some() {
        rows.push(row("giving up (pax/h)", None, &|found| {
            fixed(found.gave_up, solution.demand, 6)
        }));
    }
    rows.extend([
        row("gap", None, &|found| format!("{:.1e}", found.gap)),
        row("mismatch", None, &|found| format!("{:.1e}", found.mismatch)),
        row("status", None, &|found| found.status.name().into()),
    ]);
    let titles =
        ["", "uncongested"].into_iter().chain(regimes.iter().map(|(regime, _)| regime.name()));
    Table::new(1, titles, rows.into_iter().filter(|_| !regimes.is_empty()))
}

/// Every leg as its line's number and its position on the line.
pub fn legs(network: &Network) -> impl Iterator<Item = (usize, usize)> {
    let lines = network.lines().iter().enumerate();
    lines.flat_map(|(line, route)| (0..route.travel_times.len()).map(move |leg| (line, leg)))
}

/// The legs with the highest positive score, each after its line and its two stops.
fn top_legs(
    network: &Network,
    score: impl Fn(usize, usize) -> f64,
    cells: impl Fn(usize, usize) -> Vec<String>,
) -> impl Iterator<Item = Vec<String>> {
    let scored = legs(network).map(|(line, leg)| (score(line, leg), line, leg));
    let best = scored.filter(|leg| leg.0 > 0.0).sorted_by(|a, b| b.0.total_cmp(&a.0)).take(TOP);
    best.map(move |(_, line, leg)| {
        let route = &network.lines()[line];
        let stop = |position: usize| network.stops()[route.stops[position]].label().to_owned();
        [route.name().into(), stop(leg), stop(leg + 1)]
            .into_iter()
            .chain(cells(line, leg))
            .collect()
    })
}

/// By their fullness in the first regime.
pub fn fullest(solution: &Solution) -> Table {
    let (network, regimes) = (&solution.network, carried(solution));
    let capacity = |line: usize| network.lines()[line].line.saturation();
    let fullness =
        |found: &Assignment, line: usize, leg: usize| found.lines[line].loads[leg] / capacity(line);
    let score = |line, leg| regimes.first().map_or(0.0, |(_, found)| fullness(found, line, leg));
    let cells = |line, leg| {
        let shares = regimes.iter().map(|(_, found)| percent(fullness(found, line, leg)));
        std::iter::once(significant(capacity(line), 6)).chain(shares).collect()
    };
    let titles = ["fullest legs", "from", "to", "capacity (pax/h)"].into_iter();
    let titles = titles.chain(regimes.iter().map(|(regime, _)| regime.name()));
    Table::new(3, titles, top_legs(network, score, cells))
}

/// Among the tolls that at least one passenger in a million pays, and that show in minutes.
pub fn tolls(solution: &Solution) -> Table {
    let paid = |line: usize, leg: usize| {
        let flows = &solution.optimum.as_ref()?.lines[line];
        let (boarding, least) = (flows.boardings[leg], 1e-6 * solution.assigned());
        let (to_board, to_stay) = (flows.boarding_tolls.as_ref()?, flows.staying_tolls.as_ref()?);
        let staying = flows.loads[leg] - boarding;
        Some([
            (boarding > least).then_some(to_board[leg]),
            (staying > least).then_some(to_stay[leg]),
        ])
    };
    let score = |line, leg| {
        paid(line, leg).into_iter().flatten().flatten().fold(0.0, f64::max) - 0.005 / 60.0
    };
    let cells = |line, leg| {
        paid(line, leg).into_iter().flatten().map(|toll| or_dash(toll.map(minutes))).collect()
    };
    let titles = ["largest tolls", "at", "towards", "to board (min)", "to stay on (min)"];
    Table::new(3, titles, top_legs(&solution.network, score, cells))
}

/// A sentence for each kind of trip that is left out.
pub fn left_out(solution: &Solution) -> Vec<String> {
    let sentence = |(kind, reason): (&LeftOut, &str)| {
        let pairs = kind
            .examples
            .iter()
            .map(|pair| format!("{} to {}", quoted(&pair.from), quoted(&pair.to)));
        let more = if kind.pairs > kind.examples.len() { ", and others" } else { "" };
        let (count, demand) = (counted(kind.pairs, "pair"), significant(kind.demand, 6));
        format!("Left out: {count} {reason}, {demand} pax/h: {}{more}.", pairs.format(", "))
    };
    let kinds = [
        (&solution.unassigned.no_path, "with no path"),
        (&solution.unassigned.same_stop, "from a stop to itself"),
    ];
    kinds.into_iter().filter(|kind| kind.0.pairs > 0).map(sentence).collect()
}

fn bottleneck(network: &Network, bottleneck: &Bottleneck) -> String {
    let mut named = bottleneck.legs.iter().take(NAMED).map(|full| {
        let leg = network.graph().legs[full.index];
        let [from, to] = [leg.from, leg.to].map(|stop| quoted(network.stops()[stop].label()));
        format!("line {} from {from} to {to}", quoted(&full.line))
    });
    let more = match bottleneck.legs.len().saturating_sub(NAMED) {
        0 => String::new(),
        others => format!(", and {}", counted(others, "other leg")),
    };
    let cause = match bottleneck.overload {
        Some(overload) => format!(
            "the lines cannot carry the trips: however they spread, some leg needs at least {} of its capacity",
            percent(overload)
        ),
        None => "no equilibrium was found: those who board earlier leave no room for passengers with no other way".into(),
    };
    format!(
        "{cause}. The bottleneck is {}{more}. Add capacity there, lower the demand, or set `give_up`, the cost of going some other way",
        named.join(", ")
    )
}

/// Why a result is not to be relied on, if it is not.
pub fn trouble(solution: &Solution) -> Option<String> {
    if let Some(found) = &solution.bottleneck {
        return Some(format!("overloaded: {}", bottleneck(&solution.network, found)));
    }
    let (regime, found) =
        solution.regimes().find(|(_, found)| found.status != Status::Converged)?;
    let remedy = match found.status {
        Status::TimeLimit => "allow more time, or a larger `--gap`",
        _ => "allow a larger `--gap`",
    };
    Some(format!(
        "{}: the {} is the best point seen, with gap {:.1e} and mismatch {:.1e}; {remedy}",
        found.status.name(),
        regime.name(),
        found.gap,
        found.mismatch
    ))
}

pub fn sweep(sweep: &Sweep) -> Table {
    let row = |point: &Point| {
        let cost = |hours: f64| fixed(hours, point.uncongested_cost, 7);
        let shown = |found: &Option<Summary>, cell: &dyn Fn(&Summary) -> String| {
            or_dash(found.as_ref().filter(|found| found.status != Status::Overloaded).map(cell))
        };
        vec![
            fixed(point.demand, sweep.to, 5),
            or_dash(point.price_of_anarchy.map(ratio)),
            cost(point.uncongested_cost),
            shown(&point.equilibrium, &|found| cost(found.social_cost)),
            shown(&point.optimum, &|found| cost(found.social_cost)),
            shown(&point.equilibrium, &|found| percent(found.fullest)),
            point.status.name().into(),
        ]
    };
    let titles = [
        "demand",
        "price of anarchy",
        "uncongested",
        "equilibrium",
        "optimum",
        "fullest leg",
        "status",
    ];
    Table::new(0, titles, sweep.points.iter().map(row))
}

pub fn sweep_finding(sweep: &Sweep) -> String {
    let peak = sweep.peak.map(|peak| {
        let (price, demand) = (ratio(peak.price_of_anarchy), significant(peak.demand, 6));
        format!("Among these points the price of anarchy is highest, {price}, at {demand} pax/h.")
    });
    let end = sweep.overloaded_at.map(|demand| {
        format!(
            "The lines are overloaded at {} pax/h; set `give_up` to go further.",
            significant(demand, 6)
        )
    });
    [peak, end, Some(sweep.note.into())].into_iter().flatten().join("\n")
}
