//! Exact model counts.

use dashu_int::UBig;
use num_bigint::BigUint;
use stablec_core::Lit;

use crate::exact::Integer;
use crate::traversal::{Need, Traversal};
use crate::{Evaluator, Semiring};

/// The fraction `models / 2^variables`. With both literals at one half, a variable's weights sum
/// to 1, so counting needs no smoothing.
#[derive(Clone)]
struct Dyadic {
    models: UBig,
    variables: usize,
}

impl Semiring for Dyadic {
    #[inline]
    fn zero() -> Self {
        Self { models: UBig::ZERO, variables: 0 }
    }

    #[inline]
    fn one() -> Self {
        Self { models: UBig::ONE, variables: 0 }
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        let (wide, narrow) =
            if self.variables < other.variables { (other, self) } else { (self, other) };
        let models = match wide.variables - narrow.variables {
            0 => &wide.models + &narrow.models,
            free => (&narrow.models << free) + &wide.models,
        };
        Self { models, variables: wide.variables }
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        Self { models: &self.models * &other.models, variables: self.variables + other.variables }
    }

    fn heap_bytes(&self) -> usize {
        size_of_val(self.models.as_words())
    }
}

impl Evaluator {
    /// The number of models in which all of `evidence` holds.
    pub fn count(&mut self, evidence: &[Lit]) -> BigUint {
        let given = self.circuit().clone();
        self.cover(given.groups().items().iter().copied());
        let mut traversal = Traversal::with_weights(self.literals().map(|lit| Dyadic {
            models: UBig::ONE,
            variables: usize::from(!self.is_grouped(lit.var())),
        }));
        // An observed variable has one outcome, of weight 1, whether a path mentions it or not.
        let mut halved = given.var_count() - given.groups().items().len();
        for &lit in evidence {
            traversal.weights[(!lit).code()] = Dyadic::zero();
            let own = &mut traversal.weights[lit.code()];
            if own.models.is_zero() {
                return BigUint::ZERO;
            }
            halved -= std::mem::take(&mut own.variables);
        }
        let root = traversal.run(&self.working, Need::Total);
        BigUint::from_bytes_le(
            &(root.models << halved.saturating_sub(root.variables)).to_le_bytes(),
        )
    }

    /// The [`count`](Self::count), and for each variable the number of those models that make it
    /// true.
    pub fn count_per_variable(&mut self, evidence: &[Lit]) -> (BigUint, Vec<BigUint>) {
        let allowed = self.allowed_by(evidence);
        let (total, derivatives) =
            self.differentiate(|lit| Integer(u8::from(allowed[lit.code()]).into()));
        let natural = |value: &Integer| value.to_big_int().into_parts().1;
        let counts = self.literals().filter(|lit| lit.is_positive()).map(|lit| {
            if allowed[lit.code()] { natural(&derivatives[lit.code()]) } else { BigUint::ZERO }
        });
        (natural(&total), counts.collect())
    }

    /// By literal, whether it agrees with the evidence.
    pub(crate) fn allowed_by(&self, evidence: &[Lit]) -> Vec<bool> {
        let mut allowed = vec![true; 2 * self.working.var_count()];
        evidence.iter().for_each(|&lit| allowed[(!lit).code()] = false);
        allowed
    }
}
