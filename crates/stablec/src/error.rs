//! What can go wrong.

use std::io;
use std::path::{Path, PathBuf};

use stablec_text::InputError;

/// Why there is no result. The first line of the message stands on its own.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input cannot be read, or is wrong.
    #[error(transparent)]
    Input(#[from] InputError),
    /// A question or an option does not fit the model or the circuit.
    #[error("{0}")]
    Invalid(String),
    /// The evidence has probability 0, or there is no model at all.
    #[error("{0}")]
    Impossible(String),
    /// The deadline passed; this says how far the work got.
    #[error("out of time {0}")]
    Timeout(String),
    /// The memory bound was reached; this says how far the work got.
    #[error("out of memory {0}")]
    OutOfMemory(String),
    /// The observer said so.
    #[error("cancelled")]
    Cancelled,
    /// A file cannot be written.
    #[error("cannot write {}: {source}", path.display())]
    Write {
        /// The file.
        path: PathBuf,
        /// The cause.
        source: io::Error,
    },
}

impl Error {
    /// For `map_err`, where `path` is being written.
    pub fn writing(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::Write { path: path.into(), source }
    }

    pub(crate) fn of_compiler(error: stablec_compiler::Error) -> Self {
        use stablec_compiler::Error as Stop;
        let place = |progress| format!("while {}", crate::Stage::Compiling(progress));
        match error {
            Stop::Timeout(progress) => Self::Timeout(place(progress)),
            Stop::OutOfMemory(progress) => Self::OutOfMemory(place(progress)),
            Stop::Cancelled => Self::Cancelled,
            other => Self::Invalid(other.to_string()),
        }
    }

    pub(crate) fn of_grounder(error: stablec_grounder::Error) -> Self {
        use stablec_grounder::Error as Stop;
        match error {
            Stop::Input(error) | Stop::TooLarge(error) => error.into(),
            Stop::Timeout => Self::Timeout("while grounding".into()),
            Stop::OutOfMemory => Self::OutOfMemory("while grounding".into()),
            Stop::Cancelled => Self::Cancelled,
            other => Self::Invalid(other.to_string()),
        }
    }
}

pub(crate) fn invalid<T>(message: impl Into<String>) -> Result<T, Error> {
    Err(Error::Invalid(message.into()))
}
