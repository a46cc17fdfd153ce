"""The routes to one component: a connected graph, a strongly connected digraph or a contradictory formula.

These families have no decomposition without signs, so each route repeats an attempt from
`component_attempts`. `COMPONENT` is for a weight w on each edge, and `COMPONENT_WITH_EDGES` for a given
number of edges.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from itertools import cycle, islice
from typing import NamedTuple

from flint import arb

from species.algebra.polynomial import EDGE_VARIABLE
from species.core import tree
from species.core.models.structures import Structure
from species.sampling import skeletons, tuning
from species.sampling.component_attempts import (
    explored,
    extracted,
    host_size,
    if_component,
    inverse_at,
    matched,
    survival,
    uniform_tree,
)
from species.sampling.discrete import DiscreteDistribution, ratio
from species.sampling.retry import first_kept
from species.sampling.single_objects import any_object
from species.sampling.skeletons import Skeleton
from species.sampling.state import Drawing, Goal, infeasible
from species.sampling.weights import Frame, Weights, cap_for
from species.series.coefficients import coefficients
from species.series.rings.balls import ball
from species.support.execution import executor
from species.support.routes import Route, RouteTable

_SECONDS_PER_EDGE = 1e-5
_MOST_ATTEMPTS = 2_000_000


def component(goal: Goal[tree.Components]) -> Skeleton:
    drawing, family, n, weights, target = goal
    if n == 1:
        # A contradiction takes both unit clauses, and a vertex has its loop or not.
        model, slots = family.model, family.model.loop_slots
        m = slots if model.signed else weights.edge_count(drawing.random, slots, target)
        return skeletons.fixed(Structure.of(model, 1, model.slots([1])[:m]))
    if weights.edge_index is not None:
        return _with_edges(goal, target[weights.edge_index])
    # A component has no markers, so all frames that differ only in those share one table.
    unmarked = drawing.tables.weights(weights.frame.changed({}, {}))
    return COMPONENT.answer(Goal(drawing, family, n, unmarked, ()))


def _with_edges(goal: Goal[tree.Components], m: int) -> Skeleton:
    """The edges are drawn only if the skeleton is built."""
    request = _WithEdges(goal.drawing, goal.family, goal.n, m)
    return skeletons.deferred(goal.n, m, partial(COMPONENT_WITH_EDGES.answer, request))


def _first(family: tree.Components, n: int, *attempts: Callable[[], Structure | None]) -> Structure:
    """Each attempt is exact when it succeeds, so several may take turns."""
    if found := first_kept(lambda attempt: attempt(), islice(cycle(attempts), _MOST_ATTEMPTS)):
        return found
    raise infeasible(family, n, f"{_MOST_ATTEMPTS:,} tries gave no component")


def _random_object(goal: Goal[tree.Components]) -> Structure:
    random, model, n = goal.drawing.random, goal.family.model, goal.n
    return any_object(random, model, n, goal.weights.edge_count(random, model.max_edges(n), ()))


def _by_search(goal: Goal[tree.Components]) -> Skeleton:
    drawing, family, n, weights, _ = goal
    return skeletons.fixed(_first(family, n, partial(explored, drawing.random, family.model, n, weights)))


def _share_of_components(goal: Goal[tree.Components]) -> float:
    _, family, n, weights, _ = goal
    slots = family.model.max_edges(n)
    return weights.remembered((family, n), lambda: ratio(goal.weight(family), weights.edges(slots)))


def _by_rejection(goal: Goal[tree.Components]) -> Skeleton:
    return skeletons.fixed(_first(goal.family, goal.n, lambda: if_component(_random_object(goal))))


def _as_giant(goal: Goal[tree.Components]) -> Skeleton | None:
    from species.sampling.giants import giant

    drawing, family, n, weights, _ = goal
    # The size of the host must not depend on the last bits of a ball.
    probability = float(f"{float(weights.odds / (1 + weights.odds)):.6g}")
    if (host := host_size(n, probability * family.model.density / 2)) is None:
        return None
    spares = drawing.spares[family, weights.frame.odds]
    attempt = partial(giant, spares, drawing.random, family.model, n, host, weights)
    return skeletons.fixed(_first(family, n, attempt))


def _giant_pays(goal: Goal[tree.Components]) -> bool:
    """Under a tilt most skeletons are thrown away, so a table that gives only their edges pays for longer."""
    return goal.n > (
        tuning.LARGEST_COMPONENT_TABLE if goal.weights.frame.tilted else tuning.QUICK_COMPONENT_TABLE
    )


def _edges_first(goal: Goal[tree.Components]) -> Skeleton:
    drawing, family, n, weights, _ = goal
    edges = weights.distribution(
        (family, n), lambda: DiscreteDistribution(goal.weight(family), _by_edges(drawing, family, n, weights))
    )
    return _with_edges(goal, edges.draw(drawing.random))


def _by_edges(
    drawing: Drawing, family: tree.Components, n: int, weights: Weights
) -> Iterator[tuple[int, arb]]:
    """Each number of edges, from n upwards, with its weight. The table grows only as far as a draw reads."""
    tables = drawing.tables
    largest = min(cap_for(max(n, 15)), tables.horizon)
    for m in range(n, family.model.max_edges(n) + 1):
        cap = (
            cap_for(max(m, 2 * largest))
            if n <= tuning.LARGEST_COMPONENT_TABLE
            else n + cap_for(max(m - n, 15))
        )
        sizes = range(largest + 1) if n <= tuning.LARGEST_COMPONENT_TABLE else range(n, n + 1)
        find = partial(coefficients, tables.term(family), sizes, {EDGE_VARIABLE: cap})
        counts = tables.remembered((family, sizes, cap), find)[n - sizes.start]
        yield m, weights.odds**m * ball(counts.terms.get(((EDGE_VARIABLE, m),), 0))


class _WithEdges(NamedTuple):
    """A uniform component with n labels and m edges."""

    drawing: Drawing
    family: tree.Components
    n: int
    m: int

    @property
    def is_graph(self) -> bool:
        return self.family.model.symmetric

    @property
    def degree(self) -> float:
        """The mean degree of a graph, or the mean out-degree otherwise."""
        return self.m / self.n * (2 if self.is_graph else 1)

    @property
    def dead_ends(self) -> float:
        """The expected number of vertices with no edge, no arc in or no arc out, in any object."""
        return self.n * math.exp(-self.degree) * (1 if self.is_graph else 2)

    @property
    def host(self) -> int | None:
        """A size at which the giant component, at this mean degree, has about n labels."""
        size = round(self.n / survival(self.degree) ** 2) if self.degree > 1 else None
        return size if size and size <= tuning.LARGEST_HOST_RATIO * self.n else None

    def by_rejection(self) -> Structure:
        drawing, family, n, m = self
        return _first(family, n, lambda: if_component(any_object(drawing.random, family.model, n, m)))

    def by_search(self) -> Structure:
        drawing, family, n, m = self
        # In the giant component of a graph of mean degree d, the edges per vertex are d (1 - survival/2).
        mean = inverse_at(lambda d: d * (1 - survival(d) / 2), (m + 1.2) / n, 1, 2 * m / n + 2)
        odds = Fraction(round(mean * survival(mean) / n * 2**30) + 1, 2**30)
        # By the ballot theorem, about n odds/2 of the searches reach every vertex. Then m must be hit.
        tries = max(1, 2 / (n * float(odds))) * math.sqrt(2 * math.pi * (m - n + 2))
        executor().expect(tries * n * _SECONDS_PER_EDGE)
        weights = drawing.tables.weights(Frame(odds))
        return _first(family, n, partial(explored, drawing.random, family.model, n, weights, m))

    def by_matching(self, host: int | None = None) -> Structure:
        """With a `host` size, extractions from random objects of that size take turns with the matchings."""
        drawing, family, n, m = self
        random, model, degree = drawing.random, family.model, self.degree
        # The logarithms of the tries. A matching is simple with chance about exp(-d - d^2/2), or its square
        # root for a formula, and about one extraction in 2n fits.
        matchings, extractions = (degree + degree**2 / 2) / len(model.signs), math.log(2 * n)
        executor().expect(math.exp(min(matchings, extractions)) * m * _SECONDS_PER_EDGE)
        matching = partial(matched, random, model, n, m)
        if host is None:
            return _first(family, n, matching)

        def extraction() -> Structure | None:
            edges = min(round(degree * host), model.max_edges(host))
            return extracted(any_object(random, model, host, edges), n, m)

        likelier = matching if matchings < extractions else extraction
        return _first(family, n, matching, extraction, *[likelier] * tuning.FAVOURED_TURNS)


COMPONENT = RouteTable[Goal[tree.Components], Skeleton](
    "component",
    Route(
        name="breadth-first",
        when="a connected graph is wanted",
        cost="n draws for each search, until one reaches every vertex",
        applies=lambda goal: goal.family.model.symmetric,
        run=_by_search,
    ),
    Route(
        name="rejection",
        when="a large share of all objects are components",
        cost="up to about twenty random objects",
        pays=lambda goal: _share_of_components(goal) > tuning.COMPONENT_ACCEPTANCE,
        run=_by_rejection,
    ),
    Route(
        name="giant",
        when="the component is large, and can be the giant of a larger random object",
        cost="about sqrt(n) random objects",
        applies=lambda goal: not goal.family.model.symmetric,
        pays=_giant_pays,
        run=_as_giant,
    ),
    Route(
        name="edges-first",
        when="the component is sparse",
        cost="a table by edges, then a component with that many",
        applies=lambda goal: not goal.family.model.symmetric,
        run=_edges_first,
    ),
)

COMPONENT_WITH_EDGES = RouteTable[_WithEdges, Structure](
    "component-with-edges",
    Route(
        name="pruefer",
        when="the graph is a tree",
        cost="n draws",
        applies=lambda each: each.is_graph and each.m == each.n - 1,
        run=lambda each: uniform_tree(each.drawing.random, each.family.model, each.n),
    ),
    Route(
        name="rejection",
        when="the edges are so many that few vertices are left without one",
        cost="up to about twenty random objects",
        pays=lambda each: each.dead_ends <= tuning.FEW_DEAD_ENDS,
        run=_WithEdges.by_rejection,
    ),
    Route(
        name="breadth-first",
        when="a sparse connected graph is wanted",
        cost="n draws for each search, until one reaches every vertex with m edges",
        applies=lambda each: each.is_graph,
        run=_WithEdges.by_search,
    ),
    Route(
        name="matching-or-extraction",
        when="the component is sparse, and can be the giant of a larger random object",
        cost="the fewer of exp(d + d^2/2) matchings, at mean degree d, and 2n random objects",
        applies=lambda each: not each.is_graph and each.host,
        run=lambda each: each.by_matching(each.host),
    ),
    Route(
        name="matching",
        when="the component is very sparse",
        cost="exp(d + d^2/2) matchings, at mean degree d",
        applies=lambda each: not each.is_graph,
        run=_WithEdges.by_matching,
    ),
)
