"""`max`, `min` and `backbone` in properties, against brute force."""

import math
from collections import Counter

import pytest
from support import brute
from support.routes import watched

import species

SIZES = {"graph": 4, "digraph": 3, "cnf": 3}


def extreme(choose, x, measure="size", test=lambda c: True):
    return choose((getattr(c, measure) for c in x.components if test(c)), default=0)


def cyclic(c):
    return c.size > 1


CONDITIONS = {
    "max(size) <= 2": lambda x: extreme(max, x) <= 2,
    "max(size) == 2": lambda x: extreme(max, x) == 2,
    "5 - 2*max(size) < 0": lambda x: extreme(max, x) > 2,
    "max(edges) != 0": lambda x: extreme(max, x, "edges") != 0,
    "max(size, source) >= 3/2": lambda x: extreme(max, x, test=lambda c: c.source) >= 2,
    "min(size) > 1": lambda x: extreme(min, x) > 1,
    "min(size, size > 1) == 2": lambda x: extreme(min, x, test=cyclic) == 2,
    "min(edges, size > 1) < 3": lambda x: extreme(min, x, "edges", cyclic) < 3,
    "min(edges) == 0": lambda x: extreme(min, x, "edges") == 0,
    "max(size) > n/2": lambda x: extreme(max, x) > x.n / 2,
    "any(size > n/2)": lambda x: extreme(max, x) > x.n / 2,
    "max(size) % 2 == 0": lambda x: extreme(max, x) % 2 == 0,
    "max(size) == min(size)": lambda x: extreme(max, x) == extreme(min, x),
    "max(size) + count() <= m": lambda x: extreme(max, x) + len(x.components) <= x.m,
}


@pytest.mark.parametrize("condition", CONDITIONS)
@pytest.mark.parametrize(("sort", "loops"), [*((sort, False) for sort in SIZES), ("digraph", True)])
def test_a_condition_is_derived(condition, sort, loops):
    family = species.family(f"{sort.upper()} where {condition}", model="loops" if loops else None)
    sizes = range(SIZES[sort] + 1)
    members = (x for n in sizes for x in brute.everything(sort, n, loops) if CONDITIONS[condition](x))
    with watched() as routes:
        assert family.counts(sizes, by="m") == Counter((x.n, x.m) for x in members)
    assert not any(route.startswith("enumeration") for route in routes)


@pytest.mark.parametrize("sort", SIZES)
def test_a_mark(sort):
    family = species.family(f"{sort.upper()} marking u = max(size) - min(size), v = count(sink)")
    expected = Counter(
        (3, extreme(max, x) - extreme(min, x), sum(c.sink for c in x.components))
        for x in brute.everything(sort, 3)
    )
    assert family.counts(3, by="u,v") == expected


def test_search_and_the_oracle_know_them():
    planar = species.family("GRAPH where planar and max(size) <= 3 and min(size) >= 2")
    assert planar.count(5) == math.comb(5, 2) * 4
    assert species.parse("check DAG == DIGRAPH where max(size) <= 1").check(n=3)
    assert not species.parse("check GRAPH == GRAPH where max(size) <= 30").check()


def test_a_giant_component_past_the_reach_of_search():
    # With 20 edges, a component of 21 vertices is a tree, and the others are bare.
    giant = species.family("GRAPH where max(size) > n/2")
    assert giant.count(40, 20) == math.comb(40, 21) * 21**19
    assert giant.probability(3, p="1/2", digits=3) == 7 / 8
    with pytest.raises(species.RefusedError, match="reads `n`"):
        species.family("GRAPH where max(size) > n/1000").window()


@pytest.mark.parametrize(("n", "loops"), [(3, False), (2, True)])
def test_backbone(n, loops):
    family = species.family("CNF marking u = backbone", model="loops" if loops else None)
    expected = Counter((n, brute.backbone(n, x.edges)) for x in brute.everything("cnf", n, loops))
    assert family.counts(n, by="u") == expected


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("max(a, b) = a + b\nA = max(1, 2)*Z^2", 6),
        ("Min = SET(Z)\nA = Min(2*Z)", 4),
        ("backbone = 1\nA = CNF where m == backbone", 4),
        ("marker max\nA = GRAPH marking max = m", 2),
    ],
)
def test_a_name_of_the_user_wins(text, count):
    assert species.parse(text)["A"].count(2) == count


@pytest.mark.parametrize("statistic", ["max(n, 3)", "max(size, 3)", "min(size, edges)", "max(size + 1)"])
def test_they_do_not_compare_two_numbers(statistic):
    with pytest.raises(species.InputError, match="ranges over components"):
        species.family(f"GRAPH where {statistic} > 1")
