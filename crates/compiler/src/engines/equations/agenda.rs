//! A set of small numbers that finds its least at once, however sparse it is.

/// One bit for each number, and above those one for each word that is not empty.
#[derive(Default)]
pub(super) struct Agenda {
    words: Vec<u64>,
    summary: Vec<u64>,
}

impl Agenda {
    /// The empty set, for numbers below `end`.
    pub(super) fn new(end: usize) -> Self {
        Self { words: vec![0; end.div_ceil(64)], summary: vec![0; end.div_ceil(64 * 64)] }
    }

    #[inline]
    pub(super) fn insert(&mut self, number: usize) {
        self.words[number / 64] |= 1 << (number % 64);
        self.summary[number / 64 / 64] |= 1 << (number / 64 % 64);
    }

    #[inline]
    pub(super) fn remove(&mut self, number: usize) {
        let word = number / 64;
        self.words[word] &= !(1 << (number % 64));
        self.summary[word / 64] &= !(u64::from(self.words[word] == 0) << (word % 64));
    }

    #[inline]
    pub(super) fn first(&self) -> Option<usize> {
        let top = self.summary.iter().position(|&bits| bits != 0)?;
        let word = 64 * top + self.summary[top].trailing_zeros() as usize;
        Some(64 * word + self.words[word].trailing_zeros() as usize)
    }
}
