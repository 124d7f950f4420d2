//! Work on many bits at once, with wider instructions than the build's target has where they exist.

/// Does some work with AVX2, and with one instruction to count bits, if the processor has them.
/// Only what is inlined into it gains.
#[inline(always)]
pub(crate) fn with_wide_vectors<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("popcnt")
        && is_x86_feature_detected!("bmi1")
    {
        #[target_feature(enable = "avx2,popcnt,bmi1")]
        fn wide<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: `wide` is safe code that needs only the features which were just detected.
        #[expect(unsafe_code, reason = "the only way to call code for wider vectors")]
        return unsafe { wide(work) };
    }
    work()
}

/// The positions of a word's ones.
#[inline]
pub(crate) fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}
