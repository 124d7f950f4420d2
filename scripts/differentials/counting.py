"""Compare stablec with clingo on random answer set programs, and with Ganak on random CNFs.

    scripts/differential.py counting target/release/stablec --cases 2000

Each case is made from its seed alone, and a case that differs is printed. Exits 1 if one does.
"""

import argparse
import json
import math
import os
import random
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import Any

import clingo
import pyganak

AnswerSets = Counter[frozenset[str]]


class Difference(Exception):
    """stablec and the peer disagree."""


def stablec(binary: str, text: str, *words: str, files: Sequence[str] = ("-",)) -> Any:
    # The clingo that it grounds with is to be the one that it is compared with.
    environment = {**os.environ, "PATH": str(Path(sys.executable).parent)}
    command = [binary, *words, *files, "--json"]
    done = subprocess.run(command, input=text, env=environment, capture_output=True, text=True, timeout=60, check=False)
    if done.returncode:
        raise Difference(f"{' '.join(words)}: status {done.returncode}: {done.stderr}\n{text}")
    return json.loads(done.stdout)


def expect(what: str, got: object, wanted: object, text: str) -> None:
    if got != wanted:
        raise Difference(f"{what}: {got}, expected {wanted}\n{text}")


def random_program(rng: random.Random, ground_rules_only: bool) -> str:
    """A program in gringo's language, or in the part of it that stablec reads by itself."""
    atoms = [f"p({number})" for number in range(rng.randint(2, 8))]

    def some(most: int, least: int = 1) -> list[str]:
        return rng.sample(atoms, rng.randint(least, min(most, len(atoms))))

    def literal(atom: str) -> str:
        return rng.choices(["", "not ", "not not "], [12, 5, 1])[0] + atom

    def aggregate() -> str:
        if rng.random() < 0.5:
            bounds = rng.choice([f"{rng.randint(1, 3)} {{{{ {{}} }}}}", "{{ {} }} 2", "1 {{ {} }} 1"])
            return bounds.format("; ".join(map(literal, some(6))))
        terms = (f"{rng.choice([-3, -1, 1, 1, 2, 3, 4, 6])},{at} : {literal(atom)}" for at, atom in enumerate(some(6)))
        return f"#sum {{ {'; '.join(terms)} }} {rng.choice(['>=', '>=', '<', '=', '!='])} {rng.randint(1, 9)}"

    def body(least: int) -> str:
        parts = [literal(atom) for atom in some(3, least)]
        if not ground_rules_only and rng.random() < 0.35:
            parts[1:] = [aggregate()]
        return " :- " + ", ".join(parts) if parts else ""

    statements: list[tuple[int, Callable[[], str]]] = [
        (10, lambda: f"{rng.choice(atoms)}{body(rng.random() < 0.9)}."),
        (5, lambda: f"{{ {'; '.join(some(3))} }}{body(0)}."),
        (4, lambda: f"{' ; '.join(some(3, 2))}{body(0)}."),
        (2, lambda: f"{body(2)}."),
    ]
    if not ground_rules_only:
        statements += [
            (2, lambda: f"{rng.randint(0, 2)} {{ {'; '.join(some(5))} }} {rng.randint(1, 3)}{body(0)}."),
            (1, lambda: f"#show t({rng.randrange(2)}) : {', '.join(map(literal, some(2)))}."),
            (4, lambda: f"#edge ({rng.randrange(3)},{rng.randrange(3)}) : {', '.join(map(literal, some(2)))}."),
            (1, lambda: f"#minimize {{ 1 : {rng.choice(atoms)} }}."),
        ]
    weights, makers = zip(*statements, strict=True)
    lines = [f"{{ {'; '.join(some(3))} }}."] + [make() for make in rng.choices(makers, weights, k=rng.randint(1, 9))]
    if not ground_rules_only and rng.random() < 0.3:
        lines += [f"#external e. [{rng.choice(['true', 'false', 'free'])}]", f"{rng.choice(atoms)} :- e."]
    return "\n".join(lines) + "\n"


