#!/usr/bin/env python3
"""Fails if today's code breaks a release that .ci/releases lists. docs/development.md explains the checks."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import interface
import stored
from command import RECORDS, ROOT, TARGET, Broken


@dataclass(frozen=True)
class Release:
    commit: str
    skipped_tests: list[str]

    @property
    def record(self) -> Path:
        return RECORDS / self.commit

    def unpack(self, purpose: str) -> Path:
        """A fresh copy of its files. The place stays the same, so that cargo can reuse its work."""
        folder = TARGET / "releases" / f"{self.commit}-{purpose}"
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        archive = subprocess.check_output(["git", "archive", self.commit], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        return folder


def releases() -> list[Release]:
    lines = (line.partition("#")[0].split() for line in (ROOT / ".ci/releases").read_text().splitlines())
    return [Release(words[0], words[1:]) for words in lines if words]


def run(folder: Path, *words: str | Path, target: Path = TARGET) -> None:
    environment = os.environ | {"CARGO_TARGET_DIR": str(target)}
    if subprocess.run(words, cwd=folder, env=environment, check=False).returncode:
        raise Broken(f"`{' '.join(map(str, words))}` fails in {folder}")


def check_names(release: Release) -> Iterator[str]:
    run(ROOT, "cargo", "doc", "--quiet", "--locked", "--no-deps")
    recorded = (release.record / "interface.txt").read_text().splitlines()
    return (f"lost: {line}" for line in interface.missing(recorded, TARGET / "doc"))


def check_files(release: Release) -> Iterator[str]:
    return stored.faults(release.record)


def check_rust(release: Release) -> list[str]:
    """Type-checks each released package, with its tests and examples, as a user of today's crates."""
    folder = release.unpack("rust")
    shutil.copy(ROOT / "Cargo.lock", folder)
    manifests = [folder / "Cargo.toml", *folder.glob("*/*/Cargo.toml")]
    for manifest in manifests:
        today, text = ROOT / manifest.parent.relative_to(folder), manifest.read_text()
        text = text.replace('{ path = "', f'{{ path = "{today.as_posix()}/')
        text = re.sub(r'(\{ path = "[^"]*"), version = "[^"]*"', r"\1", text)
        # Under another name, a package's tests and examples find today's crate where they name their own.
        if name := re.search(r'\[package]\nname = "(.*)"', text):
            text = text.replace(name[0], f'[package]\nname = "released-{name[1]}"')
            if "cdylib" not in text:
                text += f'\n[dependencies.{name[1]}]\npath = "{today.as_posix()}"\n'
        manifest.write_text(text)
    run(folder, "cargo", "check", "--quiet", "--workspace", "--lib", "--bins", "--examples", "--test", "*")
    return []


def check_python(release: Release) -> list[str]:
    """Runs the released tests on the installed package."""
    wanted = " and ".join(f"not {test}" for test in release.skipped_tests)
    run(release.unpack("python") / "tools/python", sys.executable, "-m", "pytest", "-q", "tests", "-k", wanted)
    return []


CHECKS: dict[str, Callable[[Release], Iterable[str]]] = {
    "names": check_names,
    "files": check_files,
    "rust": check_rust,
    "python": check_python,
}
NEED_HISTORY = {"rust", "python"}


def has_history() -> bool:
    asked = ["git", "rev-parse", "--is-shallow-repository"]
    return (ROOT / ".git").exists() and subprocess.check_output(asked, cwd=ROOT, text=True).strip() == "false"


def check(release: Release, names: Iterable[str]) -> bool:
    faults: list[str] = []
    for name in names:
        if name in NEED_HISTORY and not has_history():
            print(f"{release.commit}: the check `{name}` is NOT run, since this copy lacks the git history")
            continue
        try:
            faults.extend(f"{name}: {fault}" for fault in CHECKS[name](release))
        except Broken as error:
            faults.append(f"{name}: {error}")
    for fault in faults:
        print(f"{release.commit} is broken: {fault}")
    return not faults


def record(release: Release) -> None:
    """Builds the release apart from today's code, and has that build describe itself and store its files."""
    folder = release.unpack("record")
    target = folder / "target"
    run(folder, "cargo", "build", "--locked", "-p", "stablec-cli", target=target)
    run(folder, "cargo", "doc", "--locked", "--no-deps", target=target)
    with tempfile.TemporaryDirectory() as scratch:
        run(folder / "tools/python", "maturin", "build", "--locked", "--profile", "dev", "-o", scratch, target=target)
        shutil.unpack_archive(next(Path(scratch).glob("*.whl")), scratch, "zip")
        environment = os.environ | {"PYTHONPATH": scratch, "STABLEC": str(target / "debug/stablec")}
        words = [sys.executable, __file__, "--describe", str(target / "doc"), str(release.record)]
        subprocess.run(words, env=environment, check=True)
    shutil.rmtree(folder)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=CHECKS, action="append", help="run this check instead of all")
    parser.add_argument("--record", action="store_true", help="write the record of each release that has none")
    parser.add_argument("--describe", nargs=2, type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.describe:
        docs, folder = arguments.describe
        lines = [line for line in interface.describe(docs) if not line.endswith(" alias")]
        stored.write(folder)
        (folder / "interface.txt").write_text("\n".join(lines) + "\n")
        return 0
    for release in releases():
        if not (release.record / "interface.txt").exists():
            if not arguments.record:
                parser.error(f"{release.commit} has no record in {RECORDS}; --record writes it")
            record(release)
    kept = [check(release, arguments.only or CHECKS) for release in releases()]
    return 0 if all(kept) else 1


if __name__ == "__main__":
    sys.exit(main())
