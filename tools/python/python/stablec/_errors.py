"""What can go wrong. The native module raises these by name."""


class Error(Exception):
    """The base of this package's exceptions."""


class InputError(Error, ValueError):
    """A model or a circuit cannot be read, or is wrong. The message has the file, the line and the cause."""


class QuestionError(Error, ValueError):
    """A question or an option does not fit the model or the circuit."""


class ImpossibleError(Error):
    """The evidence has probability 0, or there is no model at all."""


class TimeLimitError(Error, TimeoutError):
    """The `timeout` has passed."""


class MemoryLimitError(Error):
    """The `memory` bound was reached."""


class WriteError(Error, OSError):
    """A file cannot be written."""


class InputWarning(UserWarning):
    """An input was read, but may not mean what its author intended."""


class EstimateWarning(UserWarning):
    """No sample has met the evidence, so an estimate is missing or may have no meaning."""
