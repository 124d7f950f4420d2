//! Exact rational arithmetic without a division in the circuit.
//!
//! Every model of a smooth circuit takes one outcome of each choice. Multiplying the weights of a
//! choice by their common denominator thus scales all models alike, the passes run on integers,
//! and only each answer is reduced. The integers are `dashu`'s, which keep two words inline and
//! have a fast greatest common divisor.

use std::ops::Sub;

use dashu_int::ops::{BitTest, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use num_bigint::BigInt;
use num_rational::BigRational;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::RngCore;
use stablec_core::{Circuit, Lit, Var};

use crate::number::{Arithmetic, Workspace};
use crate::traversal::{Need, Traversal};
use crate::{Number, Semiring, Weights};

/// An integer of any size.
#[derive(Clone, PartialEq, PartialOrd)]
pub struct Integer(pub IBig);

impl Integer {
    fn of(value: &BigInt) -> Self {
        Self(match i64::try_from(value) {
            Ok(small) => small.into(),
            Err(_) => IBig::from_le_bytes(&value.to_signed_bytes_le()),
        })
    }

    pub fn to_big_int(&self) -> BigInt {
        BigInt::from_signed_bytes_le(&self.0.to_le_bytes())
    }
}

impl Semiring for Integer {
    #[inline]
    fn zero() -> Self {
        Self(IBig::ZERO)
    }

    #[inline]
    fn one() -> Self {
        Self(IBig::ONE)
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        Self(&self.0 + &other.0)
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        Self(&self.0 * &other.0)
    }

    fn heap_bytes(&self) -> usize {
        size_of_val(self.0.as_sign_words().1)
    }
}

impl Sub for Integer {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

/// A traversal in integers, with the factor that turned each literal's weight into one.
#[derive(Clone, Default)]
pub struct Scaled {
    traversal: Traversal<Integer>,
    scales: Vec<Integer>,
}

impl Scaled {
    /// Scales literals of which every model has exactly one, and returns their common factor.
    fn scale(&mut self, outcomes: &[Lit], weights: &Weights<BigRational>) -> Integer {
        let denominator = |lit: Lit| Integer::of(weights.get(lit).denom()).0;
        let common =
            outcomes.iter().map(|&lit| denominator(lit)).fold(IBig::ONE, |common, next| {
                let shared = (&common).gcd(&next);
                common * (next / shared)
            });
        for &lit in outcomes {
            self.scales[lit.code()] = Integer(common.clone());
        }
        Integer(common)
    }
}

impl Number for BigRational {
    fn from_rational(value: &BigRational) -> Self {
        value.clone()
    }
}

impl Arithmetic for BigRational {
    type Work = Integer;

    /// Scaling relies on smoothness.
    const SKIPS_CHOICES: bool = false;

    fn load(space: &mut Workspace, circuit: &Circuit, weights: &Weights<Self>) -> Integer {
        let scaled = &mut space.exact;
        scaled.scales.clear();
        scaled.scales.resize(2 * circuit.var_count(), Integer::one());
        let mut factors = Vec::new();
        let mut done = vec![false; circuit.var_count()];
        for group in circuit.groups().iter() {
            if group.iter().all(|var| weights.get(var.negative()).is_integer()) {
                let outcomes: Vec<Lit> = group.iter().map(|var| var.positive()).collect();
                factors.push(scaled.scale(&outcomes, weights));
                group.iter().for_each(|var| done[var.index()] = true);
            }
        }
        for var in (0..done.len()).filter(|&index| !done[index]).map(Var::from_index) {
            factors.push(scaled.scale(&[var.positive(), var.negative()], weights));
        }
        scaled.traversal.weights.clear();
        scaled.traversal.weights.extend(weights.literals().map(|lit| {
            let weight = weights.effective(lit);
            let [numerator, denominator] = [weight.numer(), weight.denom()].map(Integer::of);
            Integer(numerator.0 * (&scaled.scales[lit.code()].0 / denominator.0))
        }));
        // Multiplying in pairs keeps the operands balanced, which is far from quadratic.
        while factors.len() > 1 {
            let product = |pair: &[Integer]| pair.iter().fold(Integer::one(), |a, b| a.times(b));
            factors = factors.chunks(2).map(product).collect();
        }
        factors.pop().unwrap_or_else(Integer::one)
    }

    fn scale(space: &Workspace, lit: Lit) -> Integer {
        space.exact.scales[lit.code()].clone()
    }

    fn traversal(space: &mut Workspace) -> &mut Traversal<Integer> {
        &mut space.exact.traversal
    }

    fn run(space: &mut Workspace, circuit: &Circuit, need: Need) -> Integer {
        space.exact.traversal.run(circuit, need)
    }

    fn ratio(dividend: Integer, divisor: &Integer) -> Self {
        let shared = IBig::from((&dividend.0).gcd(&divisor.0)) * divisor.0.signum();
        let [numerator, denominator] = [&dividend, divisor].map(|part| Integer(&part.0 / &shared));
        Self::new_raw(numerator.to_big_int(), denominator.to_big_int())
    }

    fn below(bound: &Integer, random: &mut Xoshiro256PlusPlus) -> Integer {
        let bits = (&bound.0).unsigned_abs().bit_len();
        let mut bytes = vec![0; bits.div_ceil(8)];
        loop {
            random.fill_bytes(&mut bytes);
            let draw = IBig::from(UBig::from_le_bytes(&bytes) >> (8 * bytes.len() - bits));
            if draw < bound.0 {
                return Integer(draw);
            }
        }
    }
}
