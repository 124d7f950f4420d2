//! Single questions to a circuit.

use std::sync::Arc;

use num_bigint::BigUint;
use num_traits::One;
use rustc_hash::{FxHashMap, FxHashSet};
use stablec_core::{Language, Lit, Var};
use stablec_evaluator::{Models, Samples, Weights};

use crate::atoms::{name_of, name_or_number};
use crate::normalization::{is_distribution, is_normalized};
use crate::probabilities::{rests, reweigh};
use crate::{BigRational, Circuit, Error, Number, Question};

/// The result of [`Circuit::query`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer<N> {
    /// Each query with its probability given the evidence.
    pub probabilities: Vec<(String, N)>,
    /// The probability of the evidence.
    pub evidence_probability: N,
    /// Under smProbLog's semantics, the probability of the worlds without a stable model. Given any
    /// evidence it is 0.
    pub inconsistent: Option<N>,
}

/// The result of [`Circuit::mpe`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct World<N> {
    /// The value of each variable; [`Circuit::labels`] names them.
    pub values: Vec<bool>,
    /// The product of its literals' weights.
    pub weight: N,
    /// Its probability given the evidence.
    pub probability: N,
}

/// The result of [`Circuit::gradient`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gradient<N> {
    /// The quantity.
    pub value: N,
    /// Its derivative by each probability, under the name that [`Question::weights`] takes. A
    /// variable whose two weights are no probabilities has one for each literal.
    pub derivatives: Vec<(String, N)>,
}

impl Circuit {
    /// For each literal, its models' share of the weight of those that agree with the evidence.
    pub(crate) fn shares<N: Number>(
        &mut self,
        question: &Question,
        asked: Vec<(String, Lit)>,
    ) -> Result<Answer<N>, Error> {
        let (texts, lits): (Vec<_>, Vec<_>) = asked.into_iter().unzip();
        let (mut weights, evidence) = self.weights::<N>(question)?;
        let answer = self.marginals(&weights, &lits);
        let (total, marginals) = answer.map_err(|cause| refusal(cause, &evidence))?;
        let evidence_probability = if evidence.is_empty() {
            N::one()
        } else if self.sums_to_one() {
            total
        } else {
            evidence.iter().for_each(|lit| weights.forget(lit.var()));
            share(total, self.evaluator.weighted_count(&weights))?
        };
        Ok(Answer {
            probabilities: texts.into_iter().zip(marginals).collect(),
            evidence_probability,
            inconsistent: None,
        })
    }

    /// The weighted count and the probability of each literal, as the [evaluator](Self::evaluator)
    /// gives them, but right for several roots too. No atom of a single root may be weighed or observed.
    pub fn marginals<N: Number>(
        &mut self,
        weights: &Weights<N>,
        asked: &[Lit],
    ) -> Result<(N, Vec<N>), stablec_evaluator::Error> {
        let mut marginals = Vec::new();
        let total =
            self.evaluator.marginals(weights, &self.roots.askable(asked), &mut marginals)?;
        for doubtful in self.roots.rescale(asked, &mut marginals).chunk_by(|a, b| a.0 == b.0) {
            let (mut weights, mut again) = (weights.clone(), Vec::new());
            weights.observe(doubtful[0].0.positive());
            let lits: Vec<Lit> = doubtful.iter().map(|&(_, at)| asked[at]).collect();
            self.evaluator.marginals(&weights, &lits, &mut again)?;
            doubtful.iter().zip(again).for_each(|(&(_, at), marginal)| marginals[at] = marginal);
        }
        Ok((total, marginals))
    }

    /// The number of models that agree with the evidence.
    pub fn count(&mut self, question: &Question) -> Result<BigUint, Error> {
        self.require_answerable()?;
        let evidence = self.observed(question)?;
        Ok(self.evaluator.count(&evidence) / self.copies() * self.count_multiplier())
    }

    /// For each query, the number of those models in which it holds.
    pub fn count_queries(&mut self, question: &Question) -> Result<Vec<(String, BigUint)>, Error> {
        self.require_answerable()?;
        let (asked, evidence) = (question.asked(self.atoms())?, self.observed(question)?);
        let (total, counts) = self.evaluator.count_per_variable(&evidence);
        let multiplier = self.count_multiplier();
        let copies = self.copies();
        let count = |lit: Lit| {
            let rivals = self.roots.of(lit.var()).map_or(1, |root| root.rivals);
            let count = &counts[lit.var().index()] * rivals;
            (if lit.is_positive() { count } else { &total - count }) / &copies
        };
        Ok(asked.into_iter().map(|(text, lit)| (text, count(lit) * &multiplier)).collect())
    }

