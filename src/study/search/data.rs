//! Values for the sets and parameters that formulations leave open.

use itertools::Itertools;

use super::dice::Dice;
use crate::language::{Allowed, BrokenCheck, Data, Entry, Opening};
use crate::program::Bounds;
use crate::text::significant;

/// The members of a set that is not varied.
const MEMBERS: Bounds = Bounds { lower: 1.0, upper: 6.0 };
/// A range that holds zero has magnitudes down to this share of its ends.
const SMALLEST: f64 = 1e-4;
/// Draws of a number before it is known that none is allowed.
const TRIES: usize = 100;
/// A whole number that is lessened may lose any of this many subscripts, and otherwise only its last.
const SWAPPED: f64 = 12.0;

/// A set that is lessened is cut into at most this many parts, each of which may go.
const PARTS: usize = 16;

/// The values that an opening may take, once `--vary` has had its say.
pub struct Range<'a> {
    allowed: &'a Allowed,
    /// Of a number, or of the count of a set's members.
    bounds: Bounds,
}

impl<'a> Range<'a> {
    pub fn new(opening: &'a Opening, varied: Option<Bounds>) -> Self {
        let (bounds, is_whole) = match opening.allowed {
            Allowed::Numbers { bounds, is_whole, .. } => {
                (bounds.intersect(varied.unwrap_or(Bounds::FREE)), is_whole)
            }
            Allowed::Sets { .. } => (varied.unwrap_or(MEMBERS), true),
        };
        let whole = Bounds { lower: bounds.lower.ceil(), upper: bounds.upper.floor() };
        Self { allowed: &opening.allowed, bounds: if is_whole { whole } else { bounds } }
    }

    /// Whether it has two ends, or a list to choose from.
    pub fn is_closed(&self) -> bool {
        matches!(self.allowed, Allowed::Numbers { among: Some(_), .. })
            || (self.bounds.upper - self.bounds.lower) < f64::INFINITY
    }

    fn admits(&self, value: &Data) -> bool {
        let is_among =
            |choices: &Option<Vec<Data>>, one| choices.as_ref().is_none_or(|all| all.contains(one));
        match (self.allowed, value) {
            (Allowed::Numbers { excluded, is_whole, among, .. }, &Data::Number(number)) => {
                self.bounds.violation(number) == 0.0
                    && !excluded.contains(&number)
                    && (!is_whole || number.fract() == 0.0)
                    && is_among(among, value)
            }
            (Allowed::Numbers { among, .. }, _) => is_among(among, value),
            (Allowed::Sets { within, .. }, Data::List(members)) => {
                let least =
                    self.bounds.lower.min(within.as_ref().map_or(f64::MAX, |all| all.len() as f64));
                members.len() as f64 >= least
                    && members.iter().all(|member| is_among(within, member))
            }
            _ => false,
        }
    }

    /// What an earlier value becomes, now that those before it have changed.
    pub fn kept(&self, earlier: Option<&Data>) -> Option<Data> {
        let nearest = match (self.allowed, earlier) {
            (Allowed::Sets { within: Some(all), .. }, Some(Data::List(members))) => {
                Data::List(members.iter().filter(|member| all.contains(member)).cloned().collect())
            }
            (_, Some(&Data::Number(number))) => Data::Number(self.bounds.clamp(number)),
            (_, other) => other.cloned().unwrap_or(Data::Number(self.bounds.clamp(1.0))),
        };
        let anything = || {
            Drawing {
                dice: &mut Dice::new([0; 3]),
                is_wild: false,
                most: 1,
                offset: 0,
                earlier: Vec::new(),
            }
            .value(self, true)
        };
        Some(nearest).filter(|value| self.admits(value)).or_else(anything)
    }
}

/// The draws of one sample.
pub struct Drawing<'a> {
    dice: &'a mut Dice,
    /// Whether ends, zeros, ties and magnitudes are favoured.
    is_wild: bool,
    /// Sizes go no higher than this, where they may be that low.
    most: usize,
    /// The members of the next set are numbered from beyond this, unless it is zero.
    offset: usize,
    earlier: Vec<f64>,
}

impl<'a> Drawing<'a> {
    /// With `are_apart`, no two sets share a member unless one is declared within the other.
    pub fn new(dice: &'a mut Dice, most: usize, are_apart: bool) -> Self {
        Self {
            is_wild: dice.chance(0.7),
            dice,
            most,
            offset: 10 * usize::from(are_apart),
            earlier: Vec::new(),
        }
    }

