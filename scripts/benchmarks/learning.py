"""`stablec learn` beside `problog lfi`, and its time and memory on many examples.

The program is the smokers on a ring of friends with a few chords. Examples are drawn from it, and each shows 70% of
who smokes and who has cancer. Times are those of whole processes; ProbLog's is net of its start-up.
"""

import argparse
import math
import random
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from measure import Run, figure, require_peers, run, stablec, table

RULES = """\
t(0.5)::stress(X) :- person(X).
t(0.5)::influences(X,Y) :- friend(X,Y).
t(0.5)::cancer(X) :- smokes(X).
smokes(X) :- stress(X).
smokes(X) :- influences(Y,X), smokes(Y).
"""
STRESS, INFLUENCE, CANCER = 0.2, 0.3, 0.4
SEEN = 0.7


def friendships(people: int, draw: random.Random) -> list[tuple[int, int]]:
    ring = [(person, (person + 1) % people) for person in range(people)]
    chords = [(person, (person + 2) % people) for person in draw.sample(range(people), people // 4)]
    return sorted({pair for a, b in ring + chords for pair in [(a, b), (b, a)]})


def example(people: int, friends: list[tuple[int, int]], draw: random.Random) -> Iterator[str]:
    smokers = {person for person in range(people) if draw.random() < STRESS}
    influences = [pair for pair in friends if draw.random() < INFLUENCE]
    while swayed := {b for a, b in influences if a in smokers} - smokers:
        smokers |= swayed
    for person in range(people):
        smokes = person in smokers
        for predicate, value in ("smokes", smokes), ("cancer", smokes and draw.random() < CANCER):
            if draw.random() < SEEN:
                yield f"evidence({predicate}({person}),{str(value).lower()}).\n"


def write(folder: Path, people: int, examples: int, seed: int) -> list[Path]:
    draw = random.Random(seed)
    friends = friendships(people, draw)
    model, evidence = folder / "smokers.pl", folder / "smokers.ev"
    facts = [f"person({person}).\n" for person in range(people)] + [f"friend({a},{b}).\n" for a, b in friends]
    model.write_text(RULES + "".join(facts))
    with evidence.open("w") as file:
        for _ in range(examples):
            file.writelines([*example(people, friends, draw), "---\n"])
    return [model, evidence]


def lfi(files: list[Path], compiler: str, limit: float) -> Run:
    return run([sys.executable, "-m", "problog", "lfi", "-k", compiler, *files], limit)


def beside_problog(folder: Path, options: argparse.Namespace) -> bool:
    """Whether our likelihood was never below ProbLog's."""
    binary, rows, is_right = stablec(), [], True
    coin = [folder / "coin.pl", folder / "coin.ev"]
    for path, text in zip(coin, ["t(0.5)::heads.", "evidence(heads)."]):
        path.write_text(text + "\n")
    start_up = lfi(coin, "ddnnf", options.limit).seconds
    for size in options.sizes:
        people, examples = map(int, size.split("x"))
        files = write(folder, people, examples, options.seed)
        ours = run([binary, "learn", "--json", *files], options.limit, repeats=21)
        # Only with Dsharp does it print the true likelihood.
        dsharp, sdd = (lfi(files, compiler, options.limit) for compiler in ["ddnnf", "sdd"])
        reached = float(dsharp.output.splitlines()[-1].split()[0]) if dsharp.finished else -math.inf
        found, best = ours.json()["log_likelihood"], min(dsharp.seconds, sdd.seconds) - start_up
        is_right &= found >= reached - 1e-6
        times = [ours.seconds, dsharp.seconds - start_up, sdd.seconds - start_up]
        ratio = figure(best / ours.seconds) if math.isfinite(best) else f"over {figure(options.limit / ours.seconds)}"
        rows.append([str(people), str(examples), *map(figure, times), ratio, f"{found:.4f}", f"{reached:.4f}"])
    header = ["People", "Examples", "stablec (s)", "`lfi -k ddnnf`", "`lfi -k sdd`", "Ratio"]
    print(table([*header, "Our log-likelihood", "ProbLog's"], rows))
    return is_right


def many_examples(folder: Path, options: argparse.Namespace) -> None:
    binary, rows = stablec(), []
    for examples in options.examples:
        ours = run([binary, "learn", "--json", *write(folder, options.people, examples, options.seed)], options.limit)
        learnt = ", ".join(f"{value:.3f}" for value in ours.json()["parameters"].values()) if ours.finished else "–"
        rows.append(
            [f"{examples:,}", *map(figure, [ours.seconds, 1e6 * ours.seconds / examples, ours.megabytes]), learnt]
        )
    print(table(["Examples", "Seconds", "Microseconds each", "MB", f"Learnt ({STRESS}, {INFLUENCE}, {CANCER})"], rows))


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", nargs="*", default=["4x200", "5x50", "6x50"], help="PEOPLExEXAMPLES, beside ProbLog")
    parser.add_argument("--examples", nargs="*", type=int, default=[12_500, 25_000, 50_000, 100_000, 200_000])
    parser.add_argument("--people", type=int, default=30, help="in each of the many examples")
    parser.add_argument("--limit", type=float, default=40, help="seconds for a run")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args(arguments)
    require_peers("problog", "pysdd")
    with tempfile.TemporaryDirectory() as folder:
        is_right = beside_problog(Path(folder), options)
        many_examples(Path(folder), options)
    return 0 if is_right else 1
