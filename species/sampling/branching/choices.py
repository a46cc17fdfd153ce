"""Exact choices for the nodes of one type, many at a time.

As in `discrete`, a node takes the option into whose share a uniform real number falls. Its first `bits` bits
nearly always tell which, by a table of whole numbers. Otherwise the number is drawn further.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import takewhile
from random import Random
from typing import Any, TypeAlias

import numpy as np
from flint import arb
from numpy.typing import NDArray

from species.sampling.branching.process import Collection, NodeType
from species.sampling.branching.values import Values, collection_weights, total
from species.sampling.discrete import DiscreteDistribution

# The choice of a collection with more members than an object may have labels.
TOO_MANY = -1
_TABLE_BITS = 32

Integers: TypeAlias = NDArray[np.int64]


class Randomness(Random):
    """Python's generator, with one of numpy's for long arrays. numpy keeps both of these streams for ever."""

    def __init__(self, seed: str) -> None:
        super().__init__(seed)
        self._bits = np.random.PCG64(self.getrandbits(128))
        self.permutation = np.random.RandomState(self._bits).permutation

    def words(self, count: int) -> NDArray[np.uint64]:
        return self._bits.random_raw(count)

    def heads(self, tosses: Integers) -> Integers:
        """For each number of fair coins, how many show heads. The last word of each has the odd coins."""
        ends = np.cumsum(lengths := (tosses >> 6) + 1)
        words = self.words(int(ends[-1]))
        words[ends - 1] &= ((1 << (tosses & 63)) - 1).view(np.uint64)
        found: Integers = np.add.reduceat(_ones(words), ends - lengths, dtype=np.int64)
        return found


def _ones(words: NDArray[np.uint64]) -> Any:
    if hasattr(np, "bitwise_count"):  # It came with numpy 2.
        return np.bitwise_count(words)
    return np.unpackbits(words.view(np.uint8)).reshape(-1, 64).sum(axis=1)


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

    def counts(self, nodes: Integers, random: Randomness) -> dict[int, Integers]:
        """For each number of nodes, how many make each choice: multinomial draws, from a few bits for each
        node.

        Of the numbers in an interval, those in its lower half are as many as heads among fair coins. So halve
        the intervals until each lies within one share.
        """
        found: dict[int, Integers] = defaultdict(lambda: np.zeros_like(nodes))
        pending = [(0, 1 << self.bits, nodes)]
        while pending:
            low, width, inside = pending.pop()
            if not np.count_nonzero(inside):
                continue
            index = bisect_right(self._stops, low)
            start, stop, choice = self.ranges[index] if index < len(self.ranges) else (0, 0, TOO_MANY)
            if start <= low and low + width <= stop:
                found[choice] += inside
            elif width == 1:
                for i in np.repeat(np.arange(len(nodes)), inside):
                    found[self.after(low, random)][i] += 1
            else:
                lower, half = random.heads(inside), width >> 1
                pending += (low, half, lower), (low + half, half, inside - lower)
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
