//! A circuit as straight-line arithmetic, for questions that come again and again with a few
//! weights changed.
//!
//! Recording a [`Tape`] does all that those weights have no part in, and drops all that no output
//! needs. It may have many outputs, and one pass back over it differentiates any combination of them.

mod passes;
mod record;

pub use passes::{Likelihood, Registers};
pub use record::Variation;

use crate::Real;

/// A position among the values of a tape: its constants, then its inputs, then its steps.
type Slot = u32;

const ZERO: Slot = 0;
const ONE: Slot = 1;

/// The value `left * right + addend`. With one kind of step, a pass has no branch to mispredict.
#[derive(Clone, Copy, Debug)]
struct Step {
    left: Slot,
    right: Slot,
    addend: Slot,
}

/// Some weighted counts of a circuit, as polynomials in its inputs.
#[derive(Clone, Debug)]
pub struct Tape {
    constants: Vec<Real>,
    inputs: usize,
    steps: Vec<Step>,
    outputs: Vec<Slot>,
}

impl Tape {
    /// How many rows a pass takes at once. Fewer cost as much.
    pub const LANES: usize = 8;

    /// What one pass costs, in steps.
    pub fn size(&self) -> usize {
        self.first_step() + self.steps.len()
    }

    fn first_step(&self) -> usize {
        self.constants.len() + self.inputs
    }
}
