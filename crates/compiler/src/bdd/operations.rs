//! If-then-else and cofactors, on an explicit stack that can be left and taken up again.

use std::ops::{Deref, DerefMut};

use super::store::{Bdd, Level, Relocation, Store, slot};
use crate::race::Work;
use crate::tuning::bdd::{CACHED_NODES, CALL, COLLECTION, MISS, MOST_MEMOS, TURNOVER};

/// An operation has used up the work that it was allowed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interrupted;

/// `(f, g, h)` is "if f then g else h", and `(f, 2 * level + value, COFACTOR)` is f with that value at
/// that level. One form for both lets them share the stack and the memos.
type Call = (Bdd, Bdd, Bdd);

// Marks that are no functions, as a store is full long before it has that many nodes.
const COFACTOR: Bdd = Bdd(u32::MAX);
const PENDING: Bdd = Bdd(u32::MAX);

/// A call that waits for its two halves.
struct Frame {
    call: Call,
    level: Level,
    /// Whether the caller wants the negation of this call's result.
    negate: bool,
    /// The result of the first half, or `PENDING`.
    low: Bdd,
    high_call: Call,
}

/// A store of functions, with the operations on them.
pub(crate) struct Diagrams {
    store: Store,
    /// Recent calls with their results. A newer one overwrites an older one in its slot.
    memos: Vec<(Call, Bdd)>,
    /// How many results have ever been entered in the memos.
    remembered: usize,
    stack: Vec<Frame>,
    /// The call at which to resume. The stack holds those that wait for it.
    interrupted: Call,
    /// The nodes that the last collection left.
    survivors: usize,
    /// What one split costs, which depends on whether the tables fit the processor's cache.
    split_work: Work,
    /// The work so far. Callers add their own to it.
    pub work: Work,
    /// An operation is interrupted when `work` reaches this.
    pub limit: Work,
}

