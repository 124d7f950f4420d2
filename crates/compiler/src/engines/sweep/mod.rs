//! The bottom-up engine: dynamic programming over a tree of factors.
//!
//! Each subtree of rules and constraints has a table of *states*: all that the rest of the program
//! can see of it through the variables they share. Assignments that look the same from outside fall
//! into one state, whatever rules they used. A state's circuit is the disjunction, over the pairs of
//! child states that lead to it, of their conjunction.
//!
//! It takes programs whose recursion is linear, but for small loops.

mod anneal;
mod dimensions;
mod engine;
mod factors;
mod join;
mod layout;
mod leaf;
mod line;
mod plan;
mod planner;
mod seeds;
mod support;
mod table;
mod unroll;

pub(crate) use engine::sweep;

use crate::problem::Problem;
use crate::race::unmetered;
use crate::tuning::sweep::LARGEST_UNROLLED;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    /// Treat atoms that exclude each other as one many-valued variable.
    pub tables: bool,
    /// A rule or clause with more combinations of values than this is taken a literal at a time.
    pub largest_factor: usize,
    /// If a loop has more atoms than this whose value is needed, all of its atoms are guessed.
    pub most_lone_guesses: usize,
    /// The least number of plans to draw.
    pub least_plans: u32,
    pub seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { tables: true, largest_factor: 32, most_lone_guesses: 8, least_plans: 1, seed: 0 }
    }
}

pub(crate) fn applies_to(problem: &Problem) -> bool {
    unroll::non_linear_loops(problem).iter().all(|atoms| atoms.len() <= LARGEST_UNROLLED)
}

/// Whether a few quick plans suggest that a sweep would finish.
pub(crate) fn is_promising(problem: &Problem) -> bool {
    const MOST_PAIRS: f64 = 1e10;
    unroll::non_linear_loops(problem).is_empty() && !problem.outputs.projected && {
        let factors = factors::Factors::new(problem, &Settings::default());
        let mut planner = planner::Planner::new(0);
        (0..5).for_each(|_| unmetered(async |meter| planner.attempt(&factors, meter).await));
        planner.best_cost < MOST_PAIRS
    }
}
