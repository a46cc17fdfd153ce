"""The weight of each turn of peeling. The package's docstring has the notation.

V(k, r) is the weight of all that can follow the state (k, r). X(k, e, r) is the same just before new
components on e given labels are built. A turn's options, with their weights, are the terms of the recurrence
for V.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial, reduce
from itertools import accumulate, chain
from operator import add, mul, sub
from typing import NamedTuple

from flint import ctx

from species.core import tree
from species.core.walk import resolve
from species.sampling.discrete import ImpreciseError
from species.sampling.peeling.free_weights import FREE_WEIGHTS, FreeRequest, FreeWeights, Peelable
from species.sampling.peeling.new_components import NewComponents, Role
from species.sampling.weights import Way, Weights
from species.series.rings.exact import Element
from species.series.terms.nodes import Term

# So many small values of d + e, and of e, are weighed before the others.
_FEW = 8


class Turn(NamedTuple):
    """A vertex leaves the queue. It takes `dropped` others with it, by arcs to their negations.

    It alone reaches new components on `reached` labels. It has `slots` for further arcs, and must use
    `least` of them. `unit` is 1 if it also sends an arc to its own negation.
    """

    dropped: int
    reached: int
    slots: int
    least: int
    unit: int = 0


def _are_built_alike(first: tree.Family, second: tree.Family) -> bool:
    """True only for the same family with equal scales. The choice of route, and so the draws, depend on
    this.
    """
    a, b = resolve(first), resolve(second)
    if isinstance(a, tree.Scale) and isinstance(b, tree.Scale):
        return a.weight == b.weight and _are_built_alike(a.family, b.family)
    return a is b or (tree.is_primitive(a, "Z") and tree.is_primitive(b, "Z"))


def ignores_sinks(family: Peelable) -> bool:
    """Whether a component weighs the same if it sends no arc."""
    return (
        isinstance(family, tree.Digraphs)
        and _are_built_alike(family.sink, family.inner)
        and _are_built_alike(family.isolated, family.source)
    )


class PeelingTables:
    """For a family that `ignores_sinks`, or that has no isolated components. The arguments are as for
    `FreeWeights`.
    """

    def __init__(
        self,
        family: Peelable,
        weights: Weights,
        of: Callable[[tree.Node], Term],
        close_calls: set[int],
        units: tree.Weighted | None = None,
    ) -> None:
        self._weights, self._ring, self._total = weights, weights.ring, of(units or family)
        self._signs, self.must_send = len(family.model.signs), not ignores_sinks(family)
        sides = (1,) * self._signs
        # The components that send no arc, and so do not join the queue.
        if isinstance(family, tree.Cnfs):
            closed = [Role(family.inner, False, sides), Role(family.contradictory, False, (2,))]
        else:
            closed = [Role(family.sink, False, sides)] if self.must_send else []
        self.sources = NewComponents([Role(family.source, True, sides, False)], self.must_send, weights, of)
        self.reached = NewComponents([Role(family.inner, True, sides), *closed], self.must_send, weights, of)
        free = FreeWeights(family, weights, of, close_calls, units)
        self._free = FREE_WEIGHTS.answer(FreeRequest(free, weights, self.reached, self.must_send))
        self.unit_weight = free.unit_weight
        self._power_of_w, self._edges = cache(partial(weights.ring.power, weights.w)), cache(weights.edges)
        self.with_new, self.completions = cache(self._with_new), cache(self._completions)
        # For each r: V(0, r), V(1, r), ..., and the last diagonal of the table of differences of U.
        self._differences: dict[int, tuple[list[Element], list[Element]]] = {}

    def _completions(self, k: int, r: int) -> Element:
        """V(k, r). It is U(k, r), or sum_j (-1)^(k - j) C(k, j) U(j, r) if each queued vertex must send an
        arc.
        """
        if not self.must_send:
            return self._free.at(k, r)
        known, diagonal = self._differences.get(r) or self._differences.setdefault(r, ([], []))
        while len(known) <= k:
            diagonal[:] = accumulate(diagonal, sub, initial=self._free.at(len(known), r))
            known.append(diagonal[-1])
        return known[k]

    def _with_new(self, new: NewComponents, k: int, e: int, r: int) -> Element:
        """X(k, e, r) = sum_i P(e, i) V(k + i, r): new components on e given labels, and all that follows."""
        last = self.completions(k + e, r)
        if not self.must_send:
            return self._ring.multiply(new.weight(e, e), last)
        multiply = self._ring.multiply if self._ring.caps else mul
        return reduce(add, map(multiply, new.row(e), self._differences[r][0][k : k + e + 1]))

    def joining(self, new: NewComponents, k: int, e: int, r: int) -> tuple[Element, Iterable[Way[int]]]:
        """The choice of the number i of vertices that join the queue: X(k, e, r), and its terms."""
        ways = ((i, 1, [new.weight(e, i), self.completions(k + i, r)]) for i in reversed(new.joinings(e)))
        return self.with_new(new, k, e, r), ways

    def first_turn(self, _: int, n: int, /) -> tuple[Element, Iterable[Way[Turn]]]:
        """The source-like components start the queue. The family weighs sum C(n, e) X(0, e, n - e)."""
        no_arcs = self._weights.edges(0)
        ways = (
            (Turn(0, e, 0, 0), math.comb(n, e), [no_arcs, self.with_new(self.sources, 0, e, n - e)])
            for _, e in _likely_first(0, n)
            if e
        )
        if self._free.is_in_doubles(n):
            listed = list(ways)
            return sum(times * math.prod(factors) for _, times, factors in listed), listed
        total = self._weights.stream(self._total)[n]
        if not self._ring.caps and 3 * total.rel_accuracy_bits() < ctx.prec:
            # More bits cancel in the tables than in this total, so raise the precision before they are built.
            raise ImpreciseError
        return total, ways

    def turn(self, k: int, r: int, /) -> tuple[Element, Iterable[Way[Turn]]]:
        """The choices when a vertex leaves the queue, and k others stay in it.

        The vertex sends arcs to the negations of d queued literals, which need send no other and are dropped.
        It alone reaches the new components on e labels. With t for the weight of its unit clause or none,

            V(k + 1, r) = sum C(k, d) w^d C(r, e) t q^slots(k - d, r - e) X(k - d, e, r - e).

        A vertex that must send an arc has t q^slots - 1 in the term d = e = 0.
        """

        def ways() -> Iterator[Way[Turn]]:
            for d, e in _likely_first(k * (self._signs - 1), r):
                slots, rest = self._free.slots(k - d, r - e), self.with_new(self.reached, k - d, e, r - e)
                for unit in range(self._free.has_units + 1):
                    least = int(self.must_send and d + e + unit == 0)
                    factors = [self._edges(slots, least), rest]
                    if d:
                        factors.append(self._power_of_w(d))
                    if unit:
                        factors.append(self._free.unit_arc)
                    yield Turn(d, e, slots, least, unit), math.comb(k, d) * math.comb(r, e), factors

        return self.completions(k + 1, r), ways()


def _likely_first(most_dropped: int, r: int) -> Iterator[tuple[int, int]]:
    """Each (d, e), with the likely ones first: small d + e, then for each d small e, then e near r, where
    one giant component takes nearly all the labels.
    """
    for distance in range(_FEW):
        for d in range(max(0, distance - r), min(distance, most_dropped) + 1):
            yield d, distance - d
    for d in range(most_dropped + 1):
        sizes = range(max(0, _FEW - d), r + 1)
        for e in chain(sizes[:_FEW], sizes[_FEW:][:-4:-1], sizes[_FEW:][:-3]):
            yield d, e
