//! The threads of a batch or a search, and how they keep to the order of their input.

use std::sync::{Mutex, mpsc};

use crate::error::{Error, Result};
use crate::language;

/// A pool that belongs to one job. A process that forks would lose the threads of a shared one.
pub struct Threads(rayon::ThreadPool);

impl Threads {
    /// `jobs` is `None` for one on each core. Threads that build models get stacks with room for that.
    pub fn new(jobs: Option<usize>, builds_models: bool) -> Result<Self> {
        let mut builder = rayon::ThreadPoolBuilder::new().num_threads(jobs.unwrap_or(0));
        if builds_models {
            builder = builder.stack_size(language::STACK_BYTES);
        }
        builder.build().map(Self).map_err(|cause| {
            Error::new(format!("cannot start the threads: {cause}"), "ask for fewer `--jobs`")
        })
    }

    /// Runs `work`, and all that it does in parallel, on these threads.
    pub fn run<U: Send>(&self, work: impl FnOnce() -> U + Send) -> U {
        self.0.install(work)
    }

    /// Maps `work` over the items on these threads, and hands the results to `take` in order.
    ///
    /// Only a few results wait at a time, so memory does not grow with the number of items. An error
    /// from `take` stops the work.
    pub fn in_order<T: Send, U: Send, E>(
        &self,
        items: impl Iterator<Item = T> + Send,
        work: impl Fn(T) -> U + Sync,
        mut take: impl FnMut(U) -> Result<(), E>,
    ) -> Result<(), E> {
        let (items, jobs) = (Mutex::new(items.fuse()), self.0.current_num_threads());
        let (queue, waiting) = mpsc::sync_channel(8 * jobs);
        std::thread::scope(|scope| {
            for queue in std::iter::repeat_n(queue, jobs) {
                let (items, work) = (&items, &work);
                scope.spawn(move || {
                    // An item and its place in the queue are taken under one lock, which fixes the order.
                    let next = || {
                        let mut items = items.lock().ok()?;
                        let (item, (sender, receiver)) = (items.next()?, mpsc::sync_channel(1));
                        queue.send(receiver).ok().map(|()| (item, sender))
                    };
                    while next()
                        .is_some_and(|(item, sender)| sender.send(self.run(|| work(item))).is_ok())
                    {
                    }
                });
            }
            waiting.into_iter().map_while(|result| result.recv().ok()).try_for_each(&mut take)
        })
    }
}
