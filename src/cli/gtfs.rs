//! `commonlines gtfs`.

use std::path::PathBuf;

use clap::ValueEnum;

use super::{Exit, console};
use crate::api::{
    self, FrequencyModel, Imported, Render, Rows, TripFile, check_extension, write_file,
};
use crate::error::{Error, Result};

const HEADING: &str = "A whole network";

#[derive(clap::Args)]
#[command(after_help = "Example:
  commonlines gtfs data/riverside --date 2026-03-03 --window 07:00-09:00
  commonlines gtfs data/riverside --date 2026-03-03 --window 07:00-09:00 --from Harbour --to University --capacity 70
  commonlines gtfs data/riverside --network --date 2026-03-03 --window 07:00-09:00 --capacity 70 --trips data/riverside-trips.csv")]
pub struct Gtfs {
    /// The feed: a zip file or a folder
    feed: PathBuf,
    /// Further feeds, which walks join into one network
    #[arg(value_name = "FEED", requires = "network")]
    other_feeds: Vec<PathBuf>,
    /// Where passengers board: a stop id, a station, a name or a code; repeat it to join bays
    #[arg(long, value_name = "STOP")]
    from: Vec<String>,
    /// Where they alight; may be repeated too
    #[arg(long, value_name = "STOP")]
    to: Vec<String>,
    /// The day of service
    #[arg(long, value_name = "YYYY-MM-DD")]
    date: String,
    /// Departures count from the first time up to, but not including, the second
    #[arg(long, value_name = "HH:MM-HH:MM")]
    window: String,
    /// Passengers per vehicle: K for all routes, or ROUTE=K for one; may be repeated
    #[arg(long, value_name = "K", value_parser = capacity, allow_negative_numbers = true)]
    capacity: Vec<(Option<String>, f64)>,
    /// Passengers per hour
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    demand: Option<f64>,
    /// The frequency model of every line
    #[arg(long, value_enum, default_value_t = Model::Poisson)]
    model: Model,
    /// The exponent of the power model
    #[arg(long, required_if_eq("model", "power"), allow_negative_numbers = true)]
    beta: Option<f64>,
    /// toml or json for a scenario; table, json or csv for the list [default: toml, table]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write to this file instead of standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    import: ImportArgs,
}

#[derive(clap::Args)]
#[group(skip)]
struct ImportArgs {
    /// Import every line that runs in the window; `--capacity` then also takes MODE=K
    #[arg(long, conflicts_with_all = ["from", "to"], help_heading = HEADING)]
    network: bool,
    /// Keep only this mode, such as bus, tram, subway, rail or ferry; may be repeated
    #[arg(long, value_delimiter = ',', requires = "network", help_heading = HEADING)]
    mode: Vec<String>,
    /// Keep only this agency, by id or name; may be repeated
    #[arg(long, requires = "network", help_heading = HEADING)]
    agency: Vec<String>,
    /// Join stops this near by walks [default: 300]
    #[arg(long, value_name = "METRES", value_parser = radius, allow_negative_numbers = true, requires = "network", help_heading = HEADING)]
    walk_radius: Option<f64>,
    /// The zones of the trips: a table of id, lat and lon, or GeoJSON points or polygons
    #[arg(long, value_name = "FILE", requires = "network", help_heading = HEADING)]
    zones: Option<PathBuf>,
    /// The column or property that holds the zones' ids
    #[arg(long, value_name = "NAME", requires = "zones", help_heading = HEADING)]
    zone_id: Option<String>,
    /// Join a zone to the stops this near, and always to its nearest [default: 800]
    #[arg(long, value_name = "METRES", value_parser = radius, allow_negative_numbers = true, requires = "zones", help_heading = HEADING)]
    access_radius: Option<f64>,
    /// Trips per hour between stops or zones: a long or square table, as CSV, a workbook or OMX
    #[arg(long, value_name = "FILE", requires = "network", help_heading = HEADING)]
    trips: Option<PathBuf>,
    /// Multiply the trips by this, such as the peak hour's share of a day
    #[arg(long, value_name = "X", value_parser = scale, allow_negative_numbers = true, requires = "trips", help_heading = HEADING)]
    scale: Option<f64>,
    /// The workbook's sheet that holds the trips
    #[arg(long, value_name = "NAME", requires = "trips", help_heading = HEADING)]
    sheet: Option<String>,
    /// The OMX file's matrix that holds the trips
    #[arg(long, value_name = "NAME", requires = "trips", help_heading = HEADING)]
    matrix: Option<String>,
    /// The OMX file's lookup that holds the labels, or two as ROWS,COLUMNS
    #[arg(long, value_name = "NAME", requires = "trips", help_heading = HEADING)]
    lookup: Option<String>,
    /// Whether a square table's rows are origins or destinations [default: from]
    #[arg(long, value_name = "from|to", requires = "trips", help_heading = HEADING)]
    rows: Option<Rows>,
    /// A table of two columns, from the trips' labels to stop ids
    #[arg(long, value_name = "FILE", requires = "trips", help_heading = HEADING)]
    aliases: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Model {
    Poisson,
    Power,
    Constant,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Toml,
    Json,
    Table,
    Csv,
}

fn capacity(text: &str) -> Result<(Option<String>, f64), String> {
    let (route, places) = text
        .rsplit_once('=')
        .map_or((None, text), |(route, places)| (Some(route.to_owned()), places));
    let places =
        places.trim().parse().ok().filter(|places: &f64| *places > 0.0 && places.is_finite());
    Ok((route, places.ok_or("expected a positive number, or ROUTE=NUMBER")?))
}

fn radius(text: &str) -> Result<f64, &'static str> {
    let metres = text.trim_end_matches('m').trim().parse().ok();
    metres.filter(|metres| (0.0..=20_000.0).contains(metres)).ok_or("expected 0 to 20000 metres")
}

