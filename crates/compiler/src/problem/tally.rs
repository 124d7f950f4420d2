//! The number of some models together with their weight, so that one pass finds both.

use std::ops::{AddAssign, MulAssign};

use dashu_int::UBig;
use num_bigint::BigUint;
use stablec_core::{Real, Var};

use super::{Problem, one_of};
use crate::maps::{LitMap, VarMap};

/// An exact number of models, and their total weight.
#[derive(Clone, Debug, PartialEq)]
pub struct Tally {
    pub(crate) models: UBig,
    /// The sum of the models' weights.
    pub weight: Real,
}

/// What each literal contributes to a model. That is one model, unless it stands for several variables.
pub(crate) type Weights = LitMap<Tally>;

impl Tally {
    pub(crate) const ZERO: Self = Self { models: UBig::ZERO, weight: Real::ZERO };
    pub(crate) const ONE: Self = Self::weighing(Real::ONE);

    /// One model.
    pub(crate) const fn weighing(weight: Real) -> Self {
        Self { models: UBig::ONE, weight }
    }

    /// The number of models.
    pub fn models(&self) -> BigUint {
        BigUint::from_bytes_le(&self.models.to_le_bytes())
    }

    /// Whether there is no model. Models may well weigh nothing.
    #[inline]
    pub(crate) fn is_zero(&self) -> bool {
        self.models.is_zero()
    }

    pub(crate) fn plus(&self, other: &Self) -> Self {
        Self { models: &self.models + &other.models, weight: self.weight + other.weight }
    }

    /// Multiplies by the sum of each pair, in linear time however many there are.
    pub(crate) fn sum_out<'a>(&mut self, pairs: impl Iterator<Item = [&'a Self; 2]>) {
        let mut bits = 0;
        for [first, second] in pairs {
            if first.models.is_one() && second.models.is_one() {
                bits += 1;
                self.weight = self.weight * (first.weight + second.weight);
            } else {
                *self *= &first.plus(second);
            }
        }
        self.models <<= bits;
    }

    /// Multiplies by `2^bits`.
    pub(crate) fn double(&mut self, bits: usize) {
        const STEP_BITS: usize = 512;
        let mantissa = f64::from_bits((1023 + (bits % STEP_BITS) as u64) << 52);
        self.models <<= bits;
        self.weight = self.weight * Real::new(mantissa, (bits / STEP_BITS) as i64);
    }
}

impl AddAssign<&Self> for Tally {
    #[inline]
    fn add_assign(&mut self, other: &Self) {
        self.models += &other.models;
        self.weight = self.weight + other.weight;
    }
}

impl MulAssign<&Self> for Tally {
    #[inline]
    fn mul_assign(&mut self, other: &Self) {
        if !other.models.is_one() {
            self.models *= &other.models;
        }
        self.weight = self.weight * other.weight;
    }
}

impl Problem {
    /// Moves weights from the outputs to the variables.
    pub(crate) fn weights_inside(&self, of_outputs: &Weights) -> Weights {
        let mut weights = Weights::new(self.program.var_count(), Tally::ONE);
        for var in self.program.vars() {
            for &image in &self.images[var.index()] {
                weights[var.positive()] *= &of_outputs[image];
                weights[var.negative()] *= &of_outputs[!image];
            }
        }
        weights
    }

    /// The tally of the outputs that no variable stands for: they are fixed, or else free.
    pub(crate) fn weight_outside(&self, weights: &Weights) -> Tally {
        let (count, mut total) = (self.outputs.kinds.len(), Tally::ONE);
        let mut is_free = VarMap::new(count, true);
        let tied = self.images.items().iter().chain(&self.outputs.fixed);
        tied.for_each(|lit| is_free[lit.var()] = false);
        self.outputs.fixed.iter().for_each(|&lit| total *= &weights[lit]);
        for group in self.outputs.groups.iter() {
            if !is_free[group[0]] {
                continue;
            }
            group.iter().for_each(|&outcome| is_free[outcome] = false);
            total *=
                &one_of(weights, group)[1..].iter().fold(Tally::ZERO, |sum, own| sum.plus(own));
        }
        let free = (0..count).map(Var::from_index).filter(|&var| is_free[var]);
        total.sum_out(free.map(|var| [&weights[var.negative()], &weights[var.positive()]]));
        total
    }
}
