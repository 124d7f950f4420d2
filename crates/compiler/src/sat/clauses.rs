//! The clause store, with unit propagation by two watched literals.
//!
//! Invariant: a long clause is watched by its first two literals, and one that is a reason has its
//! true literal first.

use rustc_hash::{FxHashMap, FxHashSet};
use stablec_core::Lit;

use super::trail::{Reason, Trail, Value};
use crate::maps::LitMap;
use crate::tuning::sat::LONGEST_RESCANNED;

/// Where a clause of three or more literals lies in the store.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ClauseRef {
    start: u32,
    len: u32,
}

impl ClauseRef {
    #[inline]
    fn range(self) -> std::ops::Range<usize> {
        self.start as usize..(self.start + self.len) as usize
    }
}

#[derive(Clone, Copy)]
struct Watch {
    /// Some literal of the clause. If it is true the clause need not be read.
    blocker: Lit,
    clause: ClauseRef,
}

pub(crate) struct Clauses {
    /// The given clauses, then the learnt ones.
    lits: Vec<Lit>,
    /// The long clauses to visit when the literal becomes false.
    watches: LitMap<Vec<Watch>>,
    /// The literals that must hold when the literal becomes false.
    partners: LitMap<Vec<Lit>>,
    /// The long learnt clauses, oldest first, each with its number of distinct levels.
    learnt: Vec<(ClauseRef, u32)>,
    /// The clauses that took part in a conflict since the last reduction.
    used: FxHashSet<ClauseRef>,
    /// For some very long clauses, where a literal to watch was last found.
    last_finds: FxHashMap<ClauseRef, usize>,
    /// Watches and partners visited.
    pub visits: u64,
}

impl Clauses {
    pub(crate) fn new(var_count: usize) -> Self {
        Self {
            lits: Vec::new(),
            watches: LitMap::new(var_count, Vec::new()),
            partners: LitMap::new(var_count, Vec::new()),
            learnt: Vec::new(),
            used: FxHashSet::default(),
            last_finds: FxHashMap::default(),
            visits: 0,
        }
    }

    /// Adds a clause of two or more literals, and returns it as a reason for the first.
    pub(crate) fn add(&mut self, clause: &[Lit]) -> Reason {
        if let [first, second] = *clause {
            self.partners[first].push(second);
            self.partners[second].push(first);
            return Reason::Binary(second);
        }
        let stored = ClauseRef { start: self.lits.len() as u32, len: clause.len() as u32 };
        self.lits.extend(clause);
        self.watch(stored);
        Reason::Clause(stored)
    }

    /// Like `add`, for a clause that may be forgotten.
    pub(crate) fn learn(&mut self, clause: &[Lit], levels: u32) -> Reason {
        let reason = self.add(clause);
        if let Reason::Clause(stored) = reason {
            self.learnt.push((stored, levels));
        }
        reason
    }

    /// Stops a long clause that `add` returned from propagating.
    pub(crate) fn detach(&mut self, stored: Reason) {
        let Reason::Clause(clause) = stored else { return };
        for &lit in &self.lits[clause.range()][..2] {
            self.visits += self.watches[lit].len() as u64 / 4;
            self.watches[lit].retain(|watch| watch.clause != clause);
        }
    }

    fn watch(&mut self, clause: ClauseRef) {
        let (first, second) = (self.get(clause)[0], self.get(clause)[1]);
        self.watches[first].push(Watch { blocker: second, clause });
        self.watches[second].push(Watch { blocker: first, clause });
    }

    #[inline]
    pub(crate) fn get(&self, clause: ClauseRef) -> &[Lit] {
        &self.lits[clause.range()]
    }

    /// How many literals this one forces through binary clauses.
    pub(crate) fn forced_by(&self, lit: Lit) -> usize {
        self.partners[!lit].len()
    }

    pub(crate) fn note_use(&mut self, clause: ClauseRef) {
        self.used.insert(clause);
    }

