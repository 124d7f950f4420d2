//! Splits a compilation into independent jobs.

use std::collections::VecDeque;

use stablec_core::interruption::checkpoint;
use stablec_core::{Lit, Program, Var};

use crate::Task;
use crate::engines::search::{Guide, Search, Settings};
use crate::engines::sweep;
use crate::problem::Problem;
use crate::race::unmetered;
use crate::simplify::simplify;
use crate::tuning::simplify::PASS;

/// Cubes (conjunctions of literals) over the circuit's variables, such that each stable model satisfies
/// exactly one.
///
/// Each, added to [`Task::assume`], makes a job. There are `count` of them, unless the program has
/// too few choices that matter. Each cube is split on the choice that a search would make below it.
pub fn cubes(program: &Program, task: &Task, count: usize) -> Vec<Vec<Lit>> {
    let mut guide = None;
    // Splitting the oldest open cube first keeps the jobs about equally deep.
    let (mut open, mut closed) = (VecDeque::from([Vec::new()]), Vec::new());
    while open.len() + closed.len() < count
        && let Some(cube) = open.pop_front()
    {
        let job = Task { assume: [&task.assume[..], &cube].concat(), ..task.clone() };
        let (problem, variables) = Problem::from_task(program, &job);
        checkpoint(problem.size() * PASS as usize, 0);
        let problem = unmetered(async |meter| simplify(problem, meter).await);
        // If the sweep is likely to run the jobs, it gains most from fixing a separator of the program.
        // If the search is, from the decisions that it would have made itself.
        let guide = *guide.get_or_insert_with(|| match sweep::is_promising(&problem) {
            true => Guide::Separators,
            false => Settings::suited_to(&problem).guide,
        });
        match best_choice(&problem, guide).map(|output| variables[output.index()]) {
            Some(var) => {
                open.extend([true, false].map(|value| [&cube[..], &[var.lit(value)]].concat()))
            }
            None => closed.push(cube),
        }
    }
    closed.extend(open);
    closed
}

/// The output that a search would decide first, if that is a choice.
fn best_choice(problem: &Problem, guide: Guide) -> Option<Var> {
    let settings = Settings { guide, decide_founded: false, ..Settings::suited_to(problem) };
    let var =
        unmetered(async |meter| Search::new(problem, &settings, meter).await).first_choice()?;
    // An assumption on a founded variable is not propagated here, so it could be chosen again.
    let image = problem.images[var.index()].first().filter(|_| !problem.is_founded(var))?;
    Some(image.var())
}
