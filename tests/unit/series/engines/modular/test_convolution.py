import pytest
from numba import njit

from species.series.engines.modular import convolution, lanes
from species.series.engines.modular.instructions import LANES, aligned
from species.series.engines.modular.primes import PRIME_LIMIT


@njit
def dot(cell, length):
    p = lanes.load(cell)
    inverse = lanes.over(lanes.splat(1.0), p)
    lanes.store(cell, convolution.dot(cell + 1, cell + 2 * length, length, p, inverse))


@pytest.mark.parametrize("p", [PRIME_LIMIT - 1, 10**9 + 7])
@pytest.mark.parametrize("length", [0, 1, 61, 62, 63, 64, 1001])
def test_a_sum_of_the_largest_products_is_exact(length, p):
    cells, first = aligned(2 * length + 1)
    # Equal terms round the same way, so their errors pile up.
    lefts, right = [(-1) ** i * (int(0.52 * p) - 12345 * i) for i in range(LANES)], int(0.52 * p) - 1
    cells[0], cells[1 : length + 1], cells[length + 1 :] = p, lefts, right
    dot(first, length)
    assert [int(found) % p for found in cells[0]] == [length * left * right % p for left in lefts]
    assert abs(cells[0]).max() <= 0.52 * p
