from species.algebra.expressions import FALSE, TRUE, Const, M
from species.algebra.polynomial import NOTHING, UNIT, Polynomial
from species.core import build, tree
from species.core.models.model import GRAPH, PLAIN

GRAPHS = tree.Primitive("ALL", model=GRAPH)


def test_what_changes_nothing_is_left_out():
    assert build.scaled(UNIT, GRAPHS) is GRAPHS
    assert build.restricted(GRAPHS, TRUE) is GRAPHS
    assert (
        build.summed(GRAPH, [build.scaled(NOTHING, GRAPHS), GRAPHS, build.restricted(GRAPHS, FALSE)])
        is GRAPHS
    )


def test_a_sum_of_one_plain_part_keeps_its_model():
    assert build.summed(GRAPH, [tree.Primitive("Z", model=PLAIN)]).model is GRAPH


def test_a_constant_exponent_becomes_a_weight():
    marked = build.marked(GRAPHS, {"u": Const(2), "v": M})
    assert marked.weight == Polynomial.power_product({"u": 2})
    assert marked.family.marks == (("v", M),)
