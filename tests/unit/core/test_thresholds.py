import pytest

import species
from species.core.thresholds import thresholds


def of(expression):
    return thresholds(species.parse("marker u\nSmall(k) = size <= 2*k").evaluate(expression)._node)


# Each number is the first size at which the family differs from the same one without its bound.
@pytest.mark.parametrize(
    ("expression", "size"),
    [
        ("SET(Z^5, card <= 3)", 20),
        ("(Z^10)^20 * Z", 201),
        ("SET(u*Z^3)[u <= 10]", 33),
        ("GRAPH where all(Small(40))", 81),
        ("GRAPH where count(size == 5) <= 3", 20),
        ("GRAPH where not (any(size == 5) and any(size == 6))", 11),
        ("GRAPH where none(in CONNECTED[n == 50])", 50),
        ("GRAPH - graph{1-2, 3, 4, 5, 6, 7, 8, 9}", 9),
        ("CNF where solutions <= 1000", 10),
        ("at(z^7, z = z^9)", 63),
        ("series(n, binomial(n, 25))", 25),
    ],
)
def test_the_size_is_past_the_constants_and_not_far_past(expression, size):
    assert size <= of(expression).size <= 1.25 * size + 1


def test_a_bound_on_edges_is_passed_by_a_tree():
    assert of("CONNECTED[m <= 60]").sparse_size == 62


def test_a_weight_is_no_size():
    assert of("1000*SAT").size <= 2
