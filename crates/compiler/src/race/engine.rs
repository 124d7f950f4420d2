//! The one interface that all engines share.

use stablec_core::{Circuit, SearchStats, Var};

use crate::Progress;

/// Effort, in units that each engine weighs to take roughly a nanosecond.
pub(crate) type Work = u64;

/// A compilation that can be paused.
pub(crate) trait Engine: Send {
    /// Goes on until it ends or its work since the start reaches `until`.
    fn run(&mut self, until: Work) -> Status;

    fn progress(&self) -> Progress;

    /// The result, once `run` has returned `Done`.
    fn finish(self: Box<Self>) -> Outcome;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Running,
    /// Finished after this much work.
    Done(Work),
    /// The engine cannot solve this problem.
    Stuck(Obstacle),
}

/// Why an engine gave up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Obstacle {
    /// It needs more memory than it may have.
    Memory,
    /// It has used up the work that it was allowed.
    Budget,
    /// The circuit, or a table, has outgrown its 32-bit positions.
    Positions,
    /// It found no order in which its states fit.
    Width,
    /// A Boolean function within one of its states is too large.
    Function,
}

/// What an engine produces.
pub(crate) struct Outcome {
    /// Over the problem's outputs, followed by the selectors of `roots`.
    pub circuit: Circuit,
    /// See [`Compiled::roots`](crate::Compiled::roots).
    pub roots: Vec<(Var, Vec<Var>)>,
    pub stats: SearchStats,
}
