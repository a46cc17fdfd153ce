"""The families whose members a check must see, and the sizes at which their counts say that they have any.

A stratum, as in stratified sampling, is a side of the claim or one of its summands.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple

from species.algebra.polynomial import EDGE_VARIABLE, Polynomial, Rational
from species.check.budget import Budget
from species.check.far_terms import PRIME, estimated_seconds
from species.check.operand import BRUTE_FORCE, Operand
from species.check.summands import summands
from species.generate.strategy import Strategy
from species.ir import tree
from species.ir.walk import least_size, resolve
from species.models.model import Model
from species.oracle.bounds import upper_bounds
from species.oracle.weight_function import WeightFunction
from species.query.counting import counts
from species.query.specialised import Specialised
from species.sample.negative_weights import Signs
from species.series.engines.costs import is_enumerated
from species.series.terms.arithmetic import ONE
from species.series.terms.substitution import substitute
from species.support.diagnostics import SpeciesError
from species.support.memo import Memo

# Counts by m go to the second size if that is cheap. Brute force never goes past the first.
_SIZES_BY_EDGES = (8, 12)
_CHEAP_SECONDS = 0.1


class Counts:
    """Which sizes of a family have objects, and at small sizes or with `-m`, how many have each m."""

    def __init__(self, specialised: Specialised, model: Model, budget: Budget) -> None:
        self._specialised, self._model, self._budget = specialised, model, budget
        self._by_edges: list[dict[int, Rational]] = []
        self._totals: list[Polynomial] = []
        self._least, self._most = least_size(specialised.family), upper_bounds(specialised.family, {}).size

    def extend(self, last: int, seconds: float) -> None:
        """Count to the size `last`, or as far as the estimated time allows. It never searches."""
        last = int(min(last, self._most))
        with suppress(SpeciesError):
            term = self._specialised.term()
            if is_enumerated(term):
                return
            if self._budget.m is not None:
                self._tabulate(last, seconds)
                return
            self._tabulate(min(last, _SIZES_BY_EDGES[0]), seconds)
            self._tabulate(min(last, _SIZES_BY_EDGES[1]), _CHEAP_SECONDS)
            at_one = substitute(term, {EDGE_VARIABLE: ONE})
            while last and estimated_seconds(at_one, self._model, last, None) > seconds:
                last //= 2
            if last >= max(len(self._totals), len(self._by_edges)):
                self._totals = counts(self._specialised, range(last + 1), modulus=PRIME)

    def _tabulate(self, last: int, seconds: float) -> None:
        def cost(n: int) -> float:
            edges = self._budget.edges(self._model, n)
            return estimated_seconds(self._specialised.term(), self._model, n, edges[-1]) if edges else 0

        while cost(last) > seconds:
            last //= 2
        if last < len(self._by_edges):
            return
        if edges := self._budget.edges(self._model, last):
            rows = counts(self._specialised, range(last + 1), edges)
            self._by_edges = [{m: x.total for m, x in row.collected(EDGE_VARIABLE).items()} for row in rows]
        else:
            self._by_edges = [{}] * (last + 1)

    def by_edges(self, n: int) -> dict[int, Rational] | None:
        """The count at each m in the range that has objects, if that is known."""
        return self._by_edges[n] if n < len(self._by_edges) else None

    def has_objects(self, n: int) -> bool | None:
        """None if it is not known."""
        if not self._least <= n <= self._most:
            return False
        if n < len(self._by_edges):
            return bool(self._by_edges[n])
        return bool(self._totals[n]) if n < len(self._totals) else None


class Unseen(NamedTuple):
    """The part of the range of m that brute force has left open on some side."""

    sides: Sequence[Operand]
    model: Model
    budget: Budget

    def edges(self, n: int) -> range:
        """Brute force takes the fewest edges first, so these are the last of the range."""
        edges = self.budget.edges(self.model, n)
        seen = takewhile(lambda m: all((n, m) in side.tables[BRUTE_FORCE] for side in self.sides), edges)
        return edges[len(list(seen)) :]


@dataclass(eq=False)
class Stratum:
    side: Operand
    family: tree.Family
    counts: Counts
    unseen: Unseen
    # A side that subtracts is sampled by rejection, so only where its summands give few of its members.
    subtracts: bool = False
    # It only proposes objects, so the verdict does not wait for its members.
    optional: bool = False
    # For a whole side, the strata that together hold all its objects.
    cover: list[Stratum] = field(default_factory=list)

    @property
    def is_side(self) -> bool:
        return self.family is self.side.family

    def unseen_counts(self, n: int) -> dict[int, Rational] | None:
        """The count at each m that has objects and that brute force has left open, if those are known."""
        table, edges = self.counts.by_edges(n), self.unseen.edges(n)
        return table and {m: count for m, count in table.items() if m in edges}

    def may_have_unseen(self, n: int) -> bool:
        """False only if brute force has seen all its objects of size n, as it has if there are none."""
        if not self.unseen.edges(n) or self.unseen_counts(n) == {}:
            return False
        if (known := self.counts.has_objects(n)) is not None:
            return known
        return not self.cover or any(part.may_have_unseen(n) for part in self.cover)


def strata(sides: Sequence[Operand], unseen: Unseen, split: bool) -> list[Stratum]:
    """The sides, and before them, if `split`, the summands of each with their weights made positive."""
    signs, known = Signs(Strategy(), WeightFunction(), probe=False), Memo()
    parts: dict[tree.Family, Stratum] = {}

    def counted(side: Operand, family: tree.Family) -> Counts:
        specialised = Specialised(family, side.specialised.translator)
        return known.remembered(specialised.term(), lambda: Counts(specialised, unseen.model, unseen.budget))

    wholes = [Stratum(x, x.family, counted(x, x.family), unseen, not signs.is_tame(x.family)) for x in sides]
    for whole in wholes if split else ():
        # With its signs dropped, a recursion may have no generating function.
        with suppress(SpeciesError):
            found = [(signs.envelope(family), optional) for family, optional in summands(whole.family)]
            others = [each for each in found if resolve(each[0]) is not resolve(whole.family)]
            for family, optional in others:
                new = Stratum(whole.side, family, counted(whole.side, family), unseen, optional=optional)
                parts.setdefault(resolve(family), new).optional &= optional
            if others == found:
                whole.cover = [parts[resolve(family)] for family, _ in found]
    return [*parts.values(), *wholes]
