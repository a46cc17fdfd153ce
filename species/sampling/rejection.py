"""The methods that look at whole objects: filters and differences."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import count, islice
from typing import cast

from species.algebra.polynomial import (
    EDGE_VARIABLE,
    Rational,
    monomial_product,
)
from species.core import build, tree
from species.core.models.structures import Structure
from species.core.walk import nodes_under
from species.objects.listing.interval_analysis import IntervalAnalysis
from species.objects.oracle.invariants import invariants
from species.sampling import listed, skeletons
from species.sampling.complement import complement, picks_components
from species.sampling.discrete import NegativeWeightError, bernoulli, ratio
from species.sampling.negative_weights import is_subtracted
from species.sampling.skeletons import Skeleton, Task
from species.sampling.state import Drawing, infeasible
from species.sampling.weights import Target, Weights
from species.series.coefficients import coefficients
from species.series.engines.costs import is_enumerated
from species.series.rings.balls import ball
from species.series.terms.arithmetic import ONE
from species.series.terms.substitution import substitute
from species.support.diagnostics import Diagnostic
from species.support.execution import executor

# Rejection is the faster way above this acceptance rate. No rate is likely to be exactly this.
OFTEN = 0.1213
_NEVER = 1e-300
# What is tried before the acceptance rate is computed.
_FIRST_WORK, _FIRST_TRIES = 3e4, 100
# The labels and edges that the tries for one object may go through.
MOST_WORK, _BLIND_WORK = 3e7, 6e5
_SECONDS_PER_WORK = 1e-5


def usable_construction(drawing: Drawing, where: tree.Where) -> tree.Family | None:
    def find() -> tree.Family | None:
        parts = nodes_under(where.derived) if where.derived else []
        return None if any(isinstance(part, tree.FromSeries) for part in parts) else where.derived

    return drawing.tables.remembered((where, "construction"), find)


def _base(family: tree.Family) -> tree.Family | None:
    """A family from which this one only leaves objects out."""
    if isinstance(family, tree.Where):
        return None if family.marks or family in nodes_under(family.family) else family.family
    if isinstance(family, tree.Digraphs | tree.Cnfs) and picks_components(family):
        return tree.Primitive("ALL", model=family.model)
    return None


def is_faster(drawing: Drawing, family: tree.Family, n: int, weights: Weights, target: Target) -> bool:
    base = drawing.tables.remembered((family, "base"), lambda: _base(family))
    if base is None or weights.edge_index is not None:
        return False
    rate = partial(_rate, drawing, family, base, n, weights, target)
    return weights.remembered((family, n, target, "rate"), rate) > OFTEN


def if_faster(
    drawing: Drawing, family: tree.Family, n: int, weights: Weights, target: Target
) -> Task[Skeleton] | None:
    # Under a tilt most skeletons are thrown away, and looking at each would cost more than it saves.
    if weights.frame.tilted or not is_faster(drawing, family, n, weights, target):
        return None
    return cast(Task[Skeleton], from_base(drawing, family, n, weights, target))


def from_base(
    drawing: Drawing, family: tree.Family, n: int, weights: Weights, target: Target, tries: int | None = None
) -> Task[Skeleton | None]:
    base, weight_function = _base(family), drawing.tables.weight_function
    assert base is not None
    for _ in islice(count(), tries):
        skeleton = yield drawing.skeleton(base, n, weights, target)
        structure = yield skeletons.realised(skeleton, family.model)
        if (
            weight_function.factor(family, structure)
            if isinstance(family, tree.Where)
            else weight_function.weight(family, structure)
        ):
            return skeletons.fixed(structure, skeleton.marks)
    return None


def _rate(
    drawing: Drawing, family: tree.Family, base: tree.Family, n: int, weights: Weights, target: Target
) -> float:
    return ratio(drawing.weight(family, n, weights, target), drawing.weight(base, n, weights, target))


def retried(
    drawing: Drawing,
    family: tree.Family,
    n: int,
    rate: Callable[[], float],
    attempt: Callable[[], Task[tuple[Skeleton, Rational]]],
    search: Callable[[], Skeleton | None] = lambda: None,
) -> Task[Skeleton]:
    """Try until a skeleton is kept. An attempt gives one, and the chance to keep it, whose mean is `rate`.

    `search` takes over if the tries come to nothing, unless it gives None.
    """
    tables = drawing.tables
    blind = tables.remembered((family, "enumerated"), lambda: is_enumerated(tables.term(family)))
    # The rate may need a table by m, so some tries come first.
    expected, hopeless = 0.0, False
    # With no rate to go by, it gives up early unless it has kept something before.
    successes: set[int] = tables.remembered((family, "successes"), set)
    budget = (MOST_WORK if n in successes else _BLIND_WORK) * tables.patience
    work = tries = 0
    while not hopeless and (work < budget if blind else not expected or tries <= 100 + 100 * expected):
        skeleton, probability = yield attempt()
        if probability < 0:
            raise NegativeWeightError(
                Diagnostic("this gives an object a negative weight, so it cannot be sampled", family.span)
            )
        if bernoulli(drawing.random, probability):
            successes.add(n)
            return cast(Skeleton, skeleton)
        before, work, tries = work, work + 20 + n + skeleton.m, tries + 1
        # Search takes over at the shorter budget, so that a draw does not depend on the earlier ones.
        if blind and before < _BLIND_WORK * tables.patience <= work and (found := search()):
            return found
        if not blind and not expected and (work > _FIRST_WORK or tries > _FIRST_TRIES):
            expected = 1 / max(rate(), _NEVER)
            hopeless = expected * (20 + n) > MOST_WORK * tables.patience**2
            executor().expect(0 if hopeless else expected * work / tries * _SECONDS_PER_WORK)
    if not blind and (found := search()):
        return found
    if not hopeless or expected > 1 / _NEVER / 2:
        tables.require_objects()
    reason = f"this needs rejection, which would keep one draw in {expected:.2g}"
    hints = ["try a smaller n, or another `-m` or `-p`"]
    if blind:
        obstacle = family.obstacle if isinstance(family, tree.Where) else None
        reason = f"{obstacle.message}, and " if obstacle else ""
        reason += f"rejection kept none of {tries:,} draws"
        if isinstance(family, tree.Where) and tables.patience >= 1:
            hints[:0] = listed.reach_of_search(family, n)
    raise infeasible(family, n, reason, *hints)


def filtered(
    drawing: Drawing, family: tree.Where | tree.Connected, n: int, weights: Weights, target: Target
) -> Task[Skeleton]:
    tables = drawing.tables
    marked = dict(family.marks) if isinstance(family, tree.Where) else {}
    wanted = dict(zip(weights.caps, target, strict=True))
    loose = tables.weights(
        weights.frame.changed(weights.values, {u: c for u, c in weights.caps.items() if u not in marked})
    )
    inner = tuple(wanted[u] for u in loose.caps)
    # A marker above 1 needs the greatest value that its statistic takes.
    ceiling: Rational = math.prod(
        weights.values[u] ** tables.remembered((family, n, u), partial(_degree, drawing, family, n, u))
        for u in marked
        if weights.values.get(u, 1) > 1
    )

    def attempt(source: Drawing = drawing) -> Task[tuple[Skeleton, Rational]]:
        skeleton = yield source.skeleton(family.family, n, loose, inner)
        if tables.by_terms:
            structure = Structure(family.model, n, ())
        else:
            structure = yield skeletons.realised(skeleton, family.model)
            skeleton = skeletons.fixed(structure, skeleton.marks)
        if isinstance(family, tree.Connected):
            return skeleton, int(len(invariants(structure).linked_labels) == 1)
        added = next(iter(tables.weight_function.factor(family, structure).terms), None)
        marks = monomial_product(skeleton.marks, added or ())
        if added is None or any(dict(marks).get(u, 0) != wanted[u] for u in marked.keys() & wanted.keys()):
            return skeleton, 0
        return skeleton._replace(marks=marks), Fraction(
            math.prod(weights.values.get(u, 1) ** k for u, k in added)
        ) / ceiling

    def rate() -> float:
        return ratio(
            drawing.weight(family, n, weights, target),
            drawing.weight(family.family, n, loose, inner) * ball(ceiling),
        )

    def best() -> Task[Skeleton]:
        if isinstance(family, tree.Where) and (
            yield listed.search_is_better(drawing, family, n, weights, target, attempt)
        ):
            return listed.from_orbits(drawing, family, n, weights, target)
        search = partial(listed.if_in_reach, drawing, family, n, weights, target)
        return cast(Skeleton, (yield retried(drawing, family, n, rate, attempt, search)))

    return best()


def _degree(drawing: Drawing, family: tree.Family, n: int, marker: str) -> int:
    return coefficients(substitute(drawing.tables.term(family), {EDGE_VARIABLE: ONE}), [n], {})[0].degree(
        marker
    )


def difference(
    drawing: Drawing,
    family: tree.Sum,
    n: int,
    weights: Weights,
    target: Target,
    added: Callable[[], Task[Skeleton]],
) -> Task[Skeleton]:
    """`added` draws from the parts that are not subtracted."""
    tables = drawing.tables
    plus, minus = tables.remembered(
        (family, "sides"),
        lambda: [
            build.summed(family.model, [p for p in family.parts if is_subtracted(p) == side])
            for side in (False, True)
        ],
    )
    if not tables.remembered(
        (minus, n), lambda: IntervalAnalysis(tables.strategy, tables.weight_function).has_objects(minus, n)
    ):
        return added()
    if tables.by_terms:
        return listed.from_listing(drawing, family, n, weights, target)

    rate = partial(_rate, drawing, family, plus, n, weights, target)
    outside = tables.remembered((family, "complement"), partial(complement, family))
    if outside and weights.remembered((family, n, target, "rate"), rate) < OFTEN:
        return drawing.skeleton(outside, n, weights, target)

    def attempt() -> Task[tuple[Skeleton, Rational]]:
        skeleton = yield added()
        structure = yield skeletons.realised(skeleton, family.model)
        net, whole = (
            tables.weight_function.weight(each, structure).terms.get(skeleton.marks, 0)
            for each in (family, plus)
        )
        return skeletons.fixed(structure, skeleton.marks), Fraction(net) / whole

    return retried(
        drawing, family, n, rate, attempt, partial(listed.if_in_reach, drawing, family, n, weights, target)
    )
