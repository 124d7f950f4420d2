"""Varied programs of the kinds that users write, and changes to them that should cost next to nothing.

Every predicate begins with `@`, which stands for a prefix. `X`, `Y` and `Z` range over the nodes 1 to `size`.
"""

import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from random import Random

Edges = list[tuple[int, int]]


@dataclass(frozen=True)
class Program:
    family: str
    size: int
    clauses: list[str]
    queries: list[str]
    """Ground. The first is the one that the program asks by itself."""

    def text(self, queries: list[str] | None = None, prefix: str = "") -> str:
        asked = [f"query({query})." for query in queries or self.queries[:1]]
        lines = [":- use_module(library(lists)).", *self.clauses, *asked]
        return "\n".join(lines).replace("@", prefix) + "\n"


def chance(rng: Random) -> float:
    return rng.randint(5, 95) / 100


def network(rng: Random, most: int) -> tuple[int, Edges]:
    """A graph of small width, its nodes numbered at random."""
    size = rng.randint(6, most)
    nodes = range(size)
    match rng.choice(["strip", "tree", "ring", "local", "dense"]):
        case "strip":
            rows = rng.randint(2, 3)
            edges = [(n, n + 1) for n in nodes[:-1] if (n + 1) % rows] + [(n, n + rows) for n in nodes[:-rows]]
        case "tree":
            extra = [sorted(rng.sample(nodes, 2)) for _ in range(rng.randint(0, 4))]
            edges = [(rng.randrange(n), n) for n in nodes[1:]] + [(a, b) for a, b in extra]
        case "ring":
            edges = [(n, n + 1) for n in nodes[:-1]] + [(0, size - 1)] + [(n, n + 2) for n in nodes[:-2:4]]
        case "local":
            edges = [(a, b) for b in nodes[1:] for a in {b - 1, max(0, b - rng.randint(1, 3))}]
        case _:
            size = rng.randint(5, 7)
            edges = [(a, b) for a, b in itertools.combinations(range(size), 2) if b == a + 1 or rng.random() < 0.6]
    name = [1, *rng.sample(range(2, size), size - 2), size]
    return size, rng.sample([(name[a], name[b]) for a, b in sorted(set(edges))], len(set(edges)))


def links(rng: Random, edges: Edges, are_random: bool = True) -> list[str]:
    def fact(a: int, b: int) -> str:
        return f"{chance(rng)}::@link({a},{b})." if are_random else f"@link({a},{b})."

    way = rng.choice(["one", "both", "each"])
    facts = [fact(a, b) for a, b in edges] + [fact(b, a) for a, b in edges if way == "each"]
    return [*facts, "@near(X,Y) :- @link(X,Y).", *(["@near(X,Y) :- @link(Y,X)."] if way == "both" else [])]


def coins(rng: Random, name: str, size: int) -> list[str]:
    return [f"{chance(rng)}::@{name}({n})." for n in range(1, size + 1)]


def from_the_top(pattern: str, size: int) -> list[str]:
    return [pattern.format(n) for n in range(size, 0, -1)]


def paths(rng: Random) -> Program:
    step = rng.choice(
        [
            "@near(X,Z), @path(Z,Y)",
            "@path(X,Z), @near(Z,Y)",
            "@path(X,Z), @path(Z,Y)",
            "@near(X,Z), @up(Z), @path(Z,Y)",
            "@near(X,Z), Z \\== Y, @path(Z,Y)",
            "@near(X,Z), @path(Z,Y), X \\= Y",
            "@near(X,Z), (@near(Z,Y);@path(Z,Y))",
            "@near(X,Z), \\+@up(Z), @path(Z,Y)",
            "@near(X,W), @near(W,Z), @path(Z,Y)",
        ]
    )
    size, edges = network(rng, 40)
    clauses = [*links(rng, edges), *coins(rng, "up", size), "@path(X,Y) :- @near(X,Y).", f"@path(X,Y) :- {step}."]
    clauses += [f"evidence(@path(1,{rng.randint(2, size)}),false)."] * (rng.random() < 0.2)
    sources = rng.sample(range(2, size), rng.randint(0, 2))
    if rng.random() < 0.3:
        clauses += [f"{chance(rng)}::@plant({source})." for source in [1, *sources]]
        clauses.append(f"@served(Y) :- @plant(X), @path({rng.choice(['X,Y', 'Y,X'])}).")
        return Program("served", size, clauses, from_the_top("@served({})", size))
    queries = [query for source in [1, *sources] for query in from_the_top(f"@path({source},{{}})", size)]
    return Program("paths", size, clauses, queries)


