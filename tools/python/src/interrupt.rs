//! Long work without the GIL that Ctrl-C still stops.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use stablec::{Error, Options, Problem};

use crate::failure::raise;

/// Taking the GIL can wait for another thread's time slice, so it is done seldom.
const PAUSE: Duration = Duration::from_millis(100);

/// Runs `work` with an observer that runs Python's signal handlers, and cancels if one raises.
/// If the compiler meets a limit, the error also says what is hard.
pub(crate) fn interruptible<T: Send>(
    py: Python<'_>,
    mut options: Options,
    work: impl FnOnce(&Options) -> Result<T, Error> + Send,
) -> PyResult<T> {
    let raised = Arc::new(OnceLock::new());
    let (slot, due) = (Arc::clone(&raised), Mutex::new(Instant::now() + PAUSE));
    options.observer = Some(Arc::new(move |_| {
        let mut due = due.lock().expect("the observer does not panic");
        if Instant::now() >= *due {
            if let Err(error) = Python::attach(|py| py.check_signals()) {
                slot.get_or_init(|| error);
            }
            *due = Instant::now() + PAUSE;
        }
        if slot.get().is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }));
    let model = Arc::new(Mutex::new(None));
    let latest = Arc::clone(&model);
    options.on_model = Some(Arc::new(move |problem: &Problem| {
        *latest.lock().expect("cloning does not panic") = Some(problem.clone())
    }));
    let explained = |place: String| match &*model.lock().expect("cloning does not panic") {
        Some(problem) if place.starts_with("while compiling:") => {
            format!("{place}\n{}", problem.diagnosis())
        }
        _ => place,
    };
    let outcome = py.detach(|| match work(&options) {
        Err(Error::Timeout(place)) => Err(Error::Timeout(explained(place))),
        Err(Error::OutOfMemory(place)) => Err(Error::OutOfMemory(explained(place))),
        other => other,
    });
    // The signal is spent, so its exception counts even if the work got to its end.
    raised.get().map_or_else(|| outcome.map_err(raise), |error| Err(error.clone_ref(py)))
}