    pub(crate) fn learnt_count(&self) -> usize {
        self.learnt.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.lits[..]) + 48 * self.learnt.len()
    }

    /// Draws the consequences of `falsified` having become false. On a conflict, returns a false
    /// literal and the clause that would force it.
    #[inline]
    pub(crate) fn propagate(
        &mut self,
        falsified: Lit,
        trail: &mut Trail,
    ) -> Result<(), (Lit, Reason)> {
        let partners = &self.partners[falsified];
        self.visits += partners.len() as u64;
        for &partner in partners {
            match trail.value(partner) {
                Value::True => {}
                Value::Open => trail.assign(partner, Reason::Binary(falsified)),
                Value::False => return Err((partner, Reason::Binary(falsified))),
            }
        }
        if self.watches[falsified].is_empty() {
            return Ok(());
        }

        let mut watches = std::mem::take(&mut self.watches[falsified]);
        self.visits += 2 * watches.len() as u64;
        let mut outcome = Ok(());
        let mut at = 0;
        while let Some(watch) = watches.get_mut(at) {
            at += 1;
            if trail.is_true(watch.blocker) {
                continue;
            }
            let lits = &mut self.lits[watch.clause.range()];
            let other = if lits[0] == falsified { lits[1] } else { lits[0] };
            watch.blocker = other;
            if trail.is_true(other) {
                continue;
            }
            (lits[0], lits[1]) = (other, falsified);
            let is_spare = |&at: &usize| !trail.is_false(lits[at]);
            let spare = if lits.len() <= LONGEST_RESCANNED {
                (2..lits.len()).find(is_spare)
            } else {
                // Going on from the last find keeps a descent linear in the clause (Gent 2013).
                let last = self.last_finds.entry(watch.clause).or_insert(2);
                let mut places = (*last..lits.len()).chain(2..*last).inspect(|_| self.visits += 1);
                places.find(is_spare).inspect(|&spare| *last = spare)
            };
            if let Some(spare) = spare {
                lits.swap(1, spare);
                at -= 1;
                self.watches[lits[1]].push(watches.swap_remove(at));
            } else if trail.is_false(other) {
                outcome = Err((other, Reason::Clause(watch.clause)));
                break;
            } else {
                trail.assign(other, Reason::Clause(watch.clause));
            }
        }
        self.watches[falsified] = watches;
        outcome
    }

    /// Forgets the less useful half of the learnt clauses, but none that is a reason.
    pub(crate) fn reduce(&mut self, trail: &mut Trail) {
        let Some(&(ClauseRef { start: first, .. }, _)) = self.learnt.first() else { return };
        let badness = |&(clause, levels): &(ClauseRef, u32)| {
            (levels > 2 && !self.used.contains(&clause), levels, clause.len, !clause.start)
        };
        let mut ranks: Vec<_> = self.learnt.iter().map(badness).collect();
        let keep = ranks.clone();
        let median = *ranks.select_nth_unstable(keep.len() / 2).1;
        for watches in self.watches.values_mut() {
            watches.retain(|watch| watch.clause.start < first);
        }
        let mut end = first;
        for ((clause, levels), rank) in std::mem::take(&mut self.learnt).into_iter().zip(keep) {
            let forced = self.get(clause)[0];
            let is_reason =
                trail.is_true(forced) && trail.reasons[forced.var()] == Reason::Clause(clause);
            if rank < median || is_reason {
                let moved = ClauseRef { start: end, len: clause.len };
                self.lits.copy_within(clause.range(), end as usize);
                end += clause.len;
                if is_reason {
                    trail.reasons[forced.var()] = Reason::Clause(moved);
                }
                self.watch(moved);
                self.learnt.push((moved, levels));
            }
        }
        self.lits.truncate(end as usize);
        self.used.clear();
        self.last_finds.clear();
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand::seq::SliceRandom;
    use stablec_core::Var;

    use super::*;
    use crate::tests::Random;

    #[test]
    fn a_very_long_clause_forces_its_last_literal_after_a_linear_number_of_visits() {
        let count = 10 * LONGEST_RESCANNED;
        let mut lits: Vec<Lit> = (0..count).map(|at| Var::from_index(at).positive()).collect();
        let (mut clauses, mut trail) = (Clauses::new(count), Trail::new(count));
        clauses.add(&lits);
        for seed in 0..5 {
            let before = clauses.visits;
            trail.open_level(false);
            for &lit in &lits[..count - 1] {
                assert!(trail.is_open(lits[count - 1].var()));
                trail.assign(!lit, Reason::None);
                assert!(clauses.propagate(lit, &mut trail).is_ok());
            }
            assert!(trail.is_true(lits[count - 1]));
            assert!(clauses.visits - before < 5 * count as u64);
            trail.close_level();
            lits.shuffle(&mut Random::seed_from_u64(seed));
        }
    }
}
