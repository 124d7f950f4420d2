//! The two kinds of arithmetic, behind one interface, and the approximate one of them.

use std::fmt::{Debug, Display};
use std::ops::Sub;

use num_rational::BigRational;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::RngCore;
use stablec_core::{Circuit, Lit};

use crate::exact::Scaled;
use crate::lanes::{Lanes, Plain};
use crate::traversal::{Need, Traversal};
use crate::{Real, Semiring, Weights};

/// A type of weights and answers: [`Real`], or `BigRational` for exact ones.
pub trait Number: Semiring + PartialOrd + Debug + Display + Arithmetic {
    /// The nearest number to a fraction.
    fn from_rational(value: &BigRational) -> Self;
}

/// An evaluator's working memory for each kind of number.
#[derive(Clone, Default)]
pub struct Workspace {
    pub plain: Traversal<Plain<1, f64>>,
    pub wide: Traversal<Real>,
    /// Whether plain doubles have failed on this circuit since a result last fitted into one.
    pub out_of_range: bool,
    pub exact: Scaled,
}

/// How a type of number gets through a circuit. Being unnameable outside, it seals [`Number`].
pub trait Arithmetic: Sized {
    /// What the nodes compute with: each weight times a scale of its literal.
    type Work: Semiring + PartialOrd + Sub<Output = Self::Work> + Send + Sync + 'static;

    /// Whether a path may leave out a choice whose weights sum to 1.
    const SKIPS_CHOICES: bool;

    /// Scales the weights into the traversal, and returns the scale that each model then has.
    fn load(space: &mut Workspace, circuit: &Circuit, weights: &Weights<Self>) -> Self::Work;

    /// The scale that the last [`load`](Self::load) gave to this literal.
    fn scale(space: &Workspace, lit: Lit) -> Self::Work;

    fn traversal(space: &mut Workspace) -> &mut Traversal<Self::Work>;

    /// Returns the root's value, and leaves any derivatives in the traversal.
    fn run(space: &mut Workspace, circuit: &Circuit, need: Need) -> Self::Work;

    /// A quotient, whose divisor is not zero.
    fn ratio(dividend: Self::Work, divisor: &Self::Work) -> Self;

    /// A uniform draw from zero up to a positive bound.
    fn below(bound: &Self::Work, random: &mut Xoshiro256PlusPlus) -> Self::Work;
}

impl Number for Real {
    fn from_rational(value: &BigRational) -> Self {
        value.into()
    }
}

impl Arithmetic for Real {
    type Work = Self;

    const SKIPS_CHOICES: bool = true;

    fn load(space: &mut Workspace, _: &Circuit, weights: &Weights<Self>) -> Self {
        space.wide.weights.clear();
        space.wide.weights.extend(weights.literals().map(|lit| weights.effective(lit)));
        Self::ONE
    }

    fn scale(_: &Workspace, _: Lit) -> Self {
        Self::ONE
    }

    fn traversal(space: &mut Workspace) -> &mut Traversal<Self> {
        &mut space.wide
    }

    fn run(space: &mut Workspace, circuit: &Circuit, need: Need) -> Self {
        if !space.out_of_range
            && let Some(total) = run_plain(space, circuit, need)
        {
            return total;
        }
        let total = space.wide.run(circuit, need);
        space.out_of_range = total.to_f64_exactly().is_none();
        total
    }

    fn ratio(dividend: Self, divisor: &Self) -> Self {
        dividend / *divisor
    }

    fn below(bound: &Self, random: &mut Xoshiro256PlusPlus) -> Self {
        *bound * Self::from((random.next_u64() >> 11) as f64 / (1u64 << 53) as f64)
    }
}

/// Does the work of the wide traversal in plain doubles, if they stay in range.
fn run_plain(space: &mut Workspace, circuit: &Circuit, need: Need) -> Option<Real> {
    let Workspace { plain, wide, .. } = space;
    plain.weights.clear();
    plain.weights.extend(wide.weights.iter().copied().map(Plain::splat));
    let total = plain.up(circuit).get(0)?;
    if need == Need::Derivatives {
        plain.down(circuit);
        wide.derivatives.clear();
        for derivative in &plain.derivatives {
            wide.derivatives.push(derivative.get(0)?);
        }
    }
    Some(total)
}
