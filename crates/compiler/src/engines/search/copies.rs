//! Copy variables: a founded variable's copy is true once the variable is *justified*, that is,
//! derived by a rule whose body is true and whose recursive atoms are justified in turn.
//!
//! Copies occur in no clause, so nothing is learnt about them. A learnt clause could otherwise make
//! a copy true because it is true in every model, which is not the same as being justified now.

use stablec_core::{Lists, Lit, Var};

use crate::maps::VarMap;
use crate::problem::Problem;
use crate::sat::{Reason, Trail};

/// A literal of a rule's body.
#[derive(Clone, Copy)]
pub(crate) struct Premise {
    pub lit: Lit,
    /// What must be true for the rule to be rid of it: its copy if it is recursive, else itself.
    pub proof: Lit,
}

pub(crate) struct Copies {
    /// The copy of each founded variable. A standard variable is its own.
    copy: VarMap<Lit>,
    pub heads: Vec<Var>,
    pub premises: Lists<Premise>,
    /// For each literal, the rules that have it as a proof.
    waiting: Lists<u32>,
    /// The solver's variables without the copies, and with them.
    first: usize,
    pub var_count: usize,
}

impl Copies {
    /// The copies are numbered from `first`.
    pub(crate) fn new(problem: &Problem, first: usize) -> Self {
        let program = &problem.program;
        let mut var_count = first;
        let mut copy: VarMap<Lit> = program.vars().map(Var::positive).collect();
        for var in program.vars().filter(|&var| problem.is_founded(var)) {
            copy[var] = Var::from_index(var_count).positive();
            var_count += 1;
        }
        let premise = |head, lit: Lit| {
            let recursive = problem.dependencies.is_recursive(head, lit);
            Premise { lit, proof: if recursive { copy[lit.var()] } else { lit } }
        };
        let premises: Lists<Premise> = program
            .rules()
            .map(|rule| rule.body.iter().map(move |&lit| premise(rule.head, lit)))
            .collect();
        let uses = premises.iter().enumerate().flat_map(|(rule, premises)| {
            premises.iter().map(move |premise| (premise.proof.code(), rule as u32))
        });
        let waiting = Lists::grouped(2 * var_count, uses);
        let heads = program.rules().map(|rule| rule.head).collect();
        Self { copy, heads, premises, waiting, first, var_count }
    }

    pub(crate) fn is_copy(&self, var: Var) -> bool {
        var.index() >= self.first
    }

    /// Whether the variable is true, and justified if it is founded.
    #[inline]
    pub(crate) fn is_justified(&self, var: Var, trail: &Trail) -> bool {
        trail.is_true(self.copy[var])
    }

    pub(crate) fn justify_facts(&self, trail: &mut Trail) {
        (0..self.heads.len()).for_each(|rule| self.fire(rule, trail));
    }

    /// Draws the consequences of `lit` having become true.
    #[inline]
    pub(crate) fn propagate(&self, lit: Lit, trail: &mut Trail) {
        self.waiting[lit.code()].iter().for_each(|&rule| self.fire(rule as usize, trail));
    }

    #[inline]
    fn fire(&self, rule: usize, trail: &mut Trail) {
        let copy = self.copy[self.heads[rule]];
        if !trail.is_true(copy)
            && self.premises[rule].iter().all(|premise| trail.is_true(premise.proof))
        {
            trail.assign(copy, Reason::None);
        }
    }
}
