"""Writing a selection of small sizes out as the polynomial that it is: SCC[n <= 2] is z + w^2 z^2/2."""

from __future__ import annotations

import math
from contextlib import suppress
from fractions import Fraction
from functools import cache

from species.algebra.expressions import Const, assign, value_at
from species.algebra.intervals import upper_bound
from species.algebra.polynomial import EDGE_VARIABLE, UNIT, Polynomial
from species.series.errors import SeriesError
from species.series.terms import arithmetic, nodes
from species.series.terms.arithmetic import ZERO, add, multiply, power, scale, split_scalar, summands
from species.series.terms.nodes import Term
from species.series.terms.selection import select_node
from species.series.terms.taylor import OpaqueError, TaylorCoefficients
from species.series.terms.tree_function import tree_rate

_LARGEST_SIZE = 3
_MOST_MONOMIALS = 8
# Past these the result is unlikely to be short, and the work is given up.
_LARGEST_POWER, _LONGEST_WORKING = 64, 200
# Coefficients are held in q = 1 + w, in which the conversions' denominators are monomials.
_Q = "#q"


def written_out(term: Term) -> Term:
    """The same series, with the selections of small sizes among its summands expanded if that is short."""
    kept, expanded = [], []
    for part, c in summands(term):
        found = _expansion(part)
        if found is None:
            kept.append(scale(part, c))
        else:
            expanded.append(found * c)
    with suppress(OpaqueError):
        total = _in_w(Polynomial.sum(expanded))
        if expanded and len(total.terms) <= _MOST_MONOMIALS:
            return add(*kept, arithmetic.polynomial(total))
    return term


def _expansion(part: Term) -> Polynomial | None:
    series = split_scalar(part)[1]
    size = _largest_size(series) if isinstance(series, nodes.Select) else None
    if size is None or size > _LARGEST_SIZE:
        return None
    try:
        found = _polynomials(_InZ("z", max(size, 0) + 1).of(part))
    except (OpaqueError, SeriesError):
        return None  # If the series is at fault, counting will say so.
    return Polynomial.sum(c * Polynomial.power_product({"z": n}) for n, c in enumerate(found))


def _largest_size(selection: nodes.Select) -> int | None:
    powers = [arithmetic.z_power(split_scalar(part)[1]) for part, _ in summands(selection.argument)]
    bounds = [upper_bound(selection.condition, "n")]
    if None not in powers:
        bounds.append(max(filter(None, powers), default=0))
    return min((bound for bound in bounds if bound is not None), default=None)


class _InZ(TaylorCoefficients):
    """The expansion in z. Sums, products, exp and log are as in any other variable."""

    def _expand(self, term: Term) -> list[Term]:
        match term:
            case nodes.Twist(argument, base, k):
                return [
                    multiply(c, power(base, k * math.comb(n, 2))) for n, c in enumerate(self.of(argument))
                ]
            case nodes.Hadamard(left, right):
                pairs = enumerate(zip(self.of(left), self.of(right), strict=True))
                return [scale(multiply(a, b), math.factorial(n)) for n, (a, b) in pairs]
            case nodes.Point(argument):
                return [scale(c, n) for n, c in enumerate(self.of(argument))]
            case nodes.Dilate(argument, factor):
                return [multiply(c, power(factor, n)) for n, c in enumerate(self.of(argument))]
            case nodes.Remainder("log", argument, order):
                return self._analytic(
                    argument, lambda _, j: ZERO if j < order else arithmetic.number(math.factorial(j - 1))
                )
            case nodes.Recursive() if (rate := tree_rate(term)) is not None:
                trees = (power(scale(rate, n), n - 1) if n else ZERO for n in self._orders)
                return [scale(count, Fraction(1, math.factorial(n))) for n, count in enumerate(trees)]
            case nodes.Select(argument):
                return [_at_size(term, c, n) for n, c in enumerate(self.of(argument))]
            case _:
                return super()._expand(term)


def _at_size(selection: nodes.Select, coefficient: Term, n: int) -> Term:
    size = {"n": Const(n)}
    factors = [(value, assign(exponent, size)) for value, exponent in selection.factors]
    return select_node(
        coefficient, selection.bound, assign(selection.condition, size), factors, selection.density
    )


def _polynomials(scalars: list[Term]) -> list[Polynomial]:
    """Terms that are free of z, multiplied out. Only q may have negative powers."""

    @cache
    def visit(term: Term) -> Polynomial:
        match term:
            case nodes.Variable(name):
                return Polynomial.variable(_Q) - UNIT if name == EDGE_VARIABLE else Polynomial.variable(name)
            case nodes.Number(value):
                return Polynomial.number(value)
            case nodes.Sum():
                return Polynomial.sum(visit(part) * c for part, c in summands(term))
            case nodes.Product(factors):
                return _product([(visit(base), k) for base, k in factors])
            case nodes.Select(argument):
                monomials = _in_w(visit(argument)).terms.items()
                return Polynomial.sum(visit(_selected(term, dict(key))) * c for key, c in monomials)
            case _:
                raise OpaqueError  # Not known to be a polynomial, so the selection stays as it is.

    return list(map(visit, scalars))


def _selected(selection: nodes.Select, exponents: dict[str, int]) -> Term:
    """What a selection makes of one monomial."""
    if not value_at(selection.condition, exponents):
        return ZERO
    parts = [power(nodes.Variable(name), k) for name, k in exponents.items() if name not in selection.bound]
    for value, expr in selection.factors:
        exponent = value_at(expr, exponents)
        if not isinstance(exponent, int) or exponent < 0:
            raise OpaqueError
        parts.append(power(value, exponent))
    return multiply(*parts)


def _product(factors: list[tuple[Polynomial, Fraction]]) -> Polynomial:
    result = UNIT
    for base, k in factors:
        if k.denominator != 1 or abs(k) > _LARGEST_POWER:
            raise OpaqueError
        factor = base if k > 0 else _inverse(base)
        for _ in range(abs(k.numerator)):
            result *= factor
            if len(result.terms) > _LONGEST_WORKING:
                raise OpaqueError
    return result


def _inverse(value: Polynomial) -> Polynomial:
    if len(value.terms) != 1 or value.variables - {_Q}:
        raise OpaqueError
    return Polynomial.power_product({_Q: -value.degree(_Q)}) * (1 / Fraction(value.total))


def _in_w(value: Polynomial) -> Polynomial:
    if not all(0 <= k <= _LARGEST_POWER for k in value.collected(_Q)):
        raise OpaqueError
    return value.substitute({_Q: UNIT + Polynomial.variable(EDGE_VARIABLE)})
