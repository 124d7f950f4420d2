//! Takes an atom off its loop if it only repeats a choice.
//!
//! A choice rule on a loop, `{ next(X,Y) } :- at(X)`, comes as the rule `next :- at, twin`, with
//! clauses that keep the atom and its *twin* equal. A loop through such atoms has one for each edge
//! of a graph. With their rules unfolded into the loop, it has only one for each node.

use rustc_hash::FxHashSet;
use stablec_core::{Lit, Var};

use crate::maps::VarMap;
use crate::problem::Problem;
use crate::tuning::simplify::LONGEST_BODY;

/// `None` if there is no such atom. Each that there is becomes an alias of its twin.
pub(crate) fn bypass(problem: &Problem) -> Option<Problem> {
    let (program, dependencies) = (&problem.program, &problem.dependencies);
    (problem.has_loops() && problem.has_constraints()).then_some(())?;
    let binary: FxHashSet<&[Lit]> =
        program.clauses().iter().filter(|clause| clause.len() == 2).collect();
    let implies = |from: Lit, to: Lit| binary.contains(&[to.min(!from), to.max(!from)][..]);
    let twin_of = |atom: Var| {
        dependencies.loop_of[atom].filter(|_| problem.bodies(atom).len() == 1)?;
        let body = problem.bodies(atom).next().filter(|body| body.len() <= LONGEST_BODY)?;
        let is_equal = |&lit: &Lit| implies(atom.positive(), lit) && implies(lit, atom.positive());
        body.iter().copied().filter(|lit| !problem.is_founded(lit.var())).find(is_equal)
    };
    let candidates: VarMap<Option<Lit>> = program.vars().map(twin_of).collect();
    // A rule is unfolded as it stands, so none of its own atoms may be.
    let stands =
        |&atom: &Var| problem.bodies(atom).flatten().all(|lit| candidates[lit.var()].is_none());
    let twins: VarMap<Option<Lit>> =
        program.vars().map(|atom| candidates[atom].filter(|_| stands(&atom))).collect();
    program.vars().find_map(|atom| twins[atom])?;

    let mut draft = problem.draft();
    draft.add_clauses_of(program);
    for rule in program.rules() {
        if let Some(twin) = twins[rule.head] {
            draft.add_rule(rule.head, [twin]);
            rule.body.iter().for_each(|&lit| draft.add_clause([!twin, lit]));
            continue;
        }
        let is_unfolded =
            |lit: Lit| twins[lit.var()].is_some() && dependencies.is_recursive(rule.head, lit);
        let bodies = rule
            .body
            .iter()
            .filter(|&&lit| is_unfolded(lit))
            .flat_map(|lit| problem.bodies(lit.var()));
        let others = rule.body.iter().filter(|&&lit| !is_unfolded(lit));
        draft.add_rule(rule.head, others.chain(bodies.flatten()).copied());
    }
    Some(problem.with_program(draft.finish()))
}
