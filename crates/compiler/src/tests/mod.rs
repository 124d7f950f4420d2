//! Seeded property tests: every engine, under drawn settings, against brute force.
//!
//! A kernel that is private to its engine has its plain twin beside it, in a module `twin`.

mod counts;
mod estimates;
mod generate;
mod kernels;
mod large;
mod numbers;
mod obstacles;
mod oracle;
mod planning;

use std::cell::Cell;
use std::collections::BTreeSet;
use std::sync::LazyLock;

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use stablec_core::{Circuit, Lists, Program, Var, VarKind};

pub(crate) use self::generate::{Random, counter};
pub(crate) use self::oracle::stable_models;
use self::oracle::{World, circuit_models, holds, project};
use crate::decompose::Sizes;
use crate::engines::apply::apply;
use crate::engines::equations::{self, equations, planned_equations, realigned_equations};
use crate::engines::expand::{self, expand};
use crate::engines::search::{Guide, Search, Settings, search};
use crate::engines::sweep::{self, sweep};
use crate::orders::Order;
use crate::plans;
use crate::portfolio::compile_in_parts;
use crate::problem::Problem;
use crate::race::{Engine, Status, Threads, Track, Work, coroutine, unmetered};
use crate::simplify::simplify;
use crate::{
    Compiled, Completion, ENGINES, Error, Options, Strategy, Task, compile, cubes, negative_cycle,
};

/// Runs a property on this many drawn cases, times `STABLEC_TEST_SCALE`. A failure prints its case.
pub(crate) fn for_cases(count: u64, property: impl Fn(&mut Random, &Program, &Task)) {
    let scale = std::env::var("STABLEC_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    for seed in 0..count * scale {
        let mut rng = Random::seed_from_u64(seed);
        let program = generate::program(&mut rng);
        let task = generate::task(&mut rng, &program);
        let run = std::panic::AssertUnwindSafe(|| property(&mut rng, &program, &task));
        assert!(std::panic::catch_unwind(run).is_ok(), "seed {seed}: {program:?} {task:?}");
    }
}

fn assert_right(program: &Program, task: &Task, circuit: &Circuit, variables: &[Var]) {
    let mut models = stable_models(program);
    models.retain(|&world| task.assume.iter().all(|&lit| holds(world, lit)));
    let expected: BTreeSet<World> = models.iter().map(|&world| project(world, variables)).collect();
    assert!(task.project || expected.len() == models.len(), "not one to one");
    let founded = program.vars().filter(|&var| program.kind(var) == VarKind::Founded);
    let founded = project(founded.map(|var| 1 << var.index()).sum(), variables);
    assert_eq!(circuit_models(circuit, founded), expected);
    // As it is written: with no groups, and no variable left out anywhere.
    let plain = circuit.smoothed().into_owned().with_groups(Lists::new());
    assert_eq!(circuit_models(&plain, World::MAX), expected);
}

/// Runs an engine in very short turns, so that it is paused and resumed everywhere.
fn result_of<T>(mut engine: Box<dyn Engine<T> + '_>) -> T {
    let mut until = 0;
    loop {
        until += 37 + until / 16;
        match engine.run(until) {
            Status::Running => {}
            Status::Done(_) => return engine.finish(),
            Status::Stuck(obstacle) => panic!("{obstacle:?}"),
        }
    }
}

fn circuit_of(engine: Box<dyn Engine + '_>) -> Circuit {
    result_of(engine).circuit
}

/// The track of an engine that runs outside any race, on one thread.
fn alone() -> Track<'static> {
    static THREADS: LazyLock<Threads> = LazyLock::new(|| Threads::new(Some(1)));
    Track { threads: &THREADS, is_nested: false, memory: usize::MAX }
}

fn draw_plan_settings(rng: &mut Random) -> plans::Settings {
    plans::Settings {
        tables: rng.random_bool(0.7),
        largest_factor: *[1, 32, 1000].choose(rng).unwrap(),
        least_spread: *[1, 2, 100].choose(rng).unwrap(),
        most_lone_guesses: *[0, 2, 100].choose(rng).unwrap(),
        least_steps: *[1, 2, 100].choose(rng).unwrap(),
        least_plans: *[1, 2, 5].choose(rng).unwrap(),
        grain: *[0.0, 0.004, 0.1, 1.0].choose(rng).unwrap(),
        seed: rng.random(),
    }
}

/// Any order must do, so one in three is a shuffle.
fn draw_order(rng: &mut Random, problem: &Problem) -> Vec<Var> {
    let orders = [Order::DepthFirst, Order::BreadthFirst, Order::Frontier];
    let order = *orders.choose(rng).unwrap();
    let mut units = unmetered(async |meter| order.of(problem, meter).await);
    if rng.random_ratio(1, 3) {
        units.shuffle(rng);
    }
    units
}

fn simplified(problem: Problem) -> Problem {
    unmetered(async |meter| simplify(problem, meter).await)
}

