//! Bounds and estimates within a time limit.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use pyo3::types::PyDict;
use stablec::Estimating;

use crate::failure::raise;
use crate::interrupt::interruptible;
use crate::model::{Warnings, inputs};
use crate::settings::{Asked, options};

/// The time between two calls of `watch`, each of which takes the GIL.
const PAUSE: Duration = Duration::from_millis(200);

/// A query, its estimate, its two bounds and its interval.
type Row = (String, Option<f64>, f64, f64, (f64, f64));

#[pyclass(frozen, module = "stablec._native")]
pub(crate) struct Estimate(stablec::Estimate);

#[pymethods]
impl Estimate {
    #[new]
    fn new(bytes: &[u8]) -> PyResult<Self> {
        stablec::Estimate::from_bytes(bytes).map(Self).map_err(raise)
    }

    fn __getnewargs__(&self) -> (Vec<u8>,) {
        (self.0.to_bytes(),)
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }

    fn rows(&self) -> Vec<Row> {
        let row = |query: &stablec::QueryEstimate| {
            let probability = query.probability.map(stablec::Real::to_f64);
            (query.atom.clone(), probability, query.lower, query.upper, query.interval.into())
        };
        self.0.queries.iter().map(row).collect()
    }

    fn summary(&self) -> (bool, u64, bool) {
        (self.0.exact, self.0.worlds, self.0.evidence_is_possible)
    }

    fn is_within(&self, error: f64) -> bool {
        self.0.is_within(error)
    }

    fn warning(&self) -> Option<String> {
        self.0.warning()
    }

    fn pool(&self, other: &Self) -> PyResult<Self> {
        self.0.pool(&other.0).map(Self).map_err(raise)
    }
}

/// `watch` gets what is known so far, and ends the work by returning true or by raising.
#[pyfunction]
pub(crate) fn estimate(
    paths: Vec<PathBuf>,
    text: Option<&[u8]>,
    asked: Asked,
    keywords: &Bound<'_, PyDict>,
    error: Option<f64>,
    watch: Py<PyAny>,
) -> PyResult<(Estimate, Warnings)> {
    let (inputs, question, mut estimating) =
        (inputs(paths, text), asked.into(), Estimating::default());
    estimating.error = error;
    let (mut warnings, mut verdict, mut due) = (Vec::new(), Ok(false), Instant::now());
    let found = interruptible(keywords.py(), options(keywords)?, |options| {
        let show = |so_far: &stablec::Estimate| {
            if Instant::now() >= due {
                verdict = Python::attach(|py| {
                    watch.call1(py, (Estimate(so_far.clone()),))?.is_truthy(py)
                });
                due = Instant::now() + PAUSE;
            }
            if matches!(verdict, Ok(false)) {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        };
        stablec::estimate(
            &inputs,
            &question,
            &estimating,
            options,
            |warning| warnings.push(warning.into()),
            show,
        )
    });
    verdict.and(found).map(|found| (Estimate(found), warnings))
}
