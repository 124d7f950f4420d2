"""A circuit, and the questions that it answers."""

from __future__ import annotations

import json
import secrets
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, Literal, overload

from . import _native
from ._errors import QuestionError
from ._options import Changes, Observed, Path
from ._question import question
from ._results import Answer, Assignment, Batch, Gradient, World, answer_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._table import Columns


class Circuit:
    """A compiled model, from `compile`, `load` or `merge`. It never changes, and threads may share it.

    A question may bring `evidence`, which adds to or overrides the model's own, `no_evidence`, which drops the
    model's own, and `weights`, which are new probabilities. With `exact` the answer is in fractions.
    """

    def __init__(self, native: _native.Circuit) -> None:
        self._native = native

    @cached_property
    def _labels(self) -> list[str | None]:
        return self._native.labels()

    def _world(self, values: list[bool]) -> dict[str, bool]:
        return {label: value for label, value in zip(self._labels, values) if label is not None}

    @property
    def atoms(self) -> list[str]:
        """The atoms that a world gives a value."""
        return [label for label in self._labels if label is not None]

    @overload
    def query(
        self, *queries: str, all: bool = False, exact: Literal[False] = False, **changes: Unpack[Changes]
    ) -> Answer[float]: ...
    @overload
    def query(
        self, *queries: str, all: bool = False, exact: Literal[True], **changes: Unpack[Changes]
    ) -> Answer[Fraction]: ...
    def query(self, *queries: str, all: bool = False, exact: bool = False, **changes: Unpack[Changes]) -> Answer[Any]:
        """The probabilities of these atoms or patterns, of `all` kept atoms, or else of the model's queries."""
        return answer_of(*self._native.query(question(queries, all=all, **changes), exact))

    @overload
    def bounds(
        self, *queries: str, all: bool = False, exact: Literal[False] = False, **changes: Unpack[Changes]
    ) -> dict[str, tuple[float, float]]: ...
    @overload
    def bounds(
        self, *queries: str, all: bool = False, exact: Literal[True], **changes: Unpack[Changes]
    ) -> dict[str, tuple[Fraction, Fraction]]: ...
    def bounds(
        self, *queries: str, all: bool = False, exact: bool = False, **changes: Unpack[Changes]
    ) -> dict[str, tuple[Any, Any]]:
        """What `query` is to a circuit that was compiled with `semantics="credal"`: lower and upper probabilities."""
        return dict(_native.bounds(self._native, question(queries, all=all, **changes), exact))

    @overload
    def map(
        self, *queries: str, exact: Literal[False] = False, timeout: float | None = None, **changes: Unpack[Changes]
    ) -> Assignment[float]: ...
    @overload
    def map(
        self, *queries: str, exact: Literal[True], timeout: float | None = None, **changes: Unpack[Changes]
    ) -> Assignment[Fraction]: ...
    def map(
        self, *queries: str, exact: bool = False, timeout: float | None = None, **changes: Unpack[Changes]
    ) -> Assignment[Any]:
        """The most probable values of these atoms or patterns, or else of the model's queries, all else summed out."""
        values, probability = _native.map(self._native, question(queries, **changes), exact, {"timeout": timeout})
        return Assignment(dict(values), probability)

    def count(self, **changes: Unpack[Observed]) -> int:
        """The number of models that agree with the evidence."""
        return self._native.count(question(**changes))

    @overload
    def weighted_count(self, *, exact: Literal[False] = False, **changes: Unpack[Changes]) -> float: ...
    @overload
    def weighted_count(self, *, exact: Literal[True], **changes: Unpack[Changes]) -> Fraction: ...
    def weighted_count(self, *, exact: bool = False, **changes: Unpack[Changes]) -> Any:
        """The total weight of the models that agree with the evidence."""
        return self._native.weighted_count(question(**changes), exact)[0]

    def log10_weighted_count(self, **changes: Unpack[Changes]) -> float:
        """The logarithm of `weighted_count`, right even where that is out of a float's range."""
        return self._native.weighted_count(question(**changes), False)[1]

    @overload
    def mpe(self, *, exact: Literal[False] = False, **changes: Unpack[Changes]) -> World[float]: ...
    @overload
    def mpe(self, *, exact: Literal[True], **changes: Unpack[Changes]) -> World[Fraction]: ...
    def mpe(self, *, exact: bool = False, **changes: Unpack[Changes]) -> World[Any]:
        """A most probable world given the evidence."""
        values, probability, (weight, log10_weight) = self._native.mpe(question(**changes), exact)
        return World(self._world(values), probability, weight, log10_weight)

    def sample(
        self, count: int, *, seed: int | None = None, uniform: bool = False, **changes: Unpack[Changes]
    ) -> list[dict[str, bool]]:
        """Independent worlds given the evidence, drawn by weight or else uniformly. A seed repeats them."""
        draws = self._native.samples(question(**changes), uniform, secrets.randbits(64) if seed is None else seed)
        return [self._world(values) for values in islice(draws, count)]

    def models(self, **changes: Unpack[Observed]) -> Iterator[dict[str, bool]]:
        """Each model that agrees with the evidence, found as it is needed."""
        return map(self._world, self._native.models(question(**changes)))

    def gradient(self, of: str | None = None, *, log: bool = False, **changes: Unpack[Changes]) -> Gradient:
        """The gradient of an atom's probability given the evidence, or else of the weighted count.

        For ProbLog that count is the probability of the evidence. With `log`, the quantity is the natural logarithm,
        which does not underflow.
        """
        import numpy as np

        value, derivatives = self._native.gradient(question(**changes), of, log)
        return Gradient(value, tuple(atom for atom, _ in derivatives), np.array([by for _, by in derivatives]))

    def batch(
        self,
        *queries: str,
        weights: Columns | None = None,
        evidence: Columns | None = None,
        all: bool = False,
        no_evidence: bool = False,
        threads: int | None = None,
    ) -> Batch:
        """`query` for many rows at once. Each atom has a vector with a cell for each row, or one value for all.

        A cell that is NaN or None leaves its atom as it is.
        """
        from ._table import Table

        asked = question(queries, all=all, no_evidence=no_evidence)
        return Table.of(weights, evidence).answer(self._native, asked, threads)

    def smoothed(self) -> Circuit:
        """The same circuit, smooth, as `save` writes it. No question needs that."""
        return Circuit(self._native.smoothed())

    def stats(self) -> dict[str, Any]:
        """Its size and shape, under the keys of `stablec stats --json`."""
        stats: dict[str, Any] = json.loads(self._native.stats())
        return stats

    def save(self, path: Path, *, format: Literal["c2d", "d4"] = "c2d", smooth: bool = True) -> None:
        """Writes the circuit, and beside it the `.json` file with its names and weights."""
        (self._native.smoothed() if smooth else self._native).save(path, format)

    def svg(self, max_nodes: int | None = None) -> str:
        """A picture. Without `max_nodes`, a circuit that is too large to read is refused."""
        return self._native.draw(True, max_nodes)

    def dot(self, max_nodes: int | None = None) -> str:
        """The same picture for Graphviz."""
        return self._native.draw(False, max_nodes)

    def _repr_svg_(self) -> str | None:
        try:
            return self.svg()
        except QuestionError:
            return None

    def __repr__(self) -> str:
        variables, nodes, edges = self._native.size()
        return f"<stablec.Circuit: {variables} variables, {nodes} nodes, {edges} edges>"

    def __reduce__(self) -> tuple[type[Circuit], tuple[_native.Circuit]]:
        return Circuit, (self._native,)
