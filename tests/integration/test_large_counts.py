"""The short cuts that make large counts possible give the counts of the plain way."""

import math
from collections import Counter
from fractions import Fraction

import pytest
import sympy
from support import brute
from support.routes import forced, watched

import species
from species.series.coefficients import coefficients
from species.series.terms.arithmetic import number
from species.series.terms.substitution import substitute

N = 500_000


def term(expression):
    return species.parse(f"marker u\nA = {expression}")["A"]._specialised().term(symbolic=["u"])


@pytest.mark.parametrize(
    ("expression", "n", "expected"),
    [
        ("Z", N, 0),
        ("SAT[n <= 5] * SAT[n < 40]", N, 0),
        ("SET(Z, card >= 2)", N, 1),
        ("POINT(SET(Z))[n % 3 == 2]", N, N),
        ("(ONE + Z * Z) * SET(Z)", N, 1 + N * (N - 1)),
        ("SET(Z) * SET(Z)", N, 2**N),
        (
            "SEQ(2 * Z) * SEQ(2 * Z) + CYC(3 * Z)",
            999,
            2**999 * math.factorial(1000) + 3**999 * math.factorial(998),
        ),
        ("GRAPH[m == 2]", 9999, math.comb(math.comb(9999, 2), 2)),
        ("GRAPH[n <= 3] * SET(Z)", N, 1 + N + 2 * math.comb(N, 2) + 8 * math.comb(N, 3)),
        ("GRAPH[m % 2 == 0]", 300, 2 ** (math.comb(300, 2) - 1)),
        # With a multiple of 6 slots, the cube roots of unity each add 1.
        ("DIGRAPH[m % 3 == 0]", 300, (2 ** (300 * 299) + 2) // 3),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_sparse_bounded_and_periodic_families_need_little_memory(expression, n, expected):
    family = species.family(expression)
    assert family.count(n) == expected
    if n == N:
        assert family.count(n, mod=35) == expected % 35


def test_many_sizes_of_a_family_whose_counts_stay_small():
    assert set(species.family("SET(Z)").counts(range(60_000)).values()) == {1}


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ("m % 2 == 1", lambda n, m: m % 2 == 1),
        ("m % 3 == 0 or m == 4", lambda n, m: m % 3 == 0 or m == 4),
        ("(m + n) % 4 < 2", lambda n, m: (m + n) % 4 < 2),
    ],
)
@pytest.mark.parametrize(
    ("name", "sort", "test"), [("DAG", "digraph", "acyclic"), ("CONNECTED", "graph", "connected")]
)
@pytest.mark.parametrize("weight", [1, Fraction(2, 3)])
def test_a_periodic_selection_is_folded(name, sort, test, condition, holds, weight):
    edges = [x.m for x in brute.everything(sort, 4) if getattr(x, test) and holds(4, x.m)]
    selected = substitute(term(f"{name}[{condition}]"), {"w": number(weight)})
    with watched("selection/parity", "selection/folded") as answered:
        assert coefficients(selected, [4], {})[0].total == sum(weight**m for m in edges)
    assert answered & {"selection/parity", "selection/folded"} and "selection/expanded" not in answered


@pytest.mark.parametrize(
    "expression",
    [
        "GRAPH",
        "CSCC",
        "SAT marking u = count(source)",
        "DAG marking u = count(source)",
        "DIGRAPH marking u = count(sink and size > 1)",
        "CNF marking u = count(contradictory)",
        "CNFS(cscc: CSCC marking u = n)",
        "SET(u * CONNECTED[n >= 2])",
    ],
)
@pytest.mark.parametrize(
    ("route", "orders", "edges"), [("exact/primes", [10], 26), ("exact/powers-of-q", range(7), 40)]
)
def test_the_rewritten_terms_give_the_same_tables(expression, route, orders, edges):
    request = term(expression), orders, {"w": edges}
    with forced(route):
        found = coefficients(*request)
    assert found == coefficients(*request, streams_only=True)


def test_a_series_with_other_poles_than_q_stays_in_w():
    request = term("from_egf(exp(z/(1 - w)), graph)"), [3], {"w": 5}
    with watched("exact/powers-of-q") as answered:
        [found] = coefficients(*request)
    assert "exact/powers-of-q" not in answered
    # The coefficients of 1/(1 - w)^3.
    assert [found.collected("w")[m].total for m in range(6)] == [1, 3, 6, 10, 15, 21]


def test_a_whole_table_by_clauses():
    n = 32
    table = species.family("SAT").counts(n, by="m")
    slots = 2 * n * (n - 1)
    # Three clauses are always satisfiable, and the largest formulae are all that one assignment satisfies.
    assert [table[n, m] for m in range(4)] == [math.comb(slots, m) for m in range(4)]
    assert max(table.items()) == ((n, 3 * slots // 4), 2**n)
    assert sum(table.values()) == species.family("SAT").count(n)


@pytest.mark.parametrize("fewest", [0, 12])
def test_the_total_bounds_the_counts_by_a_marker(monkeypatch, fewest):
    from species.series.engines.modular.engine import Engine

    primes, run = [], Engine._run
    monkeypatch.setattr(Engine, "_run", lambda self, moduli: primes.append(len(moduli)) or run(self, moduli))
    request = term("SAT marking u = count(source)"), [12], {"w": 12}

    def found(route):
        with forced(route):
            [value] = coefficients(*request, fewest_edges=fewest, nonnegative=True)
        return value.keep(lambda exponents: exponents.get("w", 0) >= fewest)

    assert found("exact/primes") == found("exact/primes-under-total") == found("exact/streams")
    assert primes[-1] < primes[0]


@pytest.mark.parametrize("modulus", [2**61 - 1, 1009 * 1013, 2 * 1009])
@pytest.mark.parametrize(
    ("text", "formula"),
    [
        ("A = Z*SET(A)", lambda n: n ** (n - 1)),
        ("A = Z*SEQ(A)", lambda n: math.perm(2 * n - 2, n - 1)),
        ("T = Z*SET(T)\nA = CYC(T)", lambda n: sum(math.perm(n - 1, k) * n ** (n - 1 - k) for k in range(n))),
        ("A = SET(CYC(Z)[n % 2 == 0])", lambda n: math.prod(range(1, n, 2)) ** 2 * (1 - n % 2)),
    ],
)
def test_residues_modulo_any_number_at_every_size(text, formula, modulus):
    """The first two moduli have no small factor, so their series go by blocks."""
    with forced("coefficients/residues"):
        found = species.parse(text)["A"].counts(range(1, 161), mod=modulus)
    assert [found.get((n,), 0) for n in range(1, 161)] == [formula(n) % modulus for n in range(1, 161)]


def test_classes_of_plain_families_at_a_large_size():
    n = 400
    spec = species.parse("marker u\nP = SET(SET(Z, card >= 1))\nB = Z + B*B\nC = SEQ(u*SEQ(Z, card >= 1))")
    assert spec["P"].count(n, unlabelled=True) == sympy.partition(n)
    assert spec["B"].count(n, unlabelled=True) == math.comb(2 * n - 2, n - 1) // n
    by_parts = spec["C"].counts(100, by="u", unlabelled=True)
    assert by_parts == {(100, k): math.comb(99, k - 1) for k in range(1, 101)}


def test_classes_of_collections_of_vertices_and_of_products_with_polynomials():
    """A set of 2 or 3 vertices, any cycle of vertices, and then no vertex or three."""
    family = species.family("SET(Z, 2 <= card <= 3) * CYC(Z) * (ONE + 2*Z^3)")
    sizes = Counter(a + b + c for a in (2, 3) for b in range(1, 30) for c in (0, 3, 3))
    assert [family.count(n, unlabelled=True) for n in (2, 3, 6, 7, 29)] == [
        sizes[n] for n in (2, 3, 6, 7, 29)
    ]
