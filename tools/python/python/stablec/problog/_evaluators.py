"""ProbLog's `Evaluator` interface: on our evaluator for probabilities, and on ProbLog's for any other semiring."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from problog.constraint import ConstraintAD
from problog.ddnnf_formula import SimpleDDNNFEvaluator
from problog.errors import InconsistentEvidenceError
from problog.evaluator import Evaluator, Semiring, SemiringLogProbability, SemiringProbability

from ._labels import Weights, labels, rest
from ._relevance import Key
from ._translation import disjunctions

if TYPE_CHECKING:
    from ._formula import StablecFormula


def is_ordinary(semiring: Semiring) -> bool:
    """Whether it is plain probability. A subclass may redefine anything."""
    return type(semiring) in (SemiringProbability, SemiringLogProbability)


class ProbabilityEvaluator(Evaluator):
    """Finds the probabilities of all nodes in one pass, with numbers that do not underflow."""

    def __init__(self, formula: StablecFormula, semiring: Semiring, weights: Weights | None) -> None:
        Evaluator.__init__(self, formula, semiring, weights)
        self._total = 0.0
        self._shares: dict[int, tuple[float, float]] = {}
        self._is_conditional = False

    def propagate(self) -> None:
        # The logarithmic semiring would read a probability below 1e-9 as 0.
        self.weights = self.formula.extract_weights(SemiringProbability(), self.given_weights)
        written = labels(self.formula, self.given_weights)
        for disjunction in disjunctions(self.formula):
            if (left := rest(disjunction, written)) is not None:
                # ProbLog has admitted the heads, even if they sum to a little over 1.
                self.weights[disjunction.extra_node] = max(float(left), 0.0), 1.0
        for key in self.evidence():
            self.set_evidence(abs(key), key > 0)
        constrained = any(not isinstance(it, ConstraintAD) for it in self.formula.constraints())
        self._is_conditional = self.has_evidence() or constrained
        self._solve()

    def _solve(self, asked: Key = None) -> None:
        # A node outside the circuit stands for what is derived, or for an outcome that never happens.
        rests = {disjunction.extra_node for disjunction in disjunctions(self.formula)}
        weighed = [key for key, pair in self.weights.items() if pair != (0.0 if key in rests else 1.0, 1.0)]
        compilation = self.formula._compiled(weighed, asked)
        pairs = [self.weights.get(node, (1.0, 1.0)) for node in compilation.positions]
        # ProbLog lets a probability be out of range by 1e-9.
        answer = compilation.circuit.marginals([(max(yes, 0.0), max(no, 0.0)) for yes, no in pairs])
        if answer is None:
            raise InconsistentEvidenceError(context=" during evidence evaluation")
        self._total, self._shares = answer[0], dict(zip(compilation.positions, answer[1]))

    def evaluate(self, index: Key) -> float:
        if not index:
            return 0.0 if index is None else 1.0
        if abs(index) not in self._shares:
            self._solve(index)
        share = self._shares[abs(index)][index < 0]
        # Like ProbLog, leave weights that are no distribution unnormalised, unless something is given.
        return share if self._is_conditional else share * self._total

    def evaluate_fact(self, node: Key) -> float:
        return self.evaluate(node)

    def evaluate_evidence(self, recompute: bool = False) -> float:
        if recompute or not self._shares:
            self.propagate()
        return self._total

    def set_evidence(self, index: int, value: bool) -> None:
        positive, negative = self.weights.get(index, (1.0, 1.0))
        if (positive if value else negative) <= 0:
            raise InconsistentEvidenceError(self.formula.get_node(index).name)
        self.weights[index] = (positive, 0.0) if value else (0.0, negative)
        self._shares, self._is_conditional = {}, True

    def set_weight(self, index: int, pos: float, neg: float) -> None:
        self.weights[index] = self.semiring.result(pos), self.semiring.result(neg)
        self._shares = {}


class SemiringEvaluator(Evaluator):
    """ProbLog's evaluator on the `.nnf` file as ProbLog reads it, addressed by the keys of our formula."""

    def __init__(self, formula: StablecFormula, semiring: Semiring, weights: Weights | None) -> None:
        Evaluator.__init__(self, formula, semiring, weights)
        self._changed: dict[int, tuple[Any, Any]] = {}
        self._keys: dict[Key, Key] = {}

    def propagate(self) -> None:
        self._changed.clear()
        self._start()

    def _start(self, asked: Key = None) -> None:
        written = labels(self.formula, self.given_weights)
        # Every outcome "no head" has a label, since another semiring need not take 1 - 1 for nothing.
        compilation = self.formula._compiled([*written, *self.evidence()], asked, one_root=True)
        ddnnf, self._keys = compilation.read_back(self.formula)
        self._inner = SimpleDDNNFEvaluator(ddnnf, self.semiring, {self._keys[key]: written[key] for key in written})
        for key in self.evidence():
            self._inner.add_evidence(self._keys[key])
        self._inner.propagate()
        for key, pair in self._changed.items():
            self._inner.set_weight(self._keys[key], *pair)

    def _key(self, key: Key) -> Key:
        if key not in self._keys:
            self._start(key)
        return self._keys[key]

    def evaluate(self, index: Key) -> Any:
        key = self._key(index)
        return self._inner.evaluate(key)

    def evaluate_fact(self, node: Key) -> Any:
        return self.evaluate(node)

    def evaluate_evidence(self, recompute: bool = False) -> Any:
        return self._inner.evaluate_evidence(recompute)

    def set_evidence(self, index: int, value: bool) -> None:
        key = self._key(index)
        self._inner.set_evidence(key, value)
        self._changed[index] = self._inner.weights[key]

    def set_weight(self, index: int, pos: Any, neg: Any) -> None:
        key = self._key(index)
        self._inner.set_weight(key, pos, neg)
        self._changed[index] = pos, neg
