import random

import numpy as np
from numba import njit

from species.series.engines.modular import lanes
from species.series.engines.modular.instructions import aligned
from species.series.engines.modular.primes import PRIME_FLOOR, PRIME_LIMIT

# The arithmetic needs no primes, so the ends of the range can be tried.
MODULI = [
    PRIME_LIMIT - 1,
    PRIME_LIMIT - 3,
    2**46 + 1,
    2**46 - 1,
    2**40 + 15,
    10**9 + 7,
    998244353,
    PRIME_FLOOR + 1,
]


@njit
def product_and_reduced(cell):
    p = lanes.load(cell)
    inverse = lanes.over(lanes.splat(1.0), p)
    lanes.store(cell + 1, lanes.product(lanes.load(cell + 1), lanes.load(cell + 2), p, inverse))
    lanes.store(cell + 3, lanes.reduced(lanes.load(cell + 3), p, inverse))


def test_results_are_exact_residues_at_the_limits_of_the_operands():
    generator = random.Random(1)
    cells, first = aligned(4)

    def near(limit):
        return generator.choice([1, -1]) * (int(limit) - generator.randrange(int(limit) // 50))

    for _ in range(500):
        rows = [(p, near(1.25 * 2**46 / 0.52), near(0.52 * p), near(2**5 * p) << 42) for p in MODULI]
        cells[:] = np.array(rows, dtype=float).T
        product_and_reduced(first)
        for (p, left, right, value), product, reduced in zip(rows, cells[1], cells[3], strict=True):
            assert product % 1 == (int(product) - left * right) % p == (int(reduced) - value) % p == 0
            assert max(abs(product), abs(reduced)) <= 0.52 * p
