"""Queries with roots of their own, on a program whose queries no single root can hold."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import stablec
import stablec.problog
from problog import get_evaluatable
from problog.evaluator import SemiringProbability
from problog.logic import Term
from problog.program import PrologString
from support import GARDEN, PAIRS

term = Term.from_string


@pytest.fixture(scope="module")
def pairs():
    return stablec.compile(text=PAIRS, separate=True, vary=["up(1)", "up(2)", "both(3,4)"], timeout=30)


def test_one_question():
    answer = stablec.query(text=PAIRS, evidence={"both(1,2)": False}, weights={"up(28)": "1/5"}, exact=True, timeout=30)
    assert len(answer) == 378 and answer.evidence_probability == Fraction(3, 4)
    assert [answer[f"both({a},{b})"] for a, b in [(1, 2), (1, 3), (3, 28)]] == [0, Fraction(1, 6), Fraction(1, 10)]
    assert list(stablec.query(text=PAIRS, timeout=30).values()) == pytest.approx([0.25] * 378)
    assert stablec.query(GARDEN, queries="rain") == pytest.approx({"rain": 141 / 281})


def test_new_weights_and_evidence(pairs):
    assert set(pairs.query(exact=True).values()) == {Fraction(1, 4)} and pairs.count() == 2**28
    answer = pairs.query("both(1,3)", r"\+both(1,2)", weights={"up(1)": 0.1}, evidence={"both(3,4)": False}, exact=True)
    assert answer == {"both(1,3)": Fraction(1, 30), r"\+both(1,2)": Fraction(19, 20)}


def test_batches(pairs):
    batch = pairs.batch(weights={"up(1)": [0.1, 0.2, 0.3]}, evidence={"up(2)": [True, False, None]})
    assert batch["both(1,2)"] == pytest.approx([0.1, 0, 0.15]) and batch["both(5,6)"] == pytest.approx([0.25] * 3)
    assert 10**batch.log10_evidence_probability == pytest.approx([0.5, 0.5, 1])


def test_gradients(pairs):
    gradient = pairs.gradient("both(1,2)", weights={"up(1)": 0.1})
    assert [gradient.value, gradient["up(1)"], gradient["up(2)"]] == pytest.approx([0.05, 0.5, 0.1])
    assert len(gradient.atoms) == 28 and np.abs(gradient.derivatives).sum() == pytest.approx(0.6)


def test_pickles_and_files(pairs, tmp_path):
    pairs.save(tmp_path / "pairs.nnf")
    for twin in pickle.loads(pickle.dumps(pairs)), stablec.load(tmp_path / "pairs.nnf"):
        assert twin.query(weights={"up(1)": 0.1}, exact=True) == pairs.query(weights={"up(1)": 0.1}, exact=True)


def test_what_needs_the_joint_distribution_is_refused(pairs):
    for ask in pairs.mpe, pairs.models, lambda: pairs.sample(1):
        with pytest.raises(stablec.QuestionError, match="several roots"):
            ask()
    for ask in pairs.query, pairs.batch:
        with pytest.raises(stablec.QuestionError, match="a root of its own"):
            ask(evidence={"both(1,2)": True})


def test_the_plug_in():
    formula = get_evaluatable("stablec").create_from(PrologString(PAIRS), stablec={"timeout": 30})
    for twin in formula, pickle.loads(pickle.dumps(formula)):
        assert list(twin.evaluate().values()) == pytest.approx([0.25] * 378)
    # Evidence on a query that had a root of its own compiles again.
    evaluator = formula.get_evaluator()
    nodes = dict(formula.queries())
    evaluator.set_evidence(nodes[term("both(1,2)")], False)
    assert evaluator.evaluate(nodes[term("both(1,3)")]) == pytest.approx(1 / 6)
    assert evaluator.evaluate(-nodes[term("both(5,6)")]) == pytest.approx(3 / 4)
    assert evaluator.evaluate_evidence() == pytest.approx(3 / 4)


def test_another_semiring_gets_one_root():
    class Probability(SemiringProbability):
        pass

    formula = get_evaluatable("stablec").create_from(PrologString(PAIRS.replace("28", "15")))
    assert not formula._compilation.has_one_root
    evaluator = formula.get_evaluator(Probability())
    assert evaluator.evaluate(dict(formula.queries())[term("both(1,2)")]) == pytest.approx(0.25)
