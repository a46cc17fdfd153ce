"""Large objects are weighed without trying the splits that the form of a family rules out."""

import math

import pytest

import species
from species.core.models.structures import Structure
from species.objects.oracle.patience import TooManySplitsError
from species.objects.oracle.weight_function import WeightFunction

MATCHING = [(2 * i - 1, 2 * i) for i in range(1, 21)]
PATH = [(i, i + 1) for i in range(1, 40)]


def weight(expression, edges):
    family = species.family(expression)._node
    return WeightFunction(patience=500).weight(family, Structure.of(family.model, 40, edges)).total


# On 40 labels, there are a million splits or more.
@pytest.mark.parametrize(
    ("expression", "edges", "expected"),
    [
        ("SET(CONNECTED[n <= 2])", MATCHING, 1),
        ("SEQ(GRAPH where connected)", MATCHING, math.factorial(20)),
        ("CYC(2*graph{1-2})", MATCHING, 2**20 * math.factorial(19)),
        ("SET(CONNECTED, card <= 19)", MATCHING, 0),
        ("CONNECTED * GRAPH", MATCHING, 20),
        ("GRAPH * CONNECTED^2", MATCHING, 20 * 19),
        ("SCC -> DAG", MATCHING, 20),
        ("DAG -> SET(Z)[n <= 2]", MATCHING, 1 + 20 + math.comb(20, 2)),
        ("Z => CNF", MATCHING, 40),
        ("CONNECTED[n == 20] <-> CONNECTED[n == 20]", [*PATH[:19], *PATH[20:]], 2),
        ("Z <-> GRAPH", PATH, 40),
        ("SET(Z) <-> SET(Z)", PATH, 2),
        ("SET(Z) <-> SET(Z)", [(1, 2)], 2 * 2**38),
        ("SET(Z) <-> SET(Z)", [*PATH, (1, 3)], 0),
        ("PAIR(DAG)", PATH, 1),
    ],
)
def test_the_weight_of_a_large_object(expression, edges, expected):
    assert weight(expression, edges) == expected


def test_splits_that_are_ruled_out_still_use_up_the_patience():
    with pytest.raises(TooManySplitsError):
        weight("CONNECTED[n == 20] <-> CONNECTED[n == 20]", PATH)
