"""Sequences of doubles with exponents of their own, for recurrences in which nothing is negative.

Nothing cancels there, so each operation adds a known amount to the relative error of every entry.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from flint import arb
from numpy.typing import NDArray

# The exponent of zero. Sums of a few of these do not overflow.
_NONE = -(1 << 60)
# After scaling, factors below 2^_DROPPED count as zero, and only sums above 2^_TRUSTED are used. What is
# dropped from a sum of up to 2^20 terms is then less than one rounding, and no product is subnormal.
_DROPPED, _TRUSTED = -500, -420


class Wide(NamedTuple):
    """Entry i is mantissas[i] 2^exponents[i], with the mantissa 0 or in [1/2, 1)."""

    mantissas: NDArray[np.float64]
    exponents: NDArray[np.int64]

    def ball(self, i: int, roundings: int) -> arb:
        """Entry i, if it went through that many roundings of 2^-53. Twice their sum covers their product."""
        if not (mantissa := float(self.mantissas[i])):
            return arb(0)
        exponent = int(self.exponents[i]) - 53
        return arb((int(mantissa * 2**53), exponent), (2 * roundings, exponent))

    def resized(self, length: int) -> Wide:
        """Cut short, or padded with zeros."""
        padding = max(length - len(self.mantissas), 0)
        return Wide(
            np.concatenate([self.mantissas[:length], np.zeros(padding)]),
            np.concatenate([self.exponents[:length], np.full(padding, _NONE)]),
        )


def _normalised(values: NDArray[np.float64], exponents: NDArray[np.int64]) -> Wide:
    mantissas, carried = np.frexp(values)
    return Wide(mantissas, np.where(mantissas > 0, exponents + carried, _NONE))


def from_balls(balls: Iterable[arb]) -> Wide | None:
    """The balls as doubles, with two roundings. None unless each is zero, or positive and as accurate as a
    double.
    """
    values, exponents = [], []
    for each in balls:
        if not each.is_zero() and not (each > 0 and each.rel_accuracy_bits() > 54):
            return None
        mantissa, exponent = map(int, each.mid().man_exp())
        values.append(mantissa / (1 << mantissa.bit_length()))
        exponents.append(exponent + mantissa.bit_length())
    return _normalised(np.array(values), np.array(exponents, dtype=np.int64))


def hadamard(a: Wide, b: Wide) -> Wide:
    """Entry by entry: one rounding."""
    return _normalised(a.mantissas * b.mantissas, a.exponents + b.exponents)


def convolution(a: Wide, b: Wide) -> Wide:
    """c_r = sum_i a_i b_(r - i), for sequences of one length L, cut at that length. It adds L + 1
    roundings.

    Multiplying entry i of both by 2^(-slope i) flattens a stretch of c, which one convolution of plain
    doubles then gives. The entries that come out too small to trust are done again, with slopes of their own.
    """
    length = len(a.mantissas)
    values, exponents = np.zeros(length), np.zeros(length, dtype=np.int64)
    wanted = np.arange(length)
    if not (a.mantissas.all() and b.mantissas[:-1].all()):
        wanted = np.flatnonzero(np.convolve(np.ceil(a.mantissas), np.ceil(b.mantissas))[:length])
    pending = [wanted]
    while pending:
        if not len(indices := pending.pop()):
            continue
        first, last = int(indices[0]), int(indices[-1])
        for r in {first, last}:
            values[r], exponents[r] = _one_sum(a, b, r)
        if len(indices := indices[1:-1]):
            slope = round(int(exponents[last] - exponents[first]) / (last - first))
            sums, scale = _levelled_sums(a, b, slope, last)
            trusted = sums[indices] > 2.0**_TRUSTED
            done, rest = indices[trusted], indices[~trusted]
            values[done], exponents[done] = sums[done], scale + slope * done
            middle = done[0] if len(done) else (first + last) // 2
            pending += rest[rest <= middle], rest[rest > middle]
    return _normalised(values, exponents)


def _one_sum(a: Wide, b: Wide, r: int) -> tuple[float, int]:
    terms, scale = _scaled(a.mantissas[: r + 1], a.exponents[: r + 1] + b.exponents[r::-1])
    return float(terms @ b.mantissas[r::-1]), scale


def _levelled_sums(a: Wide, b: Wide, slope: int, length: int) -> tuple[NDArray[np.float64], int]:
    """The first c_r 2^(-slope r - scale), and the scale."""
    ramp, factors, start, scale = slope * np.arange(length), [], 0, 0
    for mantissas, exponents in (a, b):
        values, largest = _scaled(mantissas[:length], exponents[:length] - ramp)
        kept = np.flatnonzero(values)
        factors.append(values[kept[0] : kept[-1] + 1])
        start, scale = start + kept[0], scale + largest
    return np.concatenate([np.zeros(start), np.convolve(factors[0], factors[1]), np.zeros(length)]), scale


def _scaled(mantissas: NDArray[np.float64], exponents: NDArray[np.int64]) -> tuple[NDArray[np.float64], int]:
    """As doubles, relative to the largest exponent."""
    largest = int(exponents.max())
    return mantissas * _POWERS[np.minimum(largest - exponents, -_DROPPED)], largest


_POWERS = np.append(np.ldexp(1.0, -np.arange(-_DROPPED)), 0.0)
