//! The atoms that the passes leave alone, as they are the values of one many-valued variable.
//!
//! Replacing one of them by its definition would hide that it excludes the others, unless they merely
//! rename the outcomes of a group.

use std::sync::OnceLock;

use stablec_core::Var;

use crate::maps::VarMap;
use crate::problem::{Domains, Problem};

/// Finding them costs more than any pass, so it waits until a pass has an atom to replace.
pub(super) struct TableValues<'p> {
    problem: &'p Problem,
    found: OnceLock<VarMap<bool>>,
}

impl<'p> TableValues<'p> {
    pub(super) fn of(problem: &'p Problem) -> Self {
        Self { problem, found: OnceLock::new() }
    }

    pub(super) fn contains(&self, atom: Var) -> bool {
        !self.problem.program.groups().is_empty() && self.found.get_or_init(|| self.find())[atom]
    }

    fn find(&self) -> VarMap<bool> {
        let problem = self.problem;
        let renames = |&var: &Var| matches!(problem.only_body(var), Some([lit]) if problem.group_of[lit.var()].is_some());
        let mut values = VarMap::new(problem.program.var_count(), false);
        for members in Domains::new(problem, true).members.iter() {
            if members.len() > 1 && !members.iter().all(renames) {
                members.iter().for_each(|&var| values[var] = true);
            }
        }
        values
    }
}
