import pytest

import species


@pytest.mark.parametrize(
    ("text", "offered"),
    [
        ("f = sec(z)", None),
        ("f = exp(sine)", None),
        ("f = epx(z)", "exp"),
        ("A = SET(STA)", "SAT"),
        ("A = SET(conected)", "CONNECTED"),
        ("A = GRAPH where conected", "connected"),
        ("A = GRAPH where CONECTED", "connected"),
        ("A = DIGRAPH where any(in conected)", "CONNECTED"),
        ("A = DIGRAPH where DAGS", None),
        ("A = SET(disconnected)", None),
        ("A = DIGRAPH where vertices(indegree) == 1", "in_degree"),
        ("A = SET(sinks)", None),
        ("Trees = Z\nA = GRAPH where Tree", None),
        ("Trees = acyclic\nA = GRAPH where Tree", "Trees"),
        ("Trees(k) = Z^k\nA = Tree(2)", "Trees"),
        ("Trees = Z\nA = Tree(2)", None),
    ],
)
def test_a_hint_offers_only_a_near_name_of_the_kind_that_fits(text, offered):
    with pytest.raises(species.InputError, match="unknown") as caught:
        species.parse(text)
    assert caught.value.diagnostics[0].hints == ((f"did you mean `{offered}`?",) if offered else ())


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("CNF where unsatisfiable", "not satisfiable"),
        ("CNF where unsat", "not satisfiable"),
        ("GRAPH where disconnected", "not connected"),
        ("GRAPH where unconnected", "not connected"),
        ("GRAPH where non_planar", "not planar"),
        ("GRAPH where nonbipartite", "not bipartite"),
        ("GRAPH where uncolourable(3)", "not colourable(...)"),
        ("DIGRAPH where intransitive", "not transitive"),
        ("DIGRAPH where not_strongly_connected", "not strongly_connected"),
        ("DIGRAPH where cyclic", "not acyclic"),
        ("DIGRAPH where any(nonisolated)", "not isolated"),
        ("GRAPH where all(degree == 3)", "vertices(degree != 3) == 0"),
        ("GRAPH where all(Even)", "vertices(degree % 2 != 0) == 0"),
        ("GRAPH where all(1 <= degree <= 2)", "vertices(not (1 <= degree and degree <= 2)) == 0"),
        ("GRAPH where any(degree > 2)", "vertices(degree > 2) > 0"),
        ("DIGRAPH where none(in_degree == 0)", "vertices(in_degree == 0) == 0"),
        ("GRAPH marking u = count(degree == 1)", "vertices(degree == 1)"),
        ("GRAPH where any(degree > size)", "vertices(...)"),
        ("GRAPH where total(degree) == 4", "vertices(...)"),
    ],
)
def test_a_hint_says_how_a_property_is_written(text, meant):
    with pytest.raises(species.InputError) as caught:
        species.parse(f"marker u\nEven = degree % 2 == 0\nA = {text}")
    [hint] = caught.value.diagnostics[0].hints
    assert hint.endswith(f"`{meant}`")
