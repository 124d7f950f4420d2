//! The two kinds of entries: doubles, whose range has to be watched, and reals, which are slower.

use std::ops::{Add, Mul};

use stablec_core::Real;

/// The binary exponents between which products are kept. The room above is for sums.
const HIGHEST: i32 = 900;
const LOWEST: i32 = -1000;

/// The binary exponents of the least and the greatest entry that is not zero.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span(i32, i32);

impl Span {
    pub(super) const EMPTY: Self = Self(i32::MAX, i32::MIN);

    pub(super) fn with(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.max(other.1))
    }

    /// A power of two by which to multiply the entries of `small`, so that neither they nor their
    /// products with this one's leave the range of doubles. `None` if there is none.
    pub(super) fn factor_for(self, small: Self) -> Option<f64> {
        if self.0 > self.1 || small.0 > small.1 {
            return Some(1.0);
        }
        let shift = (HIGHEST - self.1.max(0) - small.1).min(HIGHEST);
        (shift.min(shift + small.0 + self.0.min(0)) >= LOWEST).then(|| 2f64.powi(shift))
    }
}

pub(super) trait Entry:
    Copy
    + Default
    + PartialEq
    + Add<Output = Self>
    + Mul<Output = Self>
    + From<f64>
    + Into<Real>
    + Send
    + Sync
    + 'static
{
    /// `None` if it does not fit.
    fn of(value: Real) -> Option<Self>;

    fn span(entries: &[Self]) -> Span;
}

impl Entry for f64 {
    fn of(value: Real) -> Option<Self> {
        value.to_f64_exactly()
    }

    /// No entry is negative or subnormal, so they compare as their upper halves do, and only zero
    /// has an upper half of zero. Subtracting 1 wraps that out of the way of the minimum.
    #[inline(always)]
    fn span(entries: &[Self]) -> Span {
        let halves = entries.iter().map(|entry| (entry.to_bits() >> 32) as u32);
        let (least, most) = halves.fold((u32::MAX, 0), |(least, most), half| {
            (least.min(half.wrapping_sub(1)), most.max(half))
        });
        let exponent = |half: u32| (half >> 20) as i32 - 1023;
        if most == 0 { Span::EMPTY } else { Span(exponent(least + 1), exponent(most)) }
    }
}

impl Entry for Real {
    fn of(value: Real) -> Option<Self> {
        Some(value)
    }

    fn span(_: &[Self]) -> Span {
        Span::EMPTY
    }
}
