"""`mean` and `stats --of`, against brute force and reference values."""

import json
import math
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import combinations

import pytest
from support import brute
from support.routes import watched

import species


def contradictory(x):
    return [c for c in x.components if c.contradictory]


@cache
def spine(n, edges):
    return brute.spine(n, edges)


FAMILIES = {
    "CNF": ("cnf", lambda x: 1),
    "SAT": ("cnf", lambda x: x.satisfiable),
    "UNSAT": ("cnf", lambda x: not x.satisfiable),
    "CNF where all(ordinary or size == 2) and m != 5": (
        "cnf",
        lambda x: all(c.size == 2 for c in contradictory(x)) and x.m != 5,
    ),
    "at(CNF marking u = count(contradictory), u = 3) + SAT": (
        "cnf",
        lambda x: 3 ** len(contradictory(x)) + x.satisfiable,
    ),
    "CNF where not any(contradictory and isolated)": (
        "cnf",
        lambda x: not any(c.source for c in contradictory(x)),
    ),
    "CNF where acyclic": ("cnf", lambda x: x.acyclic),
    "GRAPH": ("graph", lambda x: 1),
    "DIGRAPH": ("digraph", lambda x: 1),
    "DAG": ("digraph", lambda x: x.acyclic),
}
STATISTICS = {
    "spine": lambda x: spine(x.n, x.edges),
    "backbone": lambda x: brute.backbone(x.n, x.edges),
    "solutions": lambda x: x.solutions,
    "spine*m/(2*n) - 1": lambda x: Fraction(spine(x.n, x.edges) * x.m, 2 * x.n) - 1,
    "spine*count(contradictory)": lambda x: spine(x.n, x.edges) * len(contradictory(x)),
    "total(size, contradictory)": lambda x: sum(c.size for c in contradictory(x)),
    "satisfiable": lambda x: x.satisfiable,
    "pure": lambda x: x.pure,
    "m - n + count()": lambda x: x.m - x.n + len(x.components),
    "count(source)^2 - 3*count(sink)": lambda x: (
        sum(c.source for c in x.components) ** 2 - 3 * sum(c.sink for c in x.components)
    ),
    "connected + 2^count()": lambda x: x.connected + 2 ** len(x.components),
    "max(size)": lambda x: max(c.size for c in x.components),
    "max_degree": lambda x: max(x.degrees),
}
# Each with whether its mean needs no search, and whether its variance needs none.
CASES = [
    *((text, "spine", True, False) for text in list(FAMILIES)[:5]),
    ("CNF where not any(contradictory and isolated)", "spine", False, False),
    ("CNF where acyclic", "spine", False, False),
    ("CNF", "backbone", True, False),
    ("SAT", "backbone", True, False),
    ("CNF", "solutions", True, True),
    ("SAT", "solutions", True, True),
    ("CNF where acyclic", "solutions", False, False),
    ("UNSAT", "spine*m/(2*n) - 1", True, False),
    ("CNF", "spine*count(contradictory)", True, False),
    ("CNF", "total(size, contradictory)", True, True),
    ("CNF", "satisfiable", True, True),
    ("SAT", "pure", True, True),
    ("GRAPH", "m - n + count()", True, True),
    ("DAG", "count(source)^2 - 3*count(sink)", True, True),
    ("DIGRAPH", "connected + 2^count()", True, True),
    ("GRAPH", "max(size)", True, True),
    ("GRAPH", "max_degree", False, False),
]


def summary(weighted):
    """The mean and the variance of pairs of a value and a weight."""
    total, first, second = (
        sum(Fraction(value) ** k * weight for value, weight in weighted) for k in range(3)
    )
    return (first / total, second / total - (first / total) ** 2) if total else None


def onto(m, k):
    return sum((-1) ** (k - j) * math.comb(k, j) * j**m for j in range(k + 1))


