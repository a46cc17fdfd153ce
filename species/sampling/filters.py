"""Sampling a family that keeps some objects of another: a `where`, or the connected members.

If the property has a construction, `WHERE` chooses between that and rejection from the larger family. With
no construction, `FILTER` chooses between rejection and a search of the orbits.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import partial
from itertools import count
from typing import Any

from species.algebra.polynomial import (
    EDGE_VARIABLE,
    Rational,
    monomial_product,
)
from species.core import tree
from species.core.models.structures import Structure
from species.core.walk import nodes_under
from species.objects.oracle.invariants import invariants
from species.sampling import listed, skeletons, tuning
from species.sampling.complement import picks_components
from species.sampling.discrete import ratio
from species.sampling.rejection import by_rejection
from species.sampling.retry import until_kept
from species.sampling.skeletons import Skeleton, Task
from species.sampling.state import Drawing, Goal, routed
from species.sampling.weights import Target, Weights
from species.series.coefficients import coefficients
from species.series.rings.balls import ball
from species.series.terms.arithmetic import ONE
from species.series.terms.substitution import substitute
from species.support.routes import Route, RouteTable


def usable_construction(drawing: Drawing, where: tree.Where) -> tree.Family | None:
    """The property's construction, unless a part of it is only a series, which has no objects to draw."""

    def find() -> tree.Family | None:
        parts = nodes_under(where.derived) if where.derived else []
        return None if any(isinstance(part, tree.FromSeries) for part in parts) else where.derived

    return drawing.tables.remembered((where, "construction"), find)


def _base(family: tree.Family) -> tree.Family | None:
    """A simpler family, of which this one keeps some objects with their weights, and drops the rest."""
    if isinstance(family, tree.Where):
        return None if family.marks or family in nodes_under(family.family) else family.family
    if isinstance(family, tree.Digraphs | tree.Cnfs) and picks_components(family):
        return tree.Primitive("ALL", model=family.model)
    return None


def base_of(goal: Goal[tree.Family]) -> tree.Family | None:
    return goal.tables.remembered((goal.family, "base"), lambda: _base(goal.family))


def base_keeps_many(goal: Goal[tree.Family]) -> bool:
    """Whether rejection from the base family has a high acceptance rate. With m given it is not found."""
    if (base := base_of(goal)) is None or goal.weights.edge_index is not None:
        return False
    key = (goal.family, goal.n, goal.target, "rate")
    rate = goal.weights.remembered(key, lambda: ratio(goal.weight(goal.family), goal.weight(base)))
    return rate > tuning.HIGH_ACCEPTANCE


def from_base(goal: Goal[tree.Family], tries: Iterable[int]) -> Task[Skeleton | None]:
    """Draw from the base family until the oracle finds the object to be a member."""
    family, base, oracle = goal.family, base_of(goal), goal.tables.weight_function
    assert base is not None

    def attempt(_: int) -> Task[Skeleton | None]:
        skeleton = yield goal.skeleton(base)
        structure = yield skeletons.realised(skeleton, family.model)
        if isinstance(family, tree.Where):
            kept = oracle.factor(family, structure)
        else:
            kept = oracle.weight(family, structure)
        return skeletons.fixed(structure, skeleton.marks) if kept else None

    return until_kept(attempt, tries)


