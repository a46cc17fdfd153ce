"""Marks that are substitutions, and marks that are expanded at 1, against brute force."""

import math
from fractions import Fraction

import pytest
from support import brute
from support.routes import watched

import species

STATISTICS = {
    "m": lambda x: x.m,
    "m - n + count()": lambda x: x.m - x.n + len(x.components),
    "3*n - count() + 1": lambda x: 3 * x.n - len(x.components) + 1,
    "total(edges)": lambda x: sum(c.edges for c in x.components),
    "total(size^2, source)": lambda x: sum(c.size**2 for c in x.components if c.source),
    "total(size, edges <= size)": lambda x: sum(c.size for c in x.components if c.edges <= c.size),
}
FAMILIES = [("graph", 4, "GRAPH"), ("graph", 4, "GRAPH where acyclic"), ("digraph", 3, "DIGRAPH")]


def members(sort, n, text):
    return [x for x in brute.everything(sort, n) if x.acyclic or "acyclic" not in text]


@pytest.mark.parametrize("statistic", STATISTICS)
@pytest.mark.parametrize(("sort", "n", "text"), FAMILIES)
def test_any_value_of_the_marker(sort, n, text, statistic):
    family, value = species.family(f"{text} marking u = {statistic}"), STATISTICS[statistic]
    objects = members(sort, n, text)
    for u in (Fraction(1, 2), 1, -1):
        assert family.count(n, at={"u": u}) == sum(u ** value(x) for x in objects)
        assert family.count(n, 3, at={"u": u}) == sum(u ** value(x) for x in objects if x.m == 3)
    assert sum(k * count for (_, k), count in family.counts(n, by="u").items()) == sum(map(value, objects))


@pytest.mark.parametrize("statistic", STATISTICS)
@pytest.mark.parametrize(("sort", "n", "text"), FAMILIES)
def test_binomial_moments(sort, n, text, statistic):
    family = species.family(f"at(at({text} marking u = {statistic}, u = 1 + u)[u == 3], u = 1)")
    assert family.count(n) == sum(math.comb(STATISTICS[statistic](x), 3) for x in members(sort, n, text))


def test_xor_sat_needs_no_table_by_edges():
    family = species.family("GRAPH marking u = m - n + count()")
    with watched() as routes:
        # On three variables only the triangle can be unsatisfiable, and half of its parities are.
        assert family.count(3, at={"u": "1/2"}) == Fraction(15, 2)
    assert not any(route.startswith("selection") for route in routes)


@pytest.mark.parametrize(
    "text", ["GRAPH marking u = m - n", "at(GRAPH marking u = m - n, u = 2) marking u = 1"]
)
def test_a_negative_exponent_is_still_an_error(text):
    with pytest.raises(species.InputError, match="natural number"):
        species.family(text).count(3, at={"u": 2})


def test_search_still_stops_at_the_edges_that_are_wanted():
    family = species.family("(GRAPH where planar) marking u = m")
    assert family.count(12, 2, at={"u": 2}) == 4 * math.comb(66, 2)
