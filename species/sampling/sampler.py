"""One request for samples by the recursive method: its checks, its tables, and a draw for each seed.

The weights are balls. If they are too wide to decide a choice, the precision is doubled and the draw starts
again from its seed. A choice depends only on the true weights, so this adds no bias.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from random import Random
from typing import NamedTuple, Protocol, cast

from species.algebra.polynomial import EDGE_VARIABLE, Monomial, Polynomial, Rational
from species.core import tree
from species.core.exponents import may_hold
from species.core.models.structures import Structure
from species.core.walk import markers, resolve
from species.core.weight_range import WeightRange
from species.core.weights import subtracts_or_divides, weighs_within
from species.equations.egf.translate import Translator
from species.objects.listing.interval_analysis import IntervalAnalysis
from species.objects.listing.objects import Built
from species.objects.listing.ranges import edges, meets
from species.sampling import listed, rejection, skeletons, tilting
from species.sampling.discrete import DiscreteDistribution, ImpreciseError, NegativeWeightError, ratio
from species.sampling.graph_classes.sampler import degrees_of
from species.sampling.negative_weights import NegativeWeights
from species.sampling.recursive import RecursiveMethod
from species.sampling.skeletons import Skeleton, Task
from species.sampling.state import Goal, SamplerTables, infeasible
from species.sampling.weights import Frame, Odds, Target, Weights, cap_for
from species.series.engines.costs import ball_seconds
from species.series.rings.balls import ball
from species.support.diagnostics import InputError, RefusedError
from species.support.execution import executor
from species.support.memory import require_memory
from species.support.process_state import working_precision

_MOST_DOUBLINGS, _KEPT_SAMPLERS = 11, 32
# The marks of an object whose weight has terms of both signs, from which no monomial can be drawn.
_UNMARKED: Monomial = (("", 1),)


class EmptyError(RefusedError):
    """The family has no object to draw."""


class SampleRequest(NamedTuple):
    """Objects of size n, with m edges if that is given, in proportion to weight * odds^edges.

    A plain family may have several `sizes`, of which n is the largest. An object then has any one of them.
    """

    family: tree.Family
    n: int
    m: int | None
    odds: Odds
    values: Mapping[str, Rational]
    patience: float
    sizes: Sequence[int] = ()

    @property
    def allowed_sizes(self) -> Sequence[int]:
        return self.sizes or [self.n]

    def empty(self) -> EmptyError:
        size = "any of these sizes" if self.sizes else f"size {self.n}"
        edges = "" if self.m is None else f" and {self.m} {self.family.model.edge_noun}"
        return EmptyError(f"the family is empty here: it has no object of {size}{edges}")


class Draws(Protocol):
    """Any sampler: it gives one object for each seed."""

    def draw(self, seed: str) -> Built: ...


def any_size(sizes: Sequence[int], random: Random) -> int:
    """A uniform choice, which takes no random bits if there is one size."""
    return random.choice(sizes) if len(sizes) > 1 else sizes[0]


class Sampler:
    """`require_objects` settles, by an exact count, whether there is anything to draw. It may be slow.

    Requests that are known to have objects may use `shared` tables, up to the horizon of those.
    """

    def __init__(
        self,
        request: SampleRequest,
        translator: Translator,
        require_objects: Callable[[], None],
        shared: SamplerTables | None = None,
    ) -> None:
        self._request, family = request, request.family
        self._tables = tables = shared or SamplerTables(
            translator, request.n, family.model.is_plain, require_objects, request.patience
        )
        self._envelope = tables.remembered(
            (family, "envelope"),
            lambda: NegativeWeights(tables.strategy, tables.weight_function).envelope(family),
        )
        caps = {} if request.m is None else {EDGE_VARIABLE: cap_for(request.m)}
        self._frame = Frame(request.odds).changed(request.values, caps)
        self._target: Target = () if request.m is None else (request.m,)
        self._checked = False
        try:
            translator.term(self._envelope)
        except InputError:
            raise infeasible(
                family, request.n, "its negative weights cannot be bounded by a family"
            ) from None

    def draw(self, seed: str) -> Built:
        tables = self._tables
        while True:
            try:
                with working_precision(tables.precision):
                    return skeletons.completed(self._draw(RecursiveMethod(tables, Random(seed))))
            except ImpreciseError:
                tables.forget_balls()
                if tables.precision > tables.ample_precision << _MOST_DOUBLINGS:
                    raise infeasible(
                        self._request.family, self._request.n, "its weights cannot be told from zero"
                    ) from None
                tables.precision *= 2
                require_memory(tables.precision * self._request.n ** (1 if tables.by_terms else 2) / 4)
            except BaseException:
                tables.forget_balls()  # A table may have been left half made.
                raise

    def _draw(self, drawing: RecursiveMethod) -> Task[Built]:
        family, n = self._request[:2]
        weights = self._tables.weights(self._frame)
        if not self._checked:
            self._check(drawing, weights)
            self._checked = True
        if self._envelope is family:
            skeleton = yield drawing.skeleton(family, n, weights, self._target)
        elif self._tables.by_terms:
            skeleton = yield listed.from_listing(drawing, family, n, weights, self._target)
        else:
            skeleton = yield self._from_envelope(drawing, weights)
        piece = yield skeleton.build(tuple(range(1, n + 1)))
        return Built(
            Structure.of(family.model, n, piece.edges),
            piece.term,
            None if skeleton.marks == _UNMARKED else skeleton.marks,
        )

    def _check(self, drawing: RecursiveMethod, weights: Weights) -> None:
        """Raise if there is nothing to draw. Balls decide that if they can, and an exact count otherwise."""
        (whole, n, m), tables = self._request[:3], self._tables
        if degrees_of(tables, resolve(whole), n):
            return  # That route uses no series, and asks for an exact count only if its tries fail.
        family = whole if m is None else self._first_with_tables(whole, n, m)
        if family is None or tables.is_enumerated(family):
            return
        executor().expect(ball_seconds(tables.term(family), n, tables.precision, float(weights.odds)))
        total = drawing.weight(family, n, tables.weights(self._frame._replace(caps=())), ())
        if total < 0:
            raise NegativeWeightError(
                f"the total weight at n = {n} is negative, so the family cannot be sampled"
            )
        if not total > 0:
            if total.is_zero() or tables.precision >= tables.ample_precision:
                tables.require_objects()
            raise ImpreciseError
        tilt = None if m is None else tilting.tuned(tables, family, n, weights, self._target)
        if tilt and tilt.bound < -0.5 and self._has_whole_weights():
            raise self._request.empty()
        if m is not None and (not tilt or tilt.bound < -0.5):
            tables.require_objects()

    def _has_whole_weights(self) -> bool:
        """Whether all weights are integers, so that a total below 1 in absolute value is 0."""
        family = self._request.family
        return self._envelope is family and weighs_within(family, WeightRange.INTEGER, self._request.values)

    def _first_with_tables(self, family: tree.Family, n: int, m: int) -> tree.Family | None:
        """Skip the wrappers that need no table of weights, and return the first node that does, if there
        is one.

        Nothing later would notice that a wrapper makes the family empty, so test each one here.
        """
        while not tilting.needs_tables(family):
            if isinstance(family, tree.Restrict) and not may_hold(family.condition, n, m):
                raise self._request.empty()
            if not self._is_plainly_positive(family):
                self._tables.require_objects()
                return None
            if not (inside := self._tables.strategy.built_from(family)):
                if not meets(
                    edges(m, m),
                    IntervalAnalysis(self._tables.strategy, self._tables.weight_function).of(family, n),
                ):
                    raise self._request.empty()
                return None
            family = cast(tree.Family, inside[0])
        return family

    def _is_plainly_positive(self, family: tree.Family) -> bool:
        """Whether the node itself leaves every weight above zero."""
        if isinstance(family, tree.Point | tree.Scale | tree.Mark):
            return (
                self._request.n > 0
                and all(self._request.values.values())
                and not subtracts_or_divides(family)
            )
        return not subtracts_or_divides(family)

    def _from_envelope(self, drawing: RecursiveMethod, weights: Weights) -> Task[Skeleton]:
        """Draw from the family with all signs made positive, and keep an object with the chance
        weight/envelope.
        """
        family, n = self._request[:2]
        known = self._request.values

        def attempt() -> Task[tuple[Skeleton, Rational]]:
            skeleton = yield drawing.skeleton(self._envelope, n, weights, self._target)
            structure = yield skeletons.realised(skeleton, family.model)
            own, most = (
                self._tables.weight_function.weight(each, structure) for each in (family, self._envelope)
            )
            probability = Fraction(own.at(known).total) / most.at(known).total
            marks = _UNMARKED
            if probability > 0 and min(own.terms.values()) > 0:
                options = (
                    (key, ball(Polynomial([(key, c)]).at(known).total)) for key, c in own.terms.items()
                )
                marks = DiscreteDistribution.of(options).draw(drawing.random)
            return skeletons.fixed(structure, marks), probability

        def rate() -> float:
            return ratio(
                *(drawing.weight(each, n, weights, self._target) for each in (family, self._envelope))
            )

        def search() -> Skeleton | None:
            # The search would choose one monomial of an object's weight, and some of those may be negative.
            return None if markers(family) else listed.if_in_reach(drawing, family, n, weights, self._target)

        return rejection.by_rejection(Goal(drawing, family, n, weights, self._target), rate, attempt, search)


class SamplerOfSizes:
    """Draws a size among those that have objects, and then an object from a sampler for that size alone."""

    def __init__(self, request: SampleRequest, sampler: Callable[[SampleRequest], Sampler]) -> None:
        self._request, self._empty = request, set[int]()
        self._sampler = lru_cache(_KEPT_SAMPLERS)(lambda n: sampler(request._replace(n=n, sizes=())))

    def draw(self, seed: str) -> Built:
        random, sizes = Random(f"size {seed}"), self._request.sizes
        while len(self._empty) < len(sizes):
            if (n := random.choice(sizes)) not in self._empty:
                with suppress(EmptyError):
                    return self._sampler(n).draw(seed)
                self._empty.add(n)
        raise self._request.empty()
