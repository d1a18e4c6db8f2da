//! `commonlines plot`.

use std::path::PathBuf;

use super::overview::OverviewArgs;
use super::{Exit, console};
use crate::api::Case;
use crate::error::{Error, Result};
use crate::output::saved::file;
use crate::text::printable;

/// Draw the paper's figures for a stop, or a network's maps and load profiles
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  commonlines plot data/paper-poisson.toml --output figures --format png"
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
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Image {
    Svg,
    Png,
}

impl Plot {
    pub fn execute(self) -> Result<Exit> {
        let (plot, inputs) = self.overview.study(&self.output, Case::plot)?;
        std::fs::create_dir_all(&self.output)
            .map_err(|cause| Error::unwritable(self.output.display(), cause))?;
        for figure in plot.figures {
            let (extension, bytes) = match self.format {
                Image::Svg => ("svg", figure.svg.into_bytes()),
                Image::Png => ("png", figure.png()?),
            };
            let path = self.output.join(figure.name).with_extension(extension);
            file::write(&path, &bytes, inputs.iter().map(PathBuf::as_path))?;
            console::print(&format!("{}\n", printable(&path.to_string_lossy())))?;
        }
        Ok(Exit::when(plot.is_sound))
    }
}
