"""Runs the commands that the manual shows, compares what they print, and follows its links."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
STABLEC = Path(os.environ.get("STABLEC", "target/release/stablec")).resolve()
PAGES = sorted((ROOT / "docs").glob("*.md"))


def rounded(text):
    return re.sub(r"\d+\.\d+(?![\d.])", lambda number: f"{float(number[0]):.10f}", text)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.stem)
def test_tutorial(page, tmp_path):
    folder, commands = tmp_path / "work", tmp_path / "bin"
    has_fixtures = "`fixtures/cli`" in page.read_text()
    shutil.copytree(ROOT / "fixtures/cli", folder) if has_fixtures else folder.mkdir()
    commands.mkdir()
    (commands / "stablec").symlink_to(STABLEC)
    path = os.pathsep.join([str(commands), str(Path(sys.executable).parent), os.environ["PATH"]])

    steps = re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]
    assert steps
    for step in steps:
        command, _, shown = step.partition("\n")
        name = command.removeprefix("cat ")
        if name != command and not (has_fixtures and (ROOT / "fixtures/cli" / name).exists()):
            (folder / name).write_text(shown)
            continue
        done = subprocess.run(
            ["bash", "-c", f"exec 2>&1; {command}"],
            cwd=folder,
            env=os.environ | {"PATH": path},
            stdout=subprocess.PIPE,
            text=True,
            check=False,
        )
        pattern = re.escape(rounded(shown)).replace(re.escape("..."), ".*")
        assert re.fullmatch(pattern, rounded(done.stdout)), f"{command}\n{done.stdout}"
        assert (done.returncode != 0) == bool(re.search("^error:", shown, re.MULTILINE)), command


def test_the_documented_checksum():
    names = {}
    exec(blocks(ROOT / "docs/formats.md", "python")[0], names)  # noqa: S102
    circuit = ROOT / "fixtures/circuits/version-1.nnf"
    recorded = json.loads(circuit.with_suffix(".nnf.json").read_text())["checksum"]
    assert names["checksum"](circuit.read_text().split()) == recorded


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", re.sub(r"(?<!\[)`[^`\n]*`", "", prose(page))):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", prose(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], link
