//! The automata keep the stable models, and make a counter as narrow as its network.

use std::cell::Cell;

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use stablec_core::{Lit, Program, Var, VarKind};

use super::realigned;
use crate::Task;
use crate::engines::sweep::is_promising;
use crate::problem::Problem;
use crate::race::unmetered;
use crate::simplify::simplify;
use crate::tests::{Random, stable_models};

fn rebuilt(problem: &Problem, least_steps: u32) -> Option<Problem> {
    unmetered(async |meter| realigned(problem, std::iter::empty(), least_steps, meter).await)
}

/// The nodes that are reached in a grid whose links run both ways. The first is reached by choice.
fn grid(program: &mut Program, width: usize, length: usize) -> Vec<Var> {
    let nodes = Vec::from_iter((0..width * length).map(|_| program.add_var(VarKind::Founded)));
    let start = program.add_var(VarKind::Standard);
    program.add_rule(nodes[0], [start.positive()]);
    let across = (1..nodes.len()).filter(|at| at % width != 0).map(|at| (at - 1, at));
    for (a, b) in across.chain((width..nodes.len()).map(|at| (at - width, at))) {
        let link = program.add_var(VarKind::Standard).positive();
        program.add_rule(nodes[a], [link, nodes[b].positive()]);
        program.add_rule(nodes[b], [link, nodes[a].positive()]);
    }
    nodes
}

/// For each number, the atom that says that so many terms hold: exactly, or else at least.
fn counter(program: &mut Program, terms: &[Lit], is_exact: bool) -> Vec<Var> {
    let mut row = vec![program.add_var(VarKind::Founded)];
    program.add_rule(row[0], []);
    for &term in terms {
        let next = Vec::from_iter((0..=row.len()).map(|_| program.add_var(VarKind::Founded)));
        for (count, before) in row.iter().map(|atom| atom.positive()).enumerate() {
            program.add_rule(next[count + 1], [before, term]);
            program.add_rule(next[count], [before].into_iter().chain(is_exact.then_some(!term)));
        }
        row = next;
    }
    row
}

#[test]
fn the_stable_models_stay_one_to_one() {
    let changed = Cell::new(0);
    crate::tests::for_cases(10_000, |_, program, task| {
        let before = Problem::from_task(program, task).0;
        let Some(after) = rebuilt(&before, 1).filter(|after| after.program.var_count() < 32) else {
            return;
        };
        changed.set(changed.get() + 1);
        let lasting = program.vars().filter(|&var| !before.is_founded(var) || before.is_goal(var));
        let mask = lasting.fold(0, |mask, var| mask | 1 << var.index());
        let [before, after] = [before, after].map(|problem| {
            let mut worlds =
                Vec::from_iter(stable_models(&problem.program).iter().map(|w| w & mask));
            worlds.sort_unstable();
            worlds
        });
        assert_eq!(before, after);
    });
    assert!(changed.get() > 100, "{changed:?}");
}

#[test]
fn a_count_of_the_reached_nodes_is_narrow_in_any_order() {
    for seed in 0..16 {
        let (mut rng, mut program) = (Random::seed_from_u64(seed), Program::new());
        let mut terms =
            Vec::from_iter(grid(&mut program, 3, 25).iter().map(|node| node.lit(rng.random())));
        terms.shuffle(&mut rng);
        let counts = counter(&mut program, &terms, seed % 2 == 0);
        let task = match seed / 2 % 4 {
            0 => Task { keep: counts, ..Task::default() },
            1 => Task { keep: vec![counts[40]], ..Task::default() },
            bound => Task { assume: vec![counts[40].lit(bound == 2)], ..Task::default() },
        };
        let problem = Problem::from_task(&program, &task).0;
        assert!(is_promising(&unmetered(async |meter| simplify(problem, meter).await)), "{seed}");
    }
}

#[test]
fn a_computation_that_depends_on_its_own_order_is_left_alone() {
    let (mut rng, mut program) = (Random::seed_from_u64(0), Program::new());
    let mut nodes = grid(&mut program, 2, 60);
    nodes.shuffle(&mut rng);
    // Whether some two nodes that follow each other in this order are both reached.
    let mut goal = program.add_var(VarKind::Founded);
    for pair in nodes.chunks(2) {
        let before = std::mem::replace(&mut goal, program.add_var(VarKind::Founded));
        program.add_rule(goal, [before.positive()]);
        program.add_rule(goal, pair.iter().map(|node| node.positive()));
    }
    let problem = Problem::from_task(&program, &Task { keep: vec![goal], ..Task::default() }).0;
    assert!(rebuilt(&problem, 1).is_none());
}
