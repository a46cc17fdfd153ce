"""The ordering of weights: which numbers may be the coefficients of an object's weight.

A range is the set of its liberties, so one range lies within another if it takes no further liberty:

    ZERO_OR_ONE < NATURAL < INTEGER, NON_NEGATIVE < RATIONAL
"""

from __future__ import annotations

from enum import Flag

from species.algebra.polynomial import Polynomial, Rational


class WeightRange(Flag):
    ZERO_OR_ONE = 0  # Each weight is 0, or a product of markers.
    NATURAL = 1
    NEGATIVE = 2
    FRACTIONAL = 4
    INTEGER = NATURAL | NEGATIVE
    NON_NEGATIVE = NATURAL | FRACTIONAL
    RATIONAL = NATURAL | NEGATIVE | FRACTIONAL

    def within(self, other: WeightRange) -> bool:
        return self | other == other


def range_of_number(value: Rational) -> WeightRange:
    found = WeightRange.ZERO_OR_ONE if value in (0, 1) else WeightRange.NATURAL
    if value < 0:
        found |= WeightRange.NEGATIVE
    if value.denominator != 1:
        found |= WeightRange.FRACTIONAL
    return found


def range_of(*weights: Polynomial) -> WeightRange:
    """The narrowest range that holds all the weights."""
    found = WeightRange.ZERO_OR_ONE
    for weight in weights:
        if len(weight.terms) > 1:
            found |= WeightRange.NATURAL
        for coefficient in weight.terms.values():
            found |= range_of_number(coefficient)
    return found
