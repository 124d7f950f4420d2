"""The semantics for several stable models, `map` and `decide`."""

import pickle
from fractions import Fraction

import pytest
import stablec
from support import FIXTURES

WEEKEND, PICNIC = FIXTURES / "cli/weekend.pl", FIXTURES / "cli/picnic.pl"


def test_smproblog_shares_a_world_and_reports_those_without_a_model():
    circuit = stablec.compile(WEEKEND, text="0.1::storm. :- storm, sunny.", semantics="smproblog")
    answer = pickle.loads(pickle.dumps(circuit)).query(exact=True, weights={"cold": 0})
    assert answer == {"hike": Fraction(27, 100), "swim": Fraction(27, 100)}
    assert answer.inconsistent == Fraction(3, 50)
    assert circuit.batch(weights={"cold": [0, 1]})["hike"] == pytest.approx([0.27, 0.54])
    assert stablec.compile(text="0.5::a. query(a).").query().inconsistent is None


def test_credal_bounds_follow_new_probabilities():
    circuit = pickle.loads(pickle.dumps(stablec.compile(WEEKEND, semantics="credal")))
    assert circuit.bounds("hike", exact=True, weights={"cold": "1/3"}) == {"hike": (Fraction(1, 5), Fraction(3, 5))}
    with pytest.raises(stablec.QuestionError, match="lower and upper"):
        circuit.query()
    with pytest.raises(stablec.ImpossibleError, match="a world with a=true"):
        stablec.compile(text="0.5::a. :- a. query(a).", semantics="credal").bounds()


def test_map_sums_out_what_is_not_asked():
    circuit = stablec.compile(text="0.4::a; 0.3::b; 0.3::c. query(a). query(b). query(c).")
    assert circuit.mpe().values["a"]
    assert circuit.map("a", exact=True) == stablec.Assignment({"a": False}, Fraction(3, 5))


def test_decide_takes_new_probabilities():
    assert stablec.decide(PICNIC, exact=True) == stablec.Decision({"tent": True, "band": True}, Fraction(30), None)
    assert stablec.decide(PICNIC, weights={"rain": 0.1}).decisions == {"tent": False, "band": True}
    with pytest.raises(stablec.InputError, match="use `decide`"):
        stablec.compile(PICNIC)
