"""`stablec.learn`: its ways to take examples, and its results beside ProbLog's."""

import doctest
import math
import pickle
import signal

import numpy as np
import pytest
import stablec
from problog import get_evaluatable
from problog.learning.lfi import read_examples, run_lfi
from problog.program import PrologFile, PrologString
from support import FIXTURES, ROOT

ALARM, NIGHTS = FIXTURES / "cli/alarm.pl", FIXTURES / "cli/nights.csv"
COINS = "t(_)::a. t(_)::b."


def test_every_form_of_examples(tmp_path):
    rows = [{"a": True, "b": None}, {"a": np.False_, "b": 1}, {"a": math.nan, "b": 0.0}, {r"\+a": True}]
    columns = {"a": np.array([1, 0, np.nan, 0]), "b": [None, True, False, None]}
    (table := tmp_path / "table.csv").write_text("a,b\n1.0,\n0.0,yes\n,no\n")
    for examples in rows, iter(rows), columns, [table, {"a": False}]:
        learnt = stablec.learn(text=COINS, examples=examples)
        assert learnt.parameters == pytest.approx({"a": 1 / 3, "b": 1 / 2})
        assert learnt.log_likelihood == learnt.history[-1] == pytest.approx(math.log(1 / 27))
    assert pickle.loads(pickle.dumps(learnt)) == learnt and learnt.program == "0.333333333333::a. 0.5::b."


def test_problog_learns_the_same_and_reads_the_result():
    evidence = FIXTURES / "cli/nights.ev"
    learnt = stablec.learn(ALARM, examples=evidence)
    examples = list(read_examples(evidence))
    likelihood, *_ = run_lfi(PrologFile(str(ALARM)), examples, knowledge=get_evaluatable("ddnnf"))
    assert learnt.log_likelihood == pytest.approx(likelihood, abs=1e-4) and learnt.log_likelihood >= likelihood - 1e-8
    for text in learnt.program, stablec.learn(text="t(_)::a. query(a).", examples=[{"a": False}], prior=1e-9).program:
        theirs = get_evaluatable("ddnnf").create_from(PrologString(text)).evaluate()
        assert stablec.query(text=text) == pytest.approx({str(atom): value for atom, value in theirs.items()})


def test_a_skipped_example_is_named():
    with pytest.warns(stablec.InputWarning, match="example 3 is impossible") as warnings:
        learnt = stablec.learn(text="t(_)::a. b :- a.", examples=[{"b": True}, {}, {"a": True, "b": False}])
    assert learnt.skipped_examples == [2] and learnt.parameters == {"a": 1} and warnings[0].filename == __file__


@pytest.mark.parametrize(
    ("examples", "options", "cause"),
    [
        ([{"a": 0.5}], {}, "example 1: a must be True, False or None"),
        ([{"a": "false"}], {}, "must be True, False or None"),
        ([[("a", True)]], {}, "example 1 must be a file, or a mapping"),
        ({"a": True}, {}, "put a single example in a list"),
        ({"a": [True], "b": []}, {}, "one length"),
        ([{"a": True}], {"prior": -1}, "the prior must be"),
        ([{"a": True}], {"tolerance": math.nan}, "the tolerance must be"),
        ("missing.csv", {}, "missing.csv"),
    ],
)
def test_refusals(examples, options, cause):
    with pytest.raises(stablec.Error, match=cause):
        stablec.learn(text=COINS, examples=examples, **options)


def test_it_can_be_stopped():
    with pytest.raises(stablec.TimeLimitError, match="while learning"):
        stablec.learn(ALARM, examples=NIGHTS, restarts=10**12, timeout=0.5)
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.1)
    with pytest.raises(KeyboardInterrupt):
        stablec.learn(ALARM, examples=NIGHTS, restarts=10**12, timeout=60)
    signal.signal(signal.SIGALRM, previous)


def test_a_network_is_refused_outside_torch():
    with pytest.raises(stablec.InputError, match="stablec.torch"):
        stablec.compile(text="nn(net,[X],Y,[0,1])::digit(X,Y). query(digit(a,0)).")


def test_the_documented_examples(monkeypatch):
    monkeypatch.chdir(ALARM.parent)
    result = doctest.testfile(str(ROOT / "docs/learning.md"), module_relative=False)
    assert result.attempted and not result.failed
