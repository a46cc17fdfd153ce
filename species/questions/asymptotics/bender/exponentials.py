"""Recognises an exponential polynomial: a finite sum of polynomials in z times e^(rz).

Its coefficients have a closed form, so its expansion is known to the end. Partitions into a fixed number of
blocks are of this kind.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

from flint import fmpq_poly

from species.algebra.powers import raised
from species.series.coefficients import coefficients
from species.series.rings.balls import as_fmpq
from species.series.terms import nodes
from species.series.terms.arithmetic import (
    ONE,
    add,
    factors,
    multiply,
    power,
    remainder,
    scale,
    subtract,
    summands,
)
from species.series.terms.degree import degree
from species.series.terms.nodes import Term
from species.series.terms.substitution import exponential_rate

# The polynomial that multiplies e^(rz), for each rate r.
Exponentials: TypeAlias = Mapping[Fraction, fmpq_poly]

LONGEST_POLYNOMIAL = 200
_MOST_RATES = 300
_ZERO, _Z = Fraction(0), fmpq_poly([0, 1])


class _NotExponentialError(Exception):
    """The term is of another kind, or too large to write out."""


@lru_cache(maxsize=1024)
def exponential_polynomial(term: Term) -> Exponentials | None:
    try:
        return _expanded(term)
    except _NotExponentialError:
        return None


def truncated(term: Term, count: int) -> fmpq_poly:
    """The series below z^count."""
    found = coefficients(term, range(count), {})
    return fmpq_poly([as_fmpq(each.total) / math.factorial(n) for n, each in enumerate(found)])


def _of(term: Term) -> Exponentials:
    if (found := exponential_polynomial(term)) is None:
        raise _NotExponentialError
    return found


def _expanded(term: Term) -> Exponentials:
    if degree(term) <= LONGEST_POLYNOMIAL:
        return {_ZERO: truncated(term, int(degree(term)) + 1)}
    if (rate := exponential_rate(term)) is not None:
        return {_number(rate): fmpq_poly(1)}
    match term:
        case nodes.Sum() | nodes.Remainder():
            whole = add(*(scale(_without_tail(part), c) for part, c in summands(term)))
            parts = [(part, as_fmpq(c)) for part, c in summands(whole)]
            if any(isinstance(part, nodes.Remainder) for part, _ in parts):
                raise _NotExponentialError
            return _sum((r, f * c) for part, c in parts for r, f in _of(part).items())
        case nodes.Product(powers) if all(
            k.denominator == 1 and 0 < k <= LONGEST_POLYNOMIAL for _, k in powers
        ):
            found: Exponentials = {_ZERO: fmpq_poly(1)}
            for base, k in [(_of(base), int(k)) for base, k in powers]:
                found = _product(found, raised(base, k, _product, {}))
            return found
        case nodes.Derivative(argument):
            return {r: f.derivative() + f * as_fmpq(r) for r, f in _of(argument).items()}
        case nodes.Point(argument):
            return {r: _Z * (f.derivative() + f * as_fmpq(r)) for r, f in _of(argument).items()}
        case nodes.Integral(argument):
            primitive = [(r, _antiderivative(f, r)) for r, f in _of(argument).items()]
            return _sum([*primitive, *((_ZERO, fmpq_poly(-f[0])) for _, f in primitive)])
        case nodes.Dilate(argument, factor):
            c = _number(factor)
            return _sum((r * c, f(_Z * as_fmpq(c))) for r, f in _of(argument).items())
        case _:  # Saying no is always safe: the other rules then bound the growth.
            raise _NotExponentialError


def _without_tail(term: Term) -> Term:
    """A tail of exp, log or 1/(1 - f) as the whole less its head.

    A collection with a long range of `card` is a difference of two tails, in which the wholes then cancel.
    """
    if isinstance(term, nodes.Remainder) and term.order <= LONGEST_POLYNOMIAL and _of(term.argument):
        divisors = {k: math.factorial(k) if term.kind == "exp" else k for k in range(1, term.order)}
        removed = (scale(power(term.argument, k), Fraction(-1, divisor)) for k, divisor in divisors.items())
        return add(remainder(term.kind, term.argument, 1), *removed)
    for base, exponent in factors(term):
        if exponent == -1 and _of(f := subtract(ONE, base)):
            top, head = multiply(term, base), [ONE]
            while top is not ONE and len(head) <= LONGEST_POLYNOMIAL:
                match summands(last := power(f, len(head))):
                    case [(part, c)] if part is top:
                        return scale(subtract(power(base, -1), add(*head)), 1 / c)
                head.append(last)
    return term


def _number(scalar: Term) -> Fraction:
    return Fraction(coefficients(scalar, [0], {})[0].total)


def _sum(parts: Iterable[tuple[Fraction, fmpq_poly]]) -> Exponentials:
    found: dict[Fraction, fmpq_poly] = {}
    for rate, polynomial in parts:
        found[rate] = found[rate] + polynomial if rate in found else polynomial
    if len(found) > _MOST_RATES or any(each.degree() > 2 * LONGEST_POLYNOMIAL for each in found.values()):
        raise _NotExponentialError
    return found


def _product(left: Exponentials, right: Exponentials) -> Exponentials:
    return _sum((r + s, f * g) for r, f in left.items() for s, g in right.items())


def _antiderivative(f: fmpq_poly, rate: Fraction) -> fmpq_poly:
    """The g for which g e^(rate z) has the derivative f e^(rate z), by parts."""
    if not rate:
        return f.integral()
    return f if f.is_zero() else (f - _antiderivative(f.derivative(), rate)) / as_fmpq(rate)
