"""The peers that the instances of a set are timed against, each as a library call in a process of its own."""

import gzip
import math
import os
import re
import sys
import tempfile
import time
from pathlib import Path

import measure


def call(function: str, path: Path, arguments: list[str], limit: float) -> list[str]:
    """The words that a function of this module prints, of which the first is its seconds."""
    code = (
        f"import sys, pathlib; sys.path.insert(0, {str(Path(__file__).parents[1])!r}); "
        f"from benchmarks._rivals import {function}; {function}(pathlib.Path(sys.argv[1]), sys.argv[2:])"
    )
    run = measure.run([sys.executable, "-c", code, path, *arguments], limit)
    return run.output.split() if run.finished else [str(math.inf)]


def junction_tree(path: Path, evidence: list[str]) -> None:
    """Prints the seconds that pyAgrum takes for all marginals, once it has read the network."""
    import pyagrum

    with tempfile.TemporaryDirectory() as scratch:
        plain = Path(scratch) / path.name.removesuffix(".gz")
        plain.write_bytes(gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes())
        network = pyagrum.loadBN(str(plain))
    start = time.perf_counter()
    tree = pyagrum.LazyPropagation(network)
    tree.setEvidence(dict(word.split("=", 1) for word in evidence))
    tree.makeInference()
    for node in network.nodes():
        tree.posterior(node)
    print(time.perf_counter() - start)


def graph_sets(path: Path, order: list[str]) -> None:
    """Prints the seconds that Graphillion takes to count the tours or routes over a program's roads, and the count."""
    # Its threads spin while they wait, which makes it slower on two cores than on one.
    os.environ["OMP_NUM_THREADS"] = "1"
    from graphillion import GraphSet

    text = path.read_text()
    roads = sorted((int(a), int(b)) for a, b in re.findall(r"road\((\d+),(\d+)\)", text))
    goal = re.search(r"goal\((\d+)\)", text)
    start = time.perf_counter()
    GraphSet.set_universe(roads, traversal=order[0])
    count = GraphSet.paths(1, int(goal[1])).len() if goal else 2 * GraphSet.cycles(is_hamilton=True).len()
    print(time.perf_counter() - start, count)
