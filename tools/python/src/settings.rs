//! Options and questions, from Python's keyword arguments.

use std::time::{Duration, Instant};

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use stablec::settings::{SETTINGS, Value};
use stablec::{BigRational, Options, Purpose, Question};

use crate::failure::invalid;

/// The value that `word` names.
pub(crate) fn one_of<T: Copy>(key: &str, word: &str, choices: &[(&str, T)]) -> PyResult<T> {
    choices.iter().find(|(name, _)| *name == word).map(|&(_, value)| value).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|&(name, _)| name).collect();
        invalid(format!("{key} must be one of {}, not {word:?}", names.join(", ")))
    })
}

/// The options that these keywords set. `None` leaves the default.
pub(crate) fn options(keywords: &Bound<'_, PyDict>) -> PyResult<Options> {
    let mut options = Options::default();
    for (key, value) in keywords.iter().filter(|(_, value)| !value.is_none()) {
        let key: String = key.extract()?;
        let word = || value.extract::<String>();
        let words = || word().map(|word| vec![word]).or_else(|_| value.extract());
        if let Some(setting) = SETTINGS.iter().find(|setting| setting.keyword == key) {
            match setting.value {
                Value::Switch(apply) => apply(&mut options, value.is_truthy()?),
                Value::Count(apply) => apply(&mut options, value.extract()?),
                Value::Texts(_, apply) => apply(&mut options, words()?),
                Value::Choice(_, choices, apply) => {
                    let positions: Vec<_> = choices().into_iter().zip(0..).collect();
                    apply(&mut options, one_of(&key, &word()?, &positions)?);
                }
            }
            continue;
        }
        // The command has these in other forms: as options of single verbs, or with units.
        match &*key {
            "vary" => options.vary = words()?,
            "fix_evidence" if value.is_truthy()? => options.purpose = Purpose::FixedEvidence,
            "fix_evidence" => {}
            "separate" => options.separate = value.is_truthy()?,
            "threads" => {
                options.threads = Some(value.extract::<usize>()?).filter(|&count| count > 0)
            }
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
