"""The model with loops and unit clauses."""

import json
from collections import Counter
from fractions import Fraction
from itertools import combinations
from pathlib import Path

import pytest
from support import brute
from support.chi_square import fits
from support.routes import forced

import species


def looped(expression):
    return species.family(expression, model="loops")


def loops(edges):
    return sum(a == b for a, b in edges)


def test_satisfiable_formulae_with_unit_clauses():
    """The first terms are from a count over sets of solutions, and the last is from PARI/GP."""
    family = species.family("SAT", model="units")
    assert [family.count(n) for n in range(6)] == [1, 3, 95, 26365, 58442481, 1011845553175]
    assert family.count(100, mod=1_000_000_007) == 543709128


@pytest.mark.parametrize(
    ("expression", "n", "weight"),
    [
        ("SAT", 2, lambda x: brute.solutions(x.n, x.edges) > 0),
        ("CSCC", 2, lambda x: x.strongly_connected),
        ("DIGRAPH => ONE", 2, lambda x: brute.solutions(x.n, x.edges)),
        ("CNF where connected", 2, lambda x: x.connected),
        ("CNF where acyclic", 2, lambda x: x.acyclic),
        ("PAIR(SCC)", 2, lambda x: len(x.components) == 2 and x.satisfiable and not x.connected),
        ("CNF where any(in SCC - Z)", 2, lambda x: x.satisfiable and not x.acyclic),
        ("SCC", 3, lambda x: x.strongly_connected),
        ("DAG", 3, lambda x: x.acyclic),
        ("DICYCLE", 3, lambda x: x.strongly_connected and x.m == x.n),
        ("DIGRAPH where bipartite", 3, lambda x: x.bipartite),
        ("DIGRAPH where all(size == 1)", 3, lambda x: len(x.components) == x.n),
        ("DIGRAPH where all(in Z)", 3, lambda x: x.acyclic),
        ("SET(Z) -> SET(Z)[n == 0]", 2, lambda x: x.m == 0),
        ("GRAPH where acyclic", 3, lambda x: x.acyclic),
        ("GRAPH where not bipartite", 3, lambda x: not x.bipartite),
    ],
)
def test_counts_and_listings_agree_with_brute_force(expression, n, weight):
    family = looped(expression)
    for size in range(1, n + 1):
        expected = +Counter({x.edges: int(weight(x)) for x in brute.everything(family.sort, size, True)})
        assert Counter(each.edges for each in family.objects(size)) == expected
        assert family.counts(size, by="m") == Counter((size, len(edges)) for edges in expected.elements())


def test_a_label_with_a_loop_is_not_taken_for_a_bare_one():
    assert species.parse("model loops\ncheck Z * digraph{1->1} == digraph{1->1, 2}").check().ok


def test_a_formula_takes_only_the_digraphs_with_no_loop():
    spec = species.parse(
        """
model units
Chain = (Z + digraph{1->1}) -> (ONE + Chain)
A = Chain => ONE
solve Sending: digraph from Sending => ONE = DAG => ONE
"""
    )
    same = species.parse("model units\nChain = Z -> (ONE + Chain)\nA = Chain => ONE")["A"]
    assert spec["A"].counts(range(5), by="m") == same.counts(range(5), by="m")
    assert (spec["Chain"] >> looped("CNF[n == 0]")).count(3) == same.count(3)
    assert [spec["Sending"].count(n) for n in range(5)] == [1, 1, 3, 25, 543]


@pytest.mark.parametrize(
    ("name", "n", "m", "p", "route"),
    [
        ("SCC", 3, 5, None, "component-with-edges/matching"),
        ("CSCC", 2, 4, None, "component-with-edges/matching"),
        ("CONNECTED", 3, None, Fraction(1, 3), "component/breadth-first"),
        ("SCC", 1, None, Fraction(1, 3), "draw/by-rule"),
    ],
)
def test_components_are_sampled_without_bias(name, n, m, p, route):
    family = looped(name)
    wanted = [x for x in brute.everything(family.sort, n, True) if x.strongly_connected and m in (None, x.m)]
    with forced(route):
        draws = [each.edges for each in family.samples(n, m, p=p, k=600, seed=2)]
    assert fits(draws, {x.edges: (p / (1 - p)) ** x.m if p else 1 for x in wanted})


