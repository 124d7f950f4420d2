//! The nodes, each stored once (Brace, Rudell and Bryant 1990).
//!
//! Invariant: a node comes after its children, and its low edge is not complemented.

use std::ops::Not;

use crate::maps::index_type;

index_type! {
    /// A variable of the diagrams. The lower its number, the nearer it is to the roots.
    pub(crate) struct Level;
}

/// A Boolean function: a node's position, and in the lowest bit whether it is complemented.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Bdd(pub(super) u32);

impl Bdd {
    pub(crate) const FALSE: Self = Self(0);
    pub(crate) const TRUE: Self = Self(1);

    /// A dense number, higher than those of the functions below it.
    #[inline]
    pub(crate) fn code(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub(crate) fn from_code(code: usize) -> Self {
        Self(code as u32)
    }

    #[inline]
    pub(crate) fn is_constant(self) -> bool {
        self.0 < 2
    }

    #[inline]
    pub(super) fn is_complemented(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub(crate) fn negated_if(self, condition: bool) -> Self {
        Self(self.0 ^ u32::from(condition))
    }

    #[inline]
    fn node(self) -> usize {
        self.code() / 2
    }
}

impl Not for Bdd {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        self.negated_if(true)
    }
}

#[derive(Clone, Copy)]
struct Node {
    level: Level,
    children: [Bdd; 2],
    /// The next node in its bucket. The constant, node 0, ends the chain.
    next: u32,
}

/// The nodes with their unique table, which is a hash table with chaining.
pub(crate) struct Store {
    nodes: Vec<Node>,
    /// A power of two long, and at least as long as `nodes`.
    buckets: Vec<u32>,
}

/// Where the functions that survived a collection are now.
pub(crate) struct Relocation(Vec<u32>);

impl Relocation {
    #[inline]
    pub(crate) fn of(&self, old: Bdd) -> Bdd {
        Bdd(self.0[old.node()] << 1).negated_if(old.is_complemented())
    }
}

/// Hashes three words to a slot in a table that is a power of two long.
#[inline]
pub(super) fn slot([a, b, c]: [u32; 3], len: usize) -> usize {
    let word = (u64::from(a) << 32 | u64::from(b)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let word = (word.rotate_left(32) ^ u64::from(c)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    (word >> 32) as usize & (len - 1)
}

impl Store {
    pub(super) fn new() -> Self {
        let constant = Node { level: Level(u32::MAX), children: [Bdd::FALSE; 2], next: 0 };
        Self { nodes: vec![constant], buckets: vec![0; 256] }
    }

    pub(crate) fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + size_of_val(&self.buckets[..])
    }

    /// The first level that a function depends on. A constant's lies below all others.
    #[inline]
    pub(crate) fn level(&self, function: Bdd) -> Level {
        self.nodes[function.node()].level
    }

    /// The function with `level` false and true. It must depend on no earlier level.
    #[inline]
    pub(crate) fn branches(&self, function: Bdd, level: Level) -> [Bdd; 2] {
        let node = &self.nodes[function.node()];
        debug_assert!(level <= node.level);
        if node.level != level {
            return [function; 2];
        }
        let ([low, high], negate) = (node.children, function.is_complemented());
        [low.negated_if(negate), high.negated_if(negate)]
    }

    /// The function that is `low` or `high` as `level` is false or true. They depend only on later
    /// levels.
    #[inline]
    pub(crate) fn node(&mut self, level: Level, [low, high]: [Bdd; 2]) -> Bdd {
        debug_assert!(level < self.level(low).min(self.level(high)));
        if low == high {
            return low;
        }
        // A function and its negation share one node, the one whose low edge is plain.
        let negate = low.is_complemented();
        let children = [low.negated_if(negate), high.negated_if(negate)];
        let bucket = slot([children[0].0, children[1].0, level.0], self.buckets.len());
        let mut at = self.buckets[bucket];
        while at != 0 {
            let node = &self.nodes[at as usize];
            if (node.children[0], node.children[1], node.level) == (children[0], children[1], level)
            {
                return Bdd(at << 1).negated_if(negate);
            }
            at = node.next;
        }
        let at = self.nodes.len() as u32;
        self.nodes.push(Node { level, children, next: self.buckets[bucket] });
        self.buckets[bucket] = at;
        if self.nodes.len() > self.buckets.len() {
            self.rehash(2 * self.buckets.len());
        }
        Bdd(at << 1).negated_if(negate)
    }

    fn rehash(&mut self, bucket_count: usize) {
        self.buckets = vec![0; bucket_count];
        for (at, node) in (0..).zip(&mut self.nodes).skip(1) {
            let bucket = slot([node.children[0].0, node.children[1].0, node.level.0], bucket_count);
            node.next = std::mem::replace(&mut self.buckets[bucket], at);
        }
    }

    /// Drops every node that these functions do not need.
    pub(super) fn collect(&mut self, roots: impl Iterator<Item = Bdd>) -> Relocation {
        // Each entry is first 1 if the node is live, and then its new position. Parents follow their
        // children, so one pass down marks all, and one pass up moves all.
        let mut moved = Relocation(vec![0; self.nodes.len()]);
        roots.for_each(|root| moved.0[root.node()] = 1);
        for (at, node) in self.nodes.iter().enumerate().rev() {
            if moved.0[at] == 1 {
                node.children.iter().for_each(|child| moved.0[child.node()] = 1);
            }
        }
        moved.0[0] = 0;
        let mut count = 1;
        for at in 1..self.nodes.len() {
            if moved.0[at] == 1 {
                let node = self.nodes[at];
                let children = node.children.map(|child| moved.of(child));
                (self.nodes[count], moved.0[at]) = (Node { children, ..node }, count as u32);
                count += 1;
            }
        }
        self.nodes.truncate(count);
        self.rehash(self.buckets.len());
        moved
    }
}
