//! Operations on diagrams that pause when the meter runs out, and the functions that must survive.

use std::cmp::Reverse;

use crate::Progress;
use crate::bdd::{Bdd, Diagrams, Interrupted, Levels};
use crate::race::{Meter, Obstacle};
use crate::tuning::apply::OPERATION;

pub(crate) struct Manager {
    pub diagrams: Diagrams,
    /// A stack of all the functions that are still needed. A collection moves these, and any other
    /// is lost: so none is kept elsewhere across `disjoin` or `tidy`.
    pub held: Vec<Bdd>,
    /// The share of the whole that is done.
    pub done: f64,
    /// The memory that the caller holds beside the diagrams.
    pub other_bytes: usize,
    /// No operation is begun with more nodes than this.
    pub most_nodes: usize,
    least_garbage: usize,
    meter: Meter,
}

impl Manager {
    pub(crate) fn new(least_garbage: usize, meter: Meter) -> Self {
        let mut diagrams = Diagrams::new();
        (diagrams.work, diagrams.limit) = (meter.spent(), 0);
        let (held, most_nodes) = (Vec::new(), usize::MAX);
        Self { diagrams, held, done: 0.0, other_bytes: 0, most_nodes, least_garbage, meter }
    }

    #[inline]
    pub(super) fn is_out_of_work(&self) -> bool {
        self.diagrams.work >= self.diagrams.limit
    }

    /// Reports progress, and waits for the next slice of work.
    pub(super) async fn pause(&mut self) -> Result<(), Obstacle> {
        let states = self.diagrams.node_count() as u64;
        let bytes = self.diagrams.bytes() + size_of_val(&self.held[..]) + self.other_bytes;
        self.meter.report(Progress { states, bytes, done: self.done, ..Progress::default() });
        self.settle();
        self.meter.pay(0).await;
        self.diagrams.limit = self.diagrams.work.saturating_add(self.meter.left());
        if self.diagrams.is_full() { Err(Obstacle::Positions) } else { Ok(()) }
    }

    /// Enters the work so far on the meter.
    pub(crate) fn settle(&self) {
        self.meter.spend(self.diagrams.work - self.meter.spent());
    }

    /// The conjunction.
    #[inline]
    pub(super) async fn and(&mut self, a: Bdd, b: Bdd) -> Result<Bdd, Obstacle> {
        self.ite(a, b, Bdd::FALSE).await
    }

    #[inline]
    pub(crate) async fn ite(
        &mut self,
        condition: Bdd,
        then: Bdd,
        or: Bdd,
    ) -> Result<Bdd, Obstacle> {
        self.diagrams.work += OPERATION;
        if self.diagrams.node_count() > self.most_nodes {
            self.settle();
            return Err(Obstacle::Budget);
        }
        if self.is_out_of_work() {
            self.pause().await?;
        }
        let mut outcome = self.diagrams.ite(condition, then, or);
        loop {
            match outcome {
                Ok(result) => return Ok(result),
                Err(Interrupted) => self.pause().await?,
            }
            outcome = self.diagrams.resume();
        }
    }

    /// Collects the garbage if there may be much.
    #[inline]
    pub(super) fn tidy(&mut self) {
        if self.diagrams.is_due_for_collection(self.least_garbage) {
            let moved = self.diagrams.collect(self.held.iter().copied());
            self.held.iter_mut().for_each(|function| *function = moved.of(*function));
        }
    }

    /// Takes the functions from `start` on off the stack, and returns their disjunction. `done` grows
    /// by `step` for each.
    ///
    /// It goes from the lowest functions up, as one that starts higher then costs only its own size.
    /// Those that start at the same level are joined in a balanced tree.
    pub(super) async fn disjoin(&mut self, start: usize, step: f64) -> Result<Bdd, Obstacle> {
        let Self { held, diagrams, .. } = self;
        held[start..]
            .sort_unstable_by_key(|&function| (Reverse(diagrams.level(function)), function));
        // The result grows in one more entry of the stack, at `total`, where collections find it.
        let (mut run, total) = (start, self.held.len());
        self.held.push(Bdd::FALSE);
        while run < total {
            let level = self.diagrams.level(self.held[run]);
            let is_alike = |&function: &Bdd| self.diagrams.level(function) == level;
            let end = run + self.held[run..total].partition_point(is_alike);
            let mut gap = 1;
            while run + gap < end {
                for at in (run..end - gap).step_by(2 * gap) {
                    self.absorb(at, at + gap).await?;
                    self.done += step;
                }
                gap *= 2;
            }
            self.absorb(total, run).await?;
            self.done += step;
            run = end;
        }
        let result = self.held[total];
        self.held.truncate(start);
        Ok(result)
    }

    /// Replaces the held function at `into` by its disjunction with that at `from`, which is let go.
    #[inline]
    async fn absorb(&mut self, into: usize, from: usize) -> Result<(), Obstacle> {
        let other = std::mem::take(&mut self.held[from]);
        self.held[into] = self.ite(other, Bdd::TRUE, self.held[into]).await?;
        self.tidy();
        Ok(())
    }

    /// Quantifies the units that `is_hidden` marks, by position, existentially out of every held function.
    pub(crate) async fn hide(
        &mut self,
        levels: &Levels<'_>,
        is_hidden: &[bool],
    ) -> Result<(), Obstacle> {
        let mut results: Vec<Option<Bdd>> = vec![None; 2 * self.diagrams.node_count()];
        (results[0], results[1]) = (Some(Bdd::FALSE), Some(Bdd::TRUE));
        let mut stack = self.held.clone();
        while let Some(&function) = stack.last() {
            if results[function.code()].is_some() {
                stack.pop();
                continue;
            }
            let level = self.diagrams.level(function);
            let halves = self.diagrams.branches(function, level);
            let [Some(low), Some(high)] = halves.map(|half| results[half.code()]) else {
                stack.extend(halves);
                continue;
            };
            results[function.code()] = Some(if is_hidden[levels.top(&self.diagrams, function)] {
                self.ite(low, Bdd::TRUE, high).await?
            } else {
                self.diagrams.work += OPERATION;
                self.diagrams.node(level, [low, high])
            });
        }
        for function in &mut self.held {
            *function = results[function.code()].expect("every held function was visited");
        }
        Ok(())
    }
}
