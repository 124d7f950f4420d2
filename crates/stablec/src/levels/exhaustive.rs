//! Tries every strategy on an ordinary circuit, for few decisions in a program whose diagram is large.

use std::sync::Arc;

use num_traits::Signed;
use stablec_core::{Lit, Var};

use super::decision::{Decision, impossible_evidence, is_decision, named};
use crate::atoms::name_or_number;
use crate::{BigRational, Error, Number, Options, Problem, Question, Real, Stage};

impl Problem {
    /// The outcomes of each decision.
    pub(super) fn alternatives(&self) -> Vec<Vec<Lit>> {
        let (program, annotations) = (&self.model.program, &self.model.annotations);
        let mut is_open: Vec<bool> = annotations.vars.iter().map(is_decision).collect();
        let mut alternatives = Vec::new();
        for group in
            program.groups().iter().filter(|group| is_decision(&annotations.vars[group[0].index()]))
        {
            group.iter().for_each(|var| is_open[var.index()] = false);
            alternatives.push(group.iter().map(|var| var.positive()).collect());
        }
        let single = program.vars().filter(|var| is_open[var.index()]);
        alternatives.extend(single.map(|var| vec![var.negative(), var.positive()]));
        alternatives
    }

    /// `count` is the number of strategies.
    pub(super) fn try_every_strategy<N: Number>(
        &self,
        count: usize,
        options: &Options,
    ) -> Result<Decision<N>, Error> {
        let (annotations, alternatives) = (&self.model.annotations, self.alternatives());
        let mut plain = Self { is_for_decision: false, ..self.clone() };
        let rewarded = annotations.utilities.iter().map(|&(lit, _)| (String::new(), lit));
        Arc::make_mut(&mut plain.model).annotations.queries = rewarded.collect();
        plain.separable = annotations.utilities.iter().map(|(lit, _)| lit.var()).collect();
        plain.separable.sort_unstable();
        plain.task.keep.extend(&plain.separable);
        let mut circuit = plain.compile(&Options { separate: true, ..options.clone() })?;

        let strategy = |mut number: usize| -> Vec<(Var, bool)> {
            let mut values = Vec::new();
            for outcomes in &alternatives {
                let chosen = outcomes[number % outcomes.len()];
                values.extend(
                    outcomes
                        .iter()
                        .filter(|lit| lit.is_positive())
                        .map(|&lit| (lit.var(), lit == chosen)),
                );
                number /= outcomes.len();
            }
            values
        };
        let question = |number: usize| {
            let evidence = strategy(number)
                .into_iter()
                .map(|(var, value)| (name_or_number(annotations, var), value));
            Question { evidence: evidence.collect(), ..Question::default() }
        };
        let (mut best, mut upper_bound) = (None, None);
        let is_denied =
            |&(var, value): &(Var, bool)| annotations.evidence.contains(&var.lit(!value));
        for number in (0..count).filter(|&number| !strategy(number).iter().any(is_denied)) {
            match options.check(Stage::Searching) {
                Err(Error::Timeout(_)) if best.is_some() => {
                    let gains = annotations.utilities.iter().map(|(_, utility)| utility);
                    upper_bound = Some(Real::from(
                        &gains.filter(|utility| utility.is_positive()).sum::<BigRational>(),
                    ));
                    break;
                }
                other => other?,
            }
            let worth = match circuit.query::<Real>(&question(number)) {
                Err(Error::Impossible(_)) => continue,
                answer => self.expected_utility(&answer?.probabilities),
            };
            best = best.filter(|&(most, _)| most >= worth).or(Some((worth, number)));
        }
        let (_, number) = best.ok_or_else(impossible_evidence)?;
        let expected_utility =
            self.expected_utility(&circuit.query::<N>(&question(number))?.probabilities);
        Ok(Decision {
            decisions: named(strategy(number), annotations),
            expected_utility,
            upper_bound,
        })
    }

    fn expected_utility<N: Number>(&self, probabilities: &[(String, N)]) -> N {
        let terms = self.model.annotations.utilities.iter().zip(probabilities);
        terms.fold(N::zero(), |sum, ((_, utility), (_, probability))| {
            sum.plus(&N::from_rational(utility).times(probability))
        })
    }
}
