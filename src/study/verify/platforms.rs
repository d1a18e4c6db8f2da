//! Theorem 3.1 at each stop and destination, which holds at any flows, optimal or not.

use itertools::Itertools;

use super::checks::{Check, least_wait_at};
use crate::error::Result;
use crate::network::{Loading, Network};
use crate::study::Options;
use crate::text::counted;
use crate::transit::{Line, Scenario};

/// On a large network, the platforms with the most passengers are checked.
const MOST_PLATFORMS: usize = 200;
const MOST_LINES: usize = 12;

/// The platform at which the linear program (11) is furthest from the greatest b / f, among those
/// where one destination's passengers board several lines.
pub fn check(network: &Network, loading: &Loading, options: &Options) -> Result<Option<Check>> {
    let legs = &network.graph().legs;
    let mut platforms: Vec<Vec<(usize, f64)>> = Vec::new();
    for flows in &loading.flows {
        let rides = flows.rides.iter().map(|&(ride, flow)| (ride.first, flow));
        let rides = rides.sorted_by_key(|&(leg, _)| (legs[leg].from, leg));
        let boardings =
            rides.coalesce(|a, b| if a.0 == b.0 { Ok((a.0, a.1 + b.1)) } else { Err((a, b)) });
        // A line cannot have a lower frequency than this.
        let boardings =
            boardings.filter(|&(leg, _)| loading.frequencies[leg] >= 1e-9).collect_vec();
        let by_stop = boardings.chunk_by(|a, b| legs[a.0].from == legs[b.0].from);
        platforms
            .extend(by_stop.filter(|lines| (2..=MOST_LINES).contains(&lines.len())).map(Vec::from));
    }
    let total = |lines: &[(usize, f64)]| lines.iter().map(|line| line.1).sum::<f64>();
    platforms.sort_by(|a, b| total(b).total_cmp(&total(a)));
    platforms.truncate(MOST_PLATFORMS);
    let name = format!("Theorem 3.1: (11), the worst of {}", counted(platforms.len(), "platform"));
    let check = |lines: &Vec<(usize, f64)>| {
        let line = |&(leg, _): &(usize, f64)| {
            Line::constant(leg.to_string(), 0.0, loading.frequencies[leg])
        };
        let stop = Scenario::new("", 0.0, lines.iter().map(line).collect::<Result<_>>()?)?;
        let wait =
            lines.iter().map(|&(leg, flow)| flow / loading.frequencies[leg]).fold(0.0, f64::max);
        least_wait_at(&name, &stop, (lines.iter().map(|line| line.1).collect(), wait), options)
    };
    let checks: Vec<Check> = platforms.iter().map(check).collect::<Result<_>>()?;
    let difference = |check: &Check| check.difference.unwrap_or(f64::INFINITY);
    Ok(checks.into_iter().max_by(|a, b| difference(a).total_cmp(&difference(b))))
}
