//! What the weights of a question and the tallies of a count have in common.

use stablec_core::{Real, Var};

use super::Tally;
use crate::maps::LitMap;

/// What a literal contributes to a model.
pub(crate) trait Weight: Clone {
    const NEUTRAL: Self;

    fn times(self, other: &Self) -> Self;
}

impl Weight for Real {
    const NEUTRAL: Self = Self::ONE;

    fn times(self, other: &Self) -> Self {
        self * *other
    }
}

impl Weight for Tally {
    const NEUTRAL: Self = Self::ONE;

    fn times(mut self, other: &Self) -> Self {
        self *= other;
        self
    }
}

/// The weight of none of these variables being true, and then of each alone.
pub(crate) fn one_of<T: Weight>(weights: &LitMap<T>, vars: &[Var]) -> Vec<T> {
    // Products of prefixes and of suffixes, as a weight may be 0 and so cannot be divided out.
    let (mut cases, mut before, mut after) = (vec![T::NEUTRAL], T::NEUTRAL, T::NEUTRAL);
    for var in vars {
        cases.push(before.clone().times(&weights[var.positive()]));
        before = before.times(&weights[var.negative()]);
    }
    cases[0] = before;
    for (case, var) in cases[1..].iter_mut().zip(vars).rev() {
        *case = after.clone().times(case);
        after = after.times(&weights[var.negative()]);
    }
    cases
}
