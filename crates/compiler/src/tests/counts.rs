//! Counts without a circuit, against a sum over the stable models.

use std::collections::BTreeSet;

use dashu_int::ops::BitTest;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use stablec_core::{Lists, Lit, Program, Real, Sum, Var, VarKind};

use super::generate::Random;
use super::oracle::{World, holds, stable_models};
use super::{alone, for_cases, result_of};
use crate::cnf::{Formula, Techniques, reduce_quickly, reduce_thoroughly};
use crate::count::circuits::evaluate;
use crate::count::{Tally, count_in_parts};
use crate::decompose::Sizes;
use crate::engines::enumerate::Stamina;
use crate::engines::{components, enumerate, small};
use crate::orders::{Patience, min_fill, narrowed};
use crate::problem::{Problem, Weights};
use crate::race::{coroutine, unmetered};
use crate::sat::Propagators;
use crate::{ENGINES, Options, Task, compile};

type Given = Vec<(Var, [Real; 2])>;

/// Sums of their products are exact in doubles, also where they cancel.
fn draw_weights(rng: &mut Random, variables: &[Var]) -> Given {
    let pairs = [[0.25, 0.75], [0.5, 0.5], [3.0, 3.0], [1.0, 2.0], [0.0, 1.0], [1.0, -1.0]];
    let (palette, share) = (rng.random_range(1..=6), *[0.0, 0.1, 0.5, 1.0].choose(rng).unwrap());
    let mut draw = |&var: &Var| {
        rng.random_bool(share).then(|| (var, pairs[..palette].choose(rng).unwrap().map(Real::from)))
    };
    variables.iter().filter_map(&mut draw).collect()
}

fn brute_force(program: &Program, task: &Task, variables: &[Var], weights: &Given) -> Tally {
    let mask: World = variables.iter().map(|var| 1 << var.index()).sum();
    let models = stable_models(program).into_iter();
    let models = models.filter(|&world| task.assume.iter().all(|&lit| holds(world, lit)));
    let mut total = Tally::ZERO;
    for world in BTreeSet::from_iter(models.map(|world| world & mask)) {
        let own = weights.iter().map(|(var, both)| both[usize::from(holds(world, var.positive()))]);
        total += &Tally::weighing(own.product());
    }
    total
}

#[test]
fn a_count_is_right_in_parts_under_any_engine() {
    for_cases(5000, |rng, program, task| {
        let task = &Task { separate: Vec::new(), ..task.clone() };
        let variables = Problem::from_task(program, task).1;
        let weights = draw_weights(rng, &variables);
        let engine = ENGINES.get(rng.random_range(0..=ENGINES.len())).copied();
        let sizes = Sizes { component: rng.random_range(0..10), module: rng.random_range(1..20) };
        let options = Options { engine, ..Options::default() };
        let found = count_in_parts(program, task, &weights, &options, sizes).unwrap();
        assert_eq!(found, brute_force(program, task, &variables, &weights));
    });
}

/// Adds an atom with a rule for each set of terms that reaches a bound, and lets a clause or a rule read it.
fn add_sum(rng: &mut Random, program: &mut Program, readers: &[Var]) -> Sum {
    let vars: Vec<Var> = program.vars().collect();
    let lit = |rng: &mut Random| vars.choose(rng).unwrap().lit(rng.random_bool(0.7));
    let terms: Vec<_> =
        (0..rng.random_range(1..7)).map(|_| (lit(rng), rng.random_range(1..6))).collect();
    let bound = rng.random_range(0..=terms.iter().map(|term| term.1).sum::<i64>() + 1);
    let head = program.add_var(VarKind::Founded);
    for set in 0..1 << terms.len() {
        let chosen = (0..terms.len()).filter(|at| set >> at & 1 == 1).map(|at| terms[at]);
        if chosen.clone().map(|term| term.1).sum::<i64>() >= bound {
            program.add_rule(head, chosen.map(|term| term.0));
        }
    }
    let (own, reader) = (head.lit(rng.random()), *readers.choose(rng).unwrap());
    match rng.random_range(0..3) {
        0 if program.kind(reader) == VarKind::Founded => program.add_rule(reader, [own]),
        1 => program.add_clause([own]),
        _ => program.add_clause([own, lit(rng)]),
    }
    Sum { head, terms, bound }
}

