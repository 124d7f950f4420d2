//! Numbers side by side, one for each of several questions, in loops that compile to vector code.
//!
//! [`Plain`] doubles are the faster, and notice when they run out of range: a product that
//! underflows becomes NaN, one that overflows becomes infinite, and neither becomes finite again.
//! [`Wide`] ones are [`Real`]s without branches. Where both have a result, it is the same.

use stablec_core::real::{BOUND, LEAST, STEP};

use crate::{Real, Semiring};

/// A fixed number of values.
pub(crate) trait Lanes: Semiring {
    /// The same value in every lane.
    fn splat(value: Real) -> Self;

    /// Puts a value into one lane.
    fn set(&mut self, lane: usize, value: Real);

    /// The value of one lane, unless it ran out of range.
    fn get(&self, lane: usize) -> Option<Real>;
}

/// Aligns lanes so that none straddles two cache lines.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct CacheLine;

#[derive(Clone, Copy)]
pub struct Plain<const N: usize, Alignment = CacheLine>([f64; N], [Alignment; 0]);

impl<const N: usize, A: Copy> Lanes for Plain<N, A> {
    #[inline]
    fn splat(value: Real) -> Self {
        Self([value.to_f64_exactly().unwrap_or(f64::NAN); N], [])
    }

    #[inline]
    fn set(&mut self, lane: usize, value: Real) {
        self.0[lane] = value.to_f64_exactly().unwrap_or(f64::NAN);
    }

    #[inline]
    fn get(&self, lane: usize) -> Option<Real> {
        self.0[lane].is_finite().then(|| self.0[lane].into())
    }
}

impl<const N: usize, A: Copy> Semiring for Plain<N, A> {
    #[inline(always)]
    fn zero() -> Self {
        Self([0.0; N], [])
    }

    #[inline(always)]
    fn one() -> Self {
        Self([1.0; N], [])
    }

    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        let mut sum = *self;
        for lane in 0..N {
            sum.0[lane] += other.0[lane];
        }
        sum
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        let mut product = *self;
        for lane in 0..N {
            let (a, b) = (self.0[lane], other.0[lane]);
            let lost = ((a * b).abs() < f64::MIN_POSITIVE) & (a != 0.0) & (b != 0.0);
            product.0[lane] = f64::from_bits((a * b).to_bits() | u64::from(lost).wrapping_neg());
        }
        product
    }
}

/// Doubles that do not notice underflow, for callers that can tell from the result that it did no harm.
#[derive(Clone, Copy)]
pub(crate) struct Unchecked<const N: usize>(Plain<N>);

impl<const N: usize> Lanes for Unchecked<N> {
    #[inline]
    fn splat(value: Real) -> Self {
        Self(Plain([value.to_f64(); N], []))
    }

    #[inline]
    fn set(&mut self, lane: usize, value: Real) {
        self.0.0[lane] = value.to_f64();
    }

    #[inline]
    fn get(&self, lane: usize) -> Option<Real> {
        self.0.get(lane)
    }
}

impl<const N: usize> Semiring for Unchecked<N> {
    #[inline(always)]
    fn zero() -> Self {
        Self(Plain::zero())
    }

    #[inline(always)]
    fn one() -> Self {
        Self(Plain::one())
    }

    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        Self(self.0.plus(&other.0))
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        let mut product = *self;
        for lane in 0..N {
            product.0.0[lane] *= other.0.0[lane];
        }
        product
    }
}

/// The parts of [`Real`]s, except that zero has the exponent minus infinity.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Wide<const N: usize> {
    mantissas: [f64; N],
    exponents: [f64; N],
}

impl<const N: usize> Wide<N> {
    /// Stores a number whose mantissa is at most one step out of range.
    #[inline(always)]
    fn store(&mut self, lane: usize, mantissa: f64, exponent: f64) {
        let (small, large) = (mantissa.abs() < LEAST, mantissa.abs() >= BOUND);
        let factor = if small { STEP } else { 1.0 } * if large { STEP.recip() } else { 1.0 };
        let steps = if large { 1.0 } else { 0.0 } - if small { 1.0 } else { 0.0 };
        self.mantissas[lane] = mantissa * factor;
        self.exponents[lane] = if mantissa == 0.0 { f64::NEG_INFINITY } else { exponent + steps };
    }

    /// A mantissa, scaled to an exponent that is at least its own.
    #[inline(always)]
    fn aligned(&self, lane: usize, exponent: f64) -> f64 {
        let own = self.exponents[lane];
        let lower = if own + 1.0 == exponent { STEP.recip() } else { 0.0 };
        self.mantissas[lane] * if own == exponent { 1.0 } else { lower }
    }
}

impl<const N: usize> Lanes for Wide<N> {
    fn splat(value: Real) -> Self {
        let mut all = Self::zero();
        (0..N).for_each(|lane| all.set(lane, value));
        all
    }

    #[inline]
    fn set(&mut self, lane: usize, value: Real) {
        let (mantissa, exponent) = value.parts();
        self.store(lane, mantissa, exponent as f64);
    }

    #[inline]
    fn get(&self, lane: usize) -> Option<Real> {
        Some(Real::new(self.mantissas[lane], self.exponents[lane] as i64))
    }
}

impl<const N: usize> Semiring for Wide<N> {
    #[inline(always)]
    fn zero() -> Self {
        Self { mantissas: [0.0; N], exponents: [f64::NEG_INFINITY; N] }
    }

    #[inline(always)]
    fn one() -> Self {
        Self { mantissas: [1.0; N], exponents: [0.0; N] }
    }

    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        let mut sum = *self;
        for lane in 0..N {
            let (a, b) = (self.exponents[lane], other.exponents[lane]);
            let exponent = if a > b { a } else { b };
            sum.store(lane, self.aligned(lane, exponent) + other.aligned(lane, exponent), exponent);
        }
        sum
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        let mut product = *self;
        for lane in 0..N {
            let mantissa = self.mantissas[lane] * other.mantissas[lane];
            product.store(lane, mantissa, self.exponents[lane] + other.exponents[lane]);
        }
        product
    }
}