    /// How often each model stands in the circuit: once for each way to select its roots.
    fn copies(&self) -> BigUint {
        self.roots.counts.iter().map(|&count| BigUint::from(count)).product()
    }

    /// The total weight of the models that agree with the evidence.
    pub fn weighted_count<N: Number>(&mut self, question: &Question) -> Result<N, Error> {
        let (weights, _) = self.weights(question)?;
        let total = self.evaluator.weighted_count(&weights);
        Ok(self.multiplied(total))
    }

    fn count_multiplier(&self) -> BigUint {
        let factor = self.annotations().count_multiplier();
        factor.map_or_else(One::one, |factor| factor.numer().magnitude().clone())
    }

    fn multiplied<N: Number>(&self, weight: N) -> N {
        match &self.annotations().multiplier {
            Some(factor) => weight.times(&N::from_rational(factor)),
            None => weight,
        }
    }

    /// A most probable model given the evidence.
    pub fn mpe<N: Number>(&mut self, question: &Question) -> Result<World<N>, Error> {
        crate::network::require_assignments(self)?;
        self.require_joint("the most probable world")?;
        let (weights, evidence) = self.weights::<N>(question)?;
        let best = self.evaluator.mpe(&weights).map_err(|cause| refusal(cause, &evidence))?;
        let probability = share(best.weight.clone(), self.evaluator.weighted_count(&weights))?;
        Ok(World { values: best.values, weight: best.weight, probability })
    }

    /// Endless draws of models that agree with the evidence, by weight or else uniformly.
    pub fn samples<N: Number>(
        &mut self,
        question: &Question,
        uniform: bool,
        seed: u64,
    ) -> Result<Samples<N>, Error> {
        self.require_joint("sampling")?;
        let (mut weights, evidence) = self.weights(question)?;
        if uniform {
            crate::network::require_assignments(self)?;
            weights = Weights::ones(weights.var_count());
            evidence.iter().for_each(|&lit| weights.observe(lit));
        }
        self.evaluator.samples(&weights, seed).map_err(|cause| refusal(cause, &evidence))
    }

    /// Each model that agrees with the evidence, once.
    pub fn models(&mut self, question: &Question) -> Result<Models, Error> {
        crate::network::require_assignments(self)?;
        self.require_joint("enumerating the models")?;
        self.require_answerable()?;
        let evidence = self.observed(question)?;
        Ok(self.evaluator.models(&evidence))
    }

    /// The gradient of an atom's probability given the evidence. Without an atom, that of the
    /// weighted count, which for a ProbLog program is the probability of the evidence.
    ///
    /// What one head of a disjunction gains, the outcome "no head" loses, if there is one.
    pub fn gradient<N: Number>(
        &mut self,
        question: &Question,
        atom: Option<&str>,
    ) -> Result<Gradient<N>, Error> {
        let (mut weights, evidence) = self.weights::<N>(question)?;
        let gradient = match atom.map(|atom| self.atoms().literal(atom)).transpose()? {
            Some((_, lit)) => {
                self.require_plain("the gradient of a query")?;
                self.roots.of(lit.var()).inspect(|root| weights.observe(root.selector.positive()));
                self.evaluator.query_gradient(&weights, lit)
            }
            None => Ok(self.evaluator.gradient(&weights)),
        };
        let gradient = gradient.map_err(|cause| refusal(cause, &evidence))?;
        let scaled = |value: N| if atom.is_none() { self.multiplied(value) } else { value };
        let by = |lit: Lit| scaled(gradient.derivatives[lit.code()].clone());

        let (atoms, groups) = (self.atoms(), self.nodes().groups());
        let changed = reweigh(atoms, groups, &question.weights)?;
        let changed: FxHashMap<_, _> = changed.into_iter().collect();
        let rests = rests(atoms.annotations, groups);
        let mut derivatives = Vec::new();
        for (index, info) in atoms.annotations.vars.iter().enumerate() {
            let var = Var::from_index(index);
            let Some(weight) = changed.get(&var).or(info.weight.as_ref()) else { continue };
            let head = info.head.clone().filter(|head| atoms.sole_choice(head) == Some(var));
            let Some(label) = head.or_else(|| name_of(atoms.annotations, var)) else { continue };
            let loss = match rests.get(&var) {
                Some(&rest) if rest == Some(var) => continue,
                Some(rest) => rest.map_or_else(N::zero, |rest| by(rest.positive())),
                None if &weight.positive + &weight.negative == BigRational::one() => {
                    by(var.negative())
                }
                None => {
                    let negated = (format!("-{label}"), by(var.negative()));
                    derivatives.extend([(label, by(var.positive())), negated]);
                    continue;
                }
            };
            derivatives.push((label, by(var.positive()) - loss));
        }
        Ok(Gradient { value: scaled(gradient.value), derivatives })
    }

