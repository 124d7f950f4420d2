"""Measure the grounder, and print Markdown tables.

1. `stablec query` on programs as people write them, beside ground twins with one loop.
2. `stablec ground` beside `problog ground`. The answers of the two ground programs are compared.
3. Time and memory of `stablec ground` when the input grows tenfold.
"""

import argparse
import random
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from measure import Command, Run, agree, figure, require_peers, run, stablec, table

LIMIT = 30

Edges = list[tuple[int, int]]
Row = list[str]


def finish(command: Command, repeats: int = 1) -> Run:
    result = run(command, LIMIT, repeats)
    if not result.finished:
        sys.exit(f"failed, or took over {LIMIT} s: {' '.join(map(str, command))}")
    return result


def verdict(*runs: Run) -> str:
    """ProbLog's ground programs leave out queries that cannot hold."""
    left, right = ({atom: p for atom, p in it.json()["probabilities"].items() if p} for it in runs)
    return "same" if left and agree(left, right) and agree(right, left) else "DIFFERENT"


def write(path: Path, lines: Iterable[str]) -> Path:
    with path.open("w") as file:
        file.writelines(line + "\n" for line in lines)
    return path


def ring(nodes: int, chords: int) -> Edges:
    rng = random.Random(1)
    edges = {(node, (node + 1) % nodes) for node in range(nodes)}
    while len(edges) < nodes + chords:
        first, second = rng.sample(range(nodes), 2)
        edges.add((first, second))
    return sorted(edges)


def edge_facts(edges: Edges) -> list[str]:
    rng = random.Random(2)
    return [f"0.{rng.randint(50, 99)}::edge({start},{end})." for start, end in edges]


def closure_pair(edges: Edges, rules: str, arcs: bool = True) -> tuple[list[str], list[str]]:
    """Paths from node 0, as written with `rules` and as one ground loop; both ways unless `arcs`."""
    common = edge_facts(edges) + [f"query(path(0,{node}))." for node in sorted({end for _, end in edges} - {0})]
    twin = []
    for edge in edges:
        for start, end in [edge] if arcs else [edge, edge[::-1]]:
            twin.append(f"path(0,{end}) :- {f'path(0,{start}), ' if start else ''}edge({edge[0]},{edge[1]}).")
    return [*common, "path(X,Y) :- edge(X,Y).", rules], common + twin


def markov(steps: int, ground: bool = False) -> Iterator[str]:
    yield "0.5::on(0); 0.5::off(0)."
    for now, before in [(str(step), str(step - 1)) for step in range(1, steps + 1)] if ground else [("T", "S")]:
        clock = "" if ground else "T > 0, S is T - 1, "
        yield f"0.9::on({now}); 0.1::off({now}) :- {clock}on({before})."
        yield f"0.2::on({now}); 0.8::off({now}) :- {clock}off({before})."
    yield f"query(on({steps}))."


def twins(scratch: Path, corpus: Path | None, quick: bool) -> Iterator[tuple[str, Path, Path]]:
    edges, steps = (ring(10, 8), 100) if quick else (ring(18, 26), 2000)
    symmetric = "path(X,Y) :- path(Y,X). path(X,Y) :- path(X,Z), path(Z,Y), X \\= Y."
    pairs: dict[str, tuple[Iterable[str], Iterable[str]]] = {
        "right-recursive paths": closure_pair(edges, "path(X,Y) :- edge(X,Z), path(Z,Y)."),
        "left-recursive paths": closure_pair(edges, "path(X,Y) :- path(X,Z), edge(Z,Y)."),
        "doubly recursive paths": closure_pair(edges, "path(X,Y) :- path(X,Z), path(Z,Y)."),
        "symmetric closure": closure_pair(ring(6, 3) if quick else ring(16, 10), symmetric, arcs=False),
        f"Markov chain, {steps} steps": (markov(steps), markov(steps, ground=True)),
    }
    for name, (written, twin) in pairs.items():
        yield name, write(scratch / "written.pl", written), write(scratch / "twin.pl", twin)
    for path in sorted(corpus.glob("lifted/*.pl")) if corpus else []:
        yield f"lifted/{path.name}", path, path.parent.parent / "ground" / path.name


def many_facts(count: int) -> Iterator[str]:
    yield from (f"0.000001::fault(part{number},{number % 100})." for number in range(count))
    yield "broken :- fault(_,_). query(broken)."


