//! The one interface that all engines share.

use std::fmt;

use stablec_core::{Circuit, SearchStats, Var};

use crate::Progress;

/// Effort, in units that each engine weighs to take roughly a nanosecond.
pub(crate) type Work = u64;

/// A computation that can be paused. It gives a circuit, or else the numbers of one question.
pub(crate) trait Engine<T = Outcome>: Send {
    /// Goes on until it ends or its work since the start reaches `until`.
    fn run(&mut self, until: Work) -> Status;

    fn progress(&self) -> Progress;

    /// The work since the start at which it will end, if it can tell and can use all cores till then.
    fn promise(&self) -> Option<Work> {
        None
    }

    /// Whether it has seen that its end is far off.
    fn is_doubtful(&self) -> bool {
        false
    }

    /// The result, once `run` has returned `Done`.
    fn finish(self: Box<Self>) -> T;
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
    /// A reduction has removed too little to be worth a new start.
    Gain,
    /// The circuit, or a table, has outgrown its 32-bit positions.
    Positions,
    /// It found no order in which its states fit.
    Width,
    /// A Boolean function within one of its states is too large.
    Function,
    /// A state has no room for the values on a boundary, for its loop atoms, or for its debts.
    Bits,
    Slots,
    Debts,
    /// One rule or table has too many combinations of values.
    Factor,
    /// The entries of a table lie too far apart for doubles.
    Range,
    /// What was left out as negligible might change a digit of the answer.
    Precision,
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Memory => "needs more memory",
            Self::Budget => "took too long",
            Self::Gain => "found too little to remove",
            Self::Positions => "needs more than 2^30 states or edges",
            Self::Width => "found no narrow order",
            Self::Function => "met too large a Boolean function",
            Self::Bits => "needs more than 64 bits for a state",
            Self::Slots => "needs more than 16 loop atoms in a state",
            Self::Debts => "needs more than 10 debts in a state",
            Self::Factor => "met a rule or table with too many cases",
            Self::Range => "met numbers too far apart",
            Self::Precision => "could not prove its answer precise",
        })
    }
}

/// What an engine produces.
pub(crate) struct Outcome {
    /// Over the problem's outputs, followed by the selectors of `roots`.
    pub circuit: Circuit,
    /// See [`Compiled::roots`](crate::Compiled::roots).
    pub roots: Vec<(Var, Vec<Var>)>,
    pub stats: SearchStats,
}
