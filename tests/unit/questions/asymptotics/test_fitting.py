from fractions import Fraction

import pytest
from flint import arb

from species.questions.asymptotics.fitting import fitted, precision
from species.series.rings.balls import ball
from species.support.process_state import working_precision


def fit(value):
    with working_precision(precision(2, 25, 200)):
        return fitted([arb(1), *(value(arb(n)) for n in range(1, 200))], 2, 2, 25)


def test_the_errors_cover_the_constants_of_a_known_sequence():
    [found] = fit(lambda n: 7 * 3**n * n ** arb(2).sqrt() / (1 - 1 / (2 * n.sqrt())))
    assert (found.factorial, found.base, found.step) == (0, 1, Fraction(1, 2))
    estimates = [found.constant, found.rate, found.exponent, *found.corrections]
    with working_precision(300):
        for estimate, known in zip(estimates, [7, 3, arb(2).sqrt(), 0.5, 0.25], strict=True):
            assert abs(ball(estimate.value) - known) < ball(estimate.error) < 1e-20


@pytest.mark.parametrize(
    "value",
    [lambda n: (n + 1).log(), lambda n: n.sqrt().exp(), lambda n: 2 + n.cos()],
    ids=["log", "saddle", "cos"],
)
def test_other_growth_does_not_settle(value):
    assert all(each.error > 1e-4 for each in fit(value) or ())
