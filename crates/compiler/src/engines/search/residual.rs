//! What an assignment leaves of a component's rules (Definition 1 of the paper).
//!
//! A rule goes when its head is justified or its body is false. It loses the premises that are
//! proved, which for a recursive atom takes more than being true. A rule with a false head remains
//! as a constraint, for which truth is enough.

use std::ops::Range;

use stablec_core::{Lit, Var};

use super::copies::Copies;
use crate::sat::{Trail, Value};
use crate::tuning::search::SUBSUMERS_PER_HEAD;

/// What is left of a rule.
#[derive(Clone, Copy)]
pub(crate) struct Remnant {
    pub rule: u32,
    start: u32,
    end: u32,
    /// One bit for each literal, modulo 64.
    signature: u64,
    pub is_shortened: bool,
    /// Whether it waits for no recursive atom, so that justification can spread through it now.
    pub is_ready: bool,
}

#[derive(Default)]
pub(crate) struct Residual {
    /// The rules whose heads are open or owed, by head.
    pub rules: Vec<Remnant>,
    /// The rules whose heads are false.
    pub denials: Vec<Remnant>,
    lits: Vec<Lit>,
}

impl Residual {
    /// Reduces these rules, which are sorted by head, and tells `on_head` where each head's lie.
    pub(crate) fn reduce(
        &mut self,
        rules: &[u32],
        copies: &Copies,
        trail: &Trail,
        drop_subsumed: bool,
        mut on_head: impl FnMut(Var, Range<u32>),
    ) {
        self.rules.clear();
        self.denials.clear();
        self.lits.clear();
        let head_of = |rule: &u32| copies.heads[*rule as usize];
        for rules in rules.chunk_by(|a, b| head_of(a) == head_of(b)) {
            let head = head_of(&rules[0]);
            if copies.is_justified(head, trail) {
                continue;
            }
            if trail.is_false(head.positive()) {
                for &rule in rules {
                    let denial = self.remnant::<true>(rule, copies, trail);
                    self.denials.extend(denial);
                }
                continue;
            }
            let first = self.rules.len();
            let mut any_shortened = false;
            for &rule in rules {
                if let Some(remnant) = self.remnant::<false>(rule, copies, trail) {
                    any_shortened |= remnant.is_shortened;
                    self.rules.push(remnant);
                }
            }
            if drop_subsumed && any_shortened && self.rules.len() > first + 1 {
                self.drop_subsumed(first);
            }
            on_head(head, first as u32..self.rules.len() as u32);
        }
    }

    #[inline(always)]
    fn remnant<const DENIED: bool>(
        &mut self,
        rule: u32,
        copies: &Copies,
        trail: &Trail,
    ) -> Option<Remnant> {
        let start = self.lits.len() as u32;
        let (mut signature, mut is_shortened, mut is_ready) = (0, false, true);
        for premise in &copies.premises[rule as usize] {
            match trail.value(premise.lit) {
                Value::False => return None,
                Value::True if DENIED || trail.is_true(premise.proof) => is_shortened = true,
                _ => {
                    self.lits.push(premise.lit);
                    signature |= 1 << (premise.lit.var().index() % 64);
                    is_ready &= premise.proof == premise.lit;
                }
            }
        }
        let end = self.lits.len() as u32;
        Some(Remnant { rule, start, end, signature, is_shortened, is_ready })
    }

    /// Among the rules from `first` on, drops those whose body contains a shortened one's.
    fn drop_subsumed(&mut self, first: usize) {
        let (mut at, mut tried) = (first, 0);
        while at < self.rules.len() && tried < SUBSUMERS_PER_HEAD {
            let short = self.rules[at];
            if short.is_shortened {
                tried += 1;
                let mut kept = first;
                for other in first..self.rules.len() {
                    let long = self.rules[other];
                    if long.rule == short.rule {
                        at = kept;
                    } else if short.signature & !long.signature == 0 && self.covers(&long, &short) {
                        continue;
                    }
                    self.rules[kept] = long;
                    kept += 1;
                }
                self.rules.truncate(kept);
            }
            at += 1;
        }
    }

    #[inline]
    fn covers(&self, long: &Remnant, short: &Remnant) -> bool {
        let mut long = self.body(long).iter();
        self.body(short).iter().all(|lit| long.any(|other| other == lit))
    }

    #[inline]
    pub(crate) fn body(&self, remnant: &Remnant) -> &[Lit] {
        &self.lits[remnant.start as usize..remnant.end as usize]
    }
}
