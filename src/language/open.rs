//! What a model leaves open, for a caller that chooses the values.

use super::Data;
use crate::error::Error;
use crate::program::Bounds;

/// The values that an entry's declarations allow.
#[derive(Clone, Debug)]
pub enum Allowed {
    /// An end that is open is among the `excluded`.
    Numbers { bounds: Bounds, excluded: Vec<f64>, is_whole: bool, among: Option<Vec<Data>> },
    /// Sets whose members have `width` parts.
    Sets { width: usize, within: Option<Vec<Data>> },
}

/// An entry of a set or a parameter that needs a value.
pub struct Opening<'a> {
    pub name: &'a str,
    pub index: &'a [Data],
    pub allowed: Allowed,
    /// Whether it is a set, or a whole number from which subscripts follow.
    pub is_size: bool,
}

/// Gives an opening a value, or leaves it without.
pub type Chooser<'a> = &'a mut (dyn FnMut(&Opening) -> Option<Data> + Send);

/// An entry with its value. A set's is the list of its members, each a list of its parts.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub name: String,
    pub index: Vec<Data>,
    pub value: Data,
    pub is_size: bool,
    /// False if the value is one model's own, which another leaves open.
    pub is_chosen: bool,
}

/// A check that the data fail.
pub struct BrokenCheck {
    pub error: Error,
    pub miss: Miss,
}

#[derive(Clone, Debug, Default)]
pub struct Miss {
    /// The difference of its sides, if it compares two numbers. Otherwise it is zero.
    pub amount: f64,
    pub is_equation: bool,
    /// The subscripts for which it fails.
    pub member: Vec<Data>,
}
