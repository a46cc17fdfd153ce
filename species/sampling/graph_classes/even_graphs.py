"""Graphs in which every degree is even, drawn one vertex at a time.

Let E(r, j) be the weight of the simple graphs on r vertices in which just j given ones have odd degree.
By the signed sum over cuts, with t(k) = q^(C(k, 2) + C(r - k, 2)) (1 - w)^(k (r - k)),

    sum_j C(r, j) E(r, j) x^j = 2^-r sum_k C(r, k) t(k) (1 - x)^k (1 + x)^(r - k).
"""

from __future__ import annotations

import math
from functools import cache
from random import Random

from flint import arb, arb_poly, fmpz_poly

from species.core.models.model import Edge
from species.sampling import skeletons
from species.sampling.discrete import DiscreteDistribution
from species.sampling.skeletons import Labels, Piece, Skeleton
from species.sampling.weights import Weights
from species.support.execution import executor

_SECONDS_PER_CELL, _SECONDS_PER_BIT = 1e-5, 1.5e-9


class EvenGraphs:
    """Each vertex in turn takes its edges to the later ones. One that needs an odd number goes first."""

    def __init__(self, weights: Weights) -> None:
        self._weights, self._w = weights, weights.odds
        self._row, self._next, self._to_odd = (
            cache(self._row_of),
            cache(self._next_of),
            cache(self._to_odd_of),
        )

    def _row_of(self, r: int) -> list[arb]:
        """E(r, j) for j = 0, 2, 4, ..."""
        total = arb_poly()
        for k in range(r // 2 + 1):
            across = (1 - self._w) ** (k * (r - k))
            if not across.is_zero():
                # At even j, the terms k and r - k are equal.
                times = math.comb(r, k) * (1 if 2 * k == r else 2)
                signs = fmpz_poly([1, -1]) ** k * fmpz_poly([1, 1]) ** (r - k)
                total += arb_poly(signs) * (
                    across * self._weights.edges(math.comb(r, 2) - k * (r - k)) * times
                )
        return [total[j] / arb.bin_uiui(r, j) / 2**r for j in range(0, r + 1, 2)]

    def _next_of(self, odd: int, even: int) -> DiscreteDistribution[int]:
        """How many of the later vertices are odd after the turn. An edge changes the parity of its end."""
        ways = arb_poly([self._w, 1]) ** odd * arb_poly([1, self._w]) ** even
        return DiscreteDistribution.of((2 * i, ways[2 * i] * e) for i, e in enumerate(self._row(odd + even)))

    def _to_odd_of(self, odd: int, even: int, after: int) -> DiscreteDistribution[int]:
        """How many edges go to odd vertices. With a of those, after - odd + a go to even ones."""
        return DiscreteDistribution.of(
            (a, arb.bin_uiui(odd, a) * arb.bin_uiui(even, after - odd + a) * self._w ** (2 * a))
            for a in range(max(0, odd - after), min(odd, even + odd - after) + 1)
        )

    def skeleton(self, random: Random, n: int, loop_slots: int) -> Skeleton:
        # At w = 1 the sum over cuts has one term.
        executor().expect(n**2 * _SECONDS_PER_CELL + (0 if self._w == 1 else n**4 * _SECONDS_PER_BIT))
        turns, after = [], 0
        for later in range(n - 1, 0, -1):
            odd = max(after - 1, 0)
            after = self._next(odd, later - odd).draw(random)
            to_odd = self._to_odd(odd, later - odd, after).draw(random)
            turns.append((to_odd, after - odd + to_odd))
        loops = self._weights.edge_count(random, loop_slots, ())

        def build(labels: Labels) -> Piece:
            edges: list[Edge] = [(a, a) for a in random.sample(labels, loops)]
            odd: set[int] = set()
            even = set(labels)
            for to_odd, to_even in turns:
                a = min(odd or even)
                (odd or even).remove(a)
                ends = {*random.sample(sorted(odd), to_odd), *random.sample(sorted(even), to_even)}
                odd, even = odd ^ ends, even ^ ends
                edges += [(a, b) for b in sorted(ends)]
            return Piece(edges)

        return skeletons.leaf(n, loops + sum(map(sum, turns)), build)
