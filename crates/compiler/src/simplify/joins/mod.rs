//! Narrows the rules that joins ground to, for the engines whose cost is the width.
//!
//! The other engines keep the rules as they are. The functions of the new atoms can be far larger than
//! those of the old, so these passes are no part of [`simplify`](super::simplify).

mod cuts;
mod products;
mod subsumed;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

use stablec_core::{Lit, Var};

use super::duplicates;
use super::rewrite::Term;
use super::tables::TableValues;
use crate::problem::Problem;
use crate::race::{Meter, Work};
use crate::tuning::joins::{PASS, PASSES};

/// A problem in which the variables have the same values. Those that it adds are hidden, and linear
/// recursion stays linear.
pub(crate) async fn factorised<'p>(whole: &'p Problem, meter: &Meter) -> Cow<'p, Problem> {
    let mut problem = Cow::Borrowed(whole);
    for _ in 0..PASSES {
        let protected = TableValues::of(&problem);
        let next = subsumed::remove(&problem, &protected)
            .or_else(|| merge_names(&problem, whole.program.var_count(), &protected))
            .or_else(|| products::name(&problem, &protected, meter));
        let Some(next) = next else { break };
        problem = Cow::Owned(next);
        meter.pay(PASS * problem.size() as Work).await;
    }
    problem
}

/// Replaces each atom from `first` on by an earlier one with the same rules, as different passes may
/// name the same parts. `None` if there is no such pair.
fn merge_names(problem: &Problem, first: usize, protected: &TableValues<'_>) -> Option<Problem> {
    let program = &problem.program;
    (first < program.var_count()).then_some(())?;
    let twins = duplicates::find(problem, protected);
    let twin = |var: Var| match twins.0[var] {
        Term::Lit(twin) if var.index() >= first => twin.var(),
        _ => var,
    };
    program.rules().find(|rule| twin(rule.head) != rule.head)?;
    let mut draft = problem.draft();
    program.clauses().iter().for_each(|clause| draft.add_clause(clause.iter().copied()));
    let rename = |lit: &Lit| twin(lit.var()).lit(lit.is_positive());
    for rule in program.rules().filter(|rule| twin(rule.head) == rule.head) {
        draft.add_rule(rule.head, rule.body.iter().map(rename));
    }
    Some(problem.with_program(draft.finish()))
}