@pytest.mark.parametrize(
    ("name", "n", "m", "p"),
    [
        ("GRAPH", 3, 1, None),
        ("GRAPH", 4, 2, None),
        ("DIGRAPH", 2, 1, None),
        ("CNF", 2, 2, None),
        ("CNF", 3, 1, None),
        ("GRAPH", 2, None, Fraction(1, 2)),
        ("DIGRAPH", 2, None, Fraction(1, 3)),
        ("CNF", 1, None, Fraction(1, 3)),
    ],
)
def test_sparse_objects_are_sampled_without_bias(name, n, m, p):
    slots = sorted(brute.slots(name.lower(), n, True))
    sizes = range(len(slots) + 1) if m is None else [m]
    weights = {edges: (p / (1 - p)) ** k if p else 1 for k in sizes for edges in combinations(slots, k)}
    draws = [each.edges for each in looped(name).samples(n, m, p=p, k=1000, seed=1)]
    assert fits(draws, weights)
    # A wrong chance of a loop is spread thinly over the objects, and shows far better in their loops.
    by_loops = Counter()
    for edges, weight in weights.items():
        by_loops[loops(edges)] += weight
    assert fits(map(loops, draws), by_loops)


def test_spellings(cli):
    command = ["list", "-e", "cnf{1 1}", "--model", "units", "-n", 1, "--format"]
    assert cli(*command, "text").out == "cnf{1 1}\ncnf{-1 -1}\n"
    assert json.loads(cli(*command, "jsonl").out.splitlines()[0])["clauses"] == [[1]]
    assert "p cnf 1 1\n1 0\n" in cli(*command, "dimacs").out
    assert cli(*command, "dot").out.count("-1 -> 1;") == 1
    assert str(looped("DICYCLE").sample(1)) == "digraph{1->1}"


def test_a_used_file_takes_the_model_of_its_user(cli):
    Path("b.spec").write_text("B = DIGRAPH")
    assert cli("count", "a.spec", "-n", 2, spec='use "b.spec"\nA = B\nmodel loops').out.split()[-1] == "16"
    assert cli("count", "b.spec", "-n", 2, "--model", "loops").out.split()[-1] == "16"
    assert cli("count", "b.spec", "-n", 2).out.split()[-1] == "4"


def test_model_is_still_a_name():
    spec = species.parse("marker loops\nmodel = DAG\nunits(model) = loops * model\nA = units(model)")
    assert (spec["A"].count(3), spec["A"].model) == (25, "simple")


def test_a_file_with_unit_clauses_is_placed(cli):
    Path("a.cnf").write_text("p cnf 2 3\n1 0\n-1 2 0\n-2 0\n")
    spec = "model units\nGood = SAT\nKnot = CSCC"
    found = json.loads(cli("inspect", "a.cnf", "--spec", "a.spec", "--format", "json", spec=spec).out)
    assert {name: x["member"] for name, x in found["families"].items()} == {"Good": False, "Knot": True}


@pytest.mark.parametrize(
    ("spec", "options", "place", "hint"),
    [
        ("model loops\nmodel simple\nA = Z", [], "a.spec:2:1", "keep one"),
        ('model simple\nuse "b.spec"', [], "b.spec:1:1", "a used file that states none"),
        ('use "b.spec"', [], "b.spec:1:1", "state it there"),
        ("model loops\nA = Z", ["--model", "simple"], "a.spec:1:1", "leave that out"),
        ("model lops\nA = Z", [], "a.spec:1:7", "`loops`"),
        ("model\nA = Z", [], "a.spec:1:1", "write `model loops`"),
        ("A = digraph{1->2, 2->2}", [], "a.spec:1:19", "add `model loops`"),
        ("A = cnf{-1 -1}", [], "a.spec:1:9", "add `model units`"),
        ("model units\nA = cnf{1 -1}", [], "a.spec:2:9", "is `1 1`"),
        (
            "model loops\nA = PAIR(from_egf(egf(SCC), digraph))",
            [],
            "a.spec:2:10",
            "the digraph family itself",
        ),
    ],
)
def test_errors_have_a_place_and_a_hint(cli, spec, options, place, hint):
    Path("b.spec").write_text("model units\nB = SAT")
    found = cli("count", "a.spec", "-n", 1, *options, spec=spec)
    assert found.status == 2 and place in found.err and hint in found.err


def test_families_combine_only_within_one_model():
    with pytest.raises(species.InputError, match="has the model `simple`"):
        species.family("DAG") + looped("DAG")
    beside = species.family("Z") * looped("DIGRAPH")
    assert (beside.model, beside.count(2)) == ("loops", 4)
