//! A counting problem as clauses alone, and the ways to make one smaller that keep only its count.

mod backbone;
mod definitions;
mod eliminate;
mod gates;
mod graph;
mod memo;
mod parity;
mod reduce;
mod support;
mod tidy;
mod translate;
mod twins;

use stablec_core::{Lists, Lit, Var};

pub(crate) use self::memo::{Memo, scramble};
pub(crate) use self::reduce::{Techniques, reduce_quickly, reduce_thoroughly};
use crate::maps::VarMap;
use crate::problem::{Tally, Weights};

/// What a variable is to the count. The order is that of precedence among equal variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    /// Two models that differ only in such variables count once.
    Hidden,
    /// The counted variables determine it. So it may be decided as they are, or dropped as if hidden.
    Defined,
    Counted,
}

/// Its count is `factor` times the sum, over those values of the counted variables that some model
/// has, of the product of their weights.
///
/// Invariant: no clause names a variable twice, and only counted variables have weights.
#[derive(Clone, Debug)]
pub(crate) struct Formula {
    pub var_count: usize,
    pub clauses: Lists<Lit>,
    pub roles: VarMap<Role>,
    pub weights: Weights,
    pub factor: Tally,
}

impl Formula {
    /// The formula without variables that has this count.
    fn constant(factor: Tally) -> Self {
        let (roles, weights) = (VarMap::new(0, Role::Hidden), Weights::new(0, Tally::ONE));
        Self { var_count: 0, clauses: Lists::new(), roles, weights, factor }
    }

    pub(crate) fn vars(&self) -> impl DoubleEndedIterator<Item = Var> + Clone + use<> {
        (0..self.var_count).map(Var::from_index)
    }

    pub(crate) fn size(&self) -> usize {
        self.var_count + self.clauses.items().len()
    }

    pub(crate) fn is_weighted(&self, var: Var) -> bool {
        self.weights[var.positive()] != Tally::ONE || self.weights[var.negative()] != Tally::ONE
    }

    /// For each literal, by its code, the positions of its clauses.
    pub(crate) fn occurrences(&self) -> Lists<u32> {
        occurrences(self.var_count, &self.clauses)
    }

    /// Notes that the other counted variables determine this one, whose two weights must be equal.
    fn mark_defined(&mut self, var: Var) {
        debug_assert_eq!(self.weights[var.positive()], self.weights[var.negative()]);
        self.factor *= &std::mem::replace(&mut self.weights[var.positive()], Tally::ONE);
        self.weights[var.negative()] = Tally::ONE;
        self.roles[var] = Role::Defined;
    }
}

pub(crate) fn occurrences(var_count: usize, clauses: &Lists<Lit>) -> Lists<u32> {
    let clauses = clauses.iter().zip(0..);
    let pairs = clauses.flat_map(|(clause, at)| clause.iter().map(move |lit| (lit.code(), at)));
    Lists::grouped(2 * var_count, pairs)
}
