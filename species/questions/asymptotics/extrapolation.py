"""From values at a few sizes to an estimate of their limit, by Richardson extrapolation.

The values are taken to be a limit plus a series in powers of n, and as many coefficients are fitted as there
are values. The spread between fits of neighbouring orders, times a safety factor, is the error. A fit is
creeping if that spread hardly falls as sizes are added, which is the sign of the wrong powers.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from flint import arb, arb_poly

from species.series.rings.balls import ball, ends

ORDERS_COMPARED = 4
_SAFETY = 4
# A fit creeps unless the last third of the sizes divides its spread by `_LEAST_GAIN`. Its error is then
# multiplied by `_SAFETY_IF_CREEPING`.
_LEAST_GAIN, _SAFETY_IF_CREEPING = 10, 100
# Among several scales one may fit by luck. So another than the usual one is believed only if its error is
# below this share of the range of the values.
_CONVINCING = Fraction(1, 10**7)
# If the last so many steps each halve, the values converge faster than any power.
_HALVINGS = 5
# A coefficient is clearly not 0 if it is this many times its own error, and the size of any earlier one.
_CLEARLY = 1000
# A growth n^a is sought among the first `_TERMS_BELOW` coefficients, for |a| up to `_LARGEST_EXPONENT`.
_TERMS_BELOW, _LARGEST_EXPONENT = 9, 20


class PowerScale(NamedTuple):
    """The expansion is in the powers n^-first, n^-(first + step), and so on."""

    first: Fraction
    step: Fraction

    def power(self, k: int) -> Fraction:
        return self.first + (k - 1) * self.step


USUAL_SCALE = PowerScale(Fraction(1, 3), Fraction(1, 3))
# Cycles have lengths up to n^(1/3), so to forbid a share of them costs a smaller power of n: a forest has
# a chance of order n^(-1/6), and a bipartite graph n^(-1/12). The last scale serves sums of two kinds.
_OTHERS = (
    *(PowerScale(Fraction(k, 12), Fraction(1, 3)) for k in (1, 2, 3)),
    PowerScale(Fraction(1, 6), Fraction(1, 6)),
)


class Extrapolation(NamedTuple):
    """`terms` holds the limit and then the coefficients, each with an estimate of its error."""

    scale: PowerScale
    terms: list[tuple[Fraction, Fraction]]
    creeping: bool
    # The limit and the coefficients to every order that was fitted.
    whole: list[arb]

    def at(self, n: int) -> arb:
        limit, *coefficients = self.whole
        first, step = (arb(n) ** ball(-power) for power in self.scale)
        return limit + first * arb_poly(coefficients)(step)

    @property
    def error(self) -> Fraction:
        return self.terms[0][1]

    def widened(self, error: Fraction, n: int) -> Extrapolation:
        """With errors so large that each term could account for a miss of `error` at size n."""
        powers = (0, *(math.ceil(self.scale.power(k)) for k in range(1, len(self.terms))))
        terms = [(value, max(own, error * n**k)) for (value, own), k in zip(self.terms, powers, strict=True)]
        return self._replace(terms=terms)


def extrapolated(
    sizes: Sequence[int], values: Sequence[Fraction], terms: int
) -> tuple[Extrapolation, Fraction]:
    """The expansion to believe, and the least error of any that is converging. At flint's precision."""
    steps = [abs(b - a) for a, b in pairwise(values)]
    if all(2 * b <= a for a, b in pairwise(steps[-_HALVINGS - 1 :])):
        # This is faster than any power, and a polynomial would only magnify the first values.
        error = _SAFETY * _SAFETY_IF_CREEPING * steps[-1]
        zeros = [(Fraction(0), error * sizes[-1] ** -(-k // 3)) for k in range(1, terms + 1)]
        return Extrapolation(USUAL_SCALE, [(values[-1], error), *zeros], False, [ball(values[-1])]), error
    usual = _expansion(USUAL_SCALE, sizes, values, terms)
    others = [_expansion(scale, sizes, values, terms) for scale in _OTHERS if usual.creeping]
    best = min([usual, *(each for each in others if not each.creeping)], key=lambda each: each.error)
    return best if best.error < _CONVINCING * (max(values) - min(values)) else usual, best.error


def growth_exponent(sizes: Sequence[int], values: Sequence[Fraction]) -> Fraction | None:
    """The a for which the values seem to be n^a times an expansion with a limit other than 0.

    The values are divided by a power of n above their last slope. The first coefficient of the quotient that
    is clearly not 0 then gives a, which is a multiple of 1/12.
    """
    if not any(values):
        return Fraction(0)
    if not values[-1] * values[-2] > 0:
        return None
    slope = ball(values[-1] / values[-2]).log() / ball(Fraction(sizes[-1], sizes[-2])).log()
    if abs(above := math.ceil(float(slope) + 1 / 2)) > _LARGEST_EXPONENT:
        return None
    quotients = [value / Fraction(n) ** above for n, value in zip(sizes, values, strict=True)]
    fits = [_expansion(scale, sizes, quotients, _TERMS_BELOW) for scale in (USUAL_SCALE, *_OTHERS[:3])]
    best, doubt = min(fits, key=lambda each: each.error), Fraction(0)
    for k, (value, error) in enumerate(best.terms):
        if k and abs(value) > _CLEARLY * max(doubt, error):
            return above - best.scale.power(k)
        doubt = max(doubt, abs(value) + error)
    return None


def _expansion(
    scale: PowerScale, sizes: Sequence[int], values: Sequence[Fraction], terms: int
) -> Extrapolation:
    fewer = 2 * len(sizes) // 3
    whole, spreads = _compared(scale, sizes, values, terms)
    creeping = _LEAST_GAIN * spreads[0] > _compared(scale, sizes[:fewer], values[:fewer], 0)[1][0]
    safety = _SAFETY * (_SAFETY_IF_CREEPING if creeping else 1)
    shown = [(_fraction(value), safety * spread) for value, spread in zip(whole, spreads, strict=False)]
    return Extrapolation(scale, shown, creeping, whole)


def _compared(
    scale: PowerScale, sizes: Sequence[int], values: Sequence[Fraction], terms: int
) -> tuple[list[arb], list[Fraction]]:
    """The fit of highest order, and each term's spread. Lower orders leave out the last or first sizes."""
    xs: list[arb] = [arb(n) ** ball(-scale.step) for n in sizes]
    factors: list[arb] = [arb(n) ** ball(scale.first) for n in sizes]
    ys: list[arb] = [factor * ball(value) for factor, value in zip(factors, values, strict=True)]
    cuts = [(0, len(xs) - k) for k in range(1, ORDERS_COMPARED)] + [(1, len(xs)), (2, len(xs))]
    whole = _fit(xs, factors, ys, len(xs) - 1)
    lower = [_fit(xs[a:b], factors[a:b], ys[a:b], terms) for a, b in cuts]
    return whole, [
        max(abs(_fraction(fit[k]) - _fraction(whole[k])) for fit in lower) for k in range(terms + 1)
    ]


def _fit(xs: list[arb], factors: list[arb], ys: list[arb], terms: int) -> list[arb]:
    """Solve y = limit * factor + polynomial(x). The limit is what makes the top coefficient vanish."""
    whole, constant = (arb_poly.interpolate(xs, each) for each in (ys, factors))
    limit = whole[len(xs) - 1].mid() / constant[len(xs) - 1].mid()
    return [each.mid() for each in (limit, *(whole[k] - limit * constant[k] for k in range(terms)))]


def _fraction(value: arb) -> Fraction:
    return ends(value)[0]
