"""The interface of a ring of coefficients, and the exact rings: rationals, and polynomials over them.

A variable may have a cap: powers above the cap are dropped from every product, so the ring is one of
truncated power series in that variable. Labelled series and cycle indices both compute in these rings.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import cached_property, partial, reduce
from operator import mul
from typing import Any, TypeAlias

from species.algebra.polynomial import Polynomial, Rational, as_rational, lowest_terms, monomial
from species.algebra.powers import raised
from species.series.errors import SeriesError
from species.series.terms.arithmetic import rational_power

# An element of a ring. Elements add and subtract with the operators, and multiply by `ring.integer(k)`.
Element: TypeAlias = Any
# The variables that stay symbolic, each with the highest power wanted, or None for all.
Caps: TypeAlias = Mapping[str, int | None]
# The monomials of an element: the exponent of each variable, and a coefficient that is a rational or a ball.
Monomials: TypeAlias = Iterable[tuple[dict[str, int], Any]]
# The exponents of one monomial, in the order of a ring's variables.
Exponents: TypeAlias = tuple[int, ...]
# The product of two polynomials in z, as lists of coefficients, cut off at a length. Zeros at the end may be
# left out.
SeriesProduct: TypeAlias = Callable[[list[Element], list[Element], int], list[Element]]


class Ring(ABC):
    """Products go through `multiply`, never through `*`, so that a ring can apply its caps."""

    caps: Caps = {}
    # Where the ring has one that is faster than the schoolbook.
    series_product: SeriesProduct | None = None

    @cached_property
    def zero(self) -> Element:
        return self.number(0)

    @cached_property
    def one(self) -> Element:
        return self.number(1)

    @abstractmethod
    def number(self, value: Rational) -> Element: ...

    @abstractmethod
    def root_power(self, base: Element, exponent: Fraction) -> Element:
        """A power whose exponent is negative or not whole."""

    def integer(self, value: int) -> Element:
        """A factor by which `*` multiplies an element. It need not be an element itself."""
        return self.number(value)

    def variable(self, name: str) -> Element:
        raise SeriesError(f"`{name}` has no value")

    def is_zero(self, element: Element) -> bool:
        return bool(element == 0)

    def multiply(self, left: Element, right: Element) -> Element:
        return left * right

    def may_be_zero(self, element: Element) -> bool:
        """Differs from `is_zero` in rings whose elements are not fully known, such as balls."""
        return self.is_zero(element)

    def divides_by_factorials(self, horizon: int) -> bool:
        """Whether each n! up to the horizon has an inverse, and dividing by it makes no element longer."""
        return False

    def dot(self, integers: list[Element], lefts: list[Element], rights: list[Element]) -> Element:
        """The sum of integers[k] * lefts[k] * rights[k]."""
        return sum(map(mul, map(mul, integers, lefts), rights), self.zero)

    def sum_of_products(self, lefts: list[Element], rights: list[Element]) -> Element:
        return sum(map(self.multiply, lefts, rights), self.zero)

    @abstractmethod
    def monomials(self, element: Element) -> Monomials: ...

    def from_polynomial(self, value: Polynomial) -> Element:
        total = self.number(0)
        for key, coefficient in value.terms.items():
            powers = (self.power(self.variable(name), k) for name, k in key)
            total += reduce(self.multiply, powers, self.number(coefficient))
        return total

    def polynomial(self, element: Element) -> Polynomial:
        return Polynomial((monomial(exponents), value) for exponents, value in self.monomials(element))

    def power(self, base: Element, exponent: Rational) -> Element:
        if exponent < 0 or exponent.denominator != 1:
            return self.root_power(base, Fraction(exponent))
        return raised(base, exponent.numerator, self.multiply, self.one)


def product_by(
    polynomial: Callable[[list[Element]], Any], left: list[Element], right: list[Element], length: int
) -> list[Element]:
    """A `SeriesProduct`, given one of flint's types of polynomials."""
    found: list[Element] = (polynomial(left[:length]) * polynomial(right[:length])).truncate(length).coeffs()
    return found


