//! What the report says: the finding, the waits, and who gains and loses.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{amount, carried};
use crate::network::{Assignment, Solution, Status};
use crate::output::form::table::{Table, minutes, or_dash};
use crate::output::network::tables::legs;
use crate::text::significant;

const TOP: usize = 8;
/// A change of fewer hours, six seconds, is neither a gain nor a loss.
const NOTICEABLE: f64 = 0.1 / 60.0;
/// A stop with less than this share of the mean stop's boardings is too quiet to rank.
const QUIET: f64 = 0.02;

pub fn headline(solution: &Solution) -> String {
    let demand = amount(solution.assigned());
    if solution.assigned() == 0.0 {
        return "There are no trips that the network can serve.".into();
    } else if solution.bottleneck.is_some() {
        return format!("At {demand} passengers per hour, the network is overloaded.");
    } else if solution.status() != Status::Converged {
        return format!(
            "At {demand} passengers per hour, the solve has not converged, so its figures are provisional."
        );
    }
    let each = |hours: f64| significant(60.0 * hours / solution.assigned(), 2);
    let Some(&(regime, found)) = carried(solution).first() else { return String::new() };
    let crowding = format!(
        "At {demand} passengers per hour, crowding adds {} minutes to a mean trip of {}",
        each((found.social_cost - solution.uncongested_cost).max(0.0)),
        each(solution.uncongested_cost)
    );
    match solution.optimum.as_ref().zip(solution.price_of_anarchy) {
        Some((optimum, price)) if price > 1.0 => format!(
            "{crowding}, and coordinated choices would win back {} of them: selfish choices cost {}% more.",
            each(found.social_cost - optimum.social_cost),
            significant(100.0 * (price - 1.0), 2)
        ),
        Some(_) => {
            format!("{crowding}, and no cheaper choices than the selfish ones were found.")
        }
        None => format!("{crowding}, at the {}.", regime.name()),
    }
}

/// Stops by the mean wait for each boarding, in the first regime.
pub fn waits(solution: &Solution) -> Table {
    let (network, regimes) = (&solution.network, carried(solution));
    let boardings = |found: &Assignment| {
        let mut boardings = vec![0.0; network.stops().len()];
        for (line, leg) in legs(network) {
            boardings[network.lines()[line].stops[leg]] += found.lines[line].boardings[leg];
        }
        boardings
    };
    let boardings = regimes.iter().map(|(_, found)| boardings(found)).collect_vec();
    let first = boardings.first().map_or(&[][..], Vec::as_slice);
    let least = QUIET * first.iter().sum::<f64>() / network.stops().len() as f64;
    let wait = |rank: usize, stop: usize| {
        let boarders = boardings[rank][stop];
        (boarders > least).then(|| regimes[rank].1.waiting[stop] / boarders)
    };
    let waits = (0..first.len()).filter_map(|stop| Some((stop, wait(0, stop)?)));
    let rows = waits.sorted_by(|a, b| b.1.total_cmp(&a.1)).take(TOP).map(|(stop, _)| {
        let waits = (0..regimes.len()).map(|rank| or_dash(wait(rank, stop).map(minutes)));
        [network.stops()[stop].label().into(), amount(first[stop])]
            .into_iter()
            .chain(waits)
            .collect()
    });
    let titles = regimes.iter().map(|(regime, _)| format!("{} wait (min)", regime.name()));
    Table::new(1, ["stop".into(), "boardings (pax/h)".into()].into_iter().chain(titles), rows)
}

/// Passengers per hour, and the hours that they gain or lose in all.
#[derive(Clone, Copy, Default)]
struct Group {
    demand: f64,
    hours: f64,
}

impl Group {
    fn add(&mut self, demand: f64, hours_each: f64) {
        self.demand += demand;
        self.hours += demand * hours_each;
    }

    fn cells(self) -> [String; 3] {
        [amount(self.demand), minutes(self.hours / self.demand), amount(self.hours)]
    }
}

/// The groups with the most hours, each after its stops.
fn ranked<const N: usize>(
    solution: &Solution,
    titles: [&str; N],
    effect: &str,
    groups: impl IntoIterator<Item = ([usize; N], Group)>,
) -> Table {
    let groups =
        groups.into_iter().filter(|(_, group)| group.hours > 0.05 * NOTICEABLE * group.demand);
    let top = groups.k_smallest_by(TOP, |a, b| b.1.hours.total_cmp(&a.1.hours).then(a.0.cmp(&b.0)));
    let rows = top.map(|(stops, group)| {
        let names = stops.map(|stop| solution.network.stops()[stop].label().to_owned());
        names.into_iter().chain(group.cells()).collect()
    });
    let each = format!("{effect} each (min)");
    Table::new(N, titles.into_iter().chain(["pax/h", &each, "in all (pax-h/h)"]), rows)
}

/// Origins by the time that crowding adds to their trips at the equilibrium.
pub fn delays(solution: &Solution) -> Table {
    let mut origins = FxHashMap::<[usize; 1], Group>::default();
    for skim in solution.each_skim() {
        let delay = skim.equilibrium.map_or(0.0, |journey| journey.total - skim.uncongested.total);
        origins.entry([skim.from]).or_default().add(skim.demand, delay);
    }
    ranked(solution, ["trips from"], "delay", origins)
}

/// A sentence on those whose trips the optimum shortens and lengthens, and a table of each.
pub fn gains_and_losses(solution: &Solution) -> (String, [Table; 2]) {
    let (mut totals, mut pairs) = ([Group::default(); 2], [Vec::new(), Vec::new()]);
    for skim in solution.each_skim() {
        let Some((equilibrium, optimum)) = skim.equilibrium.zip(skim.optimum) else { continue };
        let gain = equilibrium.total - optimum.total;
        if gain.abs() >= NOTICEABLE {
            let side = usize::from(gain < 0.0);
            totals[side].add(skim.demand, gain.abs());
            let group = Group { demand: skim.demand, hours: skim.demand * gain.abs() };
            pairs[side].push(([skim.from, skim.to], group));
        }
    }
    let clause = |group: Group, verb: &str| match group.demand > 0.0 {
        true => format!(
            "{}% of passengers {verb} {} minutes on average",
            significant(100.0 * group.demand / solution.assigned(), 2),
            minutes(group.hours / group.demand)
        ),
        false => format!("no passengers {verb}"),
    };
    let sentence = format!(
        "Under the optimum {}, and {}. These are means for each pair of stops, without tolls; a change of under 0.1 minutes is not counted.",
        clause(totals[0], "gain"),
        clause(totals[1], "lose")
    );
    let [gains, losses] = pairs;
    let tables = [
        ranked(solution, ["gainers: from", "to"], "gain", gains),
        ranked(solution, ["losers: from", "to"], "loss", losses),
    ];
    (sentence, tables)
}
