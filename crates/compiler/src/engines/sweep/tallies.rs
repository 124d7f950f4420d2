//! The tallies of a table's states.
//!
//! Their numbers of models lie side by side, each in the same number of words. A join then allocates
//! nothing for a transition, which would take longer than the arithmetic.

use std::borrow::Cow;

use dashu_int::{DoubleWord, UBig, Word};
use stablec_core::Real;

use crate::assemble::Transition;
use crate::problem::Tally;
use crate::race::{Threads, Work};
use crate::tuning::sweep::{LONG_FACTOR, TALLY};

pub(super) struct Tallies {
    /// The words of each number, the lowest first.
    words: Vec<Word>,
    width: usize,
    /// No number has more bits than this.
    bits: usize,
    /// None while each model weighs 1.
    weights: Option<Vec<Real>>,
}

impl Tallies {
    pub(super) fn new(tallies: &[Tally]) -> Self {
        let width = tallies.iter().map(|own| own.models.as_words().len()).fold(1, usize::max);
        let mut words = vec![0; width * tallies.len()];
        for (number, tally) in words.chunks_exact_mut(width).zip(tallies) {
            add(number, tally.models.as_words());
        }
        let is_weighted = tallies.iter().any(|own| own.weight != as_real(own.models.as_words()));
        let weights = is_weighted.then(|| tallies.iter().map(|tally| tally.weight).collect());
        Self { bits: most_bits(&words, width), words, width, weights }
    }

    /// The tallies of a join's targets, and the work that they took. The targets of a shard follow
    /// those of the shard before.
    pub(super) fn join(
        [large, small]: [Self; 2],
        shards: Vec<Vec<Transition>>,
        threads: &Threads,
    ) -> (Self, Work) {
        let terms: usize = shards.iter().map(Vec::len).sum();
        let width = words_for(large.bits + small.bits + terms.max(1).ilog2() as usize + 1);
        let is_weighted = large.weights.is_some() || small.weights.is_some();
        let factors = is_weighted.then(|| [large.weights(), small.weights()]);

        let end = |shard: &Vec<Transition>| shard.iter().map(|own| own.target as usize + 1).max();
        let ends: Vec<usize> = shards.iter().filter_map(end).collect();
        let count = ends.last().copied().unwrap_or(0);
        let mut words = vec![0; count * width];
        let mut weights = vec![Real::ZERO; if is_weighted { count } else { 0 }];
        let (mut rest, mut start, mut pieces) = ((&mut words[..], &mut weights[..]), 0, Vec::new());
        for (shard, end) in shards.into_iter().filter(|shard| !shard.is_empty()).zip(ends) {
            let sums = rest.0.split_off_mut(..(end - start) * width).expect("targets ascend");
            pieces.push((shard, start, sums, rest.1.split_off_mut(..end - start)));
            start = end;
        }
        threads.for_each(&mut pieces, |(shard, start, sums, weights)| {
            for Transition { large: left, small: right, target } in std::mem::take(shard) {
                let (left, right, at) = (left as usize, right as usize, target as usize - *start);
                add_product(
                    &mut sums[at * width..][..width],
                    large.number(left),
                    small.number(right),
                );
                if let (Some(weights), Some([of_large, of_small])) = (&mut *weights, &factors) {
                    weights[at] = weights[at] + of_large[left] * of_small[right];
                }
            }
        });

        let [shorter, longer] = [large.bits.min(small.bits), large.bits.max(small.bits)];
        let product = words_for(longer) * words_for(shorter).min(LONG_FACTOR);
        let (bits, weights) = (most_bits(&words, width), is_weighted.then_some(weights));
        (Self { words, width, bits, weights }, terms as Work * (TALLY + product as Work))
    }

    #[inline]
    fn number(&self, state: usize) -> &[Word] {
        &self.words[state * self.width..][..words_for(self.bits)]
    }

