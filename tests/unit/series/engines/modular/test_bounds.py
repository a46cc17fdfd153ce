import math
from fractions import Fraction

import pytest

from species.algebra.polynomial import Polynomial
from species.series.engines.modular.bounds import Bounds
from species.series.engines.modular.program import Program, ProgramStep

ONE, W = Polynomial.number(1), Polynomial.variable("w")
SIZES = range(2, 41)


def bounds(kind, base, factor=ONE):
    """For an operation on two copies of the sum of base^C(n, 2) factor^n z^n/n!, n >= 1."""
    powers = ProgramStep("powers", scalars=[base, factor])
    result = ProgramStep(kind, [powers, powers], [ONE, ONE * -3] if kind == "linear" else [])
    return Bounds(Program([[powers], [result]], result), SIZES[-1]), result


@pytest.mark.parametrize(
    ("kind", "size"),
    [
        ("product", lambda n: 3**n * (2**n - 2)),
        ("integral", lambda n: 3**n * (2 ** (n - 1) - 1)),
        ("hadamard", lambda n: 9**n),
        ("linear", lambda n: 4 * 3**n),
    ],
)
def test_the_size_is_that_of_the_sum_of_absolute_values(kind, size):
    bits = bounds(kind, ONE, ONE * -3)[0].bits(None, 1)
    assert all(0 < bits[n] - math.log2(size(n)) < 0.01 for n in SIZES)


def test_cauchy_s_bound_is_close_for_the_first_powers():
    bits = bounds("hadamard", ONE + W)[0].bits("w", 31)
    assert 0 < bits[40] - math.log2(math.comb(40 * 39, 30)) < 10


def test_the_degree_is_that_of_the_largest_term():
    found, result = bounds("product", ONE + W)
    assert found.degrees("w")[result] == math.comb(39, 2)


def test_denominators_are_powers_of_coprime_bases():
    found = bounds("hadamard", ONE * Fraction(1, 12), ONE * Fraction(2, 5))[0].denominators()
    for n in SIZES:
        true = (Fraction(1, 12) ** math.comb(n, 2) * Fraction(2, 5) ** n) ** 2
        assert math.prod(base**k for base, k in found[n].items()) == true.denominator
