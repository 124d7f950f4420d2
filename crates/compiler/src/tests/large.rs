//! Programs too large for brute force, on which the engines must agree with each other or with a
//! closed form; and the limits.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Instant;

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use stablec_core::{Circuit, Node, Program, Var, VarKind};

use super::generate::{Random, counter};
use super::oracle::{World, circuit_models};
use crate::engines::equations::{planned_equations, realigned_equations};
use crate::engines::search::{self, Guide, search};
use crate::engines::sweep::sweep;
use crate::infer::{Request, infer};
use crate::orders::Order;
use crate::plans;
use crate::problem::Problem;
use crate::race::{Engine, Status, coroutine, run_within, unmetered};
use crate::{Error, Options, Strategy, Task, compile};

/// The share of choices that have a model, under arbitrary fixed probabilities, and with a weight
/// on each kept atom so that their values count too.
fn fingerprint(circuit: &Circuit, program: &Program, variables: &[Var]) -> f64 {
    let mut values: Vec<f64> = Vec::new();
    for node in circuit.nodes() {
        values.push(match node {
            Node::And(children) => children.iter().map(|child| values[child.index()]).product(),
            Node::Or(_, children) => children.iter().map(|child| values[child.index()]).sum(),
            Node::Literal(lit) => {
                let var = variables[lit.var().index()];
                let p = 0.2 + 0.6 * (var.index() as f64 * 0.618).fract();
                match (lit.is_positive(), program.kind(var)) {
                    (true, _) => p,
                    (false, VarKind::Standard) => 1.0 - p,
                    (false, VarKind::Founded) => 1.0,
                }
            }
        });
    }
    values[circuit.root().index()]
}

/// Reachability from the first node over links that may fail. Returns the nodes too.
pub(super) fn reachability(
    nodes: usize,
    links: &[(usize, usize)],
    both_ways: bool,
) -> (Program, Vec<Var>) {
    let mut program = Program::new();
    let nodes: Vec<Var> = (0..nodes).map(|_| program.add_var(VarKind::Founded)).collect();
    program.add_rule(nodes[0], []);
    for &(from, to) in links {
        let link = program.add_var(VarKind::Standard).positive();
        program.add_rule(nodes[to], [link, nodes[from].positive()]);
        if both_ways {
            program.add_rule(nodes[from], [link, nodes[to].positive()]);
        }
    }
    (program, nodes)
}

/// The links of a grid whose nodes are numbered row by row.
pub(super) fn grid_links(rows: usize, columns: usize) -> Vec<(usize, usize)> {
    let across = (0..rows * columns).filter(|at| (at + 1) % columns != 0).map(|at| (at, at + 1));
    across.chain((columns..rows * columns).map(|at| (at - columns, at))).collect()
}

fn grid(side: usize) -> (Program, Task) {
    let (program, nodes) = reachability(side * side, &grid_links(side, side), true);
    (program, Task { keep: vec![nodes[side * side - 1]], ..Task::default() })
}

fn assert_engines_agree(program: &Program, task: &Task, rng: &mut Random) {
    let (plain, variables) = Problem::from_task(program, task);
    let simplified = super::simplified(Problem::from_task(program, task).0);
    let mut engines: Vec<Box<dyn Engine>> = Vec::new();
    for (problem, guide) in [(&plain, Guide::Frontier), (&simplified, Guide::Separators)] {
        let settings = search::Settings {
            guide,
            learnt_limit: rng.random_range(2..50),
            probe_above: rng.random_range(0.0..0.3),
            ..search::Settings::suited_to(problem)
        };
        engines.push(search(problem, settings));
    }
    let most_lone_guesses = rng.random_range(0..8);
    engines.push(sweep(
        &simplified,
        plans::Settings { most_lone_guesses, ..Default::default() },
        super::alone(),
    ));
    let run = |engine: Box<dyn crate::race::Engine + '_>| {
        fingerprint(
            &run_within(engine, super::alone().threads, &Options::default()).unwrap().circuit,
            program,
            &variables,
        )
    };
    let results: Vec<f64> = engines.into_iter().map(run).collect();
    assert!(
        results.iter().all(|result| (result - results[0]).abs() <= 1e-10 * results[0]),
        "{results:?}"
    );
}

#[test]
fn the_engines_agree_on_networks() {
    for seed in 0..150 {
        let mut rng = Random::seed_from_u64(seed);
        let links: Vec<_> =
            (0..20).map(|_| (rng.random_range(0..11), rng.random_range(0..11))).collect();
        let (program, nodes) = reachability(11, &links, rng.random());
        let share = rng.random();
        let keep = nodes.iter().copied().filter(|_| rng.random_bool(share)).collect();
        let assume = vec![nodes[1].positive(), nodes[2].lit(rng.random())];
        assert_engines_agree(&program, &Task { keep, assume, ..Task::default() }, &mut rng);
    }
}

