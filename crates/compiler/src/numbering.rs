//! Numbers distinct lists in the order they come, and keeps them in one array.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use stablec_core::Lists;

/// Hash-consing for lists: equal lists get the same number, which is their position in `lists`.
pub(crate) struct Numbering<T> {
    pub lists: Lists<T>,
    /// Pairs of a hash and a number. The hash is stored so that growing reads no list.
    numbers: HashTable<(u32, u32)>,
}

/// Spreads a 32-bit hash over the low and high bits, both of which a hash table uses.
#[inline]
pub(crate) fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl<T: Copy + Eq + Hash> Numbering<T> {
    pub(crate) fn new() -> Self {
        Self { lists: Lists::new(), numbers: HashTable::new() }
    }

    /// The number of a list, which is added if it is new.
    pub(crate) fn number(&mut self, list: &[T]) -> u32 {
        let hash = FxBuildHasher.hash_one(list) as u32;
        let is_same =
            |&(other, number): &(u32, u32)| other == hash && self.lists[number as usize] == *list;
        if let Some(&(_, number)) = self.numbers.find(widen(hash), is_same) {
            return number;
        }
        let number = self.lists.len() as u32;
        self.lists.push(list.iter().copied());
        self.numbers.insert_unique(widen(hash), (hash, number), |&(hash, _)| widen(hash));
        number
    }

    pub(crate) fn bytes(&self) -> usize {
        bytes(&self.lists) + self.numbers.allocation_size()
    }
}

/// The memory of the items and of the position at which each list starts.
pub(crate) fn bytes<T>(lists: &Lists<T>) -> usize {
    size_of_val(lists.items()) + 4 * lists.len()
}
