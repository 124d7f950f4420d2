//! The counts of the components met so far.
//!
//! A component is known by a 128-bit hash. The table doubles as it fills, up to its limit. A full
//! bucket gives up the entry that took the least work, and the others lose some of their claim, so
//! that a costly entry outlasts many cheap ones but not for ever (Young's GreedyDual, 1994).

use stablec_core::Real;

use crate::problem::Tally;
use crate::race::Work;

const WAYS: usize = 4;
/// The bits of a stored key that hold the entry's claim instead. The claim 0 marks an empty entry.
const CLAIM: u64 = 0xff;
/// Set in `models` if the rest is a position among the long tallies.
const LONG: u64 = 1 << 63;

#[derive(Clone, Copy, Default)]
struct Entry {
    high: u64,
    low: u64,
    models: u64,
    weight: f64,
}

#[derive(Clone, Copy, Default)]
#[repr(align(128))]
struct Bucket([Entry; WAYS]);

pub(crate) struct Memo {
    buckets: Vec<Bucket>,
    /// The entries since it last grew.
    filled: usize,
    long: Vec<Tally>,
    vacant: Vec<usize>,
    long_bytes: usize,
    most_bytes: usize,
    pub work: Work,
}

/// Mixes a sum of random numbers, so that sums of the results tell the summands apart.
#[inline]
pub(crate) fn scramble(value: u128) -> u128 {
    let fold = |a: u64, b: u64| {
        let product = u128::from(a) * u128::from(b);
        product as u64 ^ (product >> 64) as u64
    };
    let (high, low) = ((value >> 64) as u64, value as u64);
    let first = fold(high ^ 0x243f_6a88_85a3_08d3, low ^ 0x1319_8a2e_0370_7344);
    let second = fold(high ^ 0xa409_3822_299f_31d0, low ^ 0x082e_fa98_ec4e_6c89);
    u128::from(first) << 64 | u128::from(second)
}

fn heap_bytes(tally: &Tally) -> usize {
    size_of_val(tally.models.as_words())
}

impl Memo {
    pub(crate) fn new(most_bytes: usize) -> Self {
        let buckets = vec![Bucket::default()];
        Self {
            buckets,
            filled: 0,
            long: Vec::new(),
            vacant: Vec::new(),
            long_bytes: 0,
            most_bytes,
            work: 0,
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.buckets[..]) + size_of_val(&self.long[..]) + self.long_bytes
    }

    /// By the highest bits, so that doubling reads and writes the table in order.
    #[inline]
    fn position(&self, high: u64) -> usize {
        ((u128::from(high) * self.buckets.len() as u128) >> 64) as usize
    }

    #[inline]
    pub(crate) fn get(&mut self, key: u128) -> Option<Tally> {
        let (high, low) = ((key >> 64) as u64, key as u64);
        // A look into a table beyond the processor's caches waits for memory.
        self.work += if self.buckets.len() > 1 << 16 { 100 } else { 20 };
        let bucket = &self.buckets[self.position(high)].0;
        let entry =
            bucket.iter().find(|entry| entry.high == high && (entry.low ^ low) & !CLAIM == 0)?;
        Some(match entry.models & LONG {
            0 => Tally { models: entry.models.into(), weight: entry.weight.into() },
            _ => self.long[(entry.models ^ LONG) as usize].clone(),
        })
    }

    /// `cost` is the work that it took to count the component.
    pub(crate) fn insert(&mut self, key: u128, tally: &Tally, cost: Work) {
        if 2 * self.filled >= WAYS * self.buckets.len() && 3 * self.bytes() <= self.most_bytes {
            self.grow();
        }
        let short = u64::try_from(&tally.models).ok().filter(|models| models & LONG == 0);
        let (models, weight) = match short.zip(Real::to_f64_exactly(tally.weight)) {
            Some(both) => both,
            None => {
                if self.bytes() > self.most_bytes {
                    self.forget_cheap_long_entries();
                }
                self.long_bytes += heap_bytes(tally);
                self.work += 60;
                let at = self.vacant.pop().unwrap_or(self.long.len());
                self.long.resize(self.long.len().max(at + 1), Tally::ZERO);
                self.long[at].clone_from(tally);
                (at as u64 | LONG, 0.0)
            }
        };
        let (high, claim) = ((key >> 64) as u64, 1 + 2 * u64::from(cost.max(1).ilog2()));
        let at = self.position(high);
        let bucket = &mut self.buckets[at].0;
        let weakest =
            bucket.iter_mut().min_by_key(|entry| entry.low & CLAIM).expect("there are ways");
        let old = std::mem::replace(
            weakest,
            Entry { high, low: key as u64 & !CLAIM | claim, models, weight },
        );
        if old.low & CLAIM == 0 {
            self.filled += 1;
        } else {
            bucket.iter_mut().for_each(|entry| entry.low -= u64::from(entry.low & CLAIM > 1));
            self.release(old);
        }
    }

    fn release(&mut self, entry: Entry) {
        if entry.models & LONG != 0 {
            let at = (entry.models ^ LONG) as usize;
            self.long_bytes -= heap_bytes(&std::mem::replace(&mut self.long[at], Tally::ZERO));
            self.vacant.push(at);
        }
    }

    /// Forgets at least half of them.
    #[cold]
    fn forget_cheap_long_entries(&mut self) {
        // Their places are used again, so only what they hold beyond those can be freed.
        if self.long_bytes < self.most_bytes / 4 {
            return;
        }
        let is_long = |entry: &Entry| entry.models & LONG != 0;
        let entries = self.buckets.iter().flat_map(|bucket| &bucket.0);
        let mut claims: Vec<u8> =
            entries.filter(|entry| is_long(entry)).map(|entry| entry.low as u8).collect();
        let middle = claims.len() / 2;
        let median = if claims.is_empty() { 0 } else { *claims.select_nth_unstable(middle).1 };
        for (at, way) in (0..self.buckets.len()).flat_map(|at| (0..WAYS).map(move |way| (at, way)))
        {
            let entry = self.buckets[at].0[way];
            if is_long(&entry) && entry.low as u8 <= median {
                self.buckets[at].0[way] = Entry::default();
                self.filled -= 1;
                self.release(entry);
            }
        }
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![Bucket::default(); 2 * self.buckets.len()];
        self.work += size_of_val(&larger[..]) as Work / 2;
        let old = std::mem::replace(&mut self.buckets, larger);
        for entry in old.iter().flat_map(|bucket| &bucket.0).filter(|entry| entry.low & CLAIM != 0)
        {
            let at = self.position(entry.high);
            let empty = self.buckets[at].0.iter_mut().find(|entry| entry.low & CLAIM == 0);
            *empty.expect("a bucket splits in two") = *entry;
        }
    }
}
