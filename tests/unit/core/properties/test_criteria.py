import pytest

import species
from species.core.models.symmetry import Group
from species.core.properties.criteria import invariance, only_components, plainly_reversible


@pytest.mark.parametrize(
    ("text", "proved"),
    [
        ("Z + 2*DICYCLE + SCC[m < 5]", True),
        ("GRAPH where connected and m > 2", True),
        ("DIGRAPH where strongly_connected or count() == 1", True),
        ("DIGRAPH[n == 1]", True),
        ("DIGRAPH where connected", False),
        ("DIGRAPH where strongly_connected or acyclic", False),
        ("CNF[n == 1]", False),
        ("SET(SCC, card <= 1)", False),
    ],
)
def test_only_components(text, proved):
    assert only_components(species.family(text)._node) == proved


@pytest.mark.parametrize(
    ("text", "proved"),
    [
        ("DIGRAPH where any(isolated) and acyclic", True),
        ("digraph{1->2}", True),
        ("digraph{1->2, 1->3}", False),
        ("DIGRAPH where count(source) == 1", False),
        ("Z -> SCC", False),
        ("DIGRAPHS(source: 2)", False),
        ("DIGRAPHS(source: 1 + 1, sink: 2, isolated: 5)", True),
        ("DIGRAPHS(scc: Z, source: 0, sink: 0)", True),
        ("DIGRAPHS(source: 2, sink: 3)", False),
        ("DIGRAPHS(scc: Z -> SCC where strongly_connected, source: 2, sink: 2)", False),
        ("SET(Z, card <= 2) -> SET(Z, card <= 2)", True),
        ("SET(Z, card <= 2) -> SET(Z, card <= 3)", False),
        ("SCC[m < 3] -> SCC[n < 3]", False),
        ("digraph{1->2, 1->3} -> digraph{1->2, 1->3}", False),
        ("DIGRAPH marking u = count(source or sink)", True),
        ("DIGRAPH marking u = count(source) + n + count(sink)", True),
        ("DIGRAPH marking u = count(source) + count(source) + count(sink)", False),
        ("DIGRAPH marking u = count(source) - count(sink)", False),
        ("DIGRAPH marking u = count(source), v = count(sink)", False),
        ("DIGRAPH where count(source) == count(sink)", True),
        ("DIGRAPH where count(source) <= count(sink)", False),
        ("DIGRAPH where vertices(in_degree != out_degree) == 0", True),
        ("DIGRAPH where vertices(in_degree == 1) == 0", False),
        ("DIGRAPH where any(in digraph{1->2, 2->3, 3->4, 4->1, 1->3, 1->4})", False),
    ],
)
def test_closure_under_reversal(text, proved):
    assert plainly_reversible(species.family(text)._node) == proved


def test_recursions_that_are_written_alike():
    spec = species.parse("A = Z * SET(A)\nB = Z * SET(B)\nC = Z * SET(2*C)\nSame = A -> B\nOther = A -> C")
    assert plainly_reversible(spec["Same"]._node) and not plainly_reversible(spec["Other"]._node)


@pytest.mark.filterwarnings("error")
def test_a_pair_with_equal_weights_on_sources_and_sinks():
    pairs = species.parse("marker u\nA = PAIR(DIGRAPHS(source: u, sink: u)[n > 0])")["A"]
    # On two variables, a pair has no arc, one arc or a 2-cycle. An isolated component weighs u^2.
    assert pairs.counts(2, by="m,u", unlabelled=True) == {(2, 0, 4): 1, (2, 1, 2): 1, (2, 2, 2): 1}


def test_a_python_function_is_invariant_under_nothing():
    formulae = species.family("CNF where spine == 0")
    assert not plainly_reversible(species.family("DIGRAPH").where(bool, invariant=True)._node)
    assert invariance(formulae._node) is Group.FULL
    assert invariance(formulae._node, (formulae.where(bool) * formulae)._node) is Group.TRIVIAL
