"""What the benchmark scripts share: timed runs under limits, the peers' installation, and tables."""

import contextlib
import importlib.util
import json
import math
import os
import resource
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
MEMORY_LIMIT = 8 << 30

Command = Sequence[object]


@dataclass
class Run:
    """A run that failed or met a limit took infinitely long. The memory is no less than this script's own."""

    seconds: float = math.inf
    megabytes: float = 0
    output: str = ""
    has_failed: bool = False

    @property
    def finished(self) -> bool:
        return math.isfinite(self.seconds)

    def json(self) -> Any:
        return json.loads(self.output.splitlines()[-1])


def run(command: Command, limit: float, repeats: int = 1) -> Run:
    """The median of some runs of a whole process. One that takes over a second is not repeated."""
    runs = [run_once(command, limit)]
    if runs[0].seconds < 1:
        runs += [run_once(command, limit) for _ in range(repeats - 1)]
    return sorted(runs, key=lambda it: it.seconds)[len(runs) // 2]


def run_once(command: Command, limit: float) -> Run:
    # Peers leave files behind when they are killed.
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile("w+") as output:
        environment = os.environ | {"TMPDIR": scratch}
        start = time.perf_counter()
        process = subprocess.Popen(
            [str(word) for word in command],
            stdout=output,
            stderr=subprocess.DEVNULL,
            env=environment,
            start_new_session=True,
        )

        def kill() -> None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)

        with contextlib.suppress(ProcessLookupError):
            resource.prlimit(process.pid, resource.RLIMIT_DATA, (MEMORY_LIMIT, MEMORY_LIMIT))
        timer = threading.Timer(limit, kill)
        timer.start()
        try:
            _, process.returncode, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
        finally:
            timer.cancel()
            kill()
        output.seek(0)
        has_failed = process.returncode != 0 and seconds < limit
        return Run(math.inf if process.returncode else seconds, usage.ru_maxrss / 1024, output.read(), has_failed)


def stablec() -> Path:
    """The binary in $STABLEC, or else a fresh release build."""
    if "STABLEC" not in os.environ:
        subprocess.run(["cargo", "build", "--quiet", "--release", "-p", "stablec-cli"], cwd=ROOT, check=True)
    return Path(os.environ.get("STABLEC", ROOT / "target/release/stablec")).resolve()


def require_peers(*modules: str) -> None:
    """Unless these can be imported, installs the peers into .venv-peers and starts the script again there."""
    if all(importlib.util.find_spec(module) for module in modules):
        return
    venv = ROOT / ".venv-peers"
    if Path(sys.prefix) == venv:
        sys.exit(f"{venv} lacks one of {', '.join(modules)}")
    python = venv / "bin/python"
    subprocess.run([sys.executable, "-m", "venv", venv], check=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", "-r", ROOT / "scripts/peers.txt"], check=True)
    os.execv(python, [str(python), *sys.orig_argv[1:]])


def problog(program: Path, compiler: str) -> Command:
    return [sys.executable, "-m", "problog", "-k", compiler, "--nologspace", program]


def read_probabilities(output: str) -> dict[str, float]:
    """The lines `atom: probability` of ProbLog's or aspmc's output."""
    probabilities = {}
    for line in output.splitlines():
        atom, _, number = line.rpartition("] aspmc: ")[2].rpartition(":")
        with contextlib.suppress(ValueError):
            probabilities["".join(atom.split())] = float(number)
    return probabilities


def agree(ours: dict[str, float], theirs: dict[str, float]) -> bool:
    """To the seven digits that the peers print."""
    return all(math.isclose(p, theirs.get(atom, math.nan), rel_tol=1e-6, abs_tol=1e-12) for atom, p in ours.items())


def figure(value: float) -> str:
    """Three digits or the whole number; a dash for what was not reached."""
    if not math.isfinite(value):
        return "–"
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    rule = ["---", *["--:"] * (len(header) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows]) + "\n"


def plot(path: Path, lines: dict[str, list[tuple[float, float]]], x_label: str) -> None:
    """Seconds on a logarithmic axis. Points that were not reached leave a gap."""
    # Imported late: a child's peak memory counts what its parent held when it started.
    import matplotlib
    from matplotlib.figure import Figure

    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "stablec"})
    picture = Figure(figsize=(7.5, 4), layout="constrained")
    axes = picture.subplots()
    for label, points in lines.items():
        seconds = [y if math.isfinite(y) else math.nan for _, y in points]
        axes.plot([x for x, _ in points], seconds, marker=".", label=label)
    axes.set(xlabel=x_label, ylabel="seconds", yscale="log")
    axes.grid(alpha=0.3)
    picture.legend(loc="outside right upper")
    picture.savefig(path, metadata={"Date": None})


def time_peer(limit: float, *arguments: str | Path) -> tuple[float, Any]:
    """The seconds and the answer of a call by time_peer.py."""
    result = run([sys.executable, ROOT / "scripts/time_peer.py", *arguments], limit)
    if result.has_failed:
        print(f"warning: {' '.join(map(str, arguments))} failed before its time was up", file=sys.stderr)
    return (result.json()["seconds"], result.json()["answer"]) if result.finished else (math.inf, None)
