"""Each rule on parts that are given, against numbers that are known."""

import pytest

from species.algebra.polynomial import Polynomial
from species.core import tree
from species.core.models.model import CNF, DIGRAPH, GRAPH, PLAIN
from species.equations.egf.rules import egf
from species.equations.theorems import from_type, to_type
from species.series.coefficients import coefficients
from species.series.terms.arithmetic import ONE, Z, exp
from species.series.terms.substitution import substitute

VERTEX = tree.Primitive("Z", model=PLAIN)
NOTHING = tree.Sum((), model=PLAIN)
VERTICES = tree.Collection("SET", VERTEX, 0, None, model=PLAIN)


def term(family):
    return egf(family, term)


def totals(series, size):
    return [value.total for value in coefficients(substitute(series, {"w": ONE}), range(size), {})]


@pytest.mark.parametrize(
    ("family", "counts"),
    [
        (tree.Primitive("ALL", model=CNF), [1, 1, 2**4, 2**12]),
        (tree.Connected(tree.Primitive("ALL", model=GRAPH), model=GRAPH), [0, 1, 1, 4, 38]),  # A001187
        (tree.Primitive("DICYCLE", model=DIGRAPH), [0, 0, 1, 2, 6]),
        (tree.Product("<->", VERTICES, VERTICES, model=GRAPH), [1, 2, 6, 26, 162]),  # A047863
        (tree.Digraphs(*[VERTEX] * 4, model=DIGRAPH), [1, 1, 3, 25, 543]),  # A003024
        # No isolated vertex: the inverse binomial transform of the row above.
        (tree.Digraphs(*[VERTEX] * 3, NOTHING, model=DIGRAPH), [1, 0, 2, 18, 458]),
        # On two variables, 9 sets of clauses hold neither of the two pairs that make a cycle.
        (tree.Cnfs(*[VERTEX] * 3, NOTHING, NOTHING, model=CNF), [1, 1, 9]),
        (tree.Collection("CYC", VERTEX, 2, 3, model=PLAIN), [0, 0, 1, 2, 0]),
        (tree.Collection("SET", VERTEX, 1, 15, model=PLAIN), [0, *[1] * 15, 0]),
    ],
)
def test_a_rule_gives_the_known_counts(family, counts):
    assert totals(term(family), len(counts)) == counts


def test_a_source_takes_its_weight():
    marked = tree.Scale(Polynomial.number(10), VERTEX, model=PLAIN)
    # Two vertices are two sources, or one with an arc to the other.
    assert totals(term(tree.Digraphs(VERTEX, marked, VERTEX, marked, model=DIGRAPH)), 3)[2] == 100 + 2 * 10


@pytest.mark.parametrize(("kind", "divisor"), [("egf", 1), ("graphic", 2**3), ("implication", 2**3 * 2**6)])
def test_a_conversion_divides_and_is_undone(kind, divisor):
    converted = to_type(exp(Z), tree.GFType(kind))
    assert totals(converted, 4)[3] * divisor == 1
    assert from_type(converted, tree.GFType(kind)) is exp(Z)
