//! Lets the compiler, the bounds and the samplers take turns on a fixed number of cores.
//!
//! Each worker has a thread of its own, and gives up its cores whenever it looks at its clock. They go
//! to the kind of work that is furthest behind its share.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use stablec_compiler::estimate::Clock;

/// A shorter turn would mostly refill the cache.
const SHORTEST_TURN: Duration = Duration::from_millis(10);

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Compiling,
    Bounding,
    Sampling,
}

impl Kind {
    /// Of the time, and of the memory. An interval gains only by the root of its share, while the
    /// compiler either finishes or does not.
    pub(super) fn share(self) -> f64 {
        SHARES[self as usize]
    }
}

const SHARES: [f64; 3] = [0.4, 0.3, 0.3];

pub(super) struct Turns {
    queue: Mutex<Queue>,
    has_changed: Condvar,
    is_over: AtomicBool,
}

struct Queue {
    free_cores: usize,
    /// For each kind, its workers that wait, and the seconds that it has had over its share.
    waiting: [usize; 3],
    used: [f64; 3],
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Turns {
    pub(super) fn new(cores: usize) -> Arc<Self> {
        let queue = Mutex::new(Queue { free_cores: cores, waiting: [0; 3], used: [0.0; 3] });
        Arc::new(Self { queue, has_changed: Condvar::new(), is_over: AtomicBool::new(false) })
    }

    /// The clock of a worker that needs this many cores. Dropping it frees them.
    pub(super) fn clock(self: &Arc<Self>, kind: Kind, cores: usize) -> Clock {
        let seat =
            Mutex::new(Seat { turns: Arc::clone(self), kind, cores, since: None, worked: 0.0 });
        Arc::new(move || lock(&seat).read())
    }

    /// From now on, every clock says stop.
    pub(super) fn end(&self) {
        let _queue = lock(&self.queue);
        self.is_over.store(true, Relaxed);
        self.has_changed.notify_all();
    }
}

struct Seat {
    turns: Arc<Turns>,
    kind: Kind,
    cores: usize,
    /// When its present turn began.
    since: Option<Instant>,
    /// The seconds of its earlier turns.
    worked: f64,
}

impl Seat {
    fn read(&mut self) -> Option<f64> {
        if self.since.is_none_or(|since| since.elapsed() >= SHORTEST_TURN) {
            let (turns, own) = (Arc::clone(&self.turns), self.kind as usize);
            let mut queue = lock(&turns.queue);
            self.leave(&mut queue);
            queue.waiting[own] += 1;
            let must_wait = |queue: &mut Queue| {
                let is_ahead =
                    |other: usize| queue.waiting[other] > 0 && queue.used[other] < queue.used[own];
                (queue.free_cores < self.cores || (0..3).any(is_ahead))
                    && !turns.is_over.load(Relaxed)
            };
            queue = turns
                .has_changed
                .wait_while(queue, must_wait)
                .unwrap_or_else(PoisonError::into_inner);
            queue.waiting[own] -= 1;
            queue.free_cores = queue.free_cores.saturating_sub(self.cores);
            self.since = Some(Instant::now());
            turns.has_changed.notify_all();
        }
        (!self.turns.is_over.load(Relaxed))
            .then_some(self.worked + self.since?.elapsed().as_secs_f64())
    }

    fn leave(&mut self, queue: &mut Queue) {
        if let Some(seconds) = self.since.take().map(|since| since.elapsed().as_secs_f64()) {
            self.worked += seconds;
            queue.used[self.kind as usize] += seconds * self.cores as f64 / self.kind.share();
            queue.free_cores += self.cores;
            self.turns.has_changed.notify_all();
        }
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        self.leave(&mut lock(&Arc::clone(&self.turns).queue));
    }
}
