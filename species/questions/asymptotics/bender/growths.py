"""How fast coefficients grow, and what sums, shifts and products make of that."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import product
from typing import NamedTuple

from flint import fmpq_poly, fmpz_poly

from species.algebra.polynomial import Rational
from species.series.rings.balls import as_fmpq
from species.support.execution import executor

SIZE = fmpq_poly([0, 1])


class Growth(NamedTuple):
    """Coefficient n is base^C(n,2) times the sum of terms[r](n) r^n, plus O(error^n) times a power of n.

    Without `error`, only the bound base^C(n,2) exp(o(n^2)) is known. A polynomial has the base 0.
    Coefficient j of terms[r] multiplies the falling factorial n (n - 1) ... (n - j + 1), since in that
    basis most expansions are sparse. The weights that the functions below take are in powers of n.
    """

    base: Fraction
    terms: Mapping[Fraction, fmpq_poly]
    error: Fraction | None

    @property
    def rate(self) -> Fraction:
        return max([*map(abs, self.terms), self.error or Fraction(0)])


POLYNOMIAL = Growth(Fraction(0), {}, Fraction(0))


def at_most(base: Fraction) -> Growth:
    return Growth(max(base, Fraction(1)), {}, None)


@cache
def binomial(k: int) -> fmpq_poly:
    return math.prod((SIZE - j for j in range(k)), start=fmpq_poly(1)) / math.factorial(k)


def in_binomials(falling: fmpq_poly) -> Iterator[tuple[int, Fraction]]:
    """k and the coefficient of C(n,k), from the highest."""
    for k in range(falling.degree(), -1, -1):
        if c := falling[k] * math.factorial(k):
            yield k, Fraction(int(c.p), int(c.q))


def _in_powers(falling: fmpq_poly) -> fmpq_poly:
    top, found = falling.numer(), fmpz_poly(0)
    for k in range(top.degree(), -1, -1):
        found = found * fmpz_poly([-k, 1]) + top[k]
    return fmpq_poly(found, falling.denom())


def _in_falling(powers: fmpq_poly) -> fmpq_poly:
    top, found = powers.numer(), []
    for k in range(top.degree() + 1):
        top, remainder = divmod(top, fmpz_poly([-k, 1]))
        found.append(remainder[0])
    return fmpq_poly(fmpz_poly(found), powers.denom())


def _product(f: fmpq_poly, g: fmpq_poly) -> fmpq_poly:
    """All three are in falling factorials."""
    return f * g if min(f.degree(), g.degree()) < 1 else _in_falling(_in_powers(f) * _in_powers(g))


def _stretched(polynomial: fmpq_poly, factor: Fraction) -> fmpq_poly:
    return polynomial(SIZE * as_fmpq(factor))


def of_exponentials(parts: Mapping[Fraction, fmpq_poly]) -> Growth:
    """The sum of parts[r](z) e^(rz). Coefficient n of z^j e^(rz) is n (n - 1) ... (n - j + 1) r^(n - j)."""
    return _collected(Fraction(1), ((r, _stretched(f, 1 / r)) for r, f in parts.items() if r), Fraction(0))


def _collected(base: Fraction, parts: Iterable[tuple[Fraction, fmpq_poly]], error: Fraction | None) -> Growth:
    if error is None:
        return Growth(base, {}, None)
    terms: dict[Fraction, fmpq_poly] = {}
    for rate, polynomial in parts:
        if abs(rate) > error:
            terms[rate] = terms[rate] + polynomial if rate in terms else polynomial
    return Growth(base, {rate: each for rate, each in terms.items() if not each.is_zero()}, error)


def summed(parts: Sequence[Growth]) -> Growth:
    base = max((part.base for part in parts), default=Fraction(0))
    top = [part for part in parts if part.base == base]
    errors = [part.error for part in top if part.error is not None]
    error = max(errors, default=Fraction(0)) if len(errors) == len(top) else None
    return _collected(base, (item for part in top for item in part.terms.items()), error)


def hadamard(left: Growth, right: Growth) -> Growth:
    if not left.base or not right.base:
        return POLYNOMIAL
    if left.error is None or right.error is None:
        return Growth(left.base * right.base, {}, None)
    parts = ((r * s, _product(f, g)) for r, f in left.terms.items() for s, g in right.terms.items())
    return _collected(left.base * right.base, parts, max(left.error * right.rate, right.error * left.rate))


def times(growth: Growth, weight: fmpq_poly | int = 1, rate: Rational = 1, base: Rational = 1) -> Growth:
    """Multiplies coefficient n by weight(n) rate^n base^C(n,2)."""
    if not rate:
        return POLYNOMIAL
    falling = _in_falling(fmpq_poly(weight))
    return hadamard(growth, Growth(Fraction(base), {Fraction(rate): falling}, Fraction(0)))


def shifted(growth: Growth, weights: Mapping[int, fmpq_poly], cut: int | None = None) -> Growth:
    """The sum over k of weights[k](n) a_(n-k). With `cut`, the terms from k = cut on go into the error."""
    powers = growth._replace(terms={rate: _in_powers(each) for rate, each in growth.terms.items()})
    found = _shifted(powers, weights, cut, lambda k, polynomial: weights[k] * polynomial(SIZE - k))
    return found._replace(terms={rate: _in_falling(each) for rate, each in found.terms.items()})


def leibniz(growth: Growth, first: Sequence[Rational], cut: int | None) -> Growth:
    """`shifted` for the weights C(n,k) first[k] of a product. They only lengthen each falling factorial."""
    weights = {k: as_fmpq(c) / math.factorial(k) for k, c in enumerate(first) if c}
    return _shifted(growth, weights, cut, lambda k, polynomial: (polynomial * weights[k]).left_shift(k))


def _shifted(
    growth: Growth, shifts: Collection[int], cut: int | None, weighed: Callable[[int, fmpq_poly], fmpq_poly]
) -> Growth:
    """`weighed(k, f)` is f(n - k) times the weight of the shift k."""
    base = growth.base
    if not base or growth.error is None:
        return growth
    # C(n - k, 2) = C(n, 2) - kn + C(k + 1, 2).
    error = max((growth.error / base**k for k in shifts), default=Fraction(0))
    if cut is not None:
        error = max(error, growth.rate / base**cut)

    def parts() -> Iterator[tuple[Fraction, fmpq_poly]]:
        for k in executor().tracked(list(shifts), "terms"):
            divisor, factor = base**k, as_fmpq(base) ** (k * (k + 1) // 2)
            for rate, polynomial in growth.terms.items():
                if abs(lower := rate / divisor) > error:
                    yield lower, weighed(k, polynomial) * (factor / as_fmpq(rate) ** k)

    return _collected(base, parts(), error)


def convolution(depth: int, left: Growth, right: Growth) -> Growth:
    """The product of two series of base 1, by way of their parts z^j e^(rz)."""
    if left.error is None or right.error is None or not left.terms or not right.terms:
        return at_most(Fraction(1))
    # An error below every exponential still adds a little to the other factor's rate.
    a, b = (each.error or min(map(abs, each.terms)) / 2**depth for each in (left, right))
    parts = (
        (r + s, _stretched(f, r / (r + s)) * _stretched(g, s / (r + s)))
        for (r, f), (s, g) in product(left.terms.items(), right.terms.items())
        if r + s
    )
    return _collected(Fraction(1), parts, max(a + right.rate, b + left.rate))


def divided(growth: Growth, k: int) -> Growth:
    """Divides coefficient n by (n + 1) ... (n + k). A term that this leaves no polynomial joins the error."""
    if growth.error is None:
        return growth
    divisor = binomial(k)(SIZE + k) * math.factorial(k)
    divisions = {rate: divmod(_in_powers(each), divisor) for rate, each in growth.terms.items()}
    lost = [abs(rate) for rate, (_, remainder) in divisions.items() if not remainder.is_zero()]
    parts = ((rate, _in_falling(quotient)) for rate, (quotient, _) in divisions.items())
    return _collected(growth.base, parts, max([growth.error, *lost]))
