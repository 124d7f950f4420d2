//! Replaces an atom that is used just once by its definition, where that adds no rule.
//!
//! Grounders name each conjunction and disjunction. The names hide which rules are alike from the
//! cache, and widen loops.

use stablec_core::Var;

use super::tables::TableValues;
use crate::maps::VarMap;
use crate::problem::Problem;
use crate::tuning::simplify::{LONGEST_BODY, SHORTEST_JOIN};

/// `None` if there is nothing to unfold. The unfolded atoms remain, unused.
pub(super) fn unfold(problem: &Problem, protected: &TableValues<'_>) -> Option<Problem> {
    let program = &problem.program;
    let mut uses = VarMap::new(program.var_count(), 0u32);
    let lits = program.rules().flat_map(|rule| rule.body).chain(program.clauses().items());
    lits.for_each(|lit| uses[lit.var()] += 1);

    // An atom is not unfolded while its own rules change.
    let mut is_busy = VarMap::new(program.var_count(), false);
    let mut is_unfolded = is_busy.clone();
    let mut any = false;
    for rule in program.rules() {
        let fits = |atom: Var| match problem.bodies(atom).len() {
            1 => problem.bodies(atom).all(|body| body.len() + rule.body.len() <= LONGEST_BODY + 1),
            _ => rule.body.len() == 1 && !is_join(problem, atom),
        };
        let atom =
            rule.body.iter().filter(|lit| lit.is_positive()).map(|lit| lit.var()).find(|&atom| {
                let is_auxiliary = problem.is_founded(atom) && !problem.is_goal(atom);
                is_auxiliary
                    && uses[atom] == 1
                    && !is_busy[atom]
                    && fits(atom)
                    && !protected.contains(atom)
            });
        if let Some(atom) = atom.filter(|_| !is_unfolded[rule.head]) {
            (is_unfolded[atom], is_busy[rule.head], any) = (true, true, true);
        }
    }
    if !any {
        return None;
    }

    let mut draft = problem.draft();
    draft.add_clauses_of(program);
    for rule in program.rules().filter(|rule| !is_unfolded[rule.head]) {
        let rest = rule.body.iter().filter(|lit| !is_unfolded[lit.var()]);
        match rule.body.iter().find(|lit| is_unfolded[lit.var()]) {
            None => draft.add_rule(rule.head, rest.copied()),
            Some(lit) => problem
                .bodies(lit.var())
                .for_each(|body| draft.add_rule(rule.head, rest.clone().chain(body).copied())),
        }
    }
    Some(problem.with_program(draft.finish()))
}

/// Whether it may be an answer to a join. Its name then tells where the join starts, without which
/// the [products](super::joins) in its rules are harder to find.
fn is_join(problem: &Problem, atom: Var) -> bool {
    problem.dependencies.loop_of[atom].is_none()
        && problem.bodies(atom).any(|body| body.len() >= SHORTEST_JOIN)
}
