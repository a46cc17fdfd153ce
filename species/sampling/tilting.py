"""Drawing an object with exactly m edges, by exponential tilting.

Give each edge the weight x. The objects with m edges keep their relative weights, so it is exact to draw with
any x until the number of edges is m. `Tuner` finds the x that makes m the mean, at which about one skeleton
in sqrt(m) is kept. This needs only the series at one value of w, where the direct method needs a table by
edges. The same tuner moves the exponent of a marker, for `restriction.proposals`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from flint import arb

from species.algebra.expressions import names
from species.algebra.polynomial import EDGE_VARIABLE
from species.core import tree
from species.sampling import filters, listed
from species.sampling.negative_weights import is_subtracted
from species.sampling.retry import until_kept
from species.sampling.skeletons import Skeleton, Task
from species.sampling.state import Drawing, Goal, SamplerTables, infeasible
from species.sampling.weights import Frame, Target, Weights
from species.series.engines import costs
from species.series.rings.balls import ball
from species.series.terms import nodes
from species.support.memo import Memo
from species.support.process_state import working_precision
from species.support.routes import Route, RouteTable

# Derivatives in log x are differences over this relative step, of weights that have this many right bits.
_STEP, _RIGHT_BITS = Fraction(1, 1 << 16), 90
_MOST_ITERATIONS, _MOST_PRECISION = 80, 1 << 22
# With a variance below `_RIGID`, the exponent is as good as constant. `_NEGLIGIBLE` stands in for 0.
_RIGID, _NEGLIGIBLE = 1e-3, 1e-15
# The tries, as a multiple of their expected number; and a further factor, if tables by edges would take
# longer than _MOST_TABLE_SECONDS.
_PATIENCE, _LAST_RESORT = 12, 30
_MOST_TABLE_SECONDS = 3_000
# The acceptance rate under the tilt may be far from that at exactly m edges, so this rejection is cut short.
_TRIES_FROM_BASE = 200


class Tilt(NamedTuple):
    """A value of a variable, with the mean and the variance that its exponent then has."""

    value: Fraction
    mean: float
    variance: float
    # Chernoff's bound on log2 of the weight of the objects with the dictated exponent.
    bound: float


def needs_tables(family: tree.Family) -> bool:
    """Whether a draw has to weigh options. Where it need not, the number of edges is just passed on."""
    match family:
        case tree.Sum(parts):
            return len(parts) > 1
        case tree.Scale(weight):
            return len(weight.terms) > 1
        case tree.Restrict(_, condition):
            return not names(condition) <= {"n", "m"}
        case tree.Where(derived=derived):
            return derived is not None and not isinstance(derived, tree.Restrict)
        case tree.Primitive() | tree.Components():
            return False
        case tree.Pair() | tree.Point() | tree.Reverse() | tree.Mark() | tree.FromSeries() | tree.Ref():
            return False
    return True


def suits(goal: Goal[tree.Family]) -> bool:
    """Whether the number of edges is given, and this node is the place to tilt.

    A node that rejects whole objects is passed over, so that the cheap test of the number of edges, further
    in, comes before its costly one.
    """
    if goal.weights.edge_index is None:
        return False
    return needs_tables(goal.family) and not _rejects(goal.drawing, goal.family)


def _rejects(drawing: Drawing, family: tree.Family) -> bool:
    if isinstance(family, tree.Where):
        built = filters.usable_construction(drawing, family)
        return built is None or _rejects(drawing, built)
    if isinstance(family, tree.Mark | tree.Restrict) and not needs_tables(family):
        return _rejects(drawing, family.family)
    if isinstance(family, tree.Sum):
        return any(is_subtracted(part) or _rejects(drawing, part) for part in family.parts)
    return isinstance(family, tree.Connected)


def _without_edges(weights: Weights, target: Target) -> tuple[Frame, Target, int]:
    others = {u: k for u, k in zip(weights.caps, target, strict=True) if u != EDGE_VARIABLE}
    frame = weights.frame.changed(weights.values, {u: weights.caps[u] for u in others})
    return frame._replace(odds=1, tilted=False), tuple(others.values()), target[weights.edge_index or 0]


def tuned(
    tables: SamplerTables, family: tree.Family, n: int, weights: Weights, target: Target
) -> Tilt | None:
    """The tilt whose mean is the wanted number of edges.

    None if the counts need enumeration. That is feasible only for few edges, and a tilt weighs all of them.
    """
    frame, others, m = _without_edges(weights, target)
    term = tables.term(family)

    def find() -> Tilt | None:
        if costs.is_enumerated(term):
            return None
        empty_slots = max(family.model.max_edges(n) - m, 0)
        start = math.log2((m + 0.5) / (empty_slots + 0.5))
        return Tuner(term, n, frame, others, EDGE_VARIABLE).tilt(m, start, tables.require_objects)

    return tables.remembered((term, n, frame, others, m, "tilt"), find)


class Tuner:
    """Finds a value x of a variable at which its exponent has a given mean.

    With W(x) for the weight, the mean and the variance are the derivatives of log W in log x. The tuner has
    a precision of its own, so that the tilt is the same whatever was drawn before.
    """

    def __init__(self, term: nodes.Term, n: int, frame: Frame, target: Target, variable: str) -> None:
        self._term, self._n, self._frame, self._target = term, n, frame, target
        self._variable, self._precision = variable, 256

    def tilt(self, wanted: int, place: float, require_objects: Callable[[], None]) -> Tilt | None:
        """Newton's method on log2 x, which starts at `place` and is kept inside a bracket. None if W is
        not positive.
        """
        low, high, reach = -math.inf, math.inf, 4.0
        for _ in range(_MOST_ITERATIONS):
            if (tilt := self._measured(place, wanted)) is None:
                return None
            _, mean, variance, bound = tilt
            if abs(mean - wanted) <= 0.35 + 0.2 * math.sqrt(variance):
                break
            if self._variable == EDGE_VARIABLE and abs(wanted - mean) > variance + 0.5:
                # No x may reach the wanted mean. If every object's exponent lies to one side of it, then each
                # doubling of x at least halves Chernoff's bound, so a value far out shows that there are
                # none.
                far = self._bound(place + math.copysign(max(bound + 8, 0), wanted - mean), wanted)
                if far < -2:
                    return tilt._replace(bound=far)
                if variance < _RIGID and mean > wanted:
                    require_objects()  # With few edges an exact count is cheap, and tiny odds are not.
            low, high = (place, high) if mean < wanted else (low, place)
            move = _newton_step(mean, variance, wanted)
            place += max(-reach, min(reach, move))
            place, reach = place if low < place < high else (low + high) / 2, 2 * reach
        return tilt

    def into(self, low: float, high: float, place: float) -> Tilt | None:
        """The tilt that takes the mean to the nearer end of an interval, unless it is inside at `place`."""
        now = self._measured(place, 0)
        if now is None or low <= now.mean <= high:
            return None
        return self.tilt(int(low if now.mean < low else high), place, lambda: None)

    def _weight(self, value: Fraction) -> arb:
        weights = Weights(self._frame.at(self._variable, value), self._n, Memo())
        return weights.at(weights.evaluator.last(self._term, self._n), self._target)

    def _log_weight(self, value: Fraction) -> arb | None:
        while self._precision < _MOST_PRECISION:
            with working_precision(self._precision):
                weight = self._weight(value)
                if weight.rel_accuracy_bits() >= _RIGHT_BITS:
                    return weight.log() if weight > 0 else None
            self._precision *= 2
        return None

    def _bound(self, place: float, wanted: int) -> float:
        """log2 (W(x) / x^wanted), or more where the precision at hand falls short."""
        with working_precision(self._precision):
            value = _power_of_two(place)
            most = (self._weight(value) / ball(value) ** wanted).abs_upper()
            return float(most.log() / arb(2).log()) if most.is_finite() else math.inf

    def _measured(self, place: float, wanted: int) -> Tilt | None:
        value = _power_of_two(place)
        logs = [log for k in (-1, 0, 1) if (log := self._log_weight(value * (1 + _STEP) ** k)) is not None]
        if len(logs) < 3:
            return None
        with working_precision(256):
            step = ball(1 + _STEP).log()
            mean = float((logs[2] - logs[0]) / (2 * step))
            variance = float((logs[2] - 2 * logs[1] + logs[0]) / step**2)
            bound = float((logs[1] - wanted * ball(value).log()) / arb(2).log())
        return Tilt(value, max(mean, _NEGLIGIBLE), max(variance, _NEGLIGIBLE), bound)


def _newton_step(mean: float, variance: float, wanted: int) -> float:
    """The step in log2 x. It is exact if the exponent, or its distance from an extreme, is Poisson."""
    if mean < wanted and 4 * variance > mean:
        return math.log2(wanted / mean) * mean / variance
    left = variance - abs(wanted - mean)
    return math.copysign(math.log2(variance / max(left, min(0.2, variance / 64))), wanted - mean)


def _power_of_two(exponent: float) -> Fraction:
    return Fraction(round(2 ** (20 + exponent % 1)), 2**20) * Fraction(2) ** math.floor(exponent)


def _tilted(goal: Goal[tree.Family], tilt: Tilt) -> Goal[tree.Family]:
    """The goal with the tuned weight on each edge, in place of a given number of edges."""
    frame, others, _ = _without_edges(goal.weights, goal.target)
    return goal._replace(
        weights=goal.tables.weights(frame._replace(odds=tilt.value, tilted=True)), target=others
    )


def base_keeps_many(goal: Goal[tree.Family]) -> bool:
    """Whether many objects of the base family with m edges are members. The rate under the tilt stands in."""
    tilt = tuned(goal.tables, *goal[1:])
    return tilt is not None and filters.base_keeps_many(_tilted(goal, tilt))


def from_base(goal: Goal[tree.Family]) -> Task[Skeleton | None]:
    return filters.from_base(goal, range(_TRIES_FROM_BASE))


def with_edges(goal: Goal[tree.Family]) -> Task[Skeleton | None]:
    """None if the tilt does not hit m. The caller then uses tables by edges, which cost far more."""
    (_, family, n, weights, target), tables = goal, goal.tables
    if not (tilt := tuned(tables, family, n, weights, target)):
        return None
    tilted, m = _tilted(goal, tilt), _without_edges(weights, target)[2]
    towards = TILTED_TRY.answer(tilted)

    def attempt(_: int) -> Task[Skeleton | None]:
        return towards(*tilted[1:], m)

    # By the local limit theorem, one skeleton in sqrt(2 pi variance) has the mean number of edges.
    tries = math.ceil(_PATIENCE * math.sqrt(2 * math.pi * min(tilt.variance + 1, 4 * m + 4)))
    if found := (yield from until_kept(attempt, range(tries))):
        return found
    tables.require_objects()
    table_seconds = n * costs.estimate(tables.term(family), n, weights.caps).seconds
    if table_seconds < _MOST_TABLE_SECONDS:
        return None
    found = yield from until_kept(attempt, range(tries * (_LAST_RESORT - 1)))
    if found or isinstance(family, tree.Sum | tree.Where):
        return found  # Each part of a sum, and the construction of a `where`, may have a tilt of its own.
    if found := listed.if_in_reach(*goal):
        return found
    raise infeasible(
        family, n, f"no weight on edges makes m = {m} likely, and tables by m would take too long"
    )


# Each route gives a function with the arguments of `Drawing.towards`.
TILTED_TRY = RouteTable[Goal[tree.Family], Callable[..., Task[Skeleton | None]]](
    "tilted-try",
    Route(
        name="early-exit",
        when="the family is of digraphs or formulae, so its last part may be peeled",
        cost="a few turns of peeling for most tries",
        applies=lambda goal: goal.family.model.directed,
        run=lambda goal: goal.drawing.towards,
    ),
    Route(
        name="whole-skeleton",
        when="the number of edges is known only at the end of a try",
        cost="a skeleton for each try",
        run=lambda goal: partial(Drawing.towards, goal.drawing),
    ),
)
