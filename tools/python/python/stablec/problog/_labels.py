"""The probabilities of a formula as they were written, before ProbLog turns them into floats."""

import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from problog.constraint import ConstraintAD
from problog.formula import LogicFormula
from problog.logic import Term

Weights = Mapping[Any, Any]
"""From names or keys to labels."""

OPERATORS: dict[str, Callable[[Fraction, Fraction], Fraction]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}
MAX_DEPTH = 20


def labels(formula: LogicFormula, given: Weights | None) -> dict[int, Any]:
    """The label of each key, where those that are given replace the formula's own."""
    result = dict(formula.get_weights())
    for name, label in (given or {}).items():
        key = name if isinstance(name, int) else formula.get_node_by_name(name)
        result.pop(formula.negate(key), None)
        result[key] = label
    return result


def exact(label: Any, depth: int = 0) -> Fraction:
    """A label's value. `1/3` is a third, and a float is the shortest decimal that rounds to it."""
    if isinstance(label, Term) and label.arity == 2 and depth < MAX_DEPTH:
        apply = OPERATORS.get(str(label.functor).strip("'"))
        if apply:
            return apply(*(exact(argument, depth + 1) for argument in label.args))
    return label if isinstance(label, Fraction) else Fraction(repr(float(label)))


def rest(disjunction: ConstraintAD, labels: Mapping[int, Any]) -> Fraction | None:
    """What the heads leave of 1, or `None` if one is labelled by its negation or as plainly true."""
    heads = [labels.get(head) for head in disjunction.nodes]
    return None if any(head is None for head in heads) else 1 - sum(map(exact, heads), Fraction())
