//! States: lists of equations, sorted by head, of which none has the function false.

use crate::bdd::{Bdd, Levels};
use crate::maps::index_type;

index_type! {
    /// The left side of an equation: the position of an atom in the order of elimination.
    pub(super) struct Head;
}

impl Head {
    /// The head that stands for "a constraint fails". It lies beyond all atoms, so it is never eliminated.
    #[inline]
    pub(super) fn violation(levels: &Levels<'_>) -> Self {
        Self::from_index(levels.units.len())
    }
}

/// Says that the rules so far derive `head` where `function` holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Equation {
    pub head: Head,
    pub function: Bdd,
}
