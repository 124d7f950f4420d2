"""stablec.torch, against the circuit's own answers and numerical derivatives. `torch.sh` runs this."""

import copy
import doctest
import itertools
import math
import pickle
import re
import subprocess
import sys

import pytest
import stablec
from support import GARDEN, PAIRS, ROOT

torch = pytest.importorskip("torch")
import stablec.torch

ADDITION = """
nn(net,[X],Y,[0,1,2])::digit(X,Y).
sum(S) :- digit(b,B), digit(a,A), S is A+B.
query(sum(S)) :- between(0,5,S).
"""
RUMOUR = r"""
0.2::mood(glad); 0.3::mood(sad); 0.1::mood(wild).
0.5::wind(n); 0.25::wind(s); 0.25::wind(w).
0.4::knows(ann). 0.6::tells(ann,bob). 0.7::tells(bob,ann). 0.1::knows(bob) :- wind(n).
knows(B) :- knows(A), tells(A,B), \+mood(sad).
sings :- mood(glad), knows(ann).  sings :- wind(s), \+knows(bob).
query(knows(_)). query(\+sings). query(wind(s)).
"""
INPUTS = {"mood": ["mood(glad)", "mood(sad)"], "wind": ["wind(n)", "wind(s)", "wind(w)"], "tell": "tells(ann,bob)"}


def doubles(*shape):
    return torch.rand(*shape, dtype=torch.float64, generator=torch.Generator().manual_seed(sum(shape))) * 0.9 + 0.05


def simplex(*shape):
    cells = doubles(*shape)
    return cells / cells.sum(-1, keepdim=True)


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("evidence", [{}, {"sings": False}, {"tells(ann,bob)": True, "mood(sad)": False}])
@pytest.mark.parametrize("queries", [(), "knows(bob)"])
def test_values_and_gradients(log, evidence, queries):
    circuit = stablec.compile(text=RUMOUR, keep="mood(sad)")
    changes = {"evidence": evidence, "weights": {"mood(wild)": 0.05}}
    layer = stablec.torch.Layer(circuit, INPUTS, queries=queries, log=log, **changes)
    tensors = [(0.4 * doubles(11, 2)), simplex(11, 3), doubles(11)]
    for mood, wind, tell, row in zip(*tensors, layer(*tensors)):
        weights = dict(zip(INPUTS["mood"] + INPUTS["wind"], mood.tolist() + [f"{p:.14f}" for p in wind.tolist()]))
        weights["wind(w)"] = f"{1 - float(weights['wind(n)']) - float(weights['wind(s)']):.14f}"
        weights |= {"tells(ann,bob)": float(tell), "mood(wild)": 0.05}
        wanted = circuit.query(*layer.queries, evidence=evidence, weights=weights)
        assert (row.exp() if log else row).tolist() == pytest.approx([wanted[query] for query in layer.queries])
    assert torch.autograd.gradcheck(layer, [tensor.requires_grad_() for tensor in tensors])


def test_networks_are_inputs_by_name_or_in_order():
    layer = stablec.torch.compile(text=ADDITION)
    assert list(layer.inputs.items()) == [("net(a)", (3,)), ("net(b)", (3,))]
    a, b = simplex(2, 70, 3), simplex(2, 70, 3).flip(0)
    sums = layer({"net(b)": b, "net(a)": a})
    assert torch.equal(sums, layer(a, b)) and sums.shape == (2, 70, 6)
    for total in range(6):
        pairs = [a[..., x] * b[..., y] for x, y in itertools.product(range(3), repeat=2) if x + y == total]
        assert torch.allclose(sums[..., layer.queries.index(f"sum({total})")], sum(pairs, torch.zeros_like(a[..., 0])))
    assert layer(a[0, 0], b[0, 0]).shape == (6,) and layer(a[:0], b[:0]).shape == (0, 70, 6)
    for kind in torch.float32, torch.bfloat16:
        assert layer(a.to(kind), b.to(kind)).dtype == kind


def test_one_network_weighs_several_choices_and_a_neural_fact_is_one_number():
    text = """nn(net,[X],Y,[u,v])::first(X,Y). nn(net,[X],Y,[u,v])::second(X,Y). nn(gate,[X])::open(X).
              0.5::idle. same :- first(i,Y), second(i,Y), open(i). query(same)."""
    layer = stablec.torch.compile(text=text, inputs=["idle"])
    assert layer.inputs == {"gate(i)": (1,), "net(i)": (2,), "idle": ()}
    gate, net, idle = tensors = [tensor.requires_grad_() for tensor in (doubles(4, 1), simplex(4, 2), doubles(4))]
    assert torch.allclose(layer(gate, net, idle), gate * (net**2).sum(-1, keepdim=True))
    assert torch.autograd.gradcheck(layer, tensors)


