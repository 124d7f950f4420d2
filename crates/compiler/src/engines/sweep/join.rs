//! States, and the join of two tables of them.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::layout::Masks;
use super::support::{Rejection, Summary};
use super::table::{BATCH, Table};
use crate::assemble::Transition;
use crate::race::Work;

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
        if masks.due & !bits != 0 {
            return Err(Rejection::Impossible);
        }
        Ok(Self {
            bits: bits & masks.kept,
            summary: self.summary.join(&other.summary, &masks.roles)?,
        })
    }
}

/// A join under way.
pub(crate) struct Join<S> {
    large: Vec<State<S>>,
    /// The smaller child's states with their numbers, sorted by the shared values.
    small: Vec<(State<S>, u32)>,
    partners: FxHashMap<u64, Range<u32>>,
    masks: Masks,
    /// The next state of `large` to combine.
    next: usize,
    pub table: Table<State<S>>,
    /// Sorted by `large`.
    pub transitions: Vec<Transition>,
}

impl<S: Summary> Join<S> {
    /// The work of combining two states.
    pub(crate) const PAIR: Work = if size_of::<S>() == 0 { 25 } else { 70 };

    pub(crate) fn new(large: Vec<State<S>>, small: Vec<State<S>>, masks: Masks) -> Self {
        let mut small: Vec<_> = small.into_iter().zip(0..).collect();
        small.sort_by_key(|(state, _)| state.bits & masks.shared);
        let mut partners: FxHashMap<u64, Range<u32>> = FxHashMap::default();
        for (at, (state, _)) in (0..).zip(&small) {
            partners.entry(state.bits & masks.shared).or_insert(at..at).end += 1;
        }
        let (table, transitions) =
            (Table::with_capacity(large.len()), Vec::with_capacity(large.len()));
        Self { large, small, partners, masks, next: 0, table, transitions }
    }

    pub(crate) fn is_done(&self) -> bool {
        self.next == self.large.len()
    }

    pub(crate) fn share_done(&self) -> f64 {
        self.next as f64 / self.large.len().max(1) as f64
    }

    /// Combines pairs until `work` reaches `until`. `None` if a state does not fit.
    pub(crate) fn advance(&mut self, work: &mut Work, until: Work) -> Option<()> {
        let mut batch = Vec::with_capacity(BATCH);
        while let Some(state) = self.large.get(self.next).filter(|_| *work < until) {
            let range =
                self.partners.get(&(state.bits & self.masks.shared)).cloned().unwrap_or(0..0);
            *work += 5 + Self::PAIR * range.len() as Work;
            for (other, small) in &self.small[range.start as usize..range.end as usize] {
                match state.join(other, &self.masks) {
                    Ok(joined) => batch.push(joined),
                    Err(Rejection::Impossible) => continue,
                    Err(Rejection::Overflow) => return None,
                }
                self.transitions.push(Transition {
                    large: self.next as u32,
                    small: *small,
                    target: 0,
                });
                if batch.len() == BATCH {
                    flush(&mut batch, &mut self.table, &mut self.transitions);
                }
            }
            self.next += 1;
        }
        flush(&mut batch, &mut self.table, &mut self.transitions);
        Some(())
    }

    pub(crate) fn bytes(&self) -> usize {
        let inputs = size_of_val(&self.large[..]) + size_of_val(&self.small[..]);
        inputs + self.table.bytes() + size_of_val(&self.transitions[..])
    }
}

/// Fills in the targets of the last transitions, whose states are the batch.
fn flush<S: Summary>(
    batch: &mut Vec<State<S>>,
    table: &mut Table<State<S>>,
    transitions: &mut [Transition],
) {
    let first = transitions.len() - batch.len();
    table.intern_all(batch, |at, number| transitions[first + at].target = number);
    batch.clear();
}