def random_aspif(rng: random.Random) -> str:
    """Statements in combinations that no grounder writes."""
    count = rng.choice([3, 5, 7, 9, 16])
    external = count + 1

    def atoms(most: int, least: int = 1) -> list[int]:
        return [rng.randint(1, count) for _ in range(rng.randint(least, most))]

    def literals(most: int, least: int = 1) -> list[int]:
        return [rng.choice([atom, atom, atom, -atom, -atom, external]) for atom in atoms(most, least)]

    def listed(items: list[int]) -> str:
        return " ".join(map(str, [len(items), *items]))

    def rule(choice: int, heads: list[int], least: int = 0) -> str:
        if rng.random() < 0.6:
            return f"1 {choice} {listed(heads)} 0 {listed(literals(3, least))}"
        # clingo errs on a weight body that holds an atom with both signs, or one of the rule's own choices.
        own = heads if choice or len(heads) > 1 else []
        drawn = literals(6)
        usable = [literal for literal in drawn if abs(literal) not in own and (literal > 0 or -literal not in drawn)]
        heaviest = rng.choice([1, 1, 5])
        terms = [f"{literal} {rng.randint(heaviest == 1, heaviest)}" for literal in usable]
        return f"1 {choice} {listed(heads)} 1 {rng.randint(least, 2 + heaviest)} {len(terms)} {' '.join(terms)}".strip()

    def output() -> str:
        name = f"t{rng.randrange(10)}"
        return f"4 2 {name} {listed(literals(2, 0))}"

    statements: list[tuple[int, Callable[[], str]]] = [
        (12, lambda: rule(0, atoms(1), 1)),
        (6, lambda: rule(1, atoms(3, 0))),
        (2, lambda: rule(0, atoms(3, 2))),
        (2, lambda: rule(0, [], 2)),
        (2, lambda: f"5 {external} {rng.randrange(4)}"),
        (1, lambda: f"6 {listed(literals(1))}"),
        (1, lambda: f"2 0 1 {rng.randint(1, count)} 2"),
        (1, lambda: f"7 0 {rng.randint(1, count)} 1 0 0"),
        (2, lambda: f"8 {rng.randrange(3)} {rng.randrange(3)} {listed(literals(2))}"),
        (2, output),
    ]
    weights, makers = zip(*statements, strict=True)
    lines = [f"1 1 {listed(atoms(4))} 0 0"] + [make() for make in rng.choices(makers, weights, k=rng.randint(1, 12))]
    if count == 16:
        lines.append(rule(0, rng.sample(range(1, 17), 14)))
    lines += [f"4 2 a{atom:x} 1 {atom}" for atom in range(1, min(count, 15) + 1) if rng.random() < 0.7]
    return "\n".join(["asp 1 0 0", *lines, "0", ""])


def in_version_2(aspif: str) -> str:
    """The same program in aspif 2, where an output statement names an atom or shows a numbered term."""
    lines = ["asp 2 0 0"]
    for number, line in enumerate(aspif.splitlines()[1:]):
        match line.split():
            case ["4", length, name, "1", atom] if int(atom) > 0:
                lines.append(f"4 0 {atom} {length} {name}")
            case ["4", length, name, *condition]:
                lines += [f"4 1 {number} {length} {name}", f"4 2 {number} {' '.join(condition)}"]
            case _:
                lines.append(line)
    return "\n".join(lines) + "\n"


def control() -> clingo.Control:
    return clingo.Control(["0", "--opt-mode=ignore"], logger=lambda _code, _message: None)


def answer_sets(text: str, folder: Path, only: list[str] | None = None) -> AnswerSets:
    solver = control()
    if text.startswith("asp "):
        (path := folder / "oracle.aspif").write_text(text)
        solver.load_aspif([str(path)])
    else:
        solver.add(text)
        solver.ground([("base", [])])
    with solver.solve(yield_=True) as models:
        shown = (frozenset(map(str, model.symbols(shown=True))) for model in models)
        return Counter(atoms if only is None else atoms.intersection(only) for atoms in shown)


def groundings(text: str, folder: Path) -> Iterator[str]:
    """The program in aspif and in smodels, from pip's clingo and from any installed gringo."""
    for kind in (clingo.BackendType.Aspif, clingo.BackendType.Smodels):
        grounder = control()
        grounder.register_backend(kind, str(folder / "ground"), replace=True)
        grounder.add(text)
        grounder.ground([("base", [])])
        grounder.solve()
        del grounder
        yield (folder / "ground").read_text()
    for output in ("intermediate", "smodels") if shutil.which("gringo") else ():
        command = ["gringo", f"--output={output}"]
        yield subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout


def compare_answer_sets(binary: str, text: str, wanted: AnswerSets, rng: random.Random) -> None:
    strategy = ("--strategy", rng.choice(["auto", "auto", "copy"]))
    models = stablec(binary, text, "enumerate", *strategy)["models"]
    expect("answer sets", Counter(map(frozenset, models)), wanted, text)
    total = sum(wanted.values())
    question = rng.choice(["count", "project", "query"])
    if question == "project":
        expect("projected count", int(stablec(binary, text, "count", "--project")["count"]), len(wanted), text)
    elif question == "query" and total:
        for atom, share in stablec(binary, text, "query", "--exact", *strategy)["probabilities"].items():
            holding = sum(count for atoms, count in wanted.items() if atom in atoms)
            expect(f"share of {atom}", Fraction(share), Fraction(holding, total), text)
    else:
        expect("count", int(stablec(binary, text, "count", *strategy)["count"]), total, text)


def check_ground_text(binary: str, rng: random.Random, folder: Path) -> None:
    text = random_program(rng, ground_rules_only=True)
    compare_answer_sets(binary, text, answer_sets(text, folder), rng)


def check_grounded(binary: str, rng: random.Random, folder: Path) -> None:
    text = random_program(rng, ground_rules_only=False)
    wanted = answer_sets(text, folder)
    for ground in groundings(text, folder):
        compare_answer_sets(binary, ground, wanted, rng)


def check_aspif(binary: str, rng: random.Random, folder: Path) -> None:
    text = random_aspif(rng)
    compare_answer_sets(binary, rng.choice([text, in_version_2(text)]), answer_sets(text, folder), rng)
    named = [line.split() for line in text.splitlines() if line.startswith("4 2 a") and rng.random() < 0.5]
    projected = text.removesuffix("0\n") + " ".join(["3", str(len(named)), *(words[4] for words in named)]) + "\n0\n"
    wanted = len(answer_sets(text, folder, [words[2] for words in named]))
    expect("count on #project", int(stablec(binary, projected, "count", "--project")["count"]), wanted, projected)


# clingo's own main function, which `python -m clingo` replaces by one that knows no incmode.
CLINGO = "import clingo, clingo.script, sys; clingo.script.enable_python(); A = type('A', (clingo.Application,), {}); "
CLINGO += "clingo.clingo_main(A(), sys.argv[1:])"


def check_files(binary: str, rng: random.Random, folder: Path) -> None:
    """A program spread over folders of files that include each other, with parts, scripts and incmode."""
    root = Path(tempfile.mkdtemp(dir=folder))
    paths = [root / side / name for side in ("east", "west") for name in ("main.lp", "data.lp")]
    statements = random_program(rng, ground_rules_only=False).splitlines()
    statements += rng.choices(
        ['#include "data.lp".', '#include "../west/main.lp".', '#include "../east/data.lp".'], k=3
    )
    statements += [
        '% #include "absent.lp".\n',
        "%* 0.5::a. #script *%",
        'said("#include <incmode>. -:1:1: error: x") :- no.',
    ]
    if rng.random() < 0.5:
        statements += ["#program step(t). { on(t) } :- p(0). lit(t) :- on(t), not p(1). #program base."]
        statements += [f"#program check(t). :- query(t), #count {{ T : on(T) }} < {rng.randint(0, 2)}. #program base."]
        statements += rng.choice([["#program idle."], ["#include <incmode>. #const imax = 4."]])
    if rng.random() < 0.3:
        script = (
            "#script (python)\nimport clingo\nprint('*** ERROR')\ndef two(): return clingo.Number([2][::1][0])\n#end."
        )
        statements += [script + " { box(1..@two()) }."]
    texts = dict.fromkeys(paths, "")
    for statement in statements:
        texts[rng.choice(paths)] += statement + rng.choice(["\n", "\n", " "])
    for path, text in texts.items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
    files = [str(path) for path in rng.sample(paths, rng.randint(1, 3))]
    command = [sys.executable, "-c", CLINGO, "0", "--quiet", "--opt-mode=ignore", *files]
    report = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False).stdout
    wanted = next(line.split(":")[1].strip() for line in report.splitlines() if line.startswith("Models"))
    listing = "\n".join(f"% {path}{', given' * (str(path) in files)}\n{text}" for path, text in texts.items())
    expect("count", stablec(binary, listing, "count", files=files)["count"], wanted, listing)