@pytest.mark.filterwarnings("ignore:note. there is no mean")
@pytest.mark.parametrize("loops", [False, True])
@pytest.mark.parametrize(("text", "of", "fast_mean", "fast_variance"), CASES)
def test_against_brute_force(text, of, fast_mean, fast_variance, loops):
    sort, weight = FAMILIES[text]
    n = {"cnf": 3, "digraph": 3, "graph": 4}[sort] - (loops and sort != "digraph")
    table = Counter()
    for x in brute.everything(sort, n, loops):
        table[x.m, STATISTICS[of](x)] += weight(x)

    def expected(factor):
        return summary([(value, count * factor(m)) for (m, value), count in table.items()])

    def found(variance=True, **model):
        rows = family.means(n, of=of, variance=variance, exact=True, **model)
        return {row.get("m"): (row["mean"], row.get("variance")) for row in rows}

    def nonempty(factor):
        return {k: each for k in edges if (each := expected(lambda m, k=k: factor(k, m)))}

    family, edges = species.family(text, model="loops" if loops else None), range(7)
    with watched() as routes:
        assert found(variance=False) == {None: (expected(lambda m: 1)[0], None)}
    assert not fast_mean or not any(route.startswith("enumeration") for route in routes)
    with watched() as routes:
        assert found(m=edges) == nonempty(lambda k, m: k == m)
    assert not fast_variance or not any(route.startswith("enumeration") for route in routes)
    assert found(m=edges, repeats=True) == nonempty(onto)
    at_a_third = expected(lambda m: Fraction(1, 2**m))
    assert found(p="1/3") == {None: at_a_third}
    for digits, exact in zip(
        family.mean(n, of=of, p="1/3", variance=True, digits=30), at_a_third, strict=True
    ):
        assert abs(Fraction(digits) - exact) <= abs(exact) / 10**29 / 2


def test_the_spine_with_unit_clauses_on_three_variables():
    few = [edges for m in range(4) for edges in combinations(brute.slots("cnf", 3, loops=True), m)]
    rows = species.family("CNF", model="units").means(3, range(4), of="spine", exact=True)
    for m, row in enumerate(rows):
        assert row["mean"] == summary([(spine(3, edges), 1) for edges in few if len(edges) == m])[0]


@pytest.mark.parametrize(
    ("text", "of", "m", "expected"),
    [
        ("SAT", "backbone", 4, "790/883"),
        ("SAT", "backbone", 5, "1427/867"),
        ("CNF", "solutions", 4, "8160/1771"),
        ("SAT", "solutions", 5, "56/17"),
    ],
)
def test_values_from_a_search_of_four_variables(text, of, m, expected):
    assert species.family(text).mean(4, m, of=of, exact=True) == Fraction(expected)


def test_the_mean_spine_of_a_thousand_variables():
    assert species.family("CNF").mean(1000, of="spine", p="1/2000") == Decimal("72.010151956041377358")


def test_isolated_vertices_by_linearity_at_an_irrational_p():
    n = 200
    q = 1 - (1 + 2 / n ** (1 / 3)) / n
    mean = n * q ** (n - 1)
    variance = mean + n * (n - 1) * q ** (2 * n - 3) - mean**2
    found = species.family("GRAPH").mean(n, of="count(size == 1)", mu=2, variance=True)
    assert list(map(float, found)) == pytest.approx([mean, variance], rel=1e-10)


def test_a_marker_stands_for_its_exponent():
    cycles = species.parse("marker u\nP = SET(u*CYC(Z))")["P"]
    for value in (1, 2):
        chances = [Fraction(value, value + k) for k in range(30)]  # Ewens's formula.
        expected = sum(chances), sum(p * (1 - p) for p in chances)
        assert cycles.mean(30, of="u", variance=True, exact=True, at={"u": value}) == expected
    assert cycles.mean(3, of="u^2 - (u == 1)", exact=True) == Fraction(2 * 1 + 3 * 4 + 9 - 2, 6)


def test_a_marker_that_is_named_like_a_property():
    family = species.family("DAG marking source = m")
    assert family.mean(2, of="source", exact=True) == Fraction(2, 3)
    assert family.mean(2, of="count(source)", exact=True) == Fraction(4, 3)


