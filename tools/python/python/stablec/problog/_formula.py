"""The class that ProbLog knows as `stablec`."""

from collections.abc import Iterable
from typing import Any

from problog.constraint import ConstraintAD
from problog.core import transform
from problog.errors import ProbLogError
from problog.evaluator import EvaluatableDSP, Evaluator, Semiring
from problog.formula import LogicFormula

from .._options import Search
from ._compilation import Compilation
from ._evaluators import ProbabilityEvaluator, SemiringEvaluator, is_ordinary
from ._labels import Weights, rest
from ._relevance import Key, copy_relevant
from ._translation import disjunctions


class StablecFormula(LogicFormula, EvaluatableDSP):
    """A ground formula with its cycles, and its circuit.

    `create_from(model, stablec={"timeout": 60})` passes on `strategy`, `threads`, `seed`, `timeout` and `memory`.
    """

    # After all of ProbLog's own compilers: an import must not change the default.
    transform_preference = 2000

    def __init__(self, stablec: Search | None = None, **_: Any) -> None:
        LogicFormula.__init__(self, auto_compact=False)
        self._search = stablec or Search()
        self._compilation: Compilation | None = None

    def _compiled(self, keys: Iterable[Key] = ()) -> Compilation:
        """A circuit in which these nodes are variables. Compiles again only if the present one lacks some."""
        wanted, old = {abs(key) for key in keys if key}, self._compilation
        if old is not None and wanted <= old.positions.keys():
            return old
        if old is None:
            keep = {abs(key) for _, key, label in self.get_names_with_label() if key and label != self.LABEL_NAMED}
            omitted = {disjunction.extra_node for disjunction in disjunctions(self) if self._sums_to_one(disjunction)}
        else:
            keep, omitted = old.keep, old.omitted
        self._compilation = Compilation(self, keep | wanted, omitted - wanted - keep, self._search)
        return self._compilation

    def _sums_to_one(self, disjunction: ConstraintAD) -> bool:
        try:
            left = rest(disjunction, self.get_weights())
        except (ProbLogError, ArithmeticError, TypeError, ValueError):
            # These labels are for another semiring, or are an error that the evaluation reports.
            return False
        return left is not None and left <= 0

    def _create_evaluator(self, semiring: Semiring, weights: Weights | None, **_: Any) -> Evaluator:
        return (ProbabilityEvaluator if is_ordinary(semiring) else SemiringEvaluator)(self, semiring, weights)


def _create(source: LogicFormula, target: StablecFormula, **_: Any) -> StablecFormula:
    copy_relevant(source, target)
    target._compiled()
    return target


transform(LogicFormula, StablecFormula, _create)
