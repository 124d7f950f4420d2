"""The grounder against ProbLog itself."""

import sys
from pathlib import Path

import pytest
from problog.program import PrologFile, PrologString

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT / "scripts"))

from differentials.probabilities import agree, ask_problog, ask_stablec, compare, generate, run_stablec


@pytest.mark.parametrize("seed", range(40))
def test_generated_program(seed):
    assert compare(generate(seed)) in ("agreed", "both refused"), generate(seed)


@pytest.mark.parametrize("path", sorted((ROOT / "fixtures/language").glob("*.pl")), ids=lambda path: path.stem)
def test_recorded_answers_are_problogs_and_ours(path):
    rows = (line.split("\t") for line in path.with_suffix(".tsv").read_text(encoding="utf-8").splitlines())
    recorded = {atom: float(probability) for atom, probability in rows}
    assert agree(ask_problog(PrologFile(str(path)), seconds=30), recorded)
    assert agree(ask_stablec(path=str(path)), recorded)


@pytest.mark.parametrize(
    ("program", "answers"),
    [
        # An atom that is only another's negation, asked about, observed and negated again.
        ("0.3::a. b :- \\+a. c :- \\+b. query(b). query(c). query(\\+c).", {"b": 0.7, "c": 0.3, "\\+c": 0.7}),
        ("0.3::a. 0.5::x. b :- \\+a. c :- a; x. evidence(b). query(c).", {"c": 0.5}),
        ("0.3::a. 0.5::x. b :- \\+a. c :- a; x. evidence(\\+b). query(c).", {"c": 1.0}),
        # Several nameless atoms, beside atoms of the program that look like generated ones.
        (
            r"""0.2::aux_3. 0.4::aux_4. 0.5::choice(1,0,q).
            0.5::q :- \+(aux_3, aux_4), \+(aux_4, choice(1,0,q)). query(q).""",
            {"q": 0.5 * (0.6 + 0.4 * 0.8 * 0.5)},
        ),
        ("0.5::a :- true. 0.4::\\+a :- b. 0.5::b. t. f :- fail. query(a). query(t). query(f).", {"a": 0.4, "t": 1.0}),
    ],
)
def test_ground_program_keeps_negations_and_names_apart(program, answers):
    ground = run_stablec("ground", "-", "--from", "problog", text=program)
    assert agree(ask_stablec(ground), answers), ground
    assert agree(ask_problog(PrologString(ground)), answers), ground