def test_classes_count_once():
    # The 11 graphs on 4 vertices have 1 component (6 of them), 2 (3), 3 or 4.
    found = species.family("GRAPH").mean(4, of="count()/n", unlabelled=True, variance=True, exact=True)
    assert found == summary([(Fraction(k, 4), count) for k, count in {1: 6, 2: 3, 3: 1, 4: 1}.items()])


def test_a_python_function():
    assert species.family("GRAPH").mean(3, of=lambda graph: len(graph.edges), exact=True) == Fraction(3, 2)


def test_the_ends_of_p_and_a_constant():
    rows = species.family("GRAPH").means(30, of="count()", p=[0, 1], variance=True)
    assert [(row["mean"], row["variance"]) for row in rows] == [(30, 0), (1, 0)]
    assert species.family("GRAPH").mean(100, of="total(edges)", p=1) == 4950
    assert species.family("CNF").mean(5, of="spine", p=1) == 10
    assert species.family("CONNECTED").mean(10, of="count()", mu=1, variance=True) == (1, 0)
    assert species.family("DAG").mean(6, of="count(source) - count(sink)", p="1/3") == 0


def test_the_command(cli):
    arguments = ("mean", "-e", "CNF", "--of", "solutions", "-n", 4, "--variance", "--exact")
    result = cli(*arguments, "--ratio", 1, "--format", "csv")
    assert result.out.splitlines() == ["n,m,mean,variance,ratio", "4,4,8160/1771,5600360/3136441,1"]
    assert cli(*arguments, "-m", "0..9", "--plot", "a.svg").status == 0
    result = cli("mean", "-e", "SET(u*CYC(Z))", "--of", "u", "-n", 3, "--digits", 4, "--format", "json")
    assert (json.loads(result.out), result.err) == ([{"n": 3, "mean": "1.833"}], "")


def test_a_sweep_leaves_out_the_places_where_the_family_is_empty(cli):
    result = cli("mean", "-e", "UNSAT", "--of", "spine", "-n", 2, "-m", "3,4", "--exact", "--format", "csv")
    assert result.out.splitlines() == ["n,m,mean", "2,4,4"]
    assert "no mean where `UNSAT` is empty: at n = 2, m = 3" in result.err


def test_the_distribution_of_a_statistic(cli):
    expected = Counter(brute.backbone(3, x.edges) for x in brute.everything("cnf", 3) if x.satisfiable)
    assert species.family("SAT").stats(3, of="backbone").weights == expected
    found = json.loads(cli("stats", "-e", "GRAPH", "--of", "max(size)", "-n", 3, "--format", "json").out)
    assert found["of"] == "max(size)"
    assert [(row["value"], row["count"]) for row in found["distribution"]] == [(1, "1"), (2, "3"), (3, "4")]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("mean -e UNSAT --of spine -n 9 -m 3", "`UNSAT` is empty at n = 9, m = 3, so there is no mean"),
        ("mean -e UNSAT --of spine -n 1 -p 1/2", "is empty at n = 1, p = 0.5"),
        ("mean -e CNF --of spine -n 40 -m 40 --variance", "the mean of `spine` is known at any size"),
        ("mean -e CNF --of spin -n 4", "did you mean `spine`?"),
        ("mean -e GRAPH --of spine -n 4", "`spine` is for formulae"),
        ("mean -e GRAPH --of count()/m -n 4 -m 0", "no value at n = 4, m = 0"),
        ("mean -e GRAPH --of count() -n 5 --mu 1 --exact", "an exact mean needs a rational p"),
        ("mean -e GRAPH --of count() -n 5 -m 1 -p 1/2", "only one of"),
        ("mean -e SET(Z) --of n -n 5 -p 1/2", "a plain family has no edges"),
        ("mean -e DAG-DIGRAPH --of m -n 3", "some weights at n = 3 are negative"),
        ("mean -e DAG --of count(source)-count(sink) -n 5 --mu 1", "may be exactly 0"),
        ("mean -e SET(u*Z) --of u+count() -n 3", "cannot read both markers and properties"),
        ("stats -e DAG -n 3", "give exactly one of `--by`"),
    ],
)
def test_a_clear_error(cli, arguments, message):
    result = cli(*arguments.split())
    assert (result.status, result.out) == (2, "")
    assert message in result.err
