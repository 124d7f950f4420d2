//! Doubles with an exponent that does not run out.
//!
//! Invariant: the mantissa is zero with exponent 0, or its magnitude is in `[2^-256, 2^256)`. The
//! exponent counts steps of `2^512`, so each number has one form, and most operations are one
//! operation on doubles and a range check that rarely fails.

use std::cmp::Ordering;
use std::f64::consts::LOG10_2;
use std::fmt;
use std::iter::{Product, Sum};
use std::ops::{Add, Div, Mul, Neg, Sub};

use num_rational::BigRational;
use num_traits::{ToPrimitive, Zero};

const fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

const STEP_BITS: i64 = 512;
/// One step of the exponent.
pub const STEP: f64 = power_of_two(STEP_BITS);
/// The least magnitude of a mantissa.
pub const LEAST: f64 = power_of_two(-STEP_BITS / 2);
/// What the magnitude of a mantissa stays below.
pub const BOUND: f64 = power_of_two(STEP_BITS / 2);
/// What [`LOG10_2`] lacks of the true logarithm.
const LOG10_2_REST: f64 = -2.803_728_127_785_170_4e-18;

/// A number with the 53 bits of a double, which neither underflows nor overflows.
///
/// It prints as a decimal, with an exponent if it is far from 1: `0.25`, `1e-3000`.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Real {
    mantissa: f64,
    exponent: i64,
}

impl Real {
    /// 0.
    pub const ZERO: Self = Self { mantissa: 0.0, exponent: 0 };
    /// 1.
    pub const ONE: Self = Self { mantissa: 1.0, exponent: 0 };

    /// The mantissa and the exponent.
    #[doc(hidden)]
    #[inline]
    pub fn parts(self) -> (f64, i64) {
        (self.mantissa, self.exponent)
    }

    /// The number with these [`parts`](Self::parts), which need not be in range.
    #[doc(hidden)]
    #[inline]
    pub fn new(mantissa: f64, exponent: i64) -> Self {
        if (LEAST..BOUND).contains(&mantissa.abs()) {
            Self { mantissa, exponent }
        } else if mantissa == 0.0 {
            Self::ZERO
        } else {
            Self::rescaled(mantissa, exponent)
        }
    }

    #[cold]
    fn rescaled(mut mantissa: f64, mut exponent: i64) -> Self {
        while mantissa.abs() < LEAST {
            (mantissa, exponent) = (mantissa * STEP, exponent.saturating_sub(1));
        }
        while mantissa.abs() >= BOUND && mantissa.is_finite() {
            (mantissa, exponent) = (mantissa / STEP, exponent.saturating_add(1));
        }
        Self { mantissa, exponent }
    }

    /// The nearest double, which is zero or infinite if the number is out of range.
    #[inline]
    pub fn to_f64(self) -> f64 {
        let factor = if self.exponent < 0 { STEP.recip() } else { STEP };
        (0..self.exponent.unsigned_abs().min(3)).fold(self.mantissa, |value, _| value * factor)
    }

    /// The same number as a double, if one holds all its digits.
    #[inline]
    pub fn to_f64_exactly(self) -> Option<f64> {
        Some(self.to_f64()).filter(|value| value.is_normal() || self.mantissa == 0.0)
    }

    /// The natural logarithm: minus infinity for zero, and NaN for a negative number.
    #[inline]
    pub fn ln(self) -> f64 {
        self.to_f64_exactly().map_or_else(|| self.log10() * std::f64::consts::LN_10, f64::ln)
    }

    /// The decimal logarithm: minus infinity for zero, and NaN for a negative number.
    pub fn log10(self) -> f64 {
        match self.to_f64_exactly() {
            Some(value) => value.log10(),
            None => self.mantissa.log10() + self.exponent as f64 * STEP_BITS as f64 * LOG10_2,
        }
    }
}

impl From<f64> for Real {
    #[inline]
    fn from(value: f64) -> Self {
        Self::new(value, 0)
    }
}

impl From<&BigRational> for Real {
    fn from(value: &BigRational) -> Self {
        if value.is_zero() {
            return Self::ZERO;
        }
        let steps = (value.numer().bits() as i64 - value.denom().bits() as i64) / STEP_BITS;
        let shift = (steps * STEP_BITS).unsigned_abs();
        let mantissa = match steps.cmp(&0) {
            Ordering::Equal => value.to_f64(),
            Ordering::Less => {
                BigRational::new_raw(value.numer() << shift, value.denom().clone()).to_f64()
            }
            Ordering::Greater => {
                BigRational::new_raw(value.numer().clone(), value.denom() << shift).to_f64()
            }
        };
        Self::new(mantissa.unwrap_or(f64::NAN), steps)
    }
}

impl Add for Real {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        if self.exponent == other.exponent {
            return Self::new(self.mantissa + other.mantissa, self.exponent);
        }
        let (large, small) =
            if self.exponent > other.exponent { (self, other) } else { (other, self) };
        if large.mantissa == 0.0 {
            small
        } else if large.exponent - 1 == small.exponent {
            Self::new(large.mantissa + small.mantissa / STEP, large.exponent)
        } else {
            large
        }
    }
}

impl Neg for Real {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self::new(-self.mantissa, self.exponent)
    }
}

impl Sub for Real {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Real {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.exponent.saturating_add(other.exponent))
    }
}

impl Div for Real {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        Self::new(self.mantissa / other.mantissa, self.exponent.saturating_sub(other.exponent))
    }
}

impl PartialOrd for Real {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        (*self - *other).mantissa.partial_cmp(&0.0)
    }
}

impl Sum for Real {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

impl Product for Real {
    fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
        factors.fold(Self::ONE, Mul::mul)
    }
}

impl fmt::Display for Real {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.to_f64_exactly() {
            Some(value) if value == 0.0 || (1e-5..1e16).contains(&value.abs()) => {
                write!(f, "{value}")
            }
            Some(value) => write!(f, "{value:e}"),
            None => {
                // The fraction of the logarithm gives the digits, so it needs twice the precision.
                let bits = self.exponent as f64 * STEP_BITS as f64;
                let whole = (bits * LOG10_2).floor();
                let fraction = bits.mul_add(LOG10_2, -whole) + bits * LOG10_2_REST;
                let text = format!("{:.13e}", self.mantissa * 10f64.powf(fraction));
                let Some((digits, power)) = text.split_once('e') else { return f.write_str(&text) };
                let power = whole + power.parse::<f64>().map_err(|_| fmt::Error)?;
                write!(f, "{}e{power}", digits.trim_end_matches('0').trim_end_matches('.'))
            }
        }
    }
}

impl fmt::Debug for Real {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
