"""Exact choices for the nodes of one type, many at a time.

As in `discrete`, a node takes the option into whose share a uniform real number falls. Its first `bits` bits
nearly always tell which, by a table of whole numbers. Otherwise the number is drawn further.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from itertools import takewhile
from random import Random

import numpy as np
from flint import arb
from gmpy2 import mpz, popcount

from species.sampling.branching.process import Collection, NodeType
from species.sampling.branching.values import Values, collection_weights, total
from species.sampling.discrete import DiscreteDistribution

# The choice of a collection with more members than an object may have labels.
TOO_MANY = -1
_TABLE_BITS = 32
# Python's generator is the faster for fewer bits than this.
_FEW_BITS = 4096


class Randomness(Random):
    """Python's generator, with one of numpy's for long arrays. numpy keeps both of these streams for ever."""

    def __init__(self, seed: str) -> None:
        super().__init__(seed)
        self._bits = np.random.PCG64(self.getrandbits(128))
        self.permutation = np.random.RandomState(self._bits).permutation

    def words(self, count: int) -> np.typing.NDArray[np.uint64]:
        return self._bits.random_raw(count)

    def heads(self, tosses: int) -> int:
        """How many of so many fair coins show heads."""
        if tosses < _FEW_BITS:
            return self.getrandbits(tosses).bit_count()
        long = mpz.from_bytes(self.words(tosses // 64).tobytes(), "little")
        return int(popcount(long)) + self.getrandbits(tosses % 64).bit_count()


class Choices:
    """For one type, in objects of size at most `horizon`. Make it and use it at one precision."""

    def __init__(self, node_type: NodeType, values: Values, horizon: int) -> None:
        whole, self.bits = total(node_type, values), _TABLE_BITS
        self._distribution = DiscreteDistribution(whole, _weighed(node_type, values, horizon))
        self.ranges = self._distribution.sure_ranges(self.bits)
        self._stops = [stop for _, stop, _ in self.ranges]

    def after(self, leading: int, random: Random) -> int:
        """The choice of a node whose uniform number has these first bits."""
        return self._distribution.draw_after(leading, self.bits, random)

    def counts(self, nodes: int, random: Randomness) -> Counter[int]:
        """How many of so many nodes make each choice: a multinomial draw, from a few bits for each node.

        Of the numbers in an interval, those in its lower half are as many as heads among fair coins. So halve
        the intervals until each lies within one share.
        """
        found, pending = Counter[int](), [(0, 1 << self.bits, nodes)]
        while pending:
            low, width, inside = pending.pop()
            index = bisect_right(self._stops, low)
            start, stop, choice = self.ranges[index] if index < len(self.ranges) else (0, 0, TOO_MANY)
            if start <= low and low + width <= stop:
                found[choice] += inside
            elif width == 1:
                found.update(self.after(low, random) for _ in range(inside))
            else:
                lower, half = random.heads(inside), width >> 1
                if lower:
                    pending.append((low, half, lower))
                if lower < inside:
                    pending.append((low + half, half, inside - lower))
        return found


def _weighed(node_type: NodeType, values: Values, horizon: int) -> Iterator[tuple[int, arb]]:
    if not isinstance(node_type, Collection):
        yield from enumerate(map(values.of, node_type))
        return
    node, rest = node_type.node, total(node_type, values)
    last = horizon if node.most is None else node.most
    weights = collection_weights(node_type, values.of_type(node_type.member), node.least)
    for k, weight in takewhile(lambda pair: pair[0] <= last, weights):
        rest -= weight
        yield k, weight
    if node.most is None:
        yield TOO_MANY, rest  # Each member of an unbounded collection has a label.
