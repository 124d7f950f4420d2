"""Credal and smProbLog queries and decisions, beside dPASP, PASTA and `problog dt`.

A peer's time is net of its start-up, which is its time on a program of one fact. Ours is that of the whole process,
gringo's included, and the last column has the ratio without our own start-up. A peer that is not installed is left out, and one that meets the limit skips the larger sizes.
"""

import argparse
import importlib.util
import math
import random
import re
import shutil
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from measure import Command, figure, run, stablec, table

DPASP = "import pasp, sys; print('ANSWER', *pasp.exact(pasp.parse(sys.argv[1]), psemantics=sys.argv[2], quiet=True).flat)"


def ring(rng: random.Random, size: int) -> list[tuple[int, int]]:
    """Each member knows the next, and some the one after that. Both ways."""
    pairs = {(at, (at + step) % size) for at in range(size) for step in (1, 2) if step == 1 or rng.random() < 0.4}
    return sorted({(a + 1, b + 1) for pair in pairs for a, b in (pair, pair[::-1]) if a != b})


def birds(rng: random.Random, size: int) -> list[str]:
    return [
        *(f"0.{rng.randint(2, 8)}::bird({at + 1})." for at in range(size)),
        "fly(X) ; walk(X) :- bird(X).",
        ":- #count{X : fly(X), bird(X)} = F, #count{X : bird(X)} = B, 10*F < 6*B.",
        "goal :- fly(1).",
    ]


def smokers(rng: random.Random, size: int) -> list[str]:
    return [
        *(f"0.{rng.randint(2, 8)}::stress({at + 1})." for at in range(size)),
        *(f"0.{rng.randint(1, 4)}::influences({a},{b})." for a, b in ring(rng, size)),
        "smokes(X) :- stress(X), not resists(X).",
        "resists(X) :- stress(X), not smokes(X).",
        "smokes(X) :- influences(Y,X), smokes(Y).",
        "goal :- smokes(1).",
    ]


def game(rng: random.Random, size: int) -> list[str]:
    """Moves on a ladder. Its cycles are even, so every world has a model."""
    steps = [(at, at + step) for at in range(size) for step in (1, 3) if step == 1 or at % 2 == 0]
    moves = [move for a, b in steps for move in ((a, b), (b, a))][:size]
    return [
        *(f"0.{rng.randint(2, 8)}::move({a},{b})." for a, b in moves),
        "wins(X) :- move(X,Y), not wins(Y).",
        "goal :- wins(0).",
    ]


def viral(rng: random.Random, size: int) -> list[str]:
    return [
        *(f"?::marketed({at}). 0.{rng.randint(15, 45)}::persuaded({at})." for at in range(1, size + 1)),
        *(f"utility(buys({at}), 5). utility(marketed({at}), -2)." for at in range(1, size + 1)),
        *(f"0.3::trusts({a},{b})." for a, b in ring(rng, size)),
        "buys(X) :- marketed(X), persuaded(X).",
        "buys(X) :- trusts(X,Y), buys(Y).",
    ]


FAMILIES = [
    ("credal", game, [12, 13, 14, 100]),
    ("credal", smokers, [4, 40]),
    ("credal", birds, [14, 40]),
    ("smproblog", game, [12, 13, 14, 28]),
    ("smproblog", smokers, [4, 10]),
    ("smproblog", birds, [14, 40]),
    ("decide", viral, [9, 10, 11, 30]),
]


@dataclass(frozen=True)
class Tool:
    name: str
    tasks: tuple[str, ...]
    is_installed: bool
    question: str
    command: Callable[[str, Path], Command]
    answer: str
    """The numbers of the answer follow this pattern, to the end of its line."""

    def solve(self, task: str, lines: list[str], folder: Path, limit: float) -> tuple[float, list[float]]:
        path = folder / ("model.pl" if task == "decide" else "model.lp")
        path.write_text("\n".join([*lines, "" if task == "decide" else self.question, ""]))
        result = run(self.command(task, path), limit, repeats=5)
        found = " ".join(re.findall(f"{self.answer}(.*)", result.output))
        return result.seconds, [float(number) for number in re.findall(r"-?\d[\d.]*(?:e-?\d+)?", found)]


