"""What splitting a compilation costs in total work, and saves in peak memory. Prints a Markdown table.

Each job is `stablec compile` on one thread, writing its smooth circuit; one runs at a time. The parts are then
queried together, and the answer is compared with that of the single job.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import families
import measure

INSTANCES = [("graphrel", 45, 0.1), ("grid", 9, 9)]
QUICK = [("graphrel", 25, 0.1), ("grid", 6, 6)]
JOB_COUNTS = [1, 4, 16]
LIMIT = 60


def finished(*command: str | Path) -> measure.Run:
    result = measure.run(command, LIMIT)
    if not result.finished:
        sys.exit(f"failed, or took over {LIMIT} s: {' '.join(map(str, command))}")
    return result


def rows(stablec: Path, name: str, program: str) -> Iterator[list[str]]:
    unsplit = None
    for count in JOB_COUNTS:
        with tempfile.TemporaryDirectory() as folder:
            model = Path(folder, "model.pl")
            model.write_text(program)
            split = finished(stablec, "split", model, "--jobs", str(count), "-o", folder)
            parts = {job: job.with_suffix(".nnf") for job in sorted(Path(folder).glob("*.job"))}
            runs = [finished(stablec, "compile", job, "-o", parts[job], "--threads", "1", "--json") for job in parts]
            query = finished(stablec, "query", *parts.values(), "--json")
        answer = query.json()["probabilities"]
        unsplit = unsplit or answer
        if not measure.agree(answer, unsplit):
            sys.exit(f"{name} in {count} jobs gives {answer}, but whole {unsplit}")
        figures = [
            split.seconds + sum(run.seconds for run in runs),
            max(run.seconds for run in runs),
            max(run.megabytes for run in runs),
            sum(run.json()["edges"] for run in runs),
            query.megabytes,
        ]
        yield [name, str(len(parts)), *map(measure.figure, figures)]


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small instances")
    instances = QUICK if parser.parse_args(arguments).quick else INSTANCES
    stablec = measure.stablec()
    header = ["Program", "Jobs", "Total, s", "Longest job, s", "Largest job, MB", "Edges in all", "Query of all, MB"]
    programs = {"-".join(map(str, instance)): families.generate(*instance) for instance in instances}
    print(measure.table(header, [row for name, text in programs.items() for row in rows(stablec, name, text)]))
    return 0
