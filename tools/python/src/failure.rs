//! The library's errors as the package's exceptions.

use pyo3::{PyErr, import_exception};
use stablec::Error;

import_exception!(stablec._errors, ImpossibleError);
import_exception!(stablec._errors, InputError);
import_exception!(stablec._errors, MemoryLimitError);
import_exception!(stablec._errors, QuestionError);
import_exception!(stablec._errors, TimeLimitError);
import_exception!(stablec._errors, WriteError);

pub(crate) fn raise(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Input(_) => InputError::new_err(message),
        Error::Impossible(_) => ImpossibleError::new_err(message),
        Error::Timeout(_) => TimeLimitError::new_err(message),
        Error::OutOfMemory(_) => MemoryLimitError::new_err(message),
        Error::Write { .. } => WriteError::new_err(message),
        _ => QuestionError::new_err(message),
    }
}

pub(crate) fn invalid(message: impl ToString) -> PyErr {
    QuestionError::new_err(message.to_string())
}
