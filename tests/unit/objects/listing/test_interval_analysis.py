import pytest
from support import brute

import species
from species.objects.listing.interval_analysis import IntervalAnalysis
from species.objects.listing.strategy import Strategy
from species.objects.oracle.weight_function import WeightFunction


def bounds(text, n):
    family = species.parse("marker u\nB = u*Z + Z*B*B").evaluate(text)._node
    analysis = IntervalAnalysis(Strategy(), WeightFunction())
    return analysis.of(family, n) if analysis.has_objects(family, n) else None


@pytest.mark.parametrize(
    ("text", "sort", "n", "member"),
    [
        ("DAG", "digraph", 3, lambda x: x.acyclic),
        ("SCC", "digraph", 3, lambda x: x.strongly_connected),
        ("SET(CONNECTED, card == 2)", "graph", 4, lambda x: len(x.components) == 2),
        ("SAT", "cnf", 2, lambda x: x.satisfiable),
        ("CSCC", "cnf", 2, lambda x: x.strongly_connected),
    ],
)
def test_the_intervals_hold_every_object(text, sort, n, member):
    edges = [x.m for x in brute.everything(sort, n) if member(x)]
    low, high = bounds(text, n)["m"]
    assert low == min(edges)
    assert high >= max(edges)


@pytest.mark.parametrize(
    ("text", "n", "expected"),
    [
        ("B", 7, {"u": (4, 4), "m": (0, 0)}),
        ("SET(u*DICYCLE)", 7, {"u": (1, 3), "m": (7, 7)}),
        ("DICYCLE -> Z^2", 5, {"m": (3, 9)}),
        ("GRAPH[2 < m <= n]", 6, {"m": (3, 6)}),
        ("B", 6, None),
        ("CONNECTED[m < n - 1]", 6, None),
        ("SEQ(Z, card <= 3)", 4, None),
    ],
)
def test_tight_intervals_and_empty_sizes(text, n, expected):
    assert bounds(text, n) == expected
