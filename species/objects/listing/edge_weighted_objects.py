"""Listing every object, when each kind of edge has a weight that may be 0.

A decision is the choice of an outcome at one vertex or one pair of vertices: say no arc, one arc, or a
2-cycle.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import accumulate, combinations

from species.core import tree
from species.core.models import derivations, slots
from species.core.models.model import Edge
from species.objects.listing import ranges
from species.objects.listing.edge_patterns import EdgePattern, Labels, require_room_for
from species.objects.listing.ranges import Intervals

# A decision takes as much time and memory as this many free edges.
_EDGES_PER_DECISION = 10


def narrowed(inside: Intervals, family: tree.Weighted, n: int) -> Intervals | None:
    """The bounds `inside` of the unweighted family, narrowed to what the allowed outcomes on n labels can
    add up to.
    """
    total: Intervals = {}
    for choice in slots.choices(family.model):
        times = math.comb(n, choice.arity)
        options = (
            ranges.plus(ranges.edges(len(x.edges), len(x.edges)), ranges.of_weight(weight))
            for x, weight in family.allowed(choice)
        )
        one = ranges.hull(options) or {}
        total = ranges.plus(total, {name: (low * times, high * times) for name, (low, high) in one.items()})
    (low, high), (fewest, most) = inside.get("m", (0, 0)), total.get("m", (0, 0))
    if isinstance(family.family, tree.Cnfs):
        fewest, most = low, high  # Its components have unit clauses of their own.
    if max(low, fewest) > min(high, most):
        return None
    return ranges.plus(inside, total) | ranges.edges(max(low, fewest), min(high, most))


def everything(family: tree.Weighted, labels: Labels, request: Intervals) -> Iterator[EdgePattern]:
    """An edge of weight 1 that is independent of the others stays free. The decisions are made by
    backtracking.
    """
    term = derivations.named(family.model.name, labels)
    free: list[Edge] = []
    decisions: list[list[EdgePattern]] = []
    for choice in slots.choices(family.model):
        allowed = family.allowed(choice)
        is_free = len(choice.outcomes) == 2 and not any(
            x.kind in dict(family.weights) for x in choice.outcomes
        )
        require_room_for(math.comb(len(labels), choice.arity) * (1 if is_free else _EDGES_PER_DECISION))
        for place in combinations(labels, choice.arity):
            options = [EdgePattern(term, x.placed(place), weight=weight) for x, weight in allowed]
            if is_free:
                free += options[1].fixed
            elif len(options) > 1:
                decisions.append(options)
    # What the free edges and the last i decisions can still add.
    spans = (ranges.hull(map(ranges.of_pattern, options)) or {} for options in reversed(decisions))
    ahead = list(accumulate(spans, ranges.plus, initial=ranges.edges(0, len(free))))
    pending = [(len(decisions), EdgePattern(term))]
    while pending:
        left, chosen = pending.pop()
        if not ranges.meets(request, ranges.plus(ranges.of_pattern(chosen), ahead[left])):
            continue
        if not left:
            yield chosen._replace(free=tuple(free))
            continue
        # The order turns from one decision to the next, so that the first objects are not all acyclic.
        options = decisions[-left]
        for option in options[left % 2 :] + options[: left % 2]:
            extended = EdgePattern(term, chosen.fixed + option.fixed, weight=chosen.weight * option.weight)
            pending.append((left - 1, extended))


def with_every_link(pattern: EdgePattern) -> EdgePattern:
    """Fix each free arc whose reverse is not possible, since a semicomplete digraph must join its two
    ends.
    """
    arcs = {*pattern.fixed, *pattern.free}
    forced = tuple((a, b) for a, b in pattern.free if (b, a) not in arcs)
    needs = tuple(need for need in pattern.needs if need.isdisjoint(forced))
    free = tuple(arc for arc in pattern.free if arc not in forced)
    return pattern._replace(fixed=pattern.fixed + forced, free=free, needs=needs)
