"""Redo the experiments of Aziz, Chu, Muise and Stuckey (2015): Table 1, and SmokersFriends.

Prints Markdown tables and draws a plot. All answers are compared. Time is that of a whole `query` process;
the other columns come from `compile --fix-evidence`.
"""

import argparse
import math
import statistics
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import measure
from families import generate
from measure import Run, figure

ROWS = [*((nodes, 0.5) for nodes in (10, 11, 12, 13, 15, 20)), (25, 0.25), *((nodes, 0.1) for nodes in range(30, 39))]
STRATEGIES = ["copy", "standard"]
COLUMNS = {"V": "variables", "C": "clauses", "D": "decisions", "A": "average_backtrack_level", "L": "loops"}


class Experiment:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self.options, self.scratch, self.binary = options, scratch, measure.stablec()
        self.answers: dict[Path, dict[str, float]] = {}

    def write(self, family: str, first: int, second: float, seed: int) -> Path:
        path = self.scratch / f"{family}-{first}-{second}-{seed}.pl"
        path.write_text(generate(family, first, second, seed))
        return path

    def compare(self, program: Path, answers: dict[str, float]) -> None:
        if not measure.agree(self.answers.setdefault(program, answers), answers):
            sys.exit(f"the answers differ on {program.name}")

    def query(self, program: Path, strategy: str) -> float:
        run = measure.run([self.binary, "query", program, "--strategy", strategy, "--json"], self.options.limit)
        if run.finished:
            self.compare(program, run.json()["probabilities"])
        return run.seconds

    def columns(self, program: Path, strategy: str) -> list[float]:
        seconds = self.query(program, strategy)
        command = [self.binary, "compile", program, "-o", self.scratch / "out.nnf", "--json", "--fix-evidence"]
        run = measure.run([*command, "--strategy", strategy], 2 * self.options.limit) if seconds < math.inf else Run()
        if not run.finished:
            return [math.inf] * (len(COLUMNS) + 2)
        return [seconds, *(run.json()["search"][key] for key in COLUMNS.values()), run.json()["bytes"] / 1e6]

    def problog(self, programs: list[Path], failures_allowed: int) -> list[float]:
        """Once too many have failed, the rest count as failed too."""
        failures: list[Path] = []

        def seconds(program: Path) -> float:
            if len(failures) > failures_allowed:
                return math.inf
            run = measure.run(measure.problog(program, "ddnnf"), self.options.limit)
            if run.finished:
                self.compare(program, measure.read_probabilities(run.output))
            else:
                failures.append(program)
            return run.seconds

        with ThreadPoolExecutor(self.options.jobs) as pool:
            return list(pool.map(seconds, programs))

    def graph_reliability(self) -> str:
        rows = []
        beyond_problog = set()
        for nodes, density in ROWS[:2] + ROWS[7:8] if self.options.quick else ROWS:
            programs = [self.write("graphrel", nodes, density, seed) for seed in range(3 if self.options.quick else 10)]
            ours = [
                [statistics.median(column) for column in zip(*(self.columns(it, strategy) for it in programs))]
                for strategy in STRATEGIES
            ]
            theirs = "not run"
            ratio = ""
            if density not in beyond_problog:
                seconds = statistics.median(self.problog(programs, (len(programs) - 1) // 2))
                theirs = figure(seconds)
                ratio = ("" if seconds < math.inf else "> ") + figure(min(seconds, self.options.limit) / ours[0][0])
                if seconds == math.inf:
                    beyond_problog.add(density)
            rows.append([f"{nodes}, {density}", theirs, ratio, *(figure(it) for side in ours for it in side)])
            print(*rows[-1], file=sys.stderr)
        own = [name for strategy in STRATEGIES for name in [f"`{strategy}` time", *COLUMNS, "S"]]
        return measure.table(["N, P", "ProbLog time", "÷ `copy`", *own], rows)

    def smokers(self) -> str:
        sizes = range(7, 36, 14 if self.options.quick else 1)
        programs = [self.write("smokers", people, 31, 1) for people in sizes]
        times = {name: [self.query(it, name) for it in programs] for name in [*STRATEGIES, "auto"]}
        times["problog -k ddnnf"] = self.problog(programs, len(programs))
        measure.plot(self.options.plot, {name: list(zip(sizes, it)) for name, it in times.items()}, "people")
        rows = [
            [f"`{name}`", f"{sum(map(math.isfinite, it))} of {len(it)}", figure(statistics.median(it)), figure(max(it))]
            for name, it in times.items()
        ]
        return measure.table(["SmokersFriends", "Solved", "Median time", "Longest"], rows)


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="three rows of three instances, and three sizes")
    parser.add_argument("--limit", type=float, default=10, help="seconds for each run")
    parser.add_argument("--jobs", type=int, default=1, help="how many ProbLog processes run at once")
    parser.add_argument("--plot", type=Path, default=Path("smokers.svg"))
    options = parser.parse_args(arguments)
    measure.require_peers("problog", "matplotlib")
    with tempfile.TemporaryDirectory() as scratch:
        experiment = Experiment(options, Path(scratch))
        print(experiment.graph_reliability(), flush=True)
        print(experiment.smokers())
    return 0
