"""Time a set of the corpus, check each answer, and write a table of the runs.

    benchmark.py sets CORPUS 'tddlog/*' --table docs/data/tddlog.tsv --plot docs/tddlog.svg
    benchmark.py sets CORPUS 'networks/*' --peer pyagrum
    benchmark.py sets CORPUS 'ground/*' 'power/*' --peer OLD/target/release/stablec

CORPUS is a folder whose `answers.json` gives each file's answer. Of pyAgrum's junction tree and of Graphillion, only the
inference is timed. The peer may also be another stablec, this one on one thread, or this one on a twin of each
program that is renamed and shuffled. Without a peer, a set's `published.tsv` gives its authors' seconds.
"""

import argparse
import csv
import fnmatch
import json
import math
import statistics
import sys
import tempfile
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import measure
from families import scramble
from measure import Run, figure

from ._rivals import call

Case = dict[str, Any]
COUNTS = {"count", "weighted_count", "log10_count"}


@dataclass
class Row:
    name: str
    ours: Run
    peer: float


def is_right(answer: Any, case: Case) -> bool:
    def is_close(got: float, wanted: float) -> bool:
        return math.isclose(got, wanted, rel_tol=1e-7, abs_tol=case.get("tolerance", 1e-30))

    if "log10_count" in case:
        total = Fraction(answer.get("weighted_count", answer["count"]))
        return abs(math.log10(total.numerator) - math.log10(total.denominator) - case["log10_count"]) < 1e-5
    got = {"".join(atom.split()): value for atom, value in answer.get("probabilities", {}).items()}
    wanted = case.get("probabilities", {}).items()
    return (
        all(is_close(got.get("".join(atom.split()), 0), value) for atom, value in wanted)
        and case.get("count") in (None, answer.get("count"))
        and (
            "weighted_count" not in case or is_close(float(Fraction(answer["weighted_count"])), case["weighted_count"])
        )
    )


def ask(binary: Path, path: Path, case: Case, options: argparse.Namespace) -> Run:
    verb = case.get("verb", "count" if case.keys() & COUNTS else "query")
    arguments = [options.corpus / name for name in case.get("files", [])] + case.get("arguments", [])
    threads = ["--threads", options.threads] if options.threads else []
    run = measure.run([binary, verb, path, *arguments, *threads, "--json"], options.limit, options.repeats)
    if run.finished and not is_right(json.loads(run.output), case):
        sys.exit(f"{binary} has another answer on {path}")
    return run


def twin_seconds(path: Path, case: Case, ours: Run, options: argparse.Namespace) -> float:
    """The twin's atoms have other names, so its answers are compared with ours in sorted order."""
    if path.suffix not in (".pl", ".lp") or case.get("arguments") or not ours.finished:
        return math.nan
    with tempfile.TemporaryDirectory() as scratch:
        twin = Path(scratch) / path.name
        twin.write_text(scramble(path.read_text(), seed=1))
        run = ask(measure.stablec(), twin, {key: case[key] for key in case.keys() & (COUNTS | {"verb"})}, options)
    if run.finished:
        own, its = (sorted(json.loads(each.output).get("probabilities", {}).values()) for each in (ours, run))
        if len(own) != len(its) or not all(math.isclose(a, b, rel_tol=1e-7) for a, b in zip(own, its, strict=True)):
            sys.exit(f"the twin of {path} has another answer")
    return run.seconds


