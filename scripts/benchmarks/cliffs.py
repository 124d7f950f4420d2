"""Hunt for ordinary programs that cost more than their parts, or not far less than under ProbLog.

Each seed gives a program with variables. It is run as it is, with all of its queries, beside another
program, with redundant guards, with its goals in another order, and with `--keep all`. Every fifth
seed also gives an answer set program that is counted with and without a projection. All times are
processor seconds of one thread, net of start-up. Exits 1 if anything is found.
"""

import argparse
import json
import math
import multiprocessing
import resource
import signal
import statistics
import subprocess
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from random import Random
from typing import Any

from measure import agree, require_peers, stablec

from ._programs import FAMILIES, answer_set_program, guarded, reordered

SLACK = 5
"""A change may cost this many times what its parts do, plus `NOISE`."""
NOISE = 0.25
PATIENCE = 20
"""How many times the usual limit a run may take that is to confirm a find."""
LEAD = 10
"""How many times faster than ProbLog we must be, wherever we need over `MEASURABLE` seconds."""
MEASURABLE = 0.02
COMPILERS = ["sdd", "ddnnf", "fsdd"]
"""The last is a peer for speed only, as some of its answers under evidence differ from those of the others."""


@dataclass
class Result:
    seconds: float
    answer: Any = None


def ask_problog(text: str, compiler: str, limit: float, pipe: Connection) -> None:
    from problog import get_evaluatable
    from problog.evaluator import SemiringProbability
    from problog.program import PrologString

    def seconds() -> float:
        return time.process_time() + resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime

    warnings.simplefilter("ignore")
    signal.setitimer(signal.ITIMER_PROF, limit)
    resource.setrlimit(resource.RLIMIT_CPU, (math.ceil(limit), math.ceil(limit) + 1))
    start, answer = seconds(), None
    try:
        found = get_evaluatable(compiler).create_from(PrologString(text)).evaluate(semiring=SemiringProbability())
        answer = {"".join(str(atom).split()): probability for atom, probability in found.items()}
    except Exception:  # noqa: BLE001  It refuses some of these programs, and crashes on others.
        answer = None
    pipe.send(Result(seconds() - start, answer))


