"""Coefficients as balls: intervals that are certain to hold the true value."""

from __future__ import annotations

from fractions import Fraction

from flint import arb, ctx, fmpq

from species.base.polynomial import Rational
from species.series.online import Evaluator
from species.series.rings import Element, Ring
from species.series.terms import Term


class Balls(Ring):
    """Real balls at flint's current precision."""

    def number(self, value: Rational) -> Element:
        return arb(fmpq(value.numerator, value.denominator))

    def root_power(self, base: Element, exponent: Fraction) -> Element:
        return base.root(exponent.denominator) ** exponent.numerator


def ball_coefficients(term: Term, order: int, precision: int) -> list[arb]:
    """n! [z^n] for n = 0..order, working with `precision` bits. The term's only variable is z."""
    with ctx.workprec(precision):
        stream = Evaluator(Balls(), order).stream(term)
        return [stream[n] for n in range(order + 1)]
