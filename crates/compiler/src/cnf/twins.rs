//! Merges counted literals that stand in the very same clauses, and whose negations are in none.
//!
//! The clauses see only whether one of them is true. So one variable can stand for all, if its true
//! literal counts for all the ways in which that can be. A search would take them one at a time, and
//! read a long clause again after each.

use rustc_hash::FxHashMap;
use stablec_core::Lit;

use super::{Formula, Role};
use crate::maps::VarMap;
use crate::problem::Tally;

impl Formula {
    /// Returns whether there were any. It must be tidy, and needs tidying again then.
    pub(super) fn merge_twins(&mut self) -> bool {
        let occurrences = self.occurrences();
        let mut leaders: FxHashMap<&[u32], Lit> = FxHashMap::default();
        let mut is_merged = VarMap::new(self.var_count, false);
        for lit in (0..2 * self.var_count).map(Lit::from_code) {
            if self.roles[lit.var()] != Role::Counted || !occurrences[(!lit).code()].is_empty() {
                continue;
            }
            let leader = *leaders.entry(&occurrences[lit.code()]).or_insert(lit);
            if leader == lit {
                continue;
            }
            let [mut only_own, when_false] =
                [lit, !lit].map(|own| std::mem::replace(&mut self.weights[own], Tally::ONE));
            self.weights[leader] *= &only_own.plus(&when_false);
            only_own *= &self.weights[!leader];
            self.weights[leader] += &only_own;
            self.weights[!leader] *= &when_false;
            (self.roles[lit.var()], is_merged[lit.var()]) = (Role::Hidden, true);
        }
        let any = self.vars().any(|var| is_merged[var]);
        if any {
            let is_kept = |lit: &Lit| !is_merged[lit.var()];
            self.clauses =
                self.clauses.iter().map(|clause| clause.iter().copied().filter(is_kept)).collect();
        }
        any
    }
}
