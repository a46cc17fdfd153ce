import pytest
from support.routes import forced

from species.algebra.polynomial import UNIT, Polynomial
from species.equations.cycle_index.cycle_types import CycleTypes
from species.equations.cycle_index.edge_orbits import Across, Clauses, OnPairs, ToLiterals
from species.equations.cycle_index.graded_parts import NO_EDGES, PartsByType, all_objects
from species.series.rings.exact import polynomial_ring


@pytest.mark.parametrize("caps", [{}, {"u": 3}, {"u": None, "v": 1}])
@pytest.mark.parametrize("across", [NO_EDGES, Across(), ToLiterals()])
def test_multiplying_all_at_once_agrees_with_pair_by_pair(caps, across):
    parts = PartsByType(CycleTypes(7, signed=True), polynomial_ring(caps), longest=7)
    marked = UNIT + Polynomial.variable("u") - Polynomial.variable("v") * 3
    lefts = all_objects(parts, OnPairs(marked), (1,), 4)[2:]
    rights = all_objects(parts, Clauses(marked), (1, -1) if across != Across() else (1,), 5)[:2:-1]
    found = []
    for route in ("packed", "pair-by-pair"):
        with forced(f"index-product/{route}"):
            found.append(parts.dot(lefts, rights, across))
    assert found[0] == found[1] != parts.zero
