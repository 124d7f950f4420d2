"""`stablec.torch` beside KLay on the CPU: one pass forward and one back, on the same circuits and batches.

It needs `pip install './tools/python[torch]' klaycircuits`. KLay reads our circuit as it is compiled, not smoothed,
once for each query, and folds away the literals that weigh 1. Both take the same tensors in single precision.
"""

import argparse
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import klay
import stablec.torch
import torch
from measure import figure, table

# A program, its disjunctions and its facts.
Workload = tuple[str, list[list[str]], list[str]]
Pass = Callable[[torch.Tensor], torch.Tensor]


def addition(length: int) -> Workload:
    """The sum of two numbers of this many digits."""
    digits = [[f"digit({place},{value})" for value in range(10)] for place in range(2 * length)]
    text = "".join("; ".join(f"0.1::{head}" for head in heads) + ".\n" for heads in digits)
    text += f"""
        number(_,0,0).
        number(First,N,V) :- N > 0, M is N-1, number(First,M,U), Place is First+M, digit(Place,D), V is 10*U+D.
        sum(S) :- number(0,{length},A), number({length},{length},B), S is A+B.
        query(sum(_))."""
    return text, digits, []


def grid(side: int) -> Workload:
    """Whether a path of links leads from one corner to the other."""
    steps = [(node, node + 1) for node in range(side * side) if (node + 1) % side]
    steps += [(node, node + side) for node in range(side * (side - 1))]
    links = [f"link({a},{b})" for a, b in steps]
    text = "".join(f"0.5::{link}.\n" for link in links)
    text += f"reach(0). reach(B) :- reach(A), (link(A,B); link(B,A)). query(reach({side * side - 1}))."
    return text, [], links


WORKLOADS = {
    "Sum of two digits": addition(1),
    "Sum of two 2-digit numbers": addition(2),
    "Path in a 4 by 4 grid": grid(4),
    "Path in a 6 by 6 grid": grid(6),
}


def klay_pass(circuit: stablec.Circuit, workload: Workload, queries: tuple[str, ...], log: bool, jit: bool) -> Pass:
    _, disjunctions, facts = workload
    labels = [label.split(",", 2)[2][:-1] if label.startswith("choice(") else label for label in circuit.atoms]
    assert len(labels) == circuit.stats()["variables"]
    number = {label: position + 1 for position, label in enumerate(labels)}
    heads = [number[head] for heads in disjunctions for head in heads]
    ones = [-head for head in heads] + [sign * number[query] for query in queries for sign in (1, -1)]
    theirs = klay.Circuit()
    with tempfile.TemporaryDirectory() as folder:
        circuit.save(path := Path(folder, "circuit.nnf"), format="d4", smooth=False)
        for excluded in (-number[query] for query in queries):
            theirs.add_d4_from_file(str(path), [lit for lit in ones if lit != excluded], [excluded])
    theirs.remove_unused_nodes()
    module = theirs.to_torch_module("log" if log else "real", compile=jit)
    columns = torch.zeros(len(labels), dtype=torch.long)
    for column, variable in enumerate(heads + [number[fact] for fact in facts]):
        columns[variable - 1] = column
    return lambda cells: module(cells[:, columns].log() if log else cells[:, columns])


def timed(apply: Pass, workload: Workload, logits: torch.Tensor, seconds: float) -> tuple[float, list[torch.Tensor]]:
    """The median time of a pass forward and back, with its results and its gradient."""
    logits = logits.clone().requires_grad_()
    cells = logits.reshape(len(logits), -1, 10).softmax(-1).flatten(1) if workload[1] else logits.sigmoid()
    leaf, times = cells.detach().requires_grad_(), list[float]()
    slopes = torch.rand(apply(leaf).shape, generator=torch.Generator().manual_seed(1))
    while len(times) < 4 or sum(times[1:]) < seconds:
        start = time.perf_counter()
        results = apply(leaf)
        (gradient,) = torch.autograd.grad(results, leaf, slopes)
        times.append(time.perf_counter() - start)
    # Off the simplex the two may differ, so gradients are compared behind the softmax.
    return statistics.median(times[1:]), [results.detach(), *torch.autograd.grad(cells, logits, gradient)]


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--batches", nargs="+", type=int, default=[1, 32, 512])
    parser.add_argument("--only", default="", help="the circuits whose name has this in it")
    parser.add_argument("--seconds", type=float, default=0.3, help="for each measurement")
    parser.add_argument("--jit", action="store_true", help="let KLay use torch.compile, which takes minutes")
    options = parser.parse_args(arguments)
    torch.manual_seed(1)
    rows, agree = [], True
    for name, workload in ((name, workload) for name, workload in WORKLOADS.items() if options.only in name):
        text, disjunctions, facts = workload
        circuit, atoms = stablec.compile(text=text), [head for heads in disjunctions for head in heads] + facts
        ours = [stablec.torch.Layer(circuit, [atoms], log=log) for log in (False, True)]
        theirs = [klay_pass(circuit, workload, ours[0].queries, log, options.jit) for log in (False, True)]
        for batch in options.batches:
            logits, cells = torch.randn(batch, len(atoms)), []
            for pair in zip(ours, theirs):
                (own, found), (other, wanted) = (timed(apply, workload, logits, options.seconds) for apply in pair)
                agree &= all(torch.allclose(a, b, rtol=1e-3, atol=1e-4) for a, b in zip(found, wanted))
                cells += [1e3 * own, 1e3 * other, other / own]
            rows.append([name, f"{circuit.stats()['edges']:,}", str(batch), *map(figure, cells)])
    header = ["stablec (ms)", "KLay", "Ratio", "stablec, logarithms", "KLay, logarithms", "Ratio"]
    print(table(["Circuit", "Edges", "Batch", *header], rows))
    print("The results and the gradients", "agree." if agree else "DIFFER.")
    return 0 if agree else 1
