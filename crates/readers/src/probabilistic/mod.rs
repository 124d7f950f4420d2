//! Answer set programs with probabilities, in the dialects of PASTA, dPASP and plingo.
//!
//! Each statement that gringo would not take is rewritten to ordinary ones, whose auxiliary atoms
//! carry the numbers and the questions through grounding. They are then read off the ground program.

mod annotate;
mod rewrite;
mod signs;
mod tokens;

use std::ops::ControlFlow;

use stablec_text::Source;

pub(crate) use self::rewrite::{PREFIX, Rewriter};
pub use self::signs::{Dialect, dialect};
use crate::gringo::{Joined, ground};
use crate::{AspError, Parsed};

/// Like [`read_asp_within`](crate::read_asp_within), for a program with probabilities or questions.
///
/// Its random choices are standard variables with weights, and hold or fail whatever the rest of the
/// program does. A soft rule weighs a founded variable.
pub fn read_probabilistic_asp(
    sources: &[Source],
    constants: &[String],
    limit: Option<usize>,
    watch: &mut dyn FnMut(u32) -> ControlFlow<()>,
) -> Result<Parsed, AspError> {
    let mut program = Joined::of(sources, Some(Rewriter::default()))?;
    let parsed = ground(&program, constants, limit, watch)?;
    let mut parsed = parsed.ok_or_else(|| {
        let cause = "an answer set program with probabilities needs gringo or clingo, and neither \
                     is installed: install one with `pip install clingo` or `apt install gringo`";
        stablec_text::InputError::in_file(program.name(), cause)
    })?;
    let mut rewriter = program.rewriter.take().expect("it was given one");
    parsed.model = annotate::annotate(&parsed.model, &rewriter, &program)?;
    parsed.warnings.append(&mut rewriter.warnings);
    Ok(parsed)
}
