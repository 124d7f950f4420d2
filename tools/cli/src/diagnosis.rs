//! Finds out on a thread of its own why a run is slow, so that no limit has to wait long for that.

use std::sync::mpsc::{Receiver, channel};
use std::thread;
use std::time::Duration;

use stablec::Problem;

const GROUNDING: &str = "what is hard: the grounding has not ended, so nothing was compiled yet
what to try:
  - ask fewer or more specific queries with -q, and bound any recursion over numbers or lists
  - allow more with --timeout and --memory; docs/slow.md says more";
const UNEXAMINED: &str = "what is hard: the model is too large to look into quickly
what to try:
  - for a ProbLog program or a Bayesian network, `stablec estimate` gives bounds and an estimate
  - allow more with --timeout and --memory; docs/slow.md says more";

pub(crate) enum Diagnosis {
    /// There is nothing to say, or it has been said.
    None,
    Grounding,
    Due(Box<Problem>),
    Begun(Receiver<String>),
}

impl Diagnosis {
    pub(crate) fn begin(&mut self) {
        *self = match std::mem::replace(self, Self::None) {
            Self::Due(problem) => {
                let (sender, receiver) = channel();
                _ = thread::Builder::new().spawn(move || sender.send(problem.diagnosis()));
                Self::Begun(receiver)
            }
            other => other,
        };
    }

    /// The text, once, if it is ready. With `patience` this is the last chance, so it gives what it has.
    pub(crate) fn take(&mut self, patience: Option<Duration>) -> Option<String> {
        self.begin();
        let text = match self {
            Self::Grounding => GROUNDING.into(),
            Self::Begun(receiver) => match patience {
                Some(time) => receiver.recv_timeout(time).unwrap_or_else(|_| UNEXAMINED.into()),
                None => receiver.try_recv().ok()?,
            },
            _ => return None,
        };
        *self = Self::None;
        Some(text)
    }
}
