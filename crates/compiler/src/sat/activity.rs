//! Variables by how much they have taken part in recent conflicts (Moskewicz et al. 2001).

use stablec_core::Var;

use crate::maps::VarMap;
use crate::tuning::sat::DECAY;

const ABSENT: u32 = u32::MAX;
/// Scores are scaled down at this point, long before they overflow.
const LARGEST: f32 = 1e20;

/// The scores, and a binary heap of some of the variables with the highest on top.
pub(crate) struct Activity {
    scores: VarMap<f32>,
    /// Raising this is how all earlier bumps decay.
    bump: f32,
    heap: Vec<Var>,
    positions: VarMap<u32>,
}

impl Activity {
    pub(super) fn new(var_count: usize) -> Self {
        let (scores, positions) = (VarMap::new(var_count, 0.0), VarMap::new(var_count, ABSENT));
        Self { scores, bump: 1.0, heap: Vec::new(), positions }
    }

    /// In units of what the next conflict adds.
    #[inline]
    pub(crate) fn of(&self, var: Var) -> f32 {
        self.scores[var] / self.bump
    }

    pub(crate) fn raise(&mut self, var: Var, conflicts: f32) {
        self.scores[var] += conflicts * self.bump;
        if self.positions[var] != ABSENT {
            self.sift_up(self.positions[var] as usize, var);
        }
    }

    pub(super) fn decay(&mut self) {
        self.bump /= DECAY;
        if self.bump > LARGEST {
            self.scores.values_mut().iter_mut().for_each(|score| *score /= LARGEST);
            self.bump /= LARGEST;
        }
    }

    #[inline]
    pub(super) fn insert(&mut self, var: Var) {
        if self.positions[var] == ABSENT {
            self.heap.push(var);
            self.sift_up(self.heap.len() - 1, var);
        }
    }

    pub(super) fn clear(&mut self) {
        self.heap.drain(..).for_each(|var| self.positions[var] = ABSENT);
    }

    pub(super) fn pop(&mut self) -> Option<Var> {
        let last = self.heap.pop()?;
        let top = self.heap.first().copied().unwrap_or(last);
        let mut at = 0;
        while let Some(&left) = self.heap.get(2 * at + 1) {
            let right = self.heap.get(2 * at + 2).copied().unwrap_or(left);
            let child = 2 * at + 1 + usize::from(self.scores[right] > self.scores[left]);
            if self.scores[self.heap[child]] <= self.scores[last] {
                break;
            }
            self.place(at, self.heap[child]);
            at = child;
        }
        if top != last {
            self.place(at, last);
        }
        self.positions[top] = ABSENT;
        Some(top)
    }

    fn sift_up(&mut self, mut at: usize, var: Var) {
        while at > 0 && self.scores[self.heap[(at - 1) / 2]] < self.scores[var] {
            self.place(at, self.heap[(at - 1) / 2]);
            at = (at - 1) / 2;
        }
        self.place(at, var);
    }

    #[inline]
    fn place(&mut self, at: usize, var: Var) {
        self.heap[at] = var;
        self.positions[var] = at as u32;
    }
}
