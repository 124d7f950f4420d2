//! The top-down engine: a search with clause learning, components and a cache, whose trace is the
//! circuit. Both methods of the paper are settings of it.

mod branching;
mod cache;
mod component;
mod copies;
mod distribute;
mod engine;
mod learning;
mod pieces;
mod probe;
mod residual;
mod separators;
mod solver;
mod splitter;
mod unfounded;

use stablec_core::Lit;

pub(crate) use engine::{Search, search};

use crate::problem::Problem;
use crate::tuning::search::{CACHE_BYTES, LEARNT_CLAUSES, LEARNT_CUTS, PROBE_ABOVE};

/// What the branching follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Guide {
    /// Choices through which justification can spread at once.
    Frontier,
    /// The centroid bags of a tree decomposition.
    Separators,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    /// Decide founded variables too, and propagate the constraints on them.
    pub decide_founded: bool,
    /// Drop the rules that no goal and no constraint depends on.
    pub relevance: bool,
    /// Drop the rules that a shorter rule subsumes.
    pub subsumption: bool,
    pub guide: Guide,
    /// Probe each branch while there are at least this many conflicts for each decision.
    pub probe_above: f64,
    pub cache_bytes: usize,
    /// The number of learnt clauses at which half are first forgotten.
    pub learnt_limit: usize,
    /// What that number grows by each time.
    pub learnt_growth: usize,
    pub seed: u64,
}

impl Settings {
    pub(crate) fn suited_to(problem: &Problem) -> Self {
        let (learnt_limit, learnt_growth) =
            if problem.has_constraints() { LEARNT_CLAUSES } else { LEARNT_CUTS };
        Self {
            decide_founded: true,
            relevance: true,
            subsumption: true,
            guide: if problem.has_loops() { Guide::Frontier } else { Guide::Separators },
            probe_above: if problem.has_constraints() { PROBE_ABOVE } else { f64::INFINITY },
            cache_bytes: CACHE_BYTES,
            learnt_limit,
            learnt_growth,
            seed: 0,
        }
    }

    /// Whether a constraint is propagated, rather than checked once its atoms are fixed.
    fn propagates(&self, problem: &Problem, clause: &[Lit]) -> bool {
        self.decide_founded || !clause.iter().any(|lit| problem.is_founded(lit.var()))
    }
}