#[test]
fn sums_count_the_same_as_notes_and_as_rules() {
    for_cases(2500, |rng, program, task| {
        let (mut program, task) = (program.clone(), &Task { separate: Vec::new(), ..task.clone() });
        let readers = Vec::from_iter(program.vars());
        let sums =
            (0..rng.random_range(1..4)).map(|_| add_sum(rng, &mut program, &readers)).collect();
        program.note_sums(sums);
        let variables = Problem::from_task(&program, task).1;
        let weights = draw_weights(rng, &variables);
        let wanted = brute_force(&program, task, &variables, &weights);
        for engine in [None, Some("enumerate"), Some("search")] {
            let options = Options { engine, ..Options::default() };
            let found = count_in_parts(&program, task, &weights, &options, Sizes::default());
            assert_eq!(found.unwrap(), wanted, "{engine:?} {program:?}");
        }
    });
}

fn draw_techniques(rng: &mut Random) -> Techniques {
    let [twins, gates, parities, elimination, vivification, backbone, implied_constraints, padoa] =
        rng.random();
    Techniques {
        twins,
        gates,
        parities,
        elimination,
        vivification,
        backbone,
        implied_constraints,
        padoa,
    }
}

/// Reduces the formula by drawn techniques, and counts it with each engine under drawn settings.
fn assert_counts(rng: &mut Random, formula: Formula, wanted: &Tally) {
    let (techniques, budget) = (draw_techniques(rng), *[0, 20_000, 1 << 30].choose(rng).unwrap());
    let formula = &unmetered(async |meter| {
        let formula = reduce_quickly(formula, techniques, meter).await;
        reduce_thoroughly(formula, techniques, budget, meter).await
    });
    let settings = components::Settings {
        drops: rng.random_bool(0.7),
        planning: *[None, Some(0), Some(2_000_000)].choose(rng).unwrap(),
        caution: *[0, 4, u64::MAX].choose(rng).unwrap(),
        memo_bytes: *[0, 1000, 1 << 20].choose(rng).unwrap(),
        learnt_limit: *[1, 4, 1000].choose(rng).unwrap(),
        seed: rng.random(),
    };
    let mut engines = vec![
        coroutine(|meter| async move { Ok(components::count(formula, settings, &meter).await) }),
        coroutine(|meter| async move {
            enumerate::count(formula, Propagators::default(), Stamina::GoesOn, &meter).await
        }),
    ];
    if small::applies_to(formula) {
        let settings =
            small::Settings { depth: rng.random_range(0..5), memo_bytes: settings.memo_bytes };
        engines.push(coroutine(|meter| async move {
            Ok(small::count(formula, settings, alone().threads, &meter).await)
        }));
    }
    for (at, engine) in engines.into_iter().enumerate() {
        assert_eq!(&result_of(engine), wanted, "engine {at}: {techniques:?} {settings:?}");
    }
}

fn on_outputs(variables: &[Var], given: &Given) -> Weights {
    let mut weights = Weights::new(variables.len(), Tally::ONE);
    for (var, both) in given {
        let output = Var::from_index(variables.binary_search(var).unwrap());
        [weights[output.negative()], weights[output.positive()]] = both.map(Tally::weighing);
    }
    weights
}

#[test]
fn the_engines_on_clauses_count_a_program_right() {
    for_cases(5000, |rng, program, task| {
        let task = &Task { separate: Vec::new(), ..task.clone() };
        let (problem, variables) = Problem::from_task(program, task);
        let weights = draw_weights(rng, &variables);
        let wanted = brute_force(program, task, &variables, &weights);
        match Formula::of(&problem, &on_outputs(&variables, &weights)) {
            (formula, Propagators { loops: None, .. }) => assert_counts(rng, formula, &wanted),
            (formula, loops) => {
                let run = |meter| async move {
                    enumerate::count(&formula, loops, Stamina::GoesOn, &meter).await
                };
                assert_eq!(result_of(coroutine(run)), wanted);
            }
        }
    });
}

