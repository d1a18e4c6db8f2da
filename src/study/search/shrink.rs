//! A counter-example made small: first the fewest parts, then the roundest numbers.

use std::cell::Cell;

use itertools::Itertools;
use rayon::prelude::*;

use super::rounding::Quantity;
use super::sample::{Sample, Setting};
use super::space::Space;
use super::stop::{Model, Sketch};
use super::{Failure, Judge};
use crate::study::instance::Kind;
use crate::study::judge::{Care, Finding};

/// Samples drawn in search of a smaller one, once no part can simply be left out: plain data, stops and networks.
/// Large stops are slow, so their count is divided by their number of lines, or by two.
const FRESH_CASES: [usize; 3] = [600, 1200, 400];
/// The most work for one change, and for each of the two stages, in the units of a search.
const WORK: (usize, usize) = (60_000, 150_000);
/// Passes over the numbers. Rounding one can free another.
const PASSES: usize = 2;
/// Of more numbers of one kind than this, the rest are rounded only together.
const MOST_ROUNDED: usize = 100;

/// Shrinks by first sight, and again with every care if the result is no counter-example after all.
pub fn shrink<E: Clone + Send + Sync>(
    space: &Space,
    judge: Judge<E>,
    first: Failure<E>,
) -> Failure<E> {
    let shrinker = |care| Shrinker { space, judge, care, best: first.clone(), work: 0 };
    let careful = shrinker(Care::Full);
    careful
        .failure(&shrinker(Care::FirstSight).shrink().sample, &Cell::new(0))
        .unwrap_or_else(|| careful.shrink())
}

struct Shrinker<'a, E> {
    space: &'a Space<'a>,
    judge: Judge<'a, E>,
    care: Care,
    best: Failure<E>,
    work: usize,
}

