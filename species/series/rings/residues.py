"""Rings of residues modulo any number, for coefficients with no variable or with one."""

from __future__ import annotations

from fractions import Fraction
from functools import partial

from species.algebra.polynomial import Rational
from species.series.errors import SeriesError
from species.series.rings.exact import Caps, Element, Monomials, Ring, Univariate, product_by

_WORD = 1 << 64


def _residue(value: Rational, modulus: int) -> int:
    try:
        return value.numerator * pow(value.denominator, -1, modulus) % modulus
    except ValueError:
        raise SeriesError(f"{value.denominator} has no inverse modulo {modulus}") from None


def _require_plain_root(constant: int, exponent: Fraction) -> None:
    if exponent.denominator != 1 and constant != 1:
        raise SeriesError("a residue does not tell which root is meant")


class _Modular(Ring):
    _modulus: int

    def divides_by_factorials(self, horizon: int) -> bool:
        return all(self._modulus % k for k in range(2, horizon + 1))


class _Residues(_Modular):
    def __init__(self, modulus: int) -> None:
        import flint

        self._modulus, is_word = modulus, modulus < _WORD
        self._of = (lambda k: flint.nmod(k, modulus)) if is_word else flint.fmpz_mod_ctx(modulus)
        polynomial = (
            (lambda terms: flint.nmod_poly(terms, modulus)) if is_word else flint.fmpz_mod_poly_ctx(modulus)
        )
        self.series_product = partial(product_by, polynomial)

    def number(self, value: Rational) -> Element:
        return self._of(_residue(value, self._modulus))

    def root_power(self, base: Element, exponent: Fraction) -> Element:
        _require_plain_root(int(base), exponent)
        return self.number(Fraction(1, int(base))) ** abs(exponent.numerator)

    def monomials(self, element: Element) -> Monomials:
        yield {}, int(element)


class _ResiduePolynomials(_Modular, Univariate):
    def __init__(self, caps: Caps, modulus: int) -> None:
        super().__init__(caps)
        self._modulus, self._context = modulus, self._flint.fmpz_mod_poly_ctx(modulus)

    def _from_list(self, coefficients: list[Element]) -> Element:
        return self._context(coefficients)

    def _fraction(self, value: Rational) -> Element:
        return _residue(value, self._modulus)

    def root_power(self, base: Element, exponent: Fraction) -> Element:
        _require_plain_root(int(base[0]), exponent)
        return super().root_power(base, exponent)

    def monomials(self, element: Element) -> Monomials:
        return (({self._name: k}, int(value)) for k, value in enumerate(element.coeffs()) if value != 0)


def residue_ring(caps: Caps, modulus: int) -> Ring | None:
    if not caps:
        return _Residues(modulus)
    return _ResiduePolynomials(caps, modulus) if len(caps) == 1 else None
