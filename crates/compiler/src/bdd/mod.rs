//! Ordered binary decision diagrams, for the engines that need equal functions to be equal numbers.
//!
//! No library serves here: an operation must be able to pause after a counted amount of work, must
//! not recurse as deep as there are variables, and a manager must cost next to nothing to create.

mod levels;
mod operations;
mod store;
#[cfg(test)]
mod twin;

pub(crate) use levels::Levels;
pub(crate) use operations::{Diagrams, Interrupted};
pub(crate) use store::Bdd;
