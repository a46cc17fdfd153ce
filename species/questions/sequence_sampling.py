"""A sequence of m edges: first the object of its distinct ones, and then their order.

An object with k edges must come in proportion to its weight times k! S(m, k).
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable
from fractions import Fraction
from functools import cache, cached_property
from itertools import accumulate
from random import Random

from species.algebra.polynomial import EDGE_VARIABLE, NOTHING
from species.core import tree
from species.core.models.derivations import EMPTY
from species.core.models.structures import Structure
from species.core.walk import children, nodes_under
from species.core.weight_range import WeightRange
from species.objects.listing.objects import Built
from species.objects.oracle.weight_function import WeightFunction
from species.questions.counting import counts
from species.questions.repeats import surjections
from species.questions.specialised import Specialised
from species.sampling.components import any_edge
from species.sampling.discrete import NegativeWeightError, bernoulli
from species.sampling.sampler import Request, Sampler
from species.sampling.surjections import surjection
from species.sampling.tilting import Tuner
from species.sampling.weights import Frame
from species.series.engines import costs
from species.support.diagnostics import refused
from species.support.execution import executor

_TABLE_SECONDS = 5
_JUDGED = 12
_SECONDS_PER_EDGE = 1e-5
_TUNINGS = 4
_PATIENCE = 30


class SequenceSampler:
    """k comes from a table by edges. If that is slow, two rejections come first, each exact if it succeeds.

    One draws whole sequences and judges them. The other draws objects by (n, p), and keeps them by their k.
    """

    def __init__(
        self, specialised: Specialised, request: Request, m: int, sampler: Callable[[Request], Sampler]
    ) -> None:
        self._specialised, self._n, self._m = specialised, request.n, m
        self._slots = specialised.family.model.max_edges(request.n)
        self._most = min(m, self._slots)
        self._sampler = cache(lambda edges, odds: sampler(request._replace(m=edges, odds=odds)))

    def draw(self, seed: str) -> Built:
        random, found = Random(f"{seed}/order"), None
        if not self._has_quick_table:
            if self._can_judge and (sequence := self._by_judging(random)):
                return sequence
            found = self._by_rejection(random, seed)
        if found is None:
            k = bisect_right(self._table, random.randrange(self._table[-1]))
            found = self._sampler(k, 1).draw(seed)
        edges = surjection(random, found.structure.edges, self._m)
        return found._replace(structure=found.structure._replace(edges=tuple(edges)))

    @cached_property
    def _ways(self) -> list[int]:
        return surjections(self._m, self._most)

    @cached_property
    def _can_judge(self) -> bool:
        """Whether every weight is 0 or 1, and is found without trying the ways to split an object."""
        splitting = tree.Product | tree.Collection | tree.Pair | tree.Solved | tree.FromSeries
        parts = nodes_under(
            self._specialised.family,
            through=lambda node: () if isinstance(node, tree.Components) else children(node),
        )
        is_a_set = self._specialised.weighs_within(WeightRange.ZERO_OR_ONE)
        return is_a_set and not any(isinstance(part, splitting) for part in parts)

    def _by_judging(self, random: Random) -> Built | None:
        family, n = self._specialised.family, self._n
        executor().expect(_JUDGED / 2 * self._m * _SECONDS_PER_EDGE)
        for _ in range(_JUDGED):
            edges = tuple(any_edge(random, family.model, n) for _ in range(self._m))
            weight = WeightFunction().weight(family, Structure.of(family.model, n, set(edges)))
            if weight.at(self._specialised.values):
                [marks] = weight.terms
                return Built(Structure(family.model, n, edges), EMPTY, marks)
        return None

    @cached_property
    def _has_quick_table(self) -> bool:
        term = self._specialised.term()
        if self._m == 0 or self._slots <= 12:
            return True
        if costs.is_enumerated(term):
            return False
        return costs.estimate(term, self._n, {EDGE_VARIABLE: self._most}).seconds < _TABLE_SECONDS

    @cached_property
    def _table(self) -> list[int]:
        """The running sums of whole numbers in proportion to the chance of each k."""
        found = counts(self._specialised, [self._n], range(self._most + 1))[0].collected(EDGE_VARIABLE)
        weights = [found.get(k, NOTHING).total * ways for k, ways in enumerate(self._ways)]
        if min(weights) < 0:
            raise NegativeWeightError("this family has negative weights, so it cannot be sampled")
        if not any(weights):
            sequence = f"sequence of {self._m} {self._specialised.family.model.edge_noun}"
            raise refused(f"the family is empty here: no {sequence} gives an object of size {self._n}")
        denominator = math.lcm(*(weight.denominator for weight in weights))
        return list(accumulate(int(weight * denominator) for weight in weights))

    def _by_rejection(self, random: Random, seed: str) -> Built | None:
        if (odds := self._odds) is None:
            return None
        peak = self._peak(odds)
        for attempt in range(_PATIENCE * math.isqrt(6 * self._most + 6)):
            found: Built = self._sampler(None, odds).draw(f"{seed}/{attempt}")
            k = found.structure.m
            if k <= self._m and bernoulli(
                random, Fraction(self._ways[k], self._ways[peak]) * odds ** (peak - k)
            ):
                return found
        return None

    def _peak(self, odds: Fraction) -> int:
        """The k at which k! S(m, k)/odds^k is greatest. The sequence is log-concave, so it has one peak."""
        ways = self._ways
        return next((k for k in range(self._most) if ways[k + 1] <= odds * ways[k]), self._most)

    @cached_property
    def _odds(self) -> Fraction | None:
        """A weight on edges whose mean is near its peak, or None if none was found. Any would be exact."""
        term, slots = self._specialised.term(), self._slots
        k = max(1, min(round(-slots * math.expm1(-self._m / slots)), slots - 1))
        odds = Fraction(k, slots - k)
        if costs.is_enumerated(term):
            return odds
        for _ in range(_TUNINGS):
            tuner = Tuner(term, self._n, Frame(1), (), EDGE_VARIABLE)
            if (tilt := tuner.tilt(k, math.log2(odds), lambda: None)) is None:
                return None
            odds, k = tilt.value, self._peak(tilt.value)
            if (k - tilt.mean) ** 2 <= 1 + tilt.variance:
                return odds
        return None
