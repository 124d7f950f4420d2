"""The plug-in and the stand-in for Dsharp, against ProbLog with the Dsharp that it ships."""

import json
import pickle
import random
import shutil
import subprocess
import sys

import nnf
import nnf.dsharp
import pytest
from problog import get_evaluatable
from problog.constraint import ClauseConstraint, TrueConstraint
from problog.ddnnf_formula import DDNNF
from problog.errors import ProbLogError
from problog.evaluator import Semiring, SemiringProbability, SemiringSymbolic
from problog.formula import LogicDAG, LogicFormula
from problog.logic import Term
from problog.program import PrologFile, PrologString
from problog.tasks.probability import execute
from stablec.problog import StablecFormula
from support import FIXTURES, ROOT

OWN = sorted([*FIXTURES.glob("plugin/*.pl"), *FIXTURES.glob("language/*.pl")])
RUMOUR, DICE = FIXTURES / "plugin/rumour.pl", FIXTURES / "plugin/dice.pl"
CORPUS = ROOT.parent / "shared/corpus"
SHARED = sorted(CORPUS.glob("problog-*/*.pl"))
term = Term.from_string


class Probability(SemiringProbability):
    """Being a subclass, it takes the way of a custom semiring."""


class Counting(Semiring):
    def one(self):
        return 1

    def zero(self):
        return 0

    def plus(self, a, b):
        return a + b

    def times(self, a, b):
        return a * b

    def value(self, a):
        return 1

    def negate(self, a):
        return 1

    def normalize(self, a, z):
        return a

    def is_nsp(self):
        return True


BOTH_WAYS = pytest.mark.parametrize("semiring", [SemiringProbability(), Probability()], ids=["ours", "nnf"])


def outcome(compiler, model, **question):
    """The answers by name, or the name of the error."""
    try:
        formula = get_evaluatable(compiler).create_from(model) if compiler else model
        return {str(name): value for name, value in formula.evaluate(**question).items()}
    except ProbLogError as error:
        return type(error).__name__


def assert_same(ours, theirs):
    assert ours == (theirs if isinstance(theirs, str) else pytest.approx(theirs, rel=1e-8, abs=1e-12))


@pytest.mark.parametrize("path", OWN, ids=lambda path: path.stem)
def test_our_fixtures_by_every_way(path, request):
    assert "problog" in shutil.which("dsharp")
    expected = outcome("ddnnf", PrologFile(str(path)), semiring=SemiringProbability())
    for semiring in None, Probability():
        assert_same(outcome("stablec", PrologFile(str(path)), semiring=semiring), expected)
    assert request.getfixturevalue("dsharp").samefile(shutil.which("dsharp"))
    assert_same(outcome("ddnnf", PrologFile(str(path)), semiring=SemiringProbability()), expected)


@pytest.mark.parametrize("path", SHARED, ids=lambda path: path.stem)
def test_problogs_own_tests_by_every_way(path, dsharp):
    answer = json.loads((CORPUS / "answers.json").read_text())[f"{path.parent.name}/{path.name}"]
    for compiler, semiring in ("stablec", None), ("stablec", Probability()), ("ddnnf", SemiringProbability()):
        ours = outcome(compiler, PrologFile(str(path)), semiring=semiring)
        assert_same(ours, answer.get("error") or answer["probabilities"])


def random_program(rng):
    """Cycles within each of two layers, and negation only of what lies below."""
    lines = [f"0.{rng.randrange(1, 10)}::f{i}." for i in range(3)]
    lines.append(rng.choice(["0.2::g0; 0.3::g1; 0.5::g2.", "0.2::g0; 0.3::g1; 0.1::g2."]))
    below = ["f0", "f1", "f2", "g0", "g1", "g2"]
    for layer in ["p0", "p1", "p2"], ["q0", "q1"]:
        for head in layer * 2:
            body = rng.sample(below + layer * 2 + [f"\\+{atom}" for atom in below], rng.randint(1, 2))
            heads = rng.choice([head, head, f"0.7::{head}", f"0.5::{head}; 0.5::{rng.choice(layer)}"])
            lines.append(f"{heads} :- {', '.join(body)}.")
        below += layer
    lines += [f"query({atom})." for atom in rng.sample(below, 4)]
    return "\n".join(lines + [f"evidence({atom}, {rng.choice(['true', 'false'])})." for atom in rng.sample(below, 1)])


@pytest.mark.parametrize("seed", range(60))
def test_random_programs(seed, tmp_path):
    text, path = random_program(random.Random(seed)), tmp_path / "random.pl"
    path.write_text(text)
    expected = outcome("ddnnf", PrologString(text))
    for semiring in None, Probability():
        assert_same(outcome("stablec", PrologString(text), semiring=semiring), expected)
    # The command line grounds this way.
    ours, theirs = (execute(str(path), compiler, propagate_evidence=True)[1] for compiler in ["stablec", "ddnnf"])
    assert ours == pytest.approx(theirs) if isinstance(theirs, dict) else type(ours) is type(theirs)


