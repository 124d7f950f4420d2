//! The threads that watch a run: for its limits, to show its progress, and for signals.
//!
//! The grounder and the compiler keep to the limits
//! by themselves; the watcher makes them hold for reading, evaluating and writing as well.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{process, thread};

use stablec::text::remove_unfinished_files;
use stablec::{Error, Observer, Stage};

use crate::failure::{LIMIT_REACHED, tell};

const TICK: Duration = Duration::from_millis(10);
/// The time that the library gets to stop by itself, which also ends a gringo that it started.
const GRACE: Duration = Duration::from_millis(30);
const FIRST_PROGRESS: Duration = Duration::from_secs(1);
const FIRST_ADVICE: Duration = Duration::from_secs(10);
const NEXT_PROGRESS: Duration = Duration::from_millis(200);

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
}

static STATE: Mutex<State> = Mutex::new(State {
    activity: "starting",
    stage: None,
    quiet: true,
    shown: 0,
    deadline: None,
    finished: false,
    advice: None,
});

fn state() -> MutexGuard<'static, State> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

impl State {
    fn doing(&self) -> String {
        self.stage.map_or_else(|| self.activity.into(), |stage| stage.to_string())
    }

    fn give_advice(&mut self) {
        if let Some(advice) = self.advice.take() {
            self.show("");
            tell("note", advice);
        }
    }

    fn show(&mut self, line: &str) {
        if self.shown > 0 || !line.is_empty() {
            _ = io::stderr().write_all(format!("\r{:1$}\r{line:.78}", "", self.shown).as_bytes());
            self.shown = line.len().min(78);
        }
    }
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

/// Tells it, after a limit has been reported.
pub(crate) fn give_advice() {
    state().give_advice();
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
                give_up(&mut state, Error::OutOfMemory);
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
