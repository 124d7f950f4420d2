//! Plans for dynamic programming: the problem as factors, and a tree by which to join their tables.
//!
//! The sweep, the equations and the dense engine all plan this way. `factors` is the
//! input, `estimate` prices a tree, `planner` searches for a cheap one, and `execution` shares the
//! time between planning and joining. `passes` takes numbers up and down a tree in bounded memory.

mod anneal;
mod cases;
mod cliques;
mod dimensions;
mod estimate;
mod execution;
mod factors;
mod kinds;
mod line;
mod passes;
mod plan;
mod planner;
mod seeds;
mod sizes;
mod weights;

pub(crate) use cases::{Guess, cases};
pub(crate) use cliques::Effect;
pub(crate) use dimensions::{Dimension, DimensionId, Role, SOURCE, Touches, mark_loops};
pub(crate) use estimate::{Estimator, SLOT_COUNT, contraction_work};
pub(crate) use execution::plan_and_execute;
pub(crate) use factors::{Factor, Factors};
pub(crate) use passes::{Tables, Tree, pop_two, up_and_down};
pub(crate) use plan::{Plan, SubtreeId, merge};
pub(crate) use planner::Planner;
pub(crate) use sizes::{Shape, SizeModel};
pub(crate) use weights::ValueWeights;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    /// Treat atoms that exclude each other as one many-valued variable.
    pub tables: bool,
    /// A rule or clause with more combinations of values than this is taken a literal at a time.
    pub largest_factor: usize,
    /// A group is spread if this many factors read an outcome of it.
    pub least_spread: usize,
    /// If a loop has more atoms than this whose value is needed, all of its atoms are guessed.
    pub most_lone_guesses: usize,
    /// A computation beside the loops is rebuilt along the network if it has this many steps.
    pub least_steps: u32,
    /// The least number of plans to draw.
    pub least_plans: u32,
    /// The size from which work is cut into pieces, as a share of the usual. Tests lower it.
    pub grain: f64,
    pub seed: u64,
}

impl Settings {
    /// A size of a piece, under this grain.
    pub(crate) fn piece(&self, usual: usize) -> usize {
        ((usual as f64 * self.grain) as usize).max(1)
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            tables: true,
            largest_factor: 32,
            least_spread: crate::tuning::plans::LEAST_SPREAD,
            most_lone_guesses: 8,
            least_steps: 8,
            least_plans: 1,
            grain: 1.0,
            seed: 0,
        }
    }
}
