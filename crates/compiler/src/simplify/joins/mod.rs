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

use stablec_core::Var;

use super::duplicates;
use super::rewrite::Term;
use super::tables::TableValues;
use crate::problem::Problem;
use crate::race::{Meter, Work};
use crate::tuning::joins::{PASS, PASSES};

/// A problem in which the variables have the same values. Those that it adds are hidden, and linear
/// recursion stays linear.
pub(crate) async fn factorised<'p>(
    mut problem: Cow<'p, Problem>,
    meter: &Meter,
) -> Cow<'p, Problem> {
    let first_name = problem.program.var_count();
    for _ in 0..PASSES {
        let protected = TableValues::of(&problem);
        let mut next = subsumed::remove(&problem, &protected)
            .or_else(|| merge_names(&problem, first_name, &protected));
        if next.is_none() {
            next = products::name(&problem, &protected, meter).await;
        }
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
    let mut twins = duplicates::find(problem, protected);
    let itself = |var: Var| Term::Lit(var.positive());
    program.vars().take(first).for_each(|var| twins.0[var] = itself(var));
    program.rules().find(|rule| twins.0[rule.head] != itself(rule.head))?;
    Some(problem.with_program(twins.apply_to(problem, problem.draft())))
}
