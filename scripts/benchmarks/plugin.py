"""How the time of a run through the ProbLog plug-in divides between ProbLog's grounder and stablec.

Needs the package, optimised: pip install 'tools/python[problog]'. Prints a Markdown table of seconds. Answers are
compared with those from stablec's own grounder, and with those of `problog -k ddnnf` where it finishes.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

import families
import measure
import stablec.problog
from problog import get_evaluatable
from problog.formula import LogicFormula
from problog.program import PrologFile

Result = TypeVar("Result")
GENERATED = [("graphrel", 20, 0.5), ("graphrel", 38, 0.1), ("grid", 6, 6)]


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def row(path: Path, limit: float) -> list[str]:
    ground, grounding = timed(partial(LogicFormula.create_from, PrologFile(str(path))))
    formula, compiling = timed(partial(get_evaluatable("stablec").create_from, ground))
    result, evaluating = timed(formula.evaluate)
    alone, without = timed(lambda: stablec.compile(path).query())
    baseline = measure.run(measure.problog(path, "ddnnf"), limit)

    answer = {str(atom).replace(" ", ""): probability for atom, probability in result.items()}
    others = [{atom.replace(" ", ""): probability for atom, probability in alone.items()}]
    others += [measure.read_probabilities(baseline.output)] if baseline.finished else []
    if not all(measure.agree(answer, other) for other in others):
        sys.exit(f"{path.name}: the answers differ: {answer}, {others}")
    share = grounding / (grounding + compiling + evaluating)
    seconds = map(measure.figure, [grounding, compiling, evaluating])
    return [path.stem, *seconds, f"{share:.0%}", measure.figure(without), measure.figure(baseline.seconds)]


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", nargs="*", type=Path, help="by default, three generated ones")
    parser.add_argument("--limit", type=float, default=10, help="seconds for each run of `problog -k ddnnf`")
    options = parser.parse_args(arguments)
    with tempfile.TemporaryDirectory() as folder:
        paths = list(options.programs)
        for family, first, second in [] if paths else GENERATED:
            paths.append(Path(folder, f"{family}-{first}-{second}.pl"))
            paths[-1].write_text(families.generate(family, first, second))
        rows = [row(path, options.limit) for path in paths]
    header = ["Program", "ProbLog grounds", "We compile", "We evaluate", "Grounder's share", "Without ProbLog"]
    print(measure.table([*header, f"`problog -k ddnnf`, up to {options.limit:g} s"], rows))
    return 0
