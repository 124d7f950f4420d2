//! What the two ways of taking a problem apart share: who compiles a piece, and what they cost together.

use stablec_core::SearchStats;

use crate::problem::Problem;
use crate::race::Engine;

/// What compiles the pieces.
pub(crate) trait Compiler: Sync {
    /// `hint` names the engine that has won on a similar piece, if any.
    fn engine<'p>(&'p self, piece: &'p Problem, hint: &str) -> Box<dyn Engine + 'p>;
}

/// Adds what one piece has cost to the total.
pub(super) fn add_stats(total: &mut SearchStats, piece: &SearchStats) {
    let levels = total.average_backtrack_level * total.decisions as f64
        + piece.average_backtrack_level * piece.decisions as f64;
    total.variables += piece.variables;
    total.clauses += piece.clauses;
    total.decisions += piece.decisions;
    total.states += piece.states;
    total.loops += piece.loops;
    total.conflicts += piece.conflicts;
    total.cache_hits += piece.cache_hits;
    total.average_backtrack_level = levels / total.decisions.max(1) as f64;
    let mut engines: Vec<&str> = total.engine.split('+').chain(piece.engine.split('+')).collect();
    engines.retain(|name| !name.is_empty());
    engines.sort_unstable();
    engines.dedup();
    total.engine = engines.join("+");
}