/// Gates, parities and plain clauses, each among near variables or among any.
fn draw_cnf(rng: &mut Random, count: usize) -> Program {
    let mut program = Program::new();
    let mut vars: Vec<Var> = (0..count).map(|_| program.add_var(VarKind::Standard)).collect();
    vars.shuffle(rng);
    let reach = *[4, 7, count].choose(rng).unwrap();
    let [of_gates, of_parities] = [(); 2].map(|()| *[0.0, 0.2, 0.9].choose(rng).unwrap());
    let clauses = rng.random_range(0..5);
    for last in 3..count {
        let draw = |rng: &mut Random, size: usize| -> Vec<Lit> {
            let others = vars[last.saturating_sub(reach)..last].choose_multiple(rng, size - 1);
            others.chain([&vars[last]]).map(|var| var.lit(rng.random())).collect()
        };
        let size = rng.random_range(3..=4);
        let lits = draw(rng, size);
        if rng.random_bool(of_gates) {
            lits[..size - 1]
                .iter()
                .for_each(|&input| program.add_clause([!input, !lits[size - 1]]));
            program.add_clause(lits);
        } else if rng.random_bool(of_parities) {
            for signs in (0u32..1 << size).filter(|signs| signs.count_ones() % 2 == 0) {
                program.add_clause(
                    (0..size).map(|at| if signs >> at & 1 == 1 { !lits[at] } else { lits[at] }),
                );
            }
        } else {
            for _ in 0..clauses {
                let size = *[2, 3, 3, 3, 3, 4].choose(rng).unwrap();
                program.add_clause(draw(rng, size));
            }
        }
    }
    program
}

#[test]
fn each_reduction_and_engine_counts_a_formula_right() {
    for_cases(3000, |rng, _, _| {
        let count = rng.random_range(4..=14);
        let program = draw_cnf(rng, count);
        let share = *[1.0, 1.0, 0.8, 0.4].choose(rng).unwrap();
        let keep = program.vars().filter(|_| rng.random_bool(share)).collect();
        let task = Task { keep, project: true, ..Task::default() };
        let (problem, variables) = Problem::from_task(&program, &task);
        let weights = draw_weights(rng, &variables);
        let wanted = brute_force(&program, &task, &variables, &weights);
        assert_counts(rng, Formula::of(&problem, &on_outputs(&variables, &weights)).0, &wanted);
    });
}

/// Brute force cannot reach the sizes at which clauses are learnt and components recur.
#[test]
fn larger_formulas_have_the_count_of_their_circuit() {
    for_cases(400, |rng, _, _| {
        let count = rng.random_range(20..45);
        let program = draw_cnf(rng, count);
        let keep: Vec<Var> =
            program.vars().filter(|_| rng.random_ratio(12, count as u32)).collect();
        let task = Task { project: rng.random(), keep, ..Task::default() };
        let (problem, variables) = Problem::from_task(&program, &task);
        let weights = draw_weights(rng, &task.keep);
        let circuit = compile(&program, &task, &Options::default()).unwrap().circuit;
        let wanted = evaluate(&circuit, &on_outputs(&variables, &weights));
        let formula = Formula::of(&problem, &on_outputs(&variables, &weights)).0;
        if wanted.models.bit_len() < 13 {
            assert_counts(rng, formula, &wanted);
        }
    });
}

/// The formulas above are too narrow for a better decomposition to be looked for.
#[test]
fn a_narrower_elimination_is_one_of_the_same_graph() {
    let side = 16;
    let across = (0..side * side).filter(|cell| cell % side > 0).map(|cell| [cell - 1, cell]);
    let edges: Lists<u32> =
        across.chain((side..side * side).map(|cell| [cell - side, cell])).collect();
    let (rng, patience) = (&mut Random::seed_from_u64(0), Patience { work: u64::MAX, width: 100 });
    let (first_width, best) = unmetered(async |meter| {
        let first = min_fill((side * side) as usize, &edges, rng, patience, meter).await.unwrap();
        (first.width(), narrowed(first, &edges, 50_000_000, rng, meter).await)
    });
    assert!(best.width() < first_width, "{} against {first_width}", best.width());
    let mut neighbours = vec![BTreeSet::new(); best.order.len()];
    let connect = |neighbours: &mut [BTreeSet<u32>], clique: &[u32]| {
        clique.iter().for_each(|&vertex| neighbours[vertex as usize].extend(clique));
    };
    edges.iter().for_each(|edge| connect(&mut neighbours, edge));
    let mut gone = BTreeSet::new();
    for (&vertex, separator) in best.order.iter().zip(best.separators.iter()) {
        assert!(gone.insert(vertex));
        assert!(neighbours[vertex as usize].difference(&gone).eq(separator));
        connect(&mut neighbours, separator);
    }
}
