"""Sampling a family in which each kind of edge has a weight."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce
from itertools import combinations
from typing import Any

from flint import arb

from species.algebra.expressions import FALSE, TRUE, Const, Expr, Name, apply
from species.algebra.polynomial import EDGE_VARIABLE, UNIT, Polynomial
from species.core import build, tree
from species.core.models import slots
from species.core.models.model import Edge
from species.core.models.slots import Kind, SlotOutcome
from species.core.quantities import KindCount
from species.sampling import skeletons, tuning
from species.sampling.discrete import DiscreteDistribution, ratio
from species.sampling.filters import filtered
from species.sampling.peeling.sampler import peeled
from species.sampling.skeletons import Labels, Piece, Skeleton, Task
from species.sampling.state import Drawing, Goal, routed
from species.sampling.weights import Frame, Target, Way, Weights, cap_for
from species.series.rings.balls import ball
from species.series.rings.exact import Element
from species.support.routes import Route, RouteTable
from species.support.traversal import from_both_ends


def weighted(
    drawing: Drawing, family: tree.Weighted, n: int, weights: Weights, target: Target
) -> Task[Skeleton]:
    if tree.is_primitive(family.family, "ALL"):
        return skeletons.done(_everything(drawing, family, n, weights, target))
    if isinstance(family.family, tree.Digraphs):
        return _semicomplete(drawing, family, n, weights, target)
    if isinstance(family.family, tree.Cnfs):
        return peeled(drawing, family.family, n, weights, target, family)
    return routed(WEIGHTED_COMPONENT, Goal(drawing, family, n, weights, target))


def _everything(
    drawing: Drawing, family: tree.Weighted, n: int, weights: Weights, target: Target
) -> Skeleton:
    """Any object. Each vertex and each pair is a place with a few outcomes. Draw how often each outcome
    comes up, which is multinomial, and then shuffle the outcomes over the places.
    """
    random, ring, choices = drawing.random, weights.ring, slots.choices(family.model)
    allowed = [family.allowed(choice) for choice in choices]
    places = [math.comb(n, choice.arity) for choice in choices]
    w = Polynomial.variable(EDGE_VARIABLE)
    values = [[c * w ** len(x.edges) for x, c in options] for options in allowed]
    shares: Sequence[Target] = [()] * len(choices)
    if target:
        totals = [
            ring.power(weights.element(Polynomial.sum(v)), k) for v, k in zip(values, places, strict=True)
        ]
        _, shares = weights.choose(
            random, (family, n), target, lambda: (reduce(ring.multiply, totals), [(None, 1, totals)])
        )
    counts = [_multinomial(drawing, *each, weights) for each in zip(values, places, shares, strict=True)]
    drawn = [
        (x, c, k)
        for options, ks in zip(allowed, counts, strict=True)
        for (x, c), k in zip(options, ks, strict=True)
    ]
    [marks] = math.prod((c**k for _, c, k in drawn), start=UNIT).terms

    def build(labels: Labels) -> Piece:
        edges: list[Edge] = []
        for choice, options, ks in zip(choices, allowed, counts, strict=True):
            outcomes: list[SlotOutcome] = [x for (x, _), k in zip(options, ks, strict=True) for _ in range(k)]
            random.shuffle(outcomes)
            for outcome, place in zip(outcomes, combinations(labels, choice.arity), strict=True):
                if outcome.edges:
                    edges += outcome.placed(place)
        return Piece(edges)

    return skeletons.leaf(n, sum(len(x.edges) * k for x, _, k in drawn), build, marks)


def _multinomial(
    drawing: Drawing, values: list[Polynomial], places: int, target: Target, weights: Weights
) -> list[int]:
    """How many of the places take each value. They are counted from the last, which has the most edges."""
    counts = []
    for i in range(len(values) - 1, 0, -1):
        own, others = values[i], Polynomial.sum(values[:i])
        ways = partial(_binomial, own, others, places, weights)
        k, (_, target) = weights.choose(drawing.random, (own, others, places), target, ways)
        counts.append(k)
        places -= k
    return [places, *reversed(counts)]


def _binomial(
    own: Polynomial, others: Polynomial, places: int, weights: Weights
) -> tuple[Element, Iterator[Way[int]]]:
    ring, first, second = weights.ring, weights.element(own), weights.element(others)
    # The likely counts come first. The order must not hang on the last bits of a ball.
    mode = 0 if weights.caps else math.floor(places * float(f"{float(first / (first + second)):.6g}"))

    def ways() -> Iterator[Way[int]]:
        for step in range(places + 1):
            for k in (mode - step, mode + step + 1):
                if 0 <= k <= places:
                    times: Any = arb.bin_uiui(places, k)
                    yield k, times, [ring.power(first, k), ring.power(second, places - k)]

    return ring.power(first + second, places), ways()


def _semicomplete(
    drawing: Drawing, family: tree.Weighted, n: int, weights: Weights, target: Target
) -> Task[Skeleton]:
    """With no gaps the components form a chain. Split off its first, which has every arc to the rest."""
    tables, ring, layout = drawing.tables, weights.ring, family.family
    assert isinstance(layout, tree.Digraphs)
    later = replace(layout, source=layout.inner, isolated=layout.sink)
    rest = tables.remembered((family, "rest"), lambda: replace(family, family=later))

    def weight(part: tree.Family, size: int) -> Element:
        return weights.stream(tables.term(part))[size]

    def ways(current: tree.Weighted, r: int) -> tuple[Element, Iterator[Way[tuple[tree.Family, int]]]]:
        first = layout if current is family else later

        def options() -> Iterator[Way[tuple[tree.Family, int]]]:
            for k in from_both_ends(range(1, r + 1)):
                part = first.isolated if k == r else first.source
                arcs = ring.power(weights.w, k * (r - k))
                yield (part, k), math.comb(r, k), [weight(part, k), weight(rest, r - k), arcs]

        return weight(current, r), options()

    parts: list[Skeleton] = []
    current, between = family, 0
    while n:
        (part, k), shares = weights.choose(drawing.random, (current, n), target, partial(ways, current, n))
        parts.append((yield drawing.skeleton(part, k, weights, shares[0])))
        current, n, target, between = rest, n - k, shares[1], between + k * (n - k)

    def join(pieces: list[Piece], blocks: list[Labels]) -> Piece:
        arcs = [(a, b) for tails, heads in combinations(blocks, 2) for a in tails for b in heads]
        return Piece(skeletons.all_edges(pieces) + arcs)

    return skeletons.together(drawing.random, parts, between, join)


def _filters_of(goal: Goal[tree.Weighted]) -> tuple[tree.Where, tree.Where]:
    return goal.tables.remembered((goal.family, "filters"), partial(_filters, goal.family))


def _markers_above_one(goal: Goal[tree.Weighted]) -> list[str]:
    """Rejection from unweighted components cannot allow for these, since no chance can exceed 1."""
    return [u for u, _ in _filters_of(goal)[1].marks if goal.weights.values.get(u, 1) > 1]


def _objects_pay(goal: Goal[tree.Weighted]) -> bool:
    drawing, family, n, weights, target = goal
    among_objects, among_components = _filters_of(goal)
    if _markers_above_one(goal):
        # Under a tilt, each of many skeletons would go through many large components for its 2-cycles.
        if weights.frame.tilted and n > tuning.SMALL_COMPONENT and Kind.DIGON in dict(family.weights):
            return True
        return ratio(goal.weight(family), goal.weight(among_objects.family)) > tuning.LOW_ACCEPTANCE

    def objects_are_lighter() -> bool:
        marked = dict(among_components.marks)
        frame = weights.frame.changed(
            weights.values, {u: c for u, c in weights.caps.items() if u not in marked}
        )
        rest = tuple(k for u, k in zip(weights.caps, target, strict=True) if u not in marked)
        objects = goal.weight(among_objects.family)
        components = drawing.weight(family.family, n, drawing.tables.weights(frame), rest)
        return ratio(objects, objects + components) < tuning.HALF

    return weights.remembered((family, n, target), objects_are_lighter)


def _exponent_first(goal: Goal[tree.Weighted]) -> Task[Skeleton]:
    drawing, family, n, weights, target = goal
    options = _exponents(*goal, _markers_above_one(goal)[0])
    chosen = weights.distribution(
        (family, n, target), lambda: DiscreteDistribution(goal.weight(family), options)
    )
    frame, tracked = chosen.draw(drawing.random)
    return routed(WEIGHTED_COMPONENT, Goal(drawing, family, n, drawing.tables.weights(frame), tracked))


def _exponents(
    drawing: Drawing, family: tree.Weighted, n: int, weights: Weights, target: Target, marker: str
) -> Iterator[tuple[tuple[Frame, Target], arb]]:
    """Each exponent of a marker that has a value, as a frame that tracks it and a target, with its weight."""
    degree = max(weight.degree(marker) for _, weight in family.weights if weight)
    for k in range(degree * family.model.max_edges(n) + 1):
        frame = weights.frame.changed(weights.values, weights.caps | {marker: cap_for(max(k, 7))})
        wanted = dict(zip(weights.caps, target, strict=True)) | {marker: k}
        tracked = tuple(wanted[u] for u, _ in frame.caps)
        weight = drawing.weight(family, n, drawing.tables.weights(frame), tracked)
        yield (frame, tracked), weight * ball(weights.values[marker] ** k)


def _filters(family: tree.Weighted) -> tuple[tree.Where, tree.Where]:
    """The weighted components as two filters: of all weighted objects, and of all unweighted components."""
    counts = [(KindCount(frozenset({kind})), weight) for kind, weight in family.weights]
    bans = (apply("==", count, FALSE) for count, weight in counts if not weight)
    marks: dict[str, Expr] = {}
    for count, weight in counts:
        for u in sorted(weight.variables):
            marks[u] = apply("+", marks.get(u, FALSE), apply("*", Const(weight.degree(u)), count))
    everything = replace(family, family=tree.Primitive("ALL", model=family.model))
    return (
        build.filtered(everything, Name("strongly_connected"), {}, family),
        build.filtered(family.family, apply("and", TRUE, *bans), marks, family),
    )


WEIGHTED_COMPONENT = RouteTable[Goal[tree.Weighted], Task[Skeleton | None]](
    "weighted-component",
    Route(
        name="among-objects",
        when="enough of the objects with these weights are components",
        cost="rejection from those objects",
        pays=_objects_pay,
        run=lambda goal: filtered(goal.drawing, _filters_of(goal)[0], *goal[2:]),
    ),
    Route(
        name="exponent-first",
        when="the components are sparse, and a kind of edge weighs more than 1",
        cost="a table by the number of those edges",
        applies=_markers_above_one,
        run=_exponent_first,
    ),
    Route(
        name="among-components",
        when="the components are sparse",
        cost="rejection from the unweighted components",
        applies=lambda goal: not _markers_above_one(goal),
        run=lambda goal: filtered(goal.drawing, _filters_of(goal)[1], *goal[2:]),
    ),
)
