import pickle
from itertools import combinations

import networkx as nx
import pytest
from support import brute

from species.core.models.model import CNF, DIGRAPH, GRAPH, MODELS, PLAIN, WITH_LOOPS

ALL = list(dict.fromkeys([*MODELS.values(), *WITH_LOOPS.values()]))
with_edges = pytest.mark.parametrize("model", [model for model in ALL if not model.is_plain], ids=str)


@with_edges
def test_the_slots_are_every_edge_once_in_its_one_spelling(model):
    slots = model.slots(range(1, 5))
    assert sorted(slots) == sorted(brute.slots(model.sort, 4, model.loops))
    assert len(slots) == model.max_edges(4)
    assert all(model.edge(a, b) == (a, b) for a, b in slots)
    assert all((model.edge(b, a) == (a, b)) != model.ordered for a, b in slots if a != b)


def test_a_plain_object_has_no_edges():
    assert (PLAIN.slots([1, 2, 3]), PLAIN.max_edges(3)) == ([], 0)


def test_edges_as_arcs():
    assert GRAPH.arcs([(1, 2)]) == [(1, 2), (2, 1)]
    assert DIGRAPH.arcs([(2, 1)]) == [(2, 1)]
    assert CNF.arcs([(1, -2)]) == [(-1, -2), (2, 1)]


@with_edges
@pytest.mark.parametrize("n", [1, 2, 3])
def test_the_sparsest_component(model, n):
    slots = brute.slots(model.sort, n, model.loops)
    graphs = (
        (m, brute.graph_of(model.sort, n, edges))
        for m in range(len(slots) + 1)
        for edges in combinations(slots, m)
    )
    assert model.least_component_edges(n) == next((m for m, g in graphs if nx.is_strongly_connected(g)), None)


@pytest.mark.parametrize("model", ALL, ids=str)
def test_a_model_reaches_another_process_as_itself(model):
    assert pickle.loads(pickle.dumps(model)) is model
