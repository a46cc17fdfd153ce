"""Classes of graphs, and weights on unit clauses: every object at a small size, and a statistic at 30."""

from fractions import Fraction
from itertools import combinations, combinations_with_replacement

import networkx as nx
import pytest
from support import brute
from support.chi_square import fits, follows
from support.routes import forced

import species
from species.support.routes import overriding

MEANINGS = {
    "eulerian": nx.is_eulerian,
    "biconnected": nx.is_biconnected,
    "bridgeless": lambda graph: not nx.has_bridges(graph),
    "min_degree >= 2": lambda graph: min(d for _, d in graph.degree) >= 2,
}
THIRD = Fraction(1, 3)


def proposing(pairing):
    return overriding(["degrees/pairings" if pairing else "degrees/even-graphs"])


def members(name, n, m, loops):
    slots = list((combinations_with_replacement if loops else combinations)(range(1, n + 1), 2))
    for size in range(len(slots) + 1) if m is None else [m]:
        for edges in combinations(slots, size):
            graph = nx.empty_graph(range(1, n + 1))
            graph.add_edges_from(edges)
            if MEANINGS[name](graph):
                yield edges


@pytest.mark.parametrize(
    ("name", "n", "m", "model", "pairing"),
    [
        ("eulerian", 5, None, "simple", False),
        ("eulerian", 4, 6, "loops", False),
        ("eulerian", 5, 6, "simple", True),
        ("biconnected", 5, 6, "simple", True),
        ("bridgeless", 4, None, "simple", True),
        ("min_degree >= 2", 5, 6, "simple", True),
    ],
)
def test_every_graph_of_a_class(name, n, m, model, pairing):
    exact = {edges: Fraction(1, 2) ** len(edges) for edges in members(name, n, m, model == "loops")}
    family = species.family(f"GRAPH where {name}", model=model)
    with proposing(pairing):
        draws = list(family.samples(n, m, p=None if m else THIRD, k=600, seed=1))
    assert fits([tuple(sorted(x.edges)) for x in draws], exact)


@pytest.mark.parametrize(
    ("name", "p", "pairing"),
    [("eulerian", Fraction(1, 7), False), ("min_degree >= 2", Fraction(1, 21), True)],
)
def test_edges_of_a_class(name, p, pairing):
    family = species.family(f"GRAPH where {name}")
    exact = {
        key[-1]: count * (p / (1 - p)) ** key[-1]
        for key, count in family.counts(30, range(120), by="m").items()
    }
    with proposing(pairing):
        graphs = [x.to_networkx() for x in family.samples(30, p=p, k=150, seed=1)]
    assert all(map(MEANINGS[name], graphs))
    assert follows([graph.number_of_edges() for graph in graphs], exact)


@pytest.mark.parametrize(("name", "m"), [("eulerian", None), ("eulerian", 110), ("biconnected", 110)])
def test_a_class_that_is_rare_among_all_graphs(name, m):
    graph = species.family(f"GRAPH where {name}").sample(100, m, seed=1).to_networkx()
    assert MEANINGS[name](graph) and m in (None, graph.number_of_edges())


def test_a_class_that_is_empty_or_out_of_reach():
    with pytest.raises(species.RefusedError, match="empty"):
        species.family("GRAPH where biconnected").sample(12, 11)
    with pytest.raises(species.RefusedError, match="would keep about one draw in"):
        species.family("GRAPH where biconnected").sample(1000, 3100)


def test_a_component_whose_loops_weigh_more_than_one():
    family = species.parse("model loops\nmarker u\nA = SCC marking u = loops")["A"]
    exact = {x.edges: 2 ** units(x) for x in brute.everything("digraph", 2, True) if x.strongly_connected}
    with forced("weighted-component/exponent-first"):
        assert fits([x.edges for x in family.samples(2, k=300, seed=1, at={"u": 2})], exact)


def units(formula):
    return sum(a == b for a, b in formula.edges)


@pytest.mark.parametrize(("base", "m"), [("SAT", None), ("(CNF where count(source) == 1)", 2)])
def test_every_formula_with_a_weight_on_unit_clauses(base, m):
    def is_member(x):
        return x.satisfiable if base == "SAT" else sum(c.source for c in x.components) == 1

    family = species.parse(f"model loops\nmarker u\nA = {base} marking u = units")["A"]
    exact = {
        x.edges: 2 ** units(x) for x in brute.everything("cnf", 2, True) if is_member(x) and m in (None, x.m)
    }
    assert fits([x.edges for x in family.samples(2, m, k=500, seed=1, at={"u": 2})], exact)


def test_clauses_of_satisfiable_formulae_with_two_units():
    family = species.family("SAT where units == 2", model="loops")
    exact = {
        key[-1]: Fraction(count, 99 ** key[-1]) for key, count in family.counts(30, range(50), by="m").items()
    }
    draws = list(family.samples(30, p=Fraction(1, 100), k=100, seed=1))
    assert {units(x) for x in draws} == {2}
    assert follows([x.m for x in draws], exact)
