//! The passes keep the stable models, and leave a join at the size of its tables.

use std::borrow::Cow;
use std::cell::Cell;
use std::collections::BTreeSet;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use stablec_core::{Lit, Program, VarKind};

use super::factorised;
use crate::Task;
use crate::problem::Problem;
use crate::race::unmetered;
use crate::simplify::simplify;
use crate::tests::{Random, for_cases, stable_models};

fn narrowed(problem: &Problem) -> Problem {
    unmetered(async |meter| factorised(Cow::Borrowed(problem), meter).await).into_owned()
}

fn is_linear(problem: &Problem) -> bool {
    problem.program.rules().all(|rule| problem.dependencies.recursive_atoms(rule).count() <= 1)
}

#[test]
fn the_stable_models_stay_one_to_one() {
    let with_names = Cell::new(0);
    for_cases(10_000, |_, program, task| {
        let before = Problem::from_task(program, task).0;
        let (after, old) = (narrowed(&before), before.program.var_count());
        if after.size() == before.size() && after.program.var_count() == old {
            return;
        }
        with_names.set(with_names.get() + usize::from(after.program.var_count() > old));
        let mut found = stable_models(&after.program);
        found.iter_mut().for_each(|world| *world &= (1 << old) - 1);
        found.sort_unstable();
        assert_eq!(found, Vec::from_iter(BTreeSet::from_iter(stable_models(&before.program))));
        assert!(is_linear(&after) || !is_linear(&before));
        // The circuit has no variable for any other atom that the reduct might depend on.
        for var in after.program.vars().filter(|&var| after.dependencies.undetermined[var]) {
            assert!(var.index() < old && before.dependencies.undetermined[var]);
        }
    });
    assert!(with_names.get() > 100, "{with_names:?}");
}

/// The rules that are left of one goal with these bodies. `bodies` gets choices in a shuffled order.
fn rules_left(seed: u64, choices: usize, bodies: impl Fn(&[Lit]) -> Vec<Vec<Lit>>) -> usize {
    let mut program = Program::new();
    let mut lits =
        Vec::from_iter((0..choices).map(|_| program.add_var(VarKind::Standard).positive()));
    lits.shuffle(&mut Random::seed_from_u64(seed));
    let goal = program.add_var(VarKind::Founded);
    bodies(&lits).into_iter().for_each(|body| program.add_rule(goal, body));
    let problem = Problem::from_task(&program, &Task { keep: vec![goal], ..Task::default() }).0;
    narrowed(&problem).program.rules().len()
}

#[test]
fn a_chain_of_joins_is_left_with_a_rule_for_each_link() {
    const NODES: usize = 6;
    for (seed, steps) in [(0, 2), (1, 3), (2, 4), (3, 4)] {
        let links = steps * NODES * NODES;
        let walks = |lits: &[Lit]| {
            let walk = |number: usize| {
                let link = |step: usize| number / NODES.pow(step as u32) % (NODES * NODES);
                (0..steps).map(|step| lits[step * NODES * NODES + link(step)]).collect()
            };
            (0..NODES.pow(steps as u32 + 1)).map(walk).collect()
        };
        let rules = rules_left(seed, links, walks);
        assert!(rules <= links + NODES, "{steps} steps: {rules} rules");
    }
}

#[test]
fn the_pairs_of_one_set_are_left_alone() {
    let pairs = |lits: &[Lit]| {
        (0..20).flat_map(|a| (0..a).map(move |b| vec![lits[a], lits[b]])).collect::<Vec<_>>()
    };
    assert_eq!(rules_left(0, 20, pairs), 190);
}

#[test]
fn simplifying_keeps_the_answers_of_a_join_but_not_of_short_rules() {
    for (length, names) in [(2, 0), (3, 2)] {
        let mut program = Program::new();
        let choices =
            Vec::from_iter((0..10).map(|_| program.add_var(VarKind::Standard).positive()));
        let goal = program.add_var(VarKind::Founded);
        for half in choices.chunks(5) {
            let answer = program.add_var(VarKind::Founded);
            half.windows(length).for_each(|body| program.add_rule(answer, body.iter().copied()));
            program.add_rule(goal, [answer.positive()]);
        }
        let problem = Problem::from_task(&program, &Task { keep: vec![goal], ..Task::default() }).0;
        let simple = unmetered(async |meter| simplify(problem, meter).await);
        let atoms = simple.program.vars().filter(|&var| simple.is_founded(var)).count();
        assert_eq!(atoms, 1 + names, "bodies of {length}");
    }
}
