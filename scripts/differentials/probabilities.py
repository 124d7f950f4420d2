"""Compare stablec with ProbLog on generated programs with variables.

    scripts/differential.py probabilities --count 500 --seed 1

ProbLog answers with the arithmetic of `problog --nologspace`. Each program is also printed by
`stablec ground` and read back by both. Exits 1 if any answer differs, and prints the program.
"""

import argparse
import json
import math
import os
import random
import re
import signal
import subprocess
import warnings
from collections import Counter
from collections.abc import Callable
from typing import NoReturn

from problog import get_evaluatable
from problog.errors import ProbLogError
from problog.evaluator import SemiringProbability
from problog.program import LogicProgram, PrologString

STABLEC = os.environ.get("STABLEC", "target/release/stablec")

# The probabilities, or None for a program that is refused.
Answers = dict[str, float] | None


def chance(rng: random.Random) -> float:
    return rng.randrange(1, 10) / 10


def facts(rng: random.Random, name: str, arity: int, count: int) -> list[str]:
    atoms = (f"{name}({','.join(str(rng.randint(1, 3)) for _ in range(arity))})" for _ in range(count))
    return [f"{chance(rng)}::{atom}." if rng.random() < 0.8 else f"{atom}." for atom in atoms]


def datalog(rng: random.Random) -> list[str]:
    """Layers of rules with probabilities, disjunctions, negation and comparisons."""
    lines = facts(rng, "e", 2, 5) + facts(rng, "u", 1, 3)
    arities = {"e": 2, "u": 1}

    def atom(name: str, args: str) -> str:
        return f"{name}({','.join(rng.choice(args) for _ in range(arities[name]))})"

    for name in "pqr":
        lower = list(arities)
        arities[name] = rng.randint(1, 2)
        for _ in range(rng.randint(1, 3)):
            goals = [atom(rng.choice(lower), "XXYYZ1") for _ in range(rng.randint(1, 2))]
            bound = "".join(variable for variable in "XYZ" if variable in "".join(goals)) + "2"
            one, other = (atom(rng.choice(lower), bound) for _ in range(2))
            extras = [
                f"\\+{one}",
                f"\\+{atom(rng.choice(lower), bound + '_')}",
                f"({one}; {other})",
                f"\\+({one}, {other})",
                f"forall(u(W), {atom(rng.choice(lower), bound + 'W')})",
                f"{rng.choice(bound)} {rng.choice(['<', '>=', '=:='])} {rng.choice(bound)}",
            ]
            head, rival = atom(name, bound), atom(name, bound)
            heads = rng.choice([head, head, f"{chance(rng)}::{head}", f"0.3::{head}; 0.{rng.randint(1, 7)}::{rival}"])
            if "::" in heads:
                del extras[4]  # ProbLog counts the variables of forall among those of the choice.
            lines.append(f"{heads} :- {', '.join(goals + rng.sample(extras, rng.randint(0, 2)))}.")
        lines.append(f"query({atom(name, '__1')}).")
    if rng.random() < 0.4:
        lines.append(f"evidence({atom(rng.choice('pqu'), '123')},{rng.choice(['true', 'false'])}).")
    return lines


def graphs(rng: random.Random) -> list[str]:
    """Recursion over a graph with cycles."""
    steps = [
        "e(X,Z), path(Z,Y)",
        "path(X,Z), e(Z,Y)",
        "e(X,Z), Y \\== Z, path(Z,Y)",
        "e(X,Z), up(Z), path(Z,Y)",
        "e(X,Z), \\+up(Z), path(Z,Y)",
        "e(Z,X), path(Z,Y)",
        "e(Z,W), Z + 1 < W, path(Z,X), path(W,Y)",
    ]
    lines = [*facts(rng, "e", 2, 6), *facts(rng, "up", 1, 3), "path(X,Y) :- e(X,Y)."]
    lines.append(f"{rng.choice(['', '', '0.7::'])}path(X,Y) :- {rng.choice(steps)}.")
    lines.append("apart(X) :- between(1,3,X), \\+path(1,X).")
    queries = ["path(1,2)", "path(1,3)", "path(2,3)", "path(1,1)", "path(_,_)", "apart(_)", "\\+path(3,1)"]
    return lines + [f"query({query})." for query in rng.sample(queries, 3)]


