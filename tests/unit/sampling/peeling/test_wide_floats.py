from random import Random

import pytest
from flint import arb

from species.sampling.peeling.wide_floats import convolution, from_balls, hadamard
from species.support.process_state import working_precision

LENGTH = 70
SHAPES = {
    "level": lambda i, random: 0,
    "steep": lambda i, random: 10**6 * i,
    "concave": lambda i, random: -3 * i * i,
    "convex": lambda i, random: 5 * i * i,
    "jagged": lambda i, random: random.randrange(-3000, 3000),
    "gaps": lambda i, random: None if i % 3 != 1 else -i * i,
}


def sequence(shape, random):
    exponents = [SHAPES[shape](i, random) for i in range(LENGTH)]
    return [arb(0) if k is None else arb((random.getrandbits(70) + 1, k)) for k in exponents]


@pytest.mark.parametrize("first", SHAPES)
@pytest.mark.parametrize("second", ["concave", "jagged", "gaps"])
def test_each_entry_is_within_the_stated_roundings(first, second):
    random = Random(first + second)
    with working_precision(200):
        a, b = sequence(first, random), sequence(second, random)
        sums, products = (operation(from_balls(a), from_balls(b)) for operation in (convolution, hadamard))
        for r in range(LENGTH):
            assert sums.ball(r, 4 + LENGTH + 1).contains(sum(a[i] * b[r - i] for i in range(r + 1)))
            assert products.ball(r, 4 + 1).contains(a[r] * b[r])


@pytest.mark.parametrize("value", [arb(-1), arb(0, 1e-99), arb(1, 1e-14)])
def test_a_ball_that_is_negative_or_wide_is_not_taken(value):
    assert from_balls([arb(1), value]) is None
