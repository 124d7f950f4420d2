//! States, and the table of them that a finished subtree has.

use std::marker::PhantomData;
use std::sync::Arc;

use stablec_core::Real;

use super::layout::Masks;
use super::packing::{Packing, Words};
use super::support::{Rejection, Summary};

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct State<S> {
    /// Values and paid bits, as the layout places them.
    pub bits: u64,
    pub summary: S,
}

impl<S: Summary> State<S> {
    /// The two must agree on the shared values.
    #[inline(always)]
    pub(crate) fn join(&self, other: &Self, masks: &Masks) -> Result<Self, Rejection> {
        let bits = self.bits | other.bits;
        if masks.due & !bits | masks.exclusive & self.bits & other.bits != 0 {
            return Err(Rejection::Impossible);
        }
        let mut summary = self.summary.join(&other.summary, &masks.roles_under(bits))?;
        if !masks.sources_follow {
            summary.starve()?;
        }
        Ok(Self { bits: bits & masks.kept, summary })
    }

    #[inline(always)]
    pub(super) fn words(&self) -> Words {
        let summary = self.summary.words();
        std::array::from_fn(|at| summary.get(at).copied().unwrap_or(self.bits))
    }

    #[inline(always)]
    pub(super) fn of_words([summary @ .., bits]: Words) -> Self {
        Self { bits, summary: S::of_words(summary) }
    }

    /// Without loops a state is one word, and needs no packing.
    #[inline(always)]
    pub(super) fn packed<const W: usize>(&self, packing: &Packing) -> [u64; W] {
        if S::IS_EMPTY { [self.bits; W] } else { packing.pack(self.words()) }
    }

    #[inline(always)]
    pub(super) fn unpacked(packed: &[u64], packing: &Packing) -> Self {
        match S::IS_EMPTY {
            true => Self { bits: packed[0], summary: S::default() },
            false => Self::of_words(packing.unpack(packed)),
        }
    }
}

/// Adds the bits of a state to a set.
#[inline(always)]
pub(super) fn note(seen: &mut Words, words: Words) {
    seen.iter_mut().zip(words).for_each(|(seen, word)| *seen |= word);
}

#[derive(Clone)]
pub(super) struct States<S> {
    /// The packed states, in pieces that are freed as the parent goes through them.
    pub pieces: Vec<Arc<Vec<u64>>>,
    pub packing: Packing,
    /// The bits that some state has.
    pub seen: Words,
    pub count: usize,
    /// The weight of each state, or none for a circuit. A state that only a probe leads to has 0.
    pub weights: Arc<Vec<Real>>,
    pub summary: PhantomData<S>,
}

impl<S: Summary> States<S> {
    pub(super) fn new(
        states: impl ExactSizeIterator<Item = State<S>> + Clone,
        weights: Vec<Real>,
    ) -> Self {
        let (mut seen, count) = (Words::default(), states.len());
        states.clone().for_each(|state| note(&mut seen, state.words()));
        let packing = Packing::new(seen, false);
        let packed =
            states.flat_map(|state| state.packed::<8>(&packing).into_iter().take(packing.width));
        let pieces = vec![Arc::new(packed.collect())];
        Self { pieces, packing, seen, count, weights: Arc::new(weights), summary: PhantomData }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = State<S>> {
        let packed = self.pieces.iter().flat_map(|piece| piece.chunks_exact(self.packing.width));
        packed.map(|packed| State::unpacked(packed, &self.packing))
    }

    pub(super) fn bytes(&self) -> usize {
        self.count * self.packing.width * size_of::<u64>() + size_of_val(&self.weights[..])
    }
}
