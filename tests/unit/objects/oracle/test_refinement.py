"""The search that stands in for bliss, held to networkx and to published counts."""

import random
import subprocess
import sys

import networkx as nx
import pytest

from species.objects.oracle import refinement


def copied(graph, image):
    found = refinement.Graph()
    for _ in graph:
        found.add_vertex(0)
    for a, b in graph.edges:
        found.add_edge(image[a], image[b])
    return found


def form(graph):
    places, _ = graph.canonical_form()
    return frozenset((places[a], places[b]) for a, b in graph.arcs)


@pytest.mark.parametrize(
    "graph",
    [
        nx.petersen_graph(),
        nx.frucht_graph(),
        nx.empty_graph(5),
        nx.disjoint_union_all([nx.cycle_graph(k) for k in (3, 3, 4)]),
    ],
)
def test_regular_graphs(graph):
    nodes, generator = list(graph), random.Random(1)
    copies = [copied(graph, generator.sample(nodes, len(nodes))) for _ in range(4)]
    assert len(set(map(form, copies))) == 1
    automorphisms = sum(1 for _ in nx.isomorphism.GraphMatcher(graph, graph).isomorphisms_iter())
    assert {each.canonical_form()[1].order for each in copies} == {automorphisms}


@pytest.mark.parametrize(
    ("expression", "n", "classes", "objects"),
    # A000273, and the paper's 2,397 satisfiable formulae.
    [("DIGRAPH", 4, 218, 2**12), ("SAT", 3, 77, 2397)],
)
def test_search_without_bliss(expression, n, classes, objects):
    # A process of its own, since orbits are cached.
    script = f"""
import sys
sys.modules["bliss_bind"] = None
import species
family = species.family("{expression}").where(lambda _: True, invariant=True)
print(family.count({n}), len(list(family.objects({n}, unlabelled=True))))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == f"{objects} {classes}\n"
