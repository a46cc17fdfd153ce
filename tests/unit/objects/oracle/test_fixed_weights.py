import pytest

import species
from species.core.models.symmetry import Group
from species.objects.search.isomorphism_classes import class_weights

SPEC = """
marker u
Tree = Z * SET(Tree)
Necklace = CYC(Z)
Bag = SET(Z)
Coloured = SET(Z) <-> SET(Z)
solve Piece: graph from SET(2*Piece) = Coloured
solve Rooted: plain from SET(Rooted) = SET(CYC(Z))
"""


def classes(text, n, group=Group.FULL, model=None):
    family = species.parse(SPEC, model=model).evaluate(text)._node
    return class_weights(family, n, range(family.model.max_edges(n) + 1), group)


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("Tree", [0, 1, 1, 2, 4, 9]),  # A000081
        ("CYC(2*Z)", [0, 2, 3, 4, 6, 8]),  # A000031
        ("CYC(2*Z, card >= 3)[n <= 4] + CYC(SET(Z, card >= 1), card == 2)", [0, 0, 1, 5, 8, 2]),
        ("SET(CYC(Tree))", [1, 1, 3, 7, 19, 47]),  # A001372
        ("SET(SET(Z, card >= 1), card <= 2)", [1, 1, 2, 2, 3, 3]),
        ("SEQ(ONE + Z, card == 3)", [1, 3, 3, 1, 0]),
        ("Necklace(2*Z)", [0, 2, 3, 4, 6, 8]),  # A000031
        ("Bag(CONNECTED)", [1, 1, 2, 4, 11]),  # A000088
        ("DERIV(CYC(2*Z))", [2, 4, 8, 16]),  # Words, which start at the vertex that has no label.
        ("SET(-Z)", [1, -1, 0, 0]),
        ("POINT(GRAPH)", [0, 1, 2, 6, 20, 90]),  # A000666
        ("Coloured", [1, 2, 4, 8, 17, 38]),  # A049312
        ("SET(2*CONNECTED)", [1, 2, 5, 12, 34]),  # The square of the series of A000088.
        ("SET(Piece)", [1, 1, 2, 3, 7, 13]),  # A033995
        ("DAG where transitive", [1, 1, 2, 5, 16]),  # A000112
        ("DIGRAPHS(scc: 2*Z)", [1, 2, 7]),  # 3 with no arc, and 4 with one.
        ("SET(-Z) -> DAG", [1, 0, 0, 0, 0]),
        ("PAIR(POINT(SCC))", [0, 1, 1]),
        ("Z => ONE", [0, 1, 0]),
    ],
)
def test_known_numbers_of_classes(text, counts):
    assert [classes(text, n).total for n in range(len(counts))] == counts


def test_markers_count_once_for_each_part_in_a_cycle():
    assert list(classes("SET(Z + u*Z)", 3).terms.values()) == [1, 1, 1, 1]
    assert sorted(classes("CYC(Z + u*Z)", 4).terms.values()) == [1, 1, 1, 1, 2]


@pytest.mark.parametrize("model", ["simple", "loops"])
def test_a_formula_with_a_solution_is_the_same_as_one_that_all_true_satisfies(model):
    """Changes of sign take the solution to all true, and leave renaming alone."""
    for n in range(3 if model == "loops" else 4):
        planted = classes("CNF where clauses(0) == 0", n, Group.RENAMING, model)
        assert classes("DIGRAPH => ONE", n, model=model) == planted


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Rooted", "an equation gives only its weights"),
        ("GRAPH/2", "not whole"),
        ("at(SET(u*Z), u = 2)", "0 or a product of markers"),
        ("SET(ONE + Z, card == 3)", "can be empty"),
        ("CNF where horn", "--keep-signs"),
    ],
)
def test_what_has_no_classes_is_refused(text, words):
    with pytest.raises(species.SpeciesError, match=words):
        classes(text, 3)
