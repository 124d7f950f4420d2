//! Eliminates variables that are not counted, by resolution (Eén and Biere 2005). On the way it drops
//! subsumed clauses, shortens others, and drops those that are blocked on a hidden variable.

use std::collections::VecDeque;

use stablec_core::{Lit, Var};

use super::definitions::GateFinder;
use super::{Formula, Role};
use crate::maps::{LitMap, VarMap};
use crate::problem::normalise;
use crate::race::{Meter, Work};
use crate::tuning::cnf::{LONGEST_RESOLVENT, MOST_HOLDERS, MOST_PAIRS};

/// What an elimination may cost.
#[derive(Clone, Copy, Debug)]
pub(super) struct Allowance {
    /// The clauses that it may add beyond those that it removes, for a hidden variable.
    pub growth: usize,
    /// A defined variable stays if its resolvents would have more variables than this.
    pub neighbours: usize,
    pub work: Work,
}

struct Store {
    /// A clause that is gone is empty.
    clauses: Vec<Vec<Lit>>,
    /// For each clause, a bit for each of its variables, modulo 64.
    signatures: Vec<u64>,
    /// It may still name clauses that are gone.
    holders: LitMap<Vec<u32>>,
    /// The clauses that may subsume or shorten others.
    fresh: Vec<u32>,
    /// The variables whose clauses have changed.
    touched: VecDeque<Var>,
    is_touched: VarMap<bool>,
    is_refuted: bool,
    finder: GateFinder,
    work: Work,
}

impl Formula {
    pub(super) async fn eliminate(&mut self, allowance: Allowance, meter: &Meter) {
        let mut store = Store {
            clauses: Vec::new(),
            signatures: Vec::new(),
            holders: LitMap::new(self.var_count, Vec::new()),
            fresh: Vec::new(),
            touched: VecDeque::new(),
            is_touched: VarMap::new(self.var_count, false),
            is_refuted: false,
            finder: GateFinder::new(self.var_count),
            work: 0,
        };
        self.clauses.iter().for_each(|clause| store.add(clause.to_vec()));
        let pairs =
            |var: &Var| store.holders[var.positive()].len() * store.holders[var.negative()].len();
        store.touched.make_contiguous().sort_by_cached_key(pairs);
        let end = meter.spent() + allowance.work;
        while meter.spent() < end && !store.is_refuted {
            if let Some(at) = store.fresh.pop() {
                store.subsume_with(at);
            } else if let Some(var) = store.touched.pop_front() {
                store.is_touched[var] = false;
                if self.roles[var] != Role::Counted {
                    store.try_to_eliminate(var, self.roles[var], allowance);
                }
            } else {
                break;
            }
            meter
                .pay(std::mem::take(&mut store.work) + std::mem::take(&mut store.finder.work))
                .await;
        }
        self.clauses = store
            .clauses
            .into_iter()
            .filter(|clause| store.is_refuted || !clause.is_empty())
            .collect();
    }
}

impl Store {
    fn add(&mut self, clause: Vec<Lit>) {
        let at = self.clauses.len() as u32;
        self.is_refuted |= clause.is_empty();
        clause.iter().for_each(|&lit| self.holders[lit].push(at));
        self.signatures
            .push(clause.iter().fold(0, |bits, lit| bits | 1 << (lit.var().index() % 64)));
        self.touch(&clause);
        self.clauses.push(clause);
        self.fresh.push(at);
    }

    fn remove(&mut self, at: u32) -> Vec<Lit> {
        let clause = std::mem::take(&mut self.clauses[at as usize]);
        self.signatures[at as usize] = 0;
        self.touch(&clause);
        clause
    }

    fn touch(&mut self, clause: &[Lit]) {
        self.work += 40 + 15 * clause.len() as Work;
        for lit in clause {
            if !std::mem::replace(&mut self.is_touched[lit.var()], true) {
                self.touched.push_back(lit.var());
            }
        }
    }

