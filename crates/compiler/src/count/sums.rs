//! Enumerates the models of a program with its sums as they were written, beside the usual way.
//!
//! Simplifying takes the rules of a sum apart, so this starts from the problem as it was given.

use stablec_core::{Sum, Var, VarKind};

use crate::cnf::Formula;
use crate::engines::enumerate::{self, Stamina};
use crate::maps::VarMap;
use crate::problem::{Draft, Problem, Tally, Weights};
use crate::race::{Meter, Obstacle, Work};
use crate::sat::Sums;
use crate::tuning::count::TRANSLATION;

/// The sums that say no more than their completion does: those on no loop.
pub(super) fn plain_sums<'s>(problem: &Problem, sums: &'s [Sum]) -> Vec<&'s Sum> {
    sums.iter().filter(|sum| problem.dependencies.loop_of[sum.head].is_none()).collect()
}

/// `sums` are plain, and `weights` are over the outputs.
pub(super) async fn enumerate_with_sums(
    problem: &Problem,
    sums: &[&Sum],
    weights: &Weights,
    stamina: Stamina,
    meter: Meter,
) -> Result<Tally, Obstacle> {
    let problem = without_their_rules(problem, sums);
    meter.pay(TRANSLATION * problem.size() as Work).await;
    let (formula, mut propagators) = Formula::of(&problem, weights);
    propagators.sums = Some(Box::new(Sums::new(sums.iter().copied(), formula.var_count)));
    enumerate::count(&formula, propagators, stamina, &meter).await
}

/// The heads of the sums become choices. An atom that only their rules read has none left, and so is false.
fn without_their_rules(problem: &Problem, sums: &[&Sum]) -> Problem {
    let (program, mut draft) = (&problem.program, Draft::default());
    let mut is_head = VarMap::new(program.var_count(), false);
    sums.iter().for_each(|sum| is_head[sum.head] = true);
    for var in program.vars() {
        draft.program.add_var(if is_head[var] { VarKind::Standard } else { program.kind(var) });
    }
    program.groups().iter().for_each(|group| draft.program.add_group(group.iter().copied()));
    draft.add_clauses_of(program);

    let terms = sums.iter().flat_map(|sum| &sum.terms).map(|(lit, _)| lit);
    let read = terms.chain(program.clauses().items()).map(|lit| lit.var());
    let mut pending: Vec<Var> =
        read.chain(program.vars().filter(|&var| problem.is_goal(var))).collect();
    let mut is_done = is_head;
    while let Some(var) = pending.pop() {
        if !std::mem::replace(&mut is_done[var], true) {
            problem.bodies(var).for_each(|body| draft.add_rule(var, body.iter().copied()));
            pending.extend(problem.bodies(var).flatten().map(|lit| lit.var()));
        }
    }
    problem.with_program(draft.finish())
}
