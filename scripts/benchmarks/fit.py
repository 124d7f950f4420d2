"""Fit the compiler's cost models again, and judge them on graphs of other families.

The sweep and the equations choose plans by a model of their tables' sizes, with coefficients for each kind of loop.
This script runs them on generated programs, reads the true sizes from the log, and fits the coefficients by least
squares. It prints them in the form of `crates/compiler/src/tuning.rs`, with their errors in bits. A planner seeks out
the plans that its model underrates, so fit, build and fit again until the coefficients settle. Large tables matter
most, and `--scale 1.4 --limit 10` reaches some with millions of states.

The race shares time by work that the engines count themselves. The second table has the nanoseconds of a unit of
work for each engine, which should be about equal. Multiply the engine's prices in `tuning.rs` by its figure to fit them.
"""

import argparse
import itertools
import os
import statistics
import subprocess
from collections import defaultdict
from collections.abc import Callable
from random import Random
from typing import Any

from measure import figure, require_peers, stablec, table

Edges = list[tuple[int, int]]
Table = list[float]
"""A line of the log: the states, the estimate in bits, and the figures of `Shape` in `plans/sizes.rs`."""


def scattered(rng: Random, size: int) -> Edges:
    """A ring with chords at random."""
    ring = [(node, (node + 1) % size) for node in range(size)]
    return ring + rng.sample(list(itertools.combinations(range(size), 2)), size)


