"""Single objects with no parts to choose: any object, a cycle, a shape, and one component.

Each way to a component is a rejection that is exact when it succeeds, so they may take turns.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from itertools import accumulate, cycle, islice
from random import Random

import networkx as nx
from flint import arb

from species.algebra.polynomial import EDGE_VARIABLE
from species.core import tree
from species.core.models.model import DIGRAPH, Edge, Model
from species.core.models.structures import Structure
from species.objects.oracle.invariants import Invariants
from species.sampling import skeletons
from species.sampling.discrete import DiscreteDistribution, ratio
from species.sampling.skeletons import Skeleton
from species.sampling.state import Drawing, infeasible
from species.sampling.surjections import surjection
from species.sampling.weights import Frame, Target, Weights, cap_for
from species.series.coefficients import coefficients
from species.series.rings.balls import ball
from species.support.execution import executor

Attempt = Callable[[], Structure | None]

_OFTEN = 0.0471
_FEW_DEAD_ENDS = 3
_LARGEST_TABLE = 160
_LARGEST_HOST = 8
_FAVOURED_TURNS = 8
_SECONDS_PER_EDGE = 1e-5
_MOST_ATTEMPTS = 2_000_000


def any_edge(random: Random, model: Model, n: int) -> Edge:
    # An end is a label or, for a formula, its negation.
    least = -n if model.signed else 0
    a = random.randrange(least, n) or n
    if model.loops and random.randrange(model.max_edges(n)) < model.loop_slots * n:
        return a, a
    while True:
        b = random.randrange(least, n) or n
        if abs(a) != abs(b):
            return model.edge(a, b)


def any_object(random: Random, model: Model, n: int, m: int) -> Structure:
    if 4 * m > model.max_edges(n):
        return Structure(model, n, tuple(sorted(random.sample(model.slots(range(1, n + 1)), m))))
    edges: set[Edge] = set()
    while len(edges) < m:
        edges.add(any_edge(random, model, n))
    return Structure(model, n, tuple(sorted(edges)))


def dicycle(random: Random, n: int) -> Structure:
    order = random.sample(range(1, n + 1), n)
    return Structure.of(DIGRAPH, n, zip(order, order[1:] + order[:1], strict=True))


def relabelled(random: Random, shape: Structure) -> Structure:
    images = tuple(random.sample(range(1, shape.n + 1), shape.n))
    literals = skeletons.signed(random, images).values() if shape.model.signed else images
    return shape.relabelled(dict(enumerate(literals, 1)))


def component(
    drawing: Drawing, family: tree.Components, n: int, weights: Weights, target: Target
) -> Skeleton:
    random, model = drawing.random, family.model
    if n == 1:
        # A contradiction takes both unit clauses, and a vertex has its loop or not.
        m = model.loop_slots if model.signed else weights.edge_count(random, model.loop_slots, target)
        return skeletons.fixed(Structure.of(model, 1, model.slots([1])[:m]))
    if weights.edge_index is not None:
        m = target[weights.edge_index]
        return skeletons.deferred(n, m, partial(_with_edges, drawing, family, n, m))
    plain = drawing.tables.weights(Frame(weights.frame.odds))
    if model.symmetric:
        return skeletons.fixed(_first(family, n, [partial(_explored, random, model, n, plain)]))

    def random_object(size: int) -> Structure:
        return any_object(random, model, size, plain.edge_count(random, model.max_edges(size), ()))

    total = drawing.weight(family, n, plain, ())
    if plain.remembered((family, n), lambda: ratio(total, plain.edges(model.max_edges(n)))) > _OFTEN:
        return skeletons.fixed(_first(family, n, [lambda: _if_component(random_object(n))]))
    if n > _LARGEST_TABLE and (
        host := _host_for_probability(
            n, float(f"{float(plain.odds / (1 + plain.odds)):.6g}") * model.density / 2
        )
    ):
        giants = drawing.spares[family, weights.frame.odds]
        return skeletons.fixed(_first(family, n, [lambda: _giant(giants, n, partial(random_object, host))]))
    m = plain.distribution(
        (family, n), lambda: DiscreteDistribution(total, _by_edges(drawing, family, n, plain))
    ).draw(random)
    return skeletons.deferred(n, m, partial(_with_edges, drawing, family, n, m))


def _by_edges(
    drawing: Drawing, family: tree.Components, n: int, weights: Weights
) -> Iterator[tuple[int, arb]]:
    tables = drawing.tables
    largest = min(cap_for(max(n, 15)), tables.horizon)
    for m in range(n, family.model.max_edges(n) + 1):
        cap = cap_for(max(m, 2 * largest)) if n <= _LARGEST_TABLE else n + cap_for(max(m - n, 15))
        sizes = range(largest + 1) if n <= _LARGEST_TABLE else range(n, n + 1)
        find = partial(coefficients, tables.term(family), sizes, {EDGE_VARIABLE: cap})
        counts = tables.remembered((family, sizes, cap), find)[n - sizes.start]
        yield m, weights.odds**m * ball(counts.terms.get(((EDGE_VARIABLE, m),), 0))


def _first(family: tree.Components, n: int, attempts: list[Attempt]) -> Structure:
    for attempt in islice(cycle(attempts), _MOST_ATTEMPTS):
        if found := attempt():
            return found
    raise infeasible(family, n, f"{_MOST_ATTEMPTS:,} tries gave no component")


def _with_edges(drawing: Drawing, family: tree.Components, n: int, m: int) -> Structure:
    random, model = drawing.random, family.model
    if model.symmetric and m == n - 1:
        return _tree(random, model, n)
    degree = m / n * (2 if model.symmetric else 1)
    if n * math.exp(-degree) * (1 if model.symmetric else 2) <= _FEW_DEAD_ENDS:
        return _first(family, n, [lambda: _if_component(any_object(random, model, n, m))])
    if model.symmetric:
        # In a giant component, the edges per vertex are d (1 - survival/2).
        mean = _solved(lambda d: d * (1 - _survival(d) / 2), (m + 1.2) / n, 1, 2 * m / n + 2)
        odds = Fraction(round(mean * _survival(mean) / n * 2**30) + 1, 2**30)
        # By the ballot theorem, about n odds/2 of the searches reach every vertex. Then m must be hit.
        tries = max(1, 2 / (n * float(odds))) * math.sqrt(2 * math.pi * (m - n + 2))
        executor().expect(tries * n * _SECONDS_PER_EDGE)
        return _first(
            family, n, [partial(_explored, random, model, n, drawing.tables.weights(Frame(odds)), m)]
        )
    # The logarithms of the tries. A matching is simple with chance about exp(-d - d^2/2), or its root for a
    # formula, and about one extraction in 2n fits.
    matchings, extractions = (degree + degree**2 / 2) / len(model.signs), math.log(2 * n)
    executor().expect(math.exp(min(matchings, extractions)) * m * _SECONDS_PER_EDGE)
    attempts: list[Attempt] = [partial(_matched, random, model, n, m)]
    if degree > 1 and (host := round(n / _survival(degree) ** 2)) <= _LARGEST_HOST * n:
        edges = min(round(degree * host), model.max_edges(host))
        attempts.append(lambda: _extracted(any_object(random, model, host, edges), n, m))
        # The likelier way gets more turns.
        attempts += [attempts[0 if matchings < extractions else 1]] * _FAVOURED_TURNS
    return _first(family, n, attempts)


def _tree(random: Random, model: Model, n: int) -> Structure:
    """Trees correspond one to one to Pruefer sequences."""
    found = nx.from_prufer_sequence([random.randrange(n) for _ in range(n - 2)])
    return Structure.of(model, n, ((a + 1, b + 1) for a, b in found.edges))


def _solved(increasing: Callable[[float], float], value: float, low: float, high: float) -> float:
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if increasing(middle) < value else (low, middle)
    return high


def _survival(degree: float) -> float:
    """The chance that a Poisson branching process goes on for ever."""
    return _solved(lambda x: -math.log1p(-x) / x, degree, 1e-12, 1 - 1e-12)


def _host_for_probability(n: int, probability: float) -> int | None:
    """A size at which a random object's giant component has about n labels."""
    host = math.ceil(_solved(lambda size: size * _survival(size * probability) ** 2, n, n, _LARGEST_HOST * n))
    return host if host < _LARGEST_HOST * n else None


