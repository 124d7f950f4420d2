//! Finds variables that the counted ones determine, and so a small *independent support* to count
//! on (Lagniez, Lonca and Marquis 2016; Soos and Meel 2022).

use std::cmp::Reverse;

use stablec_core::{Lists, Lit, Var};

use super::{Formula, Role};
use crate::race::{Meter, Work};
use crate::sat::{Solver, Verdict};
use crate::tuning::cnf::PADOA_SHARE;

impl Formula {
    /// Whether it may stop being counted.
    pub(super) fn is_dispensable(&self, var: Var) -> bool {
        self.roles[var] == Role::Counted
            && self.weights[var.positive()] == self.weights[var.negative()]
    }

    /// Goes by the gates that it finds.
    pub(super) async fn define_by_gates(&mut self, meter: &Meter) {
        for var in self.gates(meter).await.outputs {
            if self.is_dispensable(var) || self.roles[var] == Role::Hidden {
                self.mark_defined(var);
            }
        }
    }

    /// By Padoa's theorem: a variable is determined by others unless two models agree on those and
    /// differ on it. The solver holds two copies of the formula, and a switch that ties each pair.
    pub(super) async fn define_by_search(&mut self, budget: Work, meter: &Meter) {
        let count = self.var_count;
        let twin = |var: Var| Var::from_index(count + var.index());
        let switch = |var: Var| Var::from_index(2 * count + var.index()).positive();
        let occurrences = self.occurrences();
        let degree = |var: Var| occurrences.items_of(2 * var.index()..2 * var.index() + 2).len();
        // They are tested from the end. A variable in few clauses is the cheapest to eliminate.
        let mut candidates: Vec<Var> =
            self.vars().filter(|&var| self.is_dispensable(var)).collect();
        candidates.sort_by_key(|&var| Reverse(degree(var)));
        let mut hidden: Vec<Var> =
            self.vars().filter(|&var| self.roles[var] == Role::Hidden).collect();
        hidden.sort_by_key(|&var| Reverse(degree(var)));
        if candidates.is_empty() && hidden.is_empty() {
            return;
        }

        let mut clauses: Lists<Lit> = self.clauses.clone();
        for clause in self.clauses.iter() {
            clauses.push(clause.iter().map(|lit| twin(lit.var()).lit(lit.is_positive())));
        }
        for var in self.vars() {
            for value in [false, true] {
                clauses.push([!switch(var), var.lit(value), twin(var).lit(!value)]);
            }
            if self.roles[var] == Role::Counted && !self.is_dispensable(var) {
                clauses.push([switch(var)]);
            }
        }
        let mut solver = Solver::new(3 * count, &clauses);
        solver.focus((0..2 * count).map(Var::from_index));
        if solver.settle().is_err()
            || candidates.iter().any(|&var| solver.assume(switch(var)).is_err())
        {
            return;
        }
        let mut paid = 0;
        // Tells whether it is determined, given the switches that are on.
        let mut test = async |solver: &mut Solver, var: Var| {
            let level = solver.trail.level();
            let until = solver.work() + budget / PADOA_SHARE;
            let is_refuted = solver.assume(var.positive()).is_err()
                || solver.assume(twin(var).negative()).is_err()
                || matches!(solver.search(level + 2, until), Verdict::Refuted(_));
            solver.backtrack(level);
            meter.pay(solver.work() - std::mem::replace(&mut paid, solver.work())).await;
            is_refuted
        };
        for var in hidden {
            if solver.work() < budget / 2 && solver.settle().is_ok() && test(&mut solver, var).await
            {
                self.mark_defined(var);
                // It is only tied for as long as all candidates are.
                if solver.assume(switch(var)).is_err() {
                    return;
                }
            }
        }
        while let Some(var) = candidates.pop().filter(|_| solver.work() < budget) {
            solver.backtrack(candidates.len() as u32);
            if solver.settle().is_err() {
                return;
            } else if test(&mut solver, var).await {
                self.mark_defined(var);
            } else {
                solver.add_unit(switch(var));
            }
        }
    }
}
