//! The join of two tables of states.
//!
//! A large join goes in rounds of two phases, in which no two threads write to one place. First each
//! *task* combines a run of the larger table with its partners, and sorts the results by their hash
//! into the *shards* of the new table. Then each shard takes in its results, in the order of the
//! tasks. So the numbers of the states, and the order of each sum, are the same on any threads.

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use stablec_core::Real;

use super::layout::Masks;
use super::packing::{Packing, Words};
use super::states::{State, States, note};
use super::support::{Rejection, Summary};
use super::table::{Table, hash};
use crate::assemble::Transition;
use crate::race::{Obstacle, Threads, Work};
use crate::tuning::sweep::{BATCH, JOIN, LARGE_STATE, SHARDS, SMALL_STATE};
use crate::vectors::with_wide_vectors;

/// What a pair of states has led to.
struct Found<const W: usize> {
    state: [u64; W],
    hash: u32,
    large: u32,
    small: u32,
}

struct Task<const W: usize> {
    /// Its run within the present piece.
    run: Range<usize>,
    by_shard: Vec<Vec<Found<W>>>,
    pairs: usize,
    seen: Words,
    has_overflowed: bool,
}

struct Shard<const W: usize> {
    position: usize,
    table: Table<W>,
    transitions: Vec<Transition>,
}

/// Two tables that are ready to be joined.
pub(super) struct Operands<'m, S> {
    large: States<S>,
    /// The smaller child's states with their numbers, sorted by the shared values.
    small: Vec<(State<S>, u32)>,
    small_weights: Arc<Vec<Real>>,
    partners: FxHashMap<u64, Range<u32>>,
    masks: &'m Masks,
    /// How many states a task takes, and how many tasks and shards there are.
    run: usize,
    shards: usize,
    /// That of the new table.
    pub packing: Packing,
}

impl<'m, S: Summary> Operands<'m, S> {
    pub(super) fn new(
        [large, small]: [States<S>; 2],
        masks: &'m Masks,
        task_pairs: usize,
        work: &mut Work,
    ) -> Self {
        *work += JOIN + SMALL_STATE * small.count as Work;
        let mut sorted: Vec<_> = small.iter().zip(0..).collect();
        sorted.sort_by_key(|(state, _)| state.bits & masks.shared);
        let mut partners: FxHashMap<u64, Range<u32>> = FxHashMap::default();
        for (at, (state, _)) in (0..).zip(&sorted) {
            partners.entry(state.bits & masks.shared).or_insert(at..at).end += 1;
        }
        let run = task_pairs.div_ceil(small.count.div_ceil(partners.len().max(1)).max(1));
        let shards = if large.count > SHARDS / 2 * run { SHARDS } else { 1 };
        let [left, right] = [large.seen, small.seen].map(State::<S>::of_words);
        let summary = left.summary.envelope(&right.summary, &masks.roles);
        let envelope = State { bits: (left.bits | right.bits) & masks.kept, summary };
        let packing = Packing::new(envelope.words(), !S::IS_EMPTY && large.count > run);
        Self {
            large,
            small: sorted,
            small_weights: small.weights,
            partners,
            masks,
            run,
            shards,
            packing,
        }
    }

    /// How many partners a state of the larger child has on average.
    pub(super) fn fan_out(&self) -> usize {
        self.small.len() / self.partners.len().max(1)
    }

    #[inline(always)]
    fn partners_of(&self, state: &State<S>) -> &[(State<S>, u32)] {
        if self.masks.shared == 0 {
            return &self.small;
        }
        let range = self.partners.get(&(state.bits & self.masks.shared));
        range.map_or(&[], |range| &self.small[range.start as usize..range.end as usize])
    }
}

/// A join under way, whose states are packed into `W` words.
pub(super) struct Join<'m, S, const W: usize> {
    operands: Operands<'m, S>,
    /// The pieces of the larger child that are left, the next one last.
    large: Vec<Arc<Vec<u64>>>,
    /// How many of its states are done: in all, and in the next piece.
    done: (usize, usize),
    tasks: Vec<Task<W>>,
    shards: Vec<Shard<W>>,
    keeps_transitions: bool,
}

impl<'m, S: Summary, const W: usize> Join<'m, S, W> {
    pub(super) fn new(mut operands: Operands<'m, S>, keeps_transitions: bool) -> Self {
        debug_assert_eq!(operands.packing.width, W);
        let shards = operands.shards;
        let task = |_| {
            let by_shard = (0..shards).map(|_| Vec::new()).collect();
            Task { run: 0..0, by_shard, pairs: 0, seen: Words::default(), has_overflowed: false }
        };
        let shard = |position| {
            let table = Table::new(operands.large.count / shards);
            Shard { position, table, transitions: Vec::new() }
        };
        Self {
            tasks: (0..shards).map(task).collect(),
            shards: (0..shards).map(shard).collect(),
            large: operands.large.pieces.drain(..).rev().collect(),
            operands,
            done: (0, 0),
            keeps_transitions,
        }
    }

    pub(super) fn is_done(&self) -> bool {
        self.done.0 == self.operands.large.count
    }

    pub(super) fn share_done(&self) -> f64 {
        self.done.0 as f64 / self.operands.large.count.max(1) as f64
    }

    pub(super) fn states(&self) -> usize {
        self.shards.iter().map(|shard| shard.table.states.len()).sum()
    }

