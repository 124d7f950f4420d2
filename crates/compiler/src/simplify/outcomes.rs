//! Makes one rule of those that differ only in the outcome of a group, if they have nearly all of it.
//!
//! `miss(X) :- colour(Y), X \= Y` grounds to a rule for each colour but one. As `miss(X) :- not
//! colour(X)` it is smaller by that factor, and lets evidence on its head reach the choice.

use rustc_hash::{FxHashMap, FxHashSet};
use stablec_core::{Lit, Var};

use crate::problem::Problem;
use crate::tuning::simplify::{LEAST_MERGED, MOST_EXCEPTIONS};

/// `None` if there are no such rules.
pub(crate) fn merge(problem: &Problem) -> Option<Problem> {
    let program = &problem.program;
    program.groups().iter().find(|group| group.len() >= LEAST_MERGED)?;
    let mut merged: Vec<(Var, Vec<Lit>)> = Vec::new();
    let mut is_replaced = vec![false; program.rules().len()];
    for head in program
        .vars()
        .filter(|&head| problem.bodies(head).len() >= LEAST_MERGED && may_merge(problem, head))
    {
        // For a group and the rest of a body: the rules, each with its outcome.
        let mut alike: FxHashMap<(Var, Vec<Lit>), Vec<_>> = FxHashMap::default();
        for rule in problem.rules_of(head) {
            let body = problem.rule(rule).body;
            for outcome in outcomes(problem, body) {
                let rest = body.iter().copied().filter(|lit| lit.var() != outcome).collect();
                alike.entry((problem.unit(outcome), rest)).or_default().push((rule, outcome));
            }
        }
        for ((unit, mut body), rules) in alike {
            let group = problem.group(unit);
            if rules.len() >= LEAST_MERGED && rules.len() + MOST_EXCEPTIONS >= group.len() {
                let covered: FxHashSet<Var> = rules.iter().map(|&(_, outcome)| outcome).collect();
                body.extend(
                    group
                        .iter()
                        .filter(|outcome| !covered.contains(outcome))
                        .map(|outcome| outcome.negative()),
                );
                rules.iter().for_each(|&(rule, _)| is_replaced[rule.index()] = true);
                merged.push((head, body));
            }
        }
    }
    (!merged.is_empty()).then(|| {
        let mut draft = problem.without(&is_replaced);
        merged.into_iter().for_each(|(head, body)| draft.add_rule(head, body));
        problem.with_program(draft.finish())
    })
}

/// The outcomes of large groups that a body asks for.
fn outcomes(problem: &Problem, body: &[Lit]) -> impl Iterator<Item = Var> {
    let positive = body.iter().filter(|lit| lit.is_positive()).map(|lit| lit.var());
    positive.filter(|&var| problem.group(var).len() >= LEAST_MERGED)
}

/// A quick test, which spares the sums and tables that make up most large programs: enough of the head's
/// rules seem to be equal but for outcomes.
fn may_merge(problem: &Problem, head: Var) -> bool {
    let is_other = |lit: &&Lit| problem.group(lit.var()).len() < LEAST_MERGED;
    let mut rests: Vec<u64> =
        (problem.bodies(head).filter(|body| outcomes(problem, body).next().is_some()))
            .map(|body| {
                body.iter().filter(is_other).fold(0, |sum: u64, lit| {
                    sum.wrapping_mul(0x9e37_79b9).wrapping_add(lit.code() as u64)
                })
            })
            .collect();
    rests.sort_unstable();
    rests.chunk_by(u64::eq).any(|alike| alike.len() >= LEAST_MERGED)
}
