import re
from itertools import islice

import networkx as nx
import pytest
from support import brute

import species
from species.questions import tuning
from species.support import limits


@pytest.mark.parametrize(
    ("text", "sort", "n", "holds"),
    [
        ("A = SAT", "cnf", 3, lambda x: brute.solutions(x.n, x.edges)),
        ("solve A: cnf from SET(-SCC) => A = SET(-PAIR(SCC))", "cnf", 3, lambda x: x.satisfiable),
        ("A = CNF - SAT", "cnf", 3, lambda x: not x.satisfiable),
        ("A = CSCC", "cnf", 3, lambda x: x.strongly_connected),
        ("A = DAG", "digraph", 4, lambda x: x.acyclic),
        (
            "A = SET(-Z) -> DIGRAPH",
            "digraph",
            3,
            lambda x: not any(c.source and c.size == 1 for c in x.components),
        ),
        ("A = GRAPH where bipartite", "graph", 4, lambda x: x.bipartite),
    ],
)
def test_each_object_is_listed_once(text, sort, n, holds):
    listed = sorted(each.edges for each in species.parse(text)["A"].objects(n))
    assert listed == sorted(x.edges for x in brute.everything(sort, n) if holds(x))


def test_an_object_is_listed_once_for_each_derivation():
    assert sorted(each.arcs for each in species.family("Z -> Z").objects(2)) == [(), (), ((1, 2),), ((2, 1),)]


def test_plain_objects_are_distinct_terms():
    terms = [each.term for each in species.parse("T = Z * SET(T)")["T"].objects(4)]
    assert len(terms) == len(set(terms)) == 64
    assert sorted(each.term for each in species.family("CYC(Z)").objects(3)) == ["<1, 2, 3>", "<1, 3, 2>"]


@pytest.mark.parametrize("name", ["SAT", "DAG", "SCC", "CSCC", "UNSAT", "SET(Z) <-> SET(Z)"])
def test_listing_is_lazy(name):
    assert [each.n for each in islice(species.family(name).objects(12), 5)] == [12] * 5


def test_an_empty_size_ends_at_once():
    assert list(species.family("SCC").objects(40, 39)) == []


def test_a_deep_object_takes_no_deep_stack(monkeypatch):
    monkeypatch.setattr(limits, "_PYTHON_FRAMES", 1000)
    paths = species.parse("P = Z + Z*P")["P"]
    assert next(paths.objects(1500)).term == "".join(f"({i}, " for i in range(1, 1500)) + "1500" + ")" * 1499
    assert next(paths.objects(1500, unlabelled=True)).term == "(Z, " * 1499 + "Z" + ")" * 1499


@pytest.mark.parametrize("unlabelled", [False, True])
def test_a_first_object_with_gaps_between_its_sizes(unlabelled):
    trees = species.parse("B = Z + Z*B*B")["B"]
    assert len(re.findall(r"\d+|Z", next(trees.objects(401, unlabelled=unlabelled)).term)) == 401
    assert list(trees.objects(400, unlabelled=unlabelled)) == []


@pytest.mark.parametrize("steps", [0, 60])
@pytest.mark.parametrize(
    ("text", "n", "m"),
    [
        ("DAG", 4, 3),
        ("Z -> Z -> Z", 3, 1),
        ("SAT marking u = count(source)", 3, 2),
        ("GRAPH where eulerian", 5, None),
        ("(SET(u*CYC(Z)) + 2*SET(u*Z)*Z)[u == 2]", 3, None),
        ("SCC", 4, 3),
    ],
)
def test_random_draws_change_only_the_order(monkeypatch, steps, text, n, m):
    family = species.parse("marker u").evaluate(text)
    searched = list(map(str, family.objects(n, m)))
    monkeypatch.setattr(tuning, "STALLED_STEPS", steps)
    monkeypatch.setattr(tuning, "STALLED_STEPS_PER_LABEL", 0)
    drawn = list(map(str, family.objects(n, m)))
    assert sorted(drawn) == sorted(searched)
    assert len(drawn) == family.count(n, m)
    assert drawn != searched or steps or not searched


def test_a_search_that_is_lost_in_dead_ends(monkeypatch):
    monkeypatch.setattr(tuning, "STALLED_STEPS", 5_000)
    first, second = islice(species.family("DAG").objects(40, 100), 2)
    assert first != second
    assert all(each.m == 100 and nx.is_directed_acyclic_graph(each.to_networkx()) for each in (first, second))
