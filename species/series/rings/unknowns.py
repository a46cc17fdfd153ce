"""Polynomials in coefficients that are not known yet, over any ring. `engines.implicit` expands an
equation in these.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import TypeAlias

from species.algebra.polynomial import Rational
from species.series.rings.exact import Element, Monomials, Ring

# The unknowns in a monomial, in order and with repeats. Unknown n >= 0 is coefficient n of the series that is
# sought, and a negative one stands for an inverse or a root of something that is not known yet.
Unknowns: TypeAlias = tuple[int, ...]


class TooLongError(Exception):
    """So much is unknown that the polynomials have grown out of hand."""


class Form:
    """`constant`, plus a coefficient for each monomial in the unknowns."""

    __slots__ = ("constant", "parts")

    def __init__(self, constant: Element, parts: dict[Unknowns, Element]) -> None:
        self.constant, self.parts = constant, parts

    @property
    def unknowns(self) -> set[int]:
        return {unknown for key in self.parts for unknown in key}

    def __add__(self, other: Form) -> Form:
        parts = dict(self.parts)
        for key, value in other.parts.items():
            parts[key] = parts[key] + value if key in parts else value
        return Form(self.constant + other.constant, parts)

    def __neg__(self) -> Form:
        return Form(-self.constant, {key: -value for key, value in self.parts.items()})

    def __sub__(self, other: Form) -> Form:
        return self + -other

    def __mul__(self, integer: Element) -> Form:
        return Form(self.constant * integer, {key: value * integer for key, value in self.parts.items()})


class Forms(Ring):
    """`values` gives each unknown that has been eliminated in terms of those that were left.

    What an operation requires of a form, such as a constant term of 0 under exp, is added to `required`.
    """

    def __init__(self, base: Ring) -> None:
        self.base, self.caps = base, base.caps
        self.values: dict[int, Form] = {}
        self.required: list[Form] = []
        # How many more products of two unknown terms may be formed.
        self.allowance: float = math.inf
        self._zero, self._one = base.number(0), base.number(1)
        self._powers: dict[int, tuple[Form, Fraction]] = {}

    def known(self, value: Element) -> Form:
        return Form(value, {})

    def unknown(self, index: int) -> Form:
        return Form(self._zero, {(index,): self._one})

    def number(self, value: Rational) -> Form:
        return self.known(self.base.number(value))

    def integer(self, value: int) -> Element:
        return self.base.integer(value)

    def variable(self, name: str) -> Form:
        return self.known(self.base.variable(name))

    def monomials(self, element: Form) -> Monomials:
        raise NotImplementedError("a form is expanded only once it is known, in the base ring")

    def reduced(self, form: Form) -> Form:
        """The form without the unknowns that have values. It is changed in place, so this is done once."""
        if not form.parts:
            return form
        total = self.known(form.constant)
        for key, coefficient in form.parts.items():
            part = Form(self._zero, {key: coefficient})
            if not self.values.keys().isdisjoint(key):
                part = self.known(coefficient)
                for unknown in key:
                    part = self.multiply(part, self.values.get(unknown) or self.unknown(unknown))
            total += part
        form.constant = total.constant
        form.parts = {key: value for key, value in total.parts.items() if not self.base.is_zero(value)}
        return form

    def is_zero(self, element: Form) -> bool:
        return not self.reduced(element).parts and self.base.is_zero(element.constant)

    def may_be_zero(self, element: Form) -> bool:
        if self.reduced(element).parts:
            self.required.append(element)
            return True
        return self.base.may_be_zero(element.constant)

    def multiply(self, left: Form, right: Form) -> Form:
        self.reduced(left)
        self.reduced(right)
        self.allowance -= len(left.parts) * len(right.parts)
        if self.allowance < 0:
            raise TooLongError
        parts: dict[Unknowns, Element] = {}
        for first, a in self._terms(left):
            for second, b in self._terms(right):
                key, product = tuple(sorted(first + second)), self.base.multiply(a, b)
                parts[key] = parts[key] + product if key in parts else product
        return Form(parts.pop((), self._zero), parts)

    def _terms(self, form: Form) -> Iterable[tuple[Unknowns, Element]]:
        if self.base.is_zero(form.constant):
            return form.parts.items()
        return [((), form.constant), *form.parts.items()]

    def dot(self, integers: list[Element], lefts: list[Form], rights: list[Form]) -> Form:
        # All but the last few coefficients are known, and those take the base ring's own fast sum.
        total, weights, firsts, seconds = self.number(0), [], [], []
        for weight, left, right in zip(integers, lefts, rights, strict=True):
            if left.parts or right.parts:
                total += self.multiply(left, right) * weight
            else:
                weights.append(weight)
                firsts.append(left.constant)
                seconds.append(right.constant)
        return total + self.known(self.base.dot(weights, firsts, seconds))

    def root_power(self, base: Form, exponent: Fraction) -> Element:
        """A power of what is not known yet is written with a new unknown y: 1/base, or a root of it."""
        if not self.reduced(base).parts:
            return self.known(self.base.root_power(base.constant, exponent))
        if exponent.denominator == 1:
            return self.power(self._stand_in(base, Fraction(-1)), -exponent)
        root = self._stand_in(base, Fraction(1, exponent.denominator))
        self.required.append(self.power(root, exponent.denominator) - base)
        return self.power(root, exponent.numerator)

    def _stand_in(self, base: Form, exponent: Fraction) -> Form:
        index = -1 - len(self._powers)
        self._powers[index] = base, exponent
        return self.unknown(index)

    def settle_powers(self) -> None:
        """Give each stand-in its value, once its base is known."""
        for index, (base, exponent) in self._powers.items():
            if exponent and not self.reduced(base).parts:
                value = self.root_power(base, exponent)
                if index in self.values:
                    self.required.append(self.unknown(index) - value)
                else:
                    self.values[index] = value
                self._powers[index] = base, Fraction(0)

    def cleared(self, equation: Form) -> Form:
        """The equation without inverses: for y = 1/b, b^k times sum c_i y^i is sum c_i b^(k - i)."""
        while inverses := [y for y in self.reduced(equation).unknowns if y < 0 and self._powers[y][1] < 0]:
            y = min(inverses)
            degree = max(key.count(y) for key in equation.parts)
            total = self.number(0)
            for key, coefficient in self._terms(equation):
                part = self.multiply(
                    self.known(coefficient), self.power(self._powers[y][0], degree - key.count(y))
                )
                for unknown in key:
                    if unknown != y:
                        part = self.multiply(part, self.unknown(unknown))
                total += part
            equation = total
        return equation