def peer_seconds(path: Path, case: Case, ours: Run, options: argparse.Namespace) -> float:
    """Infinite where the peer fails, and not a number where there is no figure."""
    if options.peer == "pyagrum":
        if not {".bif", ".net"} & set(path.suffixes):
            return math.nan
        evidence = [word for word in case.get("arguments", []) if "=" in word]
        return float(call("junction_tree", path, evidence, options.limit)[0])
    if options.peer == "graphillion":
        # The roads in ascending order suit a grid, and its own greedy order suits other graphs.
        runs = [call("graph_sets", path, [order], options.limit) for order in ("as-is", "greedy")]
        seconds, *count = min(runs, key=lambda words: float(words[0]))
        if count and case.get("count") not in (None, count[0]):
            sys.exit(f"Graphillion has another count on {path}")
        return float(seconds)
    if options.peer == "one-thread":
        return ask(measure.stablec(), path, case, argparse.Namespace(**vars(options) | {"threads": 1})).seconds
    if options.peer == "scrambled":
        return twin_seconds(path, case, ours, options)
    if options.peer:
        return ask(Path(options.peer), path, case, options).seconds
    if not (published := path.with_name("published.tsv")).exists():
        return math.nan
    cell = {row[0]: row[1] for row in csv.reader(published.read_text().splitlines(), delimiter="\t")}[path.stem]
    return float(cell) if cell[0].isdigit() else math.inf


def report(rows: list[Row], options: argparse.Namespace) -> None:
    solved = [row for row in rows if row.ours.finished]
    print(f"stablec solves {len(solved)} of {len(rows)}, and the peer {sum(math.isfinite(row.peer) for row in rows)}.")
    if ratios := [row.peer / row.ours.seconds for row in solved if 0.1 <= row.peer < math.inf]:
        mean = figure(statistics.geometric_mean(ratios))
        print(
            f"On {len(ratios)} that both solve, the peer in 0.1 s or more, its time over ours has the geometric mean {mean}."
        )
    if ratios := [row.peer / row.ours.seconds for row in solved if math.isfinite(row.peer)]:
        ends = f"from {figure(min(ratios))} to {figure(max(ratios))}"
        print(f"Over all that both solve, that ratio goes {ends}, with the median {figure(statistics.median(ratios))}.")
    print("The peer is faster on:", ", ".join(row.name for row in rows if row.peer < row.ours.seconds) or "none")
    if options.table:
        lines = [f"{row.name}\t{row.ours.seconds:.3f}\t{row.ours.megabytes:.0f}\t{row.peer:.3f}\n" for row in rows]
        options.table.write_text("instance\tseconds\tmegabytes\tpeer_seconds\n" + "".join(lines))
    if options.plot:
        times = {"stablec": [row.ours.seconds for row in rows], options.label: [row.peer for row in rows]}
        curves = {name: list(enumerate(sorted(own), 1)) for name, own in times.items()}
        measure.plot(
            options.plot, {name: [(float(x), y) for x, y in own] for name, own in curves.items()}, "instances solved"
        )


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("patterns", nargs="+", help="globs over the paths in answers.json")
    parser.add_argument("--skip", nargs="*", default=[], help="globs of instances to count as unsolved without a run")
    parser.add_argument("--peer", help="pyagrum, graphillion, one-thread, scrambled, or the path of another stablec")
    parser.add_argument("--label", default="peer", help="what the plot calls the peer")
    parser.add_argument("--limit", type=float, default=60, help="seconds for each run")
    parser.add_argument("--repeats", type=int, default=3, help="runs of an instance that takes under a second")
    parser.add_argument("--threads", type=int)
    parser.add_argument("--table", type=Path, help="where to write the runs, separated by tabs")
    parser.add_argument("--plot", type=Path, help="where to draw the cactus plot")
    options = parser.parse_args(arguments)
    sys.set_int_max_str_digits(0)
    measure.require_peers(*{options.peer} & {"pyagrum", "graphillion"}, *["matplotlib"] * bool(options.plot))
    binary, rows = measure.stablec(), []
    for name, case in json.loads((options.corpus / "answers.json").read_text()).items():
        if "error" not in case and any(fnmatch.fnmatch(name, pattern) for pattern in options.patterns):
            path, is_skipped = options.corpus / name, any(fnmatch.fnmatch(name, pattern) for pattern in options.skip)
            ours = Run() if is_skipped else ask(binary, path, case, options)
            rows.append(Row(name, ours, peer_seconds(path, case, ours, options)))
            ours.output = ""
            print(
                f"{name:40}{figure(ours.seconds):>9} s{ours.megabytes:7.0f} MB{figure(rows[-1].peer):>9} s", flush=True
            )
    report(rows, options)
    return 0