    fn subsume_with(&mut self, own: u32) {
        let count = |lit: &&Lit| self.holders[**lit].len() + self.holders[!**lit].len();
        let clause = &self.clauses[own as usize];
        let Some(rarest) = clause.iter().min_by_key(count) else { return };
        self.work += 30;
        if count(&rarest) > MOST_HOLDERS && clause.len() > 1 {
            return;
        }
        self.work += 2 * count(&rarest) as Work;
        let signature = self.signatures[own as usize];
        let others = self.holders[*rarest].iter().chain(&self.holders[!*rarest]);
        let others =
            others.filter(|&&at| at != own && signature & !self.signatures[at as usize] == 0);
        let mut found = Vec::new();
        for &at in others {
            self.work += 30;
            let other = &self.clauses[at as usize];
            let mut missing = clause.iter().filter(|lit| other.binary_search(lit).is_err());
            match missing.next() {
                None => found.push((at, None)),
                Some(&lit) if other.binary_search(&!lit).is_ok() && missing.next().is_none() => {
                    found.push((at, Some(!lit)))
                }
                Some(_) => {}
            }
        }
        for (at, needless) in found {
            let mut shorter = self.remove(at);
            if needless.is_some() {
                shorter.retain(|&lit| Some(lit) != needless);
                self.add(shorter);
            }
        }
    }

    fn try_to_eliminate(&mut self, var: Var, role: Role, allowance: Allowance) {
        for lit in [var.positive(), var.negative()] {
            self.work += 20 + self.holders[lit].len() as Work;
            self.holders[lit].retain(|&at| self.signatures[at as usize] != 0);
        }
        let (positive, negative) = (&self.holders[var.positive()], &self.holders[var.negative()]);
        if positive.len() * negative.len() > MOST_PAIRS {
            return;
        }
        let (split, all) = (positive.len(), [&positive[..], &negative[..]].concat());
        let clauses: Vec<&[Lit]> = all.iter().map(|&at| &self.clauses[at as usize][..]).collect();
        // Two clauses outside a gate resolve to nothing that the others do not imply.
        let is_gate = self.finder.defines(var, &clauses);
        let mut is_needed = vec![!is_gate; all.len()];
        self.finder.gate.iter().for_each(|&at| is_needed[at] = true);
        let most = all.len() + if role == Role::Hidden { allowance.growth } else { 0 };
        let (mut resolvents, mut lits) = (Vec::new(), Vec::new());
        let pairs =
            (0..split).flat_map(|first| (split..all.len()).map(move |second| (first, second)));
        let is_cheap = pairs.filter(|&(first, second)| is_needed[first] || is_needed[second]).all(
            |(first, second)| {
                lits.clear();
                lits.extend(
                    clauses[first].iter().chain(clauses[second]).filter(|lit| lit.var() != var),
                );
                self.work += 20 + 8 * lits.len() as Work;
                let longest =
                    LONGEST_RESOLVENT.max(clauses[first].len()).max(clauses[second].len());
                !normalise(&mut lits) || {
                    resolvents.push(lits.clone());
                    resolvents.len() <= most && lits.len() <= longest
                }
            },
        );
        if is_cheap && (role == Role::Hidden || neighbours(&resolvents) <= allowance.neighbours) {
            all.iter().for_each(|&at| _ = self.remove(at));
            resolvents.into_iter().for_each(|resolvent| self.add(resolvent));
        } else if role == Role::Hidden {
            let clash = |first: &[Lit], second: &[Lit]| {
                first.iter().any(|&lit| lit.var() != var && second.binary_search(&!lit).is_ok())
            };
            let is_blocked = |&at: &usize| {
                let opposite = if at < split { &clauses[split..] } else { &clauses[..split] };
                opposite.iter().all(|other| clash(clauses[at], other))
            };
            self.work += 40 * all.len() as Work;
            let blocked: Vec<usize> = (0..all.len()).filter(is_blocked).collect();
            blocked.into_iter().for_each(|at| _ = self.remove(all[at]));
        }
    }
}

fn neighbours(clauses: &[Vec<Lit>]) -> usize {
    let mut vars: Vec<Var> = clauses.iter().flatten().map(|lit| lit.var()).collect();
    vars.sort_unstable();
    vars.dedup();
    vars.len()
}
