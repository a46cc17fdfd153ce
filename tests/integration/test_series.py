"""Calculus, trigonometric series, series in w, and the counts of a series."""

import math
from fractions import Fraction
from itertools import combinations, product

import networkx as nx
import pytest
from support.routes import forced

import species
from species.series.coefficients import coefficients

TANGENT = [0, 1, 0, 2, 0, 16, 0, 272]  # A000182
ZIGZAG = [1, 1, 1, 2, 5, 16, 61, 272]  # A000111


def defined(text):
    return species.parse(text.replace("; ", "\n"))["X"]


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("X = tan(z)", TANGENT),
        ("X = z + integral(X^2)", TANGENT),
        ("X = 1/cos(z) + tan(z)", ZIGZAG),
        ("X = 1 + integral((1 + X^2)/2)", ZIGZAG),
        ("X = integral(cos(X))", [0, 1, 0, -1, 0, 5, 0, -61]),  # The Gudermannian.
        ("X = z*cos(X)", [0, 1, 0, -3, 0, 65]),
        ("X = integral(exp(X))", [0, 1, 1, 2, 6, 24]),
        ("X = 1 + z*X + z^2*diff(X)", [math.factorial(n) ** 2 for n in range(6)]),
        ("X = z^2*diff(1/sin(z))", [-1, 0, Fraction(1, 3)]),
        ("solve X: series from diff(X) = exp(X)", [0, 1, 1, 2, 6, 24]),
        ("solve g: series from diff(X) = 1 + X^2; X = z*g", TANGENT),
        ("solve g: series from diff(diff(X)) = -X; X = z + z^2*g", [0, 1, 0, -1, 0, 1]),
        ("solve X: series from z*diff(X) + X = exp(z)", [Fraction(1, n + 1) for n in range(6)]),
        ("solve X: series from sin(X) = z", [0, 1, 0, 1, 0, 9, 0, 225]),  # A001818
        ("solve X: series from integral(X) = sin(z)", [1, 0, -1, 0, 1]),
        ("X = egf(SAT)", [1, 1, 15, 2397]),
        ("X = diff(egf(DAG))/(1 - z*w)", [1, 4, 33]),
        ("X = z/(z + w*z^2)", [1, -1, 2, -6]),
        ("diff(f) = 2*f; sin = z; marker tan; X = diff(sin) + tan*z^2", [0, 2, 2]),
    ],
)
def test_counts(text, counts):
    assert list(defined(text).counts(range(len(counts))).values()) == counts


@pytest.mark.parametrize("text", ["X = tan(z)", "X = z + integral(X^2)", "X = diff(-log(cos(z)))"])
def test_the_kernel_gives_the_tangent_numbers(text):
    found = defined(text)
    with forced("exact/primes"):
        values = coefficients(found._spec.translator.term(found._node), range(8), {})
    assert [value.total for value in values] == TANGENT


def test_the_kernel_agrees_on_multigraphs():
    found = defined("X = at(egf(SAT), w = exp(w) - 1)")
    term = found._spec.translator.term(found._node)
    with forced("exact/primes"):
        fast = coefficients(term, [9], {"w": 7})
    assert fast == coefficients(term, [9], {"w": 7}, streams_only=True)


def test_the_series_of_a_family_has_its_table():
    assert defined("X = egf(DAG)").counts(3, by="m") == {(3, 0): 1, (3, 1): 6, (3, 2): 12, (3, 3): 6}


def test_balls_agree_with_the_counts():
    # At p = 1/2 the weight of each edge is 1, and there are 2^6 graphs on four vertices.
    found = defined("T = z + w*integral(T^2); X = from_egf(z*(T + diff(cos(w*z)) + sin(w*z)), graph)")
    assert Fraction(found.probability(4, p="1/2")) == Fraction(4 * 2, 64)


def test_connected_multigraphs_by_brute_force():
    pairs = list(combinations(range(4), 2))
    found = defined("X = at(egf(CONNECTED), w = exp(w) - 1)")
    for m in range(2, 5):
        graphs = (nx.Graph(edges) for edges in product(pairs, repeat=m))
        sequences = sum(len(graph) == 4 and nx.is_connected(graph) for graph in graphs)
        assert found.count(4, m) * math.factorial(m) == sequences


@pytest.mark.parametrize(
    ("text", "n", "by_m"),
    [
        ("X = w/(exp(w) - 1)", 0, [1, Fraction(-1, 2), Fraction(1, 12), 0]),
        ("X = at(egf(GRAPH), w = w/(1 - w))", 3, [1, 3, 6, 10]),
        ("X = at(at(egf(SCC), w = exp(w) - 1), w = log(1 + w))", 3, [0, 0, 0, 2, 9, 6, 1]),
        ("X = series(n, exp(w*n^2/2))", 2, [1, 2, 2, Fraction(4, 3)]),
        ("X = log(1 + w + z)", 1, [1, -1, 1, -1]),
        ("X = sin(w + z)", 1, [1, 0, Fraction(-1, 2), 0]),
        ("X = z*exp(w + X)", 2, [2, 4, 4, Fraction(8, 3)]),
        ("X = at((exp(w*z) - 1)/w, w = exp(w) - 1)", 2, [0, 1, Fraction(1, 2)]),
        ("solve X: series from exp(X) = 1 + w + z", 0, [0, 1, Fraction(-1, 2)]),
        ("X = 1/(1 - 2*w)", 0, [1, 2, 4, 8]),
    ],
)
def test_series_in_w_are_counted_by_edges_only(text, n, by_m):
    found = defined(text)
    assert [found.count(n, m) for m in range(len(by_m))] == by_m
    with pytest.raises(species.InputError, match="needs a number of edges"):
        found.count(n)


def test_the_command_line_counts_a_series(cli):
    assert cli("count", "-e", "tan(z)", "-n", "5..7", "--format", "bfile").out.split() == [
        "5",
        "16",
        "6",
        "0",
        "7",
        "272",
    ]
    done = cli("count", "-e", "(1 + w)^2*z", "-n", "1", "--by", "m", "--format", "csv")
    assert done.out.split() == ["n,m,count", "1,0,1", "1,1,2", "1,2,1"]
    done = cli("count", "-e", "exp(w)", "-n", "0")
    assert done.status == 2 and "-m" in done.err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("X = sin(1 + z)", "constant term is 0"),
        ("X = exp(1 + w)", "constant term is 0"),
        ("X = log(2 + w)", "constant term is 1"),
        ("X = integral(1/z)", "pole"),
        ("X = z + diff(X)", "ill-founded"),
        ("X = 1/z; Y = X*z", "pole"),
        ("solve X: series from diff(X) = X", "cannot find the weight of `X` at size 0"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(species.InputError, match=message) as caught:
        defined(text).count(2)
    assert caught.value.diagnostics[0].span


@pytest.mark.parametrize("mod", [None, 10, 1_000_003])
def test_ordinary_coefficients(mod):
    catalan = species.family("(1 - sqrt(1 - 4*z))/(2*z)")
    expected = {(n,): math.comb(2 * n, n) // (n + 1) % (mod or 10**30) for n in range(30)}
    assert catalan.counts(range(30), mod=mod, ordinary=True) == expected


def test_ordinary_coefficients_are_those_of_a_series():
    assert species.family("exp(w*z)").count(3, 3, ordinary=True) == Fraction(1, 6)
    with pytest.raises(species.InputError, match="is a family"):
        species.family("SEQ(Z)").count(3, ordinary=True)
