//! What the caller may limit or choose.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use super::outcome::Algorithm;

/// How often a wait for another thread looks at the clock.
const POLL: Duration = Duration::from_millis(20);

#[derive(Clone, Debug, Default)]
pub struct Limits {
    pub deadline: Option<Instant>,
    /// Once set, the solve ends as at its deadline.
    pub interrupt: Arc<AtomicBool>,
    /// Hands every column to every linear program.
    pub all_columns: bool,
    /// `None` leaves the choice to the solver.
    pub algorithm: Option<Algorithm>,
    /// Leaves a conflict as its proof gave it, for a caller that needs only the status.
    pub keeps_conflict: bool,
}

impl Limits {
    pub fn expired(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// The result of work that cannot be interrupted, or `None` if the time runs out first.
    ///
    /// Long work runs on a thread of its own, which is then left to end by itself.
    pub(super) fn wait_for<T: Send + 'static>(
        &self,
        is_long: bool,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Option<T> {
        if !is_long {
            return Some(work());
        } else if self.expired() {
            return None;
        }
        let (sender, receiver) = mpsc::channel();
        std::thread::Builder::new().spawn(move || sender.send(work()).ok()).ok()?;
        loop {
            match receiver.recv_timeout(POLL) {
                Err(mpsc::RecvTimeoutError::Timeout) if !self.expired() => {}
                result => return result.ok(),
            }
        }
    }
}
