//! A circuit as a differentiable function. Tables cross as bytes, as those of a batch do.

use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use stablec::LayerOptions;

use crate::circuit::Circuit;
use crate::failure::raise;
use crate::settings::Asked;

/// Whether to give logarithms, the least tolerance, and the number of threads.
type Settings = (bool, f64, usize);

#[pyclass(frozen, module = "stablec._native")]
pub struct Layer(stablec::Layer);

#[pymethods]
impl Layer {
    #[new]
    fn new(circuit: &Bound<'_, Circuit>, asked: Asked, atoms: Vec<String>) -> PyResult<Self> {
        circuit.get().ask(circuit.py(), |circuit| circuit.layer(&asked.into(), &atoms)).map(Self)
    }

    fn queries(&self) -> Vec<String> {
        self.0.queries().to_vec()
    }

    fn forward<'py>(
        &self,
        py: Python<'py>,
        table: &[u8],
        settings: Settings,
    ) -> PyResult<Bound<'py, PyByteArray>> {
        let results = py.detach(|| self.0.forward(&doubles(table), &options(settings)));
        bytes(py, &results.map_err(raise)?)
    }

    fn backward<'py>(
        &self,
        py: Python<'py>,
        table: &[u8],
        slopes: &[u8],
        settings: Settings,
    ) -> PyResult<Bound<'py, PyByteArray>> {
        let results =
            py.detach(|| self.0.backward(&doubles(table), &doubles(slopes), &options(settings)));
        bytes(py, &results.map_err(raise)?)
    }
}

fn options((log, tolerance, threads): Settings) -> LayerOptions {
    let mut options = LayerOptions::default();
    (options.log, options.tolerance, options.threads) =
        (log, tolerance.max(options.tolerance), Some(threads));
    options
}

fn doubles(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().map(|&double| f64::from_ne_bytes(double)).collect()
}

/// A `bytearray`, since a tensor wants memory that it may write to.
fn bytes<'py>(py: Python<'py>, doubles: &[f64]) -> PyResult<Bound<'py, PyByteArray>> {
    PyByteArray::new_with(py, size_of_val(doubles), |bytes| {
        let places = bytes.as_chunks_mut().0.iter_mut();
        places.zip(doubles).for_each(|(place, double)| *place = double.to_ne_bytes());
        Ok(())
    })
}
