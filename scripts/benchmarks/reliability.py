"""Answer probabilistic programs side by side with ProbLog, aspmc and Graphillion.

Installs the peers if they are missing, compares all answers, prints Markdown tables and draws a cactus plot.
Without files it generates its own. A family is the part of a file's name before the first "-", or else its folder.
"""

import argparse
import math
import statistics
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import measure
from families import generate, scramble
from measure import Run, figure

PEERS = ["ddnnf", "fsdd", "aspmc"]
NAMES = {"ddnnf": "ProbLog ddnnf", "fsdd": "ProbLog fsdd", "aspmc": "aspmc", "graphillion": "Graphillion"}
# aspmc logs its results to standard error.
ASPMC = "import sys; sys.stderr = sys.stdout; from aspmc.main import main; main()"
GENERATED: dict[str, list[tuple[int, float]]] = {
    "graphrel": [(10, 0.5), (20, 0.5), (25, 0.25), (31, 0.1), (38, 0.1), (40, 0.25), (45, 0.1)],
    "smokers": [(8, 31), (12, 31), (20, 31)],
    "social": [(12, 2), (20, 2), (30, 2)],
    "paths": [(15, 40), (20, 56), (25, 80)],
    "grid": [(4, 4), (6, 6), (8, 8), (10, 10), (4, 50), (4, 500)],
    "chain": [(20, 4), (200, 4), (2000, 4)],
}


@dataclass
class Instance:
    path: Path
    query: Run
    scrambled: Run
    compilation: Run
    peers: dict[str, float] = field(default_factory=dict)

    @property
    def family(self) -> str:
        return self.path.stem.partition("-")[0] if "-" in self.path.stem else self.path.parent.name

    @property
    def best_peer(self) -> float:
        return min(self.peers.get(peer, math.inf) for peer in PEERS)


class Comparison:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self.options, self.scratch, self.binary = options, scratch, measure.stablec()

    def query(self, path: Path, *flags: str, repeats: int = 1) -> Run:
        return measure.run([self.binary, "query", path, "--json", *flags], self.options.limit, repeats)

    def expect(self, instance: Instance, who: str, answers: dict[str, float], *flags: str) -> None:
        ours = self.query(instance.path, *flags) if flags else instance.query
        if ours.finished and not measure.agree(ours.json()["probabilities"], answers):
            sys.exit(f"{who} has other answers on {instance.path}")

    def ours(self, path: Path) -> Instance:
        circuit, twin = self.scratch / "circuit.nnf", self.scratch / "scrambled.pl"
        twin.write_text(scramble(path.read_text(), seed=1))
        compilation = measure.run([self.binary, "compile", path, "-o", circuit, "--json"], 5 * self.options.limit, 5)
        instance = Instance(path, self.query(path, repeats=5), self.query(twin, repeats=5), compilation)
        if compilation.finished:
            self.expect(instance, "the written circuit", self.query(circuit).json()["probabilities"])
        if instance.query.finished and instance.scrambled.finished:
            values = sorted(instance.scrambled.json()["probabilities"].values())
            answers = instance.query.json()["probabilities"]
            self.expect(instance, "the scrambled twin", dict(zip(sorted(answers, key=answers.get), values)))
        return instance

    def peer(self, peer: str, instance: Instance) -> float:
        if peer == "graphillion":
            limit, best = self.options.limit, math.inf
            for traversal in ["greedy", "bfs"]:
                seconds, answers = measure.time_peer(min(limit, best + 1), peer, instance.path, traversal)
                if answers:
                    self.expect(instance, peer, answers)
                best = min(best, seconds)
            return best
        aspmc = [sys.executable, "-c", ASPMC, "-m", "problog", "-c", instance.path]
        run = measure.run(aspmc if peer == "aspmc" else measure.problog(instance.path, peer), self.options.limit)
        answers = measure.read_probabilities(run.output)
        if run.finished and answers:
            # aspmc ignores evidence.
            self.expect(instance, peer, answers, *["--no-evidence"] * (peer == "aspmc"))
        return run.seconds if answers else math.inf

    def climb(self, peer: str, family: list[Instance]) -> None:
        """Runs a peer on ever harder instances, until it has failed too often in a row."""
        failures = 0
        for instance in family:
            if failures < self.options.give_up:
                instance.peers[peer] = self.peer(peer, instance)
                failures = 0 if math.isfinite(instance.peers[peer]) else failures + 1
                print(instance.path.stem, peer, figure(instance.peers[peer]), file=sys.stderr)

    def run(self, paths: list[Path]) -> list[Instance]:
        instances = sorted(map(self.ours, paths), key=lambda it: (it.family, it.query.seconds))
        families = [[it for it in instances if it.family == name] for name in {it.family: 0 for it in instances}]
        climbs = [(peer, family) for family in families for peer in PEERS if peer in self.options.peers]
        with ThreadPoolExecutor(self.options.jobs) as pool:
            list(pool.map(lambda climb: self.climb(*climb), climbs))
        # Graphillion's threads spin while they wait, so beside another process it is up to 100 times slower.
        for family in families if "graphillion" in self.options.peers else []:
            if "::link(" in family[0].path.read_text():
                self.climb("graphillion", family)
        return instances


