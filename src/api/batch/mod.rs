//! Many scenarios, solved on all threads and kept in order.

mod file;
mod records;

use std::collections::HashSet;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;

pub use file::{BatchFormat, BatchOutput};
pub use records::Records;

use super::source::{Kind, Opened, Source};
use crate::error::{Error, Result};
use crate::input::{self, Entry, Warnings};
use crate::output::records::{Layout, Shape, Tally};
use crate::output::saved::journal;
use crate::study::batch::{Plan, Record, Rejection};
use crate::study::case::Subject;
use crate::study::grid::Grid;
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
/// the formulations in the [`Options`], and at every point of the grid that their `vary` makes.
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
    grid: Grid,
    layout: Layout,
    shard: Option<(u32, u32)>,
    sources: Vec<Opened>,
    /// The tables that its networks name.
    trip_files: Vec<PathBuf>,
}

/// What a thread takes at a time.
enum Parcel {
    Entries(Vec<Entry>),
    /// Some points of one scenario's grid, with what its reading noticed.
    Points(Arc<Result<Subject, Rejection>>, Range<usize>, Warnings),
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
        let (grid, options) = (input::grid(&options)?, Options { regime: None, ..options });
        let plan = Plan { verify: self.verify, thresholds, options };
        let layout = Layout {
            shape,
            routes: plan.route_names().into_iter().map(Into::into).collect(),
            varied: grid.axes.iter().map(|axis| axis.name.clone()).collect(),
        };
        let (sources, trip_files) = opened(sources);
        // Among several scenarios, only some may lack a name, and each of those gets a record.
        let entries = sources.iter().filter(|_| !grid.axes.is_empty()).flat_map(Opened::entries);
        if let Ok(Ok(only)) = entries.exactly_one().map(|entry| entry.read(&mut Warnings::new())) {
            grid.check(&only)?;
        }
        Ok(Job { plan, grid, layout, shard: self.shard, sources, trip_files })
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

    /// Solves all but the first `done` scenarios, or points of their grids. Each parcel of records is gathered on its thread,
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
        let points = self.grid.points();
        let total = if is_counted { all().count().saturating_mul(points) } else { usize::MAX };
        let (part, parts) = self.shard.unwrap_or((1, 1));
        let [first, end] = [part - 1, part]
            .map(|boundary| (total as u128 * u128::from(boundary) / u128::from(parts)) as usize);
        let size = if self.layout.routes.is_empty() { PARCEL } else { 1 };
        let parcels: Box<dyn Iterator<Item = Parcel> + Send> = match self.grid.axes.is_empty() {
            true => {
                let mut entries = all().take(end).skip(first + done);
                Box::new(std::iter::from_fn(move || parcel(&mut entries, size)))
            }
            false => Box::new(grid_parcels(all(), points, first + done..end, size)),
        };
        let solve = |parcel: Parcel| {
            let (mut gathered, mut tally) = (empty(), Tally::default());
            let mut record = |record: Record| {
                tally += Tally::of(&record);
                add(&mut gathered, record)
            };
            let (count, warnings) = match parcel {
                Parcel::Entries(entries) => {
                    let (count, mut warnings) = (entries.len(), Warnings::new());
                    for entry in entries.into_iter().take_while(|_| !options.is_interrupted()) {
                        self.plan.solve(entry.read(&mut warnings), &mut record);
                    }
                    (count, warnings)
                }
                Parcel::Points(read, points, warnings) => {
                    self.plan.solve_on(&self.grid, &read, points.clone(), record);
                    (points.len(), warnings)
                }
            };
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
fn parcel(entries: impl Iterator<Item = Entry>, size: usize) -> Option<Parcel> {
    let mut bytes = 0;
    let parcel = entries.take(size).take_while_inclusive(|entry| {
        bytes += entry.unparsed();
        bytes < PARCEL_BYTES
    });
    Some(parcel.collect_vec()).filter(|parcel| !parcel.is_empty()).map(Parcel::Entries)
}

/// The `wanted` ones among all the entries' points, up to `size` at a time. Each entry is read once.
fn grid_parcels(
    entries: impl Iterator<Item = Entry>,
    points: usize,
    wanted: Range<usize>,
    size: usize,
) -> impl Iterator<Item = Parcel> {
    let entries = entries.enumerate().take(wanted.end.div_ceil(points)).skip(wanted.start / points);
    entries.flat_map(move |(number, entry)| {
        let (first, end) = (
            wanted.start.saturating_sub(number * points),
            (wanted.end - number * points).min(points),
        );
        let mut warnings = Warnings::new();
        let read = Arc::new(entry.read(&mut warnings));
        (first..end).step_by(size).map(move |from| {
            Parcel::Points(read.clone(), from..end.min(from + size), std::mem::take(&mut warnings))
        })
    })
}
