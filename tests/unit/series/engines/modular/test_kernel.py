import math

import pytest
from numba import njit

from species.algebra.polynomial import Polynomial
from species.series.engines.modular import convolution, lanes
from species.series.engines.modular.engine import Engine
from species.series.engines.modular.primes import PRIME_LIMIT
from species.series.engines.modular.program import Program, ProgramStep

ONE, U, W = Polynomial.number(1), Polynomial.variable("u"), Polynomial.variable("w")


@njit
def dot(cell, length):
    p = lanes.load(cell)
    inverse = lanes.over(lanes.splat(1.0), p)
    lanes.store(cell, convolution.dot(cell + 1, cell + 2 * length, length, p, inverse))


@pytest.mark.parametrize("length", [0, 1, 63, 64, 65, 1001])
def test_a_sum_of_the_largest_products_is_exact(length):
    p = PRIME_LIMIT - 1
    cells, first = lanes.aligned(2 * length + 1)
    # Equal terms round the same way, so their errors pile up.
    lefts, right = [(-1) ** i * (int(0.53 * p) - 12345 * i) for i in range(lanes.LANES)], int(0.53 * p) - 1
    cells[0], cells[1 : length + 1], cells[length + 1 :] = p, lefts, right
    dot(first, length)
    assert [int(found) % p for found in cells[0]] == [length * left * right % p for left in lefts]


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


@pytest.mark.parametrize("cap", [0, 5, 40, None], ids=["numbers", "schoolbook", "transforms", "points"])
def test_polynomials_multiply_in_each_layout(cap):
    n = 24
    [found] = Engine(pairs_of_graphs(U), [n], {"u": None, "w": cap}).exact()
    edges = range(n * n if cap is None else cap + 1)
    terms = (Polynomial.power_product({"u": k, "w": m}) * count(n, k, m) for k in range(1, n) for m in edges)
    assert found == Polynomial.sum(terms)


def test_it_works_modulo_a_prime_that_has_the_roots_of_unity():
    engine, prime = Engine(pairs_of_graphs(), [30], {"w": 50}), 998244353
    assert [engine.accepts(modulus) for modulus in (prime, 10**9 + 7, 257, prime * 257)] == [True] + [
        False
    ] * 3
    [found] = engine.modulo(prime)
    assert found.collected("w")[50].total == sum(count(30, k, 50) for k in range(1, 30)) % prime


@pytest.mark.parametrize("square", [False, True])
def test_long_convolutions_go_by_blocks_of_orders(square):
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
