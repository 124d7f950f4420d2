"""Count instances of the Model Counting Competition beside Ganak and tididi-cnf, and draw a cactus plot.

    scripts/benchmark.py competition CORPUS/competition/*.cnf.gz --data competition.tsv --plot cactus.svg

The data file gets a row after each run, and runs that it has already are not repeated. So the script may be stopped
and started again, or given a few instances or counters at a time. It always reports on the whole file. The time of
stablec is that of the whole process; a peer's is that of one library call. Exits 1 if two counts differ.
"""

import argparse
import csv
import gzip
import json
import math
import sys
import tempfile
from dataclasses import asdict, dataclass, fields
from decimal import Decimal
from pathlib import Path

import measure

COUNTERS = {"stablec": "stablec", "ganak": "Ganak", "tididi": "tididi-cnf"}
# What Python may take to start a peer and to read its input.
START_UP = 3


@dataclass
class Row:
    """One run. `seconds` is infinite if it met the limit, and `log10` is not a number if no count is known."""

    instance: str
    counter: str
    limit: float
    seconds: float
    log10: float


def log10(text: str) -> float:
    numerator, _, denominator = text.partition("/")
    return float(abs(Decimal(numerator)).log10() - Decimal(denominator or 1).log10())


def load(path: Path) -> list[Row]:
    if not path.exists():
        return []
    _, *lines = csv.reader(path.read_text().splitlines(), delimiter="\t")
    return [Row(instance, counter, *map(float, numbers)) for instance, counter, *numbers in lines]


def save(path: Path, rows: list[Row]) -> None:
    ordered = sorted(rows, key=lambda row: (row.limit, row.instance, row.counter))
    lines = [[field.name for field in fields(Row)], *(map(str, asdict(row).values()) for row in ordered)]
    draft = path.with_suffix(".part")
    draft.write_text("".join("\t".join(line) + "\n" for line in lines))
    draft.replace(path)


def count(counter: str, path: Path, limit: float) -> tuple[float, float]:
    """The seconds, and the logarithm of the count: of the weighted one if there are weights."""
    if counter == "stablec":
        run = measure.run([measure.stablec(), "count", path, "--json"], limit)
        answer = run.json() if run.finished else {}
        seconds, text = run.seconds, answer.get("weighted_count", answer.get("count", ""))
    else:
        with tempfile.NamedTemporaryFile(suffix=".cnf") as plain:
            Path(plain.name).write_bytes(
                gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
            )
            seconds, text = measure.time_peer(limit + START_UP, f"{counter}_as_declared", plain.name)
    return (round(seconds, 3), round(log10(text), 8)) if seconds <= limit else (math.inf, math.nan)


def differences(rows: list[Row], references: dict[str, float]) -> list[str]:
    # The peers give a weighted count as a double, and so 0 for one that is too small for that.
    tiny = {row.instance for row in rows if -math.inf < row.log10 < sys.float_info.min_10_exp}
    counted = [row for row in rows if not math.isnan(row.log10)]
    counted = [row for row in counted if row.counter == "stablec" or row.log10 > -math.inf or row.instance not in tiny]
    known = {row.instance: row.log10 for row in counted} | references
    wrong = [row for row in counted if not math.isclose(row.log10, known[row.instance], abs_tol=1e-5)]
    return [f"{row.counter} has 10^{row.log10} on {row.instance}, not 10^{known[row.instance]}" for row in wrong]


def report(rows: list[Row], plot: Path | None) -> None:
    solved = {
        counter: {row.instance: row.seconds for row in rows if row.counter == counter and row.seconds < math.inf}
        for counter in COUNTERS
    }
    instances = sorted({row.instance for row in rows})
    tracks = sorted({instance.partition("-")[0] for instance in instances})
    either = solved["ganak"] | solved["tididi"]
    columns = [instances, *solved.values(), either]
    table = [[track, *(str(sum(name.startswith(track) for name in column)) for column in columns)] for track in tracks]
    table.append(["All", *(str(len(column)) for column in columns)])
    print(measure.table(["Track", "Instances", *COUNTERS.values(), "Either peer"], table))
    print("Solved by a peer only:", ", ".join(sorted(either.keys() - solved["stablec"].keys())) or "none")
    print("Solved by none:", ", ".join(name for name in instances if name not in either | solved["stablec"]) or "none")
    if plot:
        lines = {
            COUNTERS[counter]: [(float(rank), seconds) for rank, seconds in enumerate(sorted(own.values()), 1)]
            for counter, own in solved.items()
        }
        measure.plot(plot, lines, "instances solved")


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("inputs", nargs="*", type=Path, help=".cnf or .cnf.gz files, named TRACK-NUMBER")
    parser.add_argument("--data", type=Path, required=True, help="the table of runs, which is read and extended")
    parser.add_argument("--limit", type=float, default=10, help="seconds for each run")
    parser.add_argument("--counters", nargs="+", choices=COUNTERS, default=list(COUNTERS))
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take only each Nth input")
    parser.add_argument("--answers", type=Path, help="JSON that gives a `log10_count` for the path of an input")
    parser.add_argument("--plot", type=Path, help="where to write the cactus plot")
    options = parser.parse_args(arguments)
    modules = {"ganak": "pyganak", "tididi": "tididi_cnf"}
    needed = [modules[counter] for counter in options.counters if counter in modules and options.inputs]
    measure.require_peers(*needed, *["matplotlib"] * bool(options.plot))

    rows = load(options.data)
    for path in sorted(options.inputs)[:: options.every]:
        for counter in options.counters:
            run = (path.name.partition(".")[0], counter, options.limit)
            if not any((row.instance, row.counter, row.limit) == run for row in rows):
                rows.append(Row(*run, *count(counter, path, options.limit)))
                print(*run[:2], measure.figure(rows[-1].seconds), file=sys.stderr, flush=True)
                save(options.data, rows)
    report([row for row in rows if row.limit == options.limit], options.plot)
    answers = json.loads(options.answers.read_text()) if options.answers else {}
    references = {
        Path(name).name.partition(".")[0]: own["log10_count"] for name, own in answers.items() if "log10_count" in own
    }
    faults = differences(rows, references)
    print(*faults, sep="\n")
    return int(bool(faults))
