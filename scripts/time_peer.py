#!/usr/bin/env python3
"""Time one call of a peer that is a Python library, leaving out Python's start and the reading of the input.

    time_peer.py d4|ganak|tididi FILE.cnf [OUT.nnf]
    time_peer.py ganak_as_declared|tididi_as_declared FILE.cnf     (with its weights and projection)
    time_peer.py clingo FILE.aspif
    time_peer.py graphillion FILE.pl greedy|bfs

The last line of the output is JSON with the seconds and the answer.
"""

import json
import re
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")


def timed(call: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def read_cnf(path: Path) -> tuple[list[list[int]], int]:
    lines = [line.split() for line in path.read_text().splitlines() if line.strip() and not line.startswith("c")]
    clauses: list[list[int]] = [[]]
    for word in (word for line in lines[1:] for word in line):
        if word == "0":
            clauses.append([])
        else:
            clauses[-1].append(int(word))
    return clauses[:-1], int(lines[0][2])


def d4(path: Path, circuit: str) -> tuple[float, Any]:
    import py_d4

    solver = py_d4.Solver(*read_cnf(path))
    seconds, compiled = timed(solver.compile)
    Path(circuit).write_text(compiled.getNNFString())
    return seconds, None


def ganak(path: Path) -> tuple[float, Any]:
    import pyganak

    clauses, variables = read_cnf(path)
    counter = pyganak.Counter()
    counter.new_vars(variables)
    counter.add_clauses(clauses)
    seconds, count = timed(counter.count)
    return seconds, str(count)


def tididi(path: Path) -> tuple[float, Any]:
    import tididi_cnf

    text = "".join(line for line in path.read_text().splitlines(keepends=True) if not line.startswith("c"))
    seconds, answer = timed(lambda: tididi_cnf.count(text))
    return seconds, str(answer.count)


def ganak_as_declared(path: Path) -> tuple[float, Any]:
    import pyganak

    notes = [line.split()[2:] for line in path.read_text().splitlines() if line.startswith("c p ")]
    shown = [int(word) for kind, *words in notes if kind == "show" for word in words[:-1]]
    weights = {int(words[0]): float(words[1]) for kind, *words in notes if kind == "weight"}
    clauses, variables = read_cnf(path)
    counter = pyganak.WeightedCounter() if weights else pyganak.Counter()
    counter.new_vars(variables)
    counter.add_clauses(clauses)
    counter.set_sampling_set(shown or list(range(1, variables + 1)))
    for literal, weight in weights.items():
        counter.set_lit_weight(literal, weight)
    seconds, count = timed(counter.count)
    return seconds, str(count)


def tididi_as_declared(path: Path) -> tuple[float, Any]:
    import tididi_cnf

    text = path.read_text()
    seconds, answer = timed(lambda: tididi_cnf.count(text))
    return seconds, str(answer.count)


def clingo(path: Path) -> tuple[float, Any]:
    from clingo import Control

    control = Control(["0"])
    control.load_aspif([str(path)])
    seconds, _ = timed(control.solve)
    return seconds, str(int(control.statistics["summary"]["models"]["enumerated"]))


def graphillion(path: Path, traversal: str) -> tuple[float, Any]:
    """For programs of `P::link(A,B)`, one fact `reach(SOURCE)` and one query."""
    from graphillion import GraphSet

    text = path.read_text()
    links = {(int(a), int(b)): float(p) for p, a, b in re.findall(r"([\d.]+)::link\((\d+),(\d+)\)", text)}
    (source,) = map(int, re.findall(r"^reach\((\d+)\)\.", text, re.MULTILINE))
    (target,) = map(int, re.findall(r"query\(reach\((\d+)\)\)", text))

    def reliability() -> float:
        GraphSet.set_universe(list(links), traversal=traversal, source=source)
        return float(GraphSet.reliability(links, [source, target]))

    seconds, probability = timed(reliability)
    return seconds, {f"reach({target})": probability}


PEERS: dict[str, Callable[..., tuple[float, Any]]] = {
    it.__name__: it for it in (d4, ganak, tididi, ganak_as_declared, tididi_as_declared, clingo, graphillion)
}

if __name__ == "__main__":
    if len(sys.argv) < 3 or sys.argv[1] not in PEERS:
        sys.exit(__doc__)
    sys.set_int_max_str_digits(0)
    took, result = PEERS[sys.argv[1]](Path(sys.argv[2]), *sys.argv[3:])
    print("\n" + json.dumps({"seconds": took, "answer": result}))
