//! Takes a problem apart, so that each piece can have a race of its own.

mod cuts;
mod parts;
mod pieces;
mod queries;
mod slice;

pub(crate) use cuts::{Sizes, parts};
pub(crate) use parts::part_by_part;
pub(crate) use pieces::Compiler;
pub(crate) use queries::{QueryGroups, query_by_query};
pub(crate) use slice::{Slice, Slicer};
