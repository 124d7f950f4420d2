//! The record of a dynamic program: a tree of tables, with the way in which each state came about.

use stablec_core::NodeId;

/// That a state of the larger child and one of the smaller lead to a state of the parent.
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
    /// The children are positions of earlier records. Among the transitions of one target, those
    /// of one `large` lie in one run of that `large`.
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
    /// What each comes to take: it becomes a node with its edges before the record is freed.
    pub(crate) const BYTES: usize = 32;
}
