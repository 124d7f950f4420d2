//! Numbers distinct packed states in the order they come, and sums their weights.
//!
//! A large table misses the cache on a slot, and then on a state and its weight. So lookups come in
//! batches whose misses overlap, which a library's hash table gives no way to arrange.

use std::hint::black_box;

use stablec_core::Real;

use crate::tuning::sweep::{BATCH, CACHED_STATES};

const EMPTY: u32 = u32::MAX;

pub(super) struct Table<const W: usize> {
    pub states: Vec<[u64; W]>,
    pub weights: Vec<Real>,
    /// Hashes with numbers, by linear probing. A power of two long, and at most half full.
    slots: Vec<(u32, u32)>,
    expected: usize,
}

/// All its bits are fit for use: the low ones find a slot, and the high ones a shard.
#[inline(always)]
pub(super) fn hash<const W: usize>(state: &[u64; W]) -> u64 {
    state.iter().fold(0x243f_6a88_85a3_08d3, |hash, word| {
        let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    })
}

impl<const W: usize> Table<W> {
    /// It takes room for the `expected` states at its first batch, on the thread that fills it.
    pub(super) fn new(expected: usize) -> Self {
        Self { states: Vec::new(), weights: Vec::new(), slots: Vec::new(), expected }
    }

    /// Makes room for a batch of states with these hashes, and fetches what they will meet. The loops
    /// have no branch that waits for memory, so the processor runs far ahead in them.
    #[inline(always)]
    pub(super) fn expect(&mut self, hashes: impl ExactSizeIterator<Item = u32> + Clone) {
        debug_assert!(hashes.len() <= BATCH);
        self.reserve(hashes.len());
        if self.states.len() < CACHED_STATES {
            return;
        }
        let mask = self.slots.len() - 1;
        black_box(hashes.clone().fold(0, |all, hash| all ^ self.slots[hash as usize & mask].1));
        for hash in hashes {
            let (other, number) = self.slots[hash as usize & mask];
            let likely = (number & u32::from(other == hash).wrapping_neg()) as usize;
            black_box((
                self.states.get(likely).map(|state| state[0]),
                self.weights.get(likely).copied(),
            ));
        }
    }

    /// The number of a state of the batch that is expected.
    #[inline(always)]
    pub(super) fn number(&mut self, state: &[u64; W], hash: u32) -> u32 {
        let mask = self.slots.len() - 1;
        let mut at = hash as usize & mask;
        loop {
            match self.slots[at] {
                (_, EMPTY) => break,
                (other, number) if other == hash && self.states[number as usize] == *state => {
                    return number;
                }
                _ => at = (at + 1) & mask,
            }
        }
        self.slots[at] = (hash, self.states.len() as u32);
        self.states.push(*state);
        self.slots[at].1
    }

    #[inline(always)]
    pub(super) fn add_weight(&mut self, number: u32, weight: Real) {
        match self.weights.get_mut(number as usize) {
            Some(sum) => *sum = *sum + weight,
            None => self.weights.push(weight),
        }
    }

    #[inline]
    fn reserve(&mut self, more: usize) {
        let needed = 2 * (self.states.len() + more);
        if needed <= self.slots.len() {
            return;
        }
        self.states.reserve(self.expected.saturating_sub(self.states.len()));
        let mask = needed.max(2 * self.expected).next_power_of_two() - 1;
        let old = std::mem::replace(&mut self.slots, vec![(0, EMPTY); mask + 1]);
        for slot in old.into_iter().filter(|slot| slot.1 != EMPTY) {
            let mut at = slot.0 as usize & mask;
            while self.slots[at].1 != EMPTY {
                at = (at + 1) & mask;
            }
            self.slots[at] = slot;
        }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.states[..])
            + size_of_val(&self.weights[..])
            + size_of_val(&self.slots[..])
    }
}
