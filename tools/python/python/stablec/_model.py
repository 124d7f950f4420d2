"""From models and files to circuits, at once or in parts."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, overload

from . import _native
from ._circuit import Circuit
from ._errors import InputWarning
from ._options import Options, Path, Reading, Search
from ._question import question, question_among
from ._results import Answer, Decision, answer_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


def compile(*paths: Path, text: str | bytes | None = None, **options: Unpack[Options]) -> Circuit:
    """Compiles a ProbLog program, an answer set program or a CNF. The files and the text are read as one model.

    `queries`, `evidence` and `weights` become the circuit's defaults.
    """
    native, doubts = _native.compile(paths, encoded(text), *question_among(options))
    warn(doubts)
    return Circuit(native)


@overload
def query(
    *paths: Path, text: str | bytes | None = None, exact: Literal[False] = False, **options: Unpack[Options]
) -> Answer[float]: ...
@overload
def query(
    *paths: Path, text: str | bytes | None = None, exact: Literal[True], **options: Unpack[Options]
) -> Answer[Fraction]: ...
def query(
    *paths: Path, text: str | bytes | None = None, exact: bool = False, **options: Unpack[Options]
) -> Answer[Any]:
    """The probabilities of a model's queries, as `stablec query` finds them.

    For one question this can be far quicker than `compile`, whose circuit has to be ready for any.
    """
    found, doubts = _native.query(paths, encoded(text), *question_among(options), exact)
    warn(doubts)
    return answer_of(*found)


@overload
def decide(
    *paths: Path, text: str | bytes | None = None, exact: Literal[False] = False, **options: Unpack[Options]
) -> Decision[float]: ...
@overload
def decide(
    *paths: Path, text: str | bytes | None = None, exact: Literal[True], **options: Unpack[Options]
) -> Decision[Fraction]: ...
def decide(
    *paths: Path, text: str | bytes | None = None, exact: bool = False, **options: Unpack[Options]
) -> Decision[Any]:
    """The decisions (`?::a`) of greatest expected `utility/2`, or the best so far if `timeout` ends the search."""
    (decisions, utility, bound), doubts = _native.decide(paths, encoded(text), *question_among(options), exact)
    warn(doubts)
    return Decision(dict(decisions), utility, bound)


def load(*paths: Path, variables: int | None = None) -> Circuit:
    """Reads a circuit file, or those of all parts of a split. `variables` is for d4's format, which has no header."""
    native, doubts = _native.compile(paths, None, question(), {"format": "nnf", "variables": variables})
    warn(doubts)
    return Circuit(native)


@dataclass(frozen=True)
class Job:
    """One self-contained part of a compilation."""

    content: bytes = field(repr=False)
    """That of a file from `stablec split`."""

    def compile(self, **search: Unpack[Search]) -> Circuit:
        """Its part of the circuit, to `merge` or to save."""
        return compile(text=self.content, format="job", **search)


def split(*paths: Path, jobs: int, text: str | bytes | None = None, **options: Unpack[Reading]) -> list[Job]:
    """Divides the work of `compile` into this many jobs, or fewer if the model has too few choices."""
    contents, doubts = _native.split(paths, encoded(text), *question_among(options), jobs)
    warn(doubts)
    return [Job(content) for content in contents]


def merge(parts: Iterable[Circuit]) -> Circuit:
    """The circuit of a whole model, from those of all its jobs in any order."""
    return Circuit(_native.merge([part._native for part in parts]))


def encoded(text: str | bytes | None) -> bytes | None:
    return text.encode() if isinstance(text, str) else text


def warn(doubts: list[str], depth: int = 0) -> None:
    """Warns at the place that called the package, which is `depth` calls further from here than usual."""
    for doubt in doubts:
        warnings.warn(doubt, InputWarning, stacklevel=3 + depth)
