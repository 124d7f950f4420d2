"""Runs the commands of the pages that teach by example, and compares what they print."""

import os
import re
import shlex
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
STABLEC = Path(os.environ.get("STABLEC", "target/release/stablec")).resolve()


def rounded(text):
    return re.sub(r"\d+\.\d+(?![\d.])", lambda number: f"{float(number[0]):.10f}", text)


@pytest.mark.parametrize(
    ("page", "least_steps"), [("tutorial.md", 9), ("learning.md", 4), ("semantics.md", 9), ("decisions.md", 4)]
)
def test_tutorial(page, least_steps, tmp_path):
    blocks = re.findall(r"```console\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    steps = re.split(r"^\$ ", "".join(blocks), flags=re.MULTILINE)[1:]
    assert len(steps) >= least_steps
    for step in steps:
        command, _, shown = step.partition("\n")
        program, *arguments = shlex.split(command)
        if program == "cat":
            (tmp_path / arguments[0]).write_text(shown)
            continue
        assert program == "stablec"
        done = subprocess.run([STABLEC, *arguments], cwd=tmp_path, capture_output=True, text=True, check=True)
        pattern = re.escape(rounded(shown)).replace(re.escape("..."), ".*")
        assert re.fullmatch(pattern, rounded(done.stdout + done.stderr)), f"{command}\n{done.stdout}{done.stderr}"
