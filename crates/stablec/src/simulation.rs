//! Sampling a ProbLog program whose grounding does not end.

use std::ops::ControlFlow;

use stablec_text::{InputError, Source};

use crate::Error;

/// A ProbLog program that passed the grounding limit. If each of its worlds is finite, they can
/// still be drawn, by running the program and making each random choice when it is met.
pub struct Simulator {
    pub(crate) sources: Vec<Source>,
    pub(crate) settings: stablec_grounder::Options,
    /// Why there is no ground model.
    pub(crate) cause: InputError,
    pub(crate) warnings: Vec<String>,
}

impl Simulator {
    /// Gives `each` the queries that hold in one random world after another, until it says `Break`.
    /// The worlds agree with the evidence.
    pub fn sample(
        &self,
        seed: u64,
        mut each: impl FnMut(&[String]) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        stablec_grounder::simulate(&self.sources, &self.settings, seed, &mut each)
            .map_err(Error::of_grounder)
    }
}
