"""Compile CNFs side by side with Dsharp, d4, Ganak and tididi-cnf, and count aspif programs beside clingo.

Installs the peers if they are missing, compares the counts, and prints Markdown tables. The times of stablec and
Dsharp are those of the whole process, writing the circuit included; the other peers' are those of one library call.
Sizes are edges of the smooth c2d form, to which stablec converts the peers' circuits. Weights are ignored.
"""

import argparse
import importlib.util
import math
import statistics
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import measure
from measure import figure


class Comparison:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self.options, self.scratch, self.binary = options, scratch, measure.stablec()
        problog = importlib.util.find_spec("problog")
        assert problog and problog.origin
        self.dsharp = Path(problog.origin).parent / "bin/linux/dsharp"

    def ask(self, *arguments: str | Path, repeats: int = 1) -> measure.Run:
        return measure.run([self.binary, *arguments, "--json"], self.options.limit, repeats)

    def circuit(self, peer: str, cnf: Path, variables: int) -> tuple[float, str | None, float]:
        """Seconds, count and edges."""
        written, smooth = (self.scratch / f"{cnf.stem}-{peer}{suffix}.nnf" for suffix in ["", "-smooth"])
        if peer == "dsharp":
            seconds = measure.run([self.dsharp, "-Fnnf", written, cnf], self.options.limit).seconds
        else:
            seconds, _ = measure.time_peer(self.options.limit, peer, cnf, written)
        if seconds == math.inf:
            return seconds, None, math.inf
        flags = ["--variables", str(variables)] if peer == "d4" else []
        if not self.ask("convert", written, "-o", smooth, "--to", "c2d", *flags).finished:
            return seconds, None, math.inf
        return seconds, self.ask("count", smooth).json()["count"], self.ask("stats", smooth).json()["edges"]

    def cnfs(self, paths: list[Path]) -> None:
        ours = {it: self.ask("compile", it, "-o", self.scratch / f"{it.stem}.nnf", repeats=5) for it in paths}

        def peers(cnf: Path) -> list[float]:
            stats = ours[cnf].json()
            dsharp, d4 = (self.circuit(peer, cnf, stats["variables"]) for peer in ["dsharp", "d4"])
            ganak, tididi = (measure.time_peer(self.options.limit, peer, cnf) for peer in ["ganak", "tididi"])
            results = {"Dsharp": dsharp[:2], "d4": d4[:2], "Ganak": ganak, "tididi-cnf": tididi}
            count = self.ask("count", self.scratch / f"{cnf.stem}.nnf").json()["count"]
            for peer, (_, theirs) in results.items():
                if theirs not in (None, count):
                    print(f"{peer} has another count on {cnf.stem}.", flush=True)
            return [ours[cnf].seconds, *(it[0] for it in results.values()), stats["edges"], dsharp[2], d4[2]]

        solved = [it for it in paths if ours[it].finished]
        with ThreadPoolExecutor(self.options.jobs) as pool:
            rows = list(pool.map(peers, solved))
        names = ["stablec", "Dsharp", "d4", "Ganak", "tididi-cnf"]
        header = ["CNF", *names, *(f"{name} edges" for name in names[:3])]
        print(measure.table(header, ([it.stem, *map(figure, row)] for it, row in zip(solved, rows))))
        print(
            f"stablec solves {len(solved)} of {len(paths)}. Each peer's time over ours, a failure counting as the limit:\n"
        )
        ratios = {
            name: [min(row[at], self.options.limit) / row[0] for row in rows] for at, name in enumerate(names) if at
        }
        summary = ([name, figure(statistics.geometric_mean(it)), figure(min(it))] for name, it in ratios.items())
        print(measure.table(["Peer", "Geometric mean", "Least"], summary))

    def answer_sets(self, paths: list[Path]) -> None:
        rows = []
        for path in paths:
            ours = self.ask("count", path, repeats=5)
            seconds, count = measure.time_peer(self.options.limit, "clingo", path)
            if ours.finished and count not in (None, ours.json()["count"]):
                sys.exit(f"clingo has another count on {path}")
            ratio = ("> " if count is None else "") + figure(min(seconds, self.options.limit) / ours.seconds)
            count = f"{int(ours.json()['count']):,}" if ours.finished else ""
            rows.append([path.stem, count, figure(ours.seconds), figure(seconds), ratio])
        print(measure.table(["Program", "Answer sets", "stablec", "clingo", "clingo ÷ stablec"], rows))


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("inputs", nargs="+", type=Path, help=".cnf and .aspif files")
    parser.add_argument("--limit", type=float, default=30, help="seconds for each run")
    parser.add_argument("--jobs", type=int, default=1, help="how many peers run at once; stablec runs alone")
    options = parser.parse_args(arguments)
    peers = {".cnf": ["problog", "py_d4", "pyganak", "tididi_cnf"], ".aspif": ["clingo"]}
    measure.require_peers(*{peer for path in options.inputs for peer in peers.get(path.suffix, [])})
    with tempfile.TemporaryDirectory() as scratch:
        comparison = Comparison(options, Path(scratch))
        for suffix, compare in [(".cnf", comparison.cnfs), (".aspif", comparison.answer_sets)]:
            if paths := [path for path in options.inputs if path.suffix == suffix]:
                compare(paths)
    return 0
