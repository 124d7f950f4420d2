"""Learning a program's probabilities from examples."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from . import _native
from ._errors import QuestionError
from ._model import encoded, warn
from ._options import Learning, Path

if TYPE_CHECKING:
    from typing_extensions import Unpack

Example = Mapping[str, bool | float | None]
Examples = Path | Iterable[Path | Example] | Mapping[str, Iterable[bool | float | None]]


@dataclass(frozen=True)
class Learnt:
    """What `learn` has found."""

    parameters: dict[str, float]
    """Each head as it is written, with its probability."""
    log_likelihood: float
    """The natural logarithm of the probability of the examples that were not skipped."""
    history: list[float] = field(repr=False)
    """The log-likelihood at the start of the best run, and after each of its iterations."""
    skipped_examples: list[int]
    """The positions, from 0, of the examples that no probabilities explain."""
    _program: tuple[bool, str] = field(repr=False)

    @property
    def iterations(self) -> int:
        """How many the best run took."""
        return len(self.history) - 1

    @property
    def program(self) -> str:
        """The text of the model, with the learnt numbers in place."""
        exists, text = self._program
        if not exists:
            raise QuestionError(text)
        return text


def learn(*paths: Path, examples: Examples, text: str | bytes | None = None, **options: Unpack[Learning]) -> Learnt:
    """Finds the probabilities `t(_)` of a ProbLog program under which the examples are most likely.

    `examples` is a file, a list of files or of mappings from atoms to truth values, or a table: a mapping or a data
    frame with a column for each atom. A value that is None or NaN was not seen.
    """
    found = _native.learn(paths, encoded(text), _each(examples), options)
    warn(found["warnings"])
    return Learnt(
        dict(found["parameters"]),
        found["log_likelihood"],
        found["history"],
        found["skipped_examples"],
        found["program"],
    )


def _each(examples: Any) -> Iterator[Path | list[tuple[str, bool]]]:
    if isinstance(examples, (str, os.PathLike)):
        examples = [examples]
    elif hasattr(examples, "items"):
        examples = _rows(dict(examples.items()))
    for number, example in enumerate(examples, 1):
        if isinstance(example, (str, os.PathLike)):
            yield example
        elif hasattr(example, "items"):
            values = ((str(atom), _truth(number, atom, value)) for atom, value in example.items())
            yield [(atom, value) for atom, value in values if value is not None]
        else:
            raise QuestionError(f"example {number} must be a file, or a mapping from atoms to truth values")


def _rows(columns: dict[str, Any]) -> Iterator[dict[str, object]]:
    try:
        lengths = {len(column) for column in columns.values()}
    except TypeError:
        raise QuestionError(
            "a table needs a sequence of values for each atom; put a single example in a list"
        ) from None
    if len(lengths) > 1:
        raise QuestionError(f"the columns must have one length, not {', '.join(map(str, sorted(lengths)))}")
    return (dict(zip(columns, row)) for row in zip(*columns.values()))


def _truth(number: int, atom: str, value: object) -> bool | None:
    if isinstance(value, bool):
        return value
    # pandas' NA refuses to be compared, so missing values are told by their text.
    if value is None or not isinstance(value, str) and str(value) in ("nan", "<NA>"):
        return None
    if value not in (True, False):
        raise QuestionError(f"example {number}: {atom} must be True, False or None, not {value!r}")
    return bool(value)
