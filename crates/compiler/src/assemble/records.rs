//! The record of a dynamic program: a tree of tables, with the way in which each state came about.

use stablec_core::NodeId;

/// A state of the larger child and one of the smaller, and the state of the parent that they lead to.
/// States are numbered within their tables.
#[derive(Clone, Copy)]
pub(crate) struct Transition {
    pub large: u32,
    pub small: u32,
    pub target: u32,
}

/// How the states of a subtree came about.
pub(crate) enum Record {
    /// The circuit of each state.
    Leaf(Vec<NodeId>),
    /// `large` and `small` are the positions of the children's records, which come earlier. Transitions
    /// that agree in `large` and `target` must lie in one run of equal `large`, to be made one case.
    Join { large: usize, small: usize, states: usize, transitions: Vec<Transition> },
}

impl Record {
    pub(crate) fn transitions(&self) -> usize {
        if let Self::Join { transitions, .. } = self { transitions.len() } else { 0 }
    }

    pub(crate) fn states(&self) -> usize {
        match self {
            Self::Leaf(nodes) => nodes.len(),
            Self::Join { states, .. } => *states,
        }
    }
}

impl Transition {
    /// The memory to reckon for each: it becomes a node with its edges before the record is freed.
    pub(crate) const BYTES: usize = 32;
}
