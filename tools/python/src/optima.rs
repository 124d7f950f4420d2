//! Credal bounds, the most probable values of some atoms, and decisions.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use stablec::{Error, Opened, Options, Problem, Purpose, Question};

use crate::circuit::{Circuit, Named};
use crate::interrupt::interruptible;
use crate::model::{Warnings, inputs};
use crate::number::{Returned, Value, in_arithmetic};
use crate::settings::{Asked, options};

/// The decisions, their expected utility, and a bound if they may not be the best.
type Strategy = (Named<bool>, Value, Option<f64>);

#[pyfunction]
pub(crate) fn bounds(
    py: Python<'_>,
    circuit: &Circuit,
    asked: Asked,
    exact: bool,
) -> PyResult<Named<(Value, Value)>> {
    circuit.ask(py, |circuit| in_arithmetic!(exact, intervals)(circuit, &asked.into()))
}

#[pyfunction]
pub(crate) fn map(
    circuit: &Circuit,
    asked: Asked,
    exact: bool,
    keywords: &Bound<'_, PyDict>,
) -> PyResult<(Named<bool>, Value)> {
    interruptible(keywords.py(), options(keywords)?, |options| {
        in_arithmetic!(exact, assignment)(&mut circuit.shared.clone(), &asked.into(), options)
    })
}

#[pyfunction]
pub(crate) fn decide(
    paths: Vec<PathBuf>,
    text: Option<&[u8]>,
    asked: Asked,
    keywords: &Bound<'_, PyDict>,
    exact: bool,
) -> PyResult<(Strategy, Warnings)> {
    let mut options = options(keywords)?;
    options.purpose = Purpose::Decision;
    interruptible(keywords.py(), options, |options| {
        let Opened::Model(problem) = stablec::open(&inputs(paths, text), &asked.into(), options)?
        else {
            return Err(Error::Invalid("only a model has decisions, and this is a circuit".into()));
        };
        Ok((in_arithmetic!(exact, strategy)(&problem, options)?, problem.warnings().to_vec()))
    })
}

fn intervals<N: Returned>(
    circuit: &mut stablec::Circuit,
    question: &Question,
) -> Result<Named<(Value, Value)>, Error> {
    let bounds = circuit.bounds::<N>(question)?;
    let pairs = bounds.lower.into_iter().zip(bounds.upper);
    Ok(pairs.map(|((atom, lower), (_, upper))| (atom, (lower.value(), upper.value()))).collect())
}

fn assignment<N: Returned>(
    circuit: &mut stablec::Circuit,
    question: &Question,
    options: &Options,
) -> Result<(Named<bool>, Value), Error> {
    circuit.map::<N>(question, options).map(|found| (found.values, found.probability.value()))
}

fn strategy<N: Returned>(problem: &Problem, options: &Options) -> Result<Strategy, Error> {
    let found = problem.decide::<N>(options)?;
    Ok((
        found.decisions,
        found.expected_utility.value(),
        found.upper_bound.map(|bound| bound.to_f64()),
    ))
}
