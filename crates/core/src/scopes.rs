//! Sets of small integers, as hash-consed Patricia tries with 64 members to a leaf.
//!
//! Invariant: equal sets have equal handles. An operation therefore visits only the parts in which
//! its operands differ, and a set that differs from an earlier one in a few places shares the rest.
//! Recursion follows the bits of a member, so it is at most 32 deep.

use hashbrown::HashTable;

/// A set in a [`Scopes`] table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Scope(u32);

impl Scope {
    /// The set without members.
    pub const EMPTY: Self = Self(0);
    pub(crate) const INVALID: Self = Self(u32::MAX);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// The members within an aligned run of `2^level` blocks of 64, starting at block `start`.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Trie {
    start: u32,
    level: u32,
    /// At level 0 a mask of members; above it the handles of the two halves, neither empty.
    content: u64,
}

impl Trie {
    fn halves(self) -> [Scope; 2] {
        [Scope(self.content as u32), Scope((self.content >> 32) as u32)]
    }

    /// The half of this run that holds the whole run of `inner`.
    fn side_of(self, inner: Self) -> Option<usize> {
        (self.level > inner.level && (self.start ^ inner.start) >> self.level == 0)
            .then(|| (inner.start >> (self.level - 1) & 1) as usize)
    }

    fn same_run(self, other: Self) -> bool {
        (self.start, self.level) == (other.start, other.level)
    }

    fn hash(self) -> u64 {
        mix(self.content, u64::from(self.start) << 5 | u64::from(self.level))
    }
}

fn mix(a: u64, b: u64) -> u64 {
    let product =
        u128::from(a ^ 0x243f_6a88_85a3_08d3) * u128::from((b << 1) ^ 0x9e37_79b9_7f4a_7c15);
    (product >> 64) as u64 ^ product as u64
}

/// Recent results of a binary operation. A collision evicts, so the table stays in the cache.
pub(crate) struct Memo<T>(Vec<(u64, T)>);

impl<T: Copy + Default> Memo<T> {
    /// Sized for about this many operations. The key `(0, 0)` is never to be used.
    pub(crate) fn new(operations: usize) -> Self {
        Self(vec![(0, T::default()); (operations / 4).clamp(64, 1 << 16).next_power_of_two()])
    }

    #[inline]
    pub(crate) fn slot(&mut self, a: usize, b: usize) -> (u64, &mut (u64, T)) {
        let key = (a as u64) << 32 | b as u64;
        let position = mix(key, 0) as usize & (self.0.len() - 1);
        (key, &mut self.0[position])
    }
}

/// A set of at least one member, taken apart.
pub(crate) enum Parts {
    One(usize),
    Two([Scope; 2]),
}

/// A table of sets, such as the variables below each node of a circuit.
///
/// It is fastest when members that occur together have nearby numbers.
pub struct Scopes {
    tries: Vec<Trie>,
    unique: HashTable<u32>,
    unions: Memo<Scope>,
    differences: Memo<Scope>,
}

impl Scopes {
    /// An empty table, for about this many operations.
    pub fn new(operations: usize) -> Self {
        Self {
            tries: vec![Trie::default()],
            unique: HashTable::new(),
            unions: Memo::new(operations),
            differences: Memo::new(operations),
        }
    }

    /// The set of one member, which is below 2³².
    pub fn single(&mut self, member: usize) -> Scope {
        self.leaf((member / 64) as u32, 1 << (member % 64))
    }

    /// The set of `0..count`.
    pub(crate) fn below(&mut self, count: usize) -> Scope {
        (0..count).step_by(64).fold(Scope::EMPTY, |all, first| {
            let block =
                self.leaf((first / 64) as u32, u64::MAX >> (first + 64).saturating_sub(count));
            self.union(all, block)
        })
    }

    /// The members of either set.
    #[inline]
    pub fn union(&mut self, a: Scope, b: Scope) -> Scope {
        let (a, b) = if a.0 < b.0 { (a, b) } else { (b, a) };
        if a == b || a == Scope::EMPTY {
            return b;
        }
        let (key, &mut (known, result)) = self.unions.slot(a.index(), b.index());
        if key == known {
            return result;
        }
        let result = self.unite(a, b);
        *self.unions.slot(a.index(), b.index()).1 = (key, result);
        result
    }

    /// The members of `a` that are not in `b`.
    #[inline]
    pub fn difference(&mut self, a: Scope, b: Scope) -> Scope {
        if a == b || a == Scope::EMPTY {
            return Scope::EMPTY;
        } else if b == Scope::EMPTY {
            return a;
        }
        let (key, &mut (known, result)) = self.differences.slot(a.index(), b.index());
        if key == known {
            return result;
        }
        let result = self.subtract(a, b);
        *self.differences.slot(a.index(), b.index()).1 = (key, result);
        result
    }

