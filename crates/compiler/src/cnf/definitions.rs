//! Recovers gates of any kind: tells whether some clauses leave a variable at most one value.
//!
//! They do if they contradict each other once the variable is struck from them. That is a tiny SAT
//! problem, and its core is the gate (Fleury and Biere 2021).

use stablec_core::{Lit, Var};

use crate::maps::{LitMap, VarMap};
use crate::race::Work;
use crate::tuning::cnf::{GATE_VISITS, MOST_GATE_CLAUSES};

pub(super) struct GateFinder {
    /// After a success, the positions of the gate's clauses among those given.
    pub gate: Vec<usize>,
    pub work: Work,
    /// For a literal that stands beside the variable in a binary clause: the search and the clause.
    partners: LitMap<(u64, usize)>,
    /// For a variable: the search in which it got a bit, and the bit.
    bits: VarMap<(u64, u32)>,
    search: u64,
    /// The positive and the negative literals of each clause that fits, and its position.
    masks: Vec<([u64; 2], usize)>,
    is_used: Vec<bool>,
    visits_left: usize,
}

impl GateFinder {
    pub(super) fn new(var_count: usize) -> Self {
        Self {
            gate: Vec::new(),
            work: 0,
            partners: LitMap::new(var_count, (0, 0)),
            bits: VarMap::new(var_count, (0, 0)),
            search: 0,
            masks: Vec::new(),
            is_used: Vec::new(),
            visits_left: 0,
        }
    }

    /// Each of the clauses holds `var`. It may miss a large gate.
    pub(super) fn defines(&mut self, var: Var, clauses: &[&[Lit]]) -> bool {
        self.gate.clear();
        self.work += 30 + 20 * clauses.len() as Work;
        self.is_conjunction(var.positive(), clauses)
            || self.is_conjunction(var.negative(), clauses)
            || clauses.len() <= MOST_GATE_CLAUSES && self.is_table(var, clauses)
    }

    fn is_conjunction(&mut self, output: Lit, clauses: &[&[Lit]]) -> bool {
        self.search += 1;
        for (at, clause) in clauses.iter().enumerate() {
            if let [first, second] = **clause
                && (first == !output || second == !output)
            {
                self.partners[if first == !output { second } else { first }] = (self.search, at);
            }
        }
        let is_input = |&lit: &Lit| lit == output || self.partners[!lit].0 == self.search;
        let Some(at) = clauses.iter().position(|clause| clause.iter().all(is_input)) else {
            return false;
        };
        let inputs = clauses[at].iter().filter(|&&lit| lit != output);
        self.gate.extend(inputs.map(|&lit| self.partners[!lit].1).chain([at]));
        true
    }

    fn is_table(&mut self, var: Var, clauses: &[&[Lit]]) -> bool {
        self.search += 1;
        self.masks.clear();
        let mut used_bits = 0;
        for (at, clause) in clauses.iter().enumerate() {
            if used_bits + clause.len() as u32 > u64::BITS {
                continue;
            }
            let mut signs = [0; 2];
            for lit in clause.iter().filter(|lit| lit.var() != var) {
                if self.bits[lit.var()].0 != self.search {
                    self.bits[lit.var()] = (self.search, used_bits);
                    used_bits += 1;
                }
                signs[usize::from(!lit.is_positive())] |= 1 << self.bits[lit.var()].1;
            }
            self.masks.push((signs, at));
        }
        // A clause with a pure literal is in no core.
        loop {
            let occurs =
                |sign: usize| self.masks.iter().fold(0, |all, (signs, _)| all | signs[sign]);
            let pure = occurs(0) ^ occurs(1);
            self.work += 4 * self.masks.len() as Work;
            if pure == 0 {
                break;
            }
            self.masks.retain(|(signs, _)| (signs[0] | signs[1]) & pure == 0);
        }
        self.is_used.clear();
        self.is_used.resize(self.masks.len(), false);
        self.visits_left = GATE_VISITS;
        let is_refuted = self.refutes([0, 0]);
        self.work += 2 * (GATE_VISITS - self.visits_left) as Work;
        let used = self.masks.iter().zip(&self.is_used).filter(|(_, is_used)| **is_used);
        self.gate.extend(used.map(|((_, at), _)| *at));
        is_refuted
    }

    /// `values` are the true and the false variables. The recursion is as deep as a word has bits.
    fn refutes(&mut self, values: [u64; 2]) -> bool {
        let Some(left) = self.visits_left.checked_sub(self.masks.len()) else { return false };
        self.visits_left = left;
        let unsatisfied = self.masks.iter().map(|(signs, _)| signs).enumerate();
        let unsatisfied =
            unsatisfied.filter(|(_, signs)| signs[0] & values[0] | signs[1] & values[1] == 0);
        let open =
            unsatisfied.map(|(at, signs)| (at, (signs[0] | signs[1]) & !(values[0] | values[1])));
        let Some((at, open)) = open.min_by_key(|(_, open)| open.count_ones()) else { return false };
        if open == 0 {
            self.is_used[at] = true;
            return true;
        }
        let bit = 1 << open.trailing_zeros();
        self.refutes([values[0] | bit, values[1]]) && self.refutes([values[0], values[1] | bit])
    }
}
