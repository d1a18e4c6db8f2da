//! What the scenarios on which a formulation was right had in them.

use serde::Serialize;

use super::draw::Aim;
use super::sketch::{Model, Sketch};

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
}

fn widen(range: &mut Option<[f64; 2]>, value: f64) {
    let [least, most] = range.unwrap_or([value; 2]);
    *range = Some([least.min(value), most.max(value)]);
}

impl Coverage {
    pub(super) fn add(&mut self, sketch: &Sketch, aim: Aim) {
        widen(&mut self.lines, sketch.lines.len() as f64);
        sketch.lines.iter().for_each(|line| widen(&mut self.travel_time, line.hours()));
        widen(&mut self.demand, sketch.demand);
        if sketch.lines.iter().all(|line| line.model != Model::Constant) {
            let saturation: f64 =
                sketch.lines.iter().map(|line| line.frequency * line.capacity).sum();
            widen(&mut self.load, sketch.demand / saturation);
        }
        *match sketch.model() {
            Some(Model::Poisson) => &mut self.poisson,
            Some(Model::Power) => &mut self.power,
            Some(Model::Constant) => &mut self.constant,
            None => &mut self.mixed,
        } += 1;
        self.with_ties += usize::from(sketch.has_ties());
        *match aim {
            Aim::Tiny => &mut self.tiny_load,
            Aim::Piece => &mut self.within_a_piece,
            Aim::Threshold => &mut self.beside_a_threshold,
            Aim::Heavy => &mut self.heavy_load,
        } += 1;
    }
}
