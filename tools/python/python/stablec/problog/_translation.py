"""A ground formula as a program for the compiler, in which each node keeps its number."""

from typing import NamedTuple

from problog.constraint import ConstraintAD
from problog.formula import LogicFormula

from ._relevance import Key


class Program(NamedTuple):
    standard: list[bool]
    """For each variable, whether it is chosen freely rather than derived."""
    rules: list[tuple[int, list[int]]]
    clauses: list[list[int]]
    groups: list[list[int]]
    joint: list[int]
    """The derived nodes that may be observed or weighed."""
    asked: list[int]
    """The nodes that are only asked about."""


def disjunctions(formula: LogicFormula) -> list[ConstraintAD]:
    """Those with several heads. The `extra_node` of each is its outcome "no head"."""
    return [it for it in formula.constraints() if isinstance(it, ConstraintAD) and it.is_nontrivial()]


def translate(formula: LogicFormula, joint: set[int], asked: set[int], omitted: set[int]) -> Program:
    """The program whose circuit holds these nodes and all atoms but the `omitted` outcomes "no head".

    A last variable stands for true. It is kept too, since ProbLog cannot read a circuit without variables.
    """
    true = len(formula) + 1

    def literal(key: Key) -> int:
        return -true if key is None else key or true

    program = Program([], [(true, [])], [], [], [*sorted(joint), true], sorted(asked - joint))
    for key, node, kind in formula:
        program.standard.append(kind == "atom" and key not in omitted)
        if kind == "conj":
            program.rules.append((key, [literal(child) for child in node.children]))
        elif kind == "disj":
            program.rules.extend((key, [literal(child)]) for child in node.children)
    program.standard.append(False)

    for constraint in formula.constraints():
        if not isinstance(constraint, ConstraintAD):
            program.clauses.extend([literal(key) for key in clause] for clause in constraint.as_clauses())
    for disjunction in disjunctions(formula):
        program.groups.append([key for key in sorted(disjunction.get_nodes()) if key not in omitted])
    return program