def lists(rng: random.Random) -> list[str]:
    """Lists, arithmetic, computed probabilities and findall."""
    items = str([rng.randint(1, 4) for _ in range(rng.randint(1, 3))])
    goals = [
        "findall(X, u(X), R)",
        "findall(X-Y, (u(X), member(Y, L), X < Y), R)",
        "findall(X, (member(X, L), \\+w(X)), K), sum_list(K, R)",
        "all(X, u(X), K), sort(K, R)",
        "include(w, L, R)",
        "partition(u, L, A, B), append(B, A, R)",
        "maplist(step, L, R)",
        "foldl(plus, L, 0, S), walk(S, R)",
        "select_uniform(id, L, X, K), nth0(0, [X|K], R)",
        "select(X, L, K), w(X), reverse(K, R)",
        "member(X, L), u(Y), R is X * 7 // Y - X mod 2 + X / Y",
    ]
    return [
        ":- use_module(library(lists)). :- use_module(library(apply)).",
        *facts(rng, "u", 1, 3),
        "P::w(X) :- P is 1 / (X + 1).",
        "0.4::step(X,X); 0.5::step(X,Y) :- Y is X + 1.",
        "walk(N,N) :- N < 2.",
        "walk(N,R) :- N >= 2, (w(N), M is N // 2; \\+w(N), M is N - 2), walk(M,R).",
        *(f"t({number},R) :- L = {items}, {goal}." for number, goal in enumerate(rng.sample(goals, 2))),
        "query(t(_,_)).",
    ]


def counters(rng: random.Random) -> list[str]:
    """Folds and aggregates over enough uncertain answers that their lists are not enumerated."""
    goals = [
        "items(L), length(L,R)",
        "all(V, item(_,V), L), sum_list(L,R)",
        "items(L), max_list(L,R)",
        "items(L), total(L,0,R)",
        "items(L), large(L,R)",
        "items(L), foldl(plus,L,0,S), S > 5, R = yes",
        "items(L), L \\= [], length(L,N), sum_list(L,S), R is S // N",
        "items(L), sort(L,K), length(K,R)",
        "between(1,4,R), items(L), \\+memberchk(R,L)",
        "findall(V, item(_,V), [_,R|_])",
        "items(L), last(L,R)",
        "items(L), maplist(succ,L,K), reverse(K,[R|_])",
        "items(L), include('<'(2),L,K), append(K,L,M), length(M,R)",
        "grouped(P,V), R = P-V",
        "item(A,_), item(B,V), 7 is A + B, R = V",
    ]
    items = [f"{chance(rng)}::item({number},{rng.randint(1, 4)})." for number in range(5)]
    items.append(rng.choice(["0.2::item(7,1); 0.5::item(7,3).", "0.3::f. 0.8::item(7,2) :- \\+f.", "0.5::item(7,4)."]))
    return [
        ":- use_module(library(lists)). :- use_module(library(apply)). :- use_module(library(aggregate)).",
        *items,
        "items(L) :- findall(V, item(_,V), L).",
        "total([],S,S). total([H|T],A,S) :- B is A + H, total(T,B,S).",
        "large([],0). large([H|T],N) :- large(T,M), (H > 2, N is M + 1; H =< 2, N = M).",
        f"grouped(P, {rng.choice(['sum', 'min', 'max', 'avg', 'length'])}<V>) :- item(I,V), P is I // {rng.choice([2, 9])}.",
        f"{rng.choice(['', '', '0.6::'])}t(R) :- {rng.choice(goals)}.",
        "query(t(_)).",
    ]


