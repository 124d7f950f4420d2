//! Unit propagation over clauses, which the search and the simplifier share.

mod clauses;
mod trail;

pub(crate) use clauses::Clauses;
pub(crate) use trail::{Reason, Trail, Value};
