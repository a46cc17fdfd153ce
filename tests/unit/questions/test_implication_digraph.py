import math

import numpy as np
import pytest

from species.core.models.model import CNF
from species.core.models.structures import Structure
from species.objects.oracle.invariants import Invariants
from species.questions import implication_digraph
from species.questions.implication_digraph import POSITIONS, ImplicationDigraph


@pytest.mark.parametrize("seed", range(30))
def test_components_and_spine_agree_with_networkx(monkeypatch, seed):
    monkeypatch.setattr(implication_digraph, "_CLAUSES_AT_ONCE", 7)
    random, n = np.random.default_rng(seed), 80
    drawn = random.integers(1, n + 1, (50 + 3 * seed, 2)) * random.choice([1, -1], (50 + 3 * seed, 2))
    formula = Structure.of(CNF, n, {CNF.edge(a, b) for a, b in drawn.tolist() if abs(a) != abs(b)})
    found, expected = ImplicationDigraph(np.arange(1, n + 1), np.array(formula.edges)), Invariants(formula)
    assert tuple(found.spine(math.inf)) == expected.spine_literals
    assert {
        (tuple(found.members(i, i)), found.sizes[i], found.edges[i], POSITIONS[found.positions[i]])
        for i in range(found.count)
    } == {(each.nodes, each.size, each.edges, each.position) for each in expected.components}


def test_a_long_chain_needs_no_recursion():
    n = 20_000
    clauses = np.array([(-1, -n), *((-x, x + 1) for x in range(1, n))])
    assert ImplicationDigraph(np.arange(1, n + 1), clauses).spine(math.inf).tolist() == [1]
