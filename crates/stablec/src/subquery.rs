//! Compiles and evaluates what a ProbLog program asks with `subquery`, for the grounder.

use std::sync::Arc;

use stablec_core::Model;
use stablec_grounder::{Error as Stop, Evaluator};
use stablec_text::InputError;

use crate::{Error, Options, Problem, Purpose, Question};

/// An evaluator within the limits of `outer`.
pub(crate) fn evaluator(outer: &Options) -> Evaluator {
    let options = Options {
        purpose: Purpose::Query,
        keep: Vec::new(),
        vary: Vec::new(),
        project: false,
        separate: true,
        on_model: None,
        ..outer.clone()
    };
    Arc::new(move |model| match probabilities(model, &options) {
        Ok(probabilities) => Ok(Some(probabilities)),
        Err(Error::Impossible(_)) => Ok(None),
        Err(Error::Timeout(_)) => Err(Stop::Timeout),
        Err(Error::OutOfMemory(_)) => Err(Stop::OutOfMemory),
        Err(Error::Cancelled) => Err(Stop::Cancelled),
        Err(other) => Err(InputError::in_file("subquery", other).into()),
    })
}

fn probabilities(model: Model, options: &Options) -> Result<Vec<f64>, Error> {
    let question = Question::default();
    let problem = Problem::prepare(model, Vec::new(), Vec::new(), &question, options)?;
    let answer = problem.query(options)?;
    Ok(answer.probabilities.iter().map(|(_, probability)| probability.to_f64()).collect())
}
