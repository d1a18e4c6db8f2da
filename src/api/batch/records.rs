//! A batch that stays in memory.

use std::path::PathBuf;

use super::{Batch, Halt};
use crate::api::Source;
use crate::api::render::Shown;
use crate::error::Result;
use crate::output::form::block::Block;
use crate::output::form::grid::Grid;
use crate::output::records::{self, Layout, Shape, Tally};
use crate::study::Options;
use crate::study::batch::Record;
use crate::transit::Thresholds;

/// What [`Batch::solve`] found. Iterate over `records`, or [render](crate::Render) them all.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Records {
    /// One for each scenario and demand, in input order.
    pub records: Vec<Record>,
    /// How many there are of each kind.
    pub tally: Tally,
    /// The files that were read, which no output should replace.
    pub files: Vec<PathBuf>,
    layout: Layout,
}

impl Batch {
    /// Solves the scenarios and keeps their records. If it is interrupted, it has the first few.
    pub fn solve(
        &self,
        sources: impl IntoIterator<Item = Source>,
        options: &Options,
    ) -> Result<Records> {
        let job = self.job(sources, (self.table_shape(), Thresholds::All), options)?;
        let (mut records, mut tally) = (Vec::new(), Tally::default());
        let outcome = job.run(0, (Vec::new, Vec::push), |parcel, _, found| {
            records.extend(parcel);
            tally += found;
            Ok(())
        });
        if let Err(Halt::Failed(error)) = outcome {
            return Err(error);
        }
        Ok(Records {
            records,
            tally,
            files: job.files().map(Into::into).collect(),
            layout: job.layout,
        })
    }
}

impl Shown for Records {
    fn blocks(&self) -> Vec<Block> {
        records::blocks(&self.records, &self.layout, self.tally)
    }

    fn to_json(&self) -> String {
        let layout = Layout { shape: Shape::JsonLines, routes: Vec::new(), varied: Vec::new() };
        let mut page = layout.page();
        self.records.iter().for_each(|record| page.add(record));
        page.finish()
    }

    fn rows(&self, grid: &mut Grid) {
        self.layout.titles(grid);
        self.records.iter().for_each(|record| self.layout.rows(grid, record));
    }

    fn is_as_hoped(&self) -> bool {
        self.tally.failed + self.tally.disagreeing == 0
    }
}
