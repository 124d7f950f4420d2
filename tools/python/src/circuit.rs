//! A circuit, and the questions to it.

use std::path::PathBuf;
use std::sync::Mutex;

use pyo3::prelude::*;
use stablec::format::Format;
use stablec::{BigUint, Error, Question, Real, inspect};

use crate::failure::{invalid, raise};
use crate::number::{Returned, Value, in_arithmetic};
use crate::settings::{Asked, one_of};

pub(crate) type Named<T> = Vec<(String, T)>;
type WithLog10 = (Value, f64);
/// The probabilities of the queries, of the evidence, and of the worlds without a model.
pub(crate) type Answer = (Named<Value>, WithLog10, Option<Value>);

#[pyclass(frozen, module = "stablec._native")]
pub struct Circuit {
    pub shared: stablec::Circuit,
    /// Clones that are not in use. They share the nodes, and keep their working memory.
    idle: Mutex<Vec<stablec::Circuit>>,
}

impl From<stablec::Circuit> for Circuit {
    fn from(shared: stablec::Circuit) -> Self {
        Self { shared, idle: Mutex::default() }
    }
}

impl Circuit {
    /// Runs `work` without the GIL on a clone of its own, so that threads do not wait for each other.
    pub fn ask<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut stablec::Circuit) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let idle = || self.idle.lock().expect("pushing and popping do not panic");
        py.detach(|| {
            let spare = idle().pop();
            let mut circuit = spare.unwrap_or_else(|| self.shared.clone());
            let outcome = work(&mut circuit);
            idle().push(circuit);
            outcome.map_err(raise)
        })
    }
}

#[pymethods]
impl Circuit {
    #[new]
    pub fn from_bytes(py: Python<'_>, bytes: &[u8]) -> PyResult<Self> {
        py.detach(|| stablec::Circuit::from_bytes(bytes)).map(Self::from).map_err(raise)
    }

    pub fn __getnewargs__(&self, py: Python<'_>) -> (Vec<u8>,) {
        (py.detach(|| self.shared.to_bytes()),)
    }

    fn save(&self, py: Python<'_>, path: PathBuf, format: &str) -> PyResult<u64> {
        let format = one_of("format", format, &[("c2d", Format::C2d), ("d4", Format::D4)])?;
        py.detach(|| self.shared.save(&path, format)).map_err(raise)
    }

    fn smoothed(&self, py: Python<'_>) -> Self {
        py.detach(|| self.shared.clone().smoothed()).into()
    }

    fn labels(&self) -> Vec<Option<String>> {
        self.shared.labels()
    }

    /// The numbers of variables, nodes and edges.
    fn size(&self) -> (usize, usize, usize) {
        let nodes = self.shared.nodes();
        (nodes.var_count(), nodes.node_count(), nodes.edge_count())
    }

    /// As JSON.
    fn stats(&self, py: Python<'_>) -> String {
        py.detach(|| serde_json::to_string(&self.shared.stats())).expect("they are plain data")
    }

    fn draw(&self, py: Python<'_>, as_svg: bool, max_nodes: Option<usize>) -> PyResult<String> {
        let render = if as_svg { inspect::svg } else { inspect::dot };
        let limit = max_nodes.unwrap_or(inspect::READABLE_NODES);
        py.detach(|| render(self.shared.nodes(), self.shared.annotations(), limit))
            .map_err(|cause| invalid(format!("{cause}; max_nodes raises the limit")))
    }

    fn query(&self, py: Python<'_>, asked: Asked, exact: bool) -> PyResult<Answer> {
        self.ask(py, |circuit| in_arithmetic!(exact, query)(circuit, &asked.into()))
    }

    fn count(&self, py: Python<'_>, asked: Asked) -> PyResult<BigUint> {
        self.ask(py, |circuit| circuit.count(&asked.into()))
    }

    fn weighted_count(&self, py: Python<'_>, asked: Asked, exact: bool) -> PyResult<WithLog10> {
        self.ask(py, |circuit| in_arithmetic!(exact, weighted_count)(circuit, &asked.into()))
    }

    fn mpe(
        &self,
        py: Python<'_>,
        asked: Asked,
        exact: bool,
    ) -> PyResult<(Vec<bool>, Value, WithLog10)> {
        self.ask(py, |circuit| in_arithmetic!(exact, mpe)(circuit, &asked.into()))
    }

    fn gradient(
        &self,
        py: Python<'_>,
        asked: Asked,
        atom: Option<&str>,
        log: bool,
    ) -> PyResult<(f64, Named<f64>)> {
        self.ask(py, |circuit| {
            let gradient = circuit.gradient::<Real>(&asked.into(), atom)?;
            let (value, divisor) = match gradient.value {
                value if !log => (value.to_f64(), Real::ONE),
                value if value > Real::ZERO => (value.ln(), value),
                value => return Err(Error::Impossible(format!("{value} has no logarithm"))),
            };
            let scaled = |(atom, derivative): (_, Real)| (atom, (derivative / divisor).to_f64());
            Ok((value, gradient.derivatives.into_iter().map(scaled).collect()))
        })
    }

    fn samples(&self, py: Python<'_>, asked: Asked, uniform: bool, seed: u64) -> PyResult<Worlds> {
        self.ask(py, |circuit| circuit.samples::<Real>(&asked.into(), uniform, seed))
            .map(|samples| Worlds(Box::new(samples)))
    }

    fn models(&self, py: Python<'_>, asked: Asked) -> PyResult<Worlds> {
        self.ask(py, |circuit| circuit.models(&asked.into())).map(|models| Worlds(Box::new(models)))
    }
}

fn query<N: Returned>(
    circuit: &mut stablec::Circuit,
    question: &Question,
) -> Result<Answer, Error> {
    circuit.query::<N>(question).map(returned)
}

pub(crate) fn returned<N: Returned>(answer: stablec::Answer<N>) -> Answer {
    let probabilities = answer.probabilities.into_iter().map(|(atom, p)| (atom, p.value()));
    (
        probabilities.collect(),
        answer.evidence_probability.with_log10(),
        answer.inconsistent.map(N::value),
    )
}

fn weighted_count<N: Returned>(
    circuit: &mut stablec::Circuit,
    question: &Question,
) -> Result<WithLog10, Error> {
    circuit.weighted_count(question).map(N::with_log10)
}

fn mpe<N: Returned>(
    circuit: &mut stablec::Circuit,
    question: &Question,
) -> Result<(Vec<bool>, Value, WithLog10), Error> {
    let world = circuit.mpe::<N>(question)?;
    Ok((world.values, world.probability.value(), world.weight.with_log10()))
}

/// An iterator over assignments of a circuit's variables.
#[pyclass(module = "stablec._native")]
pub struct Worlds(Box<dyn Iterator<Item = Vec<bool>> + Send + Sync>);

#[pymethods]
impl Worlds {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> Option<Vec<bool>> {
        py.detach(|| self.0.next())
    }
}