/// Blocks near the threshold of satisfiability, tied by a few variables: many conflicts and splits.
#[test]
fn the_engines_agree_on_loosely_tied_hard_blocks() {
    for seed in 0..150 {
        let mut rng = Random::seed_from_u64(seed);
        let mut program = Program::new();
        let vars: Vec<Var> = (0..4 + 4 * 9).map(|_| program.add_var(VarKind::Standard)).collect();
        for block in vars[4..].chunks(9) {
            for _ in 0..50 {
                let tie = vars[rng.random_range(0..4)];
                let own = [(); 3].map(|()| block[rng.random_range(0..9)]);
                program.add_clause(own.into_iter().chain([tie]).map(|var| var.lit(rng.random())));
            }
        }
        assert_engines_agree(&program, &Task::default(), &mut rng);
    }
}

#[test]
fn a_long_loop_needs_no_deep_recursion() {
    const LENGTH: usize = 30_000;
    let mut program = Program::new();
    let [source, gate] = [(); 2].map(|()| program.add_var(VarKind::Standard));
    let atoms: Vec<Var> = (0..LENGTH).map(|_| program.add_var(VarKind::Founded)).collect();
    program.add_rule(atoms[0], [source.positive()]);
    for at in 0..LENGTH {
        program.add_rule(atoms[(at + 1) % LENGTH], [atoms[at].positive(), gate.positive()]);
    }
    let task = Task { assume: vec![atoms[LENGTH - 1].positive()], ..Task::default() };
    for strategy in [Strategy::Auto, Strategy::Copy, Strategy::Standard] {
        let circuit =
            compile(&program, &task, &Options { strategy, ..Options::default() }).unwrap().circuit;
        let all_true: BTreeSet<World> = [0b111].into();
        assert_eq!(circuit_models(&circuit, 0b100), all_true);
    }
}

/// The variable that tells the rows apart is numbered before their own choices, or after.
#[test]
fn a_table_is_linear_in_its_rows_however_it_is_numbered() {
    const ROWS: usize = 40;
    for parent_first in [true, false] {
        let mut program = Program::new();
        let mut groups: Vec<Vec<Var>> = Vec::new();
        for at in 0..=ROWS {
            let size = if at == if parent_first { 0 } else { ROWS } { ROWS } else { 2 };
            groups.push((0..size).map(|_| program.add_var(VarKind::Standard)).collect());
            program.add_group(groups[at].iter().copied());
        }
        groups.sort_by_key(|group| group.len() != ROWS);
        let values = [(); 2].map(|()| program.add_var(VarKind::Founded));
        for (parent, row) in groups[0].iter().zip(&groups[1..]) {
            for (value, outcome) in values.iter().zip(row) {
                program.add_rule(*value, [parent.positive(), outcome.positive()]);
            }
        }
        let (problem, _) =
            Problem::from_task(&program, &Task { keep: values.into(), ..Task::default() });
        let sweep = sweep(&problem, plans::Settings::default(), super::alone());
        let circuit =
            run_within(sweep, super::alone().threads, &Options::default()).unwrap().circuit;
        assert!(circuit.edge_count() < 30 * ROWS, "{}", circuit.edge_count());
    }
}

#[test]
fn the_circuit_does_not_depend_on_the_threads() {
    let (program, task) = grid(7);
    let with = |threads| Options { threads: Some(threads), ..Options::default() };
    let [one, two] =
        [1, 2].map(|threads| compile(&program, &task, &with(threads)).unwrap().circuit);
    assert!(one == two);
}

#[test]
fn the_numbers_do_not_depend_on_the_threads() {
    let (program, task) = grid(8);
    let weight = |var: Var| (var, [0.3.into(), (1.0 / (2.0 + var.index() as f64)).into()]);
    let weights =
        program.vars().filter(|&var| program.kind(var) == VarKind::Standard).map(weight).collect();
    let atoms = program.vars().filter(|&var| program.kind(var) == VarKind::Founded);
    let request =
        Request { weights, assume: task.assume, asked: atoms.map(Var::positive).collect() };
    let with = |threads| Options { threads: Some(threads), ..Options::default() };
    let [one, two] = [1, 2].map(|threads| infer(&program, &request, &with(threads)).unwrap());
    assert!(one.total == two.total && one.probabilities == two.probabilities);
}

#[test]
fn a_cap_is_named_when_no_engine_is_left() {
    let (program, task) = grid(24);
    let error = compile(&program, &task, &Options { engine: Some("sweep"), ..Options::default() })
        .unwrap_err();
    assert!(
        error.to_string().contains("the engine `sweep` needs more than 16 loop atoms"),
        "{error}"
    );
}

#[test]
fn each_limit_ends_the_compilation() {
    let (program, task) = grid(14);
    let run = |options| compile(&program, &task, &options).unwrap_err();
    let error = run(Options { deadline: Some(Instant::now()), ..Options::default() });
    assert!(matches!(error, Error::Timeout(_)));
    let error = run(Options { memory: Some(1 << 20), ..Options::default() });
    assert!(matches!(error, Error::OutOfMemory(progress) if progress.states > 0));
    let error =
        run(Options { observer: Some(Arc::new(|_| ControlFlow::Break(()))), ..Options::default() });
    assert!(matches!(error, Error::Cancelled));
}

