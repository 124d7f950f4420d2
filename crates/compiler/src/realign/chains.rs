//! Gathers again, step by step, what simplifying has spread over the steps of a computation.
//!
//! "At least five" becomes a rule for each step that may add the fifth, and "at most five" a clause for each
//! that may add a sixth. Each of these depends on the order of the steps, and so does nearly any set of
//! them. Only those up to some step together do not, and have a small diagram in any order.

use rustc_hash::FxHashMap;
use stablec_core::{Lit, Var, VarKind};

use super::computations::Computations;
use crate::problem::{Draft, Problem};

/// The problem with each member's rules in a chain, and with one clause on each computation, which says
/// that none of the old ones fails. A clause on several computations stays, so as not to merge them.
pub(super) fn in_chains(problem: &Problem, found: &Computations) -> Problem {
    let (program, mut draft) = (&problem.program, problem.draft());
    for atom in program.vars() {
        match found.is_member[atom] {
            true => add_chain(&mut draft, atom, problem.bodies(atom).collect(), found),
            false => {
                problem.bodies(atom).for_each(|body| draft.add_rule(atom, body.iter().copied()))
            }
        }
    }
    let mut failures: FxHashMap<usize, Vec<Vec<Lit>>> = FxHashMap::default();
    for clause in program.clauses().iter() {
        let members = clause.iter().filter(|lit| found.is_member[lit.var()]);
        let mut sets = members.map(|lit| found.sets[lit.var().index()]);
        match sets.next().filter(|&set| sets.all(|other| other == set)) {
            Some(set) => {
                failures.entry(set).or_default().push(clause.iter().map(|&lit| !lit).collect())
            }
            None => draft.add_clause(clause.iter().copied()),
        }
    }
    for bodies in failures.values() {
        let fails = draft.program.add_var(VarKind::Founded);
        add_chain(&mut draft, fails, bodies.iter().map(Vec::as_slice).collect(), found);
        draft.add_clause([fails.negative()]);
    }
    problem.with_program(draft.finish())
}

/// Derives an atom from these bodies, through a new atom for those up to each step but the last two.
fn add_chain(draft: &mut Draft, atom: Var, mut bodies: Vec<&[Lit]>, found: &Computations) {
    let step = |body: &[Lit]| body.iter().map(|lit| found.steps[lit.var()]).max();
    bodies.sort_by_key(|body| std::cmp::Reverse(step(body)));
    let mut head = atom;
    for (at, of_step) in bodies.chunk_by(|a, b| step(a) == step(b)).enumerate() {
        if at > 1 {
            let earlier = draft.program.add_var(VarKind::Founded);
            draft.add_rule(std::mem::replace(&mut head, earlier), [earlier.positive()]);
        }
        of_step.iter().for_each(|body| draft.add_rule(head, body.iter().copied()));
    }
}
