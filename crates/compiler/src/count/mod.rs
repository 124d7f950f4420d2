//! Counts a program's models, without keeping a circuit. No part of the stable interface.
//!
//! The way is that of a compilation: simplify, decompose, race. The engines that make circuits take
//! part too, and their circuits are counted at once.

pub(crate) mod circuits;
mod clauses;
mod field;
mod sums;

use stablec_core::{Program, Real, Var, VarKind};

use self::field::{Counting, enumerations_lead};
use self::sums::{enumerate_with_sums, plain_sums};
use crate::assemble::Wire;
use crate::cnf::Formula;
use crate::decompose::{Sizes, Slicer, parts};
use crate::engines::enumerate::Stamina;
use crate::portfolio::{Candidate, Odds, Portfolio};
pub use crate::problem::Tally;
use crate::problem::{Problem, Weights};
use crate::race::{Meter, Obstacle, Threads, Track, Work, coroutine, run_within};
use crate::simplify::simplify;
use crate::tuning::decompose::{CUTTING, SLICING};
use crate::{Error, Options, Progress, Task};

/// The models of the circuit that [`compile`](crate::compile) would make for this task.
///
/// `weights` are those of a variable's negative and positive literal, where they are not 1. They
/// count only for the circuit's variables. No thread count changes a bit of the result.
pub fn count(
    program: &Program,
    task: &Task,
    weights: &[(Var, [Real; 2])],
    options: &Options,
) -> Result<Tally, Error> {
    count_in_parts(program, task, weights, options, Sizes::default())
}

pub(crate) fn count_in_parts(
    program: &Program,
    task: &Task,
    weights: &[(Var, [Real; 2])],
    options: &Options,
    sizes: Sizes,
) -> Result<Tally, Error> {
    let (problem, variables) =
        Problem::from_task(program, &Task { separate: Vec::new(), ..task.clone() });
    let mut of_outputs = Weights::new(variables.len(), Tally::ONE);
    for (var, both) in weights {
        let Ok(output) = variables.binary_search(var).map(Var::from_index) else { continue };
        [of_outputs[output.negative()], of_outputs[output.positive()]] = both.map(Tally::weighing);
    }
    let threads = Threads::new(options.threads);
    let portfolio = Portfolio::new(options, &threads, sizes);
    let (sums, weights) = (&plain_sums(&problem, program.sums()), &of_outputs);
    let is_forced = options.engine == Some("enumerate");
    let may_be_few = !problem.program.clauses().is_empty() || !problem.is_stratified();
    if sums.is_empty() || !(is_forced || may_be_few && options.engine.is_none()) {
        let counting = Counting { portfolio, is_enumerated: false };
        let run = |meter| pipeline(counting, problem, weights, meter);
        return run_within(coroutine(run), &threads, options);
    }
    let (problem, counting) = (&problem, Counting { portfolio, is_enumerated: true });
    let stamina = if is_forced { Stamina::GoesOn } else { Stamina::GivesUp };
    let field = vec![
        Candidate::new("enumerate", Odds::Best, |meter| {
            enumerate_with_sums(problem, sums, weights, stamina, meter)
        }),
        Candidate::new("parts", Odds::Good, |meter| {
            pipeline(counting, problem.clone(), weights, meter)
        }),
    ];
    // The enumeration takes next to no memory, and the races of the parts see to their own.
    let unbounded =
        Portfolio { track: Track { memory: usize::MAX, ..portfolio.track }, ..portfolio };
    run_within(unbounded.race(field, enumerations_lead(problem), ""), &threads, options)
}

async fn pipeline(
    counting: Counting<'_>,
    problem: Problem,
    weights: &Weights,
    meter: Meter,
) -> Result<Tally, Obstacle> {
    if problem.program.rules().len() == 0 && problem.program.groups().is_empty() {
        let (formula, _) = Formula::of(&problem, weights);
        drop(problem);
        return counting.solve_clauses(formula, &meter).await;
    }
    part_by_part(counting, &simplify(problem, &meter).await, weights, &meter).await
}

/// Components multiply. A module is counted for each value of its port, which then weighs as much.
async fn part_by_part(
    counting: Counting<'_>,
    problem: &Problem,
    weights: &Weights,
    meter: &Meter,
) -> Result<Tally, Obstacle> {
    meter.pay(CUTTING * problem.size() as Work).await;
    let parts = parts(problem, counting.portfolio.sizes);
    if parts.len() <= 1 {
        return counting.solve(problem, weights, meter, |own| own).await;
    }
    let counting = Counting { is_enumerated: false, ..counting };
    let (mut slicer, mut total, mut done) =
        (Slicer::new(problem), problem.weight_outside(weights), 0.0);
    let mut modules = vec![[Tally::ZERO; 2]; parts.len()];
    for (at, part) in parts.iter().enumerate() {
        let mut slice = slicer.cut(part, |_| Some(false));
        declare_groups(&mut slice.problem);
        meter.pay(SLICING * slice.problem.size() as Work).await;
        let (mut own, mut port) = (Weights::new(slice.wires.len(), Tally::ONE), None);
        for (var, &wire) in (0..).map(Var::from_index).zip(&slice.wires) {
            match wire {
                Wire::Port => port = Some(var),
                Wire::Module(module) => {
                    [own[var.negative()], own[var.positive()]] = modules[module].clone()
                }
                Wire::Output(output) => {
                    own[var.negative()] = weights[output.negative()].clone();
                    own[var.positive()] = weights[output.positive()].clone();
                }
            }
        }
        let share = part.vars.len() as f64 / problem.program.var_count().max(1) as f64;
        let overall = |own: Progress| Progress { done: done + share * own.done, ..own };
        if let Some(port) = port {
            modules[at] = counting.solve_module(&slice.problem, &own, port, meter, overall).await?;
        } else {
            total *= &counting.solve(&slice.problem, &own, meter, overall).await?;
            if total.is_zero() {
                break;
            }
        }
        done += share;
    }
    Ok(total)
}

/// A slice's circuit is counted as it is, and so must know which of its variables are groups.
fn declare_groups(slice: &mut Problem) {
    let output = |outcome: &Var| {
        let mut images = slice.images[outcome.index()].iter();
        let own = images.find(|image| {
            image.is_positive() && slice.outputs.kinds[image.var().index()] == VarKind::Standard
        });
        own.expect("a group is kept whole").var()
    };
    let groups = slice.program.groups().iter().map(|group| group.iter().map(output)).collect();
    slice.outputs.groups = groups;
}
