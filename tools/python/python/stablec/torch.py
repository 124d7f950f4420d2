"""A circuit as a layer of PyTorch.

>>> import stablec.torch, torch
>>> layer = stablec.torch.compile(text="0.5::a. 0.5::b. c :- a. c :- b. query(c).", inputs=["a", "b"])
>>> layer(torch.tensor([0.5, 0.1]), torch.tensor([0.5, 0.0]))
tensor([[0.7500],
        [0.1000]])
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import torch
from torch import Tensor

from . import _native
from ._circuit import Circuit
from ._errors import QuestionError
from ._model import encoded, warn
from ._options import Changes, Options, Path
from ._question import question, question_among

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["Layer", "compile"]

Input = str | Sequence[str]
Inputs = Mapping[str, Input] | Sequence[Input]


class Layer(torch.nn.Module):
    """A differentiable function from the probabilities of some atoms to those of a circuit's queries.

    An input is one atom, whose tensor has the shape of the batch, or a list of atoms, whose tensor has one more
    dimension. `inputs` lists them, or maps names to them. With `log`, the results are natural logarithms.
    """

    def __init__(
        self,
        circuit: Circuit,
        inputs: Inputs,
        *,
        queries: str | Sequence[str] = (),
        log: bool = False,
        **changes: Unpack[Changes],
    ) -> None:
        super().__init__()
        self.circuit, self.log = circuit, log
        self._question = question(queries, **changes)
        self._shapes: dict[str, tuple[int, ...]] = {}
        # Each input with its atoms. A network that weighs several choices stands here once for each.
        self._uses: list[tuple[str, list[str]]] = []
        for name, choices in _choices(inputs).items():
            for atoms in choices:
                self._shapes[name] = () if isinstance(atoms, str) else (len(atoms),)
                self._uses.append((name, [atoms] if isinstance(atoms, str) else [str(atom) for atom in atoms]))
        self._record()

    def _record(self) -> None:
        atoms = [atom for _, atoms in self._uses for atom in atoms]
        self._native = _native.Layer(self.circuit._native, self._question, atoms)

    @property
    def inputs(self) -> dict[str, tuple[int, ...]]:
        """The name of each input, in their order, with the shape that its tensor has beyond the batch."""
        return dict(self._shapes)

    @property
    def queries(self) -> tuple[str, ...]:
        """What the last dimension of the result counts."""
        return tuple(self._native.queries())

    def forward(self, *tensors: Tensor | Mapping[str, Tensor]) -> Tensor:
        """Takes a tensor for each input, or one mapping from their names. Any leading dimensions are the batch."""
        named = self._named(tensors)
        batch = self._batch(named)
        rows = batch.numel()
        table = torch.cat([named[name].reshape(rows, len(atoms)) for name, atoms in self._uses], dim=1)
        # A softmax misses 1 by a few units in the last place of its own type.
        tolerance = 4 * max(torch.finfo(tensor.dtype).eps for tensor in named.values())
        results: Tensor = _Pass.apply(table, self._native, (self.log, tolerance, torch.get_num_threads()))
        return results.reshape(*batch, results.shape[1])

    def _named(self, tensors: tuple[Any, ...]) -> Mapping[str, Tensor]:
        if len(tensors) == 1 and isinstance(tensors[0], Mapping):
            if tensors[0].keys() == self._shapes.keys():
                return tensors[0]
            given = ", ".join(map(str, tensors[0]))
        elif len(tensors) == len(self._shapes):
            return dict(zip(self._shapes, tensors))
        else:
            given = f"{len(tensors)} without names"
        raise QuestionError(f"expected a tensor for each of {', '.join(self._shapes)}, but got {given}")

    def _batch(self, named: Mapping[str, Tensor]) -> torch.Size:
        """The leading dimensions, in which the tensors must agree."""
        batches: dict[torch.Size, str] = {}
        for name, own in self._shapes.items():
            tensor: object = named[name]
            if not isinstance(tensor, Tensor) or not tensor.is_floating_point():
                kind = tensor.dtype if isinstance(tensor, Tensor) else type(tensor).__name__
                raise QuestionError(f"{name} must be a tensor of floating-point probabilities, not {kind}")
            leading = tensor.dim() - len(own)
            if leading < 0 or tensor.shape[leading:] != own:
                raise QuestionError(f"{name} must have the shape (..., {own[0]}), not {tuple(tensor.shape)}")
            batches.setdefault(tensor.shape[:leading], name)
        if len(batches) > 1:
            listed = ", ".join(f"{tuple(batch)} for {name}" for batch, name in batches.items())
            raise QuestionError(f"the inputs must have one shape of batch, not {listed}")
        return next(iter(batches))

    def extra_repr(self) -> str:
        return f"{len(self._shapes)} inputs, {len(self.queries)} queries, log={self.log}"

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in super().__getstate__().items() if key != "_native"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._record()


def compile(
    *paths: Path, text: str | bytes | None = None, inputs: Inputs = (), log: bool = False, **options: Unpack[Options]
) -> Layer:
    """The layer of a model. Its inputs are what the model declares with `nn(...)`, and then `inputs`."""
    asked, keywords = question_among({"separate": True, **options})
    given = _choices(inputs)

    def attempt() -> Layer:
        native, networks, doubts = _native.compile_neural(paths, encoded(text), asked, keywords)
        if clash := given.keys() & dict(networks):
            raise QuestionError(f"the model has an input {clash.pop()} already")
        layer = Layer(Circuit(native), _Choices({**dict(networks), **given}), log=log)
        warn(doubts, depth=1)
        return layer

    try:
        return attempt()
    except QuestionError as error:
        if "--keep" not in str(error) or not given:
            raise
    # No query depends on one of the inputs. Keeping atoms has a cost, so it is not the first attempt.
    listed: list[Any] = [keywords.get("keep") or (), *(atoms for choices in given.values() for atoms in choices)]
    keywords["keep"] = [atom for atoms in listed for atom in ([atoms] if isinstance(atoms, str) else atoms)]
    return attempt()


class _Choices(dict[str, Any]):
    """For each input, the atoms of each choice that it weighs."""


def _choices(inputs: Inputs) -> Mapping[str, Sequence[Input]]:
    if isinstance(inputs, _Choices):
        return inputs
    if isinstance(inputs, Mapping):
        return {name: [atoms] for name, atoms in inputs.items()}
    listed = [inputs] if isinstance(inputs, str) else inputs
    named = {atoms if isinstance(atoms, str) else ";".join(atoms): [atoms] for atoms in listed}
    if len(named) < len(listed):
        raise QuestionError("an input is listed twice")
    return named


class _Pass(torch.autograd.Function):
    """The circuit works in doubles on the CPU. Going back, it repeats the way forward rather than store it."""

    @staticmethod
    def forward(context: Any, table: Tensor, layer: _native.Layer, settings: tuple[bool, float, int]) -> Tensor:
        context.cells, context.layer, context.settings = _bytes(table), layer, settings
        context.width = table.shape[1]
        return _tensor(layer.forward(context.cells, settings), len(layer.queries()), table)

    @staticmethod
    @torch.autograd.function.once_differentiable
    def backward(context: Any, slopes: Tensor) -> tuple[Tensor, None, None]:
        derivatives = context.layer.backward(context.cells, _bytes(slopes), context.settings)
        return _tensor(derivatives, context.width, slopes), None, None


def _bytes(tensor: Tensor) -> bytes:
    return tensor.detach().cpu().double().numpy().tobytes()


def _tensor(doubles: bytearray, width: int, like: Tensor) -> Tensor:
    return torch.from_numpy(np.frombuffer(doubles).reshape(len(like), width)).to(like.dtype).to(like.device)