def local(rng: Random, size: int) -> Edges:
    """Each node knows the one before it, and another that is near."""
    return [(max(0, node - back), node) for node in range(1, 2 * size) for back in (1, rng.randint(2, size // 2))]


def lattice(_: Random, size: int) -> Edges:
    side = 2 + size // 6
    nodes = range(side * (side + 2))
    return [(n, n + 1) for n in nodes if (n + 1) % side] + [(n, n + side) for n in nodes[:-side]]


def attached(rng: Random, size: int) -> Edges:
    """Each node joins two others, the more likely the more they are joined already."""
    edges = [(0, 1)]
    for node in range(2, 3 * size // 2):
        edges += [(rng.choice(rng.choice(edges)), node) for _ in range(2)]
    return edges


FITTED, JUDGED = [scattered, local], [lattice, attached]


def arcs(rng: Random, edges: Edges) -> str:
    """Each edge in one direction or both."""
    ways = [way for a, b in edges for way in rng.choice([[(a, b)], [(b, a)], [(a, b), (b, a)], [(a, b), (b, a)]])]
    return "".join(f"0.{rng.randint(100, 900)}::arc({a},{b}).\n" for a, b in ways)


def question(rng: Random, edges: Edges) -> str:
    """About one node or all, with evidence on up to two. The sweep guesses those, as it does the queries of a circuit."""
    last = max(map(max, edges))
    seen = rng.sample(range(2, last), rng.choice([0, 0, 1, 2]))
    evidence = "".join(f"evidence(on({node}),{rng.choice(['true', 'false'])}).\n" for node in seen)
    return evidence + f"query(on({rng.choice(['_', '_', last])}))."


def directed(rng: Random, edges: Edges) -> str:
    return arcs(rng, edges) + "on(0). on(1). on(Y) :- on(X), arc(X,Y).\n" + question(rng, edges)


def observed(rng: Random, edges: Edges) -> str:
    nodes = range(max(map(max, edges)) + 1)
    evidence = "".join(f"evidence(shows({node}),{rng.choice(['true', 'false'])}).\n" for node in nodes[::2])
    facts = "".join(f"0.1::on({node}).\n" for node in nodes)
    return arcs(rng, edges) + facts + evidence + "on(Y) :- on(X), arc(X,Y). 0.4::shows(X) :- on(X). query(on(_))."


def undirected(rng: Random, edges: Edges) -> str:
    facts = "".join(f"0.{rng.randint(100, 900)}::edge({a},{b}).\n" for a, b in edges)
    return facts + "on(0). on(Y) :- on(X), edge(X,Y). on(X) :- on(Y), edge(X,Y).\n" + question(rng, edges)


def walk(rng: Random, edges: Edges) -> str:
    """A walk leaves each node by one link that is drawn once. Every node is also linked with up to three hubs."""
    last = max(map(max, edges))
    edges = edges + [(node, last + hub) for hub in range(1, rng.randint(1, 4)) for node in range(last + 1)]
    ways = defaultdict(list)
    for a, b in edges:
        ways[a].append(b)
        ways[b].append(a)
    rules = ["; ".join(f"1/{len(ends) + 1}::on({b})" for b in ends) + f" :- on({a}).\n" for a, ends in ways.items()]
    return "".join(rules) + f"on(0). query(on({rng.choice(['_', last])}))."


def contagion(rng: Random, edges: Edges) -> str:
    """Recursion that is not linear: it takes two nodes to pass something on."""
    last = max(map(max, edges))
    facts = [f"0.{rng.randint(100, 900)}::on({node}). 0.5::open({node}).\n" for node in range(last + 1)]
    facts += [f"near({a},{b}).\n" + f"near({b},{a}).\n" * (rng.random() < 0.5) for a, b in edges]
    facts += [f"evidence(shows({node})).\n" for node in rng.sample(range(last), rng.randint(0, 2))]
    rule = rng.choice(
        [
            "0.5::on(X) :- near(Y,X), near(Z,Y), Z \\= X, on(Y), on(Z).",
            "0.5::on(X) :- near(Y,X), near(Z,X), Y < Z, on(Y), on(Z).",
            "on(X) :- open(X), near(Y,X), near(Z,X), Y < Z, on(Y), on(Z).",
        ]
    )
    return "".join(facts) + rule + f" 0.4::shows(X) :- on(X). query(on({last}))."


def roads(edges: Edges) -> str:
    return "".join(f"road({a},{b}).\n" for a, b in edges) + f"goal({max(map(max, edges))}). #show go/2.\n"


def route(_: Random, edges: Edges) -> str:
    return roads(edges) + (
        "road(Y,X) :- road(X,Y). on(0). 1 { go(X,Y) : road(X,Y), Y != 0 } 1 :- on(X), not goal(X)."
        "on(Y) :- go(_,Y). :- on(Y), 2 { go(_,Y) }. :- goal(X), not on(X)."
    )


def bounded(_: Random, edges: Edges) -> str:
    return roads(edges) + (
        "{ go(X,Y) } :- road(X,Y). near(X,Y; Y,X) :- go(X,Y). on(0). on(Y) :- on(X), near(X,Y)."
        ":- road(X,_), #count { Y : go(X,Y); Y : go(Y,X) } > 2. :- goal(X), not on(X)."
    )


PROGRAMS: dict[Callable[[Random, Edges], str], tuple[str, int]] = {
    directed: ("query", 21),
    observed: ("query", 21),
    undirected: ("query", 38),
    walk: ("query", 28),
    contagion: ("query", 10),
    route: ("count", 30),
    bounded: ("count", 30),
}
"""Each with its verb, and a size at which it takes a fraction of a second."""

WITHOUT_PATHS = {"MATCHINGS", "PATH_ENDS", "PARTITIONS", "GUESSED_PARTITIONS"}
"""The kinds of loop for which the planner does not trace paths, so that their two coefficients must stay 0."""


def log_of(text: str, verb: str, limit: float, *arguments: str) -> list[list[str]]:
    language = "problog" if verb == "query" else "asp"
    command = [str(stablec()), verb, "-", "--from", language, "--threads", "1", "--timeout", str(limit), *arguments]
    environment = os.environ | {"STABLEC_LOG": "trace" if arguments else "debug"}
    done = subprocess.run(command, input=text, capture_output=True, text=True, env=environment, check=False)
    return [line.split() for line in done.stderr.splitlines() if line.startswith("[")]


def estimates(coefficients: Any, tables: Any) -> Any:
    """`SizeModel::bits`, for the rows of an array."""
    import numpy

    values, atoms, rows, columns, paths, sourced, choices, probes, guesses, has_source = tables[:, 2:].T
    support = numpy.maximum(coefficients[:4] @ numpy.array([rows + columns, rows * columns, paths, sourced]), 0)
    bound = coefficients[4] * choices + coefficients[5] * atoms + values + 0.01
    twins = numpy.minimum(coefficients[6] * numpy.log2(1 + probes), coefficients[7] * rows)
    anchors = has_source + coefficients[10] * guesses
    twins += numpy.minimum(coefficients[8] * numpy.log2(1 + anchors), coefficients[9] * rows)
    return values + support * bound / numpy.hypot(support, bound) + twins


def fit(name: str, fitted: list[Table], judged: list[Table]) -> list[str]:
    import numpy
    from scipy.optimize import least_squares

    known, unseen = numpy.array(fitted), numpy.array(judged or fitted)
    if name in WITHOUT_PATHS:
        known[:, 6:8] = unseen[:, 6:8] = 0
    start = numpy.array([0.5, 0.05, 0, 0, 1.3, 0.1, 0.7, 0.4, 1, 0.5, 0.5])

    def misfit(coefficients: Any) -> Any:
        # Large tables take the time, so they weigh more. The last term holds what the data leave open.
        bits = numpy.log2(known[:, 0])
        return numpy.concatenate([(estimates(coefficients, known) - bits) * (bits / 10) ** 2, coefficients - start])

    lowest = [0, 0, 0, -1, 0.1, 0, 0, 0, 0, 0, 0]
    best = least_squares(misfit, start, bounds=(lowest, numpy.inf)).x.round(2)
    parts = zip(["support", "bound", "probes", "anchors"], numpy.split(best[:-1], [4, 6, 8]), strict=True)
    fields = ", ".join(f"{field}: {part.tolist()}" for field, part in parts)
    print(f'{name}: SizeModel {{ name: "{name}", {fields}, guess: {best[-1]} }}')
    errors = [
        f"{numpy.sqrt(numpy.mean((bits - numpy.log2(tables[:, 0])) ** 2)):.2f}"
        for tables in (known, unseen)
        for bits in (tables[:, 1], estimates(best, tables))
    ]
    return [name, f"{len(fitted)}, {len(judged)}", *errors]


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--count", type=int, default=3, help="the graphs of each family, for each program")
    parser.add_argument("--limit", type=float, default=1, help="seconds for each run")
    parser.add_argument("--scale", type=float, default=1, help="a factor on the size of the graphs")
    parser.add_argument("--only", choices=["sizes", "work"])
    parser.add_argument("--programs", nargs="*", choices=[program.__name__ for program in PROGRAMS])
    options = parser.parse_args(arguments)
    require_peers("clingo", "scipy")
    tables: dict[str, tuple[list[Table], list[Table]]] = defaultdict(lambda: ([], []))
    prices: dict[str, tuple[list[float], list[float]]] = defaultdict(lambda: ([], []))
    programs = [program for program in PROGRAMS if not options.programs or program.__name__ in options.programs]
    for program, family, seed in itertools.product(programs, FITTED + JUDGED, range(options.count)):
        rng, (verb, size) = Random(seed), PROGRAMS[program]
        edges = sorted({(min(edge), max(edge)) for edge in family(rng, round(options.scale * size))})
        text, side, model = program(rng, edges), family in JUDGED, ""
        if options.only != "work":
            planned = "equations" if program is contagion else "sweep"
            for tag, *words in log_of(text, verb, options.limit, "--engine", planned, "--seed", str(seed)):
                model = words[0] if tag == "[model]" else model
                # A table without atoms on loops owes nothing to the coefficients.
                if tag == "[table]" and int(words[0]) >= 50 and float(words[3]) > 0:
                    tables[model][side].append([float(word) for word in words])
        if options.only != "sizes":
            last = {words[0]: words[1:3] for tag, *words in log_of(text, verb, options.limit) if tag == "[race]"}
            for engine, (work, seconds) in last.items():
                prices[engine][side].extend([1e9 * float(seconds) / int(work)] * (int(work) > 10_000_000))
    if rows := [fit(name, *sides) for name, sides in tables.items() if sides[0]]:
        print(table(["Loop", "Tables", "Error now", "Fitted again", "On other families: now", "Fitted again"], rows))
    if prices:
        medians = [[name, *(figure(statistics.median(own)) if own else "" for own in sides)] for name, sides in prices.items()]
        print(table(["Engine", "Nanoseconds for a unit", "On other families"], medians))
    return 0
