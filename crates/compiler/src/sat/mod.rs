//! Unit propagation over clauses, and a SAT solver on top of it.

mod activity;
mod analysis;
mod clauses;
mod loops;
mod solver;
mod sums;
mod trail;
mod vivify;

pub(crate) use clauses::Clauses;
pub(crate) use loops::Loops;
pub(crate) use solver::{Propagators, Solver, Verdict};
pub(crate) use sums::Sums;
pub(crate) use trail::{Reason, Trail, Value};
pub(crate) use vivify::vivify;
