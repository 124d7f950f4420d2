"""The circuit of a ground formula, for our evaluator and for ProbLog's."""

import tempfile
from pathlib import Path
from typing import Any

from problog.cnf_formula import CNF
from problog.constraint import ClauseConstraint
from problog.ddnnf_formula import DDNNF, _load_nnf
from problog.errors import CompilationError, InconsistentEvidenceError
from problog.formula import LogicFormula
from problog.util import Timer

from .. import _native
from .._errors import Error
from .._options import Search
from ._relevance import Key
from ._translation import translate


class Compilation:
    def __init__(
        self, formula: LogicFormula, joint: set[int], asked: set[int], omitted: set[int], search: Search
    ) -> None:
        """The nodes that are `asked` and not `joint` may get roots of their own."""
        self.joint, self.asked, self.omitted = joint, asked, omitted
        try:
            with Timer("stablec compilation"):
                program = translate(formula, joint, asked, omitted)
                self.circuit, nodes, private = _native.compile_ground(program, {**search, "separate": True})
        except Error as error:
            raise CompilationError(f"stablec: {error}") from error
        self.positions = {node: position for position, node in enumerate(nodes)}
        """The nodes that are variables of the circuit, in their order."""
        self.has_one_root = private is None
        self.shared = self.positions.keys() - set(private or ())
        """Those that can be observed and weighed."""
        self._read: tuple[DDNNF, dict[Key, Key]] | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Formulas that were pickled before there were several roots.
        if "keep" in state:
            state.update(joint=state.pop("keep"), asked=set(), has_one_root=True, shared=set(state["positions"]))
        self.__dict__.update(state)

    def read_back(self, formula: LogicFormula) -> tuple[DDNNF, dict[Key, Key]]:
        """What ProbLog's reader makes of the `.nnf` file, and its key for each key of the formula that it holds."""
        if self._read is None:
            if self.circuit.marginals([(1.0, 1.0)] * len(self.positions)) is None:
                # The reader fails an assertion on the circuit that has no model.
                raise InconsistentEvidenceError(context=" during evidence evaluation")
            literals: dict[Key, Key] = {0: 0, None: None}
            literals.update({sign * node: sign * (at + 1) for node, at in self.positions.items() for sign in (1, -1)})
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "circuit.nnf")
                self.circuit.write(path)
                ddnnf = _load_nnf(path, _annotations(formula, literals))
            keys: dict[Key, Key] = {0: 0, None: None}
            atoms = {node.identifier: key for key, node, kind in ddnnf if kind == "atom"}
            keys.update({sign * node: sign * atoms[at + 1] for node, at in self.positions.items() for sign in (1, -1)})
            self._read = ddnnf, keys
        return self._read


def _annotations(formula: LogicFormula, literals: dict[Key, Key]) -> CNF:
    """The names and constraints by the circuit's variables, in the object from which the reader takes them."""
    cnf = CNF()
    for name, key, label in formula.get_names_with_label():
        # A semiring is told an atom's last name, so those that the formula has replaced stay out.
        is_replaced = key and label == formula.LABEL_NAMED and name != formula.get_node(abs(key)).name
        if key in literals and not is_replaced:
            cnf.add_name(name, literals[key], label)
    for constraint in formula.constraints():
        # `CNF.add_constraint` would spell out a clause for each pair of a disjunction's heads.
        cnf.constraints().append(constraint if isinstance(constraint, ClauseConstraint) else constraint.copy(literals))
    return cnf
