//! Packs the states of one table into as few words as its bits need.
//!
//! Of the 512 bits of a state, a table can set only some, often under 64. Large tables are bound by
//! memory, so they keep just those. Each word is squeezed by moving its bits down by 1, 2, 4, ... places,
//! which vector instructions do for all words at once, and then put into the first word with room.

/// A state, or a set of its bits.
pub(super) type Words = [u64; 8];

const STAGES: usize = 6;

#[derive(Clone)]
pub(super) struct Packing {
    possible: Words,
    /// For each stage, the bits that move in it. A small table does not repay the squeezing.
    moves: Option<Box<[Words; STAGES]>>,
    /// For each word of a state: the packed word that it goes to, and its lowest bit there.
    places: [(u8, u8); 8],
    /// The words of a packed state: 1, 2, 4, 6 or 8.
    pub width: usize,
}

impl Packing {
    /// For states that have no bits but the `possible`.
    pub(super) fn new(possible: Words, squeezes: bool) -> Self {
        let (mut places, mut used) = ([(0, 0); 8], [0; 8]);
        for (place, bits) in places.iter_mut().zip(possible).filter(|&(_, bits)| bits != 0) {
            let length = if squeezes { bits.count_ones() } else { u64::BITS };
            let word = used.iter().position(|taken| taken + length <= u64::BITS);
            let word = word.expect("there are as many words as before");
            *place = (word as u8, used[word] as u8);
            used[word] += length;
        }
        let count = used.iter().filter(|&&taken| taken > 0).count();
        let width = if count <= 1 { 1 } else { count.next_multiple_of(2) };
        Self { possible, moves: squeezes.then(|| Box::new(moves(possible))), places, width }
    }

    /// `W` is at least the width.
    #[inline(always)]
    pub(super) fn pack<const W: usize>(&self, mut words: Words) -> [u64; W] {
        debug_assert!(
            words.iter().zip(self.possible).all(|(word, possible)| word & !possible == 0)
        );
        if let Some(moves) = &self.moves {
            for (stage, moves) in moves.iter().enumerate() {
                for (word, moves) in words.iter_mut().zip(moves) {
                    *word = *word & !moves | (*word & moves) >> (1 << stage);
                }
            }
        }
        let mut packed = [0; W];
        for (word, (target, shift)) in words.into_iter().zip(self.places) {
            packed[usize::from(target).min(W - 1)] |= word << shift;
        }
        packed
    }

    #[inline(always)]
    pub(super) fn unpack(&self, packed: &[u64]) -> Words {
        let mut words: Words = std::array::from_fn(|at| {
            let (source, shift) = self.places[at];
            packed[usize::from(source)] >> shift
        });
        if let Some(moves) = &self.moves {
            for (stage, moves) in moves.iter().enumerate().rev() {
                for (word, moves) in words.iter_mut().zip(moves) {
                    *word = *word & !moves | *word << (1 << stage) & moves;
                }
            }
        }
        std::array::from_fn(|at| words[at] & self.possible[at])
    }
}

/// A bit goes down by the number of impossible bits below it, one binary digit of that in each stage.
/// Taking the digits from the lowest keeps the bits in order, so none lands on another.
fn moves(possible: Words) -> [Words; STAGES] {
    let mut moves = [[0; 8]; STAGES];
    for (word, bits) in possible.into_iter().enumerate() {
        let places = (0..u64::BITS).filter(|place| bits >> place & 1 == 1);
        for (rank, mut place) in (0..).zip(places) {
            let distance = place - rank;
            for stage in (0..STAGES).filter(|stage| distance >> stage & 1 == 1) {
                moves[stage][word] |= 1 << place;
                place -= 1 << stage;
            }
        }
    }
    moves
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn a_state_comes_back_from_the_words_of_its_width() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        for _ in 0..5000 {
            let mut draw = |_| {
                (0..rng.random_range(0..8)).fold(u64::MAX, |bits, _| bits & rng.random::<u64>())
            };
            let possible: Words = std::array::from_fn(&mut draw);
            let state: Words = std::array::from_fn(|at| possible[at] & draw(at));
            let packing = Packing::new(possible, rng.random_bool(0.8));
            assert_eq!(packing.unpack(&packing.pack::<8>(state)[..packing.width]), state);
        }
        assert_eq!(Packing::new([0x8001_0180_0180_8001; 8], true).width, 1);
    }
}
