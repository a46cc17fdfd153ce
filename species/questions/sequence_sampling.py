"""Sampling a sequence of m edges: first the object that its distinct edges form, and then their order.

An object with k edges must come in proportion to its weight times k! S(m, k), which is the number of
sequences that use each of its edges. Here S is the Stirling number of the second kind.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable
from fractions import Fraction
from functools import cache, cached_property
from itertools import accumulate
from random import Random
from typing import NamedTuple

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
from species.sampling import tuning
from species.sampling.discrete import NegativeWeightError, bernoulli
from species.sampling.retry import first_kept
from species.sampling.sampler import Sampler, SampleRequest
from species.sampling.single_objects import any_edge
from species.sampling.surjections import surjection
from species.sampling.tilting import Tuner
from species.sampling.weights import Frame
from species.series.engines import costs
from species.support.diagnostics import refused
from species.support.execution import executor
from species.support.routes import Route, RouteTable

_SECONDS_PER_EDGE = 1e-5
# How many whole sequences are tested, and how many times the weight of an edge is tuned.
_MOST_TESTED, _TUNINGS = 12, 4
# The tries at the number of distinct edges, as a multiple of their expected number.
_PATIENCE = 30


class _Draw(NamedTuple):
    sampler: SequenceSampler
    seed: str
    random: Random


class SequenceSampler:
    """The methods for one request. `SEQUENCE` chooses among them, and `sampler` draws the distinct edges."""

    def __init__(
        self,
        specialised: Specialised,
        request: SampleRequest,
        m: int,
        sampler: Callable[[SampleRequest], Sampler],
    ) -> None:
        self._specialised, self._n, self._m = specialised, request.n, m
        self._slots = specialised.family.model.max_edges(request.n)
        self._most = min(m, self._slots)
        self._sampler = cache(lambda edges, odds: sampler(request._replace(m=edges, odds=odds)))

    @property
    def has_edges(self) -> bool:
        return self._m > 0 and self._slots > 0

    def draw(self, seed: str) -> Built:
        return SEQUENCE.answer(_Draw(self, seed, Random(f"{seed}/order")))

    def _ordered(self, random: Random, found: Built) -> Built:
        edges = surjection(random, found.structure.edges, self._m)
        return found._replace(structure=found.structure._replace(edges=tuple(edges)))

    def by_table(self, random: Random, seed: str) -> Built:
        k = bisect_right(self._table, random.randrange(self._table[-1]))
        return self._ordered(random, self._sampler(k, 1).draw(seed))

    @cached_property
    def _ways(self) -> list[int]:
        return surjections(self._m, self._most)

    @cached_property
    def can_test(self) -> bool:
        """Whether every weight is 0 or 1, and is found without trying the ways to split an object."""
        splitting = tree.Product | tree.Collection | tree.Pair | tree.Solved | tree.FromSeries
        parts = nodes_under(
            self._specialised.family,
            through=lambda node: () if isinstance(node, tree.Components) else children(node),
        )
        is_a_set = self._specialised.weighs_within(WeightRange.ZERO_OR_ONE)
        return is_a_set and not any(isinstance(part, splitting) for part in parts)

    def by_testing(self, random: Random) -> Built | None:
        """Draw m uniform edges, until the set of them is a member."""
        family, n = self._specialised.family, self._n
        executor().expect(_MOST_TESTED / 2 * self._m * _SECONDS_PER_EDGE)

        def attempt(_: int) -> Built | None:
            edges = tuple(any_edge(random, family.model, n) for _ in range(self._m))
            weight = WeightFunction().weight(family, Structure.of(family.model, n, set(edges)))
            if not weight.at(self._specialised.values):
                return None
            [marks] = weight.terms
            return Built(Structure(family.model, n, edges), EMPTY, marks)

        return first_kept(attempt, range(_MOST_TESTED))

    @cached_property
    def has_quick_table(self) -> bool:
        term = self._specialised.term()
        if not self.has_edges or self._slots <= tuning.FEW_SLOTS:
            return True
        if costs.is_enumerated(term):
            return False
        return (
            costs.estimate(term, self._n, {EDGE_VARIABLE: self._most}).seconds < tuning.SEQUENCE_TABLE_SECONDS
        )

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

    def by_tilting(self, random: Random, seed: str) -> Built | None:
        """Give each edge the weight x, and keep k edges with a chance in proportion to k! S(m, k)/x^k."""
        if (odds := self._odds) is None:
            return None
        peak = self._peak(odds)

        def attempt(index: int) -> Built | None:
            found: Built = self._sampler(None, odds).draw(f"{seed}/{index}")
            if (k := found.structure.m) > self._m:
                return None
            chance = Fraction(self._ways[k], self._ways[peak]) * odds ** (peak - k)
            return found if bernoulli(random, chance) else None

        found = first_kept(attempt, range(_PATIENCE * math.isqrt(6 * self._most + 6)))
        return found and self._ordered(random, found)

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


SEQUENCE = RouteTable[_Draw, Built](
    "sequence",
    Route(
        name="testing",
        when="a table by edges is slow, and membership is quick to test",
        cost="up to twelve random sequences",
        applies=lambda draw: draw.sampler.has_edges and draw.sampler.can_test,
        pays=lambda draw: not draw.sampler.has_quick_table,
        run=lambda draw: draw.sampler.by_testing(draw.random),
    ),
    Route(
        name="tilting",
        when="a table by edges is slow",
        cost="about sqrt(m) objects in the (n, p) model",
        applies=lambda draw: draw.sampler.has_edges,
        pays=lambda draw: not draw.sampler.has_quick_table,
        run=lambda draw: draw.sampler.by_tilting(draw.random, draw.seed),
    ),
    Route(
        name="table",
        when="a table by edges is quick, or rejection has failed",
        cost="that table, then one object",
        run=lambda draw: draw.sampler.by_table(draw.random, draw.seed),
    ),
)
