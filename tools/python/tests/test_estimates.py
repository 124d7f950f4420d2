"""Estimates of a program whose answer is known from theory, and is far out of the compiler's reach."""

import doctest
import os
import pickle
import signal
from fractions import Fraction

import pytest
import stablec
from support import CROSSING, GARDEN, ROOT


def width(estimate):
    low, high = estimate.interval["crossed"]
    assert estimate.lower["crossed"] <= low <= 0.5 <= high <= estimate.upper["crossed"]
    return high - low


def test_an_easy_question_is_answered_exactly():
    found, answer = stablec.estimate(GARDEN), stablec.query(GARDEN, exact=True)
    assert found.exact and str(found).endswith("% exact")
    assert found.probabilities == pytest.approx({atom: float(value) for atom, value in answer.items()})
    assert all(Fraction(found.lower[atom]) <= answer[atom] <= Fraction(found.upper[atom]) for atom in answer)
    assert pickle.loads(pickle.dumps(found)).upper == found.upper


def test_pooling_narrows_the_interval_and_refuses_what_does_not_belong():
    parts = [stablec.estimate(CROSSING, error=0.04, timeout=100, seed=seed) for seed in range(4)]
    pooled = stablec.pool(pickle.loads(pickle.dumps(part)) for part in parts)
    assert not pooled.exact and "about" in str(pooled)
    assert pooled.worlds == sum(part.worlds for part in parts)
    assert width(pooled) < min(map(width, parts)) <= 0.08
    assert pooled.lower["crossed"] >= max(part.lower["crossed"] for part in parts)
    with pytest.raises(stablec.QuestionError, match="seed 2"):
        stablec.pool([pooled, parts[2]])
    other = stablec.estimate(CROSSING, error=0.2, timeout=100, seed=9, weights={"link(at(5,5),at(5,6))": 0.6})
    with pytest.raises(stablec.QuestionError, match="same model"):
        stablec.pool([pooled, other])


def test_a_watcher_sees_the_intervals_and_ends_the_work():
    found = stablec.estimate(CROSSING, timeout=100, watch=lambda so_far: width(so_far) < 0.1)
    assert width(found) < 0.11
    with pytest.raises(ZeroDivisionError):
        stablec.estimate(CROSSING, timeout=100, watch=lambda _: 1 / 0)
    with pytest.warns(stablec.EstimateWarning, match="only bounds"):
        assert stablec.estimate(CROSSING, watch=lambda _: True).probabilities == {"crossed": None}


def test_ctrl_c_keeps_what_is_known():
    def interrupt(so_far):
        if so_far.worlds:
            os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(KeyboardInterrupt) as raised:
        stablec.estimate(CROSSING, timeout=100, watch=interrupt)
    assert width(raised.value.estimate) < 1


def test_a_limit_says_what_is_hard():
    with pytest.raises(stablec.MemoryLimitError, match=r"(?s)width is about \d+.*reach/1.*estimate"):
        stablec.query(CROSSING, memory=8 << 20)


def test_the_documented_example(monkeypatch):
    monkeypatch.chdir(CROSSING.parent)
    result = doctest.testfile(str(ROOT / "docs/estimates.md"), module_relative=False)
    assert result.attempted and not result.failed