    /// The members of both sets.
    pub fn intersection(&mut self, a: Scope, b: Scope) -> Scope {
        let only_a = self.difference(a, b);
        self.difference(a, only_a)
    }

    /// The least member that the sets have in common.
    pub fn first_common(&self, a: Scope, b: Scope) -> Option<usize> {
        if a == Scope::EMPTY || b == Scope::EMPTY {
            return None;
        }
        let (x, y) = (self.tries[a.index()], self.tries[b.index()]);
        if let Some(side) = x.side_of(y) {
            self.first_common(x.halves()[side], b)
        } else if let Some(side) = y.side_of(x) {
            self.first_common(a, y.halves()[side])
        } else if !x.same_run(y) {
            None
        } else if x.level == 0 {
            let common = x.content & y.content;
            (common != 0).then(|| x.start as usize * 64 + common.trailing_zeros() as usize)
        } else {
            (0..2).find_map(|side| self.first_common(x.halves()[side], y.halves()[side]))
        }
    }

    /// A measure of how far apart its members lie. An operation on a wide set makes more new tries.
    #[inline]
    pub(crate) fn breadth(&self, scope: Scope) -> u32 {
        self.tries[scope.index()].level
    }

    /// Splits a set at the highest bit in which its members differ.
    pub(crate) fn parts(&mut self, scope: Scope) -> Parts {
        let trie = self.tries[scope.index()];
        if trie.level > 0 {
            return Parts::Two(trie.halves());
        }
        let (least, greatest) = (trie.content.trailing_zeros(), trie.content.ilog2());
        if least == greatest {
            return Parts::One(trie.start as usize * 64 + least as usize);
        }
        let bit = (least ^ greatest).ilog2();
        let upper = u64::MAX << (greatest >> bit << bit);
        Parts::Two([!upper, upper].map(|half| self.leaf(trie.start, trie.content & half)))
    }

    fn unite(&mut self, a: Scope, b: Scope) -> Scope {
        let (x, y) = (self.tries[a.index()], self.tries[b.index()]);
        if x.same_run(y) {
            if x.level == 0 {
                return self.leaf(x.start, x.content | y.content);
            }
            let halves = [0, 1].map(|side| self.union(x.halves()[side], y.halves()[side]));
            return self.with_halves(a, halves);
        }
        let nested = x.side_of(y).map(|side| (a, side, b));
        if let Some((outer, side, inner)) = nested.or(y.side_of(x).map(|side| (b, side, a))) {
            let mut halves = self.tries[outer.index()].halves();
            halves[side] = self.union(halves[side], inner);
            return self.with_halves(outer, halves);
        }
        let level = (x.start ^ y.start).ilog2() + 1;
        self.branch(
            x.start >> level << level,
            level,
            if x.start < y.start { [a, b] } else { [b, a] },
        )
    }

    fn subtract(&mut self, a: Scope, b: Scope) -> Scope {
        let (x, y) = (self.tries[a.index()], self.tries[b.index()]);
        if let Some(side) = x.side_of(y) {
            let mut halves = x.halves();
            halves[side] = self.difference(halves[side], b);
            self.with_halves(a, halves)
        } else if let Some(side) = y.side_of(x) {
            self.difference(a, y.halves()[side])
        } else if !x.same_run(y) {
            a
        } else if x.level == 0 {
            self.leaf(x.start, x.content & !y.content)
        } else {
            let halves = [0, 1].map(|side| self.difference(x.halves()[side], y.halves()[side]));
            self.with_halves(a, halves)
        }
    }

    /// The set over the same run as `like`, with these halves.
    fn with_halves(&mut self, like: Scope, halves: [Scope; 2]) -> Scope {
        let trie = self.tries[like.index()];
        match halves {
            [Scope::EMPTY, only] | [only, Scope::EMPTY] => only,
            _ if halves == trie.halves() => like,
            _ => self.branch(trie.start, trie.level, halves),
        }
    }

    fn branch(&mut self, start: u32, level: u32, [low, high]: [Scope; 2]) -> Scope {
        self.intern(Trie { start, level, content: u64::from(high.0) << 32 | u64::from(low.0) })
    }

    fn leaf(&mut self, start: u32, content: u64) -> Scope {
        if content == 0 { Scope::EMPTY } else { self.intern(Trie { start, level: 0, content }) }
    }

    fn intern(&mut self, trie: Trie) -> Scope {
        let (tries, hash) = (&mut self.tries, trie.hash());
        if let Some(&known) = self.unique.find(hash, |&id| tries[id as usize] == trie) {
            return Scope(known);
        }
        let id = u32::try_from(tries.len()).expect("fewer than 2^32 sets");
        tries.push(trie);
        self.unique.insert_unique(hash, id, |&id| tries[id as usize].hash());
        Scope(id)
    }
}
