"""The keyword arguments that several functions share. They mean what the command's options of those names do."""

import os
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Literal, TypedDict

Path = str | os.PathLike[str]
Probability = float | Fraction | Decimal | str


class Observed(TypedDict, total=False):
    """Changes to the evidence."""

    evidence: Mapping[str, bool]
    no_evidence: bool


class Changes(Observed, total=False):
    """Changes to the evidence and the probabilities."""

    weights: Mapping[str, Probability]


class Reading(Changes, total=False):
    """How a model is read, and what its circuit keeps."""

    queries: str | Sequence[str]
    all: bool
    keep: str | Sequence[str]
    vary: str | Sequence[str]
    fix_evidence: bool
    project: bool
    format: Literal["problog", "asp", "aspif", "smodels", "cnf", "bif", "net", "uai", "nnf", "job"]
    semantics: Literal["problog", "stable", "smproblog", "credal"]
    constants: str | Sequence[str]
    arguments: str | Sequence[str]
    ground_limit: int


class Search(TypedDict, total=False):
    """How the compiler searches, and when it gives up."""

    strategy: Literal["auto", "copy", "standard"]
    threads: int
    seed: int
    timeout: float
    memory: int


class Options(Reading, Search, total=False):
    """Everything about a compilation."""

    separate: bool


class Learning(TypedDict, total=False):
    """How probabilities are learnt."""

    restarts: int
    tolerance: float
    max_iterations: int
    prior: float
    arguments: str | Sequence[str]
    ground_limit: int
    threads: int
    seed: int
    timeout: float
    memory: int
