import math

import pytest
from support.routes import forced
from sympy import prevprime

import species
from species.algebra.polynomial import Polynomial
from species.series.engines.modular import work
from species.series.engines.modular.engine import Engine
from species.series.engines.modular.primes import PRIME_LIMIT, descending
from species.series.engines.modular.program import Program, ProgramStep

ONE, U, W = Polynomial.number(1), Polynomial.variable("u"), Polynomial.variable("w")
LARGEST_PRIME = prevprime(PRIME_LIMIT)


def pairs_of_graphs(marker=ONE):
    """Two graphs, neither empty, with the marker on the vertices of the second."""
    left, right = (
        ProgramStep("powers", scalars=[ONE + W, ONE]),
        ProgramStep("powers", scalars=[ONE + W, marker]),
    )
    product = ProgramStep("product", [left, right])
    return Program([[left], [right], [product]], product)


def count(n, k, m):
    return math.comb(n, k) * math.comb(math.comb(k, 2) + math.comb(n - k, 2), m)


# Numbers, the schoolbook, transforms that spare 32, 16 or 1 of their 128 roots, and interpolation.
@pytest.mark.parametrize("cap", [0, 5, 40, 50, 63, None])
def test_polynomials_multiply_in_each_layout(cap):
    n = 30
    [found] = Engine(pairs_of_graphs(U), [n], {"u": None, "w": cap}).exact()
    edges = range(n * n if cap is None else cap + 1)
    terms = (Polynomial.power_product({"u": k, "w": m}) * count(n, k, m) for k in range(1, n) for m in edges)
    assert found == Polynomial.sum(terms)


@pytest.mark.parametrize("prime", [998244353, 10**9 + 7, 65539, LARGEST_PRIME, next(descending(128))])
def test_it_works_modulo_a_prime_with_or_without_roots_of_unity(prime):
    engine = Engine(pairs_of_graphs(), [30], {"w": 50})
    assert engine.accepts(prime) and not engine.accepts(257) and not engine.accepts(65537 * 65539)
    [found] = engine.modulo(prime)
    assert found.collected("w")[50].total == sum(count(30, k, 50) for k in range(1, 30)) % prime


@pytest.mark.parametrize("blocks", [(8,), (16,), (8, 16), (8, 64), (16, 128)])
@pytest.mark.parametrize("n", [255, 256, 300])
def test_a_recursion_goes_by_blocks_of_any_sizes(monkeypatch, blocks, n):
    """A square, a product and an integral, each of which reads its own earlier orders."""
    monkeypatch.setattr(work, "cheapest_blocks", lambda _: blocks)
    monkeypatch.setattr(work, "by_blocks", lambda *_: 0)
    catalan = [math.perm(2 * k - 2, k - 1) for k in range(1, n + 1)]  # k! times a Catalan number
    for text, expected in [
        ("A = Z + A*A", catalan),
        ("A = Z*SEQ(A)", catalan),
        ("A = Z*SET(A)", [k ** (k - 1) for k in range(1, n + 1)]),
    ]:
        family = species.parse(text)["A"]
        with forced("exact/primes"):
            assert list(family.counts(range(1, n + 1)).values()) == expected
        with forced("coefficients/one-prime"):
            found = family.counts(range(1, n + 1), mod=LARGEST_PRIME)
        assert list(found.values()) == [count % LARGEST_PRIME for count in expected]


@pytest.mark.parametrize("square", [False, True])
def test_series_of_polynomials_take_several_orders_at_once(square):
    """Ordered partitions into three graphs, none empty. The inner product is needed at every order."""
    n, first, second = 45, *(ProgramStep("powers", scalars=[ONE + W, ONE]) for _ in range(2))
    inner = ProgramStep("product", [first, first if square else second])
    outer = ProgramStep("product", [inner, second])
    [found] = Engine(Program([[first], [second], [inner], [outer]], outer), [n], {"w": 3}).exact()
    sizes = [(i, j, n - i - j) for i in range(1, n) for j in range(1, n - i)]
    expected = sum(
        math.comb(n, i) * math.comb(n - i, j) * math.comb(sum(math.comb(x, 2) for x in (i, j, k)), 3)
        for i, j, k in sizes
    )
    assert found.collected("w")[3].total == expected
