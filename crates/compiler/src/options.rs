//! What to compile, how, and what may come of it.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Instant;

use stablec_core::{Circuit, Lit, SearchStats, Var};

use crate::race::Obstacle;

/// How to search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// The fastest we have.
    #[default]
    Auto,
    /// The paper's ASProblog: decides founded variables too, and tracks justification by copies.
    Copy,
    /// The paper's ASProblogS: decides standard variables only. Needs a stratified program.
    Standard,
}

impl Strategy {
    /// Each with the word that options call it by.
    #[doc(hidden)]
    pub const NAMES: &[(&str, Self)] =
        &[("auto", Self::Auto), ("copy", Self::Copy), ("standard", Self::Standard)];
}

/// The names that [`Options::engine`] takes.
#[doc(hidden)]
pub const ENGINES: [&str; 12] = [
    "search",
    "sweep",
    "equations",
    "apply",
    "expand",
    "queries",
    "dense",
    "worlds",
    "trimmed",
    "components",
    "enumerate",
    "small",
];

/// What the circuit is to hold.
///
/// Its variables are the standard variables, those of `keep` and `assume`, and the founded
/// variables that these do not determine. Its models are then the stable models, one to one.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Task {
    /// Variables that may be asked about later.
    pub keep: Vec<Var>,
    /// More variables to keep, which are asked about only one at a time and are never observed. The
    /// compiler may give them [several roots](Compiled::roots) if one is too wide for them all.
    pub separate: Vec<Var>,
    /// Literals that every model must satisfy.
    pub assume: Vec<Lit>,
    /// Hold only the variables of `keep` and `assume`, and the stable models projected on them.
    pub project: bool,
}

/// Is told of progress many times a second, on the calling thread. `Break` cancels.
pub type Observer = Arc<dyn Fn(&Progress) -> ControlFlow<()> + Send + Sync>;

/// The means that a compilation may use.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// How to search.
    pub strategy: Strategy,
    /// The most threads to use; by default one for each core. It has no effect on the circuit.
    pub threads: Option<usize>,
    /// Seeds the choice of variable orders.
    pub seed: u64,
    /// When to give up.
    pub deadline: Option<Instant>,
    /// A bound in bytes on the engines' tables and the circuit.
    pub memory: Option<usize>,
    /// What the machine has. It holds where there is no `memory`, but sizes no cache.
    #[doc(hidden)]
    pub ceiling: Option<usize>,
    /// Who is told of progress.
    pub observer: Option<Observer>,
    /// For diagnosis: run only this engine wherever it applies. It is no part of the stable interface.
    #[doc(hidden)]
    pub engine: Option<&'static str>,
    /// The most work to do, in units of about a nanosecond. It is counted, not timed, so the outcome
    /// is the same in each run. The first three milliseconds are always granted.
    #[doc(hidden)]
    pub budget: Option<u64>,
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("strategy", &self.strategy)
            .field("threads", &self.threads)
            .field("seed", &self.seed)
            .field("deadline", &self.deadline)
            .field("memory", &self.memory)
            .finish_non_exhaustive()
    }
}

/// How far a compilation has got.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The decisions of the engines that search, and the table entries and diagram nodes of the others.
    pub states: u64,
    /// Bytes held.
    pub bytes: usize,
    /// A rough estimate of the share done, by the engine that is furthest. It is below 1 until the end.
    pub done: f64,
    /// The work done, in the units of [`Options::budget`].
    #[doc(hidden)]
    pub work: u64,
    pub(crate) given_up: GivenUp,
}

impl Progress {
    /// As the caller is told it. An engine may believe that it is done while its circuit is still to
    /// be built, so the share is kept below what would print as 100.0%.
    pub(crate) fn unfinished(self, work: u64) -> Self {
        Self { done: self.done.min(0.999), work, ..self }
    }
}

/// The first few engines that have given up, each with its reason. Two arrays take less room than one
/// of pairs, and every error holds this.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct GivenUp {
    engines: [&'static str; 4],
    obstacles: [Option<Obstacle>; 4],
}

impl GivenUp {
    pub(crate) fn note(&mut self, engine: &'static str, obstacle: Obstacle) -> Obstacle {
        if let Some(free) = self.obstacles.iter().position(Option::is_none) {
            (self.engines[free], self.obstacles[free]) = (engine, Some(obstacle));
        }
        obstacle
    }
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (megabytes, percent) = (self.bytes / 1_000_000, self.done * 100.0);
        write!(f, "{} states, {megabytes} MB, about {percent:.1}% of the search", self.states)?;
        let GivenUp { engines, obstacles } = &self.given_up;
        let mut given_up = engines.iter().zip(obstacles.iter().flatten());
        given_up.try_for_each(|(engine, obstacle)| write!(f, "; the engine `{engine}` {obstacle}"))
    }
}

/// A compiled program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Compiled {
    /// A d-DNNF with groups, not smooth. Only standard variables are ever left out of a path.
    pub circuit: Circuit,
    /// For each variable of the circuit but the selectors, the program's variable. Ascending.
    pub variables: Vec<Var>,
    /// The *selectors*, each with its *private* variables. There are none unless the task has
    /// [`separate`](Task::separate) variables.
    ///
    /// The selectors are the circuit's last variables, and come in groups. Under one selector of each
    /// group the circuit is that of the program with only the private variables of those selectors
    /// kept, and all other private variables are false.
    pub roots: Vec<(Var, Vec<Var>)>,
    /// What it cost.
    pub search: SearchStats,
}

/// Why there is no circuit.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// [`Strategy::Standard`] met this [`negative_cycle`](crate::negative_cycle).
    #[error("the program is not stratified")]
    NotStratified(Vec<Lit>),
    /// The deadline passed.
    #[error("out of time after {0}")]
    Timeout(Progress),
    /// The memory bound was reached.
    #[error("out of memory after {0}")]
    OutOfMemory(Progress),
    /// The observer said so.
    #[error("cancelled")]
    Cancelled,
    /// [`Options::budget`] is spent.
    #[doc(hidden)]
    #[error("the budget of work is spent")]
    OverBudget,
}
