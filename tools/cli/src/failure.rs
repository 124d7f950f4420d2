//! How a run can end badly, and the exit status for each way.

use std::fmt::Display;
use std::io::{self, Write};

use stablec::Error;
use stablec::text::InputError;

pub(crate) const BAD_INPUT: u8 = 1;
pub(crate) const LIMIT_REACHED: u8 = 3;

pub(crate) enum Failure {
    /// Wrong usage, or a request for help.
    Usage(clap::Error),
    Library(Error),
    /// Standard output cannot be written.
    Output(io::Error),
}

impl Failure {
    pub(crate) fn invalid(message: impl Display) -> Self {
        Self::Library(Error::Invalid(message.to_string()))
    }

    pub(crate) fn usage(message: impl Display) -> Self {
        Self::Usage(clap::Error::raw(clap::error::ErrorKind::InvalidValue, format!("{message}\n")))
    }

    /// Tells the user, and returns the exit status.
    pub(crate) fn report(self) -> u8 {
        match self {
            Self::Usage(error) => {
                _ = error.print();
                error.exit_code() as u8
            }
            // The reader has seen all that it wanted.
            Self::Output(cause) | Self::Library(Error::Write { source: cause, .. })
                if cause.kind() == io::ErrorKind::BrokenPipe =>
            {
                0
            }
            Self::Output(cause) => {
                tell("error", format_args!("cannot write to standard output: {cause}"));
                BAD_INPUT
            }
            Self::Library(error) => {
                tell("error", &error);
                let is_limit = matches!(error, Error::Timeout(_) | Error::OutOfMemory(_));
                if !is_limit {
                    return BAD_INPUT;
                }
                crate::watch::give_advice();
                LIMIT_REACHED
            }
        }
    }
}

/// Writes to standard error, which may be closed.
pub(crate) fn tell(kind: &str, message: impl Display) {
    _ = io::stderr().write_all(format!("{kind}: {message}\n").as_bytes());
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Library(error)
    }
}

impl From<InputError> for Failure {
    fn from(error: InputError) -> Self {
        Self::Library(error.into())
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}
