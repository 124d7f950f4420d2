"""Questions in the form that the native module takes."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ._errors import QuestionError
from ._options import Probability


class Question(NamedTuple):
    queries: list[str]
    all: bool
    evidence: list[tuple[str, bool]]
    no_evidence: bool
    weights: list[tuple[str, Fraction]]


def question(
    queries: str | Sequence[str] = (),
    *,
    all: bool = False,
    evidence: Mapping[str, bool] | None = None,
    no_evidence: bool = False,
    weights: Mapping[str, Probability] | None = None,
) -> Question:
    return Question(
        [queries] if isinstance(queries, str) else [str(query) for query in queries],
        all,
        [(str(atom), _truth(atom, value)) for atom, value in (evidence or {}).items()],
        no_evidence,
        [(str(atom), _fraction(atom, value)) for atom, value in (weights or {}).items()],
    )


def question_among(options: Mapping[str, Any]) -> tuple[Question, dict[str, object]]:
    """The question among these keyword arguments, and the others."""
    asked = {key: value for key, value in options.items() if key in Question._fields}
    return question(**asked), {key: value for key, value in options.items() if key not in asked}


def _truth(atom: str, value: object) -> bool:
    if value not in (True, False):
        raise QuestionError(f"the evidence on {atom} must be True or False, not {value!r}")
    return bool(value)


def _fraction(atom: str, value: Probability) -> Fraction:
    try:
        # By way of its text, the float 0.1 is 1/10, as it is in a model.
        return Fraction(value if isinstance(value, (int, Fraction)) else str(value))
    except (ValueError, ZeroDivisionError):
        raise QuestionError(f"the probability of {atom} must be a number, not {value!r}") from None