def spread(rng: Random) -> Program:
    size, edges = network(rng, 60)
    rule = rng.choice(
        [
            "0.3::@on(X) :- @near(Y,X), @on(Y).",
            "@on(X) :- @open(X), @near(Y,X), @on(Y).",
            "@on(X) :- @open(X), @near(Y,X), @near(Z,X), Y < Z, @on(Y), @on(Z).",
            "0.5::@on(X) :- @near(Y,X), @near(Z,Y), @on(Y), @on(Z).",
        ]
    )
    clauses = [*links(rng, edges, False), *coins(rng, "seed", size), *coins(rng, "open", size), rule]
    clauses += ["@on(X) :- @seed(X).", "0.4::@shows(X) :- @on(X).", "@calm(X) :- @open(X), \\+@on(X)."]
    observed = rng.sample(range(1, size), rng.randint(0, 3))
    clauses += [f"evidence(@shows({node}),{rng.choice(['true', 'false'])})." for node in observed]
    return Program("spread", size, clauses, from_the_top(rng.choice(["@on({})", "@shows({})", "@calm({})"]), size))


def counter(rng: Random) -> Program:
    size = rng.randint(5, 50)
    return total_of(rng, "counter", size, coins(rng, "in", size))


def census(rng: Random) -> Program:
    """A total over the nodes that are reached, taken in an order that has nothing to do with the network."""
    size, edges = network(rng, 40)
    clauses = [*links(rng, edges), "@reach(1).", "@reach(Y) :- @near(X,Y), @reach(X)."]
    # The two negations leave one proof of each node, and so one element in a `findall`.
    clauses += [f"@cut(X) :- between(1,{size},X), \\+@reach(X).", f"@in(X) :- between(1,{size},X), \\+@cut(X)."]
    return total_of(rng, "census", size, clauses)


def symptoms(rng: Random) -> Program:
    """A total over the nodes of a Bayesian network, each of which follows one of its parents."""
    size, edges = network(rng, 40)
    values = range(rng.randint(2, 3))
    clauses = []
    for node, parent in ({1: 0} | {b: a for a, b in edges}).items():
        for given in values if parent else [None]:
            heads = "; ".join(f"0.{rng.randint(20, 33)}::@value({node},{value})" for value in values)
            clauses.append(f"{heads} :- @value({parent},{given})." if parent else f"{heads}.")
    clauses += [f"@out(X) :- between(1,{size},X), \\+@value(X,1).", f"@in(X) :- between(1,{size},X), \\+@out(X)."]
    return total_of(rng, "symptoms", size, clauses)