def habits(rng: random.Random) -> list[str]:
    """Subqueries, changes to the program, and strings."""
    one, two = rng.randint(1, 3), rng.randint(1, 3)
    words = [f'"{"".join(rng.choices("abB 1", k=rng.randint(1, 2)))}"' for _ in range(3)]
    changes = [
        f"assertz(n({one}))",
        f"assertz((n(X) :- u(X), X > {one}))",
        f"retract(n({two}))",
        f"retractall(n({one}))",
        "retract(n(_))",
        "between(4,5,X), assertz(n(X)), fail",
    ]
    goals = [
        "subquery(some,P), R is round(P * 997)",
        f"subquery(u({one}),P,[some]), R is round(P * 997)",
        f"subquery(n(R),P,[\\+e({one},{two})]), P > 0.4567",
        "n(R), \\+u(R)",
        f"word(R), R {rng.choice(['<', '>=', '=:=', '=<'])} {words[0]}",
        "word(W), u(X), concat([W,X],A), R = A",
        "n(X), join('-',[n,X],R)",
    ]
    return [
        ":- use_module(library(assert)). :- use_module(library(string)).",
        *facts(rng, "u", 1, 3),
        f"0.3::e({one},{two}). n(1). n(2). 0.5::n(3). some :- u(_). some :- e(_,_).",
        *(f"{chance(rng)}::word({word})." for word in words),
        *(f":- {change}." for change in rng.sample(changes, 2)),
        *(f"t({number},R) :- {goal}." for number, goal in enumerate(rng.sample(goals, 3))),
        "query(t(_,_)).",
    ]


FAMILIES: list[Callable[[random.Random], list[str]]] = [datalog, datalog, graphs, lists, counters, habits]


def generate(seed: int) -> str:
    return "\n".join(FAMILIES[seed % len(FAMILIES)](random.Random(seed))) + "\n"


def as_lpad(text: str) -> str:
    """The same program in the syntax of cplint."""
    return re.sub(r"(\d\.\d+)::(\w+(?:\([^()]*\))?)", r"\2:\1", text)


def ask_problog(program: LogicProgram, seconds: int = 5) -> Answers:
    """Raises TimeoutError if ProbLog takes too long."""

    def give_up(*_: object) -> NoReturn:
        raise TimeoutError

    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(seconds)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found = get_evaluatable("ddnnf").create_from(program).evaluate(semiring=SemiringProbability())
        return {str(atom): probability for atom, probability in found.items()}
    except ProbLogError:
        return None
    finally:
        signal.alarm(0)


def run_stablec(*arguments: str, text: str = "") -> str | None:
    """The output, or None if the input is refused."""
    done = subprocess.run([STABLEC, *arguments], input=text, capture_output=True, text=True, timeout=60, check=False)
    if done.returncode not in (0, 1):
        raise RuntimeError(f"exit {done.returncode}: {done.stderr}\n{text}")
    return None if done.returncode else done.stdout


def ask_stablec(text: str = "", path: str = "-") -> Answers:
    output = run_stablec("query", path, "--from", "problog", "--json", text=text)
    return None if output is None else dict(json.loads(output)["probabilities"])


def agree(left: Answers, right: Answers) -> bool:
    """An answer that is missing counts as 0."""
    if left is None or right is None:
        return left is right
    return all(math.isclose(left.get(atom, 0), right.get(atom, 0), abs_tol=1e-9) for atom in left | right)


def compare(text: str) -> str:
    """One of `agreed`, `both refused` and `ProbLog gave up`, or else what differs."""
    ours = ask_stablec(text)
    ground = run_stablec("ground", "-", "--from", "problog", text=text) or ""
    try:
        others = {"ProbLog": ask_problog(PrologString(text))}
        if ours is not None:
            others["ProbLog on the ground program"] = ask_problog(PrologString(ground))
            others["stablec on the ground program"] = ask_stablec(ground)
            if " is " not in text:  # There, arithmetic is SWI-Prolog's.
                others["stablec in the syntax of cplint"] = ask_stablec(as_lpad(text))
    except TimeoutError:
        return "ProbLog gave up"
    differing = [f"{name}: {answers}" for name, answers in others.items() if not agree(ours, answers)]
    if differing:
        return "\n".join(["differs", f"stablec: {ours}", *differing])
    return "both refused" if ours is None else "agreed"


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--count", type=int, default=500)
    parser.add_argument("--seed", type=int, default=1, help="of the first program")
    options = parser.parse_args(arguments)
    verdicts: Counter[str] = Counter()
    for seed in range(options.seed, options.seed + options.count):
        verdict, _, details = compare(generate(seed)).partition("\n")
        verdicts[verdict] += 1
        if details:
            print(f"% seed {seed}\n{generate(seed)}{details}\n", flush=True)
    print(", ".join(f"{verdict}: {count}" for verdict, count in verdicts.most_common()))
    return int("differs" in verdicts)
