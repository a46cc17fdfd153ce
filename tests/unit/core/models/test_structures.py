from species.core.models.model import CNF, DIGRAPH, GRAPH
from species.core.models.structures import Structure, implication


def test_an_object_is_spelt_as_a_shape():
    assert str(Structure.of(GRAPH, 3, [(2, 1)])) == "graph{1-2, 3}"
    assert str(Structure.of(DIGRAPH, 2, [(2, 1)])) == "digraph{2->1}"
    assert str(Structure.of(CNF, 2, [(-2, 1)])) == "cnf{1 -2}"


def test_relabelling_can_change_signs_and_drop_labels():
    formula = Structure.of(CNF, 3, [(1, -3), (1, 2)])
    assert formula.relabelled({1: -2, 3: 1}) == Structure(CNF, 2, ((-1, -2),))
    assert formula.induced([3, 1]) == Structure(CNF, 2, ((1, -2),))


def test_an_implication_is_an_arc_of_its_clause():
    for arc in [(1, 2), (2, -1), (-3, -1)]:
        assert arc in Structure.of(CNF, 3, [implication(*arc)]).arcs()