fn draw_problem(rng: &mut Random, program: &Program, task: &Task) -> (Problem, Vec<Var>) {
    let (problem, variables) = Problem::from_task(program, task);
    (if rng.random() { simplified(problem) } else { problem }, variables)
}

#[test]
fn each_strategy_gives_the_stable_models() {
    for_cases(3000, |rng, program, task| {
        for strategy in [Strategy::Auto, Strategy::Copy, Strategy::Standard] {
            let options = Options { strategy, seed: rng.random(), ..Options::default() };
            match compile(program, task, &options) {
                Ok(compiled) => assert_right(program, task, &compiled.circuit, &compiled.variables),
                Err(Error::NotStratified(_)) => assert_eq!(strategy, Strategy::Standard),
                Err(error) => panic!("{error}"),
            }
        }
    });
}

#[test]
fn the_search_is_right_under_any_settings() {
    for_cases(6000, |rng, program, task| {
        let settings = Settings {
            decide_founded: rng.random_bool(0.7) || negative_cycle(program).is_some(),
            relevance: rng.random(),
            subsumption: rng.random(),
            guide: *[Guide::Frontier, Guide::Separators].choose(rng).unwrap(),
            probe_above: *[0.0, 0.05, f64::INFINITY].choose(rng).unwrap(),
            cache_bytes: *[0, 300, 1 << 20].choose(rng).unwrap(),
            learnt_limit: *[1, 3, 1000].choose(rng).unwrap(),
            learnt_growth: rng.random_range(0..2),
            seed: rng.random(),
        };
        let (problem, variables) = draw_problem(rng, program, task);
        let search = search(&problem, settings);
        let circuit = circuit_of(search);
        assert_right(program, task, &circuit, &variables);
    });
}

/// Any implied clause could have been learnt. Such clauses reach across components, and beside a
/// sibling without models they take models from a component.
#[test]
fn no_learnt_clause_spoils_the_circuit_or_the_cache() {
    for_cases(2000, |rng, program, task| {
        let (problem, variables) = Problem::from_task(program, task);
        let settings = Settings { probe_above: f64::INFINITY, ..Settings::suited_to(&problem) };
        let mut search = unmetered(async |meter| Search::new(&problem, &settings, meter).await);
        let (models, vars) = (stable_models(program), Vec::from_iter(program.vars()));
        for _ in 0..300 {
            let some: Vec<Var> = vars.choose_multiple(rng, 5).copied().collect();
            let clause: Vec<_> = some.into_iter().map(|var| var.lit(rng.random())).collect();
            if models.iter().all(|&world| clause.iter().any(|&lit| holds(world, lit))) {
                search.teach(&clause);
            }
        }
        let circuit = circuit_of(Box::new(search));
        assert_right(program, task, &circuit, &variables);
    });
}

#[test]
fn the_sweep_is_right_under_any_settings() {
    for_cases(8000, |rng, program, task| {
        let settings = draw_plan_settings(rng);
        let (problem, variables) = draw_problem(rng, program, task);
        if sweep::applies_to(&problem) {
            let circuit = circuit_of(sweep(&problem, settings, alone()));
            assert_right(program, task, &circuit, &variables);
        }
    });
}

#[test]
fn the_equations_are_right_in_any_order_and_along_any_plan() {
    for_cases(6000, |rng, program, task| {
        let settings = equations::Settings {
            longest_closure: *[0, 3, 100].choose(rng).unwrap(),
            least_garbage: *[0, 1000].choose(rng).unwrap(),
            first_allowance: rng.random_range(1..200),
            longest_clique: *[2, 8].choose(rng).unwrap(),
            ..equations::Settings::default()
        };
        let (problem, variables) = draw_problem(rng, program, task);
        let problem = problem.stratified().into_owned();
        let order = draw_order(rng, &problem);
        let circuit = circuit_of(coroutine(|meter| equations(&problem, order, settings, meter)));
        assert_right(program, task, &circuit, &variables);
        let planning = draw_plan_settings(rng);
        let planned = coroutine(|meter| planned_equations(&problem, planning, settings, meter));
        let circuit = circuit_of(planned);
        assert_right(program, task, &circuit, &variables);
    });
}

#[test]
fn the_equations_are_right_on_rebuilt_computations() {
    let rebuilt = std::cell::Cell::new(0);
    for_cases(10_000, |rng, program, task| {
        let (problem, variables) = draw_problem(rng, program, task);
        let problem = problem.stratified();
        let mut engine =
            coroutine(|meter| realigned_equations(&problem, 1, Default::default(), meter));
        if let Status::Done(_) = engine.run(Work::MAX) {
            rebuilt.set(rebuilt.get() + 1);
            assert_right(program, task, &engine.finish().circuit, &variables);
        }
    });
    assert!(rebuilt.get() > 100, "{rebuilt:?}");
}

#[test]
fn apply_is_right_in_any_order() {
    for_cases(6000, |rng, program, task| {
        let (problem, variables) = draw_problem(rng, program, task);
        let problem = problem.stratified().into_owned();
        let (order, least_garbage) = (draw_order(rng, &problem), *[0, 1000].choose(rng).unwrap());
        let circuit =
            circuit_of(coroutine(|meter| apply(&problem, &[], order, least_garbage, meter)));
        assert_right(program, task, &circuit, &variables);
    });
}

