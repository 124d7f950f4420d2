//! Shares the search between two counters, which take its first branches from opposite ends.
//!
//! What each takes in a round depends only on counted work, so no thread count changes the result.

use super::engine::{Counter, Cube};
use crate::Progress;
use crate::cnf::Formula;
use crate::problem::Tally;
use crate::race::{Meter, Threads, Work};
use crate::tuning::small::LEAST_DONE;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    /// The decisions of each branch that is handed out.
    pub depth: u32,
    pub memo_bytes: usize,
}

struct Worker<'a, const W: usize> {
    counter: Counter<'a, W>,
    /// It takes the last.
    cubes: Vec<Cube<W>>,
    total: Tally,
    finished: usize,
}

impl<const W: usize> Worker<'_, W> {
    fn run(&mut self, work: Work) {
        let until = self.counter.work.saturating_add(work);
        loop {
            if self.counter.is_idle() {
                let Some(cube) = self.cubes.pop() else { return };
                self.counter.begin(cube);
            }
            let Some(tally) = self.counter.run(until) else { return };
            self.total += &tally;
            self.finished += 1;
        }
    }
}

pub(super) async fn count<const W: usize>(
    formula: &Formula,
    settings: Settings,
    threads: &Threads,
    meter: &Meter,
) -> Tally {
    let mut workers = [(); 2].map(|()| Worker::<W> {
        counter: Counter::new(formula, settings.memo_bytes / 2),
        cubes: Vec::new(),
        total: Tally::ZERO,
        finished: 0,
    });
    workers[0].cubes = workers[0].counter.cubes(settings.depth);
    let (all, mut paid) = (workers[0].cubes.len(), 0);
    loop {
        // The cubes that are left lie in a row, of which each worker may take the nearer half.
        let [first, second] = &mut workers;
        let mut row: Vec<Cube<W>> =
            first.cubes.drain(..).rev().chain(second.cubes.drain(..)).collect();
        let half = (row.len() + usize::from(first.counter.is_idle())) / 2;
        second.cubes = row.split_off(half);
        first.cubes.extend(row.into_iter().rev());
        let work = meter.left() / 2 + 1;
        threads.for_each(&mut workers, |worker| worker.run(work));

        let [first, second] = &workers;
        let (work, finished) =
            (first.counter.work + second.counter.work, first.finished + second.finished);
        meter.spend(work - std::mem::replace(&mut paid, work));
        if finished == all {
            let mut total = first.total.plus(&second.total);
            total *= &formula.factor;
            return total;
        }
        let (states, done) =
            (first.counter.decisions + second.counter.decisions, finished as f64 / all as f64);
        let bytes = first.counter.memo.bytes() + second.counter.memo.bytes();
        meter.report(Progress { states, bytes, done, ..Progress::default() });
        meter.promise((done >= LEAST_DONE).then(|| (work as f64 * (1.0 - done) / done) as Work));
        meter.save_up(0).await;
    }
}
