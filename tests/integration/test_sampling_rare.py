"""Families that rejection almost never hits."""

import math
from fractions import Fraction
from itertools import combinations, combinations_with_replacement

import networkx as nx
import pytest
from support.chi_square import fits, follows
from support.routes import forced, watched

import species
from species.sampling import rejection
from species.sampling.graph_classes import sampler

MEANINGS = {
    "eulerian": nx.is_eulerian,
    "biconnected": nx.is_biconnected,
    "bridgeless": lambda graph: not nx.has_bridges(graph),
    "odd and planar": lambda graph: nx.is_planar(graph) and not nx.is_bipartite(graph),
}


def weights(name, n, m, loops):
    """At p = 1/3, each edge weighs a half."""
    slots = list((combinations_with_replacement if loops else combinations)(range(1, n + 1), 2))
    found = {}
    for edges in (x for k in range(len(slots) + 1) if m in (None, k) for x in combinations(slots, k)):
        graph = nx.empty_graph(range(1, n + 1))
        graph.add_edges_from(edges)
        if MEANINGS[name](graph):
            found[edges] = Fraction(1, 2) ** len(edges)
    return found


def drawn(text, n, m, model, k=600):
    draws = species.family(text, model=model).samples(n, m, p=None if m else Fraction(1, 3), k=k, seed=1)
    return [each.edges for each in draws]


def test_sparse_eulerian_graphs_with_loops():
    family = species.family("GRAPH where eulerian", model="loops")
    graphs = [each.to_networkx() for each in family.samples(9, p=Fraction(1, 9), k=150, seed=1)]
    assert all(map(nx.is_eulerian, graphs))
    # Loops change no parity and no connection, so each is there with the chance p.
    binomial = {k: math.comb(9, k) * Fraction(1, 8) ** k for k in range(10)}
    assert follows(list(map(nx.number_of_selfloops, graphs)), binomial, classes=3)


@pytest.mark.parametrize(("name", "m"), [("biconnected", None), ("biconnected", 6), ("bridgeless", 4)])
def test_a_pairing_with_loops(name, m):
    with forced("degrees/pairings"):
        assert fits(drawn(f"GRAPH where {name}", 4, m, "loops"), weights(name, 4, m, loops=True))


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("GRAPH where bridgeless", "bridgeless"),
        ("GRAPH where planar and not bipartite", "odd and planar"),
        ("GRAPH - (GRAPH where not planar or bipartite)", "odd and planar"),
    ],
)
def test_search_takes_over_when_rejection_gives_up(monkeypatch, text, name):
    # No route is chosen by these budgets. They are cut so that the rejection runs out.
    monkeypatch.setattr(sampler, "_MOST_GRAPHS", 1e-9)
    monkeypatch.setattr(rejection, "_BLIND_WORK", 1)
    with watched(avoided=["filter/orbits"]):
        assert fits(drawn(text, 4, None, "simple", k=1000), weights(name, 4, None, loops=False))
