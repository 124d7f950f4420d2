"""Answer set programs with probabilities, against clingo's answer sets of each world."""

import itertools
import json
import math
import os
import random
import subprocess
from fractions import Fraction
from pathlib import Path

import clingo
import pytest

STABLEC = Path(os.environ.get("STABLEC", "target/release/stablec")).resolve()
RULES = [
    "{p(X)} :- f(X).",
    "p(X) ; q(X) :- f(X), not f(X+1).",
    "q(X) :- p(X), f(X-1).",
    "p(X) :- q(X), g.",
    "1 {r(X) : f(X)} 2 :- f(1).",
    "q(X) :- not p(X), f(X). p(X) :- not q(X), f(X), g.",
    "s :- #count{X : p(X)} >= 2.",
    "s :- #sum{X : q(X); 2,r : r(_)} > 2.",
    "p(1) :- s, h.",
    "r(2) :- not s, not r(1), h.",
    ":- p(1), q(2), not g.",
]
ATOMS = ["p(1)", "p(2)", "q(1)", "q(3)", "r(2)", "s", "g"]


def run(tmp_path, text, *arguments, name="model.lp"):
    (tmp_path / name).write_text(text)
    command = [STABLEC, arguments[0], name, *arguments[1:]]
    return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)


def answer(tmp_path, text, *arguments):
    done = run(tmp_path, text, *arguments, "--json", "--exact")
    assert done.returncode == 0, done.stderr
    members = json.loads(done.stdout).items()
    return {key: {atom: Fraction(p) for atom, p in value.items()} for key, value in members if isinstance(value, dict)}


def answer_sets(text):
    control = clingo.Control(["0", "--warn=none"])
    control.add(text)
    control.ground([("base", [])])
    with control.solve(yield_=True) as models:
        return [{str(atom) for atom in model.symbols(atoms=True)} for model in models]


def worlds(rules):
    """Those of `1/4::f(1..3). 1/2::g; 1/3::h :- f(2).`"""
    heads = [(Fraction(1, 2), "g :- f(2)."), (Fraction(1, 3), "h :- f(2)."), (Fraction(1, 6), "")]
    for facts, (odds, head) in itertools.product(itertools.product([False, True], repeat=3), heads):
        weight = odds * math.prod(Fraction(1 if holds else 3, 4) for holds in facts)
        yield weight, answer_sets(rules + head + "".join(f"f({at + 1})." for at in range(3) if facts[at]))


@pytest.mark.parametrize("seed", range(16))
def test_each_semantics_follows_its_definition(tmp_path, seed):
    rules = "\n".join(random.Random(seed).sample(RULES, 5))
    text = f"1/4::f(1..3).\n1/2::g; 1/3::h :- f(2).\n{rules}\n#show s/0.\n" + "".join(f"query({a})." for a in ATOMS)
    every = list(worlds(rules))

    def total(share):
        return {atom: sum(weight * share([atom in m for m in models]) for weight, models in every) for atom in ATOMS}

    shared = total(lambda holds: Fraction(sum(holds), max(len(holds), 1)))
    assert answer(tmp_path, text, "query", "--semantics=smproblog")["probabilities"] == shared
    whole = sum(weight * len(models) for weight, models in every)
    stable = total(lambda holds: sum(holds) / whole)
    assert answer(tmp_path, text, "query", "--semantics=stable")["probabilities"] == stable
    if all(models for _, models in every):
        assert answer(tmp_path, text, "query", "--semantics=credal") == {"lower": total(all), "upper": total(any)}
    else:
        assert "there is no stable model in" in run(tmp_path, text, "query", "--semantics=credal").stderr


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("n(1..2). 0.5::a :- n(X). query(a).", {"a": "3/4"}),
        ("n(1..2). 0.5::a :- n(_). query(a).", {"a": "3/4"}),
        ("n(1..2). 0.5::a :- #count{X : n(X)} = 2; n(Y) : n(Y). query(a).", {"a": "1/2"}),
        ("0.5::e(1,2;2,3). r(1). 0.5::r(Y) :- r(X), e(X,Y), X != Y. query(r(3)).", {"r(3)": "1/16"}),
        ('w(a,"0.3"). w(b,1). P::p(X) :- w(X,P), X != c. query(p(_)).', {"p(a)": "3/10", "p(b)": "1"}),
        ("#const n=8. N/n::p(N) :- N=1..2. query(not p(2)).", {"not p(2)": "3/4"}),
        ("1e-1::-a. b :- -a, \\+ c. #show b/0.", {"b": "1/10"}),
        ('0.5::a("x. y,)"). %* 0.1::b. *% #query(a("x. y,)"))\n#query(b)', {'a("x. y,)")': "1/2", "b": "0"}),
        ("0.5::a. 0.5::b. c :- a. c :- b. #query(a | c). #query(a, not b).", {"a | c": "2/3", "a, not b": "1/4"}),
        ("0.5::a(1..2). c :- a(_). evidence(c, true). evidence(not a(2)). query(a(1)).", {"a(1)": "1"}),
        ('a :- &problog("0.2"). b :- a, &problog("1/2"). &query(a). &evidence(b, false).', {"a": "1/9"}),
        ('a :- &log("3"). b :- a. :- b, &log("2"). &query(b).', {"b": "3/5"}),
    ],
)
def test_statements_mean_what_their_dialects_say(tmp_path, text, expected):
    assert answer(tmp_path, text, "query")["probabilities"] == {atom: Fraction(p) for atom, p in expected.items()}


