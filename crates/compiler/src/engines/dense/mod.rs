//! The engine with an entry for every combination of values: a junction tree, for one question.
//!
//! Where nearly every state exists, as in a lattice or a Bayesian network, an array is some hundred
//! times faster than the sweep's hash table. Each factor becomes a *tensor*, with its own choices
//! summed out, and each join of the plan a contraction. It takes programs without loops.

mod contraction;
mod entry;
mod kernel;
mod network;
mod rules;
mod tables;

pub(crate) use rules::weigh;
pub(crate) use tables::weigh_tables;
pub use tables::{Marginals, Potentials};
