//! Many scenarios, solved on all threads and kept in order.

mod file;
mod records;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use itertools::Itertools;

pub use file::{BatchFormat, BatchOutput};
pub use records::Records;

use super::source::{Kind, Opened, Source};
use crate::error::{Error, Result};
use crate::input::{self, Entry, Warnings};
use crate::output::records::{Layout, Shape, Tally};
use crate::output::saved::journal;
use crate::study::batch::{Plan, Record};
use crate::study::threads::Threads;
use crate::study::{Options, Progress};
use crate::transit::Thresholds;

/// Scenarios that a thread takes at a time when each takes microseconds.
const PARCEL: usize = 128;
const PARCEL_BYTES: usize = 1 << 20;
const MAX_WARNINGS: usize = 20;

/// How to solve many scenarios. Start from the default and set fields.
///
/// A bad scenario becomes a record of its own, and the rest are solved. Each is also solved with
/// the formulations in the [`Options`].
///
/// ```
/// use commonlines::{Batch, Options, Render, Source};
///
/// let sources = [Source::file("data/batch.csv"), Source::json("typo", r#"{"line": []}"#)];
/// let found = Batch::default().solve(sources, &Options::default())?;
/// assert_eq!((found.tally.solved, found.tally.failed), (5, 1));
/// assert!(found.csv().starts_with("scenario,demand,status,"));
/// # Ok::<(), commonlines::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Batch {
    /// Verifies every scenario with the solver routes.
    pub verify: bool,
    /// Gives the table a row for each line, with its flows and toll.
    pub per_line: bool,
    /// `(k, n)` does only the kth of n consecutive parts, counted from 1.
    pub shard: Option<(u32, u32)>,
}

/// A batch with its sources, ready to start.
struct Job {
    plan: Plan,
    layout: Layout,
    shard: Option<(u32, u32)>,
    sources: Vec<Opened>,
    /// The tables that its networks name.
    trip_files: Vec<PathBuf>,
}

/// Why the work ended early.
enum Halt {
    /// It was interrupted, or its reader has gone.
    Stopped,
    Failed(Error),
}

impl Batch {
    fn table_shape(&self) -> Shape {
        if self.per_line { Shape::RowPerLine } else { Shape::RowPerScenario }
    }

    fn job(
        &self,
        sources: impl IntoIterator<Item = Source>,
        (shape, thresholds): (Shape, Thresholds),
        options: &Options,
    ) -> Result<Job> {
        options.check()?;
        options.check_is_plain()?;
        if let Some((part, parts)) = self.shard.filter(|&(part, parts)| part < 1 || part > parts) {
            let cause = format!("there is no shard {part} of {parts}");
            return Err(Error::new(cause, "count the shards from 1"));
        }
        let options = if self.verify { options.without_standard() } else { options.clone() };
        options.check_parameters(&options.formulations, true)?;
        let options = Options { regime: None, ..options };
        let plan = Plan { verify: self.verify, thresholds, options };
        let layout =
            Layout { shape, routes: plan.route_names().into_iter().map(Into::into).collect() };
        let (sources, trip_files) = opened(sources);
        Ok(Job { plan, layout, shard: self.shard, sources, trip_files })
    }
}

/// Each folder gives its files, less the trip tables that any network names, which are listed apart.
fn opened(sources: impl IntoIterator<Item = Source>) -> (Vec<Opened>, Vec<PathBuf>) {
    let mut opened = Vec::new();
    for source in sources {
        match source.0 {
            Kind::File(path) => opened.extend(
                input::inputs(&path, journal::is_batch_output).into_iter().map(Opened::File),
            ),
            Kind::Held(..) => opened.push(source.open()),
        }
    }
    let tables = opened.iter().flat_map(Opened::trip_files).unique();
    let tables = tables.filter(|path| path.is_file()).collect_vec();
    let real_paths: HashSet<_> = tables.iter().flat_map(|table| table.canonicalize()).collect();
    if !real_paths.is_empty() {
        let real_path = |source: &Opened| source.path()?.canonicalize().ok();
        opened.retain(|source| !real_path(source).is_some_and(|path| real_paths.contains(&path)));
    }
    (opened, tables)
}

impl Job {
    fn files(&self) -> impl Iterator<Item = &Path> {
        let tables = self.trip_files.iter().map(PathBuf::as_path);
        self.sources.iter().filter_map(Opened::path).chain(tables)
    }

    /// Solves all but the first `done` scenarios. Each parcel of records is gathered on its thread,
    /// and is then taken in order, with its number of scenarios.
    fn run<G: Send>(
        &self,
        mut done: usize,
        (empty, add): (impl Fn() -> G + Sync, impl Fn(&mut G, Record) + Sync),
        mut take: impl FnMut(G, usize, Tally) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let options = &self.plan.options;
        let all = || self.sources.iter().flat_map(Opened::entries);
        let is_counted = self.shard.is_some() || options.progress.is_some();
        let total = if is_counted { all().count() } else { usize::MAX };
        let (part, parts) = self.shard.unwrap_or((1, 1));
        let [first, end] = [part - 1, part]
            .map(|boundary| (total as u128 * u128::from(boundary) / u128::from(parts)) as usize);
        let mut entries = all().take(end).skip(first + done);
        let size = if self.layout.routes.is_empty() { PARCEL } else { 1 };
        let parcels = std::iter::from_fn(|| parcel(&mut entries, size));
        let solve = |parcel: Vec<Entry>| {
            let (count, mut gathered) = (parcel.len(), empty());
            let (mut tally, mut warnings) = (Tally::default(), Warnings::new());
            for entry in parcel.into_iter().take_while(|_| !options.is_interrupted()) {
                self.plan.solve(entry.read(&mut warnings), |record| {
                    tally += Tally::of(&record);
                    add(&mut gathered, record)
                });
            }
            // A solve that Ctrl-C cut short must not be recorded as if it had run out of time.
            (!options.is_interrupted()).then_some((gathered, count, tally, warnings))
        };
        let mut warned = HashSet::new();
        options.advance(Progress::new(done, end - first, "scenarios"));
        Threads::new(options.jobs, !self.layout.routes.is_empty()).map_err(Halt::Failed)?.in_order(
            parcels,
            solve,
            |solved| {
                let (gathered, count, tally, warnings) = solved.ok_or(Halt::Stopped)?;
                for warning in warnings {
                    if warned.len() <= MAX_WARNINGS && warned.insert(warning.clone()) {
                        let is_last = warned.len() > MAX_WARNINGS;
                        options.warn(if is_last {
                            "further warnings are not shown"
                        } else {
                            &warning
                        });
                    }
                }
                done += count;
                options.advance(Progress::new(done, end - first, "scenarios"));
                take(gathered, count, tally)
            },
        )
    }
}

/// Up to `size` entries, and fewer if they are large.
fn parcel(entries: impl Iterator<Item = Entry>, size: usize) -> Option<Vec<Entry>> {
    let mut bytes = 0;
    let parcel = entries.take(size).take_while_inclusive(|entry| {
        bytes += entry.unparsed();
        bytes < PARCEL_BYTES
    });
    Some(parcel.collect_vec()).filter(|parcel| !parcel.is_empty())
}
