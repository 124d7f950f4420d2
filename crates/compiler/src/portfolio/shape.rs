//! What the form of a problem says about the engines that may suit it.

use rustc_hash::FxHashMap;

use crate::engines::sweep;
use crate::orders::heights;
use crate::problem::{LoopId, Problem};
use crate::realign::has_counted_network;
use crate::tuning::portfolio::{
    ATOMS_PER_CHOICE, DEEPEST_FLAT, JOIN_QUERIES, MANY_QUERIES, RULES_PER_CONSTRAINT,
};

#[derive(Clone, Copy)]
pub(crate) struct Shape {
    /// See [`is_constrained`].
    pub is_constrained: bool,
    /// See [`is_computation`].
    pub is_computation: bool,
    /// It has a computation to rebuild, such as a count of the nodes of a network. Beside linear loops
    /// that is not looked into, as the sweep is the favourite there anyway.
    pub is_census: bool,
    /// It has no loop and few constraints, and most choices serve several rules. In a table, by
    /// contrast, each row has a choice of its own.
    pub is_join: bool,
    /// It has no loop and no constraint, and each atom rests on a few strata.
    pub is_flat: bool,
    /// A flat join with very many queries. Groups of them then fit in the cache, and the whole does not.
    pub is_large_join: bool,
    /// The widths of the queries are likely to add up. Those of the queries on one loop do not.
    pub are_queries_wide: bool,
}

impl Shape {
    pub(crate) fn of(problem: &Problem) -> Self {
        let (is_constrained, queries) = (is_constrained(problem), problem.queries().count());
        let is_join = !is_constrained && !problem.has_loops() && shares_choices(problem);
        let is_flat = !problem.has_loops()
            && problem.program.clauses().is_empty()
            && !problem.outputs.projected
            && is_shallow(problem);
        Self {
            is_constrained,
            is_computation: is_computation(problem),
            is_census: (!problem.has_loops() || !sweep::applies_to(problem))
                && has_counted_network(problem),
            is_join,
            is_flat,
            is_large_join: is_join && is_flat && queries >= JOIN_QUERIES,
            are_queries_wide: queries >= MANY_QUERIES && !has_main_loop(problem),
        }
    }
}

/// Whether the problem is in good part constraints. The few that evidence leaves do not count.
pub(crate) fn is_constrained(problem: &Problem) -> bool {
    let constraints = problem.program.clauses().iter().filter(|clause| clause.len() > 1).count();
    constraints > problem.program.rules().len() / RULES_PER_CONSTRAINT
}

/// Whether the problem has no loop, and far more atoms than choices.
pub(crate) fn is_computation(problem: &Problem) -> bool {
    let atoms = problem.program.vars().filter(|&var| problem.is_founded(var)).count();
    atoms > ATOMS_PER_CHOICE * problem.choice_units().count() && !problem.has_loops()
}

fn shares_choices(problem: &Problem) -> bool {
    let mut uses = vec![0u8; 2 * problem.program.var_count()];
    let literals = problem.program.rules().flat_map(|rule| rule.body);
    for lit in literals.filter(|lit| !problem.is_founded(lit.var())) {
        uses[lit.code()] = uses[lit.code()].saturating_add(1);
    }
    let at_least = |least: u8| uses.iter().filter(|&&uses| uses >= least).count();
    2 * at_least(2) > at_least(1)
}

fn is_shallow(problem: &Problem) -> bool {
    let heights = heights(problem);
    problem.program.vars().all(|var| heights[var] <= DEEPEST_FLAT)
}

/// Whether one loop has most of the atoms that are on any.
fn has_main_loop(problem: &Problem) -> bool {
    let mut sizes: FxHashMap<LoopId, usize> = FxHashMap::default();
    for its_loop in problem.program.vars().filter_map(|var| problem.dependencies.loop_of[var]) {
        *sizes.entry(its_loop).or_default() += 1;
    }
    sizes.values().max().is_some_and(|largest| 2 * largest > sizes.values().sum())
}
