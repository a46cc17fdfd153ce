import math

import pytest

from species.core.models.model import (
    CNF,
    CNF_WITH_LOOPS,
    DIGRAPH,
    DIGRAPH_WITH_LOOPS,
    GRAPH,
    GRAPH_WITH_LOOPS,
)
from species.core.models.symmetry import Group
from species.objects.oracle.orbits import estimated_orbits, orbits


@pytest.mark.parametrize(
    ("model", "n", "group", "classes"),
    [
        (GRAPH, 5, Group.FULL, 34),  # A000088
        (DIGRAPH, 4, Group.RENAMING, 218),  # A000273
        (DIGRAPH, 3, Group.TRIVIAL, 64),
        (GRAPH_WITH_LOOPS, 4, Group.FULL, 90),  # A000666
        (DIGRAPH_WITH_LOOPS, 3, Group.FULL, 104),  # A000595
        # By Burnside's lemma: the four clauses are the corners of a square, under D4 or one reflection.
        (CNF, 2, Group.FULL, 6),
        (CNF, 2, Group.RENAMING, 12),
        # The unit clauses are its sides: (256 + 4*32 + 16 + 2*4) / 8, and (256 + 32) / 2.
        (CNF_WITH_LOOPS, 2, Group.FULL, 51),
        (CNF_WITH_LOOPS, 2, Group.RENAMING, 144),
        (CNF_WITH_LOOPS, 1, Group.FULL, 3),
    ],
)
def test_the_orbits_cover_every_object_once(model, n, group, classes):
    space = orbits(model, n, group)
    found = [orbit for m in range(model.max_edges(n) + 1) for orbit in space.level(m)]
    assert len(found) == classes
    assert all(len(list(space.members(mask))) == size for mask, size in found)
    assert sorted(x for mask, _ in found for x in space.members(mask)) == list(range(2 ** model.max_edges(n)))


def test_graphs_that_refinement_cannot_tell_apart():
    """On seven vertices, a triangle beside a square has the degrees of a cycle. A008406."""
    space = orbits(GRAPH, 7, Group.FULL)
    assert [len(space.level(m)) for m in range(9)] == [1, 1, 2, 5, 10, 21, 41, 65, 97]


@pytest.mark.parametrize(("model", "n"), [(GRAPH, 26), (DIGRAPH, 22), (CNF, 17)])
def test_orbit_sizes_are_exact_under_a_group_too_large_for_a_float(model, n):
    level = orbits(model, n, Group.FULL).level(2)
    assert sum(size for _, size in level) == math.comb(model.max_edges(n), 2)


def test_the_quick_estimate_says_nothing_under_a_large_group():
    assert estimated_orbits(CNF, 7, 2, Group.RENAMING) == math.inf