    pub(super) fn transitions(&self) -> usize {
        self.shards.iter().map(|shard| shard.transitions.len()).sum()
    }

    /// Does one round, and returns its work.
    pub(super) fn advance(&mut self, threads: &Threads) -> Result<Work, Obstacle> {
        let (operands, mut jobs) = (&self.operands, Vec::with_capacity(self.tasks.len()));
        let length = |piece: &[u64]| piece.len() / operands.large.packing.width;
        for task in &mut self.tasks {
            while self.large.pop_if(|piece| length(piece) == self.done.1).is_some() {
                self.done.1 = 0;
            }
            let Some(piece) = self.large.last() else { break };
            task.run = self.done.1..length(piece).min(self.done.1 + operands.run);
            let first = self.done.0;
            self.done = (first + task.run.len(), task.run.end);
            jobs.push((task, Arc::clone(piece), first));
        }
        let busy = jobs.len();
        threads.for_each(&mut jobs, |(task, piece, first)| {
            with_wide_vectors(
                #[inline(always)]
                || task.combine(piece, *first, operands),
            );
        });
        let tasks = &self.tasks[..busy];
        if tasks.iter().any(|task| task.has_overflowed) {
            return Err(Obstacle::Debts);
        }
        let weights = [&operands.large.weights[..], &operands.small_weights[..]];
        let keeps_transitions = self.keeps_transitions;
        threads
            .for_each(&mut self.shards, |shard| shard.take_in(tasks, weights, keeps_transitions));
        let work =
            |task: &Task<W>| LARGE_STATE * task.run.len() as Work + S::PAIR * task.pairs as Work;
        Ok(tasks.iter().map(work).sum())
    }

    /// The table, and the transitions of each shard. Those of a shard ascend by their larger state, and
    /// its targets follow those of the shard before.
    pub(super) fn finish(self) -> (States<S>, Vec<Vec<Transition>>) {
        let packing = self.operands.packing.clone();
        drop(self.operands);
        let weighed = self.shards.iter().map(|shard| shard.table.weights.len()).sum();
        let (mut pieces, mut weights, mut transitions) =
            (Vec::new(), Vec::with_capacity(weighed), Vec::new());
        let (mut count, mut seen) = (0, Words::default());
        self.tasks.iter().for_each(|task| note(&mut seen, task.seen));
        for mut shard in self.shards {
            shard.transitions.iter_mut().for_each(|transition| transition.target += count as u32);
            shard.transitions.shrink_to_fit();
            transitions.push(shard.transitions);
            weights.append(&mut shard.table.weights);
            count += shard.table.states.len();
            pieces.push(Arc::new(shard.table.states.into_flattened()));
        }
        let weights = Arc::new(weights);
        (States { pieces, packing, seen, count, weights, summary: PhantomData }, transitions)
    }

    /// Without the transitions.
    pub(super) fn bytes(&self) -> usize {
        let Operands { large, small, .. } = &self.operands;
        let pieces = self.large.iter().map(|piece| size_of_val(&piece[..]));
        let shards = self.shards.iter().map(|shard| shard.table.bytes());
        size_of_val(&small[..])
            + size_of_val(&large.weights[..])
            + pieces.chain(shards).sum::<usize>()
    }
}

impl<const W: usize> Task<W> {
    /// `first` is the number of the first state of its run.
    #[inline(always)]
    fn combine<S: Summary>(&mut self, piece: &[u64], first: usize, operands: &Operands<'_, S>) {
        let Operands { large: table, small_weights, masks, packing, .. } = operands;
        let is_probe =
            |weights: &[Real], state: u32| weights.get(state as usize) == Some(&Real::ZERO);
        self.by_shard.iter_mut().for_each(Vec::clear);
        self.pairs = 0;
        let (last_shard, width) = (self.by_shard.len() - 1, table.packing.width);
        let run = piece[width * self.run.start..width * self.run.end].chunks_exact(width);
        for (large, packed) in (first as u32..).zip(run) {
            let state = State::<S>::unpacked(packed, &table.packing);
            let is_large_probe = is_probe(&table.weights, large);
            for &(ref other, small) in operands.partners_of(&state) {
                // Each probe is asked on its own, so two never meet.
                let probes = u8::from(is_large_probe) + u8::from(is_probe(small_weights, small));
                if probes == 2 {
                    continue;
                }
                self.pairs += 1;
                match state.join(other, masks) {
                    Ok(mut state) => {
                        if !masks.guesses_follow && (probes == 1 || !masks.probes_follow) {
                            state.summary.narrow();
                        }
                        note(&mut self.seen, state.words());
                        let state = state.packed(packing);
                        let hash = hash(&state);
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

impl<const W: usize> Shard<W> {
    /// `weights` are those of the larger and the smaller child.
    fn take_in(
        &mut self,
        tasks: &[Task<W>],
        [of_large, of_small]: [&[Real]; 2],
        keeps_transitions: bool,
    ) {
        let Self { position, table, transitions } = self;
        for batch in tasks.iter().flat_map(|task| task.by_shard[*position].chunks(BATCH)) {
            table.expect(batch.iter().map(|found| found.hash));
            for &Found { ref state, hash, large, small } in batch {
                let target = table.number(state, hash);
                if keeps_transitions {
                    transitions.push(Transition { large, small, target });
                }
                if let Some(&weight) = of_large.get(large as usize) {
                    table.add_weight(target, weight * of_small[small as usize]);
                }
            }
        }
    }
}
