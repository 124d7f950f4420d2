//! The threads that watch a run: for its limits, to show its progress, and for signals.
//!
//! The grounder and the compiler keep to the limits
//! by themselves; the watcher makes them hold for reading, evaluating and writing as well.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{process, thread};

use stablec::text::remove_unfinished_files;
use stablec::{Error, Observer, Problem, Stage};

use crate::diagnosis::Diagnosis;
use crate::failure::{LIMIT_REACHED, tell};

const TICK: Duration = Duration::from_millis(10);
/// The time that the library gets to stop by itself, which also ends a gringo that it started.
const GRACE: Duration = Duration::from_millis(30);
const FIRST_PROGRESS: Duration = Duration::from_secs(1);
const FIRST_ADVICE: Duration = Duration::from_secs(10);
const NEXT_PROGRESS: Duration = Duration::from_millis(200);
/// A diagnosis is begun this long before the deadline, and waited for this long after a limit.
const DIAGNOSING: Duration = Duration::from_millis(400);

struct State {
    activity: &'static str,
    stage: Option<Stage>,
    /// Whether results may be appearing on the terminal.
    quiet: bool,
    /// The width of the progress line that stands on the terminal.
    shown: usize,
    deadline: Option<Instant>,
    finished: bool,
    /// What to try if the present activity is slow.
    advice: Option<String>,
    diagnosis: Diagnosis,
    /// The number of lines of results so far that stand on the terminal, and when they were written.
    table: (usize, Option<Instant>),
    /// Whether the run has results to give at any time, so that a limit only tells it to wind up.
    is_anytime: bool,
}

static STATE: Mutex<State> = Mutex::new(State {
    activity: "starting",
    stage: None,
    quiet: true,
    shown: 0,
    deadline: None,
    finished: false,
    advice: None,
    diagnosis: Diagnosis::None,
    table: (0, None),
    is_anytime: false,
});

static WIND_UP: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

fn state() -> MutexGuard<'static, State> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

impl State {
    fn doing(&self) -> String {
        self.stage.map_or_else(|| self.activity.into(), |stage| stage.to_string())
    }

    fn diagnose(&mut self, patience: Option<Duration>) {
        match (self.stage, &self.diagnosis) {
            (Some(Stage::Compiling(_)), Diagnosis::Grounding) => {}
            (Some(Stage::Compiling(_)), _) | (Some(Stage::Grounding), Diagnosis::Grounding) => {
                if let Some(text) = self.diagnosis.take(patience) {
                    self.show("");
                    tell("note", text);
                }
            }
            _ => {}
        }
    }

    fn give_advice(&mut self) {
        if let Some(advice) = self.advice.take() {
            self.show("");
            tell("note", advice);
        }
    }

    fn show(&mut self, line: &str) {
        if let lines @ 1.. = std::mem::take(&mut self.table.0) {
            _ = io::stderr().write_all(erasure(lines).as_bytes());
        }
        if self.shown > 0 || !line.is_empty() {
            _ = io::stderr().write_all(format!("\r{:1$}\r{line:.78}", "", self.shown).as_bytes());
            self.shown = line.len().min(78);
        }
    }
}

/// Takes the cursor up by some lines, and clears all from there.
fn erasure(lines: usize) -> String {
    if lines == 0 { String::new() } else { format!("\r\x1b[{lines}A\x1b[J") }
}

fn set(activity: &'static str, quiet: bool) {
    let mut state = state();
    state.show("");
    (state.activity, state.stage, state.quiet) = (activity, None, quiet);
}

/// Says what the run is doing now.
pub(crate) fn announce(activity: &'static str) {
    set(activity, false);
}

/// The same, but leaves the terminal to the results.
pub(crate) fn announce_quietly(activity: &'static str) {
    set(activity, true);
}

/// Sets what the user is told if the run meets a limit, or goes on for long.
pub(crate) fn advise(advice: Option<String>) {
    state().advice = advice;
}

/// Keeps the model that is about to be compiled, in case that turns out to be slow.
pub(crate) fn note_model(problem: &Problem) {
    let mut state = state();
    state.diagnosis = Diagnosis::Due(Box::new(problem.clone()));
    state.stage = Some(Stage::Compiling(Default::default()));
}

/// Tells what is hard and what to try, after a limit has been reported.
pub(crate) fn give_advice() {
    let mut state = state();
    state.diagnose(Some(DIAGNOSING));
    state.give_advice();
}

