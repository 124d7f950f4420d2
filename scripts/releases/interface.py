"""The public interface as lines of text. A later version may add lines, but must keep those of a release."""

import contextlib
import importlib
import inspect
import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import stablec as package
from command import MODELS, answer, stablec, works

QUESTIONS = [
    "compile commute.pl -o out.nnf",
    "query commute.pl",
    "query commute.pl --exact",
    "query commute.pl --batch rows.csv",
    "query commute.pl --batch impossible.csv",
    "count commute.pl -q jam",
    "mpe commute.pl",
    "sample commute.pl -n 1",
    "enumerate commute.pl",
    "gradients commute.pl",
    "stats out.nnf",
    "check out.nnf --against commute.pl",
    "convert out.nnf --to d4 -o out.d4",
    "draw out.nnf -o out.svg",
    "ground commute.pl",
    "split commute.pl --jobs 1 -o jobs",
]
BY_ATOM = {"probabilities", "counts", "world", "gradients"}
"""The JSON objects whose keys are a model's atoms."""
DSHARP = "-smoothNNF -disableAllLits -priority 1 -t 60 -q -cs 1 -noPP -noCA -noCC -noNCB -noIBCP -noDynDecomp"
FOREIGN_TYPES = {"BigRational", "BigUint"}
"""Those that are re-exported from other projects, which answer for their members."""
PYTHON_MODULES = ["stablec", "stablec.dask", "stablec.problog"]
PYTHON_KEYWORDS: dict[str, Any] = {
    "queries": "jam",
    "all": True,
    "evidence": {"rain": True},
    "no_evidence": True,
    "weights": {"rain": 0.5},
    "keep": "all",
    "vary": "rain",
    "fix_evidence": True,
    "project": False,
    "format": "problog",
    "semantics": "stable",
    "constants": [],
    "ground_limit": 10**6,
    "strategy": "auto",
    "threads": 1,
    "seed": 1,
    "timeout": 60,
    "memory": 1 << 32,
}
"""A value for each keyword of `compile`, whose signature does not name them."""


def describe(docs: Path) -> list[str]:
    """The interface of the command, the installed package, and the crates whose rustdoc pages are in `docs`."""
    return sorted({*flags(), *json_keys(), *python_names(), *rust_names(docs)})


def missing(recorded: list[str], docs: Path) -> Iterator[str]:
    """The lines of a release that no longer hold."""
    present = {*json_keys(), *python_names(), *rust_names(docs)}
    aliases = tuple(line.removesuffix("alias") for line in present if line.endswith(" alias"))
    for line in recorded:
        kind, _, rest = line.partition(" ")
        # A flag is tried, since one that the help no longer shows may still work. Rustdoc lists no members for an
        # alias or a re-export; for those we rely on building the released code.
        if not (works(f"{rest} --help") if kind == "flag" else line in present or line.startswith(aliases)):
            yield line


def flags() -> Iterator[str]:
    """For each verb, flag and listed value, the start of a command line that has it."""
    for verb in re.findall(r"^  ([a-z]+) ", stablec("-h").partition("Commands:")[2].split("\n\n")[0], re.MULTILINE):
        if verb in ("help", "dsharp"):
            continue
        yield f"flag {verb}"
        options = re.findall(r"^ +(?:(-\w),? )?(--[\w-]+)? ?(<\S+>)?(.*)", stablec(f"{verb} -h"), re.MULTILINE)
        for short, long, value, text in options:
            listed = re.search(r"possible values: (.*?)]", text)
            for flag in {short, long} - {"", "-h", "--help"}:
                samples = listed[1].split(", ") if listed else ["1", "1G", "a=1"] if value else [""]
                lines = [f"{verb} {flag} {sample}".strip() for sample in samples]
                lines = [line for line in lines if works(f"{line} --help")]
                assert lines, f"no sample value suits {verb} {flag}"
                yield from (f"flag {line}" for line in (lines if listed else lines[:1]))