class Rationals(Ring):
    """Python's own numbers, for jobs that are over before gmpy2 could be imported."""

    def number(self, value: Rational) -> Element:
        return lowest_terms(value)

    def multiply(self, left: Element, right: Element) -> Element:
        # Whole numbers stay integers, which need no gcd.
        product = left * right
        return product.numerator if product.denominator == 1 else product

    def root_power(self, base: Element, exponent: Fraction) -> Element:
        return self.number(rational_power(Fraction(as_rational(base)), exponent))

    def monomials(self, element: Element) -> Monomials:
        yield {}, as_rational(element)


class BigRationals(Rationals):
    """gmpy2's numbers, which are faster than Python's when they are long."""

    def __init__(self) -> None:
        from gmpy2 import mpq, mpz

        self._whole, self._quotient = mpz, mpq

    def number(self, value: Rational) -> Element:
        whole = value.denominator == 1
        return self._whole(value.numerator) if whole else self._quotient(value.numerator, value.denominator)


class PolynomialRing(Ring):
    """Polynomials with rational coefficients in the variables of `caps`, on flint."""

    def __init__(self, caps: Caps) -> None:
        import flint

        self.caps, self.names = dict(caps), tuple(caps)
        self._flint = flint

    @abstractmethod
    def terms(self, element: Element) -> Iterable[tuple[Exponents, Any]]:
        """The monomials that are not zero, each with its coefficient as one of flint's rationals."""

    @abstractmethod
    def _from_terms(self, terms: Mapping[Exponents, Any]) -> Element: ...

    def integer(self, value: int) -> Element:
        return self._flint.fmpz(value)

    def _fraction(self, value: Rational) -> Element:
        return self._flint.fmpq(value.numerator, value.denominator)

    def monomials(self, element: Element) -> Monomials:
        for exponents, value in self.terms(element):
            yield dict(zip(self.names, exponents, strict=True)), as_rational(value)

    def collected(self, terms: Iterable[tuple[Exponents, Any]]) -> Element:
        """The sum of those terms that are within the caps."""
        found: dict[Exponents, Any] = {}
        for exponents, value in terms:
            found[exponents] = found[exponents] + value if exponents in found else value
        for i, cap in enumerate(self.caps.values()):
            if cap is not None:
                found = {exponents: value for exponents, value in found.items() if exponents[i] <= cap}
        return self._from_terms(found)

    def projected(self, value: Polynomial) -> Element:
        """As `from_polynomial`, but a variable that the ring lacks is set to 1."""
        return self.collected(
            (tuple(dict(key).get(name, 0) for name in self.names), self._fraction(coefficient))
            for key, coefficient in value.terms.items()
        )

    def adams(self, element: Element, k: int) -> Element:
        """The Adams operation p_k: each variable is raised to the power k, and numbers stay as they are."""
        if k == 1 or not self.names:
            return element
        return self.collected((tuple(k * e for e in key), value) for key, value in self.terms(element))

    def root_power(self, base: Element, exponent: Fraction) -> Element:
        """With base = c u, where u has constant term 1, and r = u^(-1/d): u^(a/d) = u^j r^(jd - a)."""
        value = self.polynomial(base)
        if not value.constant or any(self.caps[name] is None for name in value.variables):
            raise SeriesError(f"({value})^({exponent}) is not a polynomial in the markers and a series in w")
        leading = Fraction(value.constant)
        unit = base * self._fraction(1 / leading)
        # Newton's iteration for r doubles the number of right orders at each step, and ends at the caps.
        d, root = exponent.denominator, self.one
        while not self.is_zero(error := self.one - self.multiply(unit, self.power(root, d))):
            root = root + self.multiply(root, error) * self._fraction(Fraction(1, d))
        j = max(0, math.ceil(exponent))
        result = self.multiply(self.power(unit, j), self.power(root, j * d - exponent.numerator))
        return result * self._fraction(rational_power(leading, exponent))


