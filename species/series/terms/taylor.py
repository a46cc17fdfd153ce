"""The first Taylor coefficients of a term in one variable, each as a term."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import assert_never

from species.algebra.expressions import FALSE, Const, Expr, apply
from species.series.terms import arithmetic, nodes
from species.series.terms.arithmetic import ONE, ZERO, add, multiply, power, scale
from species.series.terms.nodes import Term, Variable
from species.series.terms.selection import select_node
from species.series.terms.substitution import hadamard, substitute


class OpaqueError(Exception):
    """The term's dependence on the variable has no short expansion."""


def taylor(term: Term, name: str, orders: int) -> list[Term]:
    """The coefficients of name^0 up to name^(orders - 1)."""
    if orders <= 1:
        return [substitute(term, {name: ZERO})] * orders
    return TaylorCoefficients(name, orders).of(term)


class TaylorCoefficients:
    """The coefficients in a marker. An operation on each coefficient of z, such as a twist, acts on each
    of them.
    """

    def __init__(self, name: str, orders: int) -> None:
        self._name, self._orders = name, range(orders)
        self._done: dict[Term, list[Term]] = {}

    def of(self, term: Term) -> list[Term]:
        if self._name not in term.free:
            return [ZERO if k else term for k in self._orders]
        if term not in self._done:
            self._done[term] = self._expand(term)
        return self._done[term]

    def _expand(self, term: Term) -> list[Term]:
        of, orders = self.of, self._orders
        match term:
            case nodes.Variable():
                return [ONE if k == 1 else ZERO for k in orders]
            case nodes.Number() | nodes.Sum():
                parts = arithmetic.summands(term)
                return [add(*(scale(of(part)[k], c) for part, c in parts)) for k in orders]
            case nodes.Product(factors):
                return reduce(self._product, (self._power(base, k) for base, k in factors))
            case nodes.Exp(argument):
                return self._analytic(argument, lambda a, _: arithmetic.exp(a))
            case nodes.Log(argument):
                return self._analytic(argument, _log_derivative)
            case nodes.Remainder(kind, argument, order):
                if kind == "log":
                    raise OpaqueError
                return self._analytic(
                    argument, lambda a, j: arithmetic.remainder("exp", a, max(order - j, 0))
                )
            case nodes.Hadamard(left, right):
                return self._product(of(left), of(right), hadamard)
            case nodes.Twist(argument, base, exponent):
                if self._name in base.free:
                    raise OpaqueError
                return [arithmetic.twist(c, base, exponent) for c in of(argument)]
            case nodes.Point(argument):
                return [arithmetic.point(c) for c in of(argument)]
            case nodes.Circular() | nodes.Derivative() | nodes.Integral() | nodes.Evaluate():
                raise OpaqueError
            case nodes.Select():
                return self._selection(term)
            case nodes.Dilate() | nodes.Compose() | nodes.Divide() | nodes.Recursive() | nodes.Enumerated():
                raise OpaqueError
            case nodes.ByTerm() | nodes.IndexNumber() | nodes.IndexPower() | nodes.Coefficient():
                raise OpaqueError
        assert_never(term)

    def _product(
        self, left: list[Term], right: list[Term], times: Callable[[Term, Term], Term] = multiply
    ) -> list[Term]:
        """Cauchy's product: coefficient k is the sum of left[i] right[k - i]."""
        return [add(*(times(left[i], right[k - i]) for i in range(k + 1))) for k in self._orders]

    def _analytic(self, argument: Term, derivative: Callable[[Term, int], Term]) -> list[Term]:
        """Taylor's formula: g(a + h) is the sum of g_j h^j/j!, where g_j is `derivative(a, j)`."""
        leading, *rest = self.of(argument)
        raised, rows = self.of(ONE), []
        for j in self._orders:
            factor = scale(derivative(leading, j), Fraction(1, math.factorial(j)))
            rows.append([multiply(factor, c) for c in raised])
            raised = self._product(raised, [ZERO, *rest])
        return [add(*column) for column in zip(*rows, strict=True)]

    def _power(self, base: Term, exponent: Fraction) -> list[Term]:
        def derivative(a: Term, j: int) -> Term:
            falling = math.prod(exponent - i for i in range(j))
            return scale(power(a, exponent - j), falling) if falling else ZERO

        return self.of(base) if exponent == 1 else self._analytic(base, derivative)

    def _selection(self, term: nodes.Select) -> list[Term]:
        """The variable has the exponent k afterwards if it had i before, and the selection multiplies by k
        - i more.
        """
        variable = Variable(self._name)
        others = [factor for factor in term.factors if factor[0] is not variable]
        if any(self._name in value.free for value, _ in others):
            raise OpaqueError
        gained: Expr = FALSE
        for value, exponent in term.factors:
            if value is variable:
                gained = apply("+", gained, exponent)
        inner = [term.argument] if self._name in term.bound else self.of(term.argument)

        def gaining(part: Term, more: int) -> Term:
            condition = apply("and", term.condition, apply("==", gained, Const(more)))
            return select_node(part, term.bound, condition, others, term.density)

        return [add(*(gaining(c, k - i) for i, c in enumerate(inner[: k + 1]))) for k in self._orders]


def _log_derivative(a: Term, j: int) -> Term:
    return scale(power(a, -j), (-1) ** (j - 1) * math.factorial(j - 1)) if j else arithmetic.log(a)
