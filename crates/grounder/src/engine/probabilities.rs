//! The exact probabilities of a random choice.

use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};
use rustc_hash::FxHashMap;

use super::Engine;
use super::graph::Choice;
use crate::Error;
use crate::arithmetic::{exactly, is_rational};
use crate::error::unsupported;
use crate::syntax::brief;
use crate::terms::{Number, Symbol, Term, Terms};

// These two only tell a slip of rounding, which gets a warning, from an error. Probabilities that
// make a distribution are never changed.
/// How far a probability may lie outside the unit interval, as in ProbLog.
const RANGE_ERROR: f64 = 1e-9;
/// By less than this, a sum may exceed 1. Published networks give seven decimals.
const ROUNDING_ERROR: f64 = 0.999e-6;

/// The probability of each head, and last, that of none.
pub(crate) type Distribution = Vec<BigRational>;

/// What is known of the probabilities so far.
#[derive(Default)]
pub(crate) struct Probabilities {
    /// For each statement whose probabilities have variables, the formula of each head.
    formulas: FxHashMap<u32, Vec<Term>>,
    distributions: FxHashMap<Vec<Term>, Distribution>,
    /// The warning about the first choice whose probabilities had to be mended.
    pub(crate) warning: Option<String>,
    /// The choices with open probabilities, if this engine may leave any open.
    pub(crate) open: Option<Vec<super::open::OpenChoice>>,
}

impl Engine<'_, '_> {
    pub(crate) fn distribution(&mut self, choice: Choice) -> Result<Distribution, Error> {
        self.distribution_of(choice, self.written_probabilities(choice.statement))
    }

    pub(super) fn written_probabilities(&self, statement: u32) -> Vec<Term> {
        let clauses = self.database.statements[statement as usize].clauses.clone();
        clauses.map(|clause| self.database.clauses[clause as usize].probability).collect()
    }

    /// The distribution that a choice would have if its statement had these probabilities.
    pub(super) fn distribution_of(
        &mut self,
        choice: Choice,
        written: Vec<Term>,
    ) -> Result<Distribution, Error> {
        let origin = self.database.statements[choice.statement as usize].origin;
        let mut formulas = written.clone();
        if !written.iter().all(|probability| probability.is_ground()) {
            formulas = self.formulas(choice.statement, &written);
            for formula in &mut formulas {
                *formula = self.database.terms.instantiate(*formula, choice.instance);
            }
        }
        if let Some(distribution) = of_short_decimals(&self.database.terms, &formulas) {
            return Ok(distribution);
        }
        if let Some(distribution) = self.probabilities.distributions.get(&formulas) {
            return Ok(distribution.clone());
        }
        let mut distribution = Vec::new();
        for (&probability, &formula) in written.iter().zip(&formulas) {
            let value = self.database.terms.instantiate(probability, choice.instance);
            let value = self.probability(value, formula);
            distribution
                .push(value.map_err(|cause| self.refuse_at(Some((origin, probability)), cause))?);
        }
        match complete(&mut distribution) {
            Ok(false) => {}
            Ok(true) if self.probabilities.warning.is_some() => {}
            Ok(true) => {
                let cause = "these probabilities are just outside the range from 0 to 1, or add \
                             up to just over 1; they and any others like them are scaled to fit";
                self.probabilities.warning = Some(self.database.warning(origin, written[0], cause));
            }
            Err(cause) => return Err(self.refuse_at(Some((origin, written[0])), cause)),
        }
        self.probabilities.distributions.insert(formulas, distribution.clone());
        Ok(distribution)
    }

    /// The probabilities of a statement, in which each variable that the body computes by rational
    /// arithmetic is replaced by its formula. So `P is 1/3` gives a third, not a rounded float.
    fn formulas(&mut self, statement: u32, written: &[Term]) -> Vec<Term> {
        let (body, terms) =
            (self.database.statements[statement as usize].body, &mut self.database.terms);
        let formulas = self.probabilities.formulas.entry(statement).or_insert_with(|| {
            let mut definitions = FxHashMap::default();
            let expand = |terms: &mut Terms, definitions: &FxHashMap<u32, Term>, term| {
                terms.substitute(term, |var| *definitions.get(&var).unwrap_or(&Term::var(var)))
            };
            for goal in terms.operands(body, Symbol::AND) {
                if let Some([result, formula]) = terms.split(goal, Symbol::IS)
                    && let Some(var) = result.as_var()
                    && is_rational(terms, formula)
                {
                    let formula = expand(terms, &definitions, formula);
                    definitions.entry(var).or_insert(formula);
                }
            }
            written.iter().map(|&probability| expand(terms, &definitions, probability)).collect()
        });
        formulas.clone()
    }

