//! From inputs to circuits and jobs.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use stablec::{BigRational, Error, Input, Opened, Options};

use crate::circuit::{Answer, Circuit, returned};
use crate::failure::raise;
use crate::interrupt::interruptible;
use crate::settings::{Asked, options};

pub(crate) type Warnings = Vec<String>;
type Networks = Vec<(String, Vec<Vec<String>>)>;

pub(crate) fn inputs(paths: Vec<PathBuf>, text: Option<&[u8]>) -> Vec<Input> {
    paths.into_iter().map(Input::Path).chain(text.map(|text| Input::text("<text>", text))).collect()
}

/// The circuit of a model or a job, or the one that circuit files hold.
#[pyfunction]
pub(crate) fn compile(
    paths: Vec<PathBuf>,
    text: Option<&[u8]>,
    asked: Asked,
    keywords: &Bound<'_, PyDict>,
) -> PyResult<(Circuit, Warnings)> {
    let (circuit, _, warnings) =
        build(keywords.py(), &inputs(paths, text), asked, options(keywords)?)?;
    Ok((circuit, warnings))
}

/// The probabilities of the queries and of the evidence, by the quickest way to this one answer.
#[pyfunction]
pub(crate) fn query(
    paths: Vec<PathBuf>,
    text: Option<&[u8]>,
    asked: Asked,
    keywords: &Bound<'_, PyDict>,
    exact: bool,
) -> PyResult<(Answer, Warnings)> {
    let (inputs, question) = (inputs(paths, text), asked.into());
    interruptible(keywords.py(), options(keywords)?, |options| {
        let mut warnings = Vec::new();
        let warn = |warning: &str| warnings.push(warning.into());
        let answer = if exact {
            returned(stablec::ask::<BigRational>(&inputs, &question, options, warn)?.into_answer()?)
        } else {
            returned(stablec::query(&inputs, &question, options, warn)?)
        };
        Ok((answer, warnings))
    })
}

/// The circuit of a model that may take probabilities from networks, and those inputs.
#[pyfunction]
pub(crate) fn compile_neural(
    paths: Vec<PathBuf>,
    text: Option<&[u8]>,
    asked: Asked,
    keywords: &Bound<'_, PyDict>,
) -> PyResult<(Circuit, Networks, Warnings)> {
    let mut options = options(keywords)?;
    options.neural = true;
    build(keywords.py(), &inputs(paths, text), asked, options)
}

fn build(
    py: Python<'_>,
    inputs: &[Input],
    asked: Asked,
    options: Options,
) -> PyResult<(Circuit, Networks, Warnings)> {
    interruptible(py, options, |options| {
        let opened = stablec::open(inputs, &asked.into(), options)?;
        let networks = match &opened {
            Opened::Model(problem) => problem.neural_inputs(),
            _ => Vec::new(),
        };
        let warnings = opened.warnings().to_vec();
        Ok((opened.compile(options)?.into(), networks, warnings))
    })
}

/// The contents of a model's job files.
#[pyfunction]
pub(crate) fn split(
    paths: Vec<PathBuf>,
    text: Option<&[u8]>,
    asked: Asked,
    keywords: &Bound<'_, PyDict>,
    count: usize,
) -> PyResult<(Vec<Vec<u8>>, Warnings)> {
    interruptible(keywords.py(), options(keywords)?, |options| {
        let Opened::Model(problem) = stablec::open(&inputs(paths, text), &asked.into(), options)?
        else {
            return Err(Error::Invalid("only a model can be split, and this is a circuit".into()));
        };
        let content = |job: &stablec::Problem| {
            let mut bytes = Vec::new();
            job.write_job(&mut bytes).expect("writing to memory does not fail");
            bytes
        };
        let jobs = options.within_limits(|| problem.split(count))?;
        Ok((jobs.iter().map(content).collect(), problem.warnings().to_vec()))
    })
}

#[pyfunction]
pub(crate) fn merge(py: Python<'_>, parts: Vec<PyRef<'_, Circuit>>) -> PyResult<Circuit> {
    let parts: Vec<_> = parts.iter().map(|part| part.shared.clone()).collect();
    py.detach(|| stablec::Circuit::merge(&parts)).map(Circuit::from).map_err(raise)
}
