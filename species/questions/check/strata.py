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
from species.core import tree
from species.core.models.model import Model
from species.core.walk import least_size, resolve
from species.objects.listing.strategy import Strategy
from species.objects.oracle.member_bounds import upper_bounds
from species.objects.oracle.weight_function import WeightFunction
from species.questions.check.budget import Budget
from species.questions.check.far_terms import PRIME, estimated_seconds
from species.questions.check.operand import BRUTE_FORCE, Operand
from species.questions.check.summands import summands
from species.questions.counting import counts
from species.questions.specialised import Specialised
from species.sampling.negative_weights import NegativeWeights
from species.series.engines.costs import is_enumerated
from species.series.terms.arithmetic import ONE
from species.series.terms.substitution import substitute
from species.support.diagnostics import SpeciesError
from species.support.memo import Memo

# Counts by m are taken wherever brute force can reach, and to a larger size if that is cheap.
_LARGEST_BRUTE_FORCED, _LARGEST_BY_EDGES = 8, 12
_CHEAP_SECONDS = 0.1


class Counts:
    """Which sizes of a family have objects, and at small sizes or with `-m`, how many have each m."""

    def __init__(self, specialised: Specialised, model: Model, budget: Budget) -> None:
        self._specialised, self._model, self._budget = specialised, model, budget
        self._by_edges: list[dict[int, Rational]] = []
        self._totals: list[Polynomial] = []
        self._least, self._most = least_size(specialised.family), upper_bounds(specialised.family, {}).size

    def extend(self, last: int, seconds: float) -> None:
        """Count to the size `last`, or as far as the estimated time allows. It never counts by
        enumeration.
        """
        last = int(min(last, self._most))
        with suppress(SpeciesError):
            term = self._specialised.term()
            if is_enumerated(term):
                return
            if self._budget.m is not None:
                self._tabulate(last, seconds)
                return
            self._tabulate(min(last, _LARGEST_BRUTE_FORCED), seconds)
            self._tabulate(min(last, _LARGEST_BY_EDGES), _CHEAP_SECONDS)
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

    def reach(self, last: int) -> bool:
        """Whether every size up to `last` is known to have objects, or to have none."""
        return self.has_objects(int(min(last, self._most))) is not None

    def by_edges(self, n: int) -> dict[int, Rational] | None:
        """The count at each m in the range that has objects, if that is known."""
        return self._by_edges[n] if n < len(self._by_edges) else None

    def has_objects(self, n: int) -> bool | None:
        """Whether the family has objects of size n, or None if that is not known."""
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
    """A side of a claim or one of its summands, with its counts."""

    side: Operand
    family: tree.Family
    counts: Counts
    unseen: Unseen
    # Whether it has negative weights. It is then sampled by rejection, so only at sizes where the samples of
    # its summands gave few of its members.
    subtracts: bool = False
    # Whether it is only a source of objects to weigh, so that no member of it is ever due.
    optional: bool = False
    # For a whole side, the strata that together hold all its objects.
    cover: list[Stratum] = field(default_factory=list)
    # Its summands with their conditions left out, such as `DAG` for `DAG[m < 100]`. They are sampled in its
    # place at sizes where its own counts are too costly.
    wider: list[Stratum] = field(default_factory=list)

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
        return all(any(x.may_have_unseen(n) for x in parts) for parts in (self.cover, self.wider) if parts)

    def count_to(self, last: int, seconds: float) -> None:
        self.counts.extend(last, seconds)
        for each in () if self.counts.reach(last) else self.wider:
            each.counts.extend(last, seconds)

    def sources(self, n: int) -> list[Stratum]:
        """What can be sampled for its objects of size n: itself, or else the wider strata."""
        candidates = self.wider if self.counts.has_objects(n) is None else [self]
        return [each for each in candidates if each.counts.has_objects(n) and each.may_have_unseen(n)]


def strata(sides: Sequence[Operand], unseen: Unseen, split: bool) -> list[Stratum]:
    """The sides, and before them, if `split`, the summands of each with their weights made positive."""
    signs, known = NegativeWeights(Strategy(), WeightFunction(), probe=False), Memo()
    parts: dict[tree.Family, Stratum] = {}

    def counted(side: Operand, family: tree.Family) -> Counts:
        specialised = Specialised(family, side.specialised.translator)
        return known.remembered(specialised.term(), lambda: Counts(specialised, unseen.model, unseen.budget))

    def positive_summands(stratum: Stratum, relax: bool) -> tuple[list[Stratum], bool]:
        """Those other than the stratum itself, and whether they hold all its objects."""
        try:
            found = [
                (signs.envelope(family), optional) for family, optional in summands(stratum.family, relax)
            ]
            others = [
                Stratum(stratum.side, family, counted(stratum.side, family), unseen, optional=optional)
                for family, optional in found
                if resolve(family) is not resolve(stratum.family)
            ]
        except SpeciesError:  # With its signs dropped, a recursion may be ill-founded.
            return [], False
        return others, len(others) == len(found)

    wholes = [
        Stratum(x, x.family, counted(x, x.family), unseen, not signs.is_drawn_directly(x.family))
        for x in sides
    ]
    if not split:
        return wholes
    for whole in wholes:
        others, is_cover = positive_summands(whole, relax=False)
        for each in others:
            parts.setdefault(resolve(each.family), each).optional &= each.optional
        whole.cover = [parts[resolve(each.family)] for each in others] if is_cover else []
    for stratum in (*parts.values(), *wholes):
        others, is_cover = ([], False) if stratum.cover else positive_summands(stratum, relax=True)
        stratum.wider = others if is_cover else []
    return [*parts.values(), *wholes]
