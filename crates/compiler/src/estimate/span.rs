//! Intervals of probabilities, rounded outwards.

use stablec_core::Real;

/// An operation is off by at most half of this, relatively.
const ROUNDING: f64 = f64::EPSILON;

/// All numbers from `low` to `high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Span {
    pub low: Real,
    pub high: Real,
}

fn least(a: Real, b: Real) -> Real {
    if a < b { a } else { b }
}

fn most(a: Real, b: Real) -> Real {
    if a < b { b } else { a }
}

impl Span {
    pub(super) const ANY: Self = Self { low: Real::ZERO, high: Real::ONE };

    pub(super) fn at(value: Real) -> Self {
        Self { low: value, high: value }
    }

    /// What these ends may truly be, if they are sums, products and quotients of positive numbers and
    /// each term has been rounded at most this often. Errors of `n` roundings compound to less than
    /// `n` times twice one error, which also leaves room for the two roundings here.
    pub(super) fn widened(self, roundings: f64) -> Self {
        let error = (roundings + 2.0) * ROUNDING;
        let (low, high) = (self.low * (1.0 - error).into(), self.high * (1.0 + error).into());
        Self { low, high }.meet(Self::ANY)
    }

    pub(super) fn meet(self, other: Self) -> Self {
        Self { low: most(self.low, other.low), high: least(self.high, other.high) }
    }

    /// The meet, unless there is none. A statistical interval may miss what is certain.
    pub(super) fn narrowed(self, guess: Self) -> Self {
        Some(self.meet(guess)).filter(|both| both.low <= both.high).unwrap_or(self)
    }

    pub(super) fn clamp(self, value: Real) -> Real {
        least(most(value, self.low), self.high)
    }

    pub(super) fn width(self) -> Real {
        self.high - self.low
    }

    /// What is left of `whole` without this part of it.
    pub(super) fn rest_of(self, whole: Self) -> Self {
        // A difference of two exact numbers is rounded once, however much cancels.
        Self { low: whole.low - self.high, high: whole.high - self.low }.widened(1.0)
    }

    pub(super) fn complement(self) -> Self {
        self.rest_of(Self::at(Real::ONE))
    }

    /// The share of `yes` in `whole`, which is `yes` and `no` together, and is not 0.
    pub(super) fn share(yes: Self, no: Self, whole: Self) -> Self {
        let (yes, no) = (yes.meet(no.rest_of(whole)), no.meet(yes.rest_of(whole)));
        if yes.high == Real::ZERO || no.high == Real::ZERO {
            return Self::at(if yes.high == Real::ZERO { Real::ZERO } else { Real::ONE });
        }
        let of = |part: Self, other: Self| {
            let low = part.low / least(part.low + other.high, whole.high);
            let high = part.high / most(part.high + other.low, whole.low);
            Self { low, high }.widened(2.0)
        };
        of(yes, no).meet(of(no, yes).complement())
    }

    /// The nearest doubles outside it.
    pub(super) fn to_f64(self) -> [f64; 2] {
        let low = self.low.to_f64_exactly().unwrap_or(0.0);
        [low, self.high.to_f64_exactly().unwrap_or(f64::MIN_POSITIVE)]
    }
}