#[test]
fn the_expansion_is_right() {
    for_cases(8000, |rng, program, task| {
        let (problem, variables) = draw_problem(rng, program, task);
        if expand::applies_to(&problem) {
            let circuit = circuit_of(coroutine(|meter| expand(&problem, &[], meter)));
            assert_right(program, task, &circuit, &variables);
        }
    });
}

/// Under each choice of selectors, the circuit must be that of the task with those roots' variables.
fn assert_roots_right(program: &Program, task: &Task, compiled: &Compiled) {
    let Compiled { circuit, variables, roots, .. } = compiled;
    let mut models = stable_models(program);
    models.retain(|&world| task.assume.iter().all(|&lit| holds(world, lit)));
    let mut expected: BTreeSet<World> =
        models.iter().map(|&world| project(world, variables)).collect();
    for group in circuit.groups().iter().filter(|group| group[0].index() >= variables.len()) {
        let select = |(world, chosen): (World, &Var)| {
            let others = roots.iter().filter(|root| group.contains(&root.0) && root.0 != *chosen);
            let private = others.flat_map(|root| &root.1);
            private.fold(world | 1 << chosen.index(), |world, var| world & !(1 << var.index()))
        };
        let before = expected.len();
        expected = expected
            .iter()
            .flat_map(|&world| group.iter().map(move |var| (world, var)))
            .map(select)
            .collect();
        assert_eq!(
            expected.len(),
            before * group.len(),
            "the other variables determine the private"
        );
    }
    for var in roots.iter().flat_map(|root| &root.1).map(|var| &variables[var.index()]) {
        assert!(task.separate.contains(var) && !task.keep.contains(var));
    }
    let plain = circuit.smoothed().into_owned().with_groups(Lists::new());
    assert_eq!(circuit_models(&plain, World::MAX), expected);
}

#[test]
fn parts_and_roots_are_right_under_any_engine() {
    let (with_roots, with_parts) = (Cell::new(0), Cell::new(0));
    for_cases(8000, |rng, program, task| {
        let mut task = task.clone();
        if rng.random() {
            task.keep.retain(|_| rng.random_bool(0.2));
            task.separate.extend(program.vars().filter(|_| rng.random_bool(0.5)));
        }
        let options = Options {
            engine: ENGINES.get(rng.random_range(0..=ENGINES.len())).copied(),
            ..Options::default()
        };
        let sizes = Sizes { component: rng.random_range(0..10), module: rng.random_range(1..10) };
        let compiled = compile_in_parts(program, &task, &options, sizes).unwrap();
        assert_roots_right(program, &task, &compiled);
        with_roots.set(with_roots.get() + usize::from(!compiled.roots.is_empty()));
        with_parts.set(with_parts.get() + usize::from(compiled.search.engine.contains('+')));
    });
    assert!(with_roots.get() > 100 && with_parts.get() > 20, "{with_roots:?} {with_parts:?}");
}

#[test]
fn a_model_is_completed_from_what_every_circuit_holds() {
    for_cases(1000, |rng, program, _| {
        let (completion, held) =
            (Completion::new(program), Problem::from_task(program, &Task::default()).1);
        for world in stable_models(program).into_iter().take(50) {
            let model: Vec<bool> = program.vars().map(|var| holds(world, var.positive())).collect();
            let known =
                |var: Var| if held.contains(&var) { model[var.index()] } else { rng.random() };
            let mut values: Vec<bool> = program.vars().map(known).collect();
            completion.complete(&mut values);
            assert_eq!(values, model);
        }
    });
}

#[test]
fn cubes_partition_the_models_and_add_no_variable() {
    for_cases(500, |rng, program, task| {
        let cubes = cubes(program, task, rng.random_range(1..8));
        let (_, variables) = Problem::from_task(program, task);
        assert!(cubes.iter().flatten().all(|lit| variables.contains(&lit.var())));
        for world in stable_models(program) {
            let met = cubes.iter().filter(|cube| cube.iter().all(|&lit| holds(world, lit)));
            assert_eq!(met.count(), 1);
        }
    });
}

#[test]
fn a_negative_cycle_is_a_cycle_of_the_program() {
    for_cases(2000, |_, program, _| {
        let Some(cycle) = negative_cycle(program) else {
            // A stratified program has one stable model for each choice, unless clauses forbid it.
            if program.clauses().is_empty() && program.groups().is_empty() {
                let choices = program.vars().filter(|&var| program.kind(var) == VarKind::Standard);
                assert_eq!(stable_models(program).len(), 1 << choices.count());
            }
            return;
        };
        assert!(!cycle[0].is_positive());
        for (previous, lit) in cycle.iter().zip(cycle.iter().cycle().skip(1)) {
            assert!(
                program.rules().any(|rule| rule.head == previous.var() && rule.body.contains(lit))
            );
        }
    });
}
