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

    def _compiled(self, weighed: Iterable[Key] = (), asked: Key = None, *, one_root: bool = False) -> Compilation:
        """A circuit in which these nodes can be weighed, and one more be asked about.

        It compiles again only if the present one will not do. ProbLog's reader needs `one_root`.
        """
        old = self._compilation
        joint, alone = {abs(key) for key in weighed if key}, {abs(asked)} if asked else set()
        if old is None:
            labelled = [(abs(key), label) for _, key, label in self.get_names_with_label() if key]
            joint |= {node for node, label in labelled if label not in (self.LABEL_NAMED, self.LABEL_QUERY)}
            alone |= {node for node, label in labelled if label == self.LABEL_QUERY}
            omitted = {disjunction.extra_node for disjunction in disjunctions(self) if self._sums_to_one(disjunction)}
        elif joint <= old.shared and alone <= old.positions.keys() and (old.has_one_root or not one_root):
            return old
        else:
            joint, alone, omitted = joint | old.joint, alone | old.asked, old.omitted
        if one_root:
            joint |= alone
        self._compilation = Compilation(self, joint, alone, omitted - joint - alone, self._search)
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
