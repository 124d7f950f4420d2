//! States, and the join of two tables of them.
//!
//! A large join goes in rounds of two phases, in which no two threads write to one place. First each
//! *task* combines a run of the larger table with its partners, and sorts the results by their hash
//! into the *shards* of the new table. Then each shard takes in its results, in the order of the
//! tasks. So the numbers of the states, and the order of each sum, are the same on any threads.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};
use stablec_core::Real;

use super::layout::Masks;
use super::support::{Rejection, Summary};
use super::table::Table;
use crate::assemble::Transition;
use crate::race::{Obstacle, Threads, Work};
use crate::tuning::sweep::{JOIN, SHARDS};

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct State<S> {
    /// Values and paid bits, as the layout places them.
    pub bits: u64,
    pub summary: S,
}

impl<S: Summary> State<S> {
    /// The two must agree on the shared values.
    #[inline(always)]
    pub(crate) fn join(&self, other: &Self, masks: &Masks) -> Result<Self, Rejection> {
        let bits = self.bits | other.bits;
        if masks.due & !bits | masks.exclusive & self.bits & other.bits != 0 {
            return Err(Rejection::Impossible);
        }
        let summary = self.summary.join(&other.summary, &masks.roles)?;
        Ok(Self { bits: bits & masks.kept, summary })
    }
}

/// The table of a finished subtree, in pieces that are freed as its parent goes through them.
#[derive(Clone)]
pub(super) struct States<S> {
    pieces: Vec<Arc<Vec<State<S>>>>,
    pub count: usize,
    /// The weight of each state, or none for a circuit. A state that only a probe leads to has 0.
    pub weights: Arc<Vec<Real>>,
}

impl<S> States<S> {
    pub(super) fn new(states: Vec<State<S>>, weights: Vec<Real>) -> Self {
        Self { count: states.len(), pieces: vec![Arc::new(states)], weights: Arc::new(weights) }
    }

    pub(super) fn bytes(&self) -> usize {
        self.count * size_of::<State<S>>() + size_of_val(&self.weights[..])
    }
}

/// What a pair of states has led to.
struct Found<S> {
    state: State<S>,
    hash: u32,
    large: u32,
    small: u32,
}

struct Task<S> {
    /// Its run within the present piece.
    run: Range<usize>,
    by_shard: Vec<Vec<Found<S>>>,
    pairs: usize,
    has_overflowed: bool,
}

struct Shard<S> {
    position: usize,
    table: Table<State<S>>,
    weights: Vec<Real>,
    transitions: Vec<Transition>,
}

/// What the tasks of a join read.
struct Operands<S> {
    /// The smaller child's states with their numbers, sorted by the shared values.
    small: Vec<(State<S>, u32)>,
    partners: FxHashMap<u64, Range<u32>>,
    /// Those of the larger and the smaller child.
    weights: [Arc<Vec<Real>>; 2],
    masks: Masks,
}

/// A join under way.
pub(super) struct Join<S> {
    operands: Operands<S>,
    /// The pieces of the larger child that are left, the next one last.
    large: Vec<Arc<Vec<State<S>>>>,
    /// How many of its states are done: in all, and in the next piece.
    done: (usize, usize),
    count: usize,
    /// How many states a task takes.
    run: usize,
    tasks: Vec<Task<S>>,
    shards: Vec<Shard<S>>,
    keeps_transitions: bool,
}

impl<S: Summary> Join<S> {
    pub(super) fn new(
        [large, small]: [States<S>; 2],
        masks: Masks,
        keeps_transitions: bool,
        task_pairs: usize,
        work: &mut Work,
    ) -> Self {
        *work += JOIN + 30 * small.count as Work;
        let mut sorted: Vec<_> =
            small.pieces.iter().flat_map(|piece| piece.iter().copied()).zip(0..).collect();
        sorted.sort_by_key(|(state, _)| state.bits & masks.shared);
        let mut partners: FxHashMap<u64, Range<u32>> = FxHashMap::default();
        for (at, (state, _)) in (0..).zip(&sorted) {
            partners.entry(state.bits & masks.shared).or_insert(at..at).end += 1;
        }
        let run = task_pairs.div_ceil(small.count.div_ceil(partners.len().max(1)).max(1));
        let shards = if large.count > SHARDS / 2 * run { SHARDS } else { 1 };
        let task = |_| {
            let by_shard = (0..shards).map(|_| Vec::new()).collect();
            Task { run: 0..0, by_shard, pairs: 0, has_overflowed: false }
        };
        let shard = |position| {
            let table = Table::with_capacity(large.count / shards);
            Shard { position, table, weights: Vec::new(), transitions: Vec::new() }
        };
        Self {
            tasks: (0..shards).map(task).collect(),
            shards: (0..shards).map(shard).collect(),
            operands: Operands {
                small: sorted,
                partners,
                weights: [large.weights, small.weights],
                masks,
            },
            large: large.pieces.into_iter().rev().collect(),
            done: (0, 0),
            count: large.count,
            run,
            keeps_transitions,
        }
    }

    /// How many partners a state of the larger child has on average.
    pub(super) fn fan_out(&self) -> usize {
        self.operands.small.len() / self.operands.partners.len().max(1)
    }

    pub(super) fn is_done(&self) -> bool {
        self.done.0 == self.count
    }