def _if_component(structure: Structure) -> Structure | None:
    ends = (
        structure.model.symmetric
        or len({a for a, _ in structure.arcs()}) >= structure.n * structure.model.density // 2
    )
    return structure if ends and Invariants(structure).strongly_connected else None


def _giant(spares: dict[int, list[Structure]], n: int, host: Callable[[], Structure]) -> Structure | None:
    """The largest component of a random object, if it has size n.

    One of another size is a fair draw at that size, so it is kept for a later call, and used once.
    """
    if not spares.get(n):
        whole = Invariants(host())
        largest = max(whole.components, key=lambda c: (c.size, c.contradictory, abs(c.nodes[0])))
        if largest.contradictory == whole.structure.model.signed:
            spares.setdefault(largest.size, []).append(whole.piece(largest))
    return spares[n].pop() if spares.get(n) else None


def _extracted(host: Structure, n: int, m: int) -> Structure | None:
    """Given its labels and its number of edges, a component of a random object is itself uniform."""
    whole = Invariants(host)
    fitting = [
        c for c in whole.components if c.size == n and c.edges == m and c.contradictory == host.model.signed
    ]
    return whole.piece(min(fitting)) if fitting else None


def _matched(random: Random, model: Model, n: int, m: int) -> Structure | None:
    """The configuration model, with an arc into and out of every vertex."""
    nodes = model.nodes(range(1, n + 1))
    if model.signed:
        ends = surjection(random, nodes, 2 * m)
    else:
        ends = surjection(random, nodes, m) + surjection(random, nodes, m)
    # Every clause must come from two ordered pairs, so (a, -a) too stands for the unit clause (a).
    pairs = [(a, a if a == -b else b) for a, b in zip(ends[:m], ends[m:], strict=True)]
    edges = {model.edge(a, b) for a, b in pairs if model.loops or a != b}
    return _if_component(Structure.of(model, n, edges)) if len(edges) == m else None


