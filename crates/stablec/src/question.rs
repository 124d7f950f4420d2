//! What a user changes about the queries, the evidence and the probabilities.

use num_rational::BigRational;
use rustc_hash::FxHashSet;
use stablec_core::{Language, Lit};

use crate::Error;
use crate::atoms::{Atoms, all_atoms};

/// Changes to what a model or a circuit asks and assumes. The default changes nothing.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Question {
    /// Atoms, negated atoms or patterns to ask about instead of the model's queries.
    pub queries: Vec<String>,
    /// Ask about every atom that is kept.
    pub all: bool,
    /// Observations, each replacing any earlier one of the same atom.
    pub evidence: Vec<(String, bool)>,
    /// Drop the model's own evidence.
    pub no_evidence: bool,
    /// New probabilities. An atom stands for the random choice that derives it, if there is only one.
    pub weights: Vec<(String, BigRational)>,
}

impl Question {
    /// The literals to report, with the texts to print them by.
    pub(crate) fn asked(&self, atoms: Atoms<'_>) -> Result<Vec<(String, Lit)>, Error> {
        let annotations = atoms.annotations;
        let mut asked = Vec::new();
        for query in &self.queries {
            asked.extend(atoms.matching(query)?);
        }
        if asked.is_empty() {
            asked.clone_from(&annotations.queries);
        }
        if self.all || asked.is_empty() && annotations.language == Language::Cnf {
            asked.extend(all_atoms(annotations));
        }
        if self.all || self.queries.len() > 1 {
            let mut seen = FxHashSet::default();
            asked.retain(|(text, _)| seen.insert(text.clone()));
        }
        Ok(asked)
    }

    /// The literals that are observed to hold.
    pub(crate) fn observed(&self, atoms: Atoms<'_>) -> Result<Vec<Lit>, Error> {
        if atoms.annotations.language.is_network() {
            let own = if self.no_evidence { &[] } else { &atoms.annotations.evidence[..] };
            return crate::network::observed(atoms, own, &self.evidence);
        }
        let mut replaced = FxHashSet::default();
        let mut given = Vec::new();
        for (atom, value) in self.evidence.iter().rev() {
            for (_, lit) in atoms.matching(atom)? {
                if replaced.insert(lit.var()) {
                    given.push(if *value { lit } else { !lit });
                }
            }
        }
        let own = atoms.annotations.evidence.iter().copied();
        let own = own.filter(|lit| !self.no_evidence && !replaced.contains(&lit.var()));
        Ok(own.chain(given.into_iter().rev()).collect())
    }
}
