"""Bounds and estimates where exact inference is out of reach."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from . import _native
from ._errors import EstimateWarning, QuestionError
from ._model import encoded, warn
from ._options import Options, Path
from ._question import question_among

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Estimate:
    """What is known of each query's probability given the evidence. It prints as the command's table."""

    probabilities: dict[str, float | None]
    """Estimates, unless `exact` is true. `None` where no sample has met the evidence."""
    lower: dict[str, float]
    """Certain, as `upper` is."""
    upper: dict[str, float]
    interval: dict[str, tuple[float, float]]
    """Each holds with 99% confidence."""
    exact: bool
    """Whether the compiler has finished."""
    worlds: int
    """How many were drawn."""
    evidence_is_possible: bool
    """Whether that is known. If the evidence is not possible, the numbers have no meaning."""

    def __init__(self, native: _native.Estimate) -> None:
        self._native = native
        self.probabilities, self.lower, self.upper, self.interval = {}, {}, {}, {}
        for atom, probability, lower, upper, interval in native.rows():
            self.probabilities[atom], self.interval[atom] = probability, interval
            self.lower[atom], self.upper[atom] = lower, upper
        self.exact, self.worlds, self.evidence_is_possible = native.summary()

    def __repr__(self) -> str:
        return str(self._native)


def estimate(
    *paths: Path,
    text: str | bytes | None = None,
    error: float | None = None,
    watch: Callable[[Estimate], object] | None = None,
    **options: Unpack[Options],
) -> Estimate:
    """Certain bounds and an estimate for each query, or the exact answer if it is found within `timeout` (10 s).

    It stops early once each estimate is within `error` of both ends of its interval. `watch` is called with what is
    known a few times a second, and stops it by returning true. A `KeyboardInterrupt` has that as its `estimate`.
    """
    latest = None

    def look(native: _native.Estimate) -> object:
        nonlocal latest
        latest = native
        return watch is not None and watch(Estimate(native))

    try:
        native, doubts = _native.estimate(paths, encoded(text), *question_among(options), error, look)
    except KeyboardInterrupt as interrupt:
        vars(interrupt)["estimate"] = None if latest is None else Estimate(latest)
        if latest is not None:
            # From Python 3.11 on, a traceback shows the notes.
            vars(interrupt)["__notes__"] = [str(latest)]
        raise
    warn(doubts)
    return checked(native)


def pool(estimates: Iterable[Estimate]) -> Estimate:
    """Joins estimates of one question that were made with different seeds, into one with a narrower interval."""
    natives = [part._native for part in estimates]
    if not natives:
        raise QuestionError("there is no estimate to pool")
    return checked(functools.reduce(_native.Estimate.pool, natives))


def checked(native: _native.Estimate) -> Estimate:
    if doubt := native.warning():
        warnings.warn(doubt, EstimateWarning, stacklevel=3)
    return Estimate(native)
