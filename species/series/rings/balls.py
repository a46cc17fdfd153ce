"""Rings of balls: intervals that are certain to hold the true value, at flint's current precision."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from operator import add, sub
from typing import Any

from flint import arb, arb_poly, fmpq, fmpz

from species.algebra.polynomial import Polynomial, Rational
from species.series.rings.exact import Caps, Element, Exponents, Monomials, Ring


def as_fmpq(value: Rational) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def ball(value: Rational | arb) -> arb:
    return value if isinstance(value, arb) else arb(fmpq(value.numerator, value.denominator))


def ends(value: arb) -> tuple[Fraction, Fraction]:
    """The exact ends of a finite ball."""
    middle, radius = (
        Fraction(2) ** int(k) * int(mantissa)
        for mantissa, k in (value.mid().man_exp(), value.rad().man_exp())
    )
    return middle - radius, middle + radius


def midpoint(value: arb) -> Fraction:
    return ends(value.mid())[0]


class Balls(Ring):
    """Every variable has a value."""

    def __init__(self, values: Mapping[str, arb]) -> None:
        self.values = values

    def number(self, value: Rational) -> Element:
        return ball(value)

    def integer(self, value: int) -> Element:
        return arb(fmpz(value)) + 0

    def variable(self, name: str) -> Element:
        return self.number(self.values[name])  # type: ignore[arg-type]

    def is_zero(self, element: Element) -> bool:
        return bool(element.is_zero())

    def may_be_zero(self, element: Element) -> bool:
        return bool(element.contains(0))

    def root_power(self, base: Element, exponent: Fraction) -> Element:
        return base.root(exponent.denominator) ** exponent.numerator

    def monomials(self, element: Element) -> Monomials:
        yield {}, element


class BallPolynomial:
    """A polynomial in the first variable for each tuple of exponents of the others."""

    __slots__ = ("rows",)

    def __init__(self, rows: Mapping[Exponents, arb_poly]) -> None:
        self.rows = {key: row for key, row in rows.items() if row.length()}

    def _combined(self, other: BallPolynomial, op: Any) -> BallPolynomial:
        nothing = arb_poly()
        keys = self.rows | other.rows
        return BallPolynomial(
            {key: op(self.rows.get(key, nothing), other.rows.get(key, nothing)) for key in keys}
        )

    def __add__(self, other: BallPolynomial) -> BallPolynomial:
        return self._combined(other, add)

    def __sub__(self, other: BallPolynomial) -> BallPolynomial:
        return self._combined(other, sub)

    def __neg__(self) -> BallPolynomial:
        return self * -1

    def __mul__(self, factor: arb | int) -> BallPolynomial:
        return BallPolynomial({key: row * factor for key, row in self.rows.items()})

    def coefficient(self, exponents: Exponents) -> arb:
        row = self.rows.get(exponents[1:])
        return arb(0) if row is None else row[exponents[0]]


class BallPolynomials(Balls):
    """The variables in `caps` stay symbolic, and the rest have values."""

    def __init__(self, values: Mapping[str, arb], caps: Caps) -> None:
        super().__init__(values)
        self.caps = dict(caps)
        self._first_cap, *self._other_caps = caps.values()
        self._origin = (0,) * len(self._other_caps)

    def number(self, value: Rational) -> Element:
        return BallPolynomial({self._origin: arb_poly([ball(value)])})

    def variable(self, name: str) -> Element:
        if name not in self.caps:
            return super().variable(name)
        first, *others = (int(name == each) for each in self.caps)
        return BallPolynomial({} if self.caps[name] == 0 else {tuple(others): arb_poly([0] * first + [1])})

    def from_polynomial(self, value: Polynomial) -> Element:
        rows: dict[Exponents, arb_poly] = defaultdict(arb_poly)
        for key, coefficient in value.terms.items():
            exponents = [dict(key).get(name, 0) for name in self.caps]
            if all(cap is None or k <= cap for k, cap in zip(exponents, self.caps.values(), strict=True)):
                valued = math.prod(
                    (self.values[u] ** k for u, k in key if u not in self.caps), start=ball(coefficient)
                )
                rows[tuple(exponents[1:])][exponents[0]] += valued
        return BallPolynomial(rows)

    def is_zero(self, element: Element) -> bool:
        return not element.rows

    def may_be_zero(self, element: Element) -> bool:
        return all(value.contains(0) for _, value in self.monomials(element))

    def multiply(self, left: Element, right: Element) -> Element:
        rows: dict[Exponents, arb_poly] = {}
        for first, a in left.rows.items():
            for second, b in right.rows.items():
                key = tuple(map(add, first, second))
                if all(cap is None or k <= cap for k, cap in zip(key, self._other_caps, strict=True)):
                    row = a * b if self._first_cap is None else (a * b).truncate(self._first_cap + 1)
                    rows[key] = rows[key] + row if key in rows else row
        return BallPolynomial(rows)

    def dot(self, integers: list[Element], lefts: list[Element], rights: list[Element]) -> Element:
        triples = zip(integers, lefts, rights, strict=True)
        return sum((self.multiply(left, right) * k for k, left, right in triples), self.number(0))

    def root_power(self, base: Element, exponent: Fraction) -> Element:
        """The binomial series, which ends because the variables in the base are cut off."""
        leading = base.coefficient((0, *self._origin))
        tails = {key: row if any(key) else row.right_shift(1).left_shift(1) for key, row in base.rows.items()}
        rest = BallPolynomial(tails) * (1 / leading)
        total = term = self.number(super().root_power(leading, exponent))
        for k in range(sum(cap or 0 for cap in self.caps.values()) if rest.rows else 0):
            term = self.multiply(term, rest) * ball((exponent - k) / (k + 1))
            total += term
        return total

    def monomials(self, element: Element) -> Monomials:
        for key, row in element.rows.items():
            for k, value in enumerate(row.coeffs()):
                if not value.is_zero():
                    yield dict(zip(self.caps, (k, *key), strict=True)), value