class _Filter:
    """Rejection from the unfiltered family, in which the oracle also finds the marks that a `where` adds."""

    def __init__(self, goal: Goal[tree.Where | tree.Connected]) -> None:
        self.goal = goal
        drawing, family, n, weights, target = goal
        tables = drawing.tables
        self._marked = marked = dict(family.marks) if isinstance(family, tree.Where) else {}
        self._wanted = dict(zip(weights.caps, target, strict=True))
        # The unfiltered family does not track the markers that the filter adds.
        caps = {u: cap for u, cap in weights.caps.items() if u not in marked}
        self._weights = tables.weights(weights.frame.changed(weights.values, caps))
        self._target = tuple(self._wanted[u] for u in self._weights.caps)
        # No chance may exceed 1, so a marker above 1 is divided by its highest power at this size.
        self._ceiling: Rational = math.prod(
            weights.values[u] ** tables.remembered((family, n, u), partial(_degree, drawing, family, n, u))
            for u in marked
            if weights.values.get(u, 1) > 1
        )

    def attempt(self, source: Drawing) -> Task[tuple[Skeleton, Rational]]:
        (_, family, n, weights, _), tables = self.goal, self.goal.tables
        skeleton = yield source.skeleton(family.family, n, self._weights, self._target)
        if tables.by_terms:
            structure = Structure(family.model, n, ())
        else:
            structure = yield skeletons.realised(skeleton, family.model)
            skeleton = skeletons.fixed(structure, skeleton.marks)
        if isinstance(family, tree.Connected):
            return skeleton, int(len(invariants(structure).linked_labels) == 1)
        added = next(iter(tables.weight_function.factor(family, structure).terms), None)
        marks = monomial_product(skeleton.marks, added or ())
        dictated = self._marked.keys() & self._wanted.keys()
        if added is None or any(dict(marks).get(u, 0) != self._wanted[u] for u in dictated):
            return skeleton, 0
        return skeleton._replace(marks=marks), Fraction(weights.value_of(added)) / self._ceiling

    def _rate(self) -> float:
        drawing, family, n, _, _ = self.goal
        proposed = drawing.weight(family.family, n, self._weights, self._target) * ball(self._ceiling)
        return ratio(self.goal.weight(family), proposed)

    def by_rejection(self) -> Task[Skeleton]:
        attempt, search = partial(self.attempt, self.goal.drawing), partial(listed.if_in_reach, *self.goal)
        return by_rejection(self.goal, self._rate, attempt, search)


def _degree(drawing: Drawing, family: tree.Family, n: int, marker: str) -> int:
    """The highest exponent that the marker has at size n."""
    return coefficients(substitute(drawing.tables.term(family), {EDGE_VARIABLE: ONE}), [n], {})[0].degree(
        marker
    )


def filtered(
    drawing: Drawing, family: tree.Where | tree.Connected, n: int, weights: Weights, target: Target
) -> Task[Skeleton]:
    """A draw that uses no construction of the property."""
    return routed(FILTER, _Filter(Goal(drawing, family, n, weights, target)))


def _has_base_and_counts(goal: Goal[tree.Family]) -> bool:
    """This rejection has no budget, so it needs counts that show the family not to be empty."""
    is_counted = not isinstance(goal.family, tree.Where) or usable_construction(goal.drawing, goal.family)
    return bool(is_counted and base_of(goal))


def _by_construction(goal: Goal[tree.Where]) -> Task[Skeleton]:
    assert goal.family.derived
    return goal.skeleton(goal.family.derived)


FROM_BASE = Route[Goal[Any], Task[Skeleton | None]](
    name="rejection",
    when="a large share of the objects of a simpler family are members",
    cost="a few draws from that family for each object",
    applies=_has_base_and_counts,
    # Under a tilt most skeletons are thrown away, and building each to test it would cost more than it saves.
    pays=lambda goal: not goal.weights.frame.tilted and base_keeps_many(goal),
    run=lambda goal: from_base(goal, count()),
)

WHERE = RouteTable[Goal[tree.Where], Task[Skeleton | None]](
    "where",
    FROM_BASE,
    Route(
        name="construction",
        when="the property has a construction",
        cost="that of the construction",
        applies=lambda goal: usable_construction(goal.drawing, goal.family),
        run=_by_construction,
    ),
    Route(
        name="filter",
        when="the property has no construction",
        cost="a test of each object that is tried",
        run=lambda goal: filtered(*goal),
    ),
)

FILTER = RouteTable[_Filter, Task[Skeleton | None]](
    "filter",
    Route(
        name="orbits",
        when="a trial of rejection kept few draws, and the orbits are in reach",
        cost="a search of the orbits, once",
        applies=lambda each: isinstance(each.goal.family, tree.Where) and listed.may_search(*each.goal[:3]),
        pays=lambda each: listed.search_is_better(*each.goal, each.attempt),
        run=lambda each: skeletons.done(listed.from_orbits(*each.goal)),
    ),
    Route(
        name="rejection",
        when="enough draws are kept, or the orbits are out of reach",
        cost="a draw from the unfiltered family and a test, for each try",
        run=_Filter.by_rejection,
    ),
)
