from fractions import Fraction

import pytest

from species.questions.asymptotics.poles import dominant_pole
from species.series.terms.arithmetic import ONE, Z, add, exp, multiply, number, power, scale, subtract


def pole_at(x):
    return power(subtract(ONE, scale(Z, 1 / Fraction(x))), -1)


def test_a_rational_pole_is_exact():
    # 1/((1 - 3z)(1 - z)) = (3/2)/(1 - 3z) - (1/2)/(1 - z).
    found = dominant_pole(multiply(pole_at("1/3"), pole_at(1)), 10)
    assert (found.constant, found.rate) == ((Fraction(3, 2), 0), (3, 0))


@pytest.mark.parametrize(
    "term",
    [
        power(pole_at(1), 2),
        multiply(pole_at(1), pole_at(-1), exp(Z)),
        multiply(pole_at(1), pole_at(-1), pole_at("101/100")),
        power(subtract(ONE, power(Z, 3)), -1),
        multiply(subtract(ONE, power(Z, 2)), pole_at(1), exp(Z)),
        multiply(pole_at(1), exp(multiply(Z, pole_at(2)))),
        add(pole_at(1), pole_at("1/2"), number(1)),
        power(pole_at(1), Fraction(1, 2)),
    ],
    ids=["double", "opposite", "opposite and a third", "periodic", "cancelled", "not entire", "sum", "root"],
)
def test_nothing_else_is_called_a_simple_dominant_pole(term):
    assert dominant_pole(term, 10) is None
