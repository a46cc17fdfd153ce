"""Blocks, bridgeless graphs, cores and Eulerian graphs, by rejection from the graphs with their degrees.

From three vertices on, none of them has a degree of 1, and that is most of what makes them rare.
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
from species.sampling import components, listed, skeletons
from species.sampling.discrete import DiscreteDistribution
from species.sampling.graph_classes.even_graphs import EvenGraphs
from species.sampling.graph_classes.pairings import Pairings
from species.sampling.rejection import MOST_WORK
from species.sampling.skeletons import Skeleton, Task
from species.sampling.state import Drawing, SamplerTables, infeasible
from species.sampling.weights import Frame, Target, Weights
from species.support.execution import executor

# Past this mean degree, `EvenGraphs` is faster than a pairing.
_SPARSE_EVEN = 4.513
# A pairing is about e times cheaper to try than a graph.
_PAIRING_DISCOUNT = 1.013
_HINT = "try a smaller n, or another `-m` or `-p`"
_MOST_GRAPHS = 1_000
_SECONDS_PER_VERTEX = 1e-5


class Degrees(NamedTuple):
    """The degrees that a vertex may have, not counting its loop."""

    even: bool
    zero: bool

    def allows(self, degree: int) -> bool:
        return self.zero if degree == 0 else degree > 1 and not (self.even and degree % 2)


def degrees_of(tables: SamplerTables, family: tree.Family, n: int) -> Degrees | None:
    """Those that the family allows, if it is such a class, or its connected members, and has a proposal."""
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
    """About one attempt in `tries` gives a graph. Each with the right degrees comes by its weight."""

    attempt: Callable[[Random], Structure | None]
    tries: float


def in_class(
    drawing: Drawing, family: tree.Family, degrees: Degrees, n: int, weights: Weights, target: Target
) -> Task[Skeleton]:
    tables = drawing.tables
    m = None if weights.edge_index is None else target[weights.edge_index]
    attempt, tries = weights.remembered(
        (family, n, m, "proposal"), partial(_proposal, tables, family, degrees, n, m, weights.frame)
    )
    most = math.ceil(tries * _MOST_GRAPHS)
    for _ in range(most):
        if (graph := attempt(drawing.random)) and tables.weight_function.weight(family, graph):
            return skeletons.done(skeletons.fixed(graph))
    tables.require_objects()
    if found := listed.if_in_reach(drawing, family, n, weights, target):
        return skeletons.done(found)
    raise infeasible(family, n, f"rejection kept none of {most:,} draws", _HINT)


def _proposal(
    tables: SamplerTables, family: tree.Family, degrees: Degrees, n: int, m: int | None, frame: Frame
) -> _Proposal:
    """At mean degree d, about exp(-d/2 - d^2/4) of the pairings are simple, and degrees are about Poisson."""
    model, slots = family.model, family.model.max_edges(n)
    weights = tables.weights(Frame(frame.odds if m is None else Fraction(2 * m + 1, 2 * (slots - m) + 1)))
    d = n * float(f"{min(float(weights.odds), n):.6g}") if m is None else 2 * m / n
    # The logarithms of the tries that a pairing needs, and that any graph does.
    paired, plain = max(d, 1) / 2 + max(d, 1) ** 2 / 4, n * (d + (not degrees.zero)) * math.exp(-d)
    # An even graph has about this many isolated vertices. With loops, few of those are no reason to pair.
    isolated = 0 if degrees.zero else 2 * n * math.exp(-d)
    if degrees.even and (d > _SPARSE_EVEN or (model.loops and isolated < paired)):
        graphs = weights.remembered("even graphs", partial(EvenGraphs, weights))
        return _Proposal(partial(_even_graph, graphs, model, n, m), 1 if m is None else math.sqrt(m + 1))
    if not degrees.even and min(paired, plain) > math.log(MOST_WORK * tables.patience / n):
        power = round(min(paired, plain) / math.log(10))
        raise infeasible(
            family, n, f"this needs rejection, which would keep about one draw in 10^{power}", _HINT
        )
    if degrees.even or paired < plain + _PAIRING_DISCOUNT:
        executor().expect(math.exp(paired) * n * _SECONDS_PER_VERTEX)
        return _Proposal(_pairing(tables, model, degrees, n, m, weights, d), math.exp(paired))

    def any_graph(random: Random) -> Structure:
        edges = weights.edge_count(random, slots, ()) if m is None else m
        return components.any_object(random, model, n, edges)

    executor().expect(math.exp(plain) * n * _SECONDS_PER_VERTEX)
    return _Proposal(any_graph, math.exp(plain))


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
