//! Numbers of models: machine words as long as they fit, and equal words for equal numbers.

use indexmap::IndexSet;
use num_bigint::BigUint;
use num_integer::Integer;
use rustc_hash::FxBuildHasher;

/// A number below [`LARGE`], or that bit and a position in [`Counts`].
pub(super) type Count = u64;

const LARGE: Count = 1 << 63;

/// The numbers that are too large for a word.
#[derive(Default)]
pub(super) struct Counts {
    large: IndexSet<BigUint, FxBuildHasher>,
    pub bytes: usize,
}

impl Counts {
    pub(super) fn value(&self, count: Count) -> BigUint {
        match count.checked_sub(LARGE) {
            Some(position) => self.large[position as usize].clone(),
            None => count.into(),
        }
    }

    #[inline]
    pub(super) fn add(&mut self, a: Count, b: Count) -> Count {
        self.combine(a, b, u64::saturating_add, |a, b| a + b)
    }

    #[inline]
    pub(super) fn multiply(&mut self, a: Count, b: Count) -> Count {
        self.combine(a, b, u64::saturating_mul, |a, b| a * b)
    }

    /// Divides numbers that are not 0 by their greatest common divisor, and returns that.
    pub(super) fn reduce<T>(&mut self, entries: &mut [(T, Count)]) -> Count {
        let mut divisor = 0;
        for &(_, count) in &*entries {
            divisor = self.combine(divisor, count, |a, b| a.gcd(&b), |a, b| a.gcd(&b));
            if divisor == 1 {
                return 1;
            }
        }
        for (_, count) in entries {
            *count = self.combine(*count, divisor, |a, b| a / b, |a, b| a / b);
        }
        divisor
    }

    #[inline]
    fn combine(
        &mut self,
        a: Count,
        b: Count,
        in_words: impl Fn(u64, u64) -> u64,
        in_full: impl Fn(BigUint, BigUint) -> BigUint,
    ) -> Count {
        let small = (a | b < LARGE).then(|| in_words(a, b)).filter(|&result| result < LARGE);
        small.unwrap_or_else(|| self.count(in_full(self.value(a), self.value(b))))
    }

    #[cold]
    fn count(&mut self, value: BigUint) -> Count {
        u64::try_from(&value).ok().filter(|&small| small < LARGE).unwrap_or_else(|| {
            let bytes = size_of::<(u64, u64, BigUint)>() + value.bits() as usize / 8;
            let (position, is_new) = self.large.insert_full(value);
            self.bytes += if is_new { bytes } else { 0 };
            LARGE + position as Count
        })
    }
}
