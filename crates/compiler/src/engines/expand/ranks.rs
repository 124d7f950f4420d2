//! Ranks the units so that the expansion works from the goals down.
//!
//! An atom with several ways to hold is a *case split*. The choices that tell its cases apart come
//! before those of the case splits below it, and among them the most used comes first.

use std::cmp::Reverse;

use stablec_core::{Lit, Var};

use crate::maps::{LitMap, VarMap};
use crate::problem::{Problem, Query};

/// The rank of each unit. The lowest is expanded first.
pub(super) fn ranks(problem: &Problem, queries: &[Query]) -> VarMap<u32> {
    let program = &problem.program;
    // A literal that just says that some others hold belongs to the case split above it.
    let is_split = |lit: Lit| match problem.bodies(lit.var()) {
        bodies if lit.is_positive() => bodies.len() > 1,
        mut bodies => bodies.any(|body| body.len() > 1),
    };
    // For each literal that a goal may need, the most case splits on a way down to it, itself aside.
    let mut depths: LitMap<Option<u32>> = LitMap::new(program.var_count(), None);
    let goals = program.vars().filter(|&var| problem.is_goal(var));
    let goals = goals.chain(queries.iter().map(|query| query.var)).map(Var::positive);
    goals.chain(program.clauses().items().iter().copied()).for_each(|lit| depths[lit] = Some(0));
    for &atom in problem.strata().items().iter().rev() {
        for lit in [atom.positive(), atom.negative()] {
            let below = depths[lit].map(|depth| depth + u32::from(is_split(lit)));
            for &premise in problem.bodies(atom).flatten() {
                let needed = if lit.is_positive() { premise } else { !premise };
                depths[needed] = depths[needed].max(below);
            }
        }
    }
    // For each unit, its greatest depth and the number of its uses.
    let mut keys = VarMap::new(program.var_count(), (None, 0u32));
    for lit in program.vars().flat_map(|var| [var.positive(), var.negative()]) {
        let deepest = &mut keys[problem.unit(lit.var())].0;
        *deepest = depths[lit].max(*deepest);
    }
    let uses = program.rules().flat_map(|rule| rule.body).chain(program.clauses().items());
    uses.for_each(|lit| keys[problem.unit(lit.var())].1 += 1);
    let mut order: Vec<Var> = program.vars().collect();
    order.sort_by_key(|&var| (keys[var].0, !problem.is_founded(var), Reverse(keys[var].1)));
    let mut ranks = VarMap::new(program.var_count(), 0);
    (0..).zip(order).for_each(|(rank, var)| ranks[var] = rank);
    ranks
}