class _NoVariables(PolynomialRing):
    """flint's rationals, for code that takes polynomials in any number of variables."""

    multiply = staticmethod(mul)  # type: ignore[assignment]

    def __init__(self, caps: Caps) -> None:
        super().__init__(caps)
        self.series_product = partial(product_by, self._flint.fmpq_poly)

    def number(self, value: Rational) -> Element:
        return self._fraction(value)

    def terms(self, element: Element) -> Iterable[tuple[Exponents, Any]]:
        return [((), element)] if element else []

    def _from_terms(self, terms: Mapping[Exponents, Any]) -> Element:
        return terms.get((), self.zero)


class Univariate(PolynomialRing):
    """Dense polynomials in one variable."""

    def __init__(self, caps: Caps) -> None:
        super().__init__(caps)
        [(self._name, self._cap)] = caps.items()
        self.series_product = self._by_kronecker

    def _from_list(self, coefficients: list[Element]) -> Element:
        return self._flint.fmpq_poly(coefficients)

    def number(self, value: Rational) -> Element:
        return self._from_list([self._fraction(value)])

    def variable(self, name: str) -> Element:
        if name != self._name:
            return super().variable(name)
        return self._from_list([] if self._cap == 0 else [0, 1])

    def multiply(self, left: Element, right: Element) -> Element:
        return left * right if self._cap is None else left.mul_low(right, self._cap + 1)

    def dot(self, integers: list[Element], lefts: list[Element], rights: list[Element]) -> Element:
        return sum(map(mul, map(self.multiply, lefts, rights), integers), self.zero)

    def _by_kronecker(self, left: list[Element], right: list[Element], length: int) -> list[Element]:
        """Kronecker's substitution: z becomes a power of the variable above any in a product."""
        factors = left[:length], right[:length]
        gap = 1 + sum(max([0, *(x.degree() for x in factor)]) for factor in factors)
        packed = ([c for x in factor for c in x.coeffs() + [0] * (gap - x.length())] for factor in factors)
        found = product_by(self._from_list, next(packed), next(packed), length * gap)
        kept = gap if self._cap is None else min(gap, self._cap + 1)
        return [self._from_list(found[start : start + kept]) for start in range(0, len(found), gap)]

    def terms(self, element: Element) -> Iterable[tuple[Exponents, Any]]:
        return [((k,), value) for k, value in enumerate(element.coeffs()) if value]

    def _from_terms(self, terms: Mapping[Exponents, Any]) -> Element:
        (degree,) = max(terms, default=(-1,))
        return self._from_list([terms.get((k,), 0) for k in range(degree + 1)])


class Multivariate(PolynomialRing):
    """Sparse polynomials in several variables."""

    def __init__(self, caps: Caps) -> None:
        super().__init__(caps)
        self._context = self._flint.fmpq_mpoly_ctx.get(("x", len(caps)))
        self._generators = dict(zip(caps, self._context.gens(), strict=True))
        self._cutoffs = [self._generators[name] ** (cap + 1) for name, cap in caps.items() if cap is not None]

    def _cut(self, element: Element) -> Element:
        for cutoff in self._cutoffs:
            element %= cutoff
        return element

    def number(self, value: Rational) -> Element:
        return self._context.constant(self._fraction(value))

    def variable(self, name: str) -> Element:
        return self._cut(self._generators[name]) if name in self.caps else super().variable(name)

    def multiply(self, left: Element, right: Element) -> Element:
        return self._cut(left * right)

    def dot(self, integers: list[Element], lefts: list[Element], rights: list[Element]) -> Element:
        return self._cut(super().dot(integers, lefts, rights))

    def terms(self, element: Element) -> Iterable[tuple[Exponents, Any]]:
        return [(tuple(map(int, exponents)), value) for exponents, value in element.terms()]

    def _from_terms(self, terms: Mapping[Exponents, Any]) -> Element:
        return self._context.from_dict(terms)


def polynomial_ring(caps: Caps) -> PolynomialRing:
    if not caps:
        return _NoVariables(caps)
    return Univariate(caps) if len(caps) == 1 else Multivariate(caps)


def exact_ring(caps: Caps) -> Ring:
    """As `polynomial_ring`, but with no variables it takes gmpy2's numbers, whose integers need no gcd."""
    return polynomial_ring(caps) if caps else BigRationals()