    /// The exact value of `formula` if it has one, and else that of `annotation`.
    pub(super) fn probability(
        &mut self,
        annotation: Term,
        formula: Term,
    ) -> Result<BigRational, String> {
        let terms = &self.database.terms;
        let exact = exactly(terms, formula).or_else(|| exactly(terms, annotation));
        let value =
            exact.map_or_else(|| self.approximately(annotation), |value| Ok(Some(value)))?;
        let range = -RANGE_ERROR..=1.0 + RANGE_ERROR;
        value.filter(|value| value.to_f64().is_some_and(|float| range.contains(&float))).ok_or_else(
            || {
                let written = brief(&self.database.terms, annotation);
                format!("the probability {written} is not between 0 and 1")
            },
        )
    }

    /// `None` if the value is not finite.
    fn approximately(&mut self, annotation: Term) -> Result<Option<BigRational>, String> {
        let written = brief(&self.database.terms, annotation);
        match self.database.terms.parts(annotation) {
            Some(("t" | "nn", [_, ..])) if self.options.learnt || self.options.neural => Err(
                format!("{} is not known here, but a number is needed", written.replace("[]", "_")),
            ),
            Some(("t", [_, ..])) => Err(format!(
                "the probability {} is yet to be learnt; run `stablec learn MODEL EXAMPLES -o OUT.pl` \
                 and ask OUT.pl",
                written.replace("[]", "_")
            )),
            Some(("nn", [_, _] | [_, _, _, _])) => {
                Err("this probability comes from a neural network; use stablec.torch in Python"
                    .into())
            }
            Some(("?", [])) => Err("a decision (?::) has no probability; use `decide`".into()),
            Some(
                (
                    "normal" | "gaussian" | "uniform" | "beta" | "poisson" | "exponential"
                    | "triangular" | "vonmises" | "weibull" | "constant",
                    [_, ..],
                )
                | ("gamma", [_, _]),
            ) => Err(unsupported(format!("the continuous distribution {written}"))),
            _ => match self.evaluate_ground(annotation) {
                Ok(value) => Ok(value.to_rational()),
                Err(cause) => Err(format!("{written} is not a probability: {cause}")),
            },
        }
    }
}

/// The usual case, in machine words: short decimals whose sum needs no mending.
fn of_short_decimals(terms: &Terms, annotations: &[Term]) -> Option<Distribution> {
    const UNIT: u64 = 1_000_000_000;
    let fraction = |parts: u64| {
        let common = parts.gcd(&UNIT);
        BigRational::new_raw((parts / common).into(), (UNIT / common).into())
    };
    let (mut distribution, mut rest) = (Vec::with_capacity(annotations.len() + 1), UNIT);
    for &annotation in annotations {
        let number = terms.as_number(annotation);
        let value = number.filter(|number| !matches!(number, Number::Exact(_)))?.to_float();
        let parts = (value * UNIT as f64).round() as u64;
        rest = rest.checked_sub(parts).filter(|_| parts as f64 / UNIT as f64 == value)?;
        distribution.push(fraction(parts));
    }
    distribution.push(fraction(rest));
    Some(distribution)
}

/// Appends the probability of no head. Returns whether the others had to be changed for that.
fn complete(distribution: &mut Distribution) -> Result<bool, String> {
    let mut is_mended = false;
    for probability in distribution.iter_mut().filter(|probability| probability.is_negative()) {
        probability.set_zero();
        is_mended = true;
    }
    let sum: BigRational = distribution.iter().sum();
    let mut rest = BigRational::one() - &sum;
    if rest.is_negative() {
        let float = sum.to_f64().unwrap_or(f64::NAN);
        if float > 1.0 + ROUNDING_ERROR {
            let sum = Number::Float(float);
            return Err(format!(
                "the probabilities of this disjunction add up to {sum}, which is over 1"
            ));
        }
        distribution.iter_mut().for_each(|probability| *probability /= &sum);
        rest.set_zero();
        is_mended = true;
    }
    distribution.push(rest);
    Ok(is_mended)
}
