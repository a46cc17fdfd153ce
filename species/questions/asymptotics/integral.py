"""The limit in the critical window of formulae, as a contour integral. `docs/integral.md` has the argument.

    L(mu) = Im (the integral of sqrt(F(y)) K(y) f(1/y^3) dy) / sqrt(2 pi)
    K(y)  = exp(y^3/12 - (y - d)^3/48 - d^3/12), with d = 2^(1/3) mu

The path comes in along the real axis to a corner near the saddle, and leaves in the direction exp(i pi/3).
F is in `dag_window`, and the family's factor f in `equations.window_factor`. The formula is not proved. An
error is estimated from two quadratures, which differ in their corner, their nodes and their precision.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import count
from typing import TypeVar

from flint import acb, acb_poly, arb

from species.algebra.polynomial import Rational
from species.algebra.rounding import fixed, significant
from species.core.periods import periods
from species.core.thresholds import thresholds
from species.equations.window_factor import WindowFactor
from species.questions.asymptotics.dag_window import DagWindow, omega
from species.questions.asymptotics.results import rounded_up
from species.questions.asymptotics.window import Limit
from species.questions.specialised import Specialised
from species.series.rings.balls import ball, midpoint
from species.support.diagnostics import refused
from species.support.execution import executor
from species.support.process_state import working_precision
from species.support.runtime.isolation import undisturbed

Number = TypeVar("Number", float, acb)

_LARGEST_MU = 20
# The corner is a whole number in this range, so that many values of mu share their nodes.
_CORNERS = range(2, 60)
# The digits by which the rougher quadrature passes those asked for, and the finer one passes that.
_SPARE_DIGITS = 4
_MOST_DIGITS, _MOST_ORDER, _MOST_PARTS = 160, 2000, 40
_SAFETY = 4
# A smaller limit is given to so many significant digits, and not decimals.
_SMALL = Fraction(1, 1000)


def _exponent(y: Number, d: Number) -> Number:
    """log K."""
    return y**3 / 12 - (y - d) ** 3 / 48 - d**3 / 12


class _Quadrature:
    """Gauss-Legendre on segments of length 1, to about so many digits of the integrand at the corner."""

    def __init__(self, digits: int, factor: Sequence[Rational]) -> None:
        self._nats = digits * math.log(10)
        self._f = DagWindow(self._nats)
        self._segment = cache(self._nodes)
        with working_precision(self._f.bits):
            nodes = 8 + 2 * digits // 3
            self._rule = [arb.legendre_p_root(nodes, k, weight=True) for k in range(nodes)]
            self._factor = acb_poly([ball(c) for c in factor])

    def _nodes(self, corner: float, k: int, is_real: bool) -> list[tuple[acb, acb]]:
        """Segment k of a ray. Each node has its weight times all of the integrand that does not read mu."""
        direction = acb(1) if is_real else omega()
        points = (((direction * (k + (x + 1) / 2) + corner).mid(), weight / 2) for x, weight in self._rule)
        return [(y, direction * w * self._f(y).sqrt() * self._factor(1 / y**3).mid()) for y, w in points]

    def integral(self, mu: Fraction, corner: float) -> Fraction:
        with working_precision(self._f.bits):
            d, total = acb(arb(2).root(3) * ball(mu)), acb(0)
            for k in range(math.floor(self._f.radius - corner + 1e-9)):
                total -= self._sum(self._segment(corner + k, 0, True), d)
            negligible = _exponent(acb(corner), d).real - self._nats
            for k in count():
                total += self._sum(self._segment(corner, k, False), d)
                if _exponent(omega() * (k + 1) + corner, d).real < negligible:
                    break
            return midpoint(total.imag / (2 * arb.pi()).sqrt())

    @staticmethod
    def _sum(nodes: list[tuple[acb, acb]], d: acb) -> acb:
        return sum((value * _exponent(y, d).exp() for y, value in nodes), acb(0))


class _Integrator:
    """The limits of one family. It chooses the corner, the order of the factor and the precision."""

    def __init__(self, specialised: Specialised) -> None:
        family = specialised.family
        self._factor = WindowFactor(family, specialised.translator, specialised.values)
        # Past this many components, each condition on their number has been through a full period.
        parts = thresholds(family).parts + sum(periods(family)) + 2
        if parts > _MOST_PARTS:
            raise refused(
                f"the integral takes bounds and moduli for numbers of components up to about {_MOST_PARTS}"
            )
        # So any run of this many orders shows all that those conditions do.
        self._orders_tested = parts * max(1, self._factor.most_excess)
        self._everything = self._factor.multiple_of_everything(self._orders_tested)
        self._expand(2 * self._orders_tested + 20)

    def _expand(self, order: int) -> None:
        """Take the factor to this order. The quadratures hold its values, so they start afresh."""
        self._coefficients = self._factor.coefficients(order, self._everything)
        self._quadrature = cache(lambda digits: _Quadrature(digits, self._coefficients))
        nonzero = ((j, c) for j, c in enumerate(self._coefficients) if c)
        self._logarithms = {j: math.log(abs(c.numerator)) - math.log(c.denominator) for j, c in nonzero}

    def _largest_term(self, y: float, first: int = 0) -> float:
        """The logarithm of the factor's largest term at y, among those of order `first` or more."""
        terms = (c - 3 * j * math.log(y) for j, c in self._logarithms.items() if j >= first)
        return max(terms, default=-math.inf)

    def _corner(self, mu: Fraction, digits: int) -> int | None:
        """Where the integrand is least on the real axis, so that least cancels.

        The factor is expanded until its last terms are negligible there. None if that goes too far.
        """
        while (order := len(self._coefficients)) <= _MOST_ORDER:
            _, y = min((_exponent(float(y), 2 ** (1 / 3) * mu) + self._largest_term(y), y) for y in _CORNERS)
            last_terms = self._largest_term(y, order - self._orders_tested)
            if last_terms < self._largest_term(y) - digits * math.log(10):
                return y
            self._expand(2 * order)
        return None

    def limit(self, mu: Fraction, digits: int) -> Limit:
        if not self._logarithms:
            return _settled(mu, Fraction(self._everything), Fraction(0), digits)
        working = digits + _SPARE_DIGITS
        while working <= _MOST_DIGITS and (corner := self._corner(mu, working + 2 * _SPARE_DIGITS)):
            rough = self._quadrature(working).integral(mu, corner + 0.5)
            fine = self._quadrature(working + _SPARE_DIGITS).integral(mu, corner)
            value, error = self._everything + fine, _SAFETY * abs(fine - rough)
            allowed = (abs(value) if abs(value) < _SMALL else 1) / Fraction(20 * 10**digits)
            if error <= allowed:
                return _settled(mu, value, error, digits)
            missing = significant(error / allowed, 1).adjusted() + 1 if allowed else digits
            working += _SPARE_DIGITS * (1 + missing // _SPARE_DIGITS)
        reason = "too many digits cancel in the integral"
        return Limit(
            mu, Decimal("NaN"), Decimal("Infinity"), False, (), (), range(0), reason, method="integral"
        )


def _settled(mu: Fraction, value: Fraction, error: Fraction, digits: int) -> Limit:
    shown = significant(value, digits) if 0 < abs(value) < _SMALL else fixed(value, digits)
    return Limit(
        mu, shown, rounded_up(error + abs(Fraction(shown) - value)), True, (), (), range(0), method="integral"
    )


@undisturbed
def limits(specialised: Specialised, mus: Sequence[Fraction], digits: int) -> list[Limit]:
    integrator = _Integrator(specialised)
    if any(abs(mu) > _LARGEST_MU for mu in mus):
        raise refused(f"the integral is computed for mu from -{_LARGEST_MU} to {_LARGEST_MU}")
    return [integrator.limit(mu, digits) for mu in executor().tracked(mus, "window")]
