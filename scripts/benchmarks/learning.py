"""`stablec learn` beside `problog lfi`, and its time and memory on many examples.

The program is the smokers on a ring of friends with a few chords. Examples are drawn from it, and each shows 70% of
who smokes and who has cancer. Times are those of whole processes; ProbLog's is net of its start-up.
"""

import argparse
import json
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
    """Whether both learnt the same."""
    binary, rows, is_right = stablec(), [], True
    coin = [folder / "coin.pl", folder / "coin.ev"]
    for path, text in zip(coin, ["t(0.5)::heads.", "evidence(heads)."]):
        path.write_text(text + "\n")
    start_up = lfi(coin, "ddnnf", options.limit).seconds
    for size in options.sizes:
        people, examples = map(int, size.split("x"))
        files = write(folder, people, examples, options.seed)
        ours = run([binary, "learn", "--json", *files], options.limit, repeats=21)
        theirs = [lfi(files, compiler, options.limit) for compiler in options.compilers]
        best = min(theirs, key=lambda peer: peer.seconds)
        ratio, difference = f"over {figure((options.limit - start_up) / ours.seconds)}", "–"
        if best.finished:
            # Its score is a likelihood only with Dsharp, so the probabilities are compared.
            learnt = json.loads(best.output[best.output.index("[") : best.output.index("]") + 1])
            largest = max(abs(a - b) for a, b in zip(learnt, ours.json()["parameters"].values(), strict=True))
            ratio, difference = figure((best.seconds - start_up) / ours.seconds), f"{largest:.0e}"
            is_right &= largest < 1e-3
        times = [ours.seconds, *(peer.seconds - start_up for peer in theirs)]
        rows.append([str(people), str(examples), *map(figure, times), ratio, difference])
    peers = [f"`lfi -k {compiler}`" for compiler in options.compilers]
    print(table(["People", "Examples", "stablec (s)", *peers, "Ratio", "Largest difference"], rows))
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
    parser.add_argument(
        "--sizes", nargs="*", default=["3x50", "4x50", "5x50", "6x50"], help="PEOPLExEXAMPLES, beside ProbLog"
    )
    parser.add_argument("--compilers", nargs="+", default=["sdd", "ddnnf"], help="ProbLog's; the fastest counts")
    parser.add_argument("--examples", nargs="*", type=int, default=[25_000, 50_000, 100_000, 200_000])
    parser.add_argument("--people", type=int, default=30, help="in each of the many examples")
    parser.add_argument("--limit", type=float, default=40, help="seconds for a run")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args(arguments)
    require_peers("problog", "pysdd")
    with tempfile.TemporaryDirectory() as folder:
        is_right = beside_problog(Path(folder), options)
        many_examples(Path(folder), options)
    return 0 if is_right else 1