def tools() -> list[Tool]:
    binary = stablec()
    return [
        Tool(
            "stablec",
            ("credal", "smproblog", "decide"),
            True,
            "query(goal).",
            lambda task, path: [binary, "decide", path] if task == "decide" else [binary, path, "--semantics", task],
            "(?:goal:|expected utility)",
        ),
        Tool(
            "dPASP",
            ("credal", "smproblog"),
            importlib.util.find_spec("pasp") is not None,
            "#query(goal).",
            lambda task, path: [sys.executable, "-c", DPASP, path, "credal" if task == "credal" else "maxent"],
            "ANSWER",
        ),
        Tool(
            "PASTA",
            ("credal",),
            shutil.which("pastasolver") is not None,
            "",
            lambda _, path: ["pastasolver", path, "--query=goal"],
            "probability for the query:",
        ),
        Tool(
            "problog dt",
            ("decide",),
            importlib.util.find_spec("problog") is not None,
            "",
            lambda _, path: [sys.executable, "-m", "problog", "dt", path],
            "SCORE:",
        ),
    ]


def agree(ours: list[float], theirs: list[float]) -> bool:
    """The least and the greatest number, as a peer may print equal bounds once or one probability twice."""
    return bool(theirs) and all(math.isclose(end(ours), end(theirs), rel_tol=1e-6) for end in (min, max))


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="*", help="credal, smproblog or decide; by default all")
    parser.add_argument("--limit", type=float, default=30, help="seconds for each run")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args(arguments)
    ours, *peers = tools()
    for peer in peers:
        if not peer.is_installed:
            print(f"{peer.name} is not installed", file=sys.stderr)
    rows, status = [], 0
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for task, family, sizes in FAMILIES:
            if options.tasks and task not in options.tasks:
                continue
            trivial = ["?::a. utility(a, 1)."] if task == "decide" else ["0.5::a. goal :- a."]
            rivals = [peer for peer in peers if peer.is_installed and task in peer.tasks]
            # dPASP cannot parse the constraint on the birds.
            rivals = [peer for peer in rivals if (peer.name, family) != ("dPASP", birds)]
            start_up = {peer: peer.solve(task, trivial, folder, options.limit)[0] for peer in rivals}
            own_start_up = ours.solve(task, trivial, folder, options.limit)[0]
            for size in sizes:
                lines = family(random.Random(options.seed), size)
                seconds, answer = ours.solve(task, lines, folder, options.limit)
                status |= not math.isfinite(seconds)
                cells, best = [], math.inf
                for peer in rivals:
                    theirs, given = math.inf, answer
                    if peer in start_up:
                        theirs, given = peer.solve(task, lines, folder, options.limit)
                    if not math.isfinite(theirs):
                        start_up.pop(peer, None)
                    elif answer and not agree(answer, given):
                        print(f"{task} {family.__name__} {size}: {peer.name} says {given}, not {answer}", file=sys.stderr)
                        status = 1
                    net = max(theirs - start_up.get(peer, 0), 0)
                    best = min(best, net)
                    cells.append(f"{peer.name} {figure(net)}")
                facts = str(sum(line.count("::") for line in lines))
                # Below a millisecond, what is left after the start-up is noise.
                ratios = [figure(best / own) for own in (seconds, max(seconds - own_start_up, 0.001))]
                rows.append([f"{task}, {family.__name__} {size}", facts, figure(seconds), ", ".join(cells), *ratios])
    print(table(["Task", "Choices", "stablec", "Peers", "Ratio", "Net of start-up"], rows))
    return status
