import pytest

from species.core.models.isomorphism import is_component, isomorphic, relabellings
from species.core.models.model import CNF, DIGRAPH, GRAPH
from species.core.models.structures import Structure


@pytest.mark.parametrize(
    ("structure", "count", "component"),
    [
        (Structure.of(GRAPH, 3, [(1, 2), (2, 3)]), 3, True),
        (Structure.of(GRAPH, 3, [(1, 2)]), 3, False),
        (Structure.of(DIGRAPH, 3, [(1, 2), (2, 3)]), 6, False),
        (Structure.of(DIGRAPH, 3, [(1, 2), (2, 3), (3, 1)]), 2, True),
        (Structure.of(CNF, 2, [(1, 2)]), 4, False),
        (Structure.of(CNF, 2, CNF.slots([1, 2])), 1, True),
    ],
    ids=str,
)
def test_relabellings_and_components(structure, count, component):
    assert (relabellings(structure), is_component(structure)) == (count, component)


def test_isomorphism_may_change_signs_but_not_directions():
    assert isomorphic(Structure.of(CNF, 2, [(1, 2)]), Structure.of(CNF, 2, [(-1, 2)]))
    star = Structure.of(DIGRAPH, 3, [(1, 2), (1, 3)])
    assert not isomorphic(star, star.reversed())
