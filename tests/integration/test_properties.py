"""The derived generating functions of degrees, kinds of edge and classes."""

from collections import Counter
from itertools import combinations
from math import comb
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import brute
from support.random_properties import random_filter

import species

LARGEST = {"graph": 4, "digraph": 3, "cnf": 3}


def derived(text, model="simple"):
    family = species.parse(f"marker u\nA = {text}", model=model)["A"]
    assert "enumerated" not in str(family.gf())
    return family


@pytest.mark.parametrize("sort", LARGEST)
@settings(max_examples=8)
@given(random=st.randoms(use_true_random=True), loops=st.booleans())
def test_random_filters_count_list_and_sample_as_brute_force_does(sort, random, loops):
    text, weighed = random_filter(random, sort, loops)
    family, n = species.parse(text)["A"], LARGEST[sort] - (loops and sort == "cnf")
    objects = Counter(
        {(x.edges, u): k for x in brute.everything(sort, n, loops) for k, u in [weighed(x)] if k}
    )
    assume(objects)
    assert "enumerated" not in str(family.gf())
    assert family.counts(n, by="m,u") == Counter((n, len(edges), u) for edges, u in objects.elements())

    m = len(random.choice(sorted(objects))[0])
    listed = Counter((x.edges, x.marks.get("u", 0)) for x in family.objects(n, m))
    assert listed == {key: k for key, k in objects.items() if len(key[0]) == m}
    assert all((x.edges, x.marks.get("u", 0)) in listed for x in family.samples(n, m, k=3, seed=1))


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("GRAPH where biconnected", [0, 1, 1, 10, 238, 11368, 1014888, 166537616]),  # A013922
        ("GRAPH where min_degree >= 2", [0, 0, 1, 10, 253, 12068, 1052793, 169505868]),  # A100743
        ("DIGRAPH where oriented and connected", [1, 2, 20, 624, 55248, 13982208]),  # A054941
        # These were counted over sets of solutions, up to n = 5.
        ("CNF where solutions == 1", [0, 4, 1296, 2218656, 24086810880]),
    ],
)
def test_published_counts(text, counts):
    family = derived(text)
    assert [family.count(n) for n in range(1, len(counts) + 1)] == counts


def test_the_empty_formula_has_one_solution():
    assert [x.edges for x in derived("CNF where solutions == 1").objects(0)] == [()]


def test_the_mean_spine():
    spine = species.load(Path(__file__).resolve().parents[2] / "examples" / "mean_spine.spec")["Spine"]
    spines = (
        sum(nx.has_path(graph, literal, -literal) for literal in graph)
        for graph in (brute.graph_of("cnf", 3, x) for x in combinations(brute.slots("cnf", 3), 4))
    )
    assert spine.count(3, 4) == sum(spines)


def test_strong_tournaments_follow_the_recurrence_of_their_first_component():
    strong = derived("SCC where tournament")
    counts = [0, *map(strong.count, range(1, 13))]
    for n in range(1, 13):
        assert sum(comb(n, k) * counts[k] * 2 ** comb(n - k, 2) for k in range(n + 1)) == 2 ** comb(n, 2)


@pytest.mark.parametrize(
    ("text", "model", "n", "m"),
    [
        ("CNF where solutions == 1", "simple", 3, 4),
        ("CNF where solutions == 1", "loops", 2, None),
        ("DIGRAPH where semicomplete and count() == 2", "simple", 3, None),
        ("SCC where digons <= 1", "simple", 3, None),
        ("CNF where horn and clauses(0) == 1", "loops", 2, None),
    ],
)
def test_samples_are_uniform(text, model, n, m):
    family = derived(text, model)
    objects = [x.edges for x in family.objects(n, m)]
    each = 5
    seen = Counter(x.edges for x in family.samples(n, m, k=each * len(objects), seed=1))
    assert seen.keys() <= set(objects)
    chi_squared = sum((seen[x] - each) ** 2 / each for x in objects)
    assert chi_squared < len(objects) + 4 * (2 * len(objects)) ** 0.5


@pytest.mark.parametrize(
    ("sort", "condition", "holds"),
    [
        ("cnf", "solutions == 2", lambda x: x.solutions == 2),
        ("cnf", "solutions % 2", lambda x: x.solutions % 2),
        ("cnf", "solutions == n", lambda x: x.solutions == x.n),
        ("cnf", "solutions == 1 and count() == 2", lambda x: x.solutions == 1 and len(x.components) == 2),
        ("cnf", "dual_horn and pure == 1", lambda x: x.dual_horn and x.pure == 1),
        ("graph", "min_degree == 2", lambda x: min(x.degrees) == 2),
        ("graph", "vertices(degree == 1) == 2", lambda x: x.degrees.count(1) == 2),
        ("graph", "eulerian and biconnected", lambda x: x.eulerian and x.biconnected),
        ("digraph", "min_degree >= 2", lambda x: min(x.degrees) >= 2),
        ("digraph", "bipartite and oriented", lambda x: x.bipartite and x.oriented),
    ],
)
def test_what_has_no_derivation_is_searched(sort, condition, holds):
    n = LARGEST[sort]
    count = species.family(f"{sort.upper()} where {condition}").count(n)
    assert count == sum(bool(holds(x)) for x in brute.everything(sort, n))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("GRAPH where tournament", "is for digraphs, and this is a graph family"),
        ("DIGRAPH where biconnected", "such as `GRAPH`"),
        ("CNF where loops == 0", "`units` counts unit clauses"),
        ("GRAPH where vertices(in_degree == 0) == 0", "use `degree`"),
        ("GRAPH where degree == 2", r"inside `vertices\(...\)`"),
    ],
)
def test_a_property_out_of_place_gets_a_hint(text, words):
    with pytest.raises(species.InputError, match=words):
        species.family(text)


@pytest.mark.parametrize("model", ["simple", "loops"])
@pytest.mark.parametrize("base", ["GRAPH", "DIGRAPH", "CNF"])
def test_few_colours_need_no_search(base, model):
    def counts(condition):
        return list(species.family(f"{base} where {condition}", model=model).counts(range(13)).values())

    assert counts("colourable(0)") == [1] + [0] * 12 and counts("colorable(1)") == [1] * 13
    if base == "GRAPH":
        assert counts("colourable(2)")[:8] == [1, 1, 2, 7, 41, 376, 5177, 103237]  # A047864
    if base == "DIGRAPH":
        # A forest on three vertices, with each edge one arc or two: 1 + 3*3 + 3*9.
        assert counts("colourable(2)")[:4] == [1, 1, 4, 37]
