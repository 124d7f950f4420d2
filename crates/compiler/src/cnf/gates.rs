//! Reads a formula as a circuit with constraints on it, and drops the constraints that always hold.

use std::cmp::Reverse;
use std::collections::VecDeque;

use stablec_core::{Lists, Lit, Var};

use super::definitions::GateFinder;
use super::{Formula, Role};
use crate::maps::VarMap;
use crate::race::{Meter, Work};
use crate::sat::{Solver, Verdict};
use crate::tuning::cnf::{FRUITLESS_SHARE, GATE_SEARCH};

pub(super) struct Gates {
    /// Each is determined by those before it, and by counted variables that are not among them.
    pub outputs: Vec<Var>,
    /// For each clause, whether it helps to determine one.
    is_of_gate: Vec<bool>,
}

impl Formula {
    /// Goes forward through the gates. Where it gets no further, one more variable stays counted:
    /// first those that are the output of no gate. So a circuit is left with its inputs.
    pub(super) async fn gates(&self, meter: &Meter) -> Gates {
        let (occurrences, mut finder) = (self.occurrences(), GateFinder::new(self.var_count));
        let holders = |var: Var| occurrences.items_of(2 * var.index()..2 * var.index() + 2);
        let (mut clauses, mut is_output) = (Vec::new(), VarMap::new(self.var_count, false));
        for var in self.vars() {
            clauses.clear();
            clauses.extend(holders(var).iter().map(|&at| &self.clauses[at as usize]));
            is_output[var] = finder.defines(var, &clauses);
            meter.pay(std::mem::take(&mut finder.work)).await;
        }
        let mut seeds: Vec<Var> =
            self.vars().filter(|&var| self.roles[var] == Role::Counted).collect();
        seeds.sort_by_key(|&var| {
            (is_output[var], self.is_dispensable(var), Reverse(holders(var).len()))
        });

        // For each clause, how many of its variables are not known to be determined.
        let mut unknown: Vec<usize> = self.clauses.iter().map(<[Lit]>::len).collect();
        let mut is_known = VarMap::new(self.var_count, false);
        let mut is_queued = is_known.clone();
        let (mut seeds, mut queue, mut defined) = (seeds.into_iter(), VecDeque::new(), Vec::new());
        let mut is_of_gate = vec![false; self.clauses.len()];
        let budget = meter.spent() + GATE_SEARCH * self.size() as Work;
        loop {
            let var = if let Some(var) = queue.pop_front() {
                is_queued[var] = false;
                let ready = holders(var).iter().filter(|&&at| unknown[at as usize] == 1);
                clauses.clear();
                clauses.extend(ready.clone().map(|&at| &self.clauses[at as usize]));
                let is_defined = finder.defines(var, &clauses);
                meter.pay(std::mem::take(&mut finder.work) + 2 * holders(var).len() as Work).await;
                if !is_defined {
                    continue;
                }
                let ready: Vec<&u32> = ready.collect();
                finder.gate.iter().for_each(|&at| is_of_gate[*ready[at] as usize] = true);
                defined.push(var);
                var
            } else if let Some(seed) =
                seeds.find(|&seed| !is_known[seed]).filter(|_| meter.spent() < budget)
            {
                seed
            } else {
                break;
            };
            is_known[var] = true;
            for at in holders(var).iter().map(|&at| at as usize) {
                unknown[at] -= 1;
                if unknown[at] == 1
                    && let Some(last) =
                        self.clauses[at].iter().map(|lit| lit.var()).find(|&var| !is_known[var])
                    && is_output[last]
                    && !std::mem::replace(&mut is_queued[last], true)
                {
                    queue.push_back(last);
                }
            }
        }
        Gates { outputs: defined, is_of_gate }
    }

    /// A constraint that the gates imply only keeps them from being dropped. Encodings of a property
    /// that is true, or of two equal circuits, are full of these.
    pub(super) async fn drop_implied_constraints(&mut self, budget: Work, meter: &Meter) {
        let Gates { is_of_gate, .. } = self.gates(meter).await;
        let all = 0..self.clauses.len();
        let (of_gates, mut doubtful): (Vec<usize>, Vec<usize>) =
            all.partition(|&at| is_of_gate[at]);
        if of_gates.len() < doubtful.len() {
            return;
        }
        let of_gates: Lists<Lit> =
            of_gates.iter().map(|&at| self.clauses[at].iter().copied()).collect();
        let mut solver = Solver::new(self.var_count, &of_gates);
        solver.focus(self.vars());
        let (mut is_implied, mut last_find, mut paid) = (vec![false; self.clauses.len()], 0, 0);
        while let Some(at) = doubtful.pop() {
            let until = budget.min(last_find + budget / FRUITLESS_SHARE);
            let denial: Vec<Lit> = self.clauses[at].iter().map(|&lit| !lit).collect();
            match solver.search_under(&denial, until, &mut paid, meter).await {
                Verdict::Paused => break,
                Verdict::Refuted(_) => (is_implied[at], last_find) = (true, solver.work()),
                Verdict::Satisfied => {
                    meter.spend(5 * doubtful.len() as Work);
                    doubtful.retain(|&other| {
                        self.clauses[other].iter().any(|&lit| solver.trail.is_true(lit))
                    });
                }
            }
            solver.backtrack(0);
        }
        let kept = self.clauses.iter().zip(is_implied).filter(|(_, is_implied)| !is_implied);
        self.clauses = kept.map(|(clause, _)| clause.iter().copied()).collect();
    }
}
