//! What to ground, and within which limits.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Instant;

use stablec_core::Model;

use crate::Error;

/// Gives the probability of each query of a model given its evidence, or `None` if the evidence is
/// impossible.
pub type Evaluator = Arc<dyn Fn(Model) -> Result<Option<Vec<f64>>, Error> + Send + Sync>;

/// What a program means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Semantics {
    /// ProbLog's: a ground cycle through negation is an error, and `:- goal.` is a directive.
    #[default]
    ProbLog,
    /// Stable models: cycles through negation are allowed, and `:- body.` is a constraint.
    Stable,
    /// As [`Stable`](Self::Stable), but a world's weight is shared equally among its stable models.
    SmProbLog,
    /// As [`Stable`](Self::Stable), but a world's weight may go to any of its stable models, so that
    /// a probability has a lower and an upper bound.
    Credal,
}

impl Semantics {
    /// Each with the word that options call it by.
    pub const NAMES: &[(&str, Self)] = &[
        ("problog", Self::ProbLog),
        ("stable", Self::Stable),
        ("smproblog", Self::SmProbLog),
        ("credal", Self::Credal),
    ];
}

/// The options of [`ground`](crate::ground).
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// Further queries. They may have variables, or start with `\+`.
    pub queries: Vec<String>,
    /// Whether to drop the program's own queries.
    pub ignore_queries: bool,
    /// Further evidence, which overrides the program's own on the same atom.
    pub evidence: Vec<(String, bool)>,
    /// Whether to drop the program's own evidence.
    pub ignore_evidence: bool,
    /// Patterns such as `reach(_)`, whose instances are grounded too.
    pub keep: Vec<String>,
    /// Whether to keep every atom that is met, and every atom that the program can list: the
    /// ground heads, and the instances of predicates whose bodies bind all of their arguments.
    pub keep_all: bool,
    /// What the program means.
    pub semantics: Semantics,
    /// Whether the program is a decision problem. If not, a decision is an error, and `utility/2` is
    /// an ordinary predicate.
    pub decide: bool,
    /// The size at which grounding is taken to be endless. Each call, answer, rule and new term
    /// counts one, and a call counts eight more while it is unfinished.
    pub limit: usize,
    /// How many rules of finished calls do not count towards the `limit`. An endless grounding shows in
    /// its atoms or in a call that never finishes, so these need only fit the memory.
    pub finished_rules: usize,
    /// A bound in bytes on the grounder's tables and the ground program.
    pub memory: Option<usize>,
    /// When to give up.
    pub deadline: Option<Instant>,
    /// Called often, on the calling thread. `Break` cancels.
    pub observer: Option<Arc<dyn Fn() -> ControlFlow<()> + Send + Sync>>,
    /// What `cmd_args/1` gives, as atoms.
    pub arguments: Vec<String>,
    /// Answers `subquery`, which is an error without it.
    pub evaluator: Option<Evaluator>,
    /// Whether to take `t(_)::a`, and list it in [`Grounding::tunables`](crate::Grounding::tunables).
    pub learnt: bool,
    /// Whether to take `nn(...)::a`, and list it in [`Grounding::networks`](crate::Grounding::networks).
    pub neural: bool,
}

impl Options {
    /// The default of [`limit`](Self::limit), which is reached in under 1 GB.
    pub const DEFAULT_LIMIT: usize = 15_000_000;
}

impl Default for Options {
    fn default() -> Self {
        Self {
            queries: Vec::new(),
            ignore_queries: false,
            evidence: Vec::new(),
            ignore_evidence: false,
            keep: Vec::new(),
            keep_all: false,
            semantics: Semantics::default(),
            decide: false,
            limit: Self::DEFAULT_LIMIT,
            finished_rules: 0,
            memory: None,
            deadline: None,
            observer: None,
            arguments: Vec::new(),
            evaluator: None,
            learnt: false,
            neural: false,
        }
    }
}
