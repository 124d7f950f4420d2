//! The numbers of one question, against a sum over the stable models.

use std::cell::Cell;

use rand::Rng;
use rand::seq::IndexedRandom;
use stablec_core::{Lit, Program, Real, Var, VarKind};

use super::generate::Random;
use super::oracle::{holds, stable_models};
use super::{alone, draw_order, draw_plan_settings, for_cases, result_of};
use crate::decompose::Sizes;
use crate::engines::{apply, dense, sweep, worlds};
use crate::infer::{Potentials, Request, Solution, infer_in_parts, infer_tables};
use crate::maps::LitMap;
use crate::problem::{Inquiry, Problem};
use crate::race::coroutine;
use crate::{ENGINES, Options, Task};

/// Some are zero, some equal, and some so small that their products leave the range of doubles.
fn draw_weight(rng: &mut Random, palette: usize) -> Real {
    let tiny = Real::from(1e-200) * Real::from(1e-100);
    let weights =
        [0.25.into(), 0.7.into(), 3.0.into(), Real::ZERO, 1e-16.into(), tiny, tiny * tiny];
    *weights[..palette].choose(rng).unwrap()
}

fn draw_request(rng: &mut Random, program: &Program, task: &Task) -> Request {
    let palette = *[1, 2, 3, 5, 5, 7].choose(rng).unwrap();
    let share_of_atoms = *[0.0, 0.0, 0.0, 0.2].choose(rng).unwrap();
    let mut weights = Vec::new();
    for var in program.vars() {
        if program.kind(var) == VarKind::Standard || rng.random_bool(share_of_atoms) {
            let is_outcome = program.groups().items().contains(&var);
            let negative = if is_outcome { Real::ONE } else { draw_weight(rng, palette.min(2)) };
            weights.push((var, [negative, draw_weight(rng, palette)]));
        }
    }
    let vars: Vec<Var> = program.vars().collect();
    let count = *[0, 1, 1, 2, 4, 12].choose(rng).unwrap();
    let asked = (0..count).map(|_| vars.choose(rng).unwrap().lit(rng.random_bool(0.8))).collect();
    let assume = if rng.random() { task.assume.clone() } else { Vec::new() };
    Request { weights, assume, asked }
}

fn assert_close(got: Real, wanted: Real) {
    let error = if got > wanted { got - wanted } else { wanted - got };
    assert!(error <= wanted * Real::from(1e-11), "{got} is not {wanted}");
}

fn assert_solves(program: &Program, request: &Request, solution: &Solution) {
    let weight_where = |lits: &[Lit]| -> Real {
        let models = stable_models(program).into_iter();
        let models = models.filter(|&world| lits.iter().all(|&lit| holds(world, lit)));
        let weight = |world| {
            let own = request.weights.iter();
            own.map(|(var, weights)| weights[usize::from(holds(world, var.positive()))])
                .product::<Real>()
        };
        models.map(weight).sum()
    };
    let total = weight_where(&request.assume);
    assert_close(solution.total, total);
    assert_eq!(solution.probabilities.len(), request.asked.len());
    for (&lit, &probability) in request.asked.iter().zip(&solution.probabilities) {
        assert_close(probability * total, weight_where(&[&request.assume[..], &[lit]].concat()));
    }
}