def row(it: Instance, peers: list[str]) -> list[str]:
    seconds = it.query.seconds
    best = min(it.peers.values(), default=math.inf)
    return [
        it.path.stem,
        figure(seconds),
        figure(it.query.megabytes),
        *(figure(it.peers[peer]) if peer in it.peers else "" for peer in peers),
        figure(best / seconds) if math.isfinite(best) else "",
        f"{it.scrambled.seconds / seconds:.1f}",
        f"{it.compilation.seconds / seconds:.1f}",
        figure(it.compilation.json()["edges"] if it.compilation.finished else math.inf),
    ]


def report(instances: list[Instance], peers: list[str], plot: Path) -> None:
    header = [
        "Instance",
        "`query`",
        "Peak MB",
        *map(NAMES.__getitem__, peers),
        "Speed-up",
        "Scrambled",
        "`compile`",
        "Edges",
    ]
    print(measure.table(header, (row(it, peers) for it in instances)))
    if ratios := [it.best_peer / it.query.seconds for it in instances if 1 < it.best_peer < math.inf]:
        mean, least = figure(statistics.geometric_mean(ratios)), figure(min(ratios))
        print(f"Where the best of ProbLog and aspmc takes over 1 s ({len(ratios)} instances), the speed-up is {mean}")
        print(f"in the geometric mean, and {least} at the least.")
    losses = [it.path.stem for it in instances if min(it.peers.values(), default=math.inf) < it.query.seconds]
    print(f"A peer is faster on: {', '.join(losses) or 'none'}.")
    times = {"stablec": [it.query.seconds for it in instances]}
    times |= {NAMES[peer]: [it.peers.get(peer, math.inf) for it in instances] for peer in peers if peer in PEERS}
    measure.plot(plot, {name: list(enumerate(sorted(it), 1)) for name, it in times.items()}, "instances solved")


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", nargs="*", type=Path, help="ground ProbLog programs, one clause a line")
    parser.add_argument("--quick", action="store_true", help="only the smallest generated instance of each family")
    parser.add_argument(
        "--peers", type=lambda text: text.replace(",", " ").split(), default=list(NAMES), help=f"of {','.join(NAMES)}"
    )
    parser.add_argument("--limit", type=float, default=30, help="seconds for each run")
    parser.add_argument("--give-up", type=int, default=2, help="failures in a row that end a peer's run in a family")
    parser.add_argument("--jobs", type=int, default=1, help="how many ProbLog and aspmc processes run at once")
    parser.add_argument("--plot", type=Path, default=Path("cactus.svg"))
    options = parser.parse_args(arguments)
    measure.require_peers("problog", "pysdd", "aspmc", "graphillion", "matplotlib")
    with tempfile.TemporaryDirectory() as folder:
        scratch, paths = Path(folder), list(options.programs)
        for family, shapes in {} if paths else GENERATED.items():
            for first, second in shapes[: 1 if options.quick else None]:
                paths.append(scratch / f"{family}-{first}-{second}.pl")
                paths[-1].write_text(generate(family, first, second))
        report(Comparison(options, scratch).run(paths), options.peers, options.plot)
    return 0