    /// The evaluator's weights for a question, with the evidence observed, and that evidence.
    pub fn weights<N: Number>(
        &mut self,
        question: &Question,
    ) -> Result<(Weights<N>, Vec<Lit>), Error> {
        self.require_answerable()?;
        self.weights_of_choices(question)
    }

    /// The same, for a circuit of any kind.
    pub(crate) fn weights_of_choices<N: Number>(
        &mut self,
        question: &Question,
    ) -> Result<(Weights<N>, Vec<Lit>), Error> {
        let cached = self.weights.as_ref().and_then(|any| any.downcast_ref().cloned());
        let mut weights: Weights<N> = cached.unwrap_or_else(|| {
            let mut weights = Weights::of(self.annotations());
            let groups = self.nodes().groups().iter();
            let normalized = groups.filter(|group| is_distribution(self.annotations(), group));
            normalized.flatten().for_each(|&var| weights.declare_normalized(var));
            self.weights = Some(Arc::new(weights.clone()));
            weights
        });
        for (var, weight) in reweigh(self.atoms(), self.nodes().groups(), &question.weights)? {
            self.require_shared(var)?;
            weights.set(var.positive(), N::from_rational(&weight.positive));
            weights.set(var.negative(), N::from_rational(&weight.negative));
            weights.declare_normalized(var);
        }
        let evidence = self.observed(question)?;
        evidence.iter().for_each(|&lit| weights.observe(lit));
        Ok((weights, evidence))
    }

    /// The evidence of a question, which must include all that is built in.
    pub(crate) fn observed(&self, question: &Question) -> Result<Vec<Lit>, Error> {
        let evidence = question.observed(self.atoms())?;
        evidence.iter().try_for_each(|lit| self.require_shared(lit.var()))?;
        let fixed = &self.metadata.fixed_evidence;
        if !fixed.is_empty() && (question.no_evidence || !question.evidence.is_empty()) {
            let observed: FxHashSet<&Lit> = evidence.iter().collect();
            if let Some(&lit) = fixed.iter().find(|lit| !observed.contains(lit)) {
                return Err(self.built_in(lit));
            }
        }
        Ok(evidence)
    }

    pub(crate) fn built_in(&self, lit: Lit) -> Error {
        let (atom, value) = (name_or_number(self.annotations(), lit.var()), lit.is_positive());
        Error::Invalid(format!(
            "the evidence {atom}={value} is built into the circuit; to change or drop it, compile \
             without --fix-evidence"
        ))
    }

    /// Whether the weights of all models, before any evidence, sum to 1 whatever the probabilities.
    ///
    /// Built-in evidence hides that, and then a ProbLog program is taken to be an ordinary one.
    pub(crate) fn sums_to_one(&mut self) -> bool {
        let Self { metadata, evaluator, sums_to_one, .. } = self;
        if metadata.sharing.is_some() {
            // The worlds without a model make up the rest.
            return true;
        }
        let is_problog = metadata.annotations.language == Language::ProbLog;
        if !is_problog || !metadata.fixed_evidence.is_empty() {
            return is_problog || metadata.annotations.language == Language::BayesianNetwork;
        }
        *sums_to_one
            .get_or_insert_with(|| is_normalized(evaluator.circuit(), &metadata.annotations))
    }
}

/// `part / whole`, where negative weights can make the whole 0.
pub(crate) fn share<N: Number>(part: N, whole: N) -> Result<N, Error> {
    if whole == N::zero() {
        return Err(refusal(stablec_evaluator::Error::Impossible, &[]));
    }
    Ok(part / whole)
}

pub(crate) fn refusal(cause: stablec_evaluator::Error, evidence: &[Lit]) -> Error {
    match cause {
        stablec_evaluator::Error::Impossible if evidence.is_empty() => Error::Impossible(
            "there is no model, or the models weigh 0 in all, so probabilities are undefined"
                .into(),
        ),
        stablec_evaluator::Error::Impossible => Error::Impossible(cause.to_string()),
        _ => Error::Invalid(cause.to_string()),
    }
}