#[test]
fn each_engine_for_numbers_is_right_under_any_settings() {
    for_cases(5000, |rng, program, task| {
        let request = draw_request(rng, program, task);
        let task = Task { assume: request.assume.clone(), ..Task::default() };
        let problem = &Problem::from_task(program, &task).0;
        let mut weights = LitMap::new(program.var_count(), Real::ONE);
        for &(var, [negative, positive]) in &request.weights {
            (weights[var.negative()], weights[var.positive()]) = (negative, positive);
        }
        let inquiry = &Inquiry { weights, asked: request.asked.clone() };
        let settings = draw_plan_settings(rng);
        let stratified = &*problem.stratified();
        let mut engines = Vec::new();
        if sweep::applies_to(problem) {
            engines.push(coroutine(|meter| async move {
                sweep::weigh(problem, inquiry.clone(), settings, alone(), &meter).await
            }));
        }
        if !problem.has_loops() {
            engines.push(coroutine(|meter| async move {
                dense::weigh(problem, inquiry.clone(), settings, alone(), &meter).await
            }));
        }
        if worlds::applies_to(problem)
            && request.weights.iter().all(|(var, _)| !problem.is_founded(*var))
        {
            engines.push(coroutine(|meter| async move {
                worlds::weigh(problem, inquiry.clone(), alone(), &meter).await
            }));
        }
        let (order, least_garbage) = (draw_order(rng, stratified), *[0, 1000].choose(rng).unwrap());
        engines.push(coroutine(|meter| {
            apply::weigh(stratified, inquiry.clone(), order, least_garbage, meter)
        }));
        engines.into_iter().for_each(|engine| assert_solves(program, &request, &result_of(engine)));
    });
}

#[test]
fn a_question_is_answered_right_in_parts_under_any_engine() {
    let refused = Cell::new(0);
    for_cases(8000, |rng, program, task| {
        let request = draw_request(rng, program, task);
        let engine = ENGINES.get(rng.random_range(0..=ENGINES.len())).copied();
        let sizes = Sizes { component: rng.random_range(0..10), module: rng.random_range(1..20) };
        match infer_in_parts(program, &request, &Options { engine, ..Options::default() }, sizes) {
            Ok(solution) => assert_solves(program, &request, &solution),
            Err(_) => {
                assert_eq!(engine, Some("trimmed"), "no other engine may refuse");
                refused.set(refused.get() + 1);
            }
        }
    });
    assert!(refused.get() > 0, "some outcomes must turn out not to be negligible");
}

#[test]
fn the_tables_of_a_network_are_summed_right() {
    for_cases(1500, |rng, _, _| {
        let sizes: Vec<usize> =
            (0..rng.random_range(1..7)).map(|_| rng.random_range(1..5)).collect();
        let all: Vec<usize> = (0..sizes.len()).collect();
        let mut potentials = Potentials::default();
        for &size in &sizes {
            potentials.states.push(((0..size).filter(|_| rng.random_bool(0.9)).collect(), size));
        }
        let palette = rng.random_range(3..=7);
        for _ in 0..rng.random_range(0..8) {
            let count = rng.random_range(0..5);
            let scope: Vec<usize> = all.choose_multiple(rng, count).copied().collect();
            let entries = (0..scope.iter().map(|&variable| sizes[variable]).product())
                .map(|_| draw_weight(rng, palette));
            potentials.tables.push((scope.clone(), entries.collect()));
        }
        potentials.asked = all.iter().copied().filter(|_| rng.random()).collect();

        let mut worlds = vec![Vec::new()];
        for (left, _) in &potentials.states {
            let longer = |world: &Vec<usize>| {
                Vec::from_iter(left.iter().map(|&state| [&world[..], &[state]].concat()))
            };
            worlds = worlds.iter().flat_map(longer).collect();
        }
        let weight = |world: &Vec<usize>| -> Real {
            let entry = |scope: &[usize]| {
                scope.iter().fold(0, |at, &variable| at * sizes[variable] + world[variable])
            };
            potentials.tables.iter().map(|(scope, entries)| entries[entry(scope)]).product()
        };
        let found = infer_tables(&potentials, &Options::default()).unwrap().unwrap();
        assert_close(found.total, worlds.iter().map(weight).sum());
        for (&variable, masses) in potentials.asked.iter().zip(&found.masses) {
            for (&state, &mass) in potentials.states[variable].0.iter().zip(masses) {
                assert_close(
                    mass,
                    worlds.iter().filter(|world| world[variable] == state).map(weight).sum(),
                );
            }
        }
    });
}
