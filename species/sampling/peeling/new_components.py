"""The sets of components that join in one turn of peeling."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache, reduce
from itertools import accumulate, islice
from operator import add
from typing import NamedTuple

from species.core import build, tree
from species.sampling.weights import Way, Weights
from species.series.rings.exact import Element
from species.series.terms.nodes import Term
from species.support.traversal import from_both_ends


class Role(NamedTuple):
    """A kind of new component. If it `sends`, it joins the queue, and otherwise no arc leaves it."""

    family: tree.Family
    sends: bool
    # Nodes of the implication digraph for each variable: one entry for the component, and a second for its
    # negation if that is a separate component. In a digraph it is (1,).
    sides: tuple[int, ...]
    # False for the source-like components, which receive no arc.
    reached: bool = True

    def arcs_in(self, size: int) -> list[tuple[int, int]]:
        """For the component and for its negation: the slots for arcs from one vertex, and the fewest arcs.

        Each needs an arc, or it would be source-like. The exception is the negation of a component that sends
        an arc, since that arc's mirror image enters it.
        """
        least = (1, int(not self.sends)) if self.reached else ()
        return [(nodes * size, arcs) for nodes, arcs in zip(self.sides, least, strict=False)]


class Placing(NamedTuple):
    """The next component to build: its role, its size, and how many of its vertices join the queue."""

    role: Role
    size: int
    joining: int


class NewComponents:
    """P(e, i): the weight of the sets of components on e given labels, of which i vertices join the queue.

    Let S mark a vertex that joins. If those must send an arc, any non-empty subset of a sending component of
    size c joins, which gives (1 + S)^c - 1. Otherwise all its vertices join, which gives S^c.
    """

    def __init__(
        self, roles: list[Role], must_send: bool, weights: Weights, of: Callable[[tree.Node], Term]
    ) -> None:
        self._roles, self._must_send = [role for role in roles if not build.is_zero(role.family)], must_send
        self._weights, self._ring, self._of = weights, weights.ring, of
        self._operations = operations = weights.evaluator.operations
        sending = operations.stream(lambda size: self._total(size, sends=True))
        self._exp_sending = operations.exp(sending)
        self._exp_rest = operations.exp(
            operations.stream(lambda size: self._total(size, False) - sending[size])
        )
        self.row, self.factors = cache(self._row_of), cache(self._factors)
        self.has_one_way = cache(self._has_one_way)

    def _factors(self, role: Role, size: int) -> list[Element]:
        """A component's own weight, then those of the arcs that it and its negation receive."""
        own = self._weights.stream(self._of(role.family))[size]
        if len(role.sides) == 2:
            # Its vertices take signs. If it sends nothing, it cannot be told from its negation.
            own = self._ring.multiply(own, self._ring.number(Fraction(2**size, 1 if role.sends else 2)))
        return [own, *(self._weights.edges(slots, least) for slots, least in role.arcs_in(size))]

    def _total(self, size: int, sends: bool) -> Element:
        roles = [role for role in self._roles if role.sends == sends] if size else []
        return sum((reduce(self._ring.multiply, self.factors(r, size)) for r in roles), self._operations.zero)

    def weight(self, e: int, i: int) -> Element:
        """P(e, i): the weight of the sets on e given labels that bring S^i."""
        return self.row(e)[i] if self._must_send else self._exp_sending[e]

    def joinings(self, e: int) -> range:
        """The i for which P(e, i) may not be zero."""
        return range(e + 1) if self._must_send else range(e, e + 1)

    def _row_of(self, e: int) -> list[Element]:
        """sum_i P(e, i) S^i = sum_l C(e, l) exp(sending)_l exp(closed - sending)_(e - l) (1 + S)^l."""
        row = [
            self._ring.multiply(self._exp_sending[e - j], self._exp_rest[j]) * binomial
            for j, binomial in enumerate(self._operations.binomials(e))
        ]
        shifted = []
        while row:  # Horner's rule, from the highest power down: each pass divides by S.
            row = list(accumulate(row, add))
            shifted.append(row.pop())
        return shifted

    def next_one(self, e: int, i: int) -> tuple[Element, Iterator[Way[Placing]]]:
        """The role and size c of the component with a given label, and the number j of vertices it brings.

        P(e, i) = sum C(e - 1, c - 1) C(c, j) weight(role, c) P(e - c, i - j).
        """

        def ways() -> Iterator[Way[Placing]]:
            for c in from_both_ends(range(1, e + 1)):
                for role in self._roles:
                    factors = self.factors(role, c)
                    brought = self.joinings(c)[::-1] if role.sends else (0,)
                    for j in () if self._ring.is_zero(factors[0]) else brought:
                        if bool(j) == role.sends and i - j in self.joinings(e - c):
                            times = math.comb(e - 1, c - 1) * math.comb(c, j)
                            yield Placing(role, c, j), times, [*factors, self.weight(e - c, i - j)]

        return self.weight(e, i), ways()

    def _has_one_way(self, e: int, i: int) -> bool:
        return len(list(islice(self.next_one(e, i)[1], 2))) == 1
