import pytest

from species.series.engines.implicit.solver import SymbolicSolver, symbolic_ring
from species.series.engines.lazy import Evaluator
from species.series.errors import ForkError, NoSolutionError
from species.series.terms.arithmetic import ONE, W, Z, add, exp, multiply, number, power, subtract
from species.series.terms.nodes import Rule, own_series


def solver(residual, variables=(), edges=None):
    rule = Rule("X", variables, None, implicit=True)
    rule.body = residual(own_series(rule))
    return SymbolicSolver(rule, Evaluator(symbolic_ring(rule, edges), 6))


def test_the_delay_is_found_by_reading_on():
    found = solver(lambda x: multiply(power(Z, 3), subtract(x, multiply(Z, exp(x)))))
    assert [found.polynomial(n).total for n in range(6)] == [0, 1, 2, 9, 64, 625]
    assert found.equations_read == 6 + 3


def test_dividing_by_w_loses_no_power_of_it():
    # w^20 (1 - w) X = w^20 e^z, with room for two divisions at first.
    slope = multiply(power(W, 20), subtract(ONE, W))
    found = solver(lambda x: subtract(multiply(slope, x), multiply(power(W, 20), exp(Z))), ("w",), 25)
    assert [found.polynomial(n).total for n in range(5)] == [26] * 5


def test_several_roots_are_handed_back():
    with pytest.raises(ForkError) as caught:
        solver(lambda x: subtract(power(x, 2), power(Z, 2))).polynomial(1)
    assert (caught.value.order, caught.value.choices) == (1, [ONE, number(-1)])


def test_a_contradiction_names_its_size():
    with pytest.raises(NoSolutionError, match="size 1"):
        solver(lambda x: add(multiply(power(Z, 2), x), Z)).polynomial(0)
