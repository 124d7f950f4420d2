//! What may change between two questions: weights and evidence.

use stablec_core::{Annotations, Lit, Var};

use crate::Number;

/// A weight for each literal, and the evidence. A model weighs the product of its literals.
///
/// Weights may be zero, negative or unnormalised. Evidence excludes models without touching the
/// weights, so it can be taken back.
#[derive(Clone, Debug)]
pub struct Weights<N> {
    values: Vec<N>,
    excluded: Vec<bool>,
    /// By variable: whether it was [declared normalized](Self::declare_normalized).
    normalized: Vec<bool>,
}

impl<N: PartialEq> PartialEq for Weights<N> {
    fn eq(&self, other: &Self) -> bool {
        self.values == other.values && self.excluded == other.excluded
    }
}

/// One step from some [`Weights`] to others.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Change<N> {
    /// [`Weights::set`].
    Set(Lit, N),
    /// [`Weights::observe`].
    Observe(Lit),
    /// [`Weights::forget`].
    Forget(Var),
}

impl<N> Change<N> {
    pub(crate) fn var(&self) -> Var {
        match *self {
            Self::Set(lit, _) | Self::Observe(lit) => lit.var(),
            Self::Forget(var) => var,
        }
    }
}

impl<N: Number> Weights<N> {
    /// Every literal weighs 1, and nothing is observed.
    pub fn ones(var_count: usize) -> Self {
        let (values, excluded) = (vec![N::one(); 2 * var_count], vec![false; 2 * var_count]);
        Self { values, excluded, normalized: vec![false; var_count] }
    }

    /// The annotated weights, without the annotated evidence.
    pub fn of(annotations: &Annotations) -> Self {
        let mut weights = Self::ones(annotations.vars.len());
        for (index, info) in annotations.vars.iter().enumerate() {
            if let Some(weight) = &info.weight {
                let var = Var::from_index(index);
                weights.set(var.positive(), N::from_rational(&weight.positive));
                weights.set(var.negative(), N::from_rational(&weight.negative));
            }
        }
        weights
    }

    /// The number of variables.
    pub fn var_count(&self) -> usize {
        self.values.len() / 2
    }

    /// A literal's weight, whatever the evidence.
    pub fn get(&self, lit: Lit) -> &N {
        &self.values[lit.code()]
    }

    /// Changes one literal's weight.
    pub fn set(&mut self, lit: Lit, weight: N) {
        self.values[lit.code()] = weight;
        self.normalized[lit.var().index()] = false;
    }

    /// Promises that the weights of this variable's choice summed to exactly 1 before they were
    /// rounded. Once all variables of a group have this promise, the evaluator need not smooth the
    /// circuit in them. [`set`](Self::set) withdraws it.
    pub fn declare_normalized(&mut self, var: Var) {
        self.normalized[var.index()] = true;
    }

    /// Adds the evidence that `lit` holds. Observing both literals of a variable leaves no model.
    pub fn observe(&mut self, lit: Lit) {
        self.excluded[(!lit).code()] = true;
    }

    /// Drops the evidence on a variable.
    pub fn forget(&mut self, var: Var) {
        self.excluded[var.positive().code()] = false;
        self.excluded[var.negative().code()] = false;
    }

    /// Makes one change.
    pub fn apply(&mut self, change: Change<N>) {
        match change {
            Change::Set(lit, weight) => self.set(lit, weight),
            Change::Observe(lit) => self.observe(lit),
            Change::Forget(var) => self.forget(var),
        }
    }

    /// Whether the evidence rules this literal out.
    pub fn excludes(&self, lit: Lit) -> bool {
        self.excluded[lit.code()]
    }

    /// A literal's weight under the evidence.
    pub(crate) fn effective(&self, lit: Lit) -> N {
        if self.excludes(lit) { N::zero() } else { self.get(lit).clone() }
    }

    /// Whether a path may leave out the choice that has these outcomes.
    ///
    /// Without a promise, the sum must come out as 1 to the last bit, so that leaving it out changes
    /// nothing. The roundings of `p` and `1 - p` always do, but those of a larger group need not.
    pub(crate) fn may_skip(&self, outcomes: impl Iterator<Item = Lit> + Clone) -> bool {
        let is_promised = |lit: Lit| self.normalized[lit.var().index()] && !self.excludes(lit);
        let add = |sum: N, lit: Lit| sum.plus(&self.effective(lit));
        N::SKIPS_CHOICES
            && (outcomes.clone().all(is_promised) || outcomes.fold(N::zero(), add) == N::one())
    }

    pub(crate) fn literals(&self) -> impl Iterator<Item = Lit> + use<N> {
        (0..self.values.len()).map(Lit::from_code)
    }

    /// Takes a variable's weights and evidence from `other`.
    pub(crate) fn restore(&mut self, var: Var, other: &Self) {
        self.normalized[var.index()] = other.normalized[var.index()];
        for code in [var.positive().code(), var.negative().code()] {
            self.values[code] = other.values[code].clone();
            self.excluded[code] = other.excluded[code];
        }
    }
}
