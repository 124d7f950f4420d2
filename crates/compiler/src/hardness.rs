//! Where a program is hard, judged from its structure alone. No part of the stable interface.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::{FxHashMap, FxHashSet};
use stablec_core::{Lists, Program, Var};

use crate::Task;
use crate::maps::VarMap;
use crate::orders::{Order, Patience, min_fill};
use crate::problem::{LoopId, Problem};
use crate::race::unmetered;
use crate::tuning::estimate::{DIAGNOSIS, LONGEST_DIAGNOSED};

/// What makes a program hard.
#[derive(Clone, Debug, Default)]
pub struct Hardness {
    /// The most variables that have to be tracked at once, in the best order that was quickly found.
    pub cut: Vec<Var>,
    /// For each goal, the share of the cut that it depends on.
    pub shares: Vec<f64>,
    /// The atoms of the largest loop.
    pub largest_loop: Vec<Var>,
    /// Whether a rule of that loop needs several of its atoms.
    pub is_nonlinear: bool,
}

/// Looks at what `goals` and the clauses depend on. `stands_for` may join several variables into one,
/// such as the states of a network's variable.
pub fn hardness(program: &Program, goals: &[Var], stands_for: impl Fn(Var) -> Var) -> Hardness {
    let (problem, _) = Problem::from_task(program, &Task::default());
    let (program, dependencies) = (&problem.program, &problem.dependencies);
    let constrained = program.clauses().items().iter().map(|lit| lit.var());
    let guessed = program.vars().filter(|&var| dependencies.undetermined[var]);
    let is_needed = problem.needed_by(goals.iter().copied().chain(constrained).chain(guessed));
    let node = |var: Var| stands_for(problem.unit(var));
    let cut = widest_cut(&problem, &cliques(&problem, &is_needed, node));

    let mut loops = FxHashMap::<LoopId, Vec<Var>>::default();
    for var in program.vars().filter(|&var| is_needed[var]) {
        dependencies.loop_of[var]
            .into_iter()
            .for_each(|its_loop| loops.entry(its_loop).or_default().push(var));
    }
    let largest_loop = loops.into_values().max_by_key(Vec::len).unwrap_or_default();
    let is_nonlinear = largest_loop.iter().any(|&atom| {
        problem.bodies(atom).any(|body| {
            body.iter().filter(|&&lit| dependencies.is_recursive(atom, lit)).count() > 1
        })
    });
    let shares = shares(&problem, &cut, goals, node);
    Hardness { cut, shares, largest_loop, is_nonlinear }
}

/// The sets of nodes that meet in a rule or a clause, without the choices that serve one node alone.
fn cliques(problem: &Problem, is_needed: &VarMap<bool>, node: impl Fn(Var) -> Var) -> Lists<u32> {
    let program = &problem.program;
    let rules = program.rules().filter(|rule| is_needed[rule.head]);
    let mut readers = VarMap::new(program.var_count(), None);
    let mut is_shared: VarMap<bool> = program.vars().map(|var| problem.is_founded(var)).collect();
    program.clauses().items().iter().for_each(|lit| is_shared[node(lit.var())] = true);
    for (head, read) in
        rules.clone().flat_map(|rule| rule.body.iter().map(move |lit| (rule.head, lit.var())))
    {
        is_shared[node(read)] |= *readers[node(read)].get_or_insert(node(head)) != node(head);
    }
    let scopes = rules
        .map(|rule| (Some(rule.head), rule.body))
        .chain(program.clauses().iter().map(|lits| (None, lits)));
    let mut cliques = FxHashSet::<Vec<u32>>::default();
    for (head, lits) in scopes {
        let nodes =
            lits.iter().map(|lit| lit.var()).chain(head).map(&node).filter(|&own| is_shared[own]);
        let mut scope: Vec<u32> = nodes.map(|own| own.index() as u32).collect();
        scope.sort_unstable();
        scope.dedup();
        // The literals of a long one can be taken one at a time.
        let length = if scope.len() > LONGEST_DIAGNOSED { 2 } else { scope.len().max(1) };
        cliques.extend(scope.windows(length).map(<[u32]>::to_vec));
    }
    cliques.into_iter().collect()
}

/// In a tree decomposition, or on a line if that takes too long or is wider.
fn widest_cut(problem: &Problem, cliques: &Lists<u32>) -> Vec<Var> {
    let (count, mut rng) = (problem.program.var_count(), Xoshiro256PlusPlus::seed_from_u64(0));
    let line = unmetered(async |meter| Order::Frontier.of(problem, meter).await);
    let mut places = vec![0; count];
    line.iter().enumerate().for_each(|(place, unit)| places[unit.index()] = place);
    // On the line, a node is open from the first of its neighbours until its own place.
    let mut opens = places.clone();
    for clique in cliques.iter() {
        let first = clique.iter().map(|&node| places[node as usize]).min().unwrap_or(0);
        clique.iter().for_each(|&node| opens[node as usize] = opens[node as usize].min(first));
    }
    let mut changes = vec![0i64; count + 1];
    for (&open, &place) in opens.iter().zip(&places) {
        changes[open] += 1;
        changes[place] -= 1;
    }
    let widths =
        changes.iter().scan(0, |width, change| Some(*width + change).inspect(|&now| *width = now));
    let widest = widths.enumerate().max_by_key(|&(_, width)| width).map_or(0, |(place, _)| place);
    let on_line: Vec<u32> = (0..count)
        .filter(|&node| (opens[node]..places[node]).contains(&widest))
        .map(|node| node as u32)
        .collect();

    let patience = Patience { work: DIAGNOSIS, width: on_line.len() };
    let tree = unmetered(async |meter| min_fill(count, cliques, &mut rng, patience, meter).await);
    let in_tree = tree
        .as_ref()
        .and_then(|tree| tree.separators.iter().max_by_key(|separator| separator.len()));
    in_tree.unwrap_or(&on_line).iter().map(|&node| Var::from_index(node as usize)).collect()
}

/// Goes by up to 64 nodes of the cut, one to a bit.
fn shares(problem: &Problem, cut: &[Var], goals: &[Var], node: impl Fn(Var) -> Var) -> Vec<f64> {
    let bits: FxHashMap<Var, u64> = cut
        .iter()
        .step_by(cut.len().div_ceil(64).max(1))
        .zip(0..)
        .map(|(&own, bit)| (own, 1 << bit))
        .collect();
    let mut below: VarMap<u64> =
        problem.program.vars().map(|var| bits.get(&node(var)).copied().unwrap_or(0)).collect();
    for stratum in problem.strata().iter() {
        let read = stratum
            .iter()
            .flat_map(|&atom| problem.bodies(atom).flatten().map(|lit| lit.var()).chain([atom]));
        let all = read.fold(0, |all, var| all | below[var]);
        stratum.iter().for_each(|&atom| below[atom] = all);
    }
    goals
        .iter()
        .map(|&goal| f64::from(below[goal].count_ones()) / bits.len().max(1) as f64)
        .collect()
}
