"""Blocks, bridgeless graphs, cores and Eulerian graphs, by rejection from the graphs with their degrees.

From three vertices on, these classes have no vertex of degree 1, and an Eulerian graph has only even degrees.
That is most of what makes them rare. So propose graphs with such degrees, by a route of `PROPOSAL`, until the
oracle finds one to be in the class.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from random import Random
from typing import NamedTuple

from flint import arb, ctx

from species.algebra.expressions import Const, apply, assign, conjuncts
from species.core import tree
from species.core.models.model import Model
from species.core.models.structures import Structure
from species.core.properties.atoms import CONNECTED, ONE_COMPONENT, as_statistics
from species.core.properties.classes import CORES, EVEN, OfComponents
from species.core.walk import resolve
from species.sampling import listed, single_objects, skeletons, tuning
from species.sampling.discrete import DiscreteDistribution
from species.sampling.graph_classes.even_graphs import EvenGraphs
from species.sampling.graph_classes.pairings import Pairings
from species.sampling.rejection import MOST_WORK
from species.sampling.retry import first_kept
from species.sampling.skeletons import Skeleton, Task
from species.sampling.state import Goal, SamplerTables, infeasible
from species.sampling.weights import Frame, Weights
from species.support.execution import executor
from species.support.routes import Route, RouteTable

_HINT = "try a smaller n, or another `-m` or `-p`"
# After this many graphs with the right degrees, and no member among them, rejection gives up.
_MOST_GRAPHS = 1_000
_SECONDS_PER_VERTEX = 1e-5


class Degrees(NamedTuple):
    """The degrees that a vertex may have, not counting its loop."""

    even: bool
    zero: bool

    def allows(self, degree: int) -> bool:
        return self.zero if degree == 0 else degree > 1 and not (self.even and degree % 2)


def degrees_of(tables: SamplerTables, family: tree.Family, n: int) -> Degrees | None:
    """The degrees that the family allows, if it is one of these classes or its connected members."""
    if n < 3 or not isinstance(family, tree.Where) or not family.model.symmetric or family.marks:
        return None
    return tables.remembered((family, n, "degrees"), partial(_degrees, family, n))


def _degrees(where: tree.Where, n: int) -> Degrees | None:
    base = resolve(where.family)
    if not (tree.is_primitive(base, "ALL") or isinstance(base, tree.Components)) or not where.derived:
        return None
    parts = set(conjuncts(assign(as_statistics(apply("and", where.condition), where.model), {"n": Const(n)})))
    rest = parts - {CONNECTED, ONE_COMPONENT}
    if not rest or not all(isinstance(x, OfComponents) for x in rest):
        return None
    may_split = tree.is_primitive(base, "ALL") and parts == rest
    if where.model.loops:
        # A loop lets a vertex of a core have one other edge, or none.
        return None if rest == {CORES} else Degrees(EVEN in rest, may_split)
    return Degrees(EVEN in rest, may_split and CORES not in rest)


class _Proposal(NamedTuple):
    """About one attempt in `tries` gives a graph. Each graph with the right degrees has a chance in
    proportion to its weight.
    """

    attempt: Callable[[Random], Structure | None]
    tries: float


def in_class(goal: Goal[tree.Family]) -> Task[Skeleton]:
    (drawing, family, n, weights, target), tables = goal, goal.tables
    m = None if weights.edge_index is None else target[weights.edge_index]
    propose, tries = weights.remembered(
        (family, n, m, "proposal"), lambda: PROPOSAL.answer(_Graphs(tables, family, n, m, weights.frame))
    )

    def attempt(_: int) -> Structure | None:
        graph = propose(drawing.random)
        return graph if graph and tables.weight_function.weight(family, graph) else None

    most = math.ceil(tries * _MOST_GRAPHS)
    if graph := first_kept(attempt, range(most)):
        return skeletons.done(skeletons.fixed(graph))
    tables.require_objects()
    if found := listed.if_in_reach(*goal):
        return skeletons.done(found)
    raise infeasible(family, n, f"rejection kept none of {most:,} draws", _HINT)


class _Graphs:
    """The graphs with the degrees that a class allows, and what each way to propose one would cost.

    At mean degree d, about exp(-d/2 - d^2/4) of the pairings are simple, and degrees are about Poisson.
    """

    def __init__(
        self, tables: SamplerTables, family: tree.Family, n: int, m: int | None, frame: Frame
    ) -> None:
        degrees = degrees_of(tables, family, n)
        assert degrees
        self._tables, self._family, self._n, self._m, self.degrees = tables, family, n, m, degrees
        slots = family.model.max_edges(n)
        odds = frame.odds if m is None else Fraction(2 * m + 1, 2 * (slots - m) + 1)
        self._weights = tables.weights(Frame(odds))
        self._mean = d = n * float(f"{min(float(self._weights.odds), n):.6g}") if m is None else 2 * m / n
        # The logarithms of the tries for one graph with the right degrees: by pairings, and by any graphs.
        self._log_pairings = max(d, 1) / 2 + max(d, 1) ** 2 / 4
        self._log_graphs = n * (d + (not degrees.zero)) * math.exp(-d)

    def even_graphs_pay(self) -> bool:
        # An even graph has about this many isolated vertices, which a pairing would avoid.
        isolated = 0 if self.degrees.zero else 2 * self._n * math.exp(-self._mean)
        has_loops = self._family.model.loops
        return self._mean > tuning.SPARSE_EVEN_DEGREE or (has_loops and isolated < self._log_pairings)

    def pairings_pay(self) -> bool:
        return self.degrees.even or self._log_pairings < self._log_graphs + tuning.PAIRING_DISCOUNT

    def even_graphs(self) -> _Proposal:
        graphs, m = self._weights.remembered("even graphs", partial(EvenGraphs, self._weights)), self._m
        attempt = partial(_even_graph, graphs, self._family.model, self._n, m)
        return _Proposal(attempt, 1 if m is None else math.sqrt(m + 1))

    def pairings(self) -> _Proposal:
        tries, model = self._announced(self._log_pairings), self._family.model
        attempt = _pairing(self._tables, model, self.degrees, self._n, self._m, self._weights, self._mean)
        return _Proposal(attempt, tries)

    def any_graphs(self) -> _Proposal:
        model, n, m = self._family.model, self._n, self._m

        def attempt(random: Random) -> Structure:
            edges = self._weights.edge_count(random, model.max_edges(n), ()) if m is None else m
            return single_objects.any_object(random, model, n, edges)

        return _Proposal(attempt, self._announced(self._log_graphs))

    def _announced(self, log_tries: float) -> float:
        """The number of tries. The draw is refused if neither kind of rejection is feasible."""
        least, n = min(self._log_pairings, self._log_graphs), self._n
        if not self.degrees.even and least > math.log(MOST_WORK * self._tables.patience / n):
            power = round(least / math.log(10))
            reason = f"this needs rejection, which would keep about one draw in 10^{power}"
            raise infeasible(self._family, n, reason, _HINT)
        executor().expect(math.exp(log_tries) * n * _SECONDS_PER_VERTEX)
        return math.exp(log_tries)


def _even_graph(graphs: EvenGraphs, model: Model, n: int, m: int | None, random: Random) -> Structure | None:
    skeleton = graphs.skeleton(random, n, model.loop_slots * n)
    return skeletons.completed(skeletons.realised(skeleton, model)) if m in (None, skeleton.m) else None


def _pairing(
    tables: SamplerTables,
    model: Model,
    degrees: Degrees,
    n: int,
    m: int | None,
    weights: Weights,
    mean: float,
) -> Callable[[Random], Structure | None]:
    """A pairing for the edges between distinct vertices. The loops are chosen apart from those."""
    slots = model.loop_slots * n
    if m is None:
        pairings, edges = _any_pairing(degrees, n, weights.odds, mean)
    else:
        pairings = Pairings(degrees.allows, n, m)
        options = [(m - j, pairings.weight(m - j) * math.comb(slots, j)) for j in range(min(slots, m) + 1)]
        if all(weight.is_zero() for _, weight in options):
            tables.require_objects()
        edges = DiscreteDistribution.of(options)

    def attempt(random: Random) -> Structure | None:
        simple = pairings.attempt(random, edges.draw(random) if m is None or slots else m)
        if simple is None or not slots:
            return simple
        loops = weights.edge_count(random, slots, ()) if m is None else m - simple.m
        return Structure.of(
            model, n, [*simple.edges, *((a, a) for a in random.sample(range(1, n + 1), loops))]
        )

    return attempt


def _any_pairing(degrees: Degrees, n: int, w: arb, mean: float) -> tuple[Pairings, DiscreteDistribution[int]]:
    """The pairings, and the law of their number of edges when each weighs w."""
    # Those with k edges weigh at most c^k/k!, for c = w n^2/2. From k = 2c on, each is under half the last.
    most = min(math.comb(n, 2), math.ceil(n * (mean + 2)) + ctx.prec)
    pairings = Pairings(degrees.allows, n, most)
    options = [(k, pairings.weight(k) * w**k) for k in range(most + 1)]
    total = sum((weight for _, weight in options), arb(0))
    if most < math.comb(n, 2):
        total += arb(0).union((w * n * n / 2) ** most / arb.fac_ui(most))
    return pairings, DiscreteDistribution(total, options)


PROPOSAL = RouteTable[_Graphs, _Proposal](
    "degrees",
    Route(
        name="even-graphs",
        when="all degrees are even, and not small",
        cost="a table of n^2 weights, then one turn for each vertex",
        applies=lambda graphs: graphs.degrees.even,
        pays=_Graphs.even_graphs_pay,
        run=_Graphs.even_graphs,
    ),
    Route(
        name="pairings",
        when="the graph is sparse",
        cost="exp(d/2 + d^2/4) pairings for each graph, at mean degree d",
        pays=_Graphs.pairings_pay,
        run=_Graphs.pairings,
    ),
    Route(
        name="any-graphs",
        when="a random graph has few vertices of degree below 2",
        cost="exp(n d exp(-d)) random graphs for each, at mean degree d",
        applies=lambda graphs: not graphs.degrees.even,
        run=_Graphs.any_graphs,
    ),
)
