"""Exact choices among weights that are known only as balls.

A choice is the option into whose share a uniform real number falls. That depends on the true weights alone,
so a seed gives the same objects at any precision that can decide it.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable
from itertools import chain, islice
from random import Random
from typing import Generic, TypeVar

from flint import arb, ctx

from species.algebra.polynomial import Rational
from species.support.diagnostics import RefusedError

Option = TypeVar("Option")

_UNIFORM_BITS = 128
_UNIFORM_UNIT = 2.0**-_UNIFORM_BITS
_MARGIN = 2.0**-48
_ACCURATE_BITS, _USEFUL_BITS = 56, 20


class ImpreciseError(Exception):
    """The balls are too wide to decide. The draw starts again, from its seed, at a higher precision."""


class CloseCallError(ImpreciseError):
    """The uniform number fell within the error of a running sum."""


class NegativeWeightError(RefusedError):
    pass


def ratio(part: arb, whole: arb) -> float:
    found = part / whole
    if found.rel_one_accuracy_bits() < _ACCURATE_BITS:
        raise ImpreciseError
    return float(found)


class DiscreteDistribution(Generic[Option]):
    """The options are weighed only as far as draws reach, so the likely ones should come first."""

    def __init__(self, total: arb, options: Iterable[tuple[Option, arb]]) -> None:
        self._total, self._pending = total, iter(options)
        self._options: list[Option] = []
        self._sums: list[arb] = []
        # Each running sum over the total, to within the margin.
        self._shares: list[float] = []
        self._margin = _MARGIN

    @staticmethod
    def of(options: Iterable[tuple[Option, arb]]) -> DiscreteDistribution[Option]:
        listed = list(options)
        return DiscreteDistribution(sum((weight for _, weight in listed), arb(0)), listed)

    def _extend(self) -> None:
        for option, weight in self._pending:  # noqa: B007
            if not weight.is_zero():
                break
        else:
            raise ImpreciseError
        if weight < 0:
            raise NegativeWeightError("this family has negative weights, so it cannot be sampled")
        running = self._sums[-1] + weight if self._sums else weight
        share = running / self._total
        if (bits := share.rel_one_accuracy_bits()) < _ACCURATE_BITS:
            if bits < _USEFUL_BITS:
                raise ImpreciseError
            self._margin = max(self._margin, _MARGIN + 2.0 ** (1 - bits))
        self._shares.append(max(float(share), self._shares[-1]) if self._shares else float(share))
        self._options.append(option)
        self._sums.append(running)

    def draw(self, random: Random) -> Option:
        return self._option_at(random.getrandbits(_UNIFORM_BITS))

    def draw_after(self, leading: int, bits: int, random: Random) -> Option:
        """A draw whose uniform number has these first bits."""
        return self._option_at(leading << _UNIFORM_BITS - bits | random.getrandbits(_UNIFORM_BITS - bits))

    def sure_ranges(self, bits: int) -> list[tuple[int, int, Option]]:
        """The options that fill all but the last 2^-bits or so. Each has the first bits, from a start up to a
        stop, with which a draw is sure to give it.
        """
        while not self._shares or self._shares[-1] < 1 - 2.0**-bits - self._margin:
            self._extend()
        waiting = list(islice(self._pending, 1))
        self._pending = chain(waiting, self._pending)
        starts = [0, *(math.ceil((share + self._margin) * 2**bits) for share in self._shares[:-1])]
        stops = [math.floor((share - self._margin) * 2**bits) for share in self._shares]
        if not waiting:
            stops[-1] = 2**bits
        return [each for each in zip(starts, stops, self._options, strict=True) if each[0] < each[1]]

    def _option_at(self, uniform: int) -> Option:
        point, shares = uniform * _UNIFORM_UNIT, self._shares
        while not shares or shares[-1] < point - self._margin:
            self._extend()
        index = bisect_left(shares, point - self._margin)
        if shares[index] > point + self._margin:
            return self._options[index]
        return self._close_call(index, uniform)

    def _close_call(self, index: int, uniform: int) -> Option:
        """The doubles cannot place the uniform number. Extend it to the working precision, and compare in
        balls.
        """
        more, words = Random(uniform), ctx.prec // 32
        for _ in range(words):
            uniform = uniform << 32 | more.getrandbits(32)
        point = arb(uniform).union(arb(uniform + 1)) * self._total / arb(2) ** (_UNIFORM_BITS + 32 * words)
        while not point < self._sums[index]:
            if not point > self._sums[index]:
                raise CloseCallError
            index += 1
            if index == len(self._sums):
                self._extend()
        return self._options[index]


def skip_draws(random: Random, count: int) -> None:
    """Use up the bits of draws whose results are known, so that knowing them changes no later draw."""
    random.getrandbits(_UNIFORM_BITS * count)


def bernoulli(random: Random, probability: Rational) -> bool:
    return random.randrange(probability.denominator) < probability.numerator
