//! Runs an engine to its end under the caller's deadline and observer.

use std::time::Instant;

use super::engine::{Engine, Status};
use super::threads::Threads;
use crate::tuning::race::{LONGEST_ROUND, SEQUENTIAL};
use crate::{Error, Options, Progress};

/// An engine that is stuck counts as out of memory: every obstacle is one of size.
pub(crate) fn run_within<T>(
    mut engine: Box<dyn Engine<T> + '_>,
    threads: &Threads,
    options: &Options,
) -> Result<T, Error> {
    let (mut until, budget) = (0, options.budget.unwrap_or(u64::MAX));
    let mut progress = Progress::default();
    loop {
        // These come before the first round too, as a caller may make many runs that need no more.
        if options.observer.as_ref().is_some_and(|observer| observer(&progress).is_break()) {
            return Err(Error::Cancelled);
        }
        if options.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(Error::Timeout(progress));
        }
        until = if until == 0 { SEQUENTIAL } else { budget.min(until + LONGEST_ROUND) };
        let status = if until == SEQUENTIAL {
            engine.run(until)
        } else {
            threads.enter(|| engine.run(until))
        };
        progress = engine.progress().unfinished(until);
        match status {
            Status::Done(_) => return Ok(engine.finish()),
            Status::Stuck(_) => return Err(Error::OutOfMemory(progress)),
            Status::Running if until >= budget => return Err(Error::OverBudget),
            Status::Running => {}
        }
    }
}
