//! Takes a small loop whose recursion is not linear out of the way, by spelling out its rounds.
//!
//! A loop of `n` atoms is complete after `n` rounds of its rules. Each round but the last gets copies
//! of the atoms, derived from those of the round before, so no loop is left.

use rustc_hash::{FxHashMap, FxHashSet};
use stablec_core::{Lit, Var, VarKind};

use crate::problem::Problem;

/// The atoms of each loop in which some rule has two recursive atoms.
pub(super) fn non_linear_loops(problem: &Problem) -> Vec<Vec<Var>> {
    let (program, dependencies) = (&problem.program, &problem.dependencies);
    let non_linear = program.rules().filter(|&rule| dependencies.recursive_atoms(rule).count() > 1);
    let loops: FxHashSet<_> = non_linear.map(|rule| dependencies.loop_of[rule.head]).collect();
    let mut atoms: Vec<Var> = program.vars().collect();
    atoms.retain(|&atom| !loops.is_empty() && loops.contains(&dependencies.loop_of[atom]));
    atoms.sort_by_key(|&atom| dependencies.loop_of[atom]);
    let alike = atoms.chunk_by(|&a, &b| dependencies.loop_of[a] == dependencies.loop_of[b]);
    alike.map(<[Var]>::to_vec).collect()
}

/// The problem with only linear recursion, or `None` if it has no other.
pub(super) fn unrolled(problem: &Problem) -> Option<Problem> {
    let loops = Some(non_linear_loops(problem)).filter(|loops| !loops.is_empty())?;
    let (program, mut draft) = (&problem.program, problem.draft());
    for atoms in &loops {
        let mut before: FxHashMap<Var, Var> = FxHashMap::default();
        for round in 1..=atoms.len() {
            let mut copy = |atom| {
                if round == atoms.len() { atom } else { draft.program.add_var(VarKind::Founded) }
            };
            let now: FxHashMap<Var, Var> = atoms.iter().map(|&atom| (atom, copy(atom))).collect();
            for (&atom, body) in
                atoms.iter().flat_map(|atom| problem.bodies(*atom).map(move |body| (atom, body)))
            {
                // Before the first round nothing is derived.
                let earlier = |&lit: &Lit| match problem.dependencies.is_recursive(atom, lit) {
                    true => before.get(&lit.var()).map(|copy| copy.positive()),
                    false => Some(lit),
                };
                if let Some(body) = body.iter().map(earlier).collect::<Option<Vec<Lit>>>() {
                    draft.add_rule(now[&atom], body);
                }
            }
            before = now;
        }
    }
    let is_unrolled: FxHashSet<&Var> = loops.iter().flatten().collect();
    for rule in program.rules().filter(|rule| !is_unrolled.contains(&rule.head)) {
        draft.add_rule(rule.head, rule.body.iter().copied());
    }
    draft.add_clauses_of(program);
    Some(problem.with_program(draft.finish()))
}
