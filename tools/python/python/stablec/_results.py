"""What questions return."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, TypeVar

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Number = TypeVar("Number", float, Fraction)


class Answer(dict[str, Number]):
    """Each query with its probability given the evidence."""

    evidence_probability: Number
    log10_evidence_probability: float
    """Right even where `evidence_probability` is too small for a float."""
    inconsistent: Number | None = None
    """Under smProbLog's semantics, the probability of the worlds without a stable model."""


@dataclass(frozen=True)
class Assignment(Generic[Number]):
    """The most probable values of some atoms."""

    values: dict[str, bool]
    probability: Number
    """Of all these values together, given the evidence."""


@dataclass(frozen=True)
class Decision(Generic[Number]):
    """A strategy of greatest expected utility."""

    decisions: dict[str, bool]
    expected_utility: Number
    upper_bound: float | None
    """If time ran out before the proof that no strategy is better: what none can exceed."""


def answer_of(probabilities: list[tuple[str, Any]], evidence: tuple[Any, float], inconsistent: Any) -> Answer[Any]:
    answer: Answer[Any] = Answer(probabilities)
    answer.evidence_probability, answer.log10_evidence_probability = evidence
    answer.inconsistent = inconsistent
    return answer


@dataclass(frozen=True)
class World(Generic[Number]):
    """A most probable world."""

    values: dict[str, bool]
    probability: Number
    """Given the evidence."""
    weight: Number
    log10_weight: float


@dataclass(frozen=True, eq=False)
class Gradient:
    """A quantity, and its derivative by each probability. `gradient[atom]` is one of them."""

    value: float
    atoms: tuple[str, ...]
    """As `weights` takes them."""
    derivatives: NDArray[np.float64]

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {atom: position for position, atom in enumerate(self.atoms)}

    def __getitem__(self, atom: str) -> float:
        return float(self.derivatives[self._positions[atom]])


@dataclass(frozen=True, eq=False)
class Batch:
    """The answers to many questions. `batch[query]` is one query's column."""

    queries: tuple[str, ...]
    probabilities: NDArray[np.float64]
    """A row for each question and a column for each query; NaN where the evidence is impossible."""
    log10_evidence_probability: NDArray[np.float64]
    """For each question; minus infinity where the evidence is impossible."""

    def __getitem__(self, query: str) -> NDArray[np.float64]:
        if query not in self.queries:
            raise KeyError(query)
        return self.probabilities[:, self.queries.index(query)]
