//! Rewrites a problem into a smaller one with the same circuit models.

mod constants;
mod duplicates;
mod equivalences;
mod forget;
mod outcomes;
mod rewrite;
mod twins;
mod unfold;

use stablec_core::Var;

use self::rewrite::{Substitution, rewrite};
use crate::maps::VarMap;
use crate::problem::{Domains, Problem};
use crate::race::{Meter, Work};
use crate::sat::vivify;
use crate::tuning::simplify::{PASS, PASSES, VISITS_PER_LITERAL};

pub(crate) async fn simplify(mut problem: Problem, meter: &Meter) -> Problem {
    // These passes cost the most, and so get only so many turns.
    let (mut mergers, mut vivifications) = (0..1, 0..2);
    for _ in 0..PASSES {
        meter.pay(PASS * problem.size() as Work).await;
        let next = rewrite(&problem, &constants::find(&problem)).or_else(|| {
            let protected = table_values(&problem);
            // Nothing is irrelevant any more, so only a substitution can make a difference.
            let apply =
                |found: Substitution| (!found.is_identity()).then(|| rewrite(&problem, &found))?;
            (mergers.next().and_then(|_| apply(duplicates::find(&problem, &protected))))
                .or_else(|| apply(equivalences::find(&problem, &protected)))
                .or_else(|| outcomes::merge(&problem))
                .or_else(|| twins::bypass(&problem))
                .or_else(|| unfold::unfold(&problem, &protected))
                .or_else(|| forget::forget(&problem))
                .or_else(|| vivifications.next().and_then(|_| vivified(&problem)))
        });
        let Some(next) = next else { break };
        problem = next;
    }
    problem
}

/// The clauses stay equivalent as a set, so the rules need not be looked at.
fn vivified(problem: &Problem) -> Option<Problem> {
    problem.has_constraints().then_some(())?;
    let clauses = problem.program.clauses();
    let budget = VISITS_PER_LITERAL * clauses.items().len() as u64;
    Some(problem.with_clauses(vivify(problem.program.var_count(), clauses, budget).0?.iter()))
}

/// The atoms that are values of one many-valued variable. Replacing one of them by its definition
/// would hide that it excludes the others, unless they merely rename the outcomes of a group.
fn table_values(problem: &Problem) -> VarMap<bool> {
    let program = &problem.program;
    let mut protected = VarMap::new(program.var_count(), false);
    if program.groups().is_empty() {
        return protected;
    }
    let domains = Domains::new(problem, true);
    let renames = |&var: &Var| matches!(problem.only_body(var), Some([lit]) if problem.group_of[lit.var()].is_some());
    for members in
        domains.members.iter().filter(|members| members.len() > 1 && !members.iter().all(renames))
    {
        members.iter().for_each(|&var| protected[var] = true);
    }
    protected
}
