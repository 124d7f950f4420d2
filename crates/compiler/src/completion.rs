//! Works out the rest of a stable model from the variables that determine it.

use stablec_core::{Lists, Lit, Program, Var};

use crate::Task;
use crate::maps::VarMap;
use crate::problem::{Problem, RuleId};

/// Derives the atoms of a program that no circuit of it has to hold. No part of the stable interface.
#[doc(hidden)]
pub struct Completion {
    problem: Problem,
    /// The atoms to derive, by stratum.
    strata: Lists<Var>,
    /// For each atom, the rules of its own stratum that wait for it.
    readers: Lists<RuleId>,
    is_derived: VarMap<bool>,
}

impl Completion {
    /// For the models of this program.
    pub fn new(program: &Program) -> Self {
        let problem = Problem::from_task(program, &Task::default()).0;
        let is_derived: VarMap<bool> = program.vars().map(|var| problem.is_hidden(var)).collect();
        let derived = |stratum: &[Var]| {
            Vec::from_iter(stratum.iter().copied().filter(|&var| is_derived[var]))
        };
        let strata =
            problem.strata().iter().map(derived).filter(|atoms| !atoms.is_empty()).collect();
        let stratum = &problem.dependencies.stratum;
        let reads =
            (0..).map(RuleId::from_index).zip(problem.program.rules()).flat_map(|(at, rule)| {
                let inside =
                    rule.body.iter().filter(move |lit| stratum[lit.var()] == stratum[rule.head]);
                inside.map(move |lit| (lit.var().index(), at))
            });
        let readers = Lists::grouped(program.var_count(), reads);
        Self { problem, strata, readers, is_derived }
    }

    /// Fills in the hidden atoms. `values` has an entry for each variable, and must come with a stable
    /// model's values for the standard variables and for the atoms on cycles through negation.
    pub fn complete(&self, values: &mut [bool]) {
        // The least model of each stratum in turn. A rule is tried again when an atom of its body turns true.
        let mut pending: Vec<RuleId> = Vec::new();
        for stratum in self.strata.iter() {
            for atom in stratum {
                values[atom.index()] = false;
                pending.extend(self.problem.rules_of(*atom));
            }
            while let Some(next) = pending.pop() {
                let rule = self.problem.rule(next);
                let holds = |lit: &Lit| values[lit.var().index()] == lit.is_positive();
                if self.is_derived[rule.head]
                    && !values[rule.head.index()]
                    && rule.body.iter().all(holds)
                {
                    values[rule.head.index()] = true;
                    pending.extend(&self.readers[rule.head.index()]);
                }
            }
        }
    }
}
