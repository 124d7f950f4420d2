#!/usr/bin/env python3
"""Ground ProbLog programs for benchmarks. The same arguments give the same program.

families.py graphrel NODES DENSITY SEED     a random directed graph whose nodes fail
families.py smokers PEOPLE VARIABLES SEED   the paper's SmokersFriends, with that many random variables
families.py social PEOPLE FRIENDS SEED      smokers in a network grown by preferential attachment
families.py paths NODES EDGES SEED          a random directed graph whose edges fail; all nodes are asked about
families.py grid ROWS COLUMNS SEED          an undirected grid whose links fail
families.py chain STEPS STATES SEED         a hidden Markov model with an observation at each step
"""

import itertools
import random
import re
import sys
from collections.abc import Callable

Edge = tuple[int, int]


def fact(rng: random.Random, atom: str) -> str:
    return f"0.{rng.randrange(10, 91)}::{atom}."


def descendants(edges: list[Edge]) -> set[int]:
    """The nodes that node 0 reaches."""
    found = {0}
    while more := {b for a, b in edges if a in found} - found:
        found |= more
    return found


def graphrel(rng: random.Random, nodes: int, density: float) -> list[str]:
    asked, observed = 1, 2
    edges: list[Edge] = []
    while (0, asked) in edges or not {asked, observed} <= descendants(edges):
        edges = [pair for pair in itertools.permutations(range(nodes), 2) if rng.random() < density]
    reached = descendants(edges)
    return [
        *(fact(rng, f"in({node})") for node in range(nodes)),
        "reach(0) :- in(0).",
        *(f"reach({b}) :- reach({a}), in({b})." for a, b in edges if a in reached),
        f"evidence(reach({observed})).",
        f"query(reach({asked})).",
    ]


def smoking(rng: random.Random, people: int, stressed: int, maybe: list[Edge], surely: list[Edge]) -> list[str]:
    return [
        *(fact(rng, f"stress({person})") for person in range(stressed)),
        *(fact(rng, f"influences({a},{b})") for a, b in maybe),
        *(f"smokes({person}) :- stress({person})." for person in range(stressed)),
        *(f"smokes({b}) :- smokes({a}), influences({a},{b})." for a, b in maybe),
        *(f"smokes({b}) :- smokes({a})." for a, b in surely),
        *(f"smokes({person}) :- fail." for person in range(stressed, people)),
        "evidence(smokes(0)).",
        *(f"query(smokes({person}))." for person in range(1, people)),
    ]


def smokers(rng: random.Random, people: int, variables: int) -> list[str]:
    """Stress is random first, then influence. Each remaining influence is fixed, to true once in seven."""
    pairs = list(itertools.permutations(range(people), 2))
    rng.shuffle(pairs)
    stressed = min(people, variables)
    maybe, fixed = pairs[: variables - stressed], pairs[variables - stressed :]
    return smoking(rng, people, stressed, maybe, [pair for pair in fixed if rng.randrange(7) == 0])


def social(rng: random.Random, people: int, friends: int) -> list[str]:
    degrees = [1] * friends
    edges: list[Edge] = []
    for newcomer in range(friends, people):
        weights = list(degrees)
        for _ in range(friends):
            (friend,) = rng.choices(range(newcomer), weights)
            weights[friend] = 0
            degrees[friend] += 1
            edges += [(newcomer, friend), (friend, newcomer)]
        degrees.append(friends)
    return smoking(rng, people, people, edges, [])


def paths(rng: random.Random, nodes: int, count: int) -> list[str]:
    edges = rng.sample(list(itertools.permutations(range(nodes), 2)), count)
    reached = descendants(edges)
    return [
        *(fact(rng, f"edge({a},{b})") for a, b in edges),
        "reach(0).",
        *(f"reach({b}) :- reach({a}), edge({a},{b})." for a, b in edges if a in reached),
        *(f"query(reach({node}))." for node in sorted(reached)),
    ]


def grid(rng: random.Random, rows: int, columns: int) -> list[str]:
    cells = rows * columns
    links = [(a, a + 1) for a in range(cells) if (a + 1) % columns] + [(a - columns, a) for a in range(columns, cells)]
    lines = ["reach(0)."]
    for a, b in links:
        lines.append(fact(rng, f"link({a},{b})"))
        lines += [f"reach({to}) :- link({a},{b}), reach({start})." for start, to in [(a, b), (b, a)]]
    return [*lines, f"query(reach({cells - 1}))."]


def chain(rng: random.Random, steps: int, states: int) -> list[str]:
    def disjunction(name: str, step: int) -> str:
        shares = [rng.randrange(1, 10) for _ in range(states)]
        return "; ".join(f"{share}/{sum(shares)}::{name}({step},{value})" for value, share in enumerate(shares))

    lines = [disjunction("state", 0) + "."]
    for step in range(1, steps + 1):
        for value in range(states):
            lines.append(f"{disjunction('state', step)} :- state({step - 1},{value}).")
            lines.append(f"{disjunction('seen', step)} :- state({step},{value}).")
        lines.append(f"evidence(seen({step},{rng.randrange(states)})).")
    return [*lines, *(f"query(state({step},0))." for step in (0, steps // 2, steps))]


FAMILIES: dict[str, Callable[..., list[str]]] = {
    family.__name__: family for family in (graphrel, smokers, social, paths, grid, chain)
}


def generate(family: str, first: int, second: float, seed: int = 1) -> str:
    rng = random.Random(f"{family}/{first}/{second}/{seed}")
    return "\n".join(FAMILIES[family](rng, first, second)) + "\n"


def scramble(program: str, seed: int) -> str:
    """A program with its statements shuffled and its own names replaced, and its numbers too if it does no arithmetic."""
    rng = random.Random(seed)
    statements = re.split(r"(?<=\.)\s*\n", re.sub(r"%.*", "", program).strip())
    directives = [statement for statement in statements if "use_module" in statement]
    others = [statement for statement in statements if "use_module" not in statement]
    text = "\n".join(directives + rng.sample(others, len(others))) + "\n"
    defined = set(re.findall(r"(?m)(?:^|::) *([a-z]\w*)", text)) - {"query", "evidence"}
    names = sorted(defined | set(re.findall(r"\b[a-z]+\d\w*", text)))
    new = {name: f"n{number}" for name, number in zip(names, rng.sample(range(len(names)), len(names)), strict=True)}
    integer = r"(?<=[(,])\d+(?=[),])"
    if not re.search(r"\bis\b|[<>]|=:=|= *\d|between|length|nth|\.\.", text):
        numbers = sorted(set(re.findall(integer, text)))
        new |= dict(zip(numbers, rng.sample(numbers, len(numbers)), strict=True))
    return re.sub(rf"\b[a-z]\w*|{integer}", lambda word: new.get(word[0], word[0]), text)


if __name__ == "__main__":
    if len(sys.argv) != 5 or sys.argv[1] not in FAMILIES:
        sys.exit(__doc__)
    name, size, shape, draw = sys.argv[1:]
    print(generate(name, int(size), float(shape) if "." in shape else int(shape), int(draw)), end="")
