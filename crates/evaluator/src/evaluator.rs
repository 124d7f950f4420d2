//! The evaluator, and how it smooths no more than its questions need.
//!
//! A path may leave out a choice whose weights sum to 1 and which nobody asks about. That is
//! usually all that a compiler leaves out, so most questions run on the circuit as it came.

use std::borrow::Cow;
use std::sync::Arc;

use stablec_core::{Circuit, Lit, Var};

use crate::number::Workspace;
use crate::traversal::{Need, Traversal};
use crate::{Number, Semiring, Weights};

/// Why a question has no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The models that agree with the evidence weigh 0 in all.
    #[error("the evidence is impossible: its probability is 0")]
    Impossible,
    /// Sampling and the most probable world need weights that are not negative.
    #[error("literal {} has a negative weight, so the weights are no distribution", .0.to_dimacs())]
    NegativeWeight(Lit),
}

/// A deterministic, decomposable circuit, ready for questions. It need not be smooth.
///
/// Questions take `&mut self` because they reuse working memory. A clone shares the circuit, so
/// each thread can have its own. Weights and literals must be over the circuit's variables;
/// others cause a panic.
#[derive(Clone)]
pub struct Evaluator {
    given: Arc<Circuit>,
    /// Equivalent to `given`, and smooth in the variables of `covered`.
    pub(crate) working: Arc<Circuit>,
    covered: Vec<bool>,
    covers_all: bool,
    grouped: Vec<bool>,
    pub(crate) space: Workspace,
}

impl Evaluator {
    /// Takes a circuit, without a pass over its nodes.
    pub fn new(circuit: impl Into<Arc<Circuit>>) -> Self {
        let given: Arc<Circuit> = circuit.into();
        let covered = vec![false; given.var_count()];
        let mut grouped = covered.clone();
        given.groups().items().iter().for_each(|var| grouped[var.index()] = true);
        let space = Workspace::default();
        Self { working: given.clone(), given, covered, covers_all: false, grouped, space }
    }

    /// The circuit as it was given.
    pub fn circuit(&self) -> &Arc<Circuit> {
        &self.given
    }

    /// The sum, over all models, of the product of their literals' weights.
    pub fn evaluate<S: Semiring>(&mut self, weight: impl FnMut(Lit) -> S) -> S {
        self.cover_all();
        Traversal::with_weights(self.literals().map(weight)).run(&self.working, Need::Total)
    }

    /// The result of [`evaluate`](Self::evaluate), and its derivative by the weight of each
    /// literal, indexed by [`Lit::code`].
    pub fn differentiate<S: Semiring>(&mut self, weight: impl FnMut(Lit) -> S) -> (S, Vec<S>) {
        self.cover_all();
        let mut traversal = Traversal::with_weights(self.literals().map(weight));
        (traversal.run(&self.working, Need::Derivatives), traversal.derivatives)
    }

    pub(crate) fn literals(&self) -> impl Iterator<Item = Lit> + use<> {
        (0..2 * self.given.var_count()).map(Lit::from_code)
    }

    pub(crate) fn is_grouped(&self, var: Var) -> bool {
        self.grouped[var.index()]
    }

    /// Makes the circuit smooth.
    pub(crate) fn cover_all(&mut self) {
        if !self.covers_all {
            self.smooth(vec![true; self.covered.len()]);
        }
    }

    /// Makes the circuit smooth in these variables.
    pub(crate) fn cover(&mut self, vars: impl Iterator<Item = Var> + Clone) {
        if self.covers_all || vars.clone().all(|var| self.covered[var.index()]) {
            return;
        }
        if !Arc::ptr_eq(&self.working, &self.given) {
            // The questions vary, so one more copy of the circuit shall serve them all.
            return self.cover_all();
        }
        let mut wanted = self.covered.clone();
        vars.for_each(|var| wanted[var.index()] = true);
        self.smooth(wanted);
    }

    /// Makes the circuit smooth in `asked`, and in each choice whose weights do not sum to 1.
    pub(crate) fn cover_for<N: Number>(
        &mut self,
        weights: &Weights<N>,
        asked: impl Iterator<Item = Var> + Clone,
    ) {
        assert_eq!(weights.var_count(), self.given.var_count(), "weights of another circuit");
        if self.covers_all {
            return;
        }
        let given = self.given.clone();
        let uncovered = |var: &Var| !self.covered[var.index()];
        let singles =
            (0..given.var_count()).map(Var::from_index).filter(uncovered).filter(|&var| {
                !self.is_grouped(var)
                    && !weights.may_skip([var.positive(), var.negative()].into_iter())
            });
        let groups =
            given.groups().iter().filter(|group| group.iter().any(uncovered)).filter(|group| {
                !weights.may_skip(group.iter().map(|var| var.positive()))
                    || group.iter().any(|var| weights.effective(var.negative()) != N::one())
            });
        let needed: Vec<Var> = singles.chain(groups.flatten().copied()).collect();
        self.cover(needed.iter().copied().chain(asked));
    }

    fn smooth(&mut self, wanted: Vec<bool>) {
        // The old copy is freed first. Smoothing may be interrupted, so nothing counts as covered till then.
        self.working = self.given.clone();
        self.covered.fill(false);
        if let Cow::Owned(smooth) = self.given.smoothed_over(|var| wanted[var.index()]) {
            self.working = Arc::new(smooth);
        }
        self.covered = wanted;
        self.covers_all = !self.covered.contains(&false);
    }

    /// Prepares a walk down from the root by these weights, and returns the scale of a model.
    pub(crate) fn load_distribution<N: Number>(
        &mut self,
        weights: &Weights<N>,
    ) -> Result<N::Work, Error> {
        assert_eq!(weights.var_count(), self.given.var_count(), "weights of another circuit");
        if let Some(lit) = self.literals().find(|&lit| weights.effective(lit) < N::zero()) {
            return Err(Error::NegativeWeight(lit));
        }
        self.cover_all();
        Ok(N::load(&mut self.space, &self.working, weights))
    }
}
