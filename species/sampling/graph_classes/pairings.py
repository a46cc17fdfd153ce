"""The configuration model, for simple graphs whose degrees lie in a given set.

A graph with m edges comes from 2^m m! sequences of 2m ends. With A for the sum of x^d/d! over the allowed
degrees d, there are (2m)! [x^2m] A^n sequences in which each vertex has such a degree.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache
from random import Random

from flint import arb, arb_poly

from species.core.models.model import GRAPH, Edge
from species.core.models.structures import Structure
from species.sampling.discrete import DiscreteDistribution
from species.support.execution import executor

_SECONDS_PER_PRODUCT = 5e-9


class Pairings:
    """On n vertices, with at most `most` edges."""

    def __init__(self, allows: Callable[[int], bool], n: int, most: int) -> None:
        self._n, self._length = n, 2 * most + 1
        executor().expect(n.bit_length() * self._length**2 * _SECONDS_PER_PRODUCT)
        self._one = [1 / arb.fac_ui(d) if allows(d) else arb(0) for d in range(self._length)]
        self._power, self._split = cache(self._power_of), cache(self._split_of)

    def _power_of(self, k: int) -> list[arb]:
        if k == 1:
            return self._one
        product = arb_poly(self._power(k // 2)) * arb_poly(self._power(k - k // 2))
        return [product[d] for d in range(self._length)]

    def weight(self, m: int) -> arb:
        """Of all pairings with m edges, where a simple graph weighs 1."""
        return self._power(self._n)[2 * m] * arb.fac_ui(2 * m) / arb.fac_ui(m) / arb(2) ** m

    def _split_of(self, k: int, ends: int) -> DiscreteDistribution[int]:
        """How many of the ends on k vertices go to the first half of them."""
        left, right, mean = self._power(k // 2), self._power(k - k // 2), ends * (k // 2) // k
        likely_first = sorted(range(ends + 1), key=lambda d: abs(d - mean))
        options = ((d, left[d] * right[ends - d]) for d in likely_first)
        return DiscreteDistribution(self._power(k)[ends], options)

    def _degrees(self, random: Random, m: int) -> Iterator[int]:
        pending = [(self._n, 2 * m)]
        while pending:
            k, ends = pending.pop()
            if k == 1:
                yield ends
            else:
                d = self._split(k, ends).draw(random)
                pending += [(k // 2, d), (k - k // 2, ends - d)]

    def attempt(self, random: Random, m: int) -> Structure | None:
        """A uniform pairing, unless it has a loop or repeats an edge."""
        ends = [label for label, d in enumerate(self._degrees(random, m), 1) for _ in range(d)]
        edges: set[Edge] = set()
        while ends:
            a, place = ends.pop(), random.randrange(len(ends))
            b, ends[place] = ends[place], ends[-1]
            ends.pop()
            if a == b or (edge := GRAPH.edge(a, b)) in edges:
                return None
            edges.add(edge)
        return Structure.of(GRAPH, self._n, edges)
