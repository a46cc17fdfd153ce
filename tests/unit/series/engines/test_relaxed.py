import random
from fractions import Fraction

import pytest

from species.series.engines.relaxed import Arithmetic, Convolution
from species.series.engines.streams import Stream
from species.series.rings.exact import polynomial_ring
from species.series.rings.residues import residue_ring

N = 300


def convolution(ring, left, right, least=(0, 0), horizon=N):
    """It comes with the lengths of the blocks that it has multiplied."""
    lengths = []

    def product(a, b, length):
        lengths.append(len(a))
        return ring.series_product(a, b, length)

    arithmetic = Arithmetic(ring.zero, ring.is_zero, ring.sum_of_products, product)
    return Convolution(left, right, least, arithmetic, horizon), lengths


def numbers(seed, start=0, step=1):
    generator = random.Random(seed)
    present = range(start, N + 1, step)
    return [
        Fraction(generator.randrange(1, 99), generator.randrange(1, 4)) * (k in present) for k in range(N + 1)
    ]


@pytest.mark.parametrize(
    ("a", "b", "least", "horizon"),
    [
        (numbers(1), numbers(2), (0, 0), N),
        (numbers(1), None, (0, 0), N),
        (numbers(1), None, (1, 0), N),
        (numbers(1, 37), numbers(2, 5, 2), (1, 1), N),
        (numbers(1), numbers(2), (1, 1), 100),
    ],
    ids=["plain", "square", "square without one end", "late and sparse", "past the horizon"],
)
def test_blocks_give_the_schoolbook_sums_and_read_no_further(a, b, least, horizon):
    ring = polynomial_ring({})
    left = Stream(lambda k: ring.number(a[k]))
    right = Stream(lambda k: ring.number(b[k])) if b else left
    b, (product, lengths) = b or a, convolution(ring, left, right, least, horizon)
    i, j = (next(k for k in range(first, N) if x[k]) for x, first in zip((a, b), least, strict=True))
    for n in [*range(150), *range(200, N + 1)]:
        found = product(n)
        if n % 7 < 2:
            assert found == ring.number(sum(a[k] * b[n - k] for k in range(least[0], n + 1 - least[1])))
        if n > 2 * (i + j) and left is not right:
            assert (len(left.known), len(right.known)) == (n - j + 1, n - i + 1)
    assert max(lengths) >= 64


def test_a_short_polynomial_takes_no_blocks():
    ring = polynomial_ring({})
    product, lengths = convolution(ring, Stream(lambda k: ring.number(k < 3)), Stream(ring.number))
    assert [product(n) for n in range(N)][-1] == 3 * (N - 2) and not lengths


@pytest.mark.parametrize(
    "ring",
    [
        polynomial_ring({"u": None}),
        polynomial_ring({"u": 2}),
        residue_ring({"u": 3}, 101),
        residue_ring({}, 2**89 - 1),
    ],
    ids=["polynomials", "cut off", "residues of polynomials", "long residues"],
)
def test_each_ring_multiplies_whole_series(ring):
    generator, u = random.Random(1), ring.variable("u") if ring.caps else ring.number(5)
    a, b = (
        [
            ring.power(u + ring.number(generator.randrange(9)), generator.randrange(4)) * (k % 3)
            for k in range(9)
        ]
        for _ in range(2)
    )
    expected = [sum(map(ring.multiply, a[: n + 1], b[n::-1]), ring.zero) for n in range(7)]
    assert ring.series_product(a, b, 7) == expected
