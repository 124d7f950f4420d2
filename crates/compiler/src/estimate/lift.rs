//! The places on a loop that have to be visited again.
//!
//! They are taken as a lift takes floors: all on the way up, and then all on the way down. What is
//! derived in many worlds thus travels together, where a queue would take each world's news alone.

pub(super) struct Lift {
    bits: Vec<u64>,
    /// The first and the last word that have had a bit since there was none.
    range: Option<(usize, usize)>,
    word: usize,
    /// The bits of that word which lie ahead.
    ahead: u64,
    is_rising: bool,
    count: usize,
}

impl Lift {
    pub(super) fn new(places: usize) -> Self {
        let bits = vec![0; places.div_ceil(64)];
        Self { bits, range: None, word: 0, ahead: 0, is_rising: true, count: 0 }
    }

    #[inline]
    pub(super) fn push(&mut self, place: usize) {
        let (word, bit) = (place / 64, 1 << (place % 64));
        self.count += usize::from(self.bits[word] & bit == 0);
        self.bits[word] |= bit;
        self.range = Some(match self.range {
            Some((first, last)) => (first.min(word), last.max(word)),
            None => {
                self.word = word;
                (word, word)
            }
        });
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<usize> {
        let (first, last) = self.range?;
        if self.count == 0 {
            self.range = None;
            return None;
        }
        while self.bits[self.word] & self.ahead == 0 {
            match self.is_rising {
                true if self.word < last => self.word += 1,
                false if self.word > first => self.word -= 1,
                _ => self.is_rising = !self.is_rising,
            }
            self.ahead = u64::MAX;
        }
        let due = self.bits[self.word] & self.ahead;
        let bit = if self.is_rising { due.trailing_zeros() } else { due.ilog2() };
        self.ahead = if self.is_rising { u64::MAX << bit } else { (1 << bit) - 1 };
        self.bits[self.word] &= !(1 << bit);
        self.count -= 1;
        Some(64 * self.word + bit as usize)
    }
}
