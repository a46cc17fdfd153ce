"""The orbits of edge slots under a permutation. An object that it fixes makes one choice for each orbit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import gcd, lcm
from typing import NamedTuple

from species.algebra.polynomial import EDGE_VARIABLE, UNIT, Polynomial
from species.core.models.model import Model
from species.core.models.slots import Kind
from species.equations.cycle_index.cycle_types import Cycle

EDGE = Polynomial.variable(EDGE_VARIABLE)
ANY_EDGE = UNIT + EDGE


class EdgeOrbits(NamedTuple):
    """`times` orbits of this length. Each weighs p_length[choices], such as 1 + w^length for an optional
    edge.
    """

    length: int
    times: int
    choices: Polynomial = ANY_EDGE


@dataclass(frozen=True)
class Slots:
    """Which edges there may be. This class has none."""

    def within(self, cycle: Cycle) -> Iterator[EdgeOrbits]:
        """The orbits with both ends on one cycle."""
        yield from ()

    def between(self, first: Cycle, second: Cycle) -> Iterator[EdgeOrbits]:
        """The orbits with one end on each of two cycles."""
        yield from ()

    @property
    def variables(self) -> frozenset[str]:
        orbits = (*self.within(1), *self.within(2), *self.between(1, 1))
        return frozenset[str]().union(*(each.choices.variables for each in orbits))


def _pairs_between(first: int, second: int, choices: Polynomial = ANY_EDGE) -> EdgeOrbits:
    return EdgeOrbits(lcm(first, second), gcd(first, second), choices)


@dataclass(frozen=True)
class Across(Slots):
    """One slot for each vertex on the left and each on the right, as in `->` and `<->`."""

    choices: Polynomial = ANY_EDGE

    def between(self, first: Cycle, second: Cycle) -> Iterator[EdgeOrbits]:
        yield _pairs_between(first, second, self.choices)


@dataclass(frozen=True)
class ToLiterals(Slots):
    """Arcs from one literal of each variable on the left of `=>` to both literals of each on the right."""

    def between(self, first: Cycle, second: Cycle) -> Iterator[EdgeOrbits]:
        # The left has only positive cycles.
        sender, receiver = max(first, second), min(first, second)
        if sender > 0:
            yield from (_pairs_between(sender, length) for length in _literal_cycles(receiver))


@dataclass(frozen=True)
class OnPairs(Slots):
    """A choice on each label and on each pair of labels: the edges of a graph, or the arcs of a digraph.

    `swapped` has the choices on a pair that look the same from both its ends. If `reversing`, the
    permutation t acts on arcs by (x, y) -> (ty, tx).
    """

    label: Polynomial = UNIT
    pair: Polynomial = ANY_EDGE
    swapped: Polynomial = ANY_EDGE
    reversing: bool = False

    def _of_pairs(self, length: int, times: int, half_turn: bool = False) -> EdgeOrbits:
        reversed_once_round = self.reversing and length % 2 == 1
        return EdgeOrbits(length, times, self.swapped if half_turn != reversed_once_round else self.pair)

    def within(self, cycle: Cycle) -> Iterator[EdgeOrbits]:
        yield EdgeOrbits(cycle, 1, self.label)
        yield self._of_pairs(cycle, (cycle - 1) // 2)
        if cycle % 2 == 0:
            yield self._of_pairs(cycle // 2, 1, half_turn=True)

    def between(self, first: Cycle, second: Cycle) -> Iterator[EdgeOrbits]:
        yield self._of_pairs(lcm(first, second), gcd(first, second))


def _literal_cycles(cycle: Cycle) -> tuple[int, ...]:
    return (cycle, cycle) if cycle > 0 else (-2 * cycle,)


@dataclass(frozen=True)
class Clauses(Slots):
    """The edges of a graph on the literals, but for those from a literal to its negation."""

    unit: Polynomial = UNIT

    def within(self, cycle: Cycle) -> Iterator[EdgeOrbits]:
        if cycle < 0:
            yield from (EdgeOrbits(-2 * cycle, 1, self.unit), EdgeOrbits(-2 * cycle, -cycle - 1))
            return
        for _ in range(2):
            yield from OnPairs(self.unit).within(cycle)
        yield EdgeOrbits(cycle, cycle - 1)

    def between(self, first: Cycle, second: Cycle) -> Iterator[EdgeOrbits]:
        return (_pairs_between(i, j) for i in _literal_cycles(first) for j in _literal_cycles(second))


@dataclass(frozen=True)
class ToMirror(Slots):
    """Arcs from a set S to tS, for a reversal t whose cycles alternate between the two."""

    choices: Polynomial = ANY_EDGE

    def within(self, cycle: Cycle) -> Iterator[EdgeOrbits]:
        yield EdgeOrbits(cycle, cycle // 4, self.choices)
        if cycle % 4 == 2:
            yield EdgeOrbits(cycle // 2, 1, self.choices)

    def between(self, first: Cycle, second: Cycle) -> Iterator[EdgeOrbits]:
        yield EdgeOrbits(lcm(first, second), gcd(first, second) // 2, self.choices)


@dataclass(frozen=True)
class Without(Slots):
    """Divides by the weight of some edges, so that adding them later leaves them out."""

    slots: Slots

    def within(self, cycle: Cycle) -> Iterator[EdgeOrbits]:
        return (each._replace(times=-each.times) for each in self.slots.within(cycle))

    def between(self, first: Cycle, second: Cycle) -> Iterator[EdgeOrbits]:
        return (each._replace(times=-each.times) for each in self.slots.between(first, second))


def of_model(model: Model, weights: Mapping[Kind, Polynomial], reversing: bool = False) -> Slots:
    """All the edges of a model, with a weight on some kinds. A formula's must be alike for both signs."""
    if model.signed:
        return Clauses(optional(weights.get(Kind.POSITIVE_UNIT, UNIT)) if model.loops else UNIT)
    label = optional(weights.get(Kind.LOOP, UNIT)) if model.loops else UNIT
    if model.symmetric:
        return OnPairs(label)
    both_or_none = weights.get(Kind.GAP, UNIT) + weights.get(Kind.DIGON, UNIT) * EDGE**2
    return OnPairs(label, both_or_none + EDGE * 2, both_or_none, reversing)


def by_signs(model: Model, weights: Mapping[Kind, Polynomial]) -> Slots:
    """All clauses, under renaming alone, with a weight on each kind. Swapping exchanges the mixed two."""
    either = {kind: optional(weights.get(kind, UNIT)) for kind in Kind}
    label = either[Kind.POSITIVE_UNIT] * either[Kind.NEGATIVE_UNIT] if model.loops else UNIT
    unmixed = either[Kind.POSITIVE] * either[Kind.NEGATIVE]
    both_mixed = UNIT + (weights.get(Kind.MIXED, UNIT) * EDGE) ** 2
    return OnPairs(label, unmixed * either[Kind.MIXED] ** 2, unmixed * both_mixed)


def optional(weight: Polynomial) -> Polynomial:
    """The choices for an edge that has this weight if it is there."""
    return UNIT + weight * EDGE
