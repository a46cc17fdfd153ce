"""A restriction by rejection: draw from the part until the exponents meet the condition.

If the condition is rare, as in `A[u >= k]` with k far above the mean, multiply the value of u by some x > 1
that moves the mean to k. An object with the exponent j is then proposed x^j times too often, so it is kept
with the chance x^(k - j), which is at most 1 because j >= k. An upper bound works alike, with x < 1.
"""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from species.algebra.expressions import names
from species.core import tree
from species.core.walk import markers
from species.objects.listing.ranges import Intervals, narrowed
from species.sampling.discrete import bernoulli, ratio
from species.sampling.restriction.exponents import image
from species.sampling.retry import until_kept
from species.sampling.skeletons import Skeleton, Task
from species.sampling.state import Goal, SamplerTables
from species.sampling.tilting import Tuner
from species.sampling.weights import Frame
from species.series.rings.balls import ball


class Proposal(NamedTuple):
    """A frame for the part, and the factor x and the bound k of each marker whose value was changed."""

    frame: Frame
    tilts: dict[str, tuple[Fraction, int]]


def untilted(goal: Goal[tree.Restrict]) -> Proposal:
    return Proposal(goal.weights.frame, {})


def tilted(goal: Goal[tree.Restrict]) -> Proposal:
    tables, family, frame = goal.tables, goal.family, goal.weights.frame
    return tables.remembered((family, goal.n, frame), lambda: _tilted(tables, family, goal.n, frame))


def _tilted(tables: SamplerTables, family: tree.Restrict, n: int, frame: Frame) -> Proposal:
    """Move each marker's mean, in turn, to the nearest exponent that the condition allows."""
    read = sorted(names(family.condition) & markers(family.family))
    anything: Intervals = dict.fromkeys([*read, "m"], (0, math.inf))
    allowed = narrowed(anything, family.condition, n) or anything
    tilts = {}
    for u in read:
        value, (low, high) = dict(frame.values).get(u, 1), allowed[u]
        tuner = Tuner(tables.term(family.family), n, frame, (), u)
        if value and (
            tilt := tuner.into(low, high, math.log2(value.numerator) - math.log2(value.denominator))
        ):
            x = tilt.value / value
            if (bound := low if x > 1 else high) < math.inf:
                frame, tilts[u] = frame.at(u, tilt.value), (x, int(bound))
    return Proposal(frame, tilts)


def acceptance_rate(goal: Goal[tree.Restrict], proposal: Proposal) -> float:
    drawing, family, n, weights, target = goal

    def rate() -> float:
        kept = goal.weight(family) * ball(math.prod(x**k for x, k in proposal.tilts.values()))
        return ratio(kept, drawing.weight(family.family, n, drawing.tables.weights(proposal.frame), target))

    return weights.remembered((family, n, target, "rate", bool(proposal.tilts)), rate)


def from_proposal(goal: Goal[tree.Restrict], proposal: Proposal) -> Task[Skeleton | None]:
    drawing, family, n, _, target = goal
    weights = drawing.tables.weights(proposal.frame)

    def attempt(_: int) -> Task[Skeleton | None]:
        skeleton: Skeleton = yield drawing.skeleton(family.family, n, weights, target)
        if not image(family, skeleton.marks, n, skeleton.m):
            return None
        found = dict(skeleton.marks)
        probability = math.prod(x ** (k - found.get(u, 0)) for u, (x, k) in proposal.tilts.items())
        return skeleton if bernoulli(drawing.random, probability) else None

    return until_kept(attempt, count())
