from fractions import Fraction

import pytest

import species
from species.core.walk import nodes_under
from species.core.weight_range import WeightRange
from species.core.weights import subtracts_or_divides, weighs_within

ABOVE = {
    "ZERO_OR_ONE": ["ZERO_OR_ONE", "NATURAL", "INTEGER", "NON_NEGATIVE", "RATIONAL"],
    "NATURAL": ["NATURAL", "INTEGER", "NON_NEGATIVE", "RATIONAL"],
    "INTEGER": ["INTEGER", "RATIONAL"],
    "NON_NEGATIVE": ["NON_NEGATIVE", "RATIONAL"],
    "RATIONAL": ["RATIONAL"],
}
NARROWEST = {
    "ZERO_OR_ONE": ["SAT", "UNSAT", "SET(CONNECTED)", "DIGRAPHS(scc: Z, source: u)"],
    "NATURAL": [
        *("2*SAT", "SAT + CNF", "DAG -> DAG", "SET(GRAPH[n > 0])", "POINT(DAG)", "at(u*DAG, u = 1 + u)"),
        *("2*Z + SET(Z) * CYC(Z)", "SEQ(ONE + Z, card <= 2)"),
    ],
    "INTEGER": ["SEQ(Z) - Z", "at(u*DAG, u = u - 1)"],
    "NON_NEGATIVE": ["SET(ONE + Z, card <= 2)", "Z/2", "PAIR(DAG)"],
    "RATIONAL": ["from_egf(z, plain)", "SEQ(Z) - Z/2"],
}
CASES = [(text, name) for name, texts in NARROWEST.items() for text in texts]


def node(text):
    return species.parse("marker u").evaluate(text)._node


def ranges(text, **values):
    return [name for name in ABOVE if weighs_within(node(text), WeightRange[name], values)]


@pytest.mark.parametrize(("text", "narrowest"), CASES)
def test_a_family_weighs_within_its_range_and_all_above_it(text, narrowest):
    assert ranges(text) == ABOVE[narrowest]


@pytest.mark.parametrize(("text", "narrowest"), CASES)
def test_only_a_subtraction_or_a_division_leaves_the_natural_numbers(text, narrowest):
    assert any(map(subtracts_or_divides, nodes_under(node(text)))) == ("NATURAL" not in ABOVE[narrowest])


@pytest.mark.parametrize(
    ("value", "narrowest"),
    [(0, "ZERO_OR_ONE"), (2, "NATURAL"), (-1, "INTEGER"), (Fraction(1, 2), "NON_NEGATIVE")],
)
def test_a_marker_with_a_value_is_a_weight(value, narrowest):
    assert ranges("u*SAT", u=value) == ABOVE[narrowest]
    assert ranges("SAT", u=value) == ABOVE["ZERO_OR_ONE"]


def test_the_solution_of_an_equation_may_have_any_weights():
    solved = species.parse("solve X: plain from 2*X + Z = ONE")["X"]._node
    assert not weighs_within(solved, WeightRange.INTEGER, {})
    assert not weighs_within(solved, WeightRange.NON_NEGATIVE, {})
