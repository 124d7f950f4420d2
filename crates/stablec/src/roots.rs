//! Reading a circuit that has several roots.
//!
//! Such a circuit is a mixture. A group of *selectors*, all equally likely, says which root is meant.
//! A *private* atom stands in one root, and is false under the other selectors. So its probability is
//! its share of the whole times the number of roots, and all else is as in a circuit with one root.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use stablec_core::{Annotations, Lit, Var, VarInfo, Weight};

use crate::atoms::name_or_number;
use crate::error::invalid;
use crate::{BigRational, Circuit, Error, Number};

/// A complement below this has lost digits, and is worked out again within its own root.
const CANCELLED: f64 = 1e-3;

/// Where a private variable stands.
#[derive(Clone, Copy)]
pub(crate) struct Root {
    pub selector: Var,
    /// The number of selectors in its group.
    pub rivals: usize,
}

/// The roots of a circuit. It is empty if there is just one.
#[derive(Default)]
pub(crate) struct Roots {
    private: FxHashMap<Var, Root>,
    /// The size of each group of selectors.
    pub counts: Vec<usize>,
}

impl Roots {
    pub(crate) fn new(circuit: &stablec_core::Circuit, roots: &[(Var, Vec<Var>)]) -> Self {
        let private_to: FxHashMap<Var, &Vec<Var>> =
            roots.iter().map(|(root, own)| (*root, own)).collect();
        let mut all = Self::default();
        for group in circuit.groups().iter().filter(|group| private_to.contains_key(&group[0])) {
            all.counts.push(group.len());
            for &selector in group {
                let root = Root { selector, rivals: group.len() };
                let own = private_to.get(&selector).copied().into_iter().flatten();
                all.private.extend(own.map(|&var| (var, root)));
            }
        }
        all
    }

    pub(crate) fn of(&self, var: Var) -> Option<Root> {
        self.private.get(&var).copied()
    }

    /// What to ask the circuit for. A private atom is false in other roots, so its negation says nothing.
    pub(crate) fn askable(&self, asked: &[Lit]) -> Vec<Lit> {
        asked.iter().map(|&lit| self.of(lit.var()).map_or(lit, |_| lit.var().positive())).collect()
    }

    /// Turns the marginals of [`askable`](Self::askable) into the probabilities of `asked`. Returns the
    /// positions of those that have to be asked again with their selector observed.
    pub(crate) fn rescale<N: Number>(
        &self,
        asked: &[Lit],
        marginals: &mut [N],
    ) -> Vec<(Var, usize)> {
        let mut doubtful = Vec::new();
        let mut scales = FxHashMap::default();
        for (at, (lit, marginal)) in asked.iter().zip(marginals).enumerate() {
            let Some(Root { selector, rivals }) = self.of(lit.var()) else { continue };
            let scale = || N::from_rational(&BigInt::from(rivals).into());
            let probability = marginal.times(scales.entry(rivals).or_insert_with(scale));
            *marginal = if probability > N::one() { N::one() } else { probability };
            if !lit.is_positive() {
                *marginal = N::one() - marginal.clone();
                doubtful
                    .extend((marginal.to_real().to_f64() < CANCELLED).then_some((selector, at)));
            }
        }
        doubtful.sort_unstable();
        doubtful
    }
}

/// Appends the selectors of a circuit that has just been compiled to its other variables.
pub(crate) fn annotate_selectors(annotations: &mut Annotations, circuit: &stablec_core::Circuit) {
    let first = annotations.vars.len();
    annotations.vars.resize(circuit.var_count(), VarInfo::default());
    for group in circuit.groups().iter().filter(|group| group[0].index() >= first) {
        let positive = BigRational::new(1.into(), group.len().into());
        let weight = Weight { positive, negative: BigInt::from(1).into() };
        group.iter().for_each(|var| annotations.vars[var.index()].weight = Some(weight.clone()));
    }
}

impl Circuit {
    /// Refuses to observe or weigh an atom that only one of several roots holds.
    pub(crate) fn require_shared(&self, var: Var) -> Result<(), Error> {
        if self.roots.of(var).is_none() {
            return self.require_choice(var);
        }
        let atom = name_or_number(self.annotations(), var);
        invalid(format!(
            "{atom} has a root of its own in this circuit, so it can only be asked about; to observe \
             it, compile with it as evidence, or without --separate"
        ))
    }

    /// Refuses a question that needs all atoms at once, unless there is just one root.
    pub(crate) fn require_joint(&self, question: &str) -> Result<(), Error> {
        if self.roots.counts.is_empty() {
            return Ok(());
        }
        invalid(format!(
            "{question} needs the joint distribution of the queries, but {} has several roots; \
             compile without --separate",
            self.name()
        ))
    }
}
