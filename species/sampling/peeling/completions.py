"""The weights of peeling: of all that can still follow, from each state. Here q = 1 + w.

A state is a queue of k vertices, whose components are built and whose outgoing arcs are not yet drawn, and
r untouched labels. Every source-like component of the untouched part must receive an arc from the queue.
s is the number of nodes that a label has: 1 in a digraph, and 2 in a formula.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, partial, reduce
from itertools import accumulate, chain
from operator import add, mul, sub
from typing import NamedTuple, TypeAlias

from flint import ctx

from species.algebra.polynomial import UNIT
from species.core import tree
from species.core.models.slots import Kind
from species.core.walk import resolve
from species.equations.egf.conversions import pairs
from species.equations.egf.edge_weighted_series import own_negation
from species.equations.egf.rules import egf
from species.sampling.discrete import ImpreciseError
from species.sampling.peeling.levels import Levels
from species.sampling.peeling.new_components import NewComponents, Role
from species.sampling.weights import Way, Weights
from species.series.engines.streams import Stream
from species.series.rings.exact import Element
from species.series.terms.arithmetic import ZERO, Q, exp, multiply, number, power, scale, subtract, twist
from species.series.terms.nodes import Term
from species.series.terms.substitution import dilate
from species.support.execution import executor

Peelable: TypeAlias = tree.Digraphs | tree.Cnfs

# How many options count as few, and how many labels as too few to be worth a whole series.
_FEW = 8
_LEAST_FOR_DOUBLES, _DENSE = 100, 0.1213
# The tables have about n^2 entries, each as long as the precision.
_SECONDS_PER_BIT, _SECONDS_PER_CELL = 3e-9, 1e-10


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


def same_family(first: tree.Family, second: tree.Family) -> bool:
    """True only if the two are built alike."""
    a, b = resolve(first), resolve(second)
    if isinstance(a, tree.Scale) and isinstance(b, tree.Scale):
        return a.weight == b.weight and same_family(a.family, b.family)
    return a is b or (tree.is_primitive(a, "Z") and tree.is_primitive(b, "Z"))


def ignores_sinks(family: Peelable) -> bool:
    """Whether a component weighs the same if it sends no arc."""
    return (
        isinstance(family, tree.Digraphs)
        and same_family(family.sink, family.inner)
        and same_family(family.isolated, family.source)
    )


class PeelingTables:
    """For a family that `ignores_sinks`, or that has no isolated components.

    `close_calls` holds the k + r at which doubles have failed to decide a choice. `units` is as in `peeled`.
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
        model, inner = family.model, family.inner
        self._signs, self.obliged = len(model.signs), not ignores_sinks(family)
        # Whether a literal may send an arc to its own negation.
        self._units = int(model.signed and model.loops)
        self.unit_weight = units.weight_of(Kind.POSITIVE_UNIT) if units else UNIT
        self._unit_arc = weights.ring.multiply(weights.element(self.unit_weight), weights.w)
        sides = (1,) * self._signs
        unmarked: tree.Family
        if isinstance(family, tree.Cnfs):
            contradictory = family.contradictory
            closed = [Role(inner, False, sides), Role(contradictory, False, (2,))]
            unmarked = tree.Cnfs(inner, inner, inner, contradictory, contradictory, model=model)
            unmarked = replace(units, family=unmarked) if units else unmarked
            correction = subtract(pairs(of(inner)), of(contradictory))
        else:
            closed = [Role(family.sink, False, sides)] if self.obliged else []
            unmarked = tree.Digraphs(inner, inner, family.sink, family.sink, model=model)
            correction = subtract(of(inner), of(family.sink))
        self.sources = NewComponents([Role(family.source, True, sides, False)], self.obliged, weights, of)
        self.reached = NewComponents([Role(inner, True, sides), *closed], self.obliged, weights, of)
        self._power_of_w, self._edges = cache(partial(weights.ring.power, weights.w)), cache(weights.edges)
        self.with_new = cache(self._with_new)
        per_vertex = multiply(number(self._signs), own_negation(units) if units else power(Q, self._units))
        self._marked = weights.stream(twist(dilate(exp(scale(of(inner), -1)), per_vertex), Q, -1))
        self._unmarked = weights.stream(twist(egf(unmarked, of), Q, -self._signs))
        self._correction = None if correction is ZERO else weights.stream(exp(correction))
        self._free_row, self.completions = cache(self._free_row_of), cache(self._completions)
        self._close_calls, self._levels = close_calls, self._in_doubles()
        # For each r: V(0, r), V(1, r), ..., and the last diagonal of the table of differences.
        self._differences: dict[int, tuple[list[Element], list[Element]]] = {}

    def _in_doubles(self) -> Levels | None:
        """With many arcs the queue stays short, and its few rows are cheaper than all the levels."""
        weights, horizon = self._weights, self._weights.evaluator.horizon
        if self.obliged or weights.caps or horizon < _LEAST_FOR_DOUBLES or weights.odds > _DENSE:
            executor().expect(_SECONDS_PER_BIT * horizon**2 * ctx.prec * (15 if weights.frame.tilted else 1))
            return None
        executor().expect(_SECONDS_PER_CELL * horizon**3)
        levels = Levels.of([self.reached.weight(e, e) for e in range(horizon)], weights.edges(1))
        if levels is None and ctx.prec < 4 * horizon:
            raise ImpreciseError
        return levels

    def slots(self, k: int, r: int) -> int:
        """How many arcs one vertex can send to k others in the queue, and to r labels."""
        return (self._signs - 1) * k + self._signs * r

    def free(self, k: int, r: int) -> Element:
        """U(k, r): the weight of all that follows, if the queued vertices are free to send no arc."""
        if k == 0:
            return self._ring.number(int(r == 0))
        if self._levels and k + r not in self._close_calls:
            return self._levels.free(k, r)
        slots = (self._signs - 1) * math.comb(k, 2) + k * self.slots(0, r)
        row = self._free_row(k, _FEW if r <= _FEW else self._weights.evaluator.horizon - k)
        found = self._ring.multiply(self._weights.edges(slots), row[r])
        if self._units:
            return self._ring.multiply(found, self._ring.power(self._edges(0) + self._unit_arc, k))
        return found

    def _free_row_of(self, k: int, horizon: int) -> Stream:
        """Inclusion-exclusion on the source-like components that the queue misses, as in the paper.

        With N = exp(-inner), F the family that gives sources no special weight, and t for the weight of a
        unit clause that is there or not,

            B(r) = sum_i C(r, i) (s t)^i N_i q^(s i (r - i) + (s - 1) C(i, 2) - k i) F_(r - i).

        Coefficient r of the result is sum_j C(r, j) B(r - j) E_j q^(-s k j). E mends the weight of isolated
        components: it is exp(inner - sink) for digraphs, and exp(inner(2z)/2 - contradictory) for formulae.
        """
        evaluator, ring, edges = self._weights.evaluator, self._ring, self._weights.edges
        operations = evaluator.operations

        def missed(stream: Stream, slots: int) -> Stream:
            return operations.hadamard(stream, operations.geometric(lambda: ring.power(edges(1), -slots)))

        twisted = evaluator.product(missed(self._marked, k), self._unmarked, horizon)
        b = operations.stream(lambda r: ring.multiply(twisted[r], edges(self._signs * math.comb(r, 2))))
        if self._correction is None:
            return b
        return evaluator.product(b, missed(self._correction, self._signs * k), horizon)

    def _completions(self, k: int, r: int) -> Element:
        """V(k, r) = sum_j (-1)^(k - j) C(k, j) U(j, r) if the queue is obliged, and otherwise U(k, r)."""
        if not self.obliged:
            return self.free(k, r)
        known, diagonal = self._differences.get(r) or self._differences.setdefault(r, ([], []))
        while len(known) <= k:
            diagonal[:] = accumulate(diagonal, sub, initial=self.free(len(known), r))
            known.append(diagonal[-1])
        return known[k]

    def _with_new(self, new: NewComponents, k: int, e: int, r: int) -> Element:
        """X(k, e, r) = sum_i P(e, i) V(k + i, r): new components on e given labels, and all that follows."""
        last = self.completions(k + e, r)
        if not self.obliged:
            return self._ring.multiply(new.weight(e, e), last)
        multiply = self._ring.multiply if self._ring.caps else mul
        return reduce(add, map(multiply, new.row(e), self._differences[r][0][k : k + e + 1]))

    def joining(self, new: NewComponents, k: int, e: int, r: int) -> tuple[Element, Iterable[Way[int]]]:
        """The term i of X(k, e, r)."""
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
        if self._levels and n not in self._close_calls:
            listed = list(ways)
            return sum(times * math.prod(factors) for _, times, factors in listed), listed
        total = self._weights.stream(self._total)[n]
        if not self._ring.caps and 3 * total.rel_accuracy_bits() < ctx.prec:
            raise ImpreciseError  # More cancels in the tables than in the total, and they cost far more.
        return total, ways

    def turn(self, k: int, r: int, /) -> tuple[Element, Iterable[Way[Turn]]]:
        """A vertex leaves, and k others are in the queue.

        V(k + 1, r) = sum C(k, d) w^d C(r, e) t q^slots(k - d, r - e) X(k - d, e, r - e), where an obliged
        vertex has t q^slots - 1 at d = e = 0. An arc to the negation of a queued y is also one from y, so
        y is dropped, if it sends no other, or stays.
        """

        def ways() -> Iterator[Way[Turn]]:
            for d, e in _likely_first(k * (self._signs - 1), r):
                slots, rest = self.slots(k - d, r - e), self.with_new(self.reached, k - d, e, r - e)
                for unit in range(self._units + 1):
                    least = int(self.obliged and d + e + unit == 0)
                    factors = [self._edges(slots, least), rest]
                    if d:
                        factors.append(self._power_of_w(d))
                    if unit:
                        factors.append(self._unit_arc)
                    yield Turn(d, e, slots, least, unit), math.comb(k, d) * math.comb(r, e), factors

        return self.completions(k + 1, r), ways()


def _likely_first(most_dropped: int, r: int) -> Iterator[tuple[int, int]]:
    """Each (d, e). After the small ones, for each d, come those e at which a component is nearly all."""
    for distance in range(_FEW):
        for d in range(max(0, distance - r), min(distance, most_dropped) + 1):
            yield d, distance - d
    for d in range(most_dropped + 1):
        sizes = range(max(0, _FEW - d), r + 1)
        for e in chain(sizes[:_FEW], sizes[_FEW:][:-4:-1], sizes[_FEW:][:-3]):
            yield d, e