impl Diagrams {
    pub(crate) fn new() -> Self {
        Self {
            store: Store::new(),
            memos: vec![Default::default(); 256],
            remembered: 0,
            stack: Vec::new(),
            interrupted: Call::default(),
            survivors: 0,
            split_work: CALL,
            work: 0,
            limit: Work::MAX,
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.store.bytes() + size_of_val(&self.memos[..])
    }

    /// Whether the nodes are about to outgrow their 31-bit positions.
    pub(crate) fn is_full(&self) -> bool {
        self.store.node_count() > 1 << 30
    }

    #[inline]
    pub(crate) fn ite(&mut self, condition: Bdd, then: Bdd, or: Bdd) -> Result<Bdd, Interrupted> {
        match condition {
            Bdd::TRUE => Ok(then),
            Bdd::FALSE => Ok(or),
            _ if then == or => Ok(then),
            _ => self.run((condition, then, or)),
        }
    }

    #[inline]
    pub(crate) fn or(&mut self, a: Bdd, b: Bdd) -> Result<Bdd, Interrupted> {
        self.ite(a, Bdd::TRUE, b)
    }

    #[inline]
    pub(crate) fn and(&mut self, a: Bdd, b: Bdd) -> Result<Bdd, Interrupted> {
        self.ite(a, b, Bdd::FALSE)
    }

    /// The function with one level fixed.
    #[inline]
    pub(crate) fn given(
        &mut self,
        function: Bdd,
        level: Level,
        value: bool,
    ) -> Result<Bdd, Interrupted> {
        if self.store.level(function) > level {
            return Ok(function);
        }
        self.run((function, Bdd::from_code(2 * level.index() + usize::from(value)), COFACTOR))
    }

    /// Goes on with the operation that was interrupted. No other may have been begun since.
    pub(crate) fn resume(&mut self) -> Result<Bdd, Interrupted> {
        self.run(self.interrupted)
    }

    /// Forgets the operation that was interrupted.
    pub(crate) fn abandon(&mut self) {
        self.stack.clear();
    }

    /// The usual recursion on the top level: down the low halves until a result is plain or remembered,
    /// then up through the frames that this completes, and down again at the first whose high half is due.
    fn run(&mut self, mut call: Call) -> Result<Bdd, Interrupted> {
        loop {
            self.work += CALL;
            let mut result = match self.normalise(call) {
                Ok(result) => result,
                Err((normal, negate)) => match self.memos[self.memo_slot(normal)] {
                    (known, result) if known == normal => result.negated_if(negate),
                    _ if self.work >= self.limit => {
                        self.interrupted = call;
                        return Err(Interrupted);
                    }
                    _ => {
                        call = self.split(normal, negate);
                        continue;
                    }
                },
            };
            loop {
                let Some(frame) = self.stack.last_mut() else { return Ok(result) };
                if frame.low == PENDING {
                    (frame.low, call) = (result, frame.high_call);
                    break;
                }
                let Frame { call, level, negate, low, .. } = *frame;
                self.stack.pop();
                result = self.store.node(level, [low, result]);
                self.remember(call, result);
                result = result.negated_if(negate);
            }
        }
    }

    /// The result if it is plain. Otherwise the one form that equal calls share, and whether its
    /// result is to be negated.
    #[inline(always)]
    fn normalise(&self, (mut f, mut g, mut h): Call) -> Result<Bdd, (Call, bool)> {
        if h == COFACTOR {
            let (level, value) = (Level::from_index(g.code() / 2), g.code() % 2);
            if self.store.level(f) >= level {
                return Ok(self.store.branches(f, level)[value]);
            }
            return Err(((f.negated_if(f.is_complemented()), g, h), f.is_complemented()));
        }
        if f.is_complemented() {
            (f, g, h) = (!f, h, g);
        }
        // Within a branch, the condition itself is a constant.
        if g.0 | 1 == f.0 | 1 {
            g = Bdd::TRUE.negated_if(g != f);
        }
        if h.0 | 1 == f.0 | 1 {
            h = Bdd::FALSE.negated_if(h != f);
        }
        if f == Bdd::FALSE || g == h {
            return Ok(h);
        }
        // With a constant branch it is a conjunction, whose operands can be sorted.
        let conjunction = |a: Bdd, b: Bdd, negate| Err(((a.min(b), a.max(b), Bdd::FALSE), negate));
        match (g.is_constant(), h.is_constant()) {
            (true, true) => Ok(f.negated_if(g == Bdd::FALSE)),
            (true, false) => conjunction(!f, h.negated_if(g == Bdd::TRUE), g == Bdd::TRUE),
            (false, true) => conjunction(f, g.negated_if(h == Bdd::TRUE), h == Bdd::TRUE),
            (false, false) => {
                let negate = g.is_complemented();
                Err(((f, g.negated_if(negate), h.negated_if(negate)), negate))
            }
        }
    }

    /// Opens a frame for a call, and returns its low half.
    #[inline(always)]
    fn split(&mut self, call @ (f, g, h): Call, negate: bool) -> Call {
        self.work += self.split_work;
        let store = &self.store;
        let (level, low_call, high_call) = if h == COFACTOR {
            let [low, high] = store.branches(f, store.level(f));
            (store.level(f), (low, g, h), (high, g, h))
        } else {
            let level = store.level(f).min(store.level(g)).min(store.level(h));
            let (f, g, h) =
                (store.branches(f, level), store.branches(g, level), store.branches(h, level));
            (level, (f[0], g[0], h[0]), (f[1], g[1], h[1]))
        };
        self.stack.push(Frame { call, level, negate, low: PENDING, high_call });
        low_call
    }

    #[inline]
    fn memo_slot(&self, call: Call) -> usize {
        slot([call.0.0, call.1.0, call.2.0], self.memos.len())
    }

    #[inline]
    fn remember(&mut self, call: Call, result: Bdd) {
        self.remembered += 1;
        // The memos grow with the nodes. They also grow, while they fit the cache, if they are often
        // overwritten, as an operation on few nodes can still have many distinct calls.
        let wanted = self.store.node_count().max((self.remembered / TURNOVER).min(CACHED_NODES));
        if wanted > self.memos.len() && self.memos.len() < MOST_MEMOS {
            self.grow_memos();
        }
        let slot = self.memo_slot(call);
        self.memos[slot] = (call, result);
    }

    /// An entry moves to its old slot or to the one in the new half, so doubling copies the table.
    #[cold]
    fn grow_memos(&mut self) {
        self.memos.extend_from_within(..);
        let doublings = (self.memos.len() / CACHED_NODES).max(1).ilog2();
        self.split_work = CALL + MISS * Work::from(doublings);
    }

    /// Whether there are at least `least` nodes, and twice as many as the last collection left.
    pub(crate) fn is_due_for_collection(&self, least: usize) -> bool {
        self.store.node_count() > least.max(2 * self.survivors)
    }

    /// Drops every node that these functions do not need. No operation may be under way.
    pub(crate) fn collect(&mut self, roots: impl Iterator<Item = Bdd>) -> Relocation {
        debug_assert!(self.stack.is_empty());
        self.work += COLLECTION * self.store.node_count() as Work;
        self.memos.fill(Default::default());
        let moved = self.store.collect(roots);
        self.survivors = self.store.node_count();
        moved
    }
}

impl Deref for Diagrams {
    type Target = Store;

    fn deref(&self) -> &Store {
        &self.store
    }
}

impl DerefMut for Diagrams {
    fn deref_mut(&mut self) -> &mut Store {
        &mut self.store
    }
}
