//! smProbLog's semantics, in which the worlds without a model keep their weight.

use num_bigint::BigInt;
use num_traits::One;
use stablec_compiler::Task;
use stablec_compiler::levels::compile_shared;
use stablec_core::{Lit, VarInfo, Weight};
use stablec_format::Sharing;

use super::{CANCELLED, choices};
use crate::error::invalid;
use crate::{Answer, BigRational, Circuit, Error, Number, Options, Problem, Question};

impl Problem {
    pub(crate) fn compile_shared(&self, task: &Task, options: &Options) -> Result<Circuit, Error> {
        let (program, choices) = (&self.model.program, choices(&self.model)?);
        let shared = compile_shared(program, &choices, task, &options.for_compiler());
        let shared = shared.map_err(|stop| self.refusal(stop))?;
        let mut annotations = self.model.annotations.clone();
        for divisor in shared.divisors {
            let mut info = VarInfo::default();
            let positive = BigRational::new_raw(BigInt::one(), divisor.into());
            info.weight = Some(Weight { positive, negative: BigRational::one() });
            annotations.vars.push(info);
        }
        let mut metadata = self.metadata(&annotations, &shared.compiled);
        metadata.program_variables = None;
        metadata.sharing = Some(Sharing::SmProbLog { is_consistent: shared.is_consistent });
        Ok(Circuit::new(shared.compiled.circuit, metadata))
    }
}

impl Circuit {
    /// The probability of each query given the evidence.
    pub fn query<N: Number>(&mut self, question: &Question) -> Result<Answer<N>, Error> {
        let mut asked = question.asked(self.atoms())?;
        let conditions = &self.annotations().conditions;
        let condition = |lit: Lit| conditions.iter().find(|&&(both, _)| both == lit.var());
        let conditioned: Vec<(usize, Lit)> =
            (0..asked.len()).filter_map(|at| Some((at, condition(asked[at].1)?.1))).collect();
        if let Some(&(at, _)) = conditioned.iter().find(|&&(at, _)| !asked[at].1.is_positive()) {
            return invalid(format!("{}: a query with a condition cannot be negated", asked[at].0));
        }
        let count = asked.len();
        asked.extend(conditioned.iter().map(|&(_, condition)| (String::new(), condition)));

        let mut answer = match self.consistent_weight::<N>(question)? {
            Some([consistent, inconsistent]) => {
                let mut answer = match consistent == N::zero() {
                    true => Answer::of_nothing(asked),
                    false => self.shares::<N>(question, asked)?,
                };
                answer
                    .probabilities
                    .iter_mut()
                    .for_each(|(_, share)| *share = share.times(&consistent));
                Answer { inconsistent: Some(inconsistent), ..answer }
            }
            None => {
                let inconsistent = self.metadata.sharing.as_ref().map(|_| N::zero());
                Answer { inconsistent, ..self.shares(question, asked)? }
            }
        };
        let divisors = answer.probabilities.split_off(count);
        for ((at, _), (_, divisor)) in conditioned.into_iter().zip(divisors) {
            let (text, probability) = &mut answer.probabilities[at];
            if divisor == N::zero() {
                return Err(impossible_condition(text));
            }
            *probability = probability.clone() / divisor;
        }
        Ok(answer)
    }

    /// The weights of the worlds with a model and without, if the latter count: under smProbLog's
    /// semantics, and without evidence, which only a model can bear out.
    pub(crate) fn consistent_weight<N: Number>(
        &mut self,
        question: &Question,
    ) -> Result<Option<[N; 2]>, Error> {
        if self.metadata.sharing != Some(Sharing::SmProbLog { is_consistent: false })
            || !self.observed(question)?.is_empty()
        {
            return Ok(None);
        }
        let consistent: N = self.weighted_count(question)?;
        let inconsistent = N::one() - consistent.clone();
        if inconsistent.to_real().to_f64() >= CANCELLED {
            return Ok(Some([consistent, inconsistent]));
        }
        let consistent: BigRational = self.weighted_count(question)?;
        Ok(Some([&consistent, &(BigRational::one() - &consistent)].map(N::from_rational)))
    }
}

impl<N: Number> Answer<N> {
    /// The answer if no world has a model.
    fn of_nothing(asked: Vec<(String, Lit)>) -> Self {
        let probabilities = asked.into_iter().map(|(text, _)| (text, N::zero())).collect();
        Self { probabilities, evidence_probability: N::one(), inconsistent: None }
    }
}

pub(super) fn impossible_condition(query: &str) -> Error {
    Error::Impossible(format!("the condition of {query} is impossible: its probability is 0"))
}