def in_dialect(
    rng: random.Random, count: int, shown: list[int] | None, weights: dict[int, str]
) -> tuple[str, list[str], list[str]]:
    """The word after `p`, the lines that give the projection and the weights, and the options to count with."""
    listed = " ".join(map(str, [*(shown or []), 0]))
    variables = range(1, count + 1)
    dialect = rng.choice(["2020", "2021", "Cachet", "miniC2D"])
    if dialect == "2020":
        lines = [f"w {literal} {weight} 0" for literal, weight in weights.items()] + [f"vp {listed}"] * bool(shown)
        return f"{'w' * bool(weights)}{'p' * bool(shown)}cnf", lines, []
    if dialect == "2021":
        lines = [f"c p weight {literal} {weight} 0" for literal, weight in weights.items()]
        return (
            "cnf",
            [f"c t {'p' * bool(shown)}{'w' * bool(weights)}mc", *lines, *[f"c p show {listed}"] * bool(shown)],
            [],
        )
    if dialect == "Cachet":
        # Its weights are probabilities, so they are drawn anew.
        for variable in [literal for literal in weights if literal > 0]:
            probability = Fraction(rng.randint(0, 8), 8)
            weights[variable], weights[-variable] = str(float(probability)), str(1 - probability)
        lines = [f"w {variable} {weights.get(variable, -1)}" for variable in variables]
    else:
        lines = [
            "c weights " + " ".join(weights.get(sign * variable, "1") for variable in variables for sign in (1, -1))
        ]
    return "cnf", lines * bool(weights) + [f"c ind {listed}"] * bool(shown), ["--project"]


def check_cnf(binary: str, rng: random.Random, _folder: Path) -> None:
    count = rng.randint(2, 28)
    variables = range(1, count + 1)
    lengths = rng.choices([1, 2, 3, 4, 7], [1, 10, 30, 10, 2], k=rng.randint(1, 3 * count))
    clauses = [[rng.choice(variables) * rng.choice([1, -1]) for _ in range(length)] for length in lengths]
    shown = rng.sample(variables, rng.randint(1, count)) if rng.random() < 0.5 else None
    weighted = [variable for variable in shown or variables if rng.random() < 0.7] if rng.random() < 0.6 else []
    spellings = ["0.25", "0.7", "1/8", "3/2", "5e-2", "1.5E1", "1", "0", "-0.5"]
    weights = {sign * variable: rng.choice(spellings) for variable in weighted for sign in (1, -1)}

    header, notes, options = in_dialect(rng, count, shown, weights)
    multiplier = rng.choice([1, 1, 12, 2**70])
    lines = [f"p {header} {count} {len(clauses)}", *notes, *[f"c MUST MULTIPLY BY {multiplier} 0"] * (multiplier > 1)]
    text = "\n".join(lines + [" ".join(map(str, [*clause, 0])) for clause in clauses]) + "\n"

    def ganak(counter: Any) -> Any:
        counter.new_vars(count)
        counter.add_clauses(clauses)
        counter.set_sampling_set(sorted(shown or variables))
        return counter

    def weigh(convert: Callable[[float], float]) -> float:
        counter = ganak(pyganak.WeightedCounter())
        for literal, weight in weights.items():
            counter.set_lit_weight(literal, convert(float(Fraction(weight))))
        return float(counter.count())

    got = stablec(binary, text, "count", *["--exact"] * rng.randint(0, 1), *options)
    expect("count", int(got["count"]), multiplier * ganak(pyganak.Counter()).count(), text)
    if weights:
        ours, theirs = Fraction(got["weighted_count"]) / multiplier, weigh(float)
        # Negative weights cancel, so rounding errors scale with the total of the absolute weights.
        if not math.isclose(ours, theirs, abs_tol=1e-9 * weigh(abs)):
            expect("weighted count", float(ours), theirs, text)


