//! How to read a circuit whose worlds may have several stable models, and its JSON.

use serde::{Deserialize, Serialize};

/// How a world's weight goes to its stable models, if not all of it to each.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "name", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Sharing {
    /// In equal shares. Weighted variables without names see to that.
    SmProbLog {
        /// Whether every world is known to have a model.
        is_consistent: bool,
    },
    /// In any shares.
    Credal(Events),
}

/// The sets of worlds that a credal circuit holds.
///
/// The circuit's last group has a *selector* for each, under which the circuit is that set. Here a
/// selector is given by its position in that group. The first selects all worlds.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Events {
    /// A world has a model if it is in all of these sets. Each comes with the zero-based variables
    /// that it depends on.
    pub consistent: Vec<(usize, Vec<usize>)>,
    /// For each atom `q`, with `e` for the evidence: its text, and the worlds that have a model with
    /// `q ∧ e`, with `¬q ∧ e`, without `q ∧ e`, and without `¬q ∧ e`.
    pub atoms: Vec<(String, [usize; 4])>,
    /// The evidence that is built into those sets, as `ATOM=VALUE`.
    pub evidence: Vec<String>,
}

impl Sharing {
    /// Whether it fits a circuit with so many variables, and so many of them in its last group.
    pub(crate) fn fits(&self, var_count: usize, selector_count: usize) -> bool {
        let Self::Credal(Events { consistent, atoms, .. }) = self else { return true };
        let of_atoms = atoms.iter().flat_map(|(_, selectors)| selectors);
        let mut selectors =
            consistent.iter().map(|(selector, _)| selector).chain(of_atoms).chain(&[0]);
        selectors.all(|&selector| selector < selector_count)
            && consistent.iter().flat_map(|(_, vars)| vars).all(|&var| var < var_count)
    }
}