    /// `None` if nothing is allowed.
    pub fn value(&mut self, range: &Range, is_size: bool) -> Option<Data> {
        let Bounds { lower, mut upper } = range.bounds;
        if is_size {
            upper = upper.min((self.most as f64).max(lower));
        }
        (lower <= upper).then_some(())?;
        match range.allowed {
            Allowed::Sets { width, within } => {
                let count = self.number(Bounds { lower, upper }, true) as usize;
                Some(Data::List(self.members(count, *width, within.as_deref())))
            }
            Allowed::Numbers { among: Some(choices), .. } => {
                let choices = choices.iter().filter(|choice| range.admits(choice)).collect_vec();
                let last = choices.len().checked_sub(1)? as f64;
                let upper = if is_size { last.min(self.most as f64 - 1.0) } else { last };
                let any = self.dice.count(0, upper as usize);
                let favoured = [0, upper as usize, any, any, any];
                Some(choices[self.dice.one_of(&favoured)].clone())
            }
            Allowed::Numbers { is_whole, .. } => {
                // Where the smallest sizes are excluded, a larger one must do.
                let bounds = |attempt: usize| {
                    if 2 * attempt < TRIES { Bounds { lower, upper } } else { range.bounds }
                };
                let mut drawn = (0..TRIES).map(|attempt| self.number(bounds(attempt), *is_whole));
                let found = drawn.find(|&number| range.admits(&Data::Number(number)))?;
                self.earlier.push(found);
                Some(Data::Number(found))
            }
        }
    }

    pub fn number(&mut self, bounds: Bounds, is_whole: bool) -> f64 {
        let (Bounds { lower, upper }, dice) = (bounds, &mut *self.dice);
        let even = lower + dice.0.f64() * (upper - lower + f64::from(is_whole))
            - 0.5 * f64::from(is_whole);
        // Digits are counted from the range's width, so that a narrow one far from zero has values inside it.
        let extra =
            (lower.abs().max(upper.abs()) / (upper - lower)).log10().clamp(0.0, 12.0) as usize;
        let rounded = |digits: usize| significant(even, digits + extra).parse().unwrap_or(even);
        let drawn = match dice.count(if self.is_wild { 0 } else { 60 }, 99) {
            0..12 => lower,
            12..24 => upper,
            24..31 => 0.0,
            31..44 if !self.earlier.is_empty() => dice.one_of(&self.earlier),
            44..60 if even != 0.0 => {
                let (near, far) = if even > 0.0 { (lower, upper) } else { (-upper, -lower) };
                dice.between(if near > 0.0 { near } else { SMALLEST * far }, far).copysign(even)
            }
            60..72 => rounded(1),
            _ if is_whole => even,
            _ => rounded(3),
        };
        let drawn =
            if bounds.violation(drawn) == 0.0 && drawn.is_finite() { drawn } else { rounded(3) };
        bounds.clamp(if is_whole { drawn.round() } else { drawn }) + 0.0
    }

    /// Members are numbers, which serve as names too.
    fn members(&mut self, count: usize, width: usize, within: Option<&[Data]>) -> Vec<Data> {
        let side =
            (1..).find(|side: &usize| side.saturating_pow(width as u32) >= count).unwrap_or(1)
                + usize::from(width > 1);
        let numbers = (1..=side).map(|number| Data::Number((self.offset + number) as f64));
        let own = || {
            std::iter::repeat_n(numbers, width)
                .multi_cartesian_product()
                .take(4 * count)
                .map(Data::List)
                .collect()
        };
        let mut members: Vec<Data> = within.map_or_else(own, <[Data]>::to_vec);
        while members.len() > count {
            members.remove(self.dice.count(0, members.len() - 1));
        }
        self.offset += if self.offset > 0 { side.next_multiple_of(10) } else { 0 };
        members
    }
}

/// A set's members, or a whole number that stands for such a count.
pub fn count(entry: &Entry) -> usize {
    match &entry.value {
        Data::List(members) => members.len(),
        Data::Number(number) => number.abs() as usize,
        _ => 0,
    }
}

pub fn size(entries: &[Entry]) -> usize {
    entries.iter().filter(|entry| entry.is_size).map(count).fold(0, usize::saturating_add)
}

