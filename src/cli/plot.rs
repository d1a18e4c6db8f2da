//! `commonlines plot`.

use std::path::PathBuf;

use super::arguments::GridArgs;
use super::overview::OverviewArgs;
use super::{Exit, console};
use crate::api::{Case, write_file};
use crate::error::{Error, Result};
use crate::text::printable;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  commonlines plot data/paper-poisson.toml --output figures --format png
  commonlines plot data/paper-power.toml --vary demand=1..500 --vary beta=0.2,1,4 --output figures"
)]
pub struct Plot {
    /// The folder for the figures, which is created if need be
    #[arg(long, short, value_name = "DIR")]
    output: PathBuf,
    /// The kind of image
    #[arg(long, value_enum, default_value_t = Image::Svg)]
    format: Image,
    #[command(flatten)]
    overview: OverviewArgs,
    #[command(flatten)]
    grid: GridArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Image {
    Svg,
    Png,
}

impl Plot {
    pub fn execute(self) -> Result<Exit> {
        let (plot, inputs) =
            self.overview.study(&self.output, |options| self.grid.added_to(options), Case::plot)?;
        std::fs::create_dir_all(&self.output)
            .map_err(|cause| Error::unwritable(self.output.display(), cause))?;
        for figure in plot.figures {
            let (extension, bytes) = match self.format {
                Image::Svg => ("svg", figure.svg.into_bytes()),
                Image::Png => ("png", figure.png()?),
            };
            let path = self.output.join(figure.name).with_extension(extension);
            write_file(&path, &bytes, inputs.iter().map(PathBuf::as_path))?;
            console::print(&format!("{}\n", printable(&path.to_string_lossy())))?;
        }
        Ok(Exit::when(plot.is_sound))
    }
}
