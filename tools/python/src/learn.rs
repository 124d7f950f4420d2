//! Learning probabilities from examples.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::PyDict;
use stablec::{Examples, Input, Learning};

use crate::failure::raise;
use crate::interrupt::interruptible;
use crate::model::inputs;
use crate::settings::options;

/// The fields of `stablec.Learnt`, as a dictionary.
#[derive(IntoPyObject)]
pub(crate) struct Learnt {
    parameters: Vec<(String, f64)>,
    log_likelihood: f64,
    history: Vec<f64>,
    skipped_examples: Vec<usize>,
    /// Whether there is a program, and its text or else the reason.
    program: (bool, String),
    warnings: Vec<String>,
}

/// Each example is a file of examples, or else a list of atoms with their values.
#[pyfunction]
pub(crate) fn learn(
    paths: Vec<PathBuf>,
    text: Option<&[u8]>,
    given: &Bound<'_, PyAny>,
    keywords: &Bound<'_, PyDict>,
) -> PyResult<Learnt> {
    let (py, mut learning) = (given.py(), Learning::default());
    let others = PyDict::new(py);
    for (key, value) in keywords.iter().filter(|(_, value)| !value.is_none()) {
        match &*key.extract::<String>()? {
            "restarts" => learning.restarts = Some(value.extract()?),
            "tolerance" => learning.tolerance = value.extract()?,
            "max_iterations" => learning.max_iterations = value.extract()?,
            "prior" => learning.prior = value.extract()?,
            _ => others.set_item(key, value)?,
        }
    }
    let (options, mut examples) = (options(&others)?, Examples::default());
    for example in given.try_iter()? {
        let example = example?;
        if example.is_instance_of::<pyo3::types::PyList>() {
            examples.push(example.extract::<Vec<(PyBackedStr, bool)>>()?).map_err(raise)?;
        } else {
            let file = Input::Path(example.extract()?);
            interruptible(py, options.clone(), |options| examples.read(&file, options))?;
        }
    }
    let learnt = interruptible(py, options, |options| {
        stablec::learn(&inputs(paths, text), &examples, &learning, options)
    })?;
    let program = learnt
        .program()
        .map_or_else(|cause| (false, cause.to_string()), |text| (true, text.into()));
    let stablec::Learnt { parameters, log_likelihood, history, skipped_examples, warnings, .. } =
        learnt;
    Ok(Learnt { parameters, log_likelihood, history, skipped_examples, program, warnings })
}
