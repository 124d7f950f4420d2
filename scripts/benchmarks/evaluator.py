"""Time the loading and evaluation of circuits of about 1e4, 1e6 and 1e7 edges, beside ProbLog and ddnnife.

The circuits are those of network reliability on grids. All tools read the same file, and their answers are compared.
A peer that runs out of time is marked with ">": its ratio counts only the part that it finished.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from families import generate
from measure import ROOT, require_peers, run, table

# Edges wanted, and the rows of the grid. Its columns are chosen to fit.
SIZES = [(10**4, 3), (10**6, 6), (10**7, 7)]
OWN_LIMIT = 120

Answers = dict[str, list[dict[str, Any]]]


def run_json(*command: str | Path) -> Any:
    result = run(command, OWN_LIMIT)
    if not result.finished:
        sys.exit(f"failed: {' '.join(map(str, command))}")
    return result.json()


def compile_grid(stablec: Path, edges: int, rows: int, circuit: Path) -> None:
    """Beyond a few columns, each one adds the same number of edges."""
    model = circuit.with_suffix(".pl")

    def size(columns: int) -> int:
        model.write_text(generate("grid", rows, columns))
        return int(run_json(stablec, "compile", model, "-o", circuit, "--json")["edges"])

    first = size(2 * rows)
    slope = max((size(2 * rows + 4) - first) / 4, first / (2 * rows))
    size(max(rows, 2 * rows + round((edges - first) / slope)))


def ask_peer(peer: str, circuit: Path, limit: float) -> Answers:
    output = run([sys.executable, ROOT / "scripts/ask_peer.py", peer, circuit], limit).output
    answers: Answers = {"marginal": [], "count": [], "counts": [], "load": []}
    for line in output.split("\n")[:-1]:
        answer = json.loads(line)
        answers[answer["question"]].append(answer)
    return answers


def ratio(theirs: list[dict[str, Any]], complete: bool, ours: float) -> str:
    if not theirs:
        return "no answer in time"
    times = sum(answer["seconds"] for answer in theirs) / ours
    return f"{'' if complete else '> '}{times:,.{0 if times > 100 else 1}f}×"


def column(timer: Path, circuit: Path, limit: float) -> dict[str, str]:
    ours = run_json(timer, circuit)
    problog, ddnnife = (ask_peer(peer, circuit, limit) for peer in ["problog", "ddnnife"])
    marginals = [answer["answer"] for answer in problog["marginal"]]
    counts = [count for answer in ddnnife["counts"] for count in answer["answer"]]
    if not all(math.isclose(a, b, rel_tol=1e-9) for a, b in zip(marginals, ours["marginals"], strict=False)):
        sys.exit("ProbLog has other marginals")
    if counts != ours["counts"][: len(counts)] or any(it["answer"] != ours["count"] for it in ddnnife["count"]):
        sys.exit("ddnnife has other counts")

    seconds, variables = ours["seconds"], len(ours["counts"])
    per_edge = {name: f"{value * 1e9 / ours['edges']:.2f}" for name, value in seconds.items()}
    return {
        "Edges": f"{ours['edges']:,}",
        "Variables": f"{variables:,}",
        "Loading, MB/s": f"{ours['bytes'] / seconds['load'] / 1e6:.0f}",
        "Loading, ns per edge": per_edge["load"],
        "All marginals, ns per edge": per_edge["marginals"],
        "… faster than ProbLog": ratio(problog["marginal"], len(marginals) == variables, seconds["marginals"]),
        "… marginals that ProbLog finished": f"{len(marginals):,}",
        "Exact count, ns per edge": per_edge["count"],
        "… with loading, faster than ddnnife": ratio(ddnnife["count"], True, seconds["load"] + seconds["count"]),
        "Counts per variable, ns per edge": per_edge["counts"],
        "… faster than ddnnife": ratio(ddnnife["counts"], len(counts) == variables, seconds["counts"]),
        "Single question, ns per edge": per_edge["single"],
        "Batch, ns per edge and row": per_edge["batch_row"],
        "… faster than single questions": f"{seconds['single'] / seconds['batch_row']:.1f}×",
    }


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="only the smallest circuit")
    parser.add_argument("--limit", type=float, default=30, help="seconds for each peer on each circuit")
    parser.add_argument("--profile", default="release", help="the Cargo profile to build and time")
    options = parser.parse_args(arguments)
    require_peers("problog", "ddnnife")
    targets = ["--bin", "stablec", "--example", "time_evaluator"]
    subprocess.run(["cargo", "build", "--quiet", "--profile", options.profile, *targets], check=True, cwd=ROOT)
    built = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / options.profile

    columns = []
    with tempfile.TemporaryDirectory() as scratch:
        circuit = Path(scratch, "grid.nnf")
        for edges, rows in SIZES[:1] if options.quick else SIZES:
            compile_grid(built / "stablec", edges, rows, circuit)
            columns.append(column(built / "examples/time_evaluator", circuit, options.limit))
    header, *rows_of_figures = ([title, *(cells[title] for cells in columns)] for title in columns[0])
    print(table(header, rows_of_figures), end="")
    return 0
