"""The first Taylor coefficients of a term in one variable, each as a term."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce
from typing import assert_never

from species.algebra.expressions import FALSE, Const, Expr, apply
from species.algebra.intervals import as_polynomial
from species.algebra.polynomial import NOTHING, UNIT, Polynomial
from species.series.terms import arithmetic, nodes
from species.series.terms.arithmetic import ONE, ZERO, add, multiply, power, scale
from species.series.terms.nodes import Term, Variable
from species.series.terms.selection import select_node
from species.series.terms.substitution import as_substitution, dilate, hadamard, is_positive, substitute

_SIZE = Polynomial.variable("n")
_PAIRS = _SIZE * (_SIZE - UNIT) * Fraction(1, 2)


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
                    return self._analytic(argument, partial(_log_remainder_derivative, order))
                return self._analytic(
                    argument, lambda a, j: arithmetic.remainder("exp", a, max(order - j, 0))
                )
            case nodes.Hadamard(left, right):
                return self._product(of(left), of(right), hadamard)
            case nodes.Twist(argument, base, exponent):
                leading = self._leading(base)
                twisted = [arithmetic.twist(c, leading, exponent) for c in of(argument)]
                return self._times_power(twisted, base, _PAIRS * exponent)
            case nodes.Dilate(argument, factor):
                leading = self._leading(factor)
                return self._times_power([dilate(c, leading) for c in of(argument)], factor, _SIZE)
            case nodes.Point(argument):
                return [arithmetic.point(c) for c in of(argument)]
            case nodes.Circular() | nodes.Derivative() | nodes.Integral() | nodes.Evaluate():
                raise OpaqueError
            case nodes.Select():
                return self._selection(term)
            case nodes.Compose() | nodes.Divide() | nodes.Recursive() | nodes.Enumerated():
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

    def _leading(self, base: Term) -> Term:
        """The leading term of a base that `_times_power` can take."""
        leading = self.of(base)[0]
        if self._name in base.free and not _is_divisor(leading):
            raise OpaqueError
        return leading

    def _times_power(self, series: list[Term], base: Term, exponent: Polynomial) -> list[Term]:
        """Multiply order n of each series by (base/b)^e, for the leading term b and a polynomial e in n.

        With base/b = 1 + h, that is the sum of C(e, j) h^j.
        """
        leading, *rest = self.of(base)
        if self._name not in base.free:
            return series
        h = [ZERO, *(multiply(c, power(leading, -1)) for c in rest)]
        raised, binomial, rows = self.of(ONE), UNIT, []
        for j in self._orders:
            rows.append(self._product([_times_polynomial(c, binomial) for c in series], raised))
            raised = self._product(raised, h)
            binomial *= (exponent - UNIT * j) * Fraction(1, j + 1)
        return [add(*column) for column in zip(*rows, strict=True)]

    def _in_powers(self, term: nodes.Select) -> list[Term]:
        """For a selection that multiplies by powers of a function of the variable, such as (1 + t)^m."""
        varying = [factor for factor in term.factors if self._name in factor[0].free]
        if self._name in term.bound or not all(is_positive(self.of(value)[0]) for value, _ in varying):
            raise OpaqueError
        leading = [(self.of(value)[0], exponent) for value, exponent in term.factors]
        if all(isinstance(value, Variable) or is_positive(value) for value, _ in leading) and (
            found := as_substitution(term.argument, term.bound, term.condition, term.factors)
        ):
            return self.of(found)
        series = [
            select_node(c, term.bound, term.condition, leading, term.density) for c in self.of(term.argument)
        ]
        for value, expr in varying:
            exponent = as_polynomial(expr)
            if exponent is None or exponent.variables - {"n"}:
                raise OpaqueError
            series = self._times_power(series, value, exponent)
        return series

    def _selection(self, term: nodes.Select) -> list[Term]:
        """The variable has the exponent k afterwards if it had i before, and the selection multiplies by k
        - i more.
        """
        variable = Variable(self._name)
        others = [factor for factor in term.factors if factor[0] is not variable]
        if any(self._name in value.free for value, _ in others):
            return self._in_powers(term)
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


def _log_remainder_derivative(order: int, a: Term, j: int) -> Term:
    """Derivative j of the sum of a^k/k over k >= order. The first is a^(order - 1)/(1 - a)."""
    if j == 0:
        return arithmetic.remainder("log", a, order)
    # Leibniz's rule, with i of the other j - 1 derivatives on the numerator.
    return add(
        *(
            scale(
                multiply(power(a, order - 1 - i), power(arithmetic.subtract(ONE, a), i - j)),
                math.comb(order - 1, i) * math.factorial(j - 1),
            )
            for i in range(min(j, order))
        )
    )


def _is_divisor(scalar: Term) -> bool:
    """True only if it reads w alone, and is positive for every w >= 0, so that one may divide by it."""
    match scalar:
        case nodes.Sum(constant, parts):
            each = [_is_divisor(part) or (constant > 0 and _is_power_of_w(part)) for part, _ in parts]
            return constant >= 0 and all(each) and all(c > 0 for _, c in parts)
        case nodes.Product(factors):
            return all(_is_divisor(base) for base, _ in factors)
    return is_positive(scalar)


def _is_power_of_w(scalar: Term) -> bool:
    return all(base is arithmetic.W for base, _ in arithmetic.factors(scalar))


def _times_polynomial(series: Term, polynomial: Polynomial) -> Term:
    """Multiply order n by a polynomial in n. Each factor n is one pointing."""
    pointed, parts = series, []
    for k in range(polynomial.degree("n") + 1):
        parts.append(scale(pointed, polynomial.collected("n").get(k, NOTHING).constant))
        pointed = arithmetic.point(pointed)
    return add(*parts)
