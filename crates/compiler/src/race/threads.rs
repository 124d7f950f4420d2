//! The threads of a compilation, which the race and the engines share.
//!
//! Whoever uses them cuts its work into pieces that do not depend on their number.

use std::sync::OnceLock;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// They are started when they are first needed.
pub(crate) struct Threads {
    most: Option<usize>,
    pool: OnceLock<Option<ThreadPool>>,
}

impl Threads {
    /// By default there is one for each core.
    pub(crate) fn new(most: Option<usize>) -> Self {
        Self { most, pool: OnceLock::new() }
    }

    fn pool(&self) -> Option<&ThreadPool> {
        let start = || {
            let cores = std::thread::available_parallelism().map_or(1, usize::from);
            let count = self.most.map_or(cores, |most| most.min(cores.max(2)));
            (count > 1).then(|| ThreadPoolBuilder::new().num_threads(count).build().ok())?
        };
        self.pool.get_or_init(start).as_ref()
    }

    /// Does some work on one of the threads, from where it can share itself out quickly.
    pub(super) fn enter<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match self.pool() {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    pub(super) fn are_entered(&self) -> bool {
        self.pool.get().and_then(|pool| pool.as_ref()?.current_thread_index()).is_some()
    }

    /// Works on all the pieces, beginning them in their order.
    pub(crate) fn for_each<T: Send>(&self, pieces: &mut [T], work: impl Fn(&mut T) + Sync) {
        match pieces.len() > 1 && self.are_entered() {
            true => pieces.iter_mut().par_bridge().for_each(&work),
            false => pieces.iter_mut().for_each(work),
        }
    }
}