@BOTH_WAYS
@pytest.mark.parametrize(
    "question",
    [
        {"evidence": {}},
        {"evidence": {term("knows(bob)"): False}},
        {"evidence": {term("forgets(bob,ann)"): True}, "keep_evidence": True},
        {"evidence": {term("forgets(bob,ann)"): True, term("knows(bob)"): False}},
        {"weights": {term("starts(bob)"): 0.9, term("meets(bob,cy)"): 0}},
        {"weights": {term("unaware"): 0.25}, "evidence": {}},
    ],
)
def test_new_evidence_and_weights(semiring, question):
    expected = outcome("ddnnf", PrologFile(str(RUMOUR)), **question)
    assert_same(outcome("stablec", PrologFile(str(RUMOUR)), semiring=semiring, **question), expected)


@BOTH_WAYS
def test_new_weights_may_break_the_sum_of_a_disjunction(semiring):
    ours, theirs = (it.create_from(PrologFile(str(DICE))) for it in (StablecFormula, DDNNF))
    for first, third in (0.5, 0.2), (0.1, 0.1), (0.2, 0.5), (0.9, 0.9):
        question = {"weights": {term("die(1)"): first, term("die(3)"): third}, "semiring": semiring}
        assert_same(outcome(None, ours, **question), outcome(None, theirs, **question))


def test_one_compilation_serves_while_the_sums_hold(caplog):
    caplog.set_level("INFO", "problog")
    formula = StablecFormula.create_from(PrologFile(str(DICE)))
    for first, third, compilations in (0.5, 0.2, 1), (0.1, 0.1, 2), (0.2, 0.2, 2), (0.2, 0.5, 2):
        formula.evaluate(weights={term("die(1)"): first, term("die(3)"): third})
        assert caplog.text.count("stablec compilation") == compilations


@BOTH_WAYS
def test_the_evaluator_interface(semiring):
    results = []
    for compiler in StablecFormula, DDNNF:
        formula = pickle.loads(pickle.dumps(compiler.create_from(PrologFile(str(RUMOUR)))))
        evaluator, node = formula.get_evaluator(semiring), formula.get_node_by_name(term("unaware"))
        found = [formula.evaluate(node, semiring), evaluator.evaluate(-node), evaluator.evaluate_evidence()]
        evaluator.add_evidence(-formula.get_node_by_name(term("starts(bob)")))
        evaluator.propagate()
        evaluator.set_weight(formula.get_node_by_name(term("meets(bob,cy)")), 0.9, 0.1)
        results.append([*found, evaluator.evaluate(node)])
    assert_same(*results)


@BOTH_WAYS
def test_a_node_that_was_not_asked_about(semiring):
    formula = StablecFormula.create_from(PrologString("0.5::a. 0.4::b. 0.1::d. c :- a, b. e :- c. e :- d. query(e)."))
    (conjunction,) = (key for key, _, kind in formula if kind == "conj")
    assert formula.evaluate(conjunction, semiring) == pytest.approx(0.2)


@BOTH_WAYS
def test_constraints(semiring):
    text = "0.5::a. 0.4::b. 0.1::c. p :- a. p :- q. q :- b. q :- p. query(a). query(c). query(q)."
    ground = LogicFormula.create_from(PrologString(text))
    a, c, q = (ground.get_node_by_name(term(atom)) for atom in "acq")
    ground.add_constraint(TrueConstraint(q))
    ground.add_constraint(ClauseConstraint([-a, c]))
    total = 0.5 * 0.1 + 0.5 * 0.4
    assert_same(outcome("stablec", ground, semiring=semiring), {"a": 0.05 / total, "c": 0.07 / total, "q": 1})
    ground.add_constraint(TrueConstraint(-q))
    assert outcome("stablec", ground, semiring=semiring) == "InconsistentEvidenceError"


@pytest.mark.parametrize("path", [DICE, RUMOUR], ids=lambda path: path.stem)
@pytest.mark.parametrize("source", [LogicFormula, LogicDAG])
def test_a_semiring_that_counts(path, source):
    ground = source.create_from(PrologFile(str(path)))
    assert outcome("stablec", ground, semiring=Counting()) == outcome("ddnnf", ground, semiring=Counting())


def test_symbolic_labels():
    model = PrologString("x::a; y::b. z::c. d :- a. d :- c. query(d). query(b).")
    formula = outcome("stablec", model, semiring=SemiringSymbolic())
    assert eval(formula["d"], {"x": 0.2, "y": 0.3, "z": 0.5}) == pytest.approx(0.6)


