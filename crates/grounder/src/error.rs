//! Why grounding stops.

use stablec_text::InputError;

/// Why a program could not be grounded.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The program, or an atom in the options, is wrong or needs something unsupported.
    #[error(transparent)]
    Input(#[from] InputError),
    /// Grounding passed [`Options::limit`](crate::Options::limit).
    #[error(transparent)]
    TooLarge(InputError),
    /// The deadline passed.
    #[error("out of time while grounding")]
    Timeout,
    /// The observer asked to stop.
    #[error("cancelled while grounding")]
    Cancelled,
    /// Grounding, or the evaluator of a subquery, reached its bound on memory.
    #[error("out of memory while grounding")]
    OutOfMemory,
}

/// The message for a feature of ProbLog that is left out.
pub(crate) fn unsupported(feature: impl std::fmt::Display) -> String {
    format!(
        "{feature} is not supported\n\
         ProbLog can ground such a program for stablec: see the ProbLog plug-in in the Python package"
    )
}
