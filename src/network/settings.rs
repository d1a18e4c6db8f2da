//! What a caller may ask of an assignment.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::assignment::Measure;

/// One of a network's two assignments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Regime {
    /// Each passenger takes what is quickest for them.
    Equilibrium,
    /// The total time is least.
    Optimum,
}

/// A run's position after a round.
pub struct Progress {
    pub regime: Regime,
    /// The optimum is sought from several starts, counted from 1.
    pub start: usize,
    pub round: usize,
    pub measure: Measure,
}

pub type Watcher = Arc<dyn Fn(&Progress) + Send + Sync>;

#[derive(Clone)]
pub struct Settings {
    /// `None` asks for both.
    pub only: Option<Regime>,
    /// The gap, the mismatch and any load over capacity must all come within this.
    pub gap: f64,
    /// For the whole solve.
    pub time_limit: Option<Duration>,
    pub interrupt: Arc<AtomicBool>,
    pub watcher: Option<Watcher>,
}

impl Regime {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Equilibrium => "equilibrium",
            Self::Optimum => "optimum",
        }
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self { only: None, gap: 1e-4, time_limit: None, interrupt: Arc::default(), watcher: None }
    }
}

impl Settings {
    pub(super) fn wants(&self, regime: Regime) -> bool {
        self.only.is_none_or(|only| only == regime)
    }
}
