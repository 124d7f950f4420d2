//! Builds circuits: from the nodes that an engine makes, from the tables of a dynamic program, and
//! from the circuits of parts.

mod builder;
mod dag;
mod flaws;
mod ranges;
mod records;
mod splice;
mod subsets;
mod tables;

pub(crate) use builder::{Builder, FALSE, TRUE};
pub(crate) use dag::Dag;
pub(crate) use ranges::Ranges;
pub(crate) use records::{Record, Transition};
pub(crate) use splice::Wire;
pub(crate) use tables::{assemble, drop_dead_transitions};
