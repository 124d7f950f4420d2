//! Orders that follow the rules, from the goals down to the choices.

use std::cmp::Reverse;

use stablec_core::{Lit, Var};

use crate::maps::VarMap;
use crate::problem::Problem;

/// For each variable, the highest value of `own` over itself and all that it depends on, plus
/// `step` for each stratum on the way.
pub(crate) fn highest_below(problem: &Problem, own: impl Fn(Var) -> u32, step: u32) -> VarMap<u32> {
    let mut values: VarMap<u32> = problem.program.vars().map(own).collect();
    for stratum in problem.strata().iter() {
        let bodies = stratum.iter().flat_map(|&atom| problem.bodies(atom));
        let below = bodies.flatten().map(|lit| values[lit.var()] + step).max().unwrap_or(0);
        stratum.iter().for_each(|&atom| values[atom] = values[atom].max(below));
    }
    values
}

/// The length of the longest chain of strata below each variable.
fn heights(problem: &Problem) -> VarMap<u32> {
    highest_below(problem, |_| 0, 1)
}

/// All units, the highest first: the ones to start a walk from.
fn highest_first(problem: &Problem, heights: &VarMap<u32>) -> Vec<Var> {
    let in_clauses = problem.program.clauses().items().iter().map(|lit| lit.var());
    let mut starts: Vec<Var> = in_clauses.chain(problem.program.vars()).collect();
    starts.sort_by_key(|&var| Reverse(heights[var]));
    starts.into_iter().map(|var| problem.unit(var)).collect()
}

/// All units, each after those that it depends on unless they are on its loop.
///
/// The walk goes to the highest subgoal first, so that a counter's choices come in the order of its
/// steps. It finishes a rule before it begins the next, and rules that share a literal come together.
pub(crate) fn post_order(problem: &Problem) -> Vec<Var> {
    let (program, heights) = (&problem.program, heights(problem));
    let mut uses = VarMap::new(program.var_count(), 0u32);
    program.rules().flat_map(|rule| rule.body).for_each(|lit| uses[lit.var()] += 1);
    let urgency = |lit: &Lit| (heights[lit.var()], uses[lit.var()], Reverse(lit.var()));

    let mut is_seen = VarMap::new(program.var_count(), false);
    let (mut order, mut bodies) = (Vec::new(), Vec::new());
    // Each entry says whether the variable is being left or entered.
    let starts = highest_first(problem, &heights).into_iter().rev();
    let mut stack: Vec<(Lit, bool)> = starts.map(|var| (var.positive(), false)).collect();
    while let Some((lit, is_leaving)) = stack.pop() {
        let var = problem.unit(lit.var());
        if is_leaving {
            order.push(var);
        } else if !std::mem::replace(&mut is_seen[var], true) {
            stack.push((lit, true));
            bodies.clear();
            bodies.extend(problem.bodies(var).map(|body| (body.iter().map(urgency).max(), body)));
            bodies.sort_by_key(|&(urgency, _)| urgency);
            for (_, body) in &bodies {
                let start = stack.len();
                stack
                    .extend(body.iter().filter(|lit| !is_seen[lit.var()]).map(|&lit| (lit, false)));
                stack[start..].sort_unstable_by_key(|(lit, _)| urgency(lit));
            }
        }
    }
    order
}

/// All units, by falling distance from the atoms on which nothing else depends.
pub(super) fn farthest_first(problem: &Problem) -> Vec<Var> {
    let (program, stratum) = (&problem.program, &problem.dependencies.stratum);
    let mut is_used = vec![false; program.var_count()];
    for rule in program.rules() {
        let below = rule.body.iter().map(|lit| stratum[lit.var()]);
        below.filter(|&low| low != stratum[rule.head]).for_each(|low| is_used[low as usize] = true);
    }
    let mut is_seen = VarMap::new(program.var_count(), false);
    let mut order = Vec::new();
    // A loop is entered at one atom, and at one that matters if there is such.
    let mut starts = highest_first(problem, &heights(problem));
    starts.sort_by_key(|&var| !problem.is_goal(var));
    let constrained = program.clauses().items().iter().map(|lit| problem.unit(lit.var()));
    let (goals, others) = starts.split_at(starts.partition_point(|&var| problem.is_goal(var)));
    for var in goals.iter().copied().chain(constrained).chain(others.iter().copied()) {
        if !std::mem::replace(&mut is_used[stratum[var] as usize], true) {
            is_seen[var] = true;
            order.push(var);
        }
    }
    let mut next = 0;
    while let Some(&var) = order.get(next) {
        let below = problem.bodies(var).flatten().map(|lit| problem.unit(lit.var()));
        order.extend(below.filter(|&unit| !std::mem::replace(&mut is_seen[unit], true)));
        next += 1;
    }
    order.reverse();
    order
}

/// The choices of `order`, each followed by the atoms that it is the last to determine.
pub(super) fn with_atoms(problem: &Problem, mut order: Vec<Var>) -> Vec<Var> {
    let mut ranks = VarMap::new(problem.program.var_count(), 0);
    let choices = order.iter().filter(|&&var| !problem.is_founded(var));
    (1..).zip(choices).for_each(|(rank, &choice)| ranks[choice] = rank);
    let last = highest_below(problem, |var| ranks[problem.unit(var)], 0);
    order.sort_by_key(|&var| {
        (last[var], problem.is_founded(var), problem.dependencies.stratum[var])
    });
    order
}
