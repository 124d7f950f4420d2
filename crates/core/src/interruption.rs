//! Stops a pass over a circuit or a text at a limit.
//!
//! Passes return plain values, in any semiring, so they have no way to report a stop. They call
//! [`checkpoint`] instead, which unwinds the stack to [`watched`]. That is not a panic: no hook runs and
//! nothing is printed. A pass must leave what outlives it in order at each checkpoint.

use std::cell::Cell;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// The steps between two looks at the limits. A look reads the clock, which costs some ten steps.
const PERIOD: usize = 1 << 14;

/// Is told the bytes that a pass holds, and unwinds if it has to stop.
type Watcher = Box<dyn FnMut(usize)>;

thread_local! {
    static WATCHER: Cell<Option<Watcher>> = const { Cell::new(None) };
    static STEPS: Cell<usize> = const { Cell::new(0) };
}

/// Distinguishes a stop from a panic.
struct Stopped<E>(E);

/// Runs `work`, and ends it early if `check` objects to the bytes held at a checkpoint on this thread.
/// In a program that aborts on panic, the work always runs to its end.
pub fn watched<T, E: Send + 'static>(
    mut check: impl FnMut(usize) -> ControlFlow<E> + 'static,
    work: impl FnOnce() -> T,
) -> Result<T, E> {
    let outer = WATCHER.replace(Some(Box::new(move |bytes| {
        if let ControlFlow::Break(reason) = check(bytes)
            && cfg!(panic = "unwind")
        {
            resume_unwind(Box::new(Stopped(reason)));
        }
    })));
    // The first checkpoint looks at once.
    STEPS.set(PERIOD);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    WATCHER.set(outer);
    outcome.map_err(|payload| match payload.downcast::<Stopped<E>>() {
        Ok(stopped) => stopped.0,
        Err(panic) => resume_unwind(panic),
    })
}

/// Says that a pass has done, or is about to do, some steps of a few nanoseconds, and what it then holds.
#[inline]
pub fn checkpoint(steps: usize, bytes: usize) {
    STEPS.set(STEPS.get() + steps);
    if STEPS.get() >= PERIOD {
        look(bytes);
    }
}

#[cold]
fn look(bytes: usize) {
    STEPS.set(0);
    // It is out of its cell while it runs, since it may evaluate circuits itself.
    if let Some(mut watcher) = WATCHER.take() {
        watcher(bytes);
        WATCHER.set(Some(watcher));
    }
}
