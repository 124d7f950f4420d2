//! Options and questions, from Python's keyword arguments.

use std::time::{Duration, Instant};

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use stablec::{BigRational, InputFormat, Options, Purpose, Question, Semantics, Strategy};

use crate::failure::invalid;

const STRATEGIES: [(&str, Strategy); 3] =
    [("auto", Strategy::Auto), ("copy", Strategy::Copy), ("standard", Strategy::Standard)];
const FORMATS: [(&str, InputFormat); 10] = [
    ("problog", InputFormat::ProbLog),
    ("asp", InputFormat::Asp),
    ("aspif", InputFormat::Aspif),
    ("smodels", InputFormat::Smodels),
    ("cnf", InputFormat::Cnf),
    ("nnf", InputFormat::Circuit),
    ("bif", InputFormat::Bif),
    ("net", InputFormat::Hugin),
    ("uai", InputFormat::Uai),
    ("job", InputFormat::Job),
];

/// The value that `word` names.
pub fn one_of<T: Copy>(key: &str, word: &str, choices: &[(&str, T)]) -> PyResult<T> {
    choices.iter().find(|(name, _)| *name == word).map(|&(_, value)| value).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|&(name, _)| name).collect();
        invalid(format!("{key} must be one of {}, not {word:?}", names.join(", ")))
    })
}

/// The options that these keywords set. `None` leaves the default.
pub fn options(keywords: &Bound<'_, PyDict>) -> PyResult<Options> {
    let mut options = Options::default();
    for (key, value) in keywords.iter().filter(|(_, value)| !value.is_none()) {
        let key: String = key.extract()?;
        let word = || value.extract::<String>();
        let words = || word().map(|word| vec![word]).or_else(|_| value.extract());
        match &*key {
            "format" => options.format = Some(one_of(&key, &word()?, &FORMATS)?),
            "variables" => options.variables = Some(value.extract()?),
            "semantics" => options.semantics = one_of(&key, &word()?, Semantics::NAMES)?,
            "ground_limit" => options.ground_limit = Some(value.extract()?),
            "arguments" => options.arguments = words()?,
            "constants" => options.constants = words()?,
            "keep" => options.keep = words()?,
            "vary" => options.vary = words()?,
            "project" => options.project = value.is_truthy()?,
            "fix_evidence" if value.is_truthy()? => options.purpose = Purpose::FixedEvidence,
            "fix_evidence" => {}
            "separate" => options.separate = value.is_truthy()?,
            "strategy" => options.strategy = one_of(&key, &word()?, &STRATEGIES)?,
            "threads" => options.threads = Some(value.extract::<usize>()?).filter(|&it| it > 0),
            "seed" => options.seed = value.extract()?,
            "timeout" => {
                let time = Duration::try_from_secs_f64(value.extract()?);
                let time = time.map_err(|_| invalid("timeout must be a number of seconds"))?;
                options.deadline = Instant::now().checked_add(time);
            }
            "memory" => options.memory = Some(value.extract()?),
            _ => return Err(PyTypeError::new_err(format!("unknown option {key:?}"))),
        }
    }
    Ok(options)
}

/// `stablec._question.Question`.
#[derive(FromPyObject)]
pub struct Asked {
    queries: Vec<String>,
    all: bool,
    evidence: Vec<(String, bool)>,
    no_evidence: bool,
    weights: Vec<(String, BigRational)>,
}

impl From<Asked> for Question {
    fn from(asked: Asked) -> Self {
        let mut question = Self::default();
        question.queries = asked.queries;
        question.all = asked.all;
        question.evidence = asked.evidence;
        question.no_evidence = asked.no_evidence;
        question.weights = asked.weights;
        question
    }
}
