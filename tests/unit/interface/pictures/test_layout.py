from itertools import combinations

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from species.core.models.model import GRAPH
from species.core.models.structures import Structure
from species.interface.pictures.layout import NODE_RADIUS, placed, tidy
from species.objects.oracle.invariants import Invariants


@settings(max_examples=40)
@given(st.lists(st.integers(0, 30), max_size=30))
def test_no_nodes_touch_and_no_edges_cross(choices):
    parents = [None, *(choice % (i + 1) for i, choice in enumerate(choices))]
    places = tidy(parents)
    for a, b in combinations(range(1, len(parents)), 2):
        assert abs(places[a] - places[b]) > 2 * NODE_RADIUS
        if places[a].imag == places[b].imag:
            above = places[parents[b]].real - places[parents[a]].real
            assert (places[b].real - places[a].real) * (above or 1) > 0
    assert all(places[v].imag < places[parent].imag for v, parent in enumerate(parents) if v)


@pytest.mark.parametrize("graph", [nx.balanced_tree(2, 4), nx.lollipop_graph(4, 20), nx.ladder_graph(12)])
def test_a_sparse_graph_shows_its_shape(graph):
    structure = Structure.of(GRAPH, len(graph), ((a + 1, b + 1) for a, b in graph.edges))
    [spot] = placed(Invariants(structure), condensed=False)
    distances = [abs(a - b) for a, b in combinations(spot.nodes.values(), 2)]
    assert min(distances) > 2 * NODE_RADIUS
    # On a ring, some edge of each of these would span half the picture.
    assert max(abs(spot.nodes[a] - spot.nodes[b]) for a, b in structure.edges) < max(distances) / 3
