//! Numbers distinct states in the order they come.
//!
//! A large table misses the cache twice for each lookup, on the slot and on the state. So lookups
//! come in batches whose misses overlap, which a library's hash table gives no way to arrange.

use std::hash::{BuildHasher, Hash};
use std::hint::black_box;

use rustc_hash::FxBuildHasher;

use crate::tuning::sweep::BATCH;

const EMPTY: u32 = u32::MAX;

pub(crate) struct Table<T> {
    pub states: Vec<T>,
    /// Hashes with numbers, by linear probing. A power of two long, and at most half full.
    slots: Vec<(u32, u32)>,
}

impl<T: Copy + Eq + Hash> Table<T> {
    pub(crate) fn with_capacity(states: usize) -> Self {
        let slots = vec![(0, EMPTY); (2 * states + 2).next_power_of_two()];
        Self { states: Vec::with_capacity(states), slots }
    }

    pub(crate) fn intern(&mut self, state: T) -> u32 {
        self.reserve(1);
        self.find_or_add(&state, FxBuildHasher.hash_one(state) as u32)
    }

    /// Tells `found` the number of each item's state. `key` gives that state, and its hash.
    #[inline]
    pub(crate) fn intern_all<I>(
        &mut self,
        items: &[I],
        key: impl Fn(&I) -> (&T, u32),
        mut found: impl FnMut(&I, u32),
    ) {
        for batch in items.chunks(BATCH) {
            self.reserve(batch.len());
            let mask = self.slots.len() - 1;
            for (_, hash) in batch.iter().map(&key).filter(|_| !self.states.is_empty()) {
                let (other, number) = self.slots[hash as usize & mask];
                let likely = number.min(self.states.len() as u32 - 1) * u32::from(other == hash);
                black_box(self.states[likely as usize]);
            }
            for item in batch {
                let (state, hash) = key(item);
                found(item, self.find_or_add(state, hash));
            }
        }
    }

    #[inline]
    fn find_or_add(&mut self, state: &T, hash: u32) -> u32 {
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

    #[inline]
    fn reserve(&mut self, more: usize) {
        let needed = 2 * (self.states.len() + more);
        if needed <= self.slots.len() {
            return;
        }
        let mask = needed.next_power_of_two() - 1;
        let old = std::mem::replace(&mut self.slots, vec![(0, EMPTY); mask + 1]);
        for slot in old.into_iter().filter(|slot| slot.1 != EMPTY) {
            let mut at = slot.0 as usize & mask;
            while self.slots[at].1 != EMPTY {
                at = (at + 1) & mask;
            }
            self.slots[at] = slot;
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.states[..]) + size_of_val(&self.slots[..])
    }
}
