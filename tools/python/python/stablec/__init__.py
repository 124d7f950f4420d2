"""Compiles logic programs under stable model semantics to d-DNNF circuits, and answers questions on them.

>>> import stablec
>>> circuit = stablec.compile(text="0.3::rain. 0.5::hose. wet :- rain. wet :- hose. query(rain). evidence(wet).")
>>> circuit.query(exact=True)
{'rain': Fraction(6, 13)}
>>> circuit.query(evidence={"hose": True}, weights={"rain": "1/4"})
{'rain': 0.25}

`stablec.problog` is the plug-in for ProbLog, `stablec.torch` makes a circuit a layer of PyTorch, and `stablec.dask`
runs jobs, batches and estimates on a cluster.
"""

from ._circuit import Circuit
from ._errors import (
    Error,
    EstimateWarning,
    ImpossibleError,
    InputError,
    InputWarning,
    MemoryLimitError,
    QuestionError,
    TimeLimitError,
    WriteError,
)
from ._estimates import Estimate, estimate, pool
from ._learning import Learnt, learn
from ._model import Job, compile, decide, load, merge, query, split
from ._native import VERSION
from ._results import Answer, Assignment, Batch, Decision, Gradient, World

__version__ = VERSION
__all__ = [
    "Answer",
    "Assignment",
    "Batch",
    "Circuit",
    "Decision",
    "Error",
    "Estimate",
    "EstimateWarning",
    "Gradient",
    "ImpossibleError",
    "InputError",
    "InputWarning",
    "Job",
    "Learnt",
    "MemoryLimitError",
    "QuestionError",
    "TimeLimitError",
    "World",
    "WriteError",
    "compile",
    "decide",
    "estimate",
    "learn",
    "load",
    "merge",
    "pool",
    "query",
    "split",
]
