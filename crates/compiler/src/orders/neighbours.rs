//! The neighbours of a vertex, while an elimination adds and removes edges.

use rustc_hash::FxHashSet;

use crate::race::Work;
use crate::tuning::orders::{FEW_NEIGHBOURS, LOOKUP};
use crate::vectors::ones;

/// A hash set, until a bit for each vertex takes no more words than it has members.
#[derive(Clone)]
pub(super) enum Neighbours {
    Few(FxHashSet<u32>),
    Many { bits: Vec<u64>, count: usize },
}

impl Default for Neighbours {
    fn default() -> Self {
        Self::Few(FxHashSet::default())
    }
}

impl Neighbours {
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Few(set) => set.len(),
            Self::Many { count, .. } => *count,
        }
    }

    #[inline]
    pub(super) fn contains(&self, vertex: u32) -> bool {
        match self {
            Self::Few(set) => set.contains(&vertex),
            Self::Many { bits, .. } => bits[vertex as usize / 64] >> (vertex % 64) & 1 == 1,
        }
    }

    /// Adds a vertex that is not there yet, of a graph with `vertex_count` vertices.
    pub(super) fn insert(&mut self, vertex: u32, vertex_count: usize) {
        match self {
            Self::Few(set) if set.len() < FEW_NEIGHBOURS.max(vertex_count / 64) => {
                set.insert(vertex);
            }
            Self::Few(set) => {
                let mut bits = vec![0; vertex_count.div_ceil(64)];
                set.iter().chain([&vertex]).for_each(|&member| flip(&mut bits, member));
                *self = Self::Many { bits, count: set.len() + 1 };
            }
            Self::Many { bits, count } => {
                flip(bits, vertex);
                *count += 1;
            }
        }
    }

    /// Removes a vertex that is there.
    pub(super) fn remove(&mut self, vertex: u32) {
        match self {
            Self::Few(set) => _ = set.remove(&vertex),
            Self::Many { bits, count } => {
                flip(bits, vertex);
                *count -= 1;
            }
        }
    }

    /// Calls `visit` on each vertex that both have, and returns the work of finding those.
    #[inline]
    pub(super) fn for_common(&self, other: &Self, mut visit: impl FnMut(u32)) -> Work {
        match (self, other) {
            (Self::Many { bits, .. }, Self::Many { bits: others, .. }) => {
                for (at, (word, other)) in bits.iter().zip(others).enumerate() {
                    ones(word & other).for_each(|place| visit((64 * at + place) as u32));
                }
                bits.len() as Work
            }
            (Self::Few(set), Self::Few(others)) => {
                set.intersection(others).copied().for_each(visit);
                LOOKUP * set.len().min(others.len()) as Work
            }
            (Self::Few(set), many) | (many, Self::Few(set)) => {
                set.iter().copied().filter(|&vertex| many.contains(vertex)).for_each(visit);
                LOOKUP * set.len() as Work
            }
        }
    }

    pub(super) fn sorted(&self) -> Vec<u32> {
        let mut all = Vec::with_capacity(self.len());
        self.for_common(self, |vertex| all.push(vertex));
        all.sort_unstable();
        all
    }
}

fn flip(bits: &mut [u64], vertex: u32) {
    bits[vertex as usize / 64] ^= 1 << (vertex % 64);
}
