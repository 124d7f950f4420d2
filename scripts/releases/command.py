"""The command under test, and the models that it is given."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve()
RECORDS = ROOT / "fixtures/releases"
MODELS = RECORDS / "models"


class Broken(Exception):
    """Something that worked in a release no longer does."""


def stablec(line: str, folder: Path = MODELS) -> str:
    """The output of a command line, whose words are split at blanks."""
    binary = Path(os.environ.get("STABLEC", TARGET / "release/stablec")).resolve()
    run = subprocess.run([binary, *line.split()], cwd=folder, capture_output=True, text=True, timeout=60, check=False)
    if run.returncode:
        raise Broken(f"`stablec {line}` ends with status {run.returncode}: {run.stderr.strip()}")
    return run.stdout


def answer(line: str, folder: Path = MODELS) -> Any:
    return json.loads(stablec(f"{line} --json", folder))


def works(line: str) -> bool:
    try:
        stablec(line)
    except Broken:
        return False
    return True
