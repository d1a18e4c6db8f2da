//! The claim that some variables, fixed at either formulation's optimum, are optimal in the other.

use itertools::Itertools;

use super::solves::{Attempt, Solves};
use super::start::Point;
use super::values::{Failure, Relation, Value, inform};
use super::{Care, Finding, Support};
use crate::error::{Error, Result};
use crate::study::{Formulation, Options, Status};
use crate::text::{quoted, suggest};

/// The variables are held exactly, and then within this share of their sizes, which covers the solver's rounding.
const EXACT: [f64; 2] = [0.0, 1e-8];
/// They count as held within this many times that slack.
const HELD: f64 = 2.0;

/// The variables that the options name, or else all that both formulations declare.
pub fn names_to_fix(pair: [&Formulation; 2], options: &Options) -> Result<Vec<String>> {
    let is_shared = |name: &&str| pair[1].script().variables().any(|other| other == *name);
    let shared = pair[0].script().variables().filter(is_shared).collect_vec();
    if let Some(name) = options.on.iter().find(|name| !shared.contains(&name.as_str())) {
        let remedy = suggest(name, shared.iter().copied(), "name a `var` that both declare");
        return Err(Error::new(
            format!("{} is not a variable of both formulations", quoted(name)),
            remedy,
        ));
    } else if shared.is_empty() {
        let remedy = "give one the other's name, or define it: `var x {i in I} = EXPRESSION;`";
        return Err(Error::new("the formulations declare no variable of the same name", remedy));
    }
    Ok(if options.on.is_empty() {
        shared.into_iter().map(Into::into).collect()
    } else {
        options.on.clone()
    })
}

pub fn settle(pair: &mut [Solves; 2], names: &[String], care: Care) -> Result<Finding<Failure>> {
    pair.iter_mut().for_each(Solves::conclude);
    let finding = both_ways(pair, names, Care::FirstSight)?;
    let is_global = |solves: &Solves| solves.best().is_some_and(Attempt::is_global);
    if matches!(finding, Finding::Holds(_))
        || care == Care::FirstSight && pair.iter().all(is_global)
    {
        return Ok(finding);
    }
    // Either optimum may be only local.
    let [first, second] = pair;
    inform(first, second);
    inform(second, first);
    while care == Care::Full && (first.explore() || second.explore()) {}
    both_ways(pair, names, care)
}

fn both_ways(
    [first, second]: &[Solves; 2],
    names: &[String],
    care: Care,
) -> Result<Finding<Failure>> {
    let there = one_way(first, second, names, care)?;
    if matches!(there, Finding::Fails(_)) {
        return Ok(there);
    }
    Ok(match one_way(second, first, names, care)? {
        Finding::Holds(_) => there,
        back => back,
    })
}

/// Whether the first formulation's optimum is optimal in the second.
fn one_way(from: &Solves, to: &Solves, names: &[String], care: Care) -> Result<Finding<Failure>> {
    let (source, best) = match (from.best(), to.best()) {
        (Some(source), Some(best)) => (source, best),
        (None, _) => return Ok(Finding::Undecided(from.trouble())),
        (_, None) => return Ok(Finding::Undecided(to.trouble())),
    };
    let holds = Finding::Holds(Support {
        is_global: source.is_global() && best.is_global(),
        lacks_optimum: source.run.claimed != Status::Optimal,
        gap: None,
    });
    let (own, other) = (quoted(from.name()), quoted(to.name()));
    let fails = |reason: String, (is_proved, is_confirmed): (bool, bool)| match care
        == Care::FirstSight
        || is_confirmed && from.is_best_confirmed()
    {
        true => Finding::Fails(Failure { reason, is_proved: is_proved && source.is_global() }),
        false => Finding::Undecided(format!("{reason}, which may be due to a local optimum")),
    };
    match (source.run.claimed, best.run.claimed) {
        (Status::Optimal, Status::Optimal) => {}
        (Status::Optimal, status) => {
            return Ok(fails(
                format!("{own} has an optimum, but {other} is {status}"),
                (true, true),
            ));
        }
        _ => return Ok(holds),
    }

    let target = target(source, best, names, to.options)?;
    let (optimum, tolerance) = (Value::of(best), to.options.tolerance);
    // A point that is feasible and as good as an optimum is one, however its solve ended.
    let is_optimal = |attempt: &Attempt, slack: f64| {
        let is_as_good = match Value::of(attempt).beside(optimum, tolerance) {
            Relation::Equal => true,
            Relation::Close(order) | Relation::Apart(order) => order == optimum.better(),
        };
        attempt.is_feasible()
            && is_as_good
            && target.distances(&attempt.run).all(|distance| distance <= HELD * slack.max(EXACT[1]))
    };
    let is_optimal_within =
        |slack: f64| to.held_at(&target, slack).is_some_and(|held| is_optimal(held.first(), slack));
    if is_optimal(best, 0.0) || EXACT.into_iter().any(is_optimal_within) {
        return Ok(holds);
    }

    // An objective is flat at its optimum, so an error of e in it allows about the root of e in the variables.
    let fixed = format!(
        "with {} fixed at the optimum of {own}",
        names.iter().map(|name| quoted(name)).join(", ")
    );
    let Some(mut held) = to.held_at(&target, tolerance.sqrt()) else {
        return Ok(Finding::Undecided(format!("{other} is undefined {fixed}")));
    };
    let spent = held.work();
    held.conclude();
    while care == Care::Full && held.explore() {}
    to.spend(held.work() - spent);
    if held.attempts.iter().any(|attempt| is_optimal(attempt, EXACT[1])) {
        return Ok(holds);
    }
    let Some(found) = held.best() else {
        return Ok(Finding::Undecided(format!("{fixed}, {}", held.trouble())));
    };
    let exact = to.held_at(&target, 0.0).and_then(|exact| exact.best().map(Value::of));
    let reason = format!(
        "{other} {}, but {fixed} it {}",
        optimum.words(),
        exact.unwrap_or(Value::of(found)).words()
    );
    Ok(match Value::of(found).beside(optimum, tolerance) {
        Relation::Apart(order) if order != optimum.better() => {
            fails(reason, (found.is_global(), held.is_best_confirmed()))
        }
        _ => Finding::Undecided(format!("{reason}, which the solver's accuracy could explain")),
    })
}

/// The source's values of the variables that can be fixed. Those over subsets cannot.
fn target(source: &Attempt, other: &Attempt, names: &[String], options: &Options) -> Result<Point> {
    let is_family = |name: &str| {
        [source, other].iter().any(|attempt| attempt.run.families.iter().any(|own| own == name))
    };
    let family = names.iter().find(|name| is_family(name));
    if let Some(name) =
        family.filter(|_| !options.on.is_empty() || names.iter().all(|name| is_family(name)))
    {
        let cause = format!("{} is a variable over subsets, which cannot be fixed", quoted(name));
        return Err(Error::new(
            cause,
            "name the variables that follow from it with `--on`, such as the line flows",
        ));
    }
    for name in names.iter().filter(|name| !is_family(name)) {
        let own = Point::of_run(&source.run, |own| own == name);
        let theirs = Point::of_run(&other.run, |own| own == name);
        if !own.is_empty() && !theirs.is_empty() && own.distances(&other.run).next().is_none() {
            let cause = format!(
                "{} has other subscripts in one formulation than in the other",
                quoted(name)
            );
            return Err(Error::new(
                cause,
                "declare it over the same set in both, or name others with `--on`",
            ));
        }
    }
    Ok(Point::of_run(&source.run, |name| names.iter().any(|own| own == name) && !is_family(name)))
}
