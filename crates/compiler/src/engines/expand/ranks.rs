//! Ranks the units so that the expansion works from the goals down.
//!
//! An atom with several ways to hold is a *case split*. The choices that tell its cases apart come
//! before those of the case splits below it, and among them those that the most proofs share. That is
//! measured by a *flow* from the goals down, which divides evenly among the ways in which a literal can hold.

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
    let mut flows = LitMap::new(program.var_count(), 0.0f64);
    for lit in goals.chain(program.clauses().items().iter().copied()) {
        (depths[lit], flows[lit]) = (Some(0), 1.0);
    }
    for &atom in problem.strata().items().iter().rev() {
        for lit in [atom.positive(), atom.negative()] {
            let below = depths[lit].map(|depth| depth + u32::from(is_split(lit)));
            for body in problem.bodies(atom) {
                let ways = if lit.is_positive() { problem.bodies(atom).len() } else { body.len() };
                for &premise in body {
                    let needed = if lit.is_positive() { premise } else { !premise };
                    depths[needed] = depths[needed].max(below);
                    flows[needed] += flows[lit] / ways as f64;
                }
            }
        }
    }
    // For each unit, its greatest depth and its flow.
    let mut keys = VarMap::new(program.var_count(), (None, 0.0));
    for lit in program.vars().flat_map(|var| [var.positive(), var.negative()]) {
        let (deepest, flow) = &mut keys[problem.unit(lit.var())];
        (*deepest, *flow) = (depths[lit].max(*deepest), *flow + flows[lit]);
    }
    let mut order: Vec<Var> = program.vars().collect();
    let level = |var: Var| (keys[var].0, !problem.is_founded(var));
    order.sort_by(|&a, &b| level(a).cmp(&level(b)).then(keys[b].1.total_cmp(&keys[a].1)));
    let mut ranks = VarMap::new(program.var_count(), 0);
    (0..).zip(order).for_each(|(rank, var)| ranks[var] = rank);
    ranks
}
