from random import Random

import pytest

import species
from species.core.models.structures import Structure
from species.objects.oracle.weight_function import WeightFunction
from species.objects.search.orbit_growth import boundary

N = 4
# Each rules out some object, however it is spelled.
FAMILIES = [
    "GRAPH where min_degree == 2 and max_degree == 2",
    "GRAPH where vertices(degree != 2) == 0",
    "GRAPH where vertices(degree == 1 or degree == 2) == n",
    "GRAPH where not vertices(not (degree < 3))",
    "GRAPH where not (2*max_degree - 1 > n) or acyclic",
    "GRAPH where n - m/2 >= 2 and connected",
    "GRAPH where -2*m > -7 and m % 2 == 1",
    "GRAPH where none(size > 2)",
    "GRAPH where count() >= 2 and 1/m != 1",
    "GRAPH where colourable(2) and max_degree != 1",
    "POINT(CONNECTED[m == n]) + SET(Z)",
    "DAG where transitive",
    "DIGRAPH where tournament",
    "DIGRAPH where vertices(out_degree == 1) == 4",
    "DIGRAPH where not strongly_connected",
    "DIGRAPHS(scc: SET(Z, card == 1)) where m < 5",
    "SAT where planar",
    "CNF where solutions == 2 or horn",
    "CNF where count(contradictory) == 0",
    "CNF where spine + clauses(2) <= 2",
]


@pytest.mark.parametrize("model", ["simple", "loops"])
@pytest.mark.parametrize("text", FAMILIES)
def test_it_holds_of_every_member_and_survives_removing_an_edge(text, model):
    family = species.family(text, model=model)._node
    within, oracle, random = boundary(family, N), WeightFunction(), Random(1)
    slots, seen = family.model.slots(range(1, N + 1)), set()
    for _ in range(5):
        random.shuffle(slots)
        chain = [Structure.of(family.model, N, slots[:m]) for m in range(min(len(slots), 18) + 1)]
        inside = [bool(oracle.factor(within, each)) for each in chain]
        assert inside == sorted(inside, reverse=True)
        assert all(held or not oracle.weight(family, each) for each, held in zip(chain, inside, strict=True))
        seen.update(inside)
    assert seen == {True, False}


def test_a_marker_is_not_taken_for_the_atom_of_its_name():
    family = species.parse("marker max_degree\nA = GRAPH[max_degree == 0]")["A"]._node
    assert WeightFunction().factor(boundary(family, 2), Structure.of(family.model, 2, [(1, 2)]))
