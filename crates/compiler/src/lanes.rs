//! Sets of worlds with one bit for each, and random subsets of them.

use std::array::from_fn;
use std::ops::{BitAnd, BitOr, BitOrAssign, Not};

use rand::RngCore;

use crate::tuning::worlds::WORDS;

/// The number of worlds in a batch.
pub(crate) const LANES: usize = 64 * WORDS;

/// A set of the worlds of a batch.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(align(64))]
pub(crate) struct Lanes(pub [u64; WORDS]);

impl Lanes {
    pub(crate) const NONE: Self = Self([0; WORDS]);
    pub(crate) const ALL: Self = Self([u64::MAX; WORDS]);

    #[inline]
    pub(crate) fn is_empty(self) -> bool {
        self.0.into_iter().fold(0, BitOr::bitor) == 0
    }

    #[inline]
    pub(crate) fn count(self) -> u64 {
        self.0.into_iter().map(|word| u64::from(word.count_ones())).sum()
    }

    /// The worlds in which a literal holds, if these are the ones in which its variable does.
    #[inline]
    pub(crate) fn signed(self, is_positive: bool) -> Self {
        let flip = if is_positive { 0 } else { u64::MAX };
        Self(self.0.map(|word| word ^ flip))
    }
}

impl BitAnd for Lanes {
    type Output = Self;

    #[inline]
    fn bitand(self, other: Self) -> Self {
        Self(from_fn(|word| self.0[word] & other.0[word]))
    }
}

impl BitOr for Lanes {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(from_fn(|word| self.0[word] | other.0[word]))
    }
}

impl BitOrAssign for Lanes {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

impl Not for Lanes {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        self.signed(false)
    }
}

/// A probability as its first 64 binary digits.
#[derive(Clone, Copy, Default)]
pub(crate) struct Coin(u64);

impl Coin {
    pub(crate) fn new(probability: f64) -> Self {
        Self((probability * 2f64.powi(64)) as u64)
    }

    /// Keeps each of the bits with this probability, independently.
    ///
    /// Each bit stops at a random digit, the `n`th with probability `2^-n`, and takes its value. So
    /// a round settles half of the bits, and about 11 random bits are used for each of 512.
    #[inline]
    pub(crate) fn toss<const N: usize>(
        self,
        mut open: [u64; N],
        rng: &mut impl RngCore,
    ) -> [u64; N] {
        let (mut digits, mut kept) = (self.0, [0; N]);
        while digits != 0 && open.into_iter().fold(0, BitOr::bitor) != 0 {
            let digit = (digits >> 63).wrapping_neg();
            for (open, kept) in open.iter_mut().zip(&mut kept) {
                let stops = *open & rng.next_u64();
                (*open, *kept) = (*open ^ stops, *kept | stops & digit);
            }
            digits <<= 1;
        }
        kept
    }
}
