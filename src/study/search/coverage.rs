//! What the scenarios on which a formulation was right had in them.

use indexmap::IndexMap;
use itertools::Itertools;
use serde::Serialize;

use super::data::count;
use super::sample::{Sample, Setting};
use super::stop::{Aim, Model, Service, Sketch, hours};

/// Ranges are the least and the most seen, and the rest are counts of scenarios.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Coverage {
    pub lines: Option<[f64; 2]>,
    /// In hours.
    pub travel_time: Option<[f64; 2]>,
    pub demand: Option<[f64; 2]>,
    /// The demand as a share of saturation, where that is finite.
    pub load: Option<[f64; 2]>,
    pub poisson: usize,
    pub power: usize,
    pub constant: usize,
    pub mixed: usize,
    pub with_ties: usize,
    pub tiny_load: usize,
    pub within_a_piece: usize,
    pub beside_a_threshold: usize,
    pub heavy_load: usize,
    /// The members of each set that was drawn, or the value of each count.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub sizes: IndexMap<String, Option<[f64; 2]>>,
    /// For networks, how many had each feature.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub features: IndexMap<&'static str, usize>,
}

fn widen(range: &mut Option<[f64; 2]>, value: f64) {
    let [least, most] = range.unwrap_or([value; 2]);
    *range = Some([least.min(value), most.max(value)]);
}

impl Coverage {
    pub(super) fn add(&mut self, sample: &Sample, aim: Option<Aim>) {
        for entry in sample.data.iter().filter(|entry| entry.is_size) {
            widen(self.sizes.entry(entry.name.clone()).or_default(), count(entry) as f64);
        }
        match &sample.setting {
            Setting::Stop(sketch) => self.add_stop(sketch, aim),
            Setting::Network(sketch) => {
                self.add_lines(&sketch.lines.iter().map(|line| line.service).collect_vec());
                let legs = sketch.lines.iter().flat_map(|line| &line.minutes);
                legs.for_each(|&minutes| widen(&mut self.travel_time, hours(minutes)));
                widen(&mut self.demand, sketch.trips.iter().map(|trip| trip.value).sum());
                for (feature, has) in sketch.features() {
                    *self.features.entry(feature).or_default() += usize::from(has);
                }
            }
            Setting::Plain | Setting::Given(_) => {}
        }
    }

    fn add_lines(&mut self, lines: &[Service]) {
        widen(&mut self.lines, lines.len() as f64);
        *match lines.iter().map(|line| line.model).all_equal_value() {
            Ok(Model::Poisson) => &mut self.poisson,
            Ok(Model::Power) => &mut self.power,
            Ok(Model::Constant) => &mut self.constant,
            Err(_) => &mut self.mixed,
        } += 1;
    }

    fn add_stop(&mut self, sketch: &Sketch, aim: Option<Aim>) {
        self.add_lines(&sketch.lines);
        sketch.lines.iter().for_each(|line| widen(&mut self.travel_time, line.hours()));
        widen(&mut self.demand, sketch.demand);
        if sketch.lines.iter().all(|line| line.model != Model::Constant) {
            let saturation: f64 =
                sketch.lines.iter().map(|line| line.frequency * line.capacity).sum();
            widen(&mut self.load, sketch.demand / saturation);
        }
        self.with_ties += usize::from(sketch.has_ties());
        *match aim {
            Some(Aim::Tiny) => &mut self.tiny_load,
            Some(Aim::Piece) | None => &mut self.within_a_piece,
            Some(Aim::Threshold) => &mut self.beside_a_threshold,
            Some(Aim::Heavy) => &mut self.heavy_load,
        } += 1;
    }
}
