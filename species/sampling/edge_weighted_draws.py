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
from species.core.models.slots import Kind, Outcome
from species.core.quantities import KindCount
from species.sampling import rejection, skeletons
from species.sampling.discrete import DiscreteDistribution, ratio
from species.sampling.peeling.sampler import peeled
from species.sampling.skeletons import Labels, Piece, Skeleton, Task
from species.sampling.state import Drawing
from species.sampling.weights import Frame, Target, Way, Weights, cap_for
from species.series.rings.balls import ball
from species.series.rings.exact import Element
from species.support.traversal import from_both_ends

# Just off one half, which a ratio of weights may well be exactly.
_EVEN = 0.5013
_SELDOM = 0.00213
_SMALL = 30


def weighted(
    drawing: Drawing, family: tree.Weighted, n: int, weights: Weights, target: Target
) -> Task[Skeleton]:
    if tree.is_primitive(family.family, "ALL"):
        return skeletons.done(_everything(drawing, family, n, weights, target))
    if isinstance(family.family, tree.Digraphs):
        return _semicomplete(drawing, family, n, weights, target)
    if isinstance(family.family, tree.Cnfs):
        return peeled(drawing, family.family, n, weights, target, family)
    return _component(drawing, family, n, weights, target)


def _everything(
    drawing: Drawing, family: tree.Weighted, n: int, weights: Weights, target: Target
) -> Skeleton:
    """How often each outcome comes up is a multinomial draw, and the places are then shuffled."""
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
            outcomes: list[Outcome] = [x for (x, _), k in zip(options, ks, strict=True) for _ in range(k)]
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
    """A first component, with every arc from it to the rest."""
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


def _component(
    drawing: Drawing, family: tree.Weighted, n: int, weights: Weights, target: Target
) -> Task[Skeleton]:
    """By rejection: dense ones from all weighted objects, and sparse ones from all components."""
    among_objects, among_components = drawing.tables.remembered(
        (family, "filters"), partial(_filters, family)
    )
    marked = dict(among_components.marks)
    if above_one := [u for u in marked if weights.values.get(u, 1) > 1]:
        total = drawing.weight(family, n, weights, target)
        # Under a tilt, each of many skeletons would go through many large components for its 2-cycles.
        slow = weights.frame.tilted and n > _SMALL and Kind.DIGON in dict(family.weights)
        if slow or ratio(total, drawing.weight(among_objects.family, n, weights, target)) > _SELDOM:
            return rejection.filtered(drawing, among_objects, n, weights, target)
        # No chance can exceed 1, so the marker's exponent is chosen first.
        options = _exponents(drawing, family, n, weights, target, above_one[0])
        chosen = weights.distribution((family, n, target), lambda: DiscreteDistribution(total, options))
        frame, tracked = chosen.draw(drawing.random)
        return _component(drawing, family, n, drawing.tables.weights(frame), tracked)

    def choose() -> tree.Where:
        loose = weights.frame.changed(
            weights.values, {u: c for u, c in weights.caps.items() if u not in marked}
        )
        rest = tuple(k for u, k in zip(weights.caps, target, strict=True) if u not in marked)
        objects = drawing.weight(among_objects.family, n, weights, target)
        components = drawing.weight(family.family, n, drawing.tables.weights(loose), rest)
        return among_objects if ratio(objects, objects + components) < _EVEN else among_components

    return rejection.filtered(drawing, weights.remembered((family, n, target), choose), n, weights, target)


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
    """The family twice over, as what is left of a larger one."""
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
