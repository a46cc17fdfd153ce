"""Polynomials in q = 1 + w and its inverse, where a twist is one monomial."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from species.algebra.polynomial import EDGE_VARIABLE, UNIT, Polynomial, Rational, monomial
from species.series.errors import SeriesError
from species.series.rings.exact import Element, Monomials, Ring
from species.series.terms.arithmetic import rational_power


class PowersOfQ(Ring):
    """An element's exponents of q stand under the name of w. Nothing is cut off."""

    def __init__(self, variables: Iterable[str]) -> None:
        self.caps = dict.fromkeys(variables)

    def number(self, value: Rational) -> Element:
        return Polynomial.number(value)

    def variable(self, name: str) -> Element:
        variable = Polynomial.variable(name)
        return variable - UNIT if name == EDGE_VARIABLE else variable

    def is_zero(self, element: Element) -> bool:
        return not element

    def root_power(self, base: Element, exponent: Fraction) -> Element:
        k = max(base.collected(EDGE_VARIABLE), default=0) * exponent
        if len(base.terms) != 1 or base.variables - {EDGE_VARIABLE} or k.denominator != 1:
            raise SeriesError("only the powers of 1 + w have inverses here")
        return Polynomial(
            [(monomial({EDGE_VARIABLE: k.numerator}), rational_power(Fraction(base.total), exponent))]
        )

    def monomials(self, element: Element) -> Monomials:
        return ((dict(key), value) for key, value in element.terms.items())