def structured_clauses(rng: random.Random, count: int) -> list[list[int]]:
    """Gates, parities, choices of one and plain clauses over near variables, numbered at random."""
    order, reach, clauses = rng.sample(range(1, count + 1), count), rng.choice([5, 9, 14]), []
    kinds = rng.choices(["and", "ite", "parity", "one", "plain", "none"], [rng.random() for _ in range(6)], k=count)
    for at in range(4, count):
        inputs = rng.sample(order[max(at - reach, 0) : at], 3)
        output, first, second, third = (variable * rng.choice([1, -1]) for variable in [order[at], *inputs])
        if kinds[at] == "and":
            clauses += [[-output, first], [-output, second], [output, -first, -second]]
        elif kinds[at] == "ite":
            clauses += [
                [sign * output, -sign * value, test]
                for value, test in [(second, -first), (third, first)]
                for sign in (1, -1)
            ]
        elif kinds[at] == "parity":
            clauses += [
                [a * b * c * output, a * first, b * second, c * third] for a, b, c in product((1, -1), repeat=3)
            ]
        elif kinds[at] == "one":
            clauses += [[output, first, second], [-output, -first], [-output, -second], [-first, -second]]
        elif kinds[at] == "plain":
            clauses += [[output, first, second], [-output, second, third], [-first, -third, output]]
    return clauses


def check_reductions(binary: str, rng: random.Random, _folder: Path) -> None:
    """A named engine gets the formula after all reductions, which an easy one would otherwise not reach."""
    count = rng.randint(12, 70)
    clauses, variables = structured_clauses(rng, count), list(range(1, count + 1))
    shown = sorted(rng.sample(variables, rng.randint(1, count))) if rng.random() < 0.5 else variables
    share, pairs = rng.choice([0, 0.1, 1]), [(0.5, 0.5), (0.3, 0.7), (2.0, 1.0), (3.0, 3.0)]
    weighted = [variable for variable in shown if rng.random() < share]
    weights = {sign * variable: weight for variable in weighted for sign, weight in zip((1, -1), rng.choice(pairs))}
    lines = [f"p cnf {count} {len(clauses)}", f"c p show {' '.join(map(str, shown))} 0"]
    lines += [f"c p weight {literal} {weight} 0" for literal, weight in weights.items()]
    text = "\n".join(lines + [" ".join(map(str, [*clause, 0])) for clause in clauses]) + "\n"

    plain, weighing = pyganak.Counter(), pyganak.WeightedCounter()
    for counter in plain, weighing:
        counter.new_vars(count)
        counter.add_clauses(clauses)
        counter.set_sampling_set(shown)
    for literal, weight in weights.items():
        weighing.set_lit_weight(literal, weight)
    models = plain.count()
    total = float(weighing.count()) if weights else 0
    for engine in [None, "components", "small", *["enumerate"] * (models < 100_000)]:
        got = stablec(binary, text, "count", *(["--engine", engine] if engine else []))
        expect(f"count by {engine}", int(got["count"]), models, text)
        if weights and not math.isclose(float(got["weighted_count"]), total, rel_tol=1e-9):
            expect(f"weighted count by {engine}", got["weighted_count"], total, text)


CHECKS = {
    "text": check_ground_text,
    "grounded": check_grounded,
    "aspif": check_aspif,
    "files": check_files,
    "cnf": check_cnf,
    "reductions": check_reductions,
}


def run(binary: str, kind: str, seeds: range) -> Counter[str]:
    """How many cases agree, and how many differ."""
    tally: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for seed in seeds:
            try:
                CHECKS[kind](binary, random.Random(seed), Path(folder))
                tally["agree"] += 1
            except Difference as difference:
                tally["differ"] += 1
                print(f"{kind}, seed {seed}: {difference}", flush=True)
    return tally


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary")
    parser.add_argument("--cases", type=int, default=1000, help="of each kind")
    parser.add_argument("--seed", type=int, default=0, help="of the first case")
    parser.add_argument("--kinds", nargs="+", choices=CHECKS, default=list(CHECKS))
    options = parser.parse_args(arguments)
    tallies = {
        kind: run(options.binary, kind, range(options.seed, options.seed + options.cases)) for kind in options.kinds
    }
    print("| Kind | Agree | Differ |\n|---|--:|--:|")
    for kind, tally in tallies.items():
        print(f"| {kind} | {tally['agree']} | {tally['differ']} |")
    return int(any(tally["differ"] for tally in tallies.values()))