def total_of(rng: Random, family: str, size: int, clauses: list[str]) -> Program:
    """Counts the nodes of `@in/1`, or adds up their weights."""
    clauses = clauses + [f"@weight({n},{rng.randint(1, 5)})." for n in range(1, size + 1)]
    clauses += rng.choice(
        [
            ["@total(N) :- findall(I, @in(I), L), length(L,N)."],
            ["@total(N) :- findall(W, (@in(I), @weight(I,W)), L), sum_list(L,N)."],
            ["@total(N) :- findall(W, (@weight(I,W), \\+@in(I)), L), max_list([0|L],N)."],
            [
                f"@total(N) :- @upto({size},N).\n@upto(0,0).",
                "@upto(I,N) :- I > 0, J is I - 1, @upto(J,M), @in(I), @weight(I,W), N is M + W.",
                "@upto(I,N) :- I > 0, J is I - 1, @upto(J,N), \\+@in(I).",
            ],
            [
                f"@total(N) :- @from(1,0,N).\n@from({size + 1},N,N).",
                f"@from(I,A,N) :- I =< {size}, @in(I), J is I + 1, B is A + 1, @from(J,B,N).",
                f"@from(I,A,N) :- I =< {size}, \\+@in(I), J is I + 1, @from(J,A,N).",
            ],
            [
                f"@total(N) :- between(0,{size},N), @least({size},N).\n@least(I,0).",
                "@least(I,N) :- I > 0, N > 0, J is I - 1, @least(J,N).",
                "@least(I,N) :- I > 0, N > 0, J is I - 1, M is N - 1, @in(I), @least(J,M).",
            ],
        ]
    )
    clauses += ["@many :- @total(N), N > 2.", *["evidence(@many)."] * (rng.random() < 0.3)]
    return Program(family, size, clauses, [f"@total({n})" for n in range(size // 2, 0, -1)])


def database(rng: Random) -> Program:
    size, edges = network(rng, 60)
    body = rng.choice(
        [
            "@near(X,Y), @near(Y,Z), @tag(Z)",
            "@near(X,Y), @tag(Y), \\+@tag(X)",
            "@near(Y,X), @near(X,Z), Y \\== Z",
            "@near(X,Y), @near(Y,Z), \\+@near(X,Z)",
            "@tag(X), @tag(Y), Y < X",
            "@tag(X), @near(X,Y), @near(Y,Z), \\+@tag(Z)",
            "@near(X,Y), @near(Y,Z), @near(Z,W), @tag(W)",
            "@near(X,Y), @tag(Y), @near(X,Z), \\+@tag(Z)",
        ]
    )
    clauses = [*links(rng, edges), *coins(rng, "tag", size), f"@hit(X) :- {body}.", "@any :- @hit(X)."]
    return Program("database", size, clauses, ["@any"] * rng.randint(0, 1) + from_the_top("@hit({})", size))


def chain(rng: Random) -> Program:
    size, states = rng.randint(4, 80), range(rng.randint(2, 4))

    def row(atom: str) -> str:
        cuts = [0, *sorted(rng.sample(range(1, 100), len(states) - 1)), 100]
        return "; ".join(f"{(cuts[s + 1] - cuts[s]) / 100}::{atom.format(s)}" for s in states)

    clauses = [row("@at(1,{})") + "."]
    clauses += [f"{row('@at(T,{})')} :- T > 1, S is T - 1, @at(S,{state})." for state in states]
    clauses += [f"{row('@sees(T,{})')} :- @at(T,{state})." for state in states]
    clauses += ["@met(T) :- @at(T,0).", "@met(T) :- T > 1, S is T - 1, @met(S)."]
    clauses += [f"evidence(@sees({time},{rng.choice(states)}))." for time in range(1, size, rng.randint(1, 5))]
    return Program("chain", size, clauses, from_the_top(rng.choice(["@at({},0)", "@met({})"]), size))


def faults(rng: Random) -> Program:
    size = rng.randint(6, 80)
    clauses = coins(rng, "broken", size)
    pending = [f"@broken({n})" for n in range(1, size + 1)]
    pending += rng.sample(pending, rng.randint(0, 5))
    gates: list[str] = []
    while len(pending) > 1:
        parts = [pending.pop(rng.randrange(len(pending))) for _ in range(min(len(pending), rng.randint(2, 4)))]
        gates.append(f"@fails({len(gates)})")
        bodies = itertools.combinations(parts, rng.randint(1, len(parts)))
        clauses += [f"{gates[-1]} :- {', '.join(body)}." for body in bodies]
        pending.append(gates[-1])
    if rng.random() < 0.5:
        return Program("faults", size, [*clauses, f"evidence({gates[-1]})."], from_the_top("@broken({})", size))
    return Program("faults", size, clauses, gates[::-1])


def kinship(rng: Random) -> Program:
    size = rng.randint(5, 30)
    parents = {(rng.randint(max(1, n - 3), n - 1), n) for n in range(2, size + 1) for _ in range(rng.randint(1, 2))}
    clauses = [f"{chance(rng)}::@parent({a},{b})." for a, b in sorted(parents)]
    clauses += ["@above(X,Y) :- @parent(X,Y).", "@above(X,Y) :- @parent(X,Z), @above(Z,Y)."]
    clauses += rng.choice(
        [
            ["@kin(X,Y) :- @above(Z,X), @above(Z,Y)."],
            ["@kin(X,Y) :- @parent(Z,X), @parent(Z,Y).", "@kin(X,Y) :- @parent(Z,X), @parent(W,Y), @kin(Z,W)."],
            ["@kin(X,Y) :- @above(Y,X), \\+@parent(Y,X)."],
        ]
    )
    return Program("kinship", size, clauses, from_the_top(f"@kin({size},{{}})", size - 1))


def draws(rng: Random) -> Program:
    """Two or three draws from an urn, each from what the earlier ones have left."""
    size, names = rng.randint(4, 13), "XYZ"[: rng.randint(2, 3)]
    goals = [f"numlist(1,{size},Urn0)"]
    goals += [f"select_uniform(@draw{at},Urn{at},{name},Urn{at + 1})" for at, name in enumerate(names)]
    value = rng.choice(["+".join(names), f"max(X,{names[-1]})", f"abs(X-{names[-1]})"])
    clauses = [f"@score(S) :- {', '.join(goals)}, S is {value}."]
    return Program("draws", size, clauses, from_the_top("@score({})", size + size * ("+" in value))[1:])


def sequence(rng: Random) -> Program:
    """A list that a recursion builds from random elements, and that another goal then walks along."""
    size, faces = rng.randint(5, 40), rng.randint(2, 4)
    die = "; ".join(f"1/{faces}::@face(I,P,{value})" for value in range(1, faces + 1))
    clauses = [f"{die}.", *coins(rng, "in", size), "@list(0,_,[])."]
    step = "@list(I,P,[V|T]) :- I > 0, J is I - 1"
    clauses += rng.choice(
        [
            [f"{step}, @face(I,P,V), @list(J,P,T)."],
            [f"{step}, @face(I,P,V), V > 0, @list(J,V,T)."],
            [
                f"{step}, @in(I), @face(I,P,V), @list(J,P,T).",
                "@list(I,P,T) :- I > 0, J is I - 1, \\+@in(I), @list(J,P,T).",
            ],
        ]
    )
    walk = rng.choice(["sum_list(L,N)", "length(L,N)", "max_list([1|L],N)", "@ones(L,N)", "@add(L,0,N)"])
    clauses += [
        "@ones([],0).\n@ones([1|T],N) :- @ones(T,M), N is M + 1.\n@ones([H|T],N) :- H > 1, @ones(T,N).",
        "@add([],N,N).\n@add([H|T],A,N) :- B is A + H, @add(T,B,N).",
        f"@value(N) :- @list({size},1,L), is_list(L), {walk}.",
    ]
    return Program("sequence", size, clauses, [f"@value({n})" for n in range(size, 0, -1)])


FAMILIES: list[Callable[[Random], Program]] = [
    *[paths, spread] * 2,
    *[counter, census, symptoms, database, chain, faults, kinship, draws, sequence],
]


def with_bodies(program: Program, change: Callable[[list[str]], list[str]]) -> Program:
    def changed(clause: str) -> str:
        head, neck, body = clause.partition(" :- ")
        if not neck or "findall" in body or "\n" in body:
            return clause
        return f"{head} :- {', '.join(change(body.removesuffix('.').split(', ')))}."

    return replace(program, clauses=[changed(clause) for clause in program.clauses])


def reordered(rng: Random, program: Program) -> Program:
    """With the clauses shuffled, and in each body the neighbouring goals that test nothing."""

    def shuffle(goals: list[str]) -> list[str]:
        runs = [(is_plain, list(run)) for is_plain, run in itertools.groupby(goals, lambda goal: goal[0] == "@")]
        return [goal for is_plain, run in runs for goal in (rng.sample(run, len(run)) if is_plain else run)]

    clauses = with_bodies(program, shuffle).clauses
    return replace(program, clauses=rng.sample(clauses, len(clauses)))


def guarded(rng: Random, program: Program) -> Program:
    """With goals that say of a node that it is one."""

    def guard(goals: list[str]) -> list[str]:
        for variable in sorted(set(re.findall(r"\b[XYZ]\b", " ".join(goals)))):
            if rng.random() < 0.6:
                goals.insert(rng.randint(0, len(goals)), f"@node({variable})")
        return goals

    nodes = [f"@node({node})." for node in range(1, program.size + 1)]
    return replace(program, clauses=with_bodies(program, guard).clauses + nodes)


def answer_set_program(rng: Random) -> tuple[str, str]:
    """A program over the choices `pick/2`, and one that projection on those makes equal to it."""
    size, edges = network(rng, 40)
    lines = [f"edge({a},{b})." for a, b in edges] + ["{ pick(X,Y) } :- edge(X,Y).", "#show pick/2."]
    connected = f"near(X,Y; Y,X) :- pick(X,Y). on(1). on(Y) :- on(X), near(X,Y). :- not on({size})."
    bound = f":- #sum {{ X \\ 3 + 1,X,Y : pick(X,Y) }} > {rng.randint(size // 2, 2 * size)}."
    degree = ":- edge(X,_), #count { Y : pick(X,Y); Y : pick(Y,X) } > 2."
    lines += rng.choice([[connected], [bound], [degree], [connected, degree]])
    hidden = ["{ spare(X,Y) } :- pick(X,Y).", "1 { side(X,Y,1..2) } 1 :- pick(X,Y).", "a :- not b. b :- not a."]
    return "\n".join(lines) + "\n", "\n".join([*lines, rng.choice(hidden)]) + "\n"
