//! Batches. Tables cross as the bytes of row-major doubles, which ties the module to no NumPy version.

use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use stablec::{Batch, Cell, Error};

use crate::circuit::Circuit;
use crate::failure::invalid;
use crate::settings::Asked;

/// How many rows are answered between two looks at the signals.
const ROWS_AT_ONCE: usize = 4096;
const DOUBLE: usize = size_of::<f64>();

/// The queries, and for each row their probabilities and the logarithm of the evidence's.
///
/// Each column is an atom, and whether its cells are evidence. NaN is an empty cell. Messages
/// number the rows from `first_row`.
#[pyfunction]
pub(crate) fn batch(
    circuit: &Bound<'_, Circuit>,
    asked: Asked,
    columns: Vec<(String, bool)>,
    table: &[u8],
    first_row: usize,
    threads: usize,
) -> PyResult<(Vec<String>, Vec<u8>)> {
    if columns.is_empty() {
        return Err(invalid("a batch needs a column of weights or of evidence"));
    }
    // The global pool's threads would be missing in a child that `multiprocessing` forks.
    let pool = ThreadPoolBuilder::new().num_threads(threads).build().map_err(invalid)?;
    let (atoms, are_evidence): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
    circuit.get().ask(circuit.py(), |circuit| {
        let mut batch = circuit.batch(&asked.into(), &atoms)?;
        let (mut cells, mut answers) = (Vec::new(), Vec::new());
        for (index, row) in table.chunks_exact(DOUBLE * atoms.len()).enumerate() {
            cells.clear();
            let values = row.as_chunks().0.iter().map(|&bytes| f64::from_ne_bytes(bytes));
            let place = |cause| Error::Invalid(format!("row {}: {cause}", first_row + index));
            for ((value, &is_evidence), atom) in values.zip(&are_evidence).zip(&atoms) {
                let cell = cell(value, is_evidence);
                cells.push(cell.map_err(|cause| place(format!("{atom}: {cause}")))?);
            }
            batch.push(&cells).map_err(|cause| place(cause.to_string()))?;
            if (index + 1) % ROWS_AT_ONCE == 0 {
                answer(&mut batch, &pool, &mut answers);
                if let Err(raised) = Python::attach(|py| py.check_signals()) {
                    return Ok(Err(raised));
                }
            }
        }
        answer(&mut batch, &pool, &mut answers);
        Ok(Ok((batch.queries().to_vec(), answers)))
    })?
}

fn cell(value: f64, is_evidence: bool) -> Result<Cell, Error> {
    match value {
        _ if value.is_nan() => Ok(Cell::Empty),
        _ if !is_evidence => Cell::probability(value),
        0.0 | 1.0 => Ok(Cell::Evidence(value == 1.0)),
        _ => Err(Error::Invalid(format!("the evidence {value} is neither true nor false"))),
    }
}

/// Appends the answers to the waiting rows. Impossible evidence gives NaNs and minus infinity.
fn answer(batch: &mut Batch<'_>, pool: &ThreadPool, answers: &mut Vec<u8>) {
    let mut put = |value: f64| answers.extend(value.to_ne_bytes());
    for row in pool.install(|| batch.run()) {
        match &row {
            Ok(row) => row.probabilities.iter().for_each(|value| put(value.to_f64())),
            Err(_) => batch.queries().iter().for_each(|_| put(f64::NAN)),
        }
        put(row.map_or(f64::NEG_INFINITY, |row| row.evidence_probability.log10()));
    }
}