def deep(depth: int) -> Iterator[str]:
    yield "alive(0). 0.99999::alive(T) :- T > 0, S is T - 1, alive(S)."
    yield f"query(alive({depth}))."


def join(people: int) -> Iterator[str]:
    rng = random.Random(3)
    for person in range(people):
        yield from (f"knows({person},{other})." for other in rng.sample(range(people), 8))
    yield "0.001::tells(X) :- knows(X,_), X < 50."
    yield "near(X,W) :- knows(X,Y), knows(Y,Z), knows(Z,W)."
    yield "rumour :- near(X,X), tells(X). query(rumour)."


def queens(size: int) -> Iterator[str]:
    yield ":- use_module(library(lists)). 0.5::free(_)."
    yield "place([],Qs,Qs). place(Cs,Done,Qs) :- select(C,Cs,Rest), safe(C,1,Done), place(Rest,[C|Done],Qs)."
    yield "safe(_,_,[]). safe(C,D,[Q|Qs]) :- abs(C - Q) =\\= D, E is D + 1, safe(C,E,Qs)."
    yield f"fits :- numlist(1,{size},Cs), place(Cs,[],[C|_]), free(C). query(fits)."


def tree_paths(nodes: int) -> list[str]:
    edges = [edge for node in range(1, nodes) for edge in [(node // 2, node), (node, node // 2)]]
    rules = "reach(0). reach(Y) :- reach(X), edge(X,Y)."
    return [*edge_facts(edges), rules, f"query(reach({nodes - 1}))."]


def beside_twins(binary: Path, scratch: Path, corpus: Path | None, quick: bool) -> Iterator[Row]:
    for name, *programs in twins(scratch, corpus, quick):
        ours, base = (finish([binary, "query", path, "--json"], 1 if quick else 3) for path in programs)
        times = [figure(ours.seconds * 1000), figure(base.seconds * 1000)]
        yield [name, *times, f"{ours.seconds / base.seconds:.2f}", verdict(ours, base)]


def beside_problog(binary: Path, scratch: Path, quick: bool) -> Iterator[Row]:
    shrink, size = (10, 6) if quick else (1, 7)
    for name, lines in [
        (f"{10_000 // shrink:,} facts", many_facts(10_000 // shrink)),
        (f"Markov chain, {500 // shrink:,} steps", markov(500 // shrink)),
        (f"three-way join, {100 // shrink} people", join(100 // shrink)),
        (f"{size} queens, with lists", queens(size)),
        (f"reachability, {700 // shrink:,} nodes", tree_paths(700 // shrink)),
    ]:
        program = write(scratch / "program.pl", lines)
        ours = finish([binary, "ground", program], 1 if quick else 5)
        base = finish([sys.executable, "-m", "problog", "ground", program])
        answers = (finish([binary, "query", write(program, [it.output]), "--json"]) for it in (ours, base))
        times = [figure(base.seconds), figure(ours.seconds * 1000)]
        yield [name, *times, str(int(base.seconds / ours.seconds)), verdict(*answers)]


def growth(binary: Path, scratch: Path, quick: bool) -> Iterator[Row]:
    for name, family, large in [("facts", many_facts, 1_000_000), ("depth of recursion", deep, 100_000)]:
        for count in (large // 100, large // 10) if quick else (large // 10, large):
            program = write(scratch / "program.pl", family(count))
            result = finish([binary, "ground", program, "-o", scratch / "ground.pl"], 1 if quick else 3)
            yield [name, f"{count:,}", figure(result.seconds * 1000), figure(result.megabytes)]


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="small sizes, to try the script")
    parser.add_argument("--corpus", type=Path, help="also compare its lifted/*.pl with its ground/*.pl")
    options = parser.parse_args(arguments)
    require_peers("problog")
    binary = stablec()
    with tempfile.TemporaryDirectory() as directory:
        scratch = Path(directory)
        first = list(beside_twins(binary, scratch, options.corpus, options.quick))
        print(table(["Program", "As written (ms)", "Ground twin (ms)", "Ratio", "Answers"], first), flush=True)
        second = list(beside_problog(binary, scratch, options.quick))
        titles = ["Program", "`problog ground` (s)", "`stablec ground` (ms)", "Times faster", "Answers"]
        print(table(titles, second), flush=True)
        print(table(["Program", "Size", "Time (ms)", "Memory (MB)"], growth(binary, scratch, options.quick)), end="")
    return int(any(row[-1] != "same" for row in first + second))
