"""Worlds per second against `problog sample --estimate`, and how intervals and bounds narrow with time."""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import measure
from families import generate
from measure import figure, table

LEAST_RATIO = 1000

OUTAGE = """station(X,Y) :- between(1,20,X), between(1,20,Y).
0.999::link(at(X,Y),at(Z,Y)) :- station(X,Y), X < 20, Z is X+1.
0.999::link(at(X,Y),at(X,Z)) :- station(X,Y), Y < 20, Z is Y+1.
reach(at(1,1)).
reach(B) :- reach(A), (link(A,B) ; link(B,A)).
outage :- \\+reach(at(20,20)).
query(outage).
"""


def lattice(side: int) -> str:
    """Paths through a grid whose links go right, down and diagonally."""
    cells = [(x, y) for x in range(side) for y in range(side)]
    links = [(x, y, x + a, y + b) for x, y in cells for a, b in [(0, 1), (1, 0), (1, 1)] if max(x + a, y + b) < side]
    lines = [f"0.5::link(n{x}_{y},n{u}_{v})." for x, y, u, v in links]
    rules = ["path(X,Y) :- link(X,Y).", "path(X,Y) :- link(X,Z), path(Z,Y)."]
    return "\n".join([*lines, *rules, f"query(path(n0_0,n{side - 1}_{side - 1}))."])


def programs() -> dict[str, str]:
    """All are beyond exact reach."""
    return {
        "lattice-24": lattice(24),
        "grid-20": generate("grid", 20, 20),
        "social-60": generate("social", 60, 3),
        "outage-20": OUTAGE,
    }


@dataclass
class Sampled:
    """What ProbLog's sampler has found."""

    worlds: int
    per_second: float
    probabilities: dict[str, float]


def problog(path: Path, seconds: float) -> Sampled:
    """It samples until it is told to end, and then gives its own rate, which leaves out its start."""
    command = [sys.executable, "-m", "problog", "sample", "--estimate", str(path)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            output = process.communicate(timeout=seconds)[0]
        except subprocess.TimeoutExpired:
            process.terminate()
            output = process.communicate()[0]
    found = re.search(r"after (\d+) samples \(([\d.]+) samples/second", output)
    worlds, rate = (int(found[1]), float(found[2])) if found else (0, 0.0)
    return Sampled(worlds, rate, measure.read_probabilities(output))


def estimate(binary: Path, path: Path, seconds: float) -> tuple[float, Any]:
    """The seconds of the whole process, and its answer. There is none if the time ends before the grounding does."""
    run = measure.run_once([binary, "estimate", path, "--json", "--timeout", seconds], seconds + 30)
    return run.seconds, json.loads(run.output) if run.finished else None


def agree(ours: Any, theirs: Sampled) -> bool:
    """Within five of the peer's standard errors, and a few of its worlds."""

    def is_near(atom: str) -> bool:
        (low, high), probability = ours["interval"][atom], ours["probabilities"][atom]
        slack = 5 * (probability * (1 - probability) / theirs.worlds) ** 0.5 + 3 / theirs.worlds
        return bool(low - slack <= theirs.probabilities.get(atom, 0) <= high + slack)

    return theirs.worlds == 0 or all(map(is_near, ours["interval"]))


def widths(answer: Any) -> tuple[float, float]:
    """Of the intervals and of the bounds, in the mean over the queries."""
    atoms = answer["interval"]
    intervals = sum(high - low for low, high in atoms.values())
    return intervals / len(atoms), sum(answer["upper"][atom] - answer["lower"][atom] for atom in atoms) / len(atoms)


def plot(path: Path, series: dict[str, list[tuple[float, Any]]]) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "stablec"})
    picture = Figure(figsize=(9, 3.8), layout="constrained")
    for kind, (axes, title) in enumerate(zip(picture.subplots(1, 2), ["99% interval", "certain bounds"], strict=True)):
        for name, runs in series.items():
            # A share of the answer puts rare and common events on one scale.
            scale = sum(runs[-1][1]["probabilities"].values()) / len(runs[-1][1]["probabilities"])
            shares = [widths(answer)[kind] / scale for _, answer in runs]
            axes.plot([seconds for seconds, _ in runs], shares, marker=".", label=None if kind else name)
        axes.set(title=title, xlabel="seconds", ylabel="width, as a share of the answer", xscale="log", yscale="log")
        axes.set_ylim(top=min(100, axes.get_ylim()[1]))
        axes.grid(alpha=0.3)
    picture.legend(loc="outside right upper")
    picture.savefig(path, metadata={"Date": None})


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="further ProbLog programs, without evidence")
    parser.add_argument("--seconds", nargs="+", type=float, default=[0.25, 0.5, 1, 2, 4, 8], help="a run for each")
    parser.add_argument("--peer-seconds", type=float, default=10)
    parser.add_argument("--plot", type=Path, metavar="OUT.svg")
    options = parser.parse_args(arguments)
    measure.require_peers("problog", *["matplotlib"] * bool(options.plot))
    binary, rows, series, is_met = measure.stablec(), [], {}, True
    with tempfile.TemporaryDirectory() as scratch:
        paths = {name: Path(scratch, f"{name}.pl") for name in programs()}
        for name, text in programs().items():
            paths[name].write_text(text)
        for name, path in (paths | {path.stem: path for path in options.files}).items():
            runs = [estimate(binary, path, seconds) for seconds in sorted(options.seconds)]
            series[name] = [(seconds, answer) for seconds, answer in runs if answer]
            (seconds, ours), theirs = runs[-1], problog(path, options.peer_seconds)
            if ours is None or ours["exact"]:
                sys.exit(f"{name}: the program is either too easy or too large for this benchmark")
            # A peer that ends no world is slower than one world in its time.
            rate, peer_rate = ours["worlds"] / seconds, theirs.per_second or 1 / options.peer_seconds
            below, above = ("", "") if theirs.worlds else ("under ", "over ")
            is_right = agree(ours, theirs)
            is_met &= is_right and rate / peer_rate >= LEAST_RATIO
            speeds = [figure(rate), below + figure(peer_rate), above + figure(rate / peer_rate)]
            rows.append([name, *speeds, *(f"{width:.2g}" for width in widths(ours)), "yes" if is_right else "NO"])
    print(table(["Program", "Worlds a second", "ProbLog", "Ratio", "Interval", "Bounds", "Agree"], rows))
    if options.plot:
        plot(options.plot, series)
    return 0 if is_met else 1
