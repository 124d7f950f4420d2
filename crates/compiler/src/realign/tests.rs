//! The automata keep the stable models, and make a counter as narrow as its network.

use std::cell::Cell;

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use stablec_core::{Program, Var, VarKind};

use super::{Reading, realigned};
use crate::engines::sweep::is_promising;
use crate::infer::{Request, infer};
use crate::problem::Problem;
use crate::race::unmetered;
use crate::simplify::simplify;
use crate::tests::{Random, counter, stable_models};
use crate::{Options, Task};

fn rebuilt(problem: &Problem, least_steps: u32) -> Option<Problem> {
    let asked = std::iter::empty();
    let run = async |meter: &_| realigned(problem, asked, least_steps, Reading::Atoms, meter).await;
    Some(unmetered(run)?.problem)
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

/// A Markov chain, and the sum of its values in a shuffled order.
struct Chain {
    program: Program,
    request: Request,
    /// For each step and each value before it, the chances of the values 0, 1 and 2. The rest is that of no value.
    chances: Vec<[[f64; 3]; 3]>,
    totals: Vec<Var>,
}

impl Chain {
    /// A step without a value adds nothing if `skips`, and else leaves the sum without a value too.
    fn new(length: usize, skips: bool, rng: &mut Random) -> Self {
        let (mut program, mut request) = (Program::new(), Request::default());
        let mut row = || [(); 3].map(|()| rng.random_range(0.2..0.33));
        let chances = Vec::from_iter((0..length).map(|_| [(); 3].map(|()| row())));
        let mut nodes: Vec<[Var; 3]> = Vec::new();
        for table in &chances {
            let values = [(); 3].map(|()| program.add_var(VarKind::Founded));
            let rows = nodes.last().map_or(vec![None], |before| before.map(Some).to_vec());
            for (before, row) in rows.into_iter().zip(table) {
                let outcomes = [(); 4].map(|()| program.add_var(VarKind::Standard));
                program.add_group(outcomes);
                let weights = row.iter().copied().chain([1.0 - row.iter().sum::<f64>()]);
                let weights = weights.map(|weight| [1.0.into(), weight.into()]);
                request.weights.extend(outcomes.into_iter().zip(weights));
                for (value, outcome) in values.into_iter().zip(outcomes) {
                    program.add_rule(value, before.into_iter().chain([outcome]).map(Var::positive));
                }
            }
            nodes.push(values);
        }
        nodes.shuffle(rng);
        let mut totals = vec![program.add_var(VarKind::Founded)];
        program.add_rule(totals[0], []);
        for [zero, one, two] in nodes.into_iter().map(|values| values.map(Var::positive)) {
            let next = (0..totals.len() + 2).map(|_| program.add_var(VarKind::Founded));
            let next = Vec::from_iter(next);
            let nothing = if skips { vec![!one, !two] } else { vec![zero] };
            for (total, before) in totals.iter().map(|atom| atom.positive()).enumerate() {
                program.add_rule(next[total], nothing.iter().copied().chain([before]));
                program.add_rule(next[total + 1], [before, one]);
                program.add_rule(next[total + 2], [before, two]);
            }
            totals = next;
        }
        Self { program, request, chances, totals }
    }

    /// The chance of each total, by the forward algorithm.
    fn expected(&self, skips: bool) -> Vec<f64> {
        let mut ended = vec![0.0; self.totals.len()];
        let mut masses = vec![[0.0; 3]; self.totals.len()];
        masses[0][0] = 1.0;
        for (step, table) in self.chances.iter().enumerate() {
            let before = std::mem::replace(&mut masses, vec![[0.0; 3]; ended.len()]);
            for (total, own) in before.iter().enumerate().take(2 * step + 1) {
                for (mass, row) in own.iter().zip(table) {
                    (0..3).for_each(|value| masses[total + value][value] += mass * row[value]);
                    ended[total] += f64::from(skips) * mass * (1.0 - row.iter().sum::<f64>());
                }
            }
        }
        masses.iter().zip(ended).map(|(own, ended)| own.iter().sum::<f64>() + ended).collect()
    }
}

#[test]
fn a_sum_over_a_bayesian_network_is_narrow_and_right_in_any_order() {
    for (seed, skips) in (0..6).zip([false, true].into_iter().cycle()) {
        let mut chain = Chain::new(30, skips, &mut Random::seed_from_u64(seed));
        let task = Task { keep: chain.totals.clone(), ..Task::default() };
        let problem = Problem::from_task(&chain.program, &task).0;
        assert!(is_promising(&unmetered(async |meter| simplify(problem, meter).await)), "{seed}");

        chain.request.asked = chain.totals.iter().map(|total| total.positive()).collect();
        let options = Options { engine: Some("sweep"), ..Options::default() };
        let found = infer(&chain.program, &chain.request, &options).unwrap().probabilities;
        for (found, expected) in found.iter().zip(chain.expected(skips)) {
            assert!((found.to_f64() / expected - 1.0).abs() < 1e-9, "{seed}: {found} {expected}");
        }
    }
}