/// Each with fewer members in one set, or a lower count. What has lost its subscript is still among the entries.
pub fn smaller(entries: &[Entry]) -> Vec<Vec<Entry>> {
    let mut found = Vec::new();
    for (position, entry) in entries.iter().enumerate().filter(|pair| pair.1.is_size) {
        let with = |mut entries: Vec<Entry>, value: Data| {
            entries[position].value = value;
            entries
        };
        match &entry.value {
            Data::List(members) => {
                // Runs of members go, the longest first.
                let lengths = [2, 4, 8, PARTS].map(|parts| members.len().div_ceil(parts).max(1));
                let runs = lengths.into_iter().chain([1]).dedup().flat_map(|length| {
                    (0..members.len())
                        .step_by(length)
                        .take(PARTS)
                        .map(move |first| first..first + length)
                });
                let rest = |run: std::ops::Range<usize>| {
                    [&members[..run.start], members.get(run.end..).unwrap_or_default()].concat()
                };
                found.extend(runs.map(|run| with(entries.to_vec(), Data::List(rest(run)))));
            }
            &Data::Number(count) => {
                let fewer = [1.0, (0.5 * count).trunc(), count - 1.0];
                found.extend(fewer.map(|fewer| with(entries.to_vec(), Data::Number(fewer))));
                let others = (1..count.min(SWAPPED) as usize)
                    .map(|other| swapped(entries, other as f64, count));
                found.extend(others.map(|swapped| with(swapped, Data::Number(count - 1.0))));
            }
            _ => {}
        }
    }
    found
}

/// With the values at two subscripts exchanged, wherever both exist.
fn swapped(entries: &[Entry], one: f64, other: f64) -> Vec<Entry> {
    let partner = |part: &Data| match *part {
        Data::Number(number) if number == one => Data::Number(other),
        Data::Number(number) if number == other => Data::Number(one),
        _ => part.clone(),
    };
    let exchanged = |entry: &Entry| {
        let indices =
            entry.index.iter().map(|part| [partner(part), part.clone()]).multi_cartesian_product();
        let source = |index: Vec<Data>| {
            entries.iter().find(|source| source.name == entry.name && source.index == index)
        };
        Entry {
            value: indices.filter_map(source).next().unwrap_or(entry).value.clone(),
            ..entry.clone()
        }
    };
    entries.iter().map(exchanged).collect()
}

/// Changes that may make a check hold, which a balance of sums or a symmetry does in no other way.
///
/// A parameter that the check names is sorted, or one number is moved by the amount of the miss. The
/// numbers that it names come first, and among them those with its subscripts.
pub fn nudged<'a>(
    entries: &'a [Entry],
    check: &BrokenCheck,
) -> impl Iterator<Item = Vec<Entry>> + use<'a> {
    let words = check
        .error
        .excerpt()
        .split(|letter: char| !letter.is_alphanumeric() && letter != '_')
        .collect_vec();
    let numbers =
        entries.iter().enumerate().rev().filter_map(|(position, entry)| match entry.value {
            Data::Number(number) if entry.is_chosen && !entry.is_size => Some((position, number)),
            _ => None,
        });
    let is_named = |position: usize| words.contains(&entries[position].name.as_str());
    let strangers = |position: usize| {
        let (index, member) = (&entries[position].index, &check.miss.member);
        index.iter().filter(|part| !member.contains(part)).count()
            + member.iter().filter(|part| !index.contains(part)).count()
    };
    let with = move |changes: Vec<(usize, f64)>| {
        let mut changed = entries.to_vec();
        changes
            .into_iter()
            .for_each(|(position, number)| changed[position].value = Data::Number(number));
        changed
    };
    let is_ordering = !check.miss.member.is_empty() && !check.miss.is_equation;
    let named = numbers.clone().filter(|number| is_ordering && is_named(number.0)).collect_vec();
    let sorted = named
        .chunk_by(|a, b| entries[a.0].name == entries[b.0].name)
        .cartesian_product([-1.0, 1.0])
        .map(|(own, sign)| {
            let values = own
                .iter()
                .map(|number| number.1)
                .sorted_by(|a, b| (sign * a).total_cmp(&(sign * b)));
            own.iter().map(|number| number.0).zip(values).collect_vec()
        });
    let (sorted, miss) = (sorted.collect_vec(), check.miss.amount);
    let movable = numbers
        .filter(|_| miss != 0.0)
        .sorted_by_key(|number| (!is_named(number.0), strangers(number.0)));
    let moved = movable.cartesian_product([miss, -miss]).map(|((position, number), change)| {
        let rounded =
            significant(number + change, 12).parse().ok().filter(|&rounded| rounded != number);
        vec![(position, rounded.unwrap_or(number + change))]
    });
    sorted.into_iter().chain(moved).map(with).filter(move |changed| changed != entries)
}
