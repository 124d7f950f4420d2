//! The most probable values of the queried atoms.

use std::ops::ControlFlow;

use stablec_core::Var;

use crate::answers::{refusal, share};
use crate::{Circuit, Error, Number, Options, Question, Real, Stage};

/// The result of [`Circuit::map`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Assignment<N> {
    /// Each query with its truth value.
    pub values: Vec<(String, bool)>,
    /// The probability of all these values together, given the evidence.
    pub probability: N,
}

impl Circuit {
    /// The most probable values of the queries given the evidence, with all else summed out.
    ///
    /// This is a search, which may take far longer than one pass. Of the options, only the limits and
    /// the observer matter. Probabilities that agree to twelve digits count as a tie.
    pub fn map<N: Number>(
        &mut self,
        question: &Question,
        options: &Options,
    ) -> Result<Assignment<N>, Error> {
        self.require_joint("`map`")?;
        self.require_unconditional("`map`")?;
        let asked = question.asked(self.atoms())?;
        let mut vars: Vec<Var> = asked.iter().map(|(_, lit)| lit.var()).collect();
        vars.sort_unstable();
        vars.dedup();
        let (weights, evidence) = self.weights::<Real>(question)?;
        let watch = |bytes| {
            options
                .check_holding(Stage::Searching, bytes)
                .map_or_else(ControlFlow::Break, ControlFlow::Continue)
        };
        let found = self.evaluator.marginal_map(&weights, &vars, watch);
        let values = match found.map_err(|cause| refusal(cause, &evidence))? {
            ControlFlow::Continue(values) => values,
            ControlFlow::Break(error) => return Err(error),
        };

        let (mut weights, _) = self.weights::<N>(question)?;
        let total = options.within_limits(|| Ok(self.evaluator.weighted_count(&weights)))?;
        vars.iter().zip(&values).for_each(|(var, &value)| weights.observe(var.lit(value)));
        let mut probability =
            options.within_limits(|| share(self.evaluator.weighted_count(&weights), total))?;
        if let Some([consistent, _]) = self.consistent_weight::<N>(question)? {
            probability = probability.times(&consistent);
        }
        let values = asked.into_iter().map(|(text, lit)| (text, !weights.excludes(lit))).collect();
        Ok(Assignment { values, probability })
    }
}
