"""The meanings, over every labelled object, against counts that are known."""

from itertools import combinations

import pytest

from species.core.models.model import MODELS, WITH_LOOPS
from species.core.models.structures import Structure
from species.core.properties.atoms import ATOMS
from species.objects.oracle.invariants import Invariants


def total(name, model, n, *arguments):
    slots = model.slots(range(1, n + 1))
    subsets = (edges for m in range(len(slots) + 1) for edges in combinations(slots, m))
    return sum(ATOMS[name].meaning(Invariants(Structure.of(model, n, x)), *arguments) for x in subsets)


@pytest.mark.parametrize(
    ("name", "sort", "arguments", "counts"),
    [
        ("biconnected", "graph", (), [0, 0, 1, 1, 10]),  # A013922
        ("bridgeless", "graph", (), [1, 1, 1, 2, 15]),  # 4 triangles, 10 blocks, and no edge.
        ("eulerian", "graph", (), [0, 1, 0, 1, 3]),
        ("eulerian", "digraph", (), [0, 1, 1, 6]),
        ("colourable", "graph", (0,), [1, 0, 0]),
        ("colourable", "graph", (2,), [1, 1, 2, 7, 41]),  # A047864
        ("colorable", "graph", (3,), [1, 1, 2, 8, 63]),  # All but the complete graph.
        ("transitive", "digraph", (), [1, 1, 4, 29]),  # The topologies.
        ("oriented", "digraph", (), [1, 1, 3, 27]),
        ("semicomplete", "digraph", (), [1, 1, 3, 27]),
        ("tournament", "digraph", (), [1, 1, 2, 8]),
        ("digons", "digraph", (), [0, 0, 1, 48]),
        ("pure", "cnf", (), [0, 0, 12]),  # Each of 4 literals is pure in 3 formulae.
        ("minimally_unsatisfiable", "cnf", (), [0, 0, 1]),
    ],
)
def test_in_the_simple_model(name, sort, arguments, counts):
    assert [total(name, MODELS[sort], n, *arguments) for n in range(len(counts))] == counts


@pytest.mark.parametrize(
    ("name", "sort", "arguments", "counts"),
    [
        ("max_degree", "graph", (), [0, 2]),
        ("max_degree", "digraph", (), [0, 2]),
        ("max_degree", "cnf", (), [0, 4]),
        ("biconnected", "graph", (), [0, 0, 4, 8]),
        ("bridgeless", "graph", (), [1, 2, 4, 16]),
        ("colourable", "graph", (3,), [1, 1, 2, 8]),
        ("transitive", "digraph", (), [1, 2, 13, 171]),  # The transitive relations.
        ("tournament", "digraph", (), [1, 2, 8]),
        ("horn", "cnf", (), [1, 4, 128]),
        ("dual_horn", "cnf", (), [1, 4, 128]),
        ("monotone", "cnf", (), [1, 2, 8]),
        ("clauses", "cnf", (1,), [0, 2, 512]),
        ("units", "cnf", (), [0, 4]),
    ],
)
def test_with_loops(name, sort, arguments, counts):
    assert [total(name, WITH_LOOPS[sort], n, *arguments) for n in range(len(counts))] == counts


def test_a_complete_graph_on_five_vertices_is_not_planar():
    edges = list(combinations(range(1, 6), 2))
    found = [
        ATOMS["planar"].meaning(Invariants(Structure.of(MODELS["graph"], 5, x))) for x in (edges, edges[1:])
    ]
    assert found == [False, True]