/// Shows results so far on a terminal, in place of those before.
pub(crate) fn show_so_far(table: impl Display) {
    let mut state = state();
    let is_due = state.table.1.is_none_or(|since| since.elapsed() >= NEXT_PROGRESS);
    if is_due
        && io::stderr().is_terminal()
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
    {
        let (table, erasure) = (table.to_string(), erasure(std::mem::take(&mut state.table.0)));
        state.show("");
        // A line that wrapped could not be counted, so wrapping is off meanwhile.
        _ = io::stderr().write_all(format!("{erasure}\x1b[?7l{table}\x1b[?7h\n").as_bytes());
        (state.table, state.quiet) = ((table.lines().count(), Some(Instant::now())), true);
    }
}

/// Whether a run that has results at any time should give them now. From the first call on, Ctrl-C
/// and the limit on memory ask for that, and no longer end the process. A second Ctrl-C still does.
pub(crate) fn is_to_wind_up() -> bool {
    if !std::mem::replace(&mut state().is_anytime, true) {
        #[cfg(unix)]
        for signal in [signal_hook::consts::SIGINT, signal_hook::consts::SIGTERM] {
            _ = signal_hook::flag::register_conditional_default(signal, Arc::clone(&WIND_UP));
            _ = signal_hook::flag::register(signal, Arc::clone(&WIND_UP));
        }
    }
    WIND_UP.load(Ordering::Relaxed)
}

pub(crate) fn warn(message: impl Display) {
    let mut state = state();
    state.show("");
    tell("warning", message);
}

/// Ends the watch, so that a run that is done is not reported as over its limit.
pub(crate) fn finish() {
    let mut state = state();
    state.show("");
    state.finished = true;
}

/// From now on, the library alone keeps to the deadline.
pub(crate) fn leave_deadline() {
    state().deadline = None;
}

/// Starts the watcher, and returns the observer that keeps it informed. Without a limit on memory, it
/// ends the run with a message just before the system would kill it.
pub(crate) fn start(deadline: Option<Instant>, memory: Option<usize>) -> Option<Observer> {
    let on_terminal = io::stderr().is_terminal();
    let memory = memory.or_else(|| stablec::available_bytes().map(|bytes| bytes - bytes / 16));
    state().finished = false;
    state().deadline = deadline;
    state().diagnosis = Diagnosis::Grounding;
    let started = Instant::now();
    let mut next_progress = started + FIRST_PROGRESS;
    thread::spawn(move || {
        loop {
            thread::sleep(TICK);
            let (mut state, now) = (state(), Instant::now());
            if state.finished {
                return;
            }
            if state.deadline.is_some_and(|deadline| now >= deadline + GRACE) {
                give_up(&mut state, Error::Timeout);
            }
            if memory.is_some_and(|limit| stablec::resident_bytes(process::id()) > Some(limit)) {
                if !state.is_anytime {
                    give_up(&mut state, Error::OutOfMemory);
                } else if !WIND_UP.swap(true, Ordering::Relaxed) {
                    state.show("");
                    tell("warning", "the limit on memory was reached, so this ends early");
                }
            }
            if state.deadline.is_some_and(|deadline| now + DIAGNOSING >= deadline) {
                state.diagnosis.begin();
            }
            if on_terminal && now >= started + FIRST_ADVICE {
                state.diagnose(None);
            }
            if now >= started + FIRST_ADVICE {
                state.give_advice();
            }
            if on_terminal && !state.quiet && now >= next_progress {
                let line = format!("{} s, {}", (now - started).as_secs(), state.doing());
                state.show(&line);
                next_progress = now + NEXT_PROGRESS;
            }
        }
    });
    Some(Arc::new(|stage| {
        state().stage = Some(stage);
        ControlFlow::Continue(())
    }))
}

fn give_up(state: &mut State, limit: fn(String) -> Error) -> ! {
    state.show("");
    remove_unfinished_files(|| {
        tell("error", limit(format!("while {}", state.doing())));
        state.diagnose(Some(DIAGNOSING));
        state.give_advice();
        process::exit(LIMIT_REACHED.into())
    })
}

/// From now on, Ctrl-C or a termination request deletes unfinished files before it ends the run.
pub(crate) fn guard_files() {
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGINT, SIGTERM};
        static ONCE: std::sync::Once = std::sync::Once::new();
        ONCE.call_once(|| {
            let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM]) else {
                return;
            };
            thread::spawn(move || {
                for signal in &mut signals {
                    state().show("");
                    _ = remove_unfinished_files(|| {
                        signal_hook::low_level::emulate_default_handler(signal)
                    });
                }
            });
        });
    }
}
