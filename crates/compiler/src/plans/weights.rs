//! The weight of each value of each dimension.

use stablec_core::{Lists, Lit, Real, Var};

use super::cases::Guess;
use super::dimensions::Role;
use super::factors::Factors;
use super::plan::SubtreeId;
use crate::problem::{Inquiry, NO_MEMBER, one_of};

/// The weights of a choice are scaled to sum to 1, so that a case which leaves it open ignores it.
pub(crate) struct ValueWeights<'f> {
    factors: &'f Factors,
    weights: Lists<Real>,
    /// What the scaling has taken out.
    pub scale: Real,
}

impl<'f> ValueWeights<'f> {
    pub(crate) fn new(factors: &'f Factors, inquiry: &Inquiry) -> Self {
        let (mut weights, mut scale) = (Lists::new(), Real::ONE);
        for (members, dimension) in factors.members.iter().zip(&factors.dimensions) {
            let by_value = one_of(&inquiry.weights, members);
            let own = dimension.values.iter().map(|&value| by_value[value as usize]);
            let sum = if dimension.role == Role::Choice { own.clone().sum() } else { Real::ONE };
            weights.push(own.map(|weight| if sum == Real::ZERO { sum } else { weight / sum }));
            scale = scale * sum;
        }
        Self { factors, weights, scale }
    }

    /// The weight of the values that a factor has guessed and records.
    pub(crate) fn of_case(&self, factor: SubtreeId, guesses: &[Guess]) -> Real {
        let is_own = |&&(at, _): &&Guess| {
            at.index() < self.weights.len() && self.factors.dimensions[at.index()].owner == factor
        };
        let owned = guesses.iter().filter(is_own);
        owned.map(|&(at, position)| self.weights[at.index()][position as usize]).product()
    }

    /// The probability of a literal, from the weight of the models with each value of its dimension.
    pub(crate) fn probability(&self, lit: Lit, masses: &[Real]) -> Real {
        let (at, own) = self.factors.place(lit.var());
        debug_assert_ne!(own, NO_MEMBER);
        let mut sides = [Real::ZERO; 2];
        for (&value, &mass) in self.factors.dimensions[at.index()].values.iter().zip(masses) {
            let side = &mut sides[usize::from((value == own) == lit.is_positive())];
            *side = *side + mass;
        }
        // Dividing by this sum makes a certain literal exactly 1.
        if sides[1] == Real::ZERO { Real::ZERO } else { sides[1] / (sides[0] + sides[1]) }
    }

    /// The factor at whose leaf the weights of a variable's values can be read.
    pub(crate) fn witness(&self, var: Var) -> SubtreeId {
        let dimension = &self.factors.dimensions[self.factors.place(var).0.index()];
        dimension.witness.expect("a variable that is asked about has one")
    }
}
