"""The files that a release stores, and their right answers, which are worked out from the models."""

import math
import pickle
import shutil
import tempfile
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import stablec as package
from command import MODELS, Broken, answer, stablec
from problog.program import PrologFile
from stablec.problog import StablecFormula

WRITTEN = [
    "compile commute.pl -o {}/commute.nnf",
    "compile commute.pl --fix-evidence -o {}/fixed.nnf",
    "convert {0}/commute.nnf --to d4 -o {0}/commute.d4",
    "compile almost.pl --semantics stable -o {}/almost.nnf",
    "compile lamps.lp -o {}/lamps.nnf",
    "compile lamps.lp --project -o {}/projected.nnf",
    "compile either.cnf -o {}/either.nnf",
    "split commute.pl --jobs 2 -o {}/jobs",
]
COMMUTE = {"probabilities": {"strike": "5/9", "jam": "1"}, "log10_evidence_probability": math.log10(0.36)}
ANSWERS: dict[str, dict[str, Any]] = {
    "query commute.nnf": COMMUTE,
    "query commute.d4": COMMUTE,
    "query fixed.nnf": COMMUTE,
    "query commute.nnf -w go(car)=0.25 -q strike": {"probabilities": {"strike": "5/7"}},
    "query commute.nnf --no-evidence -q jam": {"probabilities": {"jam": "9/25"}},
    "count commute.nnf --no-evidence": {"count": "12", "weighted_count": "1"},
    "query almost.nnf": {"log10_evidence_probability": math.log10(0.25)},
    "count lamps.nnf -q left": {"count": "7", "counts": {"left": "4"}},
    "count projected.nnf": {"count": "3"},
    "count either.nnf": {"count": "3", "weighted_count": "5/8"},
}


def write(folder: Path) -> None:
    """Stores one file of each kind, by the command and the package under test."""
    with tempfile.TemporaryDirectory() as scratch:
        # The lines are split at blanks, which a folder's name may have.
        models = Path(shutil.copytree(MODELS, scratch, dirs_exist_ok=True))
        (models / "out").mkdir()
        for line in WRITTEN:
            stablec(line.format("out"), models)
        shutil.copytree(models / "out", folder, dirs_exist_ok=True)
    compile_jobs(folder, "part")
    circuit = package.compile(MODELS / "commute.pl")
    objects = {
        "circuit": circuit,
        "jobs": package.split(MODELS / "commute.pl", jobs=2),
        "answer": circuit.query(exact=True),
        "world": circuit.mpe(exact=True),
        "formula": StablecFormula.create_from(PrologFile(str(MODELS / "commute.pl"))),
    }
    for name, value in objects.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=4))


def compile_jobs(folder: Path, stem: str) -> None:
    for number, job in enumerate(sorted(folder.glob("jobs/*"))):
        stablec(f"compile jobs/{job.name} -o {stem}-{number}.nnf", folder)


def faults(record: Path) -> Iterator[str]:
    """What is wrong with the answers to a release's files."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(record, scratch, dirs_exist_ok=True))
        try:
            compile_jobs(folder, "again")
            stablec("merge part-0.nnf part-1.nnf -o merged.nnf", folder)
        except Broken as error:
            yield str(error)
        splits = ["part-0.nnf part-1.nnf", "again-0.nnf again-1.nnf", "merged.nnf"]
        for line, expected in (ANSWERS | {f"query {files}": COMMUTE for files in splits}).items():
            try:
                found = answer(f"{line} --exact", folder)
            except Broken as error:
                yield str(error)
                continue
            for key, value in expected.items():
                if not (math.isclose(found[key], value) if isinstance(value, float) else found[key] == value):
                    yield f"`stablec {line}` gives {found[key]} for {key}, not {value}"
    yield from pickle_faults(record)


def pickle_faults(record: Path) -> Iterator[str]:
    def load(name: str) -> Any:
        try:
            return pickle.loads((record / f"{name}.pickle").read_bytes())
        except Exception as error:
            raise Broken(f"{name}.pickle does not load: {error!r}") from error

    answers = {
        "circuit": load("circuit").query(exact=True),
        "jobs": package.merge(job.compile() for job in load("jobs")).query(exact=True),
        "answer": load("answer"),
    }
    for name, found in answers.items():
        if found != {"strike": Fraction(5, 9), "jam": 1} or found.evidence_probability != Fraction(9, 25):
            yield f"{name}.pickle gives {found}"
    # No strike, but rain and the car.
    if load("world").weight != Fraction(4, 25):
        yield f"world.pickle gives {load('world')}"
    shares = {str(atom): share for atom, share in load("formula").evaluate().items()}
    if not math.isclose(shares["strike"], 5 / 9):
        yield f"formula.pickle gives {shares}"
