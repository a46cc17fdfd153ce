"""`threshold`, against brute force."""

import json
import math
import warnings
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from itertools import count, product

import pytest
import sympy
from support import brute

import species
from species.core.properties.monotone import is_monotone

# Each with whether it is known to be monotone.
FAMILIES = {
    "SAT": ("cnf", 3, lambda x: x.satisfiable, True),
    "UNSAT": ("cnf", 3, lambda x: not x.satisfiable, True),
    "DAG": ("digraph", 3, lambda x: x.acyclic, True),
    "CONNECTED": ("graph", 4, lambda x: x.connected, True),
    "GRAPH where max(size) > n/2": ("graph", 4, lambda x: max(c.size for c in x.components) > 2, True),
    "GRAPH where max_degree <= 1": ("graph", 4, lambda x: max(x.degrees) <= 1, True),
    "GRAPH where count() == 2": ("graph", 4, lambda x: len(x.components) == 2, False),
}


def by_edges(text):
    sort, n, test, _ = FAMILIES[text]
    return Counter(x.m for x in brute.everything(sort, n) if test(x)), len(brute.slots(sort, n))


def asked(text, **options):
    """The row, once it is seen to warn just if the family is not monotone."""
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        row = species.family(text).threshold(FAMILIES[text][1], **options)
    assert any("other crossings" in str(each.message) for each in notes) != FAMILIES[text][3]
    return row


@pytest.mark.parametrize("level", [Fraction(1, 2), Fraction(1, 5)])
@pytest.mark.parametrize("repeats", [False, True])
@pytest.mark.parametrize("text", FAMILIES)
def test_in_m(text, repeats, level):
    members, slots = by_edges(text)

    def chance(m):
        if not repeats:
            return Fraction(members[m], math.comb(slots, m))
        onto = (
            c * (-1) ** (k - j) * math.comb(k, j) * j**m for k, c in members.items() for j in range(k + 1)
        )
        return Fraction(sum(onto), slots**m)

    m = next(m for m in count() if (chance(m) - level) * (chance(0) - level) <= 0)
    row = asked(text, level=level, repeats=repeats)
    assert (list(row), row["m"]) == (["n", "m", "ratio", "probability"], m)
    assert (float(row["ratio"]), float(row["probability"])) == pytest.approx((m / row["n"], chance(m)))


@pytest.mark.parametrize("text", FAMILIES)
def test_in_p(text):
    (members, slots), (sort, n, *_), p = by_edges(text), FAMILIES[text], sympy.Symbol("p")
    chance = sum(c * p**m * (1 - p) ** (slots - m) for m, c in members.items())
    root = min(x for x in sympy.Poly(3 * chance - 1, p).real_roots() if x > 0)
    mu = ((1 + (sort == "cnf")) * n * root - 1) * sympy.cbrt(n)
    row = asked(text, level="1/3", in_="p", digits=25)
    assert row == {
        "n": n,
        "p": Decimal(f"{Decimal(str(root.n(60))):.24e}"),
        "mu": Decimal(f"{Decimal(str(mu.n(60))):.24e}"),
    }


@pytest.mark.parametrize(
    ("level", "digits", "p", "mu"),
    [("1/2", 3, "0.5", "0"), ("1/4", 1, "0.2", "-0.6"), (1, 2, "1", "1.3"), (0, 2, "0", "-1.3")],
)
def test_a_crossing_at_a_simple_fraction(level, digits, p, mu):
    """Two vertices are connected with probability p."""
    row = species.family("CONNECTED").threshold(2, level=level, in_="p", digits=digits)
    assert (row["p"], row["mu"]) == (Decimal(p), Decimal(mu))


def test_the_command(cli):
    result = cli("threshold", "-e", "SAT", "-n", "2,6", "--format", "json", "--plot", "a.svg")
    assert ([row["m"] for row in json.loads(result.out)], result.err) == ([4, 13], "")
    result = cli("threshold", "-e", "CONNECTED", "-n", 2, "--in", "p", "--digits", 2, "--format", "csv")
    assert result.out.splitlines() == ["n,p,mu", "2,0.50,0"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-e CNF -n 30", "the probability of `CNF` stays above 1/2 for every m"),
        ("-e SAT -n 1 --in p", "stays above 1/2 for every p"),
        ("-e GRAPH[m==2] -n 4 --in p", "values of p that were tried"),
        ("-e SAT -n 2 --repeats --level 0", "where the search ends"),
        ("-e SAT -n 4 --level 2", "the level must be from 0 to 1"),
        ("-e SAT -n 4 --level half", "the level must be a number"),
        ("-e SAT -n 4 --in p --repeats", "repeats need m"),
        ("-e SAT -n 0", "n must be at least 1"),
        ("-e SET(Z) -n 4", "a plain family has no edges"),
    ],
)
def test_a_clear_error(cli, arguments, message):
    result = cli("threshold", *arguments.split())
    assert (result.status, result.out) == (2, "")
    assert message in result.err


STATISTICS = ["count()", "count(size > 1)", "count(source)", "max(size)", "min(size)", "max(edges, size < 3)"]
STATISTICS += ["min(size, size > 1)", "vertices(degree < 2)", "m - 2*count()", "total(size, edges > 1)"]


@pytest.mark.parametrize("base", ["GRAPH", "DIGRAPH"])
def test_what_is_called_monotone_is_so(base):
    """By the objects that the family lists, which an edge must only ever lead into, or only ever out of."""
    sort, known = base.lower(), 0
    n = 4 if sort == "graph" else 3
    everything = [frozenset(x.edges) for x in brute.everything(sort, n)]
    steps = [(edges, edges | {edge}) for edges in everything for edge in brute.slots(sort, n)]
    for statistic, test in product(STATISTICS, ["== 0", ">= 1", "== 1", "< 3"]):
        family = species.family(f"{base} where {statistic} {test}")
        if is_monotone(family._node):
            members = {frozenset(x.edges if sort == "graph" else x.arcs) for x in family.objects(n)}
            assert not {-1, 1} <= {(b in members) - (a in members) for a, b in steps}, family
            known += 1
    assert known > 15
