import math
from fractions import Fraction

import pytest
from support.routes import forced

from species.series.coefficients import coefficients
from species.series.terms.arithmetic import ONE, Z, add, exp, log, number, power, remainder, scale, subtract

F = subtract(exp(Z), ONE)


@pytest.mark.parametrize("route", ["exact/streams", "exact/primes"])
@pytest.mark.parametrize(
    ("term", "expected"),
    [
        (exp(F), [1, 1, 2, 5, 15, 52, 203]),  # A000110
        (power(subtract(ONE, F), -1), [1, 1, 3, 13, 75, 541, 4683]),  # A000670
        (scale(log(subtract(ONE, F)), -1), [0, 1, 2, 6, 26, 150, 1082]),  # A000629
        # These two less the Stirling numbers for one and two blocks.
        (remainder("exp", F, 3), [0, 0, 0, 1, 7, 36, 171]),
        (remainder("log", F, 3), [0, 0, 0, 2, 18, 134, 1050]),
        (power(subtract(ONE, scale(Z, 2)), Fraction(-1, 2)), [1, 1, 3, 15, 105, 945, 10395]),
        (
            power(add(number(8), scale(Z, -24)), Fraction(-2, 3)),
            [Fraction(math.prod(range(2, 3 * n, 3)), 4) for n in range(7)],
        ),
    ],
)
def test_both_engines_solve_each_recurrence(route, term, expected):
    with forced(route):
        assert [value.total for value in coefficients(term, range(7), {})] == expected
