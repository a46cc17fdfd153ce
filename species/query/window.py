"""The limit of a probability in the critical window, by extrapolation in n^(-1/3).

That an expansion in these powers exists is a conjecture, so the results are estimates.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import ROUND_UP, Context, Decimal
from fractions import Fraction
from functools import lru_cache, partial
from typing import NamedTuple, TypeAlias

from flint import arb, arb_poly, ctx

from species.base.diagnostics import refused
from species.base.execution import Parcel, executor
from species.base.polynomial import Rational
from species.base.rounding import fixed, significant
from species.core import tree
from species.query.chance import critical
from species.query.enumeration import new_translator
from species.query.probability import enclosures
from species.query.subject import Subject
from species.series.balls import ball, ends

_Shipped: TypeAlias = Parcel[tuple[tree.Family, Mapping[str, Rational]]]

# An odd step, so that a family which depends on the parity of n is seen not to settle.
_STEP = 17
_FEWEST, _MORE, _MOST = 12, 3, 72
_ORDERS_COMPARED = 4
_SAFETY = 4
_BITS_PER_SIZE = 12
_LARGEST_MU = 12


class Estimate(NamedTuple):
    """`error` is from the spread between the last orders of extrapolation. It is not a proven bound."""

    value: Decimal
    error: Decimal


class Limit(NamedTuple):
    """The probability at size n is about limit + c_1 n^(-1/3) + c_2 n^(-2/3) + ..."""

    mu: Fraction
    limit: Decimal
    error: Decimal
    # Whether the error came below the last digit that was asked for.
    settled: bool
    coefficients: tuple[Estimate, ...]
    sizes: range


def limits(subject: Subject, mus: Sequence[Fraction], digits: int, terms: int) -> Iterator[Limit]:
    if any(abs(mu) > _LARGEST_MU for mu in mus):
        raise refused(f"the window is computed for mu from -{_LARGEST_MU} to {_LARGEST_MU}")
    parcel = Parcel((subject.family, subject.values))
    if len(mus) == 1:
        return iter([_limit(parcel, digits, terms, mus[0])])
    return executor().map(partial(_limit, parcel, digits, terms), mus, "window")


def curve(subject: Subject, mus: Sequence[Fraction], n: int) -> list[tuple[float, float]]:
    """The probability at one size, at each mu for which p is not negative."""
    possible = [mu for mu in mus if mu**3 >= -n and mu < n]
    work = partial(_probability, Parcel((subject.family, subject.values)), 30)
    found = executor().map(work, [(mu, n) for mu in possible], f"n = {n}")
    return list(zip(map(float, possible), map(float, found), strict=True))


@lru_cache(maxsize=1)
def _unpacked(parcel: _Shipped) -> Subject:
    return Subject(parcel.content[0], new_translator(), parcel.content[1])


def _probability(parcel: _Shipped, bits: int, task: tuple[Fraction, int]) -> Fraction:
    subject = _unpacked(parcel)
    for value in enclosures(subject, critical(subject.family.sort, *task), bits, absolute=True):
        if value.rel_one_accuracy_bits() >= bits:
            return sum(ends(value), Fraction(0)) / 2
    raise refused(f"the probability at n = {task[1]} could not be certified")


def _limit(parcel: _Shipped, digits: int, terms: int, mu: Fraction) -> Limit:
    first = 40 + math.ceil(2 * max(-mu, Fraction(0)) ** 3 + 2 * abs(mu))
    wanted, values = Fraction(1, 2 * 10**digits), list[Fraction]()
    bits = 4 * digits + _BITS_PER_SIZE * min(_MOST, 24 + 2 * digits + math.ceil(4 * abs(mu)))
    best: tuple[list[tuple[Fraction, Fraction]], range] | None = None
    for count in range(max(_FEWEST, terms + 2 * _ORDERS_COMPARED), _MOST + 1, _MORE):
        sizes = range(first, first + count * _STEP, _STEP)
        values += executor().map(
            partial(_probability, parcel, bits), [(mu, n) for n in sizes[len(values) :]], "sizes"
        )
        found = _extrapolated(sizes, values, terms, 2 * bits)
        if best is None or found[0][1] < best[0][0][1]:
            best = found, sizes
        if found[0][1] < wanted or (count >= len(best[1]) + 4 * _MORE and count >= 2 * _FEWEST + 3 * abs(mu)):
            break
    assert best
    limit, *coefficients = (_estimate(value, error, digits) for value, error in best[0])
    return Limit(mu, *limit, best[0][0][1] < wanted, tuple(coefficients), best[1])


def _extrapolated(
    sizes: range, values: list[Fraction], terms: int, precision: int
) -> list[tuple[Fraction, Fraction]]:
    """The first coefficients of the polynomial through the values, each with its spread."""
    with ctx.workprec(precision):
        xs, ys = [1 / arb(n).root(3) for n in sizes], list(map(ball, values))
        # Lower orders leave out the largest sizes, or the smallest.
        cuts = [(0, len(xs) - k) for k in range(_ORDERS_COMPARED)] + [(1, len(xs)), (2, len(xs))]
        fits = [arb_poly.interpolate(xs[a:b], ys[a:b]) for a, b in cuts]
        rows = [[sum(ends(fit[k].mid()), Fraction(0)) / 2 for fit in fits] for k in range(terms + 1)]
    return [(row[0], _SAFETY * max(abs(other - row[0]) for other in row)) for row in rows]


def _estimate(value: Fraction, error: Fraction, digits: int) -> Estimate:
    """The value without the digits that its error makes meaningless, and the error plus that rounding."""
    places = min(digits, max(0, -significant(error, 2).adjusted())) if error else digits
    shown = fixed(value, places)
    total = significant(error + abs(Fraction(shown) - value), 12)
    # An error as large as the value leaves no estimate at all.
    return Estimate(
        Decimal("NaN") if 4 * error > max(Fraction(2), value, -value) else shown,
        Context(prec=2, rounding=ROUND_UP).plus(total),
    )
