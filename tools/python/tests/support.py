"""Inputs that several test modules use."""

import random
from pathlib import Path

ROOT = Path(__file__).parents[3]
FIXTURES = ROOT / "fixtures"
GARDEN = FIXTURES / "cli/garden.pl"
# Each query is easy, but one root for all of them is too wide.
PAIRS = "0.5::up(N) :- between(1,28,N). both(A,B) :- up(A), up(B), A < B. query(both(_,_)). "
# Far too wide to compile. By the grid's duality, the query has a probability of exactly one half.
CROSSING = FIXTURES / "cli/crossing.pl"


def hard_cnf():
    """Random clauses over too many variables for any compiler."""
    rng = random.Random(1)
    clauses = [[var * rng.choice([1, -1]) for var in rng.sample(range(1, 301), 3)] for _ in range(600)]
    return "p cnf 300 600\n" + "".join(f"{a} {b} {c} 0\n" for a, b, c in clauses)
