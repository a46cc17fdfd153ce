"""Every ring is held to the same identities, each in its own sense of equality."""

from fractions import Fraction

import pytest
from flint import arb

from species.algebra.polynomial import Polynomial
from species.series.errors import SeriesError
from species.series.rings.balls import BallPolynomials, Balls
from species.series.rings.exact import Rationals, exact_ring, polynomial_ring
from species.series.rings.residues import residue_ring

NUMBERS = [
    Rationals(),
    exact_ring({}),
    polynomial_ring({}),
    residue_ring({}, 35),
    residue_ring({}, 2**89 - 1),
    Balls({}),
]
POLYNOMIALS = [
    exact_ring({"w": 3}),
    exact_ring({"u": None, "w": 3}),
    residue_ring({"w": 3}, 35),
    BallPolynomials({}, {"w": 3}),
    BallPolynomials({}, {"u": 2, "w": 3}),
]
W = Polynomial.variable("w")


def series(ring, *values):
    return ring.from_polynomial(Polynomial.sum(W**k * value for k, value in enumerate(values)))


def assert_equal(ring, found, expected):
    assert ring.may_be_zero(found - expected)
    assert not ring.may_be_zero(found - expected - ring.number(1))


@pytest.mark.parametrize("ring", NUMBERS + POLYNOMIALS)
@pytest.mark.parametrize("exponent", [0, 1, 6, 7, -1, -3])
def test_whole_powers(ring, exponent):
    assert_equal(
        ring, ring.power(ring.number(Fraction(2, 3)), exponent), ring.number(Fraction(2, 3) ** exponent)
    )


@pytest.mark.parametrize("ring", NUMBERS + POLYNOMIALS)
def test_a_weighted_sum_of_products(ring):
    lefts, rights = ([ring.number(value) for value in pair] for pair in ((5, Fraction(1, 2)), (-1, 4)))
    assert_equal(ring, ring.dot([ring.integer(2), ring.integer(3)], lefts, rights), ring.number(-4))


@pytest.mark.parametrize("ring", POLYNOMIALS)
@pytest.mark.parametrize(
    ("exponent", "expected"),
    [
        (5, [1, 5, 10, 10]),
        (-2, [1, -2, 3, -4]),
        (Fraction(1, 2), [1, Fraction(1, 2), Fraction(-1, 8), Fraction(1, 16)]),
        (Fraction(-2, 3), [1, Fraction(-2, 3), Fraction(5, 9), Fraction(-40, 81)]),
    ],
)
def test_the_binomial_series_is_cut_off(ring, exponent, expected):
    assert_equal(ring, ring.power(series(ring, 1, 1), exponent), series(ring, *expected))


@pytest.mark.parametrize(
    ("ring", "base", "exponent", "message"),
    [
        (Rationals(), [2], Fraction(1, 2), "no rational power"),
        (exact_ring({"w": 3}), [0, 1], -1, "not a polynomial"),
        (exact_ring({"w": None}), [1, 1], -1, "not a polynomial"),
        (residue_ring({}, 35), [7], -1, "no inverse"),
        (residue_ring({}, 35), [4], Fraction(1, 2), "which root"),
    ],
)
def test_a_power_that_the_ring_lacks_is_an_error(ring, base, exponent, message):
    with pytest.raises(SeriesError, match=message):
        ring.power(series(ring, *base), exponent)


def test_a_ball_around_zero_is_not_known_to_be_zero():
    ring = Balls({"w": arb(1) / 3})
    difference = ring.variable("w") * 3 - ring.number(1)
    assert ring.may_be_zero(difference) and not ring.is_zero(difference)


@pytest.mark.parametrize(
    ("caps", "expected"),
    [
        ({}, Polynomial.number(6)),
        ({"w": 3}, Polynomial.number(1) + W**2 * 2),
        ({"u": None, "w": 3}, Polynomial.number(1) + (Polynomial.variable("u") * W) ** 2 * 2),
    ],
)
def test_an_adams_operation_raises_the_variables_that_the_ring_keeps(caps, expected):
    ring = polynomial_ring(caps)
    element = ring.projected(Polynomial.number(1) + Polynomial.variable("u") * W * 2 + W**2 * 3)
    assert ring.polynomial(ring.adams(element, 2)) == expected
