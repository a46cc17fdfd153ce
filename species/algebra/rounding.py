"""Rational numbers as decimals, correctly rounded."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction

from species.algebra.polynomial import Rational, decimal


def significant(value: Rational, digits: int) -> Decimal:
    """The nearest decimal with this many significant digits. A tie goes to the even one."""
    return significant_quotient(value.numerator, value.denominator, digits)


def significant_quotient(numerator: int, denominator: int, digits: int) -> Decimal:
    """`significant` of a quotient with a positive denominator. Reducing it would take far longer."""
    from gmpy2 import mpz

    if not numerator:
        return Decimal(0)
    places = digits - math.floor(math.log10(abs(numerator)) - math.log10(denominator)) + 1
    while True:
        scale = mpz(10) ** abs(places)
        top, bottom = (
            (abs(numerator) * scale, denominator) if places > 0 else (abs(numerator), denominator * scale)
        )
        mantissa, rest = divmod(top, bottom)
        mantissa += (2 * rest, mantissa % 2) > (bottom, 0)
        if mantissa < 10**digits:
            return Decimal(f"{'-' if numerator < 0 else ''}{mantissa}e{-places}")
        places -= 1


def fixed(value: Rational, places: int) -> Decimal:
    """The nearest decimal with this many digits after the point."""
    return Decimal(f"{decimal(round(value * Fraction(10) ** places))}e{-places}")


def written(value: Decimal) -> str:
    """With an exponent only where the number is tiny or huge."""
    return format(value, "g" if value and not -7 < value.adjusted() < len(value.as_tuple().digits) else "f")


def short_decimal(value: Rational) -> str:
    return format(significant(value, 12).normalize(), "f")