fn scale(text: &str) -> Result<f64, &'static str> {
    let scale = text.parse().ok().filter(|scale| (1e-12..=1e12).contains(scale));
    scale.ok_or("expected a positive number, such as 0.12")
}

impl Gtfs {
    pub fn execute(self) -> Result<Exit> {
        let by_extension = self
            .output
            .as_ref()
            .and_then(|path| Format::from_str(path.extension()?.to_str()?, true).ok());
        let (format, gtfs, options) =
            (self.format.or(by_extension), self.timetable()?, console::options());
        if let (Some(path), None) = (&self.output, format) {
            check_extension(path, "what a timetable gives", &["toml", "json", "csv"])?;
        }
        let (from, to) = (&self.from, &self.to);
        let is_list = from.is_empty() && to.is_empty()
            || self.capacity.is_empty() && (from.is_empty() || to.is_empty());
        let (text, inputs) = if self.import.network {
            self.scenario(&gtfs.network(&options)?, format)?
        } else if is_list {
            let (pairs, inputs) = gtfs.pairs_and_files(from, to, &options)?;
            (list(&pairs, format)?, inputs)
        } else {
            self.scenario(&gtfs.stop(from, to, &options)?, format)?
        };
        match &self.output {
            Some(path) => write_file(path, text.as_bytes(), inputs.iter().map(PathBuf::as_path))?,
            None => console::print(&text)?,
        }
        Ok(Exit::Done)
    }

    fn timetable(&self) -> Result<api::Gtfs> {
        let import = &self.import;
        let mut gtfs = api::Gtfs::new(&self.feed, &self.date, &self.window)?;
        for (name, places) in self.capacity.iter().cloned() {
            match name {
                Some(name) => gtfs.capacities.push((name, places)),
                None => gtfs.capacity = Some(places),
            }
        }
        gtfs.model = match self.model {
            Model::Poisson => FrequencyModel::Poisson,
            Model::Power => FrequencyModel::Power,
            Model::Constant => FrequencyModel::Constant,
        };
        (gtfs.beta, gtfs.demand, gtfs.walk_radius) = (self.beta, self.demand, import.walk_radius);
        gtfs.other_feeds = self.other_feeds.clone();
        (gtfs.zones, gtfs.zone_id) = (import.zones.clone(), import.zone_id.clone());
        gtfs.access_radius = import.access_radius;
        gtfs.modes = import.mode.clone();
        gtfs.agencies = import.agency.clone();
        gtfs.trips = import.trips.clone().map(|path| TripFile {
            path,
            sheet: import.sheet.clone(),
            matrix: import.matrix.clone(),
            lookup: import.lookup.clone(),
            rows: import.rows,
            aliases: import.aliases.clone(),
            scale: import.scale.unwrap_or(1.0),
        });
        Ok(gtfs)
    }

    /// Its text, and the files that it was made from.
    fn scenario(&self, made: &Imported, format: Option<Format>) -> Result<(String, Vec<PathBuf>)> {
        let text = match format {
            None | Some(Format::Toml) => made.to_toml(self.output.as_deref()),
            Some(Format::Json) => made.to_json(),
            Some(_) => {
                let remedy = "give `--format toml` or `--format json`";
                return Err(Error::new("a scenario is written as TOML or JSON", remedy));
            }
        };
        Ok((text, made.files().map(Into::into).collect()))
    }
}

fn list(pairs: &impl Render, format: Option<Format>) -> Result<String> {
    match format {
        Some(Format::Json) => Ok(pairs.json()),
        Some(Format::Csv) => Ok(pairs.csv()),
        None | Some(Format::Table) => Ok(pairs.text()),
        Some(Format::Toml) => Err(Error::new(
            "a scenario needs `--from` and `--to`",
            "add them, or print the list as a table, JSON or CSV",
        )),
    }
}
