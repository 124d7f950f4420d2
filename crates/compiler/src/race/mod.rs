//! Runs engines against each other.
//!
//! All effort is *counted work*, never the clock. So the winner, and with it every byte of the
//! circuit, is the same on any machine and any number of threads.

mod coroutine;
mod engine;
mod form;
mod limits;
mod pace;
mod rounds;
#[cfg(test)]
mod tests;
mod threads;

pub(crate) use coroutine::{Meter, coroutine, unmetered};
pub(crate) use engine::{Engine, Obstacle, Outcome, Status, Work};
pub(crate) use form::{Role, Trust};
pub(crate) use limits::run_within;
pub(crate) use rounds::{Entrant, Start, Track, race};
pub(crate) use threads::Threads;