def test_small_probabilities_are_not_zero():
    text = "1e-11::a. 0.5::b. c :- a, b. query(c)." + "".join(f" 0.01::e{i}. evidence(e{i})." for i in range(200))
    assert outcome("stablec", PrologString(text)) == {"c": pytest.approx(5e-12, abs=0)}


@pytest.mark.parametrize(
    ("heads", "left"),
    [("0.599999999999999::a; 0.4::b", 1e-15), ("1/3::a; 2/3::b", 0), ("0.7::a; 0.2::b; 0.1::c", 0)],
)
def test_the_rest_of_a_disjunction_is_exact(heads, left):
    model = PrologString(f"{heads}. c :- fail. none :- \\+a, \\+b, \\+c. query(none).")
    assert outcome("stablec", model) == {"none": pytest.approx(left, rel=1e-12, abs=0)}


def test_weights_that_almost_sum_to_one_stay_unnormalised():
    evaluator = StablecFormula.create_from(PrologString("0.5::a. query(a).")).get_evaluator(SemiringProbability())
    key = evaluator.formula.get_node_by_name(term("a"))
    evaluator.set_weight(key, 0.5, 0.5 - 5e-13)
    assert evaluator.evaluate(key) == pytest.approx(0.5, rel=1e-15, abs=0)


def test_the_import_leaves_the_default_and_options_get_through():
    assert not isinstance(get_evaluatable().create_from(PrologFile(str(DICE))), StablecFormula)
    with pytest.raises(ProbLogError, match="strategy must be"):
        StablecFormula.create_from(PrologFile(str(DICE)), stablec={"strategy": "fast"})


def run(module, *words):
    command = [sys.executable, "-m", module, *words]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)


def test_the_command_lines(request):
    expected = run("problog", "-k", "ddnnf", RUMOUR).stdout
    assert "unaware" in expected and run("stablec.problog", RUMOUR).stdout == expected
    assert "stablec compilation" in run("stablec.problog", "-v", RUMOUR).stdout
    assert run("stablec.problog", FIXTURES / "plugin/paradox.pl").returncode == 1
    link = request.getfixturevalue("dsharp")
    assert run("problog", "-k", "ddnnf", RUMOUR).stdout == expected
    # What ProbLog ran was the link: it fails once that leads to a program that fails.
    link.unlink()
    link.symlink_to(shutil.which("false"))
    assert "DSharpError" in run("problog", "-k", "ddnnf", RUMOUR).stdout


@pytest.mark.parametrize(
    ("words", "texts"),
    [
        (["dt"], ["?::go. 0.3::rain. wet :- go, rain. utility(go, 2). utility(wet, -5)."]),
        (["mpe", "--use-semiring"], ["0.3::a. 0.6::b. 0.2::d; 0.7::e. c :- a, e. c :- b, d. evidence(c)."]),
        (["map"], ["0.3::a. 0.6::b. c :- a. c :- b. evidence(c). query(a). query(b)."]),
        (["lfi", "-n", "9"], ["t(0.5)::a. 0.5::b. c :- a, b.", "evidence(c).\n---\nevidence(c,false).\n---\n" * 2]),
    ],
    ids=["dt", "mpe", "map", "lfi"],
)
def test_problogs_other_tasks(words, texts, tmp_path):
    paths = [tmp_path / f"{number}.pl" for number in range(len(texts))]
    for path, text in zip(paths, texts):
        path.write_text(text)
    ours, theirs = (run(module, *words, *paths) for module in ["stablec.problog", "problog"])
    assert ours.returncode == theirs.returncode == 0

    def tokens(output):
        words = output.translate(str.maketrans("[],", "   ")).split()
        return sorted(f"{float(word):.6g}" if word.lstrip("-")[:1].isdigit() else word for word in words)

    assert tokens(ours.stdout) == tokens(theirs.stdout)


@pytest.mark.parametrize("seed", range(12))
def test_python_nnf_compiles_with_the_link(dsharp, seed):
    rng, names = random.Random(seed), "abcdefg"
    clauses = [[nnf.Var(name, rng.random() < 0.5) for name in rng.sample(names, 2)] for _ in range(2 * seed + 1)]
    sentence = nnf.And(map(nnf.Or, clauses))
    expected = {frozenset(it.items()) for it in nnf.all_models(sentence.vars()) if sentence.satisfied_by(it)}
    for smooth in False, True:
        compiled = nnf.dsharp.compile(sentence, executable=str(dsharp), smooth=smooth, timeout=60)
        found = {frozenset(it.items()) for it in nnf.all_models(sentence.vars()) if compiled.satisfied_by(it)}
        assert found == expected
    assert compiled.model_count() == len(expected)