/// Adds new choices, of which an odd number is true.
fn odd_choices(program: &mut Program, count: usize) -> Vec<Var> {
    let mut odd = program.add_var(VarKind::Founded);
    let choices: Vec<Var> = (0..count).map(|_| program.add_var(VarKind::Standard)).collect();
    for choice in &choices {
        let next = program.add_var(VarKind::Founded);
        program.add_rule(next, [odd.positive(), choice.negative()]);
        program.add_rule(next, [odd.negative(), choice.positive()]);
        odd = next;
    }
    program.add_clause([odd.positive()]);
    choices
}

#[test]
fn what_hangs_on_a_step_of_a_counter_is_taken_with_that_step() {
    const STEPS: usize = 60;
    for are_counted_too in [false, true] {
        let mut program = Program::new();
        let counted = odd_choices(&mut program, STEPS);
        let implied = match are_counted_too {
            true => odd_choices(&mut program, STEPS),
            false => (0..STEPS).map(|_| program.add_var(VarKind::Standard)).collect(),
        };
        for (choice, implied) in counted.iter().zip(&implied) {
            program.add_clause([choice.negative(), implied.positive()]);
        }
        let problem = &Problem::from_task(&program, &Task::default()).0;
        let order = unmetered(async |meter| Order::DepthFirst.of(problem, meter).await);
        let choices = order.into_iter().filter(|&var| !problem.is_founded(var));
        let step = |var: Var| counted.iter().chain(&implied).position(|&other| other == var);
        let steps = Vec::from_iter(choices.map(|var| step(var).unwrap()));
        // Either of two counters may lead, but a lone implied choice follows its step.
        let is_pair = |pair: &[usize]| {
            pair[0] + STEPS == pair[1] || are_counted_too && pair[1] + STEPS == pair[0]
        };
        assert!(steps.chunks(2).all(is_pair), "{steps:?}");
    }
}

/// A ring with a branch at every other node, on which two nodes in a row may pass something on to a third.
/// Its variables are numbered, and its rules listed, at random.
fn contagion(size: usize, rng: &mut Random) -> (Program, Task) {
    let mut program = Program::new();
    let mut nodes = Vec::from_iter((0..3 * size).map(|_| program.add_var(VarKind::Founded)));
    nodes.shuffle(rng);
    let ring = (0..2 * size).map(|at| (at, (at + 1) % (2 * size)));
    let edges = ring.chain((0..size).map(|at| (2 * at, 2 * size + at)));
    let arcs = Vec::from_iter(edges.flat_map(|(a, b)| [(a, b), (b, a)]));
    let mut rules = Vec::from_iter((0..nodes.len()).map(|node| (node, Vec::new())));
    for &(first, second) in &arcs {
        let onward = arcs.iter().filter(|&&(from, to)| from == second && to != first);
        rules.extend(onward.map(|&(_, third)| (third, vec![first, second])));
    }
    rules.shuffle(rng);
    for (head, body) in rules {
        let choice = program.add_var(VarKind::Standard);
        let body = body.into_iter().map(|node| nodes[node]).chain([choice]);
        program.add_rule(nodes[head], body.map(Var::positive));
    }
    (program, Task { assume: vec![nodes[0].positive()], ..Task::default() })
}

#[test]
fn a_count_beside_a_loop_that_is_not_linear_costs_at_most_the_cube_of_its_length() {
    let run = |length: usize| {
        let mut program = Program::new();
        let mut nodes = Vec::from_iter((0..length).map(|_| program.add_var(VarKind::Founded)));
        for &node in &nodes {
            let seed = program.add_var(VarKind::Standard);
            program.add_rule(node, [seed.positive()]);
        }
        for three in nodes.windows(3) {
            for at in 0..3 {
                let others = [1, 2].map(|ahead| three[(at + ahead) % 3]);
                let open = program.add_var(VarKind::Standard);
                program.add_rule(three[at], others.into_iter().chain([open]).map(Var::positive));
            }
        }
        nodes.shuffle(&mut Random::seed_from_u64(0));
        let terms = Vec::from_iter(nodes.iter().map(|node| node.positive()));
        let task = Task { keep: counter(&mut program, &terms, true), ..Task::default() };
        let problem = &Problem::from_task(&program, &task).0;
        let mut engine =
            coroutine(|meter| realigned_equations(problem, 8, Default::default(), meter));
        let Status::Done(work) = engine.run(2_000_000_000) else { panic!("length {length}") };
        work
    };
    let (short, long) = (run(20), run(40));
    assert!(long < 8 * short, "{short} {long}");
}

#[test]
fn the_work_of_planned_equations_hardly_depends_on_the_order_of_the_rules() {
    let run = |seed| {
        let (program, task) = contagion(4, &mut Random::seed_from_u64(seed));
        let problem = &Problem::from_task(&program, &task).0;
        let mut engine = coroutine(|meter| {
            planned_equations(problem, Default::default(), Default::default(), meter)
        });
        let Status::Done(work) = engine.run(2_000_000_000) else { panic!("seed {seed}") };
        work
    };
    let mut works = [0, 1, 2, 3, 4].map(run);
    works.sort_unstable();
    assert!(works[4] < 3 * works[0], "{works:?}");
}