@pytest.mark.parametrize("log", [False, True])
def test_queries_with_roots_of_their_own(log):
    atoms = [f"up({node})" for node in range(1, 29)]
    text = PAIRS + r"query(\+both(1,2)). query(\+both(27,28)). evidence(\+both(3,4))."
    layer = stablec.torch.compile(text=text, inputs={"up": atoms}, log=log, timeout=30)
    with pytest.raises(stablec.QuestionError, match="several roots"):
        layer.circuit.mpe()
    up = doubles(2, 28)
    results = dict(zip(layer.queries, (layer(up).exp() if log else layer(up)).T))
    assert torch.allclose(results["both(5,28)"], up[:, 4] * up[:, 27])
    assert torch.allclose(results[r"\+both(27,28)"], 1 - up[:, 26] * up[:, 27])
    assert torch.autograd.gradcheck(lambda up: layer(up).clamp(min=-100), [up.requires_grad_()], fast_mode=True)


def test_logarithms_do_not_underflow():
    atoms = [f"up({node})" for node in range(1, 401)]
    text = "0.5::up(N). all(0). all(N) :- N > 0, up(N), M is N-1, all(M). query(all(400))."
    up = torch.full((9, 400), 1e-3, dtype=torch.float64, requires_grad=True)
    results = stablec.torch.compile(text=text, inputs=[atoms], log=True)(up)
    results.sum().backward()
    assert results.flatten().tolist() == pytest.approx([400 * math.log(1e-3)] * 9)
    assert torch.allclose(up.grad, 1 / up)


def test_what_is_impossible_passes_nothing_back():
    layer = stablec.torch.compile(GARDEN, inputs=["rain", "sprinkler"], log=True)
    rain, sprinkler = torch.tensor([0.0, 0.0, 0.5], requires_grad=True), torch.tensor([0.0, 0.5, 0.5])
    results = layer(rain, sprinkler)[:, layer.queries.index("rain")]
    results.sum().backward()
    assert results[0].isnan() and results[1] == -math.inf and rain.grad[:2].tolist() == [0, 0] and rain.grad[2] > 0


def test_threads_and_copies_give_the_same_bits():
    layer, up = stablec.torch.compile(text=PAIRS, inputs=[[f"up({n})" for n in range(1, 29)]]), doubles(9000, 28)
    threads, wanted = torch.get_num_threads(), layer(up)
    torch.set_num_threads(1 if threads > 1 else 2)
    try:
        assert all(torch.equal(twin(up), wanted) for twin in (copy.deepcopy(layer), pickle.loads(pickle.dumps(layer))))
    finally:
        torch.set_num_threads(threads)


GOOD = torch.full((4, 3), 1 / 3)


@pytest.mark.parametrize(
    ("tensors", "cause"),
    [
        ([GOOD], "a tensor for each of net(a), net(b), but got 1"),
        ([{"net(a)": GOOD, "net(c)": GOOD}], "but got net(a), net(c)"),
        ([GOOD, GOOD.T], "net(b) must have the shape (..., 3), not (3, 4)"),
        ([GOOD, GOOD[:2]], "(4,) for net(a), (2,) for net(b)"),
        ([GOOD, GOOD.long()], "floating-point probabilities, not torch.int64"),
        ([GOOD, GOOD.tolist()], "not list"),
        ([GOOD, GOOD.log()], "digit(b,0)) is not between 0 and 1"),
        ([GOOD, GOOD * math.nan], "the probability NaN"),
        ([GOOD * torch.tensor([[1], [1], [0.75], [1]]), GOOD], "row 2: the probabilities for the disjunction of"),
    ],
)
def test_wrong_tensors(tensors, cause):
    with pytest.raises(stablec.QuestionError, match=re.escape(cause)):
        stablec.torch.compile(text=ADDITION)(*tensors)


@pytest.mark.parametrize(
    ("text", "inputs", "cause"),
    [
        ("0.5::a. query(a).", [], "needs an input and a query"),
        ("0.5::a. b :- a. query(b).", ["b"], "b has no probability"),
        ("0.5::a. query(a).", ["c"], "unknown predicate c/0"),
        ("0.5::a. query(a).", {"x": "a", "y": "a"}, "the same atom"),
        ("nn(net,[X],Y,[])::d(X,Y). query(d(a,_)).", [], "the list of the network's outcomes"),
        ("nn(net,X,Y,[1])::d(X,Y). query(d(a,_)).", [], "the list of its arguments"),
        ("nn(net,[X],X,[1])::d(X). query(d(_)).", [], "only the head uses"),
        (
            "nn(n,[a],Y,[1,2])::d(Y). nn(n,[a],Y,[1,2,3])::e(Y). query(d(_)). query(e(_)).",
            [],
            "same number of outcomes",
        ),
    ],
)
def test_wrong_models(text, inputs, cause):
    with pytest.raises(stablec.Error, match=cause):
        stablec.torch.compile(text=text, inputs=inputs)


def test_the_digits_are_learnt_from_sums():
    output = subprocess.check_output([sys.executable, ROOT / "tools/python/examples/digits.py"], text=True, timeout=300)
    assert float(re.search(r"([\d.]+)%", output)[1]) > 93


def test_the_documented_examples():
    results = [doctest.testmod(stablec.torch), doctest.testfile(str(ROOT / "docs/torch.md"), module_relative=False)]
    assert all(result.attempted and not result.failed for result in results)
