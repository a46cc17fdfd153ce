from species.series.coefficients import coefficients
from species.series.terms.arithmetic import (
    ONE,
    W,
    Z,
    add,
    circular,
    derivative,
    divide,
    exp,
    integral,
    multiply,
    power,
    subtract,
)
from species.series.terms.substitution import evaluate

TANGENT = divide(circular("sin", Z), circular("cos", Z))
A000182 = [0, 1, 0, 2, 0, 16, 0, 272]


def numbers(term):
    return [value.total for value in coefficients(term, range(8), {})]


def test_the_tangent_solves_its_differential_equation():
    assert numbers(TANGENT) == A000182
    assert numbers(integral(add(ONE, power(TANGENT, 2)))) == A000182
    assert numbers(derivative(TANGENT))[:-1] == A000182[1:]


def test_operations_on_powers_of_z_is_carried_out():
    assert derivative(integral(exp(Z))) is exp(Z)
    assert integral(derivative(multiply(W, power(Z, 3)))) is multiply(W, power(Z, 3))


def test_a_series_at_a_multiple_of_w():
    [found] = coefficients(evaluate(power(subtract(ONE, Z), -1), add(W, power(W, 2))), [0], {"w": 5})
    assert [value.total for _, value in sorted(found.collected("w").items())] == [1, 1, 2, 3, 5, 8]
