//! The algebra that a circuit is evaluated in.

use stablec_core::Real;

/// A commutative semiring: disjunctions add, and conjunctions multiply.
pub trait Semiring: Clone {
    /// The value of false.
    fn zero() -> Self;

    /// The value of true.
    fn one() -> Self;

    /// The sum.
    #[must_use]
    fn plus(&self, other: &Self) -> Self;

    /// The product.
    #[must_use]
    fn times(&self, other: &Self) -> Self;

    /// The memory that the value owns, for the limits.
    #[doc(hidden)]
    fn heap_bytes(&self) -> usize {
        0
    }
}

/// Satisfiability.
impl Semiring for bool {
    fn zero() -> Self {
        false
    }

    fn one() -> Self {
        true
    }

    fn plus(&self, other: &Self) -> Self {
        self | other
    }

    fn times(&self, other: &Self) -> Self {
        self & other
    }
}

impl Semiring for Real {
    fn zero() -> Self {
        Self::ZERO
    }

    fn one() -> Self {
        Self::ONE
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        *self + *other
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        *self * *other
    }
}

macro_rules! arithmetic_semiring {
    ($($number:ty),*) => {$(
        impl Semiring for $number {
            #[inline]
            fn zero() -> Self {
                num_traits::Zero::zero()
            }

            #[inline]
            fn one() -> Self {
                num_traits::One::one()
            }

            #[inline]
            fn plus(&self, other: &Self) -> Self {
                self + other
            }

            #[inline]
            fn times(&self, other: &Self) -> Self {
                self * other
            }
        }
    )*};
}

arithmetic_semiring!(f64, num_bigint::BigUint, num_bigint::BigInt, num_rational::BigRational);

/// Numbers that are not negative, with the maximum for their sum: the weight of the best model.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct MaxProduct<S>(pub S);

impl<S: Semiring + PartialOrd> Semiring for MaxProduct<S> {
    fn zero() -> Self {
        Self(S::zero())
    }

    fn one() -> Self {
        Self(S::one())
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        if other > self { other.clone() } else { self.clone() }
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        Self(self.0.times(&other.0))
    }
}
