//! `stablec._native`: the library in types that Python has. The package's public interface, with
//! its defaults and documentation, is in `python/stablec`.

mod batch;
mod circuit;
mod estimate;
mod failure;
mod ground;
mod interrupt;
mod layer;
mod learn;
mod model;
mod number;
mod optima;
mod settings;

use pyo3::prelude::*;

/// Runs the `stablec` command, after which the process should end.
#[pyfunction]
fn run_command(py: Python<'_>, words: Vec<std::ffi::OsString>) -> u8 {
    py.detach(|| stablec_cli::run(words))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        batch::batch,
        circuit::{Circuit, Worlds},
        estimate::{Estimate, estimate},
        ground::{GroundCircuit, compile_ground},
        layer::Layer,
        learn::learn,
        model::{compile, compile_neural, merge, query, split},
        optima::{bounds, decide, map},
        run_command,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const ESTIMATE_SECONDS: f64 = stablec::Estimating::TIMEOUT.as_secs_f64();
}
