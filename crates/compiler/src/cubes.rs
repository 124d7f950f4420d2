//! Splits a compilation into independent jobs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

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
/// too few choices that matter. The cube that seems hardest is split next, on the choice that a search
/// would make below it.
pub fn cubes(program: &Program, task: &Task, count: usize) -> Vec<Vec<Lit>> {
    if count < 2 {
        return vec![Vec::new()];
    }
    let job = |cube: &[Lit]| {
        let task = Task { assume: [&task.assume[..], cube].concat(), ..task.clone() };
        let (problem, variables) = Problem::from_task(program, &task);
        checkpoint(problem.size() * PASS as usize, 0);
        (unmetered(async |meter| simplify(problem, meter).await), variables)
    };
    // If the sweep is likely to run the jobs, it gains most from fixing a separator of the program.
    // If the search is, from the decisions that it would have made itself.
    let (is_swept, guide) = match job(&[]).0 {
        whole if sweep::is_promising(&whole) => (true, Guide::Separators),
        whole => (false, Settings::suited_to(&whole).guide),
    };
    // Nothing foretells the work of a search. Its cubes tie, so the oldest goes first and all get about equally deep.
    let effort =
        |cube: &[Lit]| if is_swept { sweep::estimated_pairs(&job(cube).0) as u64 } else { 0 };

    let (mut open, mut closed) = (BinaryHeap::from([(0, Reverse((0, Vec::new())))]), Vec::new());
    let mut made = 0;
    while open.len() + closed.len() < count
        && let Some((_, Reverse((number, cube)))) = open.pop()
    {
        let (problem, variables) = job(&cube);
        match best_choice(&problem, guide).map(|output| variables[output.index()]) {
            Some(var) => open.extend([true, false].map(|value| {
                let half = [&cube[..], &[var.lit(value)]].concat();
                made += 1;
                (effort(&half), Reverse((made, half)))
            })),
            None => closed.push((number, cube)),
        }
    }
    closed.extend(open.into_iter().map(|(_, Reverse(numbered))| numbered));
    closed.sort_unstable();
    closed.into_iter().map(|(_, cube)| cube).collect()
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
