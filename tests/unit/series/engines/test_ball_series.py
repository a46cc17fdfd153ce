import math
from fractions import Fraction

import pytest
from flint import fmpq, fmpq_series

from species.series.engines import ball_series
from species.series.rings.balls import ball, ends
from species.support.process_state import flint_setting, working_precision

SERIES = {
    "mild": [Fraction(1, k + 1) for k in range(75)],
    "falling steeply": [Fraction((-1) ** k, 2 ** (200 * math.comb(k, 2))) for k in range(19)],
    "rising steeply": [Fraction(2 ** (200 * math.comb(k, 2))) for k in range(19)],
}
OPERATIONS = {
    "square": (lambda f: ball_series.power(f, Fraction(2)), lambda f: f * f),
    "inverse": (lambda f: ball_series.power(f, Fraction(-1)), lambda f: f.inv()),
    "root": (lambda f: ball_series.power(f, Fraction(1, 2)), lambda f: f.sqrt()),
    "cube root": (lambda f: ball_series.power(f, Fraction(-1, 3)), lambda f: (f.log() / -3).exp()),
    "log": (ball_series.log, lambda f: f.log()),
    "exp": (lambda f: ball_series.exp([ball(0), *f[1:]]), lambda f: (f - 1).exp()),
}


@pytest.mark.parametrize("operation", OPERATIONS)
@pytest.mark.parametrize("shape", SERIES)
def test_tight_balls_hold_the_exact_coefficients(shape, operation):
    on_balls, on_rationals = OPERATIONS[operation]
    values = SERIES[shape]
    with flint_setting("cap", len(values)):
        exact = on_rationals(fmpq_series([fmpq(x.numerator, x.denominator) for x in values])).coeffs()
    with working_precision(100):
        found = on_balls(list(map(ball, values)))
    for value, true in zip(found, exact, strict=True):
        low, high = (fmpq(end.numerator, end.denominator) for end in ends(value))
        assert low <= true <= high
    assert found[-1].rel_accuracy_bits() > 40


@pytest.mark.parametrize("spacing", [1, 2])
def test_late_coefficients_lose_nothing_to_their_lower_precision(monkeypatch, spacing):
    """1/exp(z) = exp(-z), in which about 3 bits cancel for each term."""
    monkeypatch.setattr(ball_series, "_LONG_PRODUCT", 0)
    values = [Fraction(k % spacing == 0, math.factorial(k // spacing)) for k in range(100 * spacing + 1)]
    with working_precision(500):
        found = ball_series.power(list(map(ball, values)), Fraction(-1))
    for k, (low, high) in enumerate(map(ends, found)):
        assert low <= (-1) ** (k // spacing) * values[k] <= high
    assert found[-1].rel_accuracy_bits() > 100


def test_terms_that_are_left_out_go_into_the_radius():
    values = [Fraction(1, 2 ** (200 * k * k)) for k in range(40)]
    with working_precision(64):
        found = ball_series._leading_product(list(map(ball, values)), [ball(1)] * 40, 40)
    # The leading term alone is exactly 1, so nothing else gives the ball a width.
    assert ends(found[-1])[0] < sum(values) <= ends(found[-1])[1] < 1 + Fraction(1, 2**60)
