//! Orders that follow the rules, from the goals down to the choices.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;
use stablec_core::{Lists, Lit, Var};

use crate::maps::VarMap;
use crate::problem::Problem;
use crate::tuning::orders::LONGEST_SATELLITE;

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
pub(crate) fn heights(problem: &Problem) -> VarMap<u32> {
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
    walks(problem).items().to_vec()
}

/// Where a unit goes. Of two neighbours, the greater is the better one to follow.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    /// The number of moves by which it hangs on a long walk, if it does.
    moves: Option<Reverse<u32>>,
    position: usize,
}

/// The same, except that what hangs on one step of a counter stays with that step, which then need not be
/// remembered to the end. A short walk comes right after the last of its neighbours in long ones. A long
/// walk whose choices share clauses with many earlier steps goes along with those.
pub(super) fn depth_first(problem: &Problem) -> Vec<Var> {
    let (program, walks) = (&problem.program, walks(problem));
    let holders = program.clauses().iter().enumerate();
    let holders = holders.flat_map(|(at, clause)| {
        clause.iter().map(move |lit| (problem.unit(lit.var()).index(), at))
    });
    let holders = Lists::grouped(program.var_count(), holders);
    // The place of each unit so far, and the best in each clause.
    let mut places: VarMap<Option<Place>> = VarMap::new(program.var_count(), None);
    let (mut of_clauses, mut next) = (vec![None; program.clauses().len()], 0);
    for walk in walks.iter() {
        let is_long = walk.len() > LONGEST_SATELLITE;
        let beside_neighbour = |&unit: &Var| {
            let premises =
                problem.bodies(unit).flatten().map(|lit| places[problem.unit(lit.var())]);
            let best = premises.chain(holders[unit.index()].iter().map(|&at| of_clauses[at])).max();
            let Place { moves, position } = best??;
            Some(Place { moves: Some(Reverse(moves?.0 + 1)), position })
        };
        let anchors = if is_long {
            let of_choice = |unit| beside_neighbour(unit).filter(|_| !problem.is_founded(*unit));
            in_step(walk.iter().map(of_choice).collect())
        } else {
            vec![walk.iter().filter_map(beside_neighbour).max(); walk.len()]
        };
        for (&unit, anchor) in walk.iter().zip(anchors) {
            let own = Place { moves: is_long.then_some(Reverse(0)), position: next };
            let place = anchor.or(Some(own));
            holders[unit.index()].iter().for_each(|&at| of_clauses[at] = place.max(of_clauses[at]));
            (places[unit], next) = (place, next + 1);
        }
    }
    let mut order = walks.items().to_vec();
    order.sort_by_key(|&unit| places[unit].map(|place| place.position));
    order
}

/// An anchor for each unit of a long walk, or for none if it has few enough to remember.
fn in_step(mut anchors: Vec<Option<Place>>) -> Vec<Option<Place>> {
    let distinct: FxHashSet<usize> = anchors.iter().flatten().map(|place| place.position).collect();
    if distinct.len() <= LONGEST_SATELLITE {
        return vec![None; anchors.len()];
    }
    let mut last = anchors.iter().find_map(|&anchor| anchor);
    for anchor in &mut anchors {
        last = anchor.or(last);
        *anchor = last;
    }
    anchors
}

/// For each start, the units that no earlier one has led to.
fn walks(problem: &Problem) -> Lists<Var> {
    let (program, heights) = (&problem.program, heights(problem));
    let mut uses = VarMap::new(program.var_count(), 0u32);
    program.rules().flat_map(|rule| rule.body).for_each(|lit| uses[lit.var()] += 1);
    let urgency = |lit: &Lit| (heights[lit.var()], uses[lit.var()], Reverse(lit.var()));

    let mut is_seen = VarMap::new(program.var_count(), false);
    let (mut walks, mut walk, mut bodies) = (Lists::new(), Vec::new(), Vec::new());
    // Each entry says whether the variable is being left or entered.
    let mut stack: Vec<(Lit, bool)> = Vec::new();
    for start in highest_first(problem, &heights) {
        stack.push((start.positive(), false));
        while let Some((lit, is_leaving)) = stack.pop() {
            let var = problem.unit(lit.var());
            if is_leaving {
                walk.push(var);
            } else if !std::mem::replace(&mut is_seen[var], true) {
                stack.push((lit, true));
                bodies.clear();
                bodies
                    .extend(problem.bodies(var).map(|body| (body.iter().map(urgency).max(), body)));
                bodies.sort_by_key(|&(urgency, _)| urgency);
                for (_, body) in &bodies {
                    let first = stack.len();
                    stack.extend(
                        body.iter().filter(|lit| !is_seen[lit.var()]).map(|&lit| (lit, false)),
                    );
                    stack[first..].sort_unstable_by_key(|(lit, _)| urgency(lit));
                }
            }
        }
        if !walk.is_empty() {
            walks.push(walk.drain(..));
        }
    }
    walks
}

/// All units, by falling distance from the atoms on which nothing else depends.
pub(super) fn farthest_first(problem: &Problem) -> Vec<Var> {
    let (program, stratum) = (&problem.program, &problem.dependencies.stratum);
    let mut is_used = vec![false; program.var_count()];
    for rule in program.rules() {
        let below = rule.body.iter().map(|lit| stratum[lit.var()]);
        below.filter(|&low| low != stratum[rule.head]).for_each(|low| is_used[low.index()] = true);
    }
    let mut is_seen = VarMap::new(program.var_count(), false);
    let mut order = Vec::new();
    // A loop is entered at one atom, and at one that matters if there is such.
    let mut starts = highest_first(problem, &heights(problem));
    starts.sort_by_key(|&var| !problem.is_goal(var));
    let constrained = program.clauses().items().iter().map(|lit| problem.unit(lit.var()));
    let (goals, others) = starts.split_at(starts.partition_point(|&var| problem.is_goal(var)));
    for var in goals.iter().copied().chain(constrained).chain(others.iter().copied()) {
        if !std::mem::replace(&mut is_used[stratum[var].index()], true) {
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