class Hunter:
    def __init__(self, folder: Path, limit: float) -> None:
        self.binary, self.folder, self.limit = stablec(), folder, limit
        self.counts: Counter[str] = Counter()
        self.start_up = {"query": 0.0, "count": 0.0}
        for verb in self.start_up:
            self.start_up[verb] = min(self.ours("a.\n", verb).seconds for _ in range(3))

    def ours(self, text: str, verb: str = "query", *arguments: str, limit: float | None = None) -> Result:
        """A program that is refused has no answer, and one that meets the limit takes infinitely long."""
        language = "problog" if verb == "query" else "asp"
        command = [str(self.binary), verb, "-", "--from", language, "--json", "--threads", "1", *arguments]
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        command += ["--timeout", str(limit or self.limit)]
        done = subprocess.run(command, input=text, capture_output=True, text=True, check=False)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        seconds = max(after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime - self.start_up[verb], 0)
        if done.returncode:
            return Result(seconds if "evidence" in done.stderr else math.inf)
        return Result(seconds, json.loads(done.stdout)["probabilities" if verb == "query" else "count"])

    def against_problog(self, text: str, ours: Result) -> str | None:
        """ProbLog gets only the time in which it would break the promise, or enough to compare some answers."""
        is_measurable = ours.seconds > MEASURABLE
        limit = min(LEAD * ours.seconds, self.limit) if is_measurable else LEAD * MEASURABLE
        for compiler in COMPILERS if is_measurable else COMPILERS[:1]:
            receiver, sender = multiprocessing.Pipe(duplex=False)
            peer = multiprocessing.get_context("fork").Process(target=ask_problog, args=(text, compiler, limit, sender))
            peer.start()
            sender.close()
            try:
                theirs: Result = receiver.recv()
            except EOFError:
                continue
            finally:
                peer.join()
            if theirs.answer is None:
                continue
            if is_measurable and theirs.seconds < LEAD * ours.seconds:
                return f"{ours.seconds:.3f} s, and ProbLog's {compiler} takes {theirs.seconds:.3f} s"
            if compiler == "fsdd":
                continue
            self.counts["answers compared with ProbLog"] += 1
            if ours.answer is None or not agree(theirs.answer, dict.fromkeys(theirs.answer, 0.0) | ours.answer):
                return f"the answer differs from that of ProbLog's {compiler}"
        return None

    def against_parts(self, changed: Result, parts: float, answer: Any, limit: float | None = None) -> str | None:
        self.counts["changes"] += 1
        if changed.seconds > SLACK * parts + NOISE and SLACK * parts < (limit or self.limit):
            return f"{changed.seconds:.3f} s, and its parts take {parts:.3f} s"
        if answer is None or not math.isfinite(changed.seconds):
            return None
        is_same = answer == changed.answer if isinstance(answer, str) else agree(answer, changed.answer or {})
        return None if is_same else "the answer has changed"

    def cases(self, seed: int) -> Iterator[tuple[str, str, str | None]]:
        """For each case of a seed: its name, its text, and the promise that it breaks."""
        rng = Random(seed)
        program, other = (rng.choice(FAMILIES)(rng) for _ in range(2))
        text, family = program.text(), program.family
        plain = self.ours(text)
        self.counts["programs beyond the limit"] += math.isinf(plain.seconds)
        yield family, text, self.against_problog(text, plain)
        if math.isinf(plain.seconds):
            return
        for name, changed, arguments in [
            ("guarded", guarded(rng, program).text(), []),
            ("reordered", reordered(rng, program).text(), []),
            ("keep-all", text, ["--keep", "all"]),
        ]:
            result = self.ours(changed, "query", *arguments)
            yield f"{family}-{name}", changed, self.against_parts(result, plain.seconds, plain.answer)

        beside = other.text(prefix="other_")
        alone, union = self.ours(beside), self.ours(text + beside)
        both = plain.answer | alone.answer if plain.answer and alone.answer else None
        yield f"{family}-union", text + beside, self.against_parts(union, plain.seconds + alone.seconds, both)

        text = program.text(program.queries)
        some = [plain.seconds] + [self.ours(program.text([rng.choice(program.queries)])).seconds for _ in range(2)]
        together, one_by_one = self.ours(text), statistics.mean(some) * len(program.queries)
        fault = self.against_parts(together, one_by_one, plain.answer)
        if fault:
            # Queries can differ widely, so the estimate from three of them is replaced by the true sum.
            one_by_one = sum(self.ours(program.text([query])).seconds for query in program.queries)
            limit = min(2 * SLACK * one_by_one + self.limit, PATIENCE * self.limit)
            together = self.ours(text, limit=limit)
            fault = self.against_parts(together, one_by_one, plain.answer, limit)
        yield f"{family}-queries", text, fault or self.against_problog(text, together)

        if seed % 5 == 0:
            text, wider = answer_set_program(rng)
            plain, projected = self.ours(text, "count"), self.ours(wider, "count", "--project")
            yield "projected", wider, self.against_parts(projected, plain.seconds, plain.answer)

    def hunt(self, seed: int) -> None:
        for name, text, fault in self.cases(seed):
            if fault:
                self.counts["finds"] += 1
                path = self.folder / f"{seed}-{name}.{'lp' if name == 'projected' else 'pl'}"
                path.write_text(text)
                print(f"{path}: {fault}", flush=True)


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--count", type=int, default=500, help="the number of seeds")
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument("--timeout", type=float, default=5, help="seconds for each run")
    parser.add_argument("--finds", type=Path, help="the folder for the programs that are found")
    options = parser.parse_args(arguments)
    require_peers("problog", "pysdd", "clingo")
    import problog  # noqa: F401  Each forked peer then starts with it loaded.

    folder = options.finds or Path(tempfile.mkdtemp(prefix="cliffs-"))
    folder.mkdir(parents=True, exist_ok=True)
    hunter = Hunter(folder, options.timeout)
    for seed in range(options.seed, options.seed + options.count):
        hunter.hunt(seed)
    finds = hunter.counts.pop("finds", 0)
    print(f"{options.count} seeds, {finds} finds;", ", ".join(f"{n} {what}" for what, n in hunter.counts.items()))
    return 1 if finds else 0
