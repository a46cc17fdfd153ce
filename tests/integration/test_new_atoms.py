"""An atom that is added to the table, and nowhere else, has every meaning and captures no name."""

from itertools import combinations, product

import pytest
from support import brute

import species
from species.core.properties.atoms import ATOMS, Atom, Level


def _colourable(whole, k):
    colourings = product(range(k), repeat=whole.n)
    return any(all(c[a - 1] != c[b - 1] for a, b in whole.structure.edges) for c in colourings)


@pytest.fixture(autouse=True)
def _more_atoms(monkeypatch):
    for atom in (
        Atom("first_is_lone", lambda x: all(abs(a) != 1 != abs(b) for a, b in x.structure.edges)),
        Atom("takes_colours", _colourable, sorts=("graph",), parameters=(int,)),
        Atom("labels", lambda x, test: sum(map(test, range(1, x.n + 1))), parameters=(Level.VERTEX,)),
        Atom("neighbours", lambda x, label: x.graph.degree(label), Level.VERTEX),
        Atom("holds_first", lambda _, component: 1 in component.nodes, Level.COMPONENT),
    ):
        monkeypatch.setitem(ATOMS, atom.name, atom)


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("GRAPH where first_is_lone", 8),
        ("GRAPH where any(holds_first and size == 4)", 38),  # A001187
        ("GRAPH where takes_colours(1 + 1)", 41),  # A047864
        ("GRAPH where Regular(2)", 3),
        ("GRAPH where connected and labels(Leaf) == 2 and acyclic", 12),
    ],
)
def test_it_counts_lists_and_samples(text, count):
    spec = species.parse(f"Leaf = neighbours == 1\nRegular(k) = labels(neighbours == k) == n\nA = {text}")
    listed = {each.edges for each in spec["A"].objects(4)}
    assert spec["A"].count(4) == len(listed) == count
    assert spec["A"].sample(4, seed=1).edges in listed


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("first_is_lone = acyclic\nA = GRAPH where first_is_lone", 7),
        ("F(first_is_lone) = GRAPH where first_is_lone\nA = F(connected)", 4),
        ("takes_colours(k) = m == k\nA = GRAPH where takes_colours(3)", 1),
        ("marker labels\nA = at((GRAPH marking labels = m)[labels == 1], labels = 1)", 3),
        ("neighbours = CONNECTED\nA = GRAPH where all(in neighbours)", 8),
        # The atoms of release 0.1.0 still win over a family of the same name.
        ("connected = GRAPH where connected\nA = connected", 4),
    ],
)
def test_it_captures_no_name(text, count):
    assert species.parse(text)["A"].count(3) == count


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("CNF where takes_colours(2)", "is for graphs, and this is a cnf family"),
        ("GRAPH where takes_colours", "needs its arguments"),
        ("GRAPH where takes_colours(1/2)", "natural number"),
        ("GRAPH where takes_colours(1, 2)", "takes 1 argument"),
        ("GRAPH where first_is_lone(1)", "takes no arguments"),
        ("GRAPH where neighbours > 1", "one vertex"),
        ("GRAPH where labels(size > 1) > 1", "one vertex"),
        ("GRAPH where takes_colors(2)", "did you mean `takes_colours`"),
        ("Z\nfirst_is_lone = GRAPH where first_is_lone", "hides the built-in"),
    ],
)
def test_its_misuse_is_named(text, words):
    with pytest.raises(species.InputError, match=words):
        species.parse(f"A = {text}")


def test_horn_formulae():
    horn = species.family("CNF where horn")
    assert (horn.count(2), horn.count(3)) == (8, 512)
    wanted = {
        x for x in combinations(sorted(brute.slots("cnf", 3)), 4) if all(min(clause) < 0 for clause in x)
    }
    assert {each.edges for each in horn.objects(3, 4)} == wanted
    assert len({each.edges for each in horn.samples(2, k=100, seed=1)}) == 8
    assert all(each.edges in wanted for each in horn.samples(3, 4, k=20, seed=1))


def test_a_check_sees_signs():
    true = species.parse("check (CNF where horn) == SAT where horn").check(n=3)
    false = species.parse("check (CNF[m == 1] where horn) == cnf{1 2} * SET(Z)").check(n=2)
    assert true and not false
    assert "cnf{1 2} is missing" in str(false)
