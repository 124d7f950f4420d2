//! Counts atoms that read a loop as part of it, so that the atoms which they read need not be guessed.
//!
//! That is sound for any atom whose rules stay linear: to derive it from a justified atom is to derive
//! it from a true one. A probe then reaches through it.

use rustc_hash::FxHashMap;
use stablec_core::{Lit, Var};

use crate::maps::VarMap;
use crate::problem::{LoopId, Problem};

pub(super) fn with_wider_loops(problem: &Problem) -> Problem {
    let mut widened = problem.clone();
    if let Some((its_loop, atoms)) = all_above_the_largest(problem) {
        atoms.into_iter().for_each(|atom| widened.dependencies.loop_of[atom] = Some(its_loop));
    }
    for (atom, its_loop) in unread(&widened) {
        widened.dependencies.loop_of[atom] = Some(its_loop);
    }
    widened
}

/// The largest loop, and all that depends on it, if the loop then needs no guess and at most doubles.
/// In a directed graph these are the nodes from which no path leads back.
fn all_above_the_largest(problem: &Problem) -> Option<(LoopId, Vec<Var>)> {
    let (program, loop_of) = (&problem.program, &problem.dependencies.loop_of);
    let mut sizes: FxHashMap<LoopId, usize> = FxHashMap::default();
    program
        .vars()
        .filter_map(|var| loop_of[var])
        .for_each(|own| *sizes.entry(own).or_default() += 1);
    let (largest, size) = sizes.into_iter().max_by_key(|&(own, size)| (size, own))?;
    let mut is_member: VarMap<bool> =
        program.vars().map(|var| loop_of[var] == Some(largest)).collect();
    for stratum in problem.strata().iter() {
        if stratum
            .iter()
            .flat_map(|&atom| problem.bodies(atom))
            .flatten()
            .any(|lit| is_member[lit.var()])
        {
            stratum.iter().for_each(|&atom| is_member[atom] = true);
        }
    }
    let is_linear = |body: &[Lit]| {
        let mut members = body.iter().filter(|lit| is_member[lit.var()]);
        members.next().is_none_or(|first| first.is_positive() && members.next().is_none())
    };
    let mut constrained = program.clauses().iter().filter(|clause| clause.len() > 1).flatten();
    let members: Vec<Var> = program.vars().filter(|&var| is_member[var]).collect();
    let is_worthwhile = members.len() <= 2 * size && !constrained.any(|lit| is_member[lit.var()]);
    (is_worthwhile && program.rules().all(|rule| is_linear(rule.body)))
        .then_some((largest, members))
}

/// Each atom that nothing reads, with a loop that it reads linearly.
fn unread(problem: &Problem) -> Vec<(Var, LoopId)> {
    let (program, loop_of) = (&problem.program, &problem.dependencies.loop_of);
    let mut is_read = VarMap::new(program.var_count(), false);
    let lits = program.rules().flat_map(|rule| rule.body).chain(program.clauses().items());
    lits.for_each(|lit| is_read[lit.var()] = true);
    let loop_below = |lit: &Lit| loop_of[lit.var()].filter(|_| lit.is_positive());
    let with_loop = |atom: Var| {
        let its_loop = problem.bodies(atom).flatten().find_map(loop_below)?;
        let is_linear =
            |body: &[Lit]| body.iter().filter(|lit| loop_below(lit) == Some(its_loop)).count() <= 1;
        problem.bodies(atom).all(is_linear).then_some((atom, its_loop))
    };
    program
        .vars()
        .filter(|&var| !is_read[var] && loop_of[var].is_none())
        .filter_map(with_loop)
        .collect()
}
