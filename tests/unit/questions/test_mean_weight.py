import pytest

import species
from species.questions.mean_weight import is_unweighted
from species.questions.specialised import Specialised


def unweighted(expression, **values):
    node = species.parse("marker u").evaluate(expression)._node
    return is_unweighted(Specialised(node, None, values))


@pytest.mark.parametrize("expression", ["SAT", "UNSAT", "SET(CONNECTED)", "DIGRAPHS(scc: Z, source: u)"])
def test_sets_of_objects(expression):
    assert unweighted(expression)


@pytest.mark.parametrize(
    "expression",
    ["2*SAT", "SAT + CNF", "DAG -> DAG", "SET(GRAPH[n > 0])", "POINT(DAG)", "at(u*DAG, u = 1 + u)"],
)
def test_weights_that_may_pass_one(expression):
    assert not unweighted(expression)


def test_a_marker_with_a_value_is_a_weight():
    assert not unweighted("u*SAT", u=2)
