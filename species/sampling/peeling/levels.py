"""U(k, r) in doubles, for digraphs in which sinks have no weight of their own.

Call k + r the level of a state. Each turn lowers it by one, and gives a recurrence with no negative term:

    U(k, r) / r! = sum_e (P(e, e) / e!) q^(r - e) U(k - 1 + e, r - e) / (r - e)!

So a level is one convolution of the level below, and doubles are enough. Inclusion-exclusion needs up to 4n
bits.
"""

from __future__ import annotations

from itertools import accumulate
from operator import mul, truediv

from flint import arb

from species.sampling.peeling.wide_floats import Wide, convolution, from_balls, hadamard
from species.support.execution import executor


class Levels:
    def __init__(self, new: Wide, powers: Wide, factorials: list[arb]) -> None:
        self._factorials = factorials
        self._levels = [powers.resized(1)]
        for level in executor().tracked(range(1, len(factorials) + 1), "levels"):
            below = hadamard(self._levels[-1].resized(level), powers.resized(level))
            self._levels.append(convolution(new.resized(level), below))

    @staticmethod
    def of(new_components: list[arb], q: arb) -> Levels | None:
        """From P(e, e) for each e below the highest level. None if those are not accurate enough."""
        sizes = range(1, len(new_components))
        factorials = list(accumulate(sizes, mul, initial=arb(1)))
        new = from_balls(map(truediv, new_components, factorials))
        powers = from_balls(accumulate((q for _ in sizes), mul, initial=arb(1)))
        return None if new is None or powers is None else Levels(new, powers, factorials)

    def free(self, k: int, r: int) -> arb:
        """For k >= 1. Level j adds j + 6 roundings: two for each factor, one product and one convolution."""
        level = k + r
        return self._levels[level].ball(r, level * (level + 13) // 2) * self._factorials[r]
