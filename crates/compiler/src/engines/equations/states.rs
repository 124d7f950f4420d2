//! States: lists of equations, sorted by head, of which none has the function false.

use crate::bdd::Bdd;

/// That the atom at position `head` is derived if `function` holds. The position beyond the last
/// stands for "a constraint fails".
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Equation {
    pub head: u32,
    pub function: Bdd,
}