def _explored(
    random: Random, model: Model, n: int, weights: Weights, m: int | None = None
) -> Structure | None:
    """A random graph by breadth-first search: each vertex is found after a geometric number of turns."""
    turn_of = weights.distribution(
        ("turn", n), lambda: DiscreteDistribution.of((t, (1 + weights.odds) ** -t) for t in range(n - 1))
    )
    found = sorted((turn_of.draw(random), label) for label in range(2, n + 1))
    if any(turn > place for place, (turn, _) in enumerate(found)):
        return None
    queue = [1, *(label for _, label in found)]
    # A vertex may also be joined to those that are searched after it is found, and before it.
    spare = list(accumulate((place - turn for place, (turn, _) in enumerate(found)), initial=0))
    slots = spare[-1] + model.loop_slots * n
    extra = weights.edge_count(random, slots, ())
    if m not in (None, n - 1 + extra):
        return None
    edges = [(queue[turn], label) for turn, label in found]
    for index in random.sample(range(slots), extra):
        if index < spare[-1]:
            place = bisect_right(spare, index) - 1
            edges.append((queue[found[place][0] + 1 + index - spare[place]], found[place][1]))
        else:
            looped = queue[index - spare[-1]]
            edges.append((looped, looped))
    return Structure.of(model, n, edges)
