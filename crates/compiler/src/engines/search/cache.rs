//! The component cache, and the fingerprints that key it.
//!
//! A key is a sum of 128-bit hashes of a component's parts, so it does not depend on their order
//! nor on which rules they are the remains of. Keys are not compared in full: among `n` components
//! the odds of a collision are about `n² / 2¹²⁹`, which is 10⁻²¹ for a billion.

use std::collections::VecDeque;
use std::ops::{Add, AddAssign};

use rand::Rng;
use rustc_hash::FxHashMap;
use stablec_core::NodeId;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Key([u64; 2]);

impl Key {
    pub(crate) fn random(rng: &mut impl Rng) -> Self {
        Self(rng.random())
    }

    /// A bijection that does not commute with addition. It seals a sum of literals into one part,
    /// so that moving a literal from one clause to another changes the total.
    #[inline]
    pub(crate) fn seal(self) -> Self {
        let mix = |mut word: u64| {
            word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
            word ^ word >> 31
        };
        Self(self.0.map(mix))
    }
}

impl Add for Key {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self([self.0[0].wrapping_add(other.0[0]), self.0[1].wrapping_add(other.0[1])])
    }
}

impl AddAssign for Key {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// A point in the cache's history.
#[derive(Clone, Copy, Default)]
pub(crate) struct Stamp(usize);

pub(crate) struct Cache {
    nodes: FxHashMap<Key, NodeId>,
    /// The keys, oldest first.
    history: VecDeque<Key>,
    evicted: usize,
    capacity: usize,
    pub hits: u64,
}

impl Cache {
    /// What an entry costs, with the slack of a table that doubles.
    const ENTRY_BYTES: usize = 80;

    pub(crate) fn new(bytes: usize) -> Self {
        let capacity = (bytes / Self::ENTRY_BYTES).max(1);
        Self {
            nodes: FxHashMap::default(),
            history: VecDeque::new(),
            evicted: 0,
            capacity,
            hits: 0,
        }
    }

    #[inline]
    pub(crate) fn get(&mut self, key: Key) -> Option<NodeId> {
        self.nodes.get(&key).copied().inspect(|_| self.hits += 1)
    }

    /// When the cache is full the oldest entry goes: a depth-first search has left it furthest behind.
    pub(crate) fn insert(&mut self, key: Key, node: NodeId) {
        if self.history.len() == self.capacity {
            self.history.pop_front().map(|oldest| self.nodes.remove(&oldest));
            self.evicted += 1;
        }
        self.nodes.insert(key, node);
        self.history.push_back(key);
    }

    pub(crate) fn stamp(&self) -> Stamp {
        Stamp(self.evicted + self.history.len())
    }

    pub(crate) fn forget_since(&mut self, stamp: Stamp) {
        let kept = stamp.0.saturating_sub(self.evicted).min(self.history.len());
        self.history.drain(kept..).for_each(|key| _ = self.nodes.remove(&key));
        debug_assert!(self.nodes.len() <= kept, "nothing newer is left");
    }

    pub(crate) fn bytes(&self) -> usize {
        25 * self.nodes.capacity() * 8 / 7 + size_of::<Key>() * self.history.len()
    }
}