    pub(super) fn share_done(&self) -> f64 {
        self.done.0 as f64 / self.count.max(1) as f64
    }

    pub(super) fn states(&self) -> usize {
        self.shards.iter().map(|shard| shard.table.states.len()).sum()
    }

    pub(super) fn transitions(&self) -> usize {
        self.shards.iter().map(|shard| shard.transitions.len()).sum()
    }

    /// Does one round, and returns its work.
    pub(super) fn advance(&mut self, threads: &Threads) -> Result<Work, Obstacle> {
        let mut jobs = Vec::with_capacity(self.tasks.len());
        for task in &mut self.tasks {
            while self.large.last().is_some_and(|piece| piece.len() == self.done.1) {
                self.large.pop();
                self.done.1 = 0;
            }
            let Some(piece) = self.large.last() else { break };
            task.run = self.done.1..piece.len().min(self.done.1 + self.run);
            let first = self.done.0;
            self.done = (first + task.run.len(), task.run.end);
            jobs.push((task, Arc::clone(piece), first));
        }
        let (operands, busy) = (&self.operands, jobs.len());
        threads.for_each(&mut jobs, |(task, piece, first)| task.combine(piece, *first, operands));
        let tasks = &self.tasks[..busy];
        if tasks.iter().any(|task| task.has_overflowed) {
            return Err(Obstacle::Debts);
        }
        let keeps_transitions = self.keeps_transitions;
        threads
            .for_each(&mut self.shards, |shard| shard.take_in(tasks, operands, keeps_transitions));
        Ok(tasks.iter().map(|task| 5 * task.run.len() as Work + S::PAIR * task.pairs as Work).sum())
    }

    /// The table, and the transitions of each shard. Those of one larger state and target are adjacent.
    pub(super) fn finish(self) -> (States<S>, Vec<Vec<Transition>>) {
        let weighed = self.shards.iter().map(|shard| shard.weights.len()).sum();
        let (mut pieces, mut weights, mut transitions) =
            (Vec::new(), Vec::with_capacity(weighed), Vec::new());
        let mut count = 0;
        for mut shard in self.shards {
            shard.transitions.iter_mut().for_each(|transition| transition.target += count as u32);
            shard.transitions.shrink_to_fit();
            transitions.push(shard.transitions);
            weights.append(&mut shard.weights);
            count += shard.table.states.len();
            pieces.push(Arc::new(shard.table.states));
        }
        (States { pieces, count, weights: Arc::new(weights) }, transitions)
    }

    /// Without the transitions.
    pub(super) fn bytes(&self) -> usize {
        let Operands { small, weights, .. } = &self.operands;
        let inputs = (self.count - self.done.0) * size_of::<State<S>>() + size_of_val(&small[..]);
        let shards =
            self.shards.iter().map(|shard| shard.table.bytes() + size_of_val(&shard.weights[..]));
        inputs + size_of_val(&weights[0][..]) + shards.sum::<usize>()
    }
}

impl<S: Summary> Task<S> {
    /// `first` is the number of the first state of its run.
    fn combine(&mut self, piece: &[State<S>], first: usize, operands: &Operands<S>) {
        let Operands { small, partners, weights, masks } = operands;
        let is_probe =
            |side: usize, state: u32| weights[side].get(state as usize) == Some(&Real::ZERO);
        self.by_shard.iter_mut().for_each(Vec::clear);
        self.pairs = 0;
        let last_shard = self.by_shard.len() - 1;
        for (large, state) in (first as u32..).zip(&piece[self.run.clone()]) {
            let range = partners.get(&(state.bits & masks.shared)).cloned().unwrap_or(0..0);
            for &(ref other, small) in &small[range.start as usize..range.end as usize] {
                // Each probe is asked on its own, so two never meet.
                let probes = u8::from(is_probe(0, large)) + u8::from(is_probe(1, small));
                if probes == 2 {
                    continue;
                }
                self.pairs += 1;
                match state.join(other, masks) {
                    Ok(mut state) => {
                        if !masks.guesses_follow && (probes == 1 || !masks.probes_follow) {
                            state.summary.narrow();
                        }
                        let hash = FxBuildHasher.hash_one(state);
                        let found = Found { state, hash: hash as u32, large, small };
                        self.by_shard[(hash >> 56) as usize & last_shard].push(found);
                    }
                    Err(Rejection::Impossible) => {}
                    Err(Rejection::Overflow) => self.has_overflowed = true,
                }
            }
        }
    }
}

impl<S: Summary> Shard<S> {
    fn take_in(&mut self, tasks: &[Task<S>], operands: &Operands<S>, keeps_transitions: bool) {
        let Self { position, table, weights, transitions } = self;
        let [of_large, of_small] = &operands.weights;
        let mut record = |&Found { large, small, .. }: &Found<S>, target: u32| {
            if keeps_transitions {
                transitions.push(Transition { large, small, target });
            }
            if let Some(&weight) = of_large.get(large as usize) {
                let weight = weight * of_small[small as usize];
                match weights.get_mut(target as usize) {
                    Some(sum) => *sum = *sum + weight,
                    None => weights.push(weight),
                }
            }
        };
        for task in tasks {
            table.intern_all(
                &task.by_shard[*position],
                |found| (&found.state, found.hash),
                &mut record,
            );
        }
    }
}