impl<E: Clone + Send + Sync> Shrinker<'_, E> {
    fn shrink(mut self) -> Failure<E> {
        while self.leave_out_a_part() || self.draw_smaller() {}
        self.work = 0;
        for _ in 0..PASSES {
            let before = self.sample();
            self.simplify_models();
            Quantity::ALL.into_iter().for_each(|quantity| self.round(quantity));
            if self.best.sample == before {
                break;
            }
        }
        while self.leave_out_a_part() {}
        if let Setting::Stop(Sketch { demand, lines }) = &self.best.sample.setting {
            let order = (0..lines.len())
                .sorted_by(|&a, &b| lines[a].minutes.total_cmp(&lines[b].minutes))
                .collect_vec();
            let sorted =
                Sketch { demand: *demand, lines: order.iter().map(|&line| lines[line]).collect() };
            self.adopt_changed(vec![self.best.sample.moved_to(Setting::Stop(sorted), &order)]);
        }
        self.best
    }

    fn sample(&self) -> Sample {
        self.best.sample.clone()
    }

    fn failure(&self, sample: &Sample, work: &Cell<usize>) -> Option<Failure<E>> {
        let example =
            self.space.example(sample).ok().filter(|_| !self.space.options.is_interrupted())?;
        let judged = (self.judge)(&example, self.care).ok()?;
        work.set(work.get() + judged.work);
        let Finding::Fails(evidence) = judged.finding else { return None };
        Some(Failure { sample: sample.clone(), example, evidence })
    }

    /// Takes the first of the candidates that makes a sample and fails, if any does before the work runs out.
    fn adopt<T: Sync>(
        &mut self,
        candidates: &[T],
        make: impl Fn(&T, &Cell<usize>) -> Option<Sample> + Sync,
    ) -> bool {
        let limit = self.work + WORK.0.min(WORK.1.saturating_sub(self.work));
        // A few at a time, and counted in order, so that the threads make no difference.
        for round in candidates.chunks(rayon::current_num_threads()) {
            let try_one = |candidate: &T| {
                let work = Cell::new(0);
                let sample = (self.work < limit).then(|| make(candidate, &work)).flatten();
                let failure = sample
                    .filter(|sample| *sample != self.best.sample)
                    .and_then(|sample| self.failure(&sample, &work));
                (failure, work.get())
            };
            for (failure, work) in round.par_iter().map(try_one).collect::<Vec<_>>() {
                if self.work >= limit {
                    return false;
                }
                self.work += work;
                if let Some(failure) = failure {
                    self.best = failure;
                    return true;
                }
            }
        }
        false
    }

    /// A change counts only if it survives the ranges and checks. At a stop, the demand may move with the lines.
    fn adopt_changed(&mut self, changed: Vec<Sample>) -> bool {
        let space = self.space;
        let alike = |sample: Sample| match (&self.best.sample.setting, &sample.setting) {
            (Setting::Stop(old), Setting::Stop(new)) if old.demand == new.demand && old != new => {
                let alike = old.alike(new.lines.clone(), space.regime).into_iter();
                alike
                    .map(|sketch| Sample {
                        setting: Setting::Stop(sketch),
                        data: sample.data.clone(),
                    })
                    .collect()
            }
            _ => vec![sample],
        };
        let candidates = changed.into_iter().flat_map(alike).collect_vec();
        let before = self.sample().data;
        let survives = |sample: &Sample, fitted: &Sample| {
            let mut changed = sample.data.iter().zip(&before).filter(|(now, before)| now != before);
            changed.all(|(entry, _)| fitted.data.contains(entry))
        };
        self.adopt(&candidates, |sample, work| {
            space.fitted(sample, work).filter(|fitted| survives(sample, fitted))
        })
    }

    fn leave_out_a_part(&mut self) -> bool {
        let (space, size) = (self.space, self.best.sample.size());
        let candidates = self.best.sample.smaller(space.regime);
        self.adopt(&candidates, |sample, work| {
            space.fitted(sample, work).filter(|fitted| fitted.size() < size)
        })
    }

    /// A mistake may show on a smaller sample only if that is quite unlike this one.
    fn draw_smaller(&mut self) -> bool {
        let (mut space, size) = (*self.space, self.best.sample.size());
        let ([lines, stops, ..], members) = size;
        let cases = FRESH_CASES[space.kind as usize]
            / if space.kind == Kind::Stop { lines.max(3) - 1 } else { 1 };
        match space.kind {
            Kind::Plain if members > 1 => {}
            Kind::Stop if lines > 1 => space.max_lines = lines - 1,
            Kind::Network if lines > 0 => {
                (space.max_lines, space.max_stops) = (lines, stops.max(3))
            }
            _ => return false,
        }
        let draw = |&number: &usize, work: &Cell<usize>| {
            let max_size =
                if space.kind == Kind::Plain { 1 + number % (members - 1) } else { space.max_size };
            let (sample, _) = space.with_max_size(max_size).draw(number, work).ok()?;
            // On a network, only fewer lines or stops are worth a new start.
            (sample.size().0[..2] < size.0[..2] || sample.size().1 < members && lines == 0)
                .then_some(sample)
        };
        self.adopt(&(0..cases).collect_vec(), draw)
    }

    /// The default model for all lines, or else one model for all, or else the default for some.
    fn simplify_models(&mut self) {
        let models = self.sample().services().iter().map(|service| service.model).collect_vec();
        if self.space.model.is_some() || models.is_empty() {
            return;
        }
        let with = |mut sample: Sample, model: Model, lines: std::ops::Range<usize>| {
            sample.services()[lines].iter_mut().for_each(|service| service.model = model);
            sample
        };
        let shared = models.iter().copied().all_equal_value().ok();
        let simpler = Model::ALL.into_iter().take_while(|&model| Some(model) != shared);
        if self.adopt_changed(
            simpler.map(|model| with(self.sample(), model, 0..models.len())).collect(),
        ) || shared.is_some()
        {
            return;
        }
        for line in models.iter().positions(|&model| model != Model::Poisson) {
            self.adopt_changed(vec![with(self.sample(), Model::Poisson, line..line + 1)]);
        }
    }

    /// Rounds one quantity: all its numbers at once, then those that share a value, which keeps
    /// ties, and then one by one.
    fn round(&mut self, quantity: Quantity) {
        let values = |this: &Self| {
            this.sample().numbers(quantity).into_iter().map(|number| *number).collect_vec()
        };
        let count = values(self).len();
        self.set(quantity, &(0..count).collect_vec(), &quantity.favourites()[..1]);
        for position in 0..count.min(MOST_ROUNDED) {
            let now = values(self);
            let equal =
                now.iter().positions(|other| Some(other) == now.get(position)).collect_vec();
            for group in [equal, vec![position]]
                .iter()
                .dedup()
                .filter(|group| group.first() == Some(&position))
            {
                let rounder = values(self).get(position).map(|&value| quantity.rounder(value));
                self.set(quantity, group, &rounder.unwrap_or_default());
            }
        }
    }

    /// Gives these numbers the first of the values with which the claim still fails.
    fn set(&mut self, quantity: Quantity, group: &[usize], values: &[f64]) {
        let changed = |&value: &f64| {
            let mut sample = self.sample();
            let numbers = sample.numbers(quantity).into_iter().enumerate();
            numbers.filter(|number| group.contains(&number.0)).for_each(|number| *number.1 = value);
            sample
        };
        self.adopt_changed(values.iter().map(changed).collect());
    }
}