    fn weights(&self) -> Cow<'_, [Real]> {
        let plain = || self.words.chunks_exact(self.width).map(as_real).collect();
        self.weights.as_deref().map_or_else(plain, Cow::Borrowed)
    }

    /// The tally of the first state, or zero if there is none.
    pub(super) fn first(&self) -> Tally {
        let tally = |&weight| Tally { models: UBig::from_words(self.number(0)), weight };
        self.weights().first().map_or(Tally::ZERO, tally)
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.words[..]) + self.weights.as_deref().map_or(0, size_of_val)
    }
}

fn as_real(number: &[Word]) -> Real {
    let base = Real::from(Word::MAX as f64 + 1.0);
    number.iter().rev().fold(Real::ZERO, |high, &word| high * base + Real::from(word as f64))
}

fn words_for(bits: usize) -> usize {
    bits.div_ceil(Word::BITS as usize)
}

/// The length of the longest of some numbers.
fn most_bits(words: &[Word], width: usize) -> usize {
    let of_column = |at: usize| {
        let any = words.iter().skip(at).step_by(width).fold(0, |any, word| any | word);
        Some(at * Word::BITS as usize + any.checked_ilog2()? as usize + 1)
    };
    (0..width).rev().find_map(of_column).unwrap_or(0)
}

/// `sum` has room for the result.
#[inline]
fn add_product(sum: &mut [Word], left: &[Word], right: &[Word]) {
    let [shorter, longer] = if left.len() < right.len() { [left, right] } else { [right, left] };
    if shorter.len() > LONG_FACTOR {
        return add(sum, (UBig::from_words(left) * UBig::from_words(right)).as_words());
    }
    for (at, &factor) in shorter.iter().enumerate() {
        add_multiple(&mut sum[at..], longer, factor);
    }
}

fn add(sum: &mut [Word], term: &[Word]) {
    add_multiple(sum, term, 1);
}

#[inline]
fn add_multiple(sum: &mut [Word], term: &[Word], factor: Word) {
    let (low, high) = sum.split_at_mut(term.len());
    let mut carry: DoubleWord = 0;
    for (word, &own) in low.iter_mut().zip(term) {
        carry += DoubleWord::from(*word) + DoubleWord::from(own) * DoubleWord::from(factor);
        (*word, carry) = (carry as Word, carry >> Word::BITS);
    }
    for word in high {
        carry += DoubleWord::from(*word);
        (*word, carry) = (carry as Word, carry >> Word::BITS);
    }
    debug_assert_eq!(carry, 0, "the sum has room");
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn a_join_sums_the_products_of_numbers_of_any_length() {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(0);
        for _ in 0..400 {
            let [large, small] = [(); 2].map(|()| {
                let most = [1, 3, 2 * LONG_FACTOR][rng.random_range(0..3)];
                let each = Real::from([1.0, 0.3][rng.random_range(0..2)]);
                let tally = |_| {
                    let length = rng.random_range(0..=most);
                    let word = |_| [0, 1, Word::MAX, rng.random()][rng.random_range(0..4)];
                    let words: Vec<Word> = (0..length).map(word).collect();
                    Tally { models: UBig::from_words(&words), weight: as_real(&words) * each }
                };
                (0..4).map(tally).collect::<Vec<_>>()
            });
            let mut expected = vec![Tally::ZERO; 4];
            let mut shards = vec![Vec::new(); 2];
            for at in 0..rng.random_range(4..20) {
                let [from_large, from_small] = [(); 2].map(|()| rng.random_range(0..4));
                let target = at % 4;
                let mut product = large[from_large as usize].clone();
                product *= &small[from_small as usize];
                expected[target as usize] += &product;
                let transition = Transition { large: from_large, small: from_small, target };
                shards[target as usize / 2].push(transition);
            }
            let children = [Tallies::new(&large), Tallies::new(&small)];
            let (sums, _) = Tallies::join(children, shards, &Threads::new(Some(1)));
            for (state, tally) in (0..).zip(&expected) {
                assert_eq!(UBig::from_words(sums.number(state)), tally.models);
                let (found, slack) = (sums.weights()[state], Real::from(1.0 + 1e-12));
                assert!(found <= tally.weight * slack && tally.weight <= found * slack);
            }
        }
    }
}
