"""U(k, r): the weight of all that follows a state of peeling, if queued vertices need not send an arc.

The package's docstring has the notation. There are two routes: inclusion-exclusion in balls, which always
applies, and the positive recurrence of `levels` in doubles.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple, TypeAlias

from flint import ctx

from species.algebra.polynomial import UNIT
from species.core import tree
from species.core.models.slots import Kind
from species.equations.egf.edge_weighted_series import own_negation
from species.equations.egf.rules import egf
from species.equations.theorems import pairs
from species.sampling import tuning
from species.sampling.discrete import ImpreciseError
from species.sampling.peeling.levels import Levels
from species.sampling.peeling.new_components import NewComponents
from species.sampling.weights import Weights
from species.series.engines.streams import Stream
from species.series.rings.exact import Element
from species.series.terms.arithmetic import ZERO, Q, exp, multiply, number, power, scale, subtract, twist
from species.series.terms.nodes import Term
from species.series.terms.substitution import dilate
from species.support.execution import executor
from species.support.routes import Route, RouteTable

Peelable: TypeAlias = tree.Digraphs | tree.Cnfs

# Up to this many untouched labels, a row of U is not worth computing up to the horizon.
_SHORT_ROW = 8
# In balls there are about n^2 entries, each as long as the precision. In doubles there are n^3 products.
_SECONDS_PER_BIT, _SECONDS_PER_CELL = 3e-9, 1e-10


class FreeWeights:
    """By inclusion-exclusion, or from `levels` where those have been set and are accurate enough.

    `units` is the family with a weight on its unit clauses, if it has one. `close_calls` holds the k + r at
    which doubles have failed to decide a choice.
    """

    def __init__(
        self,
        family: Peelable,
        weights: Weights,
        of: Callable[[tree.Node], Term],
        close_calls: set[int],
        units: tree.Weighted | None,
    ) -> None:
        model, inner = family.model, family.inner
        self._weights, self._ring, self._signs = weights, weights.ring, len(model.signs)
        self._close_calls = close_calls
        self.levels: Levels | None = None
        # A unit clause is an arc from a literal to its own negation.
        self.has_units = model.signed and model.loops
        self.unit_weight = units.weight_of(Kind.POSITIVE_UNIT) if units else UNIT
        self.unit_arc = weights.ring.multiply(weights.element(self.unit_weight), weights.w)
        rest: tree.Family
        if isinstance(family, tree.Cnfs):
            contradictory = family.contradictory
            rest = tree.Cnfs(inner, inner, inner, contradictory, contradictory, model=model)
            rest = replace(units, family=rest) if units else rest
            isolated = subtract(pairs(of(inner)), of(contradictory))
        else:
            rest = tree.Digraphs(inner, inner, family.sink, family.sink, model=model)
            isolated = subtract(of(inner), of(family.sink))
        unit_slot = own_negation(units) if units else power(Q, int(self.has_units))
        per_vertex = multiply(number(self._signs), unit_slot)
        # The series N, F and E of `_row_of`. The first two are divided by powers of q, as graphic GFs are.
        self._missed = weights.stream(twist(dilate(exp(scale(of(inner), -1)), per_vertex), Q, -1))
        self._rest = weights.stream(twist(egf(rest, of), Q, -self._signs))
        self._isolated = None if isolated is ZERO else weights.stream(exp(isolated))
        self._row = cache(self._row_of)

    def is_in_doubles(self, level: int) -> bool:
        return self.levels is not None and level not in self._close_calls

    def slots(self, k: int, r: int) -> int:
        """How many arcs one vertex can send to k others in the queue, and to r labels."""
        return (self._signs - 1) * k + self._signs * r

    def at(self, k: int, r: int) -> Element:
        """U(k, r) is entry r of row k, times the weight of all the slots for arcs that leave the queue."""
        if k == 0:
            return self._ring.number(int(r == 0))
        if self.levels and k + r not in self._close_calls:
            return self.levels.free(k, r)
        slots = (self._signs - 1) * math.comb(k, 2) + k * self.slots(0, r)
        row = self._row(k, _SHORT_ROW if r <= _SHORT_ROW else self._weights.evaluator.horizon - k)
        found = self._ring.multiply(self._weights.edges(slots), row[r])
        if self.has_units:
            return self._ring.multiply(found, self._ring.power(self._weights.edges(0) + self.unit_arc, k))
        return found

    def _row_of(self, k: int, horizon: int) -> Stream:
        """Inclusion-exclusion on the source-like components that the queue misses, as in the paper.

        With N = exp(-inner), F the family that gives sources no special weight, and t for the weight of a
        unit clause that is there or not,

            B(r) = sum_i C(r, i) (s t)^i N_i q^(s i (r - i) + (s - 1) C(i, 2) - k i) F_(r - i).

        Coefficient r of the result is sum_j C(r, j) B(r - j) E_j q^(-s k j). E corrects the weight of
        isolated components: it is exp(inner - sink) for digraphs, and exp(inner(2z)/2 - contradictory) for
        formulae.
        """
        evaluator, ring, edges = self._weights.evaluator, self._ring, self._weights.edges
        operations = evaluator.operations

        def unreached(stream: Stream, slots: int) -> Stream:
            return operations.hadamard(stream, operations.geometric(lambda: ring.power(edges(1), -slots)))

        twisted = evaluator.product(unreached(self._missed, k), self._rest, horizon)
        b = operations.stream(lambda r: ring.multiply(twisted[r], edges(self._signs * math.comb(r, 2))))
        if self._isolated is None:
            return b
        return evaluator.product(b, unreached(self._isolated, self._signs * k), horizon)


class FreeRequest(NamedTuple):
    free: FreeWeights
    weights: Weights
    reached: NewComponents
    must_send: bool


def _in_doubles(request: FreeRequest) -> FreeWeights | None:
    free, weights, reached, _ = request
    horizon = weights.evaluator.horizon
    executor().expect(_SECONDS_PER_CELL * horizon**3)
    free.levels = Levels.of([reached.weight(e, e) for e in range(horizon)], weights.edges(1))
    if free.levels is None and ctx.prec < 4 * horizon:
        raise ImpreciseError
    return free if free.levels else None


def _doubles_pay(request: FreeRequest) -> bool:
    weights = request.weights
    is_large = weights.evaluator.horizon >= tuning.LEAST_SIZE_FOR_PEELING_DOUBLES
    return is_large and not weights.odds > tuning.SPARSE_ODDS


def _in_balls(request: FreeRequest) -> FreeWeights:
    weights = request.weights
    bits = weights.evaluator.horizon**2 * ctx.prec
    executor().expect(_SECONDS_PER_BIT * bits * (15 if weights.frame.tilted else 1))
    return request.free


FREE_WEIGHTS = RouteTable[FreeRequest, FreeWeights](
    "peeling-weights",
    Route(
        name="doubles",
        when="the object is large and sparse, and sinks have no weight of their own",
        cost="n^3 products of doubles",
        applies=lambda request: not request.must_send and not request.weights.caps,
        pays=_doubles_pay,
        run=_in_doubles,
    ),
    Route(
        name="inclusion-exclusion",
        when="the recurrence in doubles does not apply, or would be slower",
        cost="a product of series in balls for each length of the queue",
        run=_in_balls,
    ),
)