def test_a_soft_rule_rewards_the_models_that_keep_it(tmp_path):
    text = 'bird(X) :- resident(X). resident(jo) :- &weight(2). :- bird(jo), &weight("0.5"). &query(bird(jo)).'
    odds = math.exp(1.5)
    assert float(answer(tmp_path, text, "query")["probabilities"]["bird(jo)"]) == pytest.approx(odds / (1 + odds))


def test_a_stored_circuit_takes_new_probabilities(tmp_path):
    text = "0.5::bird(1..2). 0.5::calm :- bird(1). (fly(X) | bird(X))[0.5,1]. #query(fly(1) | calm)."
    for semantics, key, expected in [("credal", "lower", "3/4"), ("smproblog", "probabilities", "11/12")]:
        assert run(tmp_path, text, "compile", "--semantics", semantics, "-o", "birds.nnf").returncode == 0
        command = [STABLEC, "query", tmp_path / "birds.nnf", "-w", "bird(2)=0.25", "-w", "calm=0.1", "--exact", "--json"]
        assert json.loads(subprocess.check_output(command))[key] == {"fly(1) | calm": expected}


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("0.5::p(X).", "'X' is unsafe"),
        ("p(X) :- not a.", "'X' is unsafe"),
        ("1.5::b.", "the probability of b is not between 0 and 1"),
        ("0.6::b; 0.6::c.", "add up to 1.2"),
        ("0.6::b; c.", "each head needs a probability"),
        ("much::b.", "much is not a number"),
        ("0.5::{b}.", "before one atom"),
        ("0.5::b :- a a.", "syntax error"),
        ("?::b.", "for ProbLog programs"),
        ("(b | a)[0.9,0.1].", "must ascend"),
        ("(b, a)[0.1,0.9].", "expected a conditional"),
        ("evidence(a, maybe).", "true or false"),
        ("b :- &weight(1) a.", "expected a comma"),
        ("query(1).", "expected an atom"),
    ],
)
def test_an_error_is_at_the_line_that_the_user_wrote(tmp_path, statement, cause):
    done = run(tmp_path, f"0.5::a. 0.1::z :-\n  a. {{y}}.\n{statement}\nquery(a).\n", "query", "--semantics=credal")
    assert done.returncode == 1
    assert "model.lp:3:" in done.stderr.splitlines()[0] and cause in done.stderr, done.stderr
    assert statement in done.stderr and "_stablec" not in done.stderr, done.stderr


def test_an_unfinished_statement_is_not_completed_by_the_rewriting(tmp_path):
    assert "model.lp:2:1: this statement has no full stop" in run(tmp_path, "0.5::a(1..2).\nb :-", "query").stderr


def test_a_semantics_must_be_chosen_where_it_matters(tmp_path):
    assert "--semantics credal, smproblog or stable" in run(tmp_path, "0.5::a. {b} :- a. query(b).", "query").stderr
    assert "only under --semantics stable" in run(tmp_path, "a :- &weight(1).", "query", "--semantics=credal").stderr
