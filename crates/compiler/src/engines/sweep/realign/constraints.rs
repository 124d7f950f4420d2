//! Makes the clauses on a computation a part of it.
//!
//! Simplifying "at most five" leaves a clause for each step, which says that it does not add a sixth. These
//! depend on the order of the steps, and only their conjunction does not.

use stablec_core::{Lit, VarKind};

use super::computations::Computations;
use crate::problem::Problem;

/// The problem with one clause for each computation, on a chain of new atoms that say whether one of its
/// old clauses so far fails. A clause on several computations stays, so as not to merge them.
pub(super) fn with_one_clause_each(problem: &Problem, found: &Computations) -> Option<Problem> {
    let (mut own, mut others) = (Vec::new(), Vec::new());
    for clause in problem.program.clauses().iter() {
        let members = clause.iter().map(|lit| lit.var()).filter(|&var| found.is_member[var]);
        match members.clone().map(|var| (found.sets[var.index()], found.steps[var])).max() {
            Some((set, step)) if members.clone().all(|var| found.sets[var.index()] == set) => {
                own.push((set, step, clause));
            }
            _ => others.push(clause),
        }
    }
    (!own.is_empty()).then_some(())?;
    own.sort_by_key(|&(set, step, _)| (set, step));

    let mut draft = problem.draft();
    problem.program.rules().for_each(|rule| draft.add_rule(rule.head, rule.body.iter().copied()));
    others.into_iter().for_each(|clause| draft.add_clause(clause.iter().copied()));
    for of_one in own.chunk_by(|a, b| a.0 == b.0) {
        let mut so_far: Option<Lit> = None;
        for of_step in of_one.chunk_by(|a, b| a.1 == b.1) {
            let fails = draft.program.add_var(VarKind::Founded);
            so_far
                .replace(fails.positive())
                .into_iter()
                .for_each(|lit| draft.add_rule(fails, [lit]));
            for (_, _, clause) in of_step {
                draft.add_rule(fails, clause.iter().map(|&lit| !lit));
            }
        }
        draft.add_clause(so_far.map(|fails| !fails));
    }
    Some(problem.with_program(draft.finish()))
}
