"""Sampling a difference A - B, in which no object weighs more in B than in A."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from species.algebra.polynomial import (
    Rational,
)
from species.core import build, tree
from species.objects.listing.interval_analysis import IntervalAnalysis
from species.sampling import listed, skeletons, tuning
from species.sampling.complement import complement
from species.sampling.discrete import ratio
from species.sampling.negative_weights import is_subtracted
from species.sampling.rejection import by_rejection
from species.sampling.skeletons import Skeleton, Task
from species.sampling.state import Goal, routed
from species.support.routes import Route, RouteTable


class _Difference(NamedTuple):
    """`plus` and `minus` are the sums of the added and the subtracted parts. `added` draws from `plus`."""

    goal: Goal[tree.Sum]
    plus: tree.Family
    minus: tree.Family
    added: Callable[[], Task[Skeleton]]

    def subtracts_nothing(self) -> bool:
        tables, n = self.goal.tables, self.goal.n
        return not tables.remembered(
            (self.minus, n),
            lambda: IntervalAnalysis(tables.strategy, tables.weight_function).has_objects(self.minus, n),
        )

    def complement(self) -> tree.Family | None:
        family = self.goal.family
        return self.goal.tables.remembered((family, "complement"), partial(complement, family))

    def rate(self) -> float:
        return ratio(self.goal.weight(self.goal.family), self.goal.weight(self.plus))

    def rejection_is_slow(self) -> bool:
        _, family, n, weights, target = self.goal
        return weights.remembered((family, n, target, "rate"), self.rate) < tuning.HIGH_ACCEPTANCE

    def by_complement(self) -> Task[Skeleton]:
        construction = self.complement()
        assert construction
        return self.goal.skeleton(construction)

    def attempt(self) -> Task[tuple[Skeleton, Rational]]:
        """An object of A is kept with the chance (A - B)/A, in its weights."""
        family, oracle = self.goal.family, self.goal.tables.weight_function
        skeleton = yield self.added()
        structure = yield skeletons.realised(skeleton, family.model)
        net, whole = (oracle.weight(x, structure).terms.get(skeleton.marks, 0) for x in (family, self.plus))
        return skeletons.fixed(structure, skeleton.marks), Fraction(net) / whole

    def by_rejection(self) -> Task[Skeleton]:
        return by_rejection(self.goal, self.rate, self.attempt, partial(listed.if_in_reach, *self.goal))


def difference(goal: Goal[tree.Sum], added: Callable[[], Task[Skeleton]]) -> Task[Skeleton]:
    """`added` draws from the parts that are not subtracted."""
    family = goal.family

    def side(subtracted: bool) -> tree.Family:
        return build.summed(
            family.model, [part for part in family.parts if is_subtracted(part) == subtracted]
        )

    plus, minus = goal.tables.remembered((family, "sides"), lambda: (side(False), side(True)))
    return routed(DIFFERENCE, _Difference(goal, plus, minus, added))


DIFFERENCE = RouteTable[_Difference, Task[Skeleton | None]](
    "difference",
    Route(
        name="nothing-subtracted",
        when="the subtracted parts have no object of this size",
        cost="a draw from the added parts",
        applies=_Difference.subtracts_nothing,
        run=lambda each: each.added(),
    ),
    Route(
        name="listing",
        when="plain families cancel term by term",
        cost="a listing of every term",
        applies=lambda each: each.goal.tables.by_terms,
        run=lambda each: listed.from_listing(*each.goal),
    ),
    Route(
        name="complement",
        when="the family is the few objects that have a component of some kind",
        cost="a draw with those components marked, and at least one mark",
        applies=_Difference.complement,
        pays=_Difference.rejection_is_slow,
        run=_Difference.by_complement,
    ),
    Route(
        name="rejection",
        when="no construction of the difference is faster",
        cost="a draw from the added parts and its weight, for each try",
        applies=lambda each: not each.goal.tables.by_terms,
        run=_Difference.by_rejection,
    ),
)
