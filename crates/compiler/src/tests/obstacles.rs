//! An engine that meets a cap says which, and the race goes on without it.

use stablec_core::{Program, Var, VarKind};

use super::{alone, assert_right, draw_order, for_cases};
use crate::engines::equations::{self, equations};
use crate::engines::search::{self, search};
use crate::problem::Problem;
use crate::race::{Engine, Entrant, Obstacle, Role, Status, Work, coroutine, race, run_within};
use crate::{Error, Options, Task, compile};

/// The equations engine with so little room that it gets stuck on many programs, at any point.
fn cramped(problem: &Problem, order: Vec<Var>, longest_transition: Work) -> Box<dyn Engine + '_> {
    let settings = equations::Settings { longest_transition, ..equations::Settings::default() };
    coroutine(move |meter| equations(problem, order, settings, meter))
}

#[test]
fn a_stuck_engine_names_its_obstacle_and_leaves_the_race_to_the_others() {
    let stuck = std::cell::Cell::new(0);
    for_cases(400, |rng, program, task| {
        let (problem, variables) = Problem::from_task(program, task);
        let problem = &*problem.stratified();
        let (order, room) = (draw_order(rng, problem), rand::Rng::random_range(rng, 0..400));
        let mut engine = cramped(problem, order.clone(), room);
        match engine.run(Work::MAX) {
            Status::Stuck(obstacle) => assert_eq!(obstacle, Obstacle::Function),
            _ => return assert_right(program, task, &engine.finish().circuit, &variables),
        }
        stuck.set(stuck.get() + 1);

        let doomed = || {
            let order = order.clone();
            Entrant::new("cramped", Role::Favourite, move || cramped(problem, order, room))
        };
        let run = |field| run_within(race(field, alone()), alone().threads, &Options::default());
        let message = run(vec![doomed()]).err().unwrap().to_string();
        assert!(
            message.contains("the engine `cramped` met too large a Boolean function"),
            "{message}"
        );
        let rival = || search(problem, search::Settings::suited_to(problem));
        let rival = Entrant::new("search", Role::Favourite, rival).after(1 << 30);
        assert_right(program, task, &run(vec![doomed(), rival]).unwrap().circuit, &variables);
    });
    assert!(stuck.get() > 50, "{stuck:?}");
}

#[test]
fn a_budget_ends_the_work_at_the_same_point_on_any_threads() {
    // Thirteen pigeons in twelve holes.
    let mut program = Program::new();
    let pigeons: Vec<Vec<Var>> =
        (0..13).map(|_| (0..12).map(|_| program.add_var(VarKind::Standard)).collect()).collect();
    for (at, holes) in pigeons.iter().enumerate() {
        program.add_clause(holes.iter().map(|hole| hole.positive()));
        for (own, other) in pigeons[..at].iter().flat_map(|earlier| holes.iter().zip(earlier)) {
            program.add_clause([own.negative(), other.negative()]);
        }
    }
    let reports = |threads| {
        let (sender, receiver) = std::sync::mpsc::channel();
        let observer = std::sync::Arc::new(move |progress: &crate::Progress| {
            sender.send((progress.work, progress.states)).unwrap();
            std::ops::ControlFlow::Continue(())
        });
        let options = Options {
            budget: Some(30_000_000),
            threads: Some(threads),
            observer: Some(observer),
            engine: Some("search"),
            ..Options::default()
        };
        assert!(matches!(compile(&program, &Task::default(), &options), Err(Error::OverBudget)));
        receiver.try_iter().collect::<Vec<_>>()
    };
    let alone = reports(1);
    assert!(alone.last().is_some_and(|&(work, _)| work < 30_000_000) && alone == reports(2));
}
