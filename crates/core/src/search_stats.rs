//! What a compilation cost.

use serde::{Deserialize, Serialize};

/// The columns of Table 1 in Aziz et al. (2015), and a few more.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct SearchStats {
    /// Wall-clock time of the compilation.
    pub seconds: f64,
    /// Variables in the engine's encoding, those for rule bodies and copies included.
    pub variables: u64,
    /// Clauses in the engine's encoding.
    pub clauses: u64,
    /// Subproblems that were split by the values of a variable. Only the engines that search have any.
    pub decisions: u64,
    /// Entries of the tables, or nodes of the decision diagrams, in the engines that do not search.
    pub states: u64,
    /// Mean decision level at which a branch ended, by a conflict or by being solved.
    pub average_backtrack_level: f64,
    /// Unfounded sets found.
    pub loops: u64,
    /// Conflicts met.
    pub conflicts: u64,
    /// Subproblems that a search met again.
    pub cache_hits: u64,
    /// The engines that produced the circuit, joined by `+`.
    pub engine: String,
}
