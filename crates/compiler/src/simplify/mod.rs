//! Rewrites a problem into a smaller one with the same circuit models.

mod constants;
mod duplicates;
mod equivalences;
mod forget;
mod joins;
mod outcomes;
mod rewrite;
mod tables;
mod twins;
mod unfold;

pub(crate) use self::joins::factorised;
use self::rewrite::{Substitution, rewrite};
use self::tables::TableValues;
use crate::problem::Problem;
use crate::race::{Meter, Work};
use crate::sat::vivify;
use crate::tuning::simplify::{PASS, PASSES, VISITS_PER_LITERAL};

pub(crate) async fn simplify(mut problem: Problem, meter: &Meter) -> Problem {
    // These passes cost the most, and so get only so many turns.
    let (mut mergers, mut vivifications) = (0..1, 0..2);
    for _ in 0..PASSES {
        meter.pay(PASS * problem.size() as Work).await;
        let next = rewrite(&problem, &constants::find(&problem)).or_else(|| {
            let protected = TableValues::of(&problem);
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
