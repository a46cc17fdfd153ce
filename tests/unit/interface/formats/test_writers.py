from species.core.models.model import CNF, GRAPH
from species.core.models.structures import Structure
from species.interface.formats.writers import as_dimacs, as_dot, as_json, as_text


def test_a_comment_tells_unused_variables_from_unit_clauses():
    formula = Structure.of(CNF, 4, [(1, -3)])
    assert as_text(formula, "", {}) == "cnf{1 -3, 2, 4}  # unused variables: 2 4"
    assert as_text(formula, "", {"u": 1}).endswith("# u = 1; unused variables: 2 4")
    assert as_text(Structure.of(CNF, 2, [(1, 2)]), "", {}) == "cnf{1 2}"
    assert as_text(Structure.of(GRAPH, 3, [(1, 2)]), "", {}) == "graph{1-2, 3}"


def test_a_unit_clause_is_one_literal_and_a_loop_is_two_ends():
    unit = Structure.of(CNF, 1, [(-1, -1)])
    assert as_dimacs(unit) == "p cnf 1 1\n-1 0\n"
    assert '"clauses": [[-1]]' in as_json(unit, "", {})
    assert as_dot(unit, "f").count("1 -> -1;") == 1
    assert '"edges": [[1, 1]]' in as_json(Structure.of(GRAPH, 1, [(1, 1)]), "", {})


def test_a_comment_cannot_break_out_of_its_line():
    assert as_dimacs(Structure.of(CNF, 0, []), ["é\n1 0"]) == "c \\xe9\nc 1 0\np cnf 0 0\n"