def json_keys() -> Iterator[str]:
    """The path and the type of each value that the verbs print."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(MODELS, scratch, dirs_exist_ok=True))
        # The stand-in for Dsharp reads its own flags, so they are tried here, where it may write.
        stablec(f"dsharp -Fnnf dsharp.nnf -Fgraph dsharp.dot -FrA dsharp.txt {DSHARP} either.cnf", folder)
        for question in QUESTIONS:
            pending: list[tuple[str, Any]] = [("", answer(question, folder))]
            while pending:
                path, value = pending.pop()
                if isinstance(value, dict):
                    by_atom = path.rpartition(".")[2] in BY_ATOM
                    pending += [(f"{path}.{'*' if by_atom else key}", member) for key, member in value.items()]
                elif isinstance(value, list):
                    pending += [(f"{path}[]", member) for member in value]
                else:
                    yield f"json {question}: {path} {'number' if type(value) in (int, float) else type(value).__name__}"


def python_names() -> Iterator[str]:
    """Each public name, with the bases and members of a class and the parameters of a function."""
    for keyword, sample in PYTHON_KEYWORDS.items():
        with contextlib.suppress(TypeError):
            package.compile(MODELS / "commute.pl", **{keyword: sample})
            yield f"python stablec.compile takes {keyword}"
    for module in map(importlib.import_module, PYTHON_MODULES):
        own = [name for name, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__]
        for name in getattr(module, "__all__", own):
            if name.startswith("_"):
                continue
            path, value = f"python {module.__name__}.{name}", getattr(module, name)
            yield from python_signature(path, value)
            for base in value.__mro__ if inspect.isclass(value) else ():
                yield f"{path} is {base.__name__}"
                if base.__module__.startswith("stablec"):
                    for member in {*vars(base), *inspect.get_annotations(base)}:
                        if not member.startswith("_"):
                            yield from python_signature(f"{path}.{member}", vars(base).get(member))


def python_signature(path: str, value: object) -> Iterator[str]:
    yield path
    if not inspect.isfunction(value):
        return
    required = []
    for position, parameter in enumerate(inspect.signature(value).parameters.values()):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield f"{path} takes {parameter.kind.description}"
            continue
        yield f"{path} takes {parameter.name}"
        if parameter.kind != parameter.KEYWORD_ONLY:
            yield f"{path} takes {parameter.name} at {position}"
        if parameter.default is parameter.empty:
            required.append(parameter.name)
    yield f"{path} needs ({', '.join(required)})"


def rust_names(docs: Path) -> Iterator[str]:
    """Each public item, with its methods, fields and variants, and the traits that it implements."""
    for index in docs.glob("stablec*/**/index.html"):
        module, listing = "::".join(index.parent.relative_to(docs).parts), index.read_text()
        for name in re.findall(r'id="reexport\.(\w+)"', listing):
            yield from (f"rust {module}::{name}", f"rust {module}::{name} alias")
        # Going by the index passes over the pages that an earlier run left behind.
        for page, kind, name in set(re.findall(r'<dt><a class="\w+" href="((\w+)\.(\w+)\.html)"', listing)):
            path = f"rust {module}::{name}"
            yield from [path, f"{path} alias"] if kind == "type" else [path]
            if name in FOREIGN_TYPES:
                continue
            text = (index.parent / page).read_text().partition('id="blanket-implementations"')[0]
            own = re.split(r'id="(?:deref-methods|trait-impl|synthetic-impl|foreign-impls|implementors)', text)[0]
            members = re.findall(r'id="(?:(?:ty)?method|structfield|variant|associated\w+)\.(\w+)"', own)
            yield from (f"{path} has {member}" for member in members)
            traits = set(re.findall(r'id="impl-([A-Z]\w*)[^"]*-for-', text)) if kind != "trait" else set()
            promised = [trait for trait in traits if not re.search("Freeze|Unpin|Unwind|Structural", trait)]
            yield from (f"{path} is {trait}" for trait in promised)
