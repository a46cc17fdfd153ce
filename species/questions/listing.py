"""Listing, with a look at the counts first: a search that can find nothing, or never ends, is not begun."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from species.algebra.polynomial import decimal
from species.core import tree
from species.core.models.symmetry import Group
from species.core.properties.unlabelled_faults import require_classes
from species.core.walk import markers, nodes_under
from species.objects.listing.backtracking import Spend, unmetered
from species.objects.listing.class_listing import plain_classes
from species.objects.listing.objects import Built, listed, unlistable
from species.objects.listing.strategy import Strategy
from species.objects.oracle.weight_function import NoObjectsError, counts_only
from species.objects.search.enumeration import in_reach, objects_by_orbits, population, too_many
from species.objects.search.isomorphism_classes import class_representatives
from species.questions import tuning
from species.questions.counting import counts
from species.questions.head_start import with_head_start
from species.questions.specialised import Specialised
from species.series.engines import costs
from species.support.diagnostics import Diagnostic, RefusedError
from species.support.execution import executor
from species.support.memory import memory_hint, require_memory
from species.support.routes import Route, RouteTable, stream

# A filter that would have to try more objects than this is refused.
_MOST_TRIED = 1e10
# To build a first object, in which each label takes a few choices.
_SECONDS_PER_LABEL, _BYTES_PER_LABEL = 2e-4, 5e3
_SECONDS_PER_HELD_LABEL, _BYTES_PER_HELD_LABEL = 1e-5, 20


def objects(
    specialised: Specialised, n: int, edges: range | None, group: Group = Group.TRIVIAL
) -> Iterator[Built]:
    """Under a group that is not trivial, one object for each class of derivations."""
    family, translator, strategy = specialised.family, specialised.translator, Strategy()
    for node in nodes_under(family, through=strategy.built_from):
        if isinstance(node, tree.FromSeries):
            raise counts_only(node)
    most = family.model.max_edges(n)
    wanted = range(most + 1) if edges is None else range(edges.start, min(edges.stop, most + 1))
    with memory_hint("ask for a smaller n"):
        require_memory(n * _BYTES_PER_LABEL)
    executor().expect(n * _SECONDS_PER_LABEL)
    if group is not Group.TRIVIAL:
        return stream(LIST, _Request(specialised, n, wanted, group))
    if not wanted or _is_empty(specialised, n, edges, bool(strategy.signed_parts(family))):
        return iter(())
    for part in strategy.filters(family):
        if part not in nodes_under(family, through=_same_size):
            continue
        if isinstance(part, tree.Where):
            if not in_reach(translator, part, _MOST_TRIED, n, wanted):
                raise too_many(translator, part, _MOST_TRIED, n, wanted, "try")
        elif population(translator, tree.Primitive("ALL", model=part.model), n, wanted) > _MOST_TRIED:
            label = "its objects are found by trying every one"
            raise NoObjectsError(
                Diagnostic(f"`{part.unknown.name}` has no generator at n = {n}", part.span, label)
            )
    if family.model.is_plain:
        _require_room_to_cancel(specialised, n)
    return stream(LIST, _Request(specialised, n, wanted, group))


class _Request(NamedTuple):
    specialised: Specialised
    n: int
    edges: range
    group: Group

    @property
    def family(self) -> tree.Family:
        return self.specialised.family

    def plain_classes(self) -> Iterator[Built]:
        require_classes(self.family, self.group)
        return plain_classes(self.family, self.n) if self.edges else iter(())

    def backtracking(self, spend: Spend = unmetered) -> Iterator[Built]:
        by_orbits = partial(objects_by_orbits, self.specialised.translator)
        return listed(self.family, self.n, self.edges, by_orbits, spend)

    def with_draws(self) -> Iterator[Built]:
        patience = tuning.STALLED_STEPS + tuning.STALLED_STEPS_PER_LABEL * self.n
        return with_head_start(self.specialised, self.n, self.edges, self.backtracking, patience)


def _has_dead_ends(family: tree.Family, n: int, wanted: range) -> bool:
    strategy = Strategy()
    if wanted != family.model.edge_counts(n) or strategy.reads_exponents(family) or strategy.filters(family):
        return True
    return not family.model.is_plain and bool(strategy.signed_parts(family))


def _require_room_to_cancel(specialised: Specialised, n: int) -> None:
    """A difference of plain families holds the terms of all its parts before it gives the first."""
    count = partial(population, specialised.translator, n=n, counts=range(1))
    for total in nodes_under(specialised.family, through=_same_size):
        parts = total.parts if isinstance(total, tree.Sum) else ()
        if any(count(x) for x in parts if isinstance(x, tree.Scale) and not x.weight.is_natural):
            labels = n * sum(map(count, parts))
            with memory_hint(
                "a difference of plain families cancels term by term: write it as a construction"
            ):
                require_memory(0 if labels == math.inf else labels * _BYTES_PER_HELD_LABEL)
            executor().expect(min(labels, sys.maxsize) * _SECONDS_PER_HELD_LABEL)


def _same_size(node: tree.Node) -> tuple[tree.Node, ...]:
    """The parts that a listing asks for at the size of the whole. Any other part is asked for at smaller
    sizes.
    """
    if isinstance(node, tree.Where) and Strategy().construction(node):
        return ()
    passes_on = isinstance(node, tree.Ref | tree.Sum | tree.Scale | tree.Substitute | tree.Mark | tree.Where)
    return Strategy().built_from(node) if passes_on else ()


def _is_empty(specialised: Specialised, n: int, edges: range | None, signed: bool) -> bool:
    """Whether a quick count shows that there is nothing to list. It raises if a count is negative."""
    term = specialised.term()
    by_edges = {} if edges is None else {"w": edges[-1]}
    if (
        costs.is_enumerated(term)
        or costs.estimate(term, n, by_edges).whole_seconds > tuning.EMPTINESS_COUNT_SECONDS
    ):
        return False
    total = None
    with suppress(RefusedError):
        [total] = counts(specialised, [n], edges, sorted(markers(specialised.family)) if signed else ())
    for value in total.terms.values() if total else ():
        if value < 0 or value.denominator != 1:
            raise unlistable(f"a count at n = {n} is {decimal(value)[:40]}", specialised.family)
    # Weights of both signs may cancel in the count, and small sizes can afford to find out.
    return total is not None and not total and (not signed or specialised.family.model.max_edges(n) > 12)


LIST = RouteTable[_Request, Iterator[Built]](
    "list",
    Route(
        name="plain-classes",
        when="isomorphism classes of a plain family are wanted",
        cost="their counts up to n, then one derivation for each",
        applies=lambda request: request.group is not Group.TRIVIAL and request.family.model.is_plain,
        run=_Request.plain_classes,
    ),
    Route(
        name="orbits",
        when="isomorphism classes of objects with edges are wanted",
        cost="a search of the orbits",
        applies=lambda request: request.group is not Group.TRIVIAL and not request.family.model.is_plain,
        run=lambda request: class_representatives(request.family, *request[1:]),
    ),
    Route(
        name="guarded-backtracking",
        when="a condition or a sign may lead the search into dead ends",
        cost="backtracking, and random draws if that stalls",
        applies=lambda request: request.group is Group.TRIVIAL,
        pays=lambda request: _has_dead_ends(request.family, request.n, request.edges),
        run=_Request.with_draws,
    ),
    Route(
        name="backtracking",
        when="every choice leads to an object",
        cost="about n steps for each object",
        applies=lambda request: request.group is Group.TRIVIAL,
        run=_Request.backtracking,
    ),
)
