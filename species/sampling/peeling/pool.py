"""Deciding early that a tilted draw will miss its number of edges.

The slots of a draw that may all stay empty form a pool. With S slots, the pool holds the j arcs that are
still missing with a binomial chance b(S, j), and the draw need only be kept with that chance. Neither S nor j
is known before the last turn. But b(S, j) is at most the peak c(s) = max_i b(s, i) for any s <= S, since a
further slot only averages neighbouring chances.

Call a number round if it has at most three significant bits. A draw starts with a random round limit L, such
that P(L > s) = c(s) at each round s, and is given up as soon as its pool has L slots. That ends most draws
within a few turns. If s is the largest round number up to S, a draw reaches the end with chance c(s), and is
then kept with chance b(S, j)/c(s).
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache

from flint import arb, fmpz

from species.sampling.discrete import DiscreteDistribution
from species.series.rings.balls import ball


def _spacing(slots: int) -> int:
    """The distance between the round numbers near this one."""
    return 1 << max(slots.bit_length() - 3, 0)


class Pool:
    """For a pool of up to `most` slots, in which each arc has the weight `odds`."""

    def __init__(self, odds: Fraction, most: int) -> None:
        self._odds, self._peak = odds, cache(self._peak_of)
        self.limits = DiscreteDistribution(arb(1), self._limits(most))

    def _chance(self, slots: int, arcs: int) -> arb:
        return ball(self._odds) ** arcs * fmpz.bin_uiui(slots, arcs) / ball(1 + self._odds) ** slots

    def _peak_of(self, slots: int) -> arb:
        return self._chance(slots, math.floor((slots + 1) * self._odds / (1 + self._odds)))

    def _limits(self, most: int) -> Iterator[tuple[int, arb]]:
        below = 0
        while (limit := below + _spacing(below)) <= most:
            yield limit, self._peak(below) - self._peak(limit)
            below = limit
        yield limit, self._peak(below)

    def ending(self, slots: int, arcs: int) -> DiscreteDistribution[bool]:
        """Whether to keep a draw whose pool has stayed below its limit, and must hold this many arcs."""
        peak = self._peak(slots - slots % _spacing(slots))
        chance = self._chance(slots, arcs) if 0 <= arcs <= slots else arb(0)
        return DiscreteDistribution(peak, [(True, chance), (False, peak - chance)])
