"""Single attempts at one component: a connected graph, a strong digraph or a contradictory formula.

Each gives None if it fails. If it succeeds, the component is uniform among those with its size and number of
edges. `components` chooses among them, and repeats them.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable
from functools import lru_cache
from itertools import accumulate
from random import Random

from species.core.models.model import Model
from species.core.models.structures import Structure
from species.objects.oracle.invariants import Invariants
from species.sampling import tuning
from species.sampling.discrete import DiscreteDistribution
from species.sampling.surjections import surjection
from species.sampling.weights import Weights


def uniform_tree(random: Random, model: Model, n: int) -> Structure:
    """Trees correspond one to one to Pruefer sequences."""
    import networkx as nx

    found = nx.from_prufer_sequence([random.randrange(n) for _ in range(n - 2)])
    return Structure.of(model, n, ((a + 1, b + 1) for a, b in found.edges))


def inverse_at(increasing: Callable[[float], float], value: float, low: float, high: float) -> float:
    """The x in [low, high] at which an increasing function has the value, by bisection."""
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if increasing(middle) < value else (low, middle)
    return high


def survival(degree: float) -> float:
    """The survival probability s = 1 - exp(-degree s) of a Poisson branching process."""
    return inverse_at(lambda x: -math.log1p(-x) / x, degree, 1e-12, 1 - 1e-12)


@lru_cache(maxsize=1024)
def host_size(n: int, probability: float) -> int | None:
    """The size at which the giant strong component of a random object, a share s^2 of it, has about n
    labels.
    """
    host = math.ceil(
        inverse_at(lambda size: size * survival(size * probability) ** 2, n, n, tuning.LARGEST_HOST_RATIO * n)
    )
    return host if host < tuning.LARGEST_HOST_RATIO * n else None


def if_component(structure: Structure) -> Structure | None:
    """The object, if it is a component. Counting the tails of its arcs first rules out most others
    quickly.
    """
    ends = (
        structure.model.symmetric
        or len({a for a, _ in structure.arcs()}) >= structure.n * structure.model.density // 2
    )
    return structure if ends and Invariants(structure).strongly_connected else None


def extracted(host: Structure, n: int, m: int) -> Structure | None:
    """Given its labels and its number of edges, a component of a random object is itself uniform."""
    whole = Invariants(host)
    fitting = [
        c for c in whole.components if c.size == n and c.edges == m and c.contradictory == host.model.signed
    ]
    return whole.piece(min(fitting)) if fitting else None


def matched(random: Random, model: Model, n: int, m: int) -> Structure | None:
    """The configuration model, with an arc into and out of every vertex."""
    nodes = model.nodes(range(1, n + 1))
    if model.signed:
        ends = surjection(random, nodes, 2 * m)
    else:
        ends = surjection(random, nodes, m) + surjection(random, nodes, m)
    # Every clause must come from two ordered pairs, so (a, -a) too stands for the unit clause (a).
    pairs = [(a, a if a == -b else b) for a, b in zip(ends[:m], ends[m:], strict=True)]
    edges = {model.edge(a, b) for a, b in pairs if model.loops or a != b}
    return if_component(Structure.of(model, n, edges)) if len(edges) == m else None


def explored(
    random: Random, model: Model, n: int, weights: Weights, m: int | None = None
) -> Structure | None:
    """A connected graph with the weight w on each edge, as the record of its breadth-first search from
    vertex 1.

    Each other vertex is found in a geometric turn: that of its first neighbour in the queue. The graph is
    connected if the queue never runs dry. The attempt also fails if `m` is given and is missed.
    """
    turn_of = weights.distribution(
        ("turn", n), lambda: DiscreteDistribution.of((t, (1 + weights.odds) ** -t) for t in range(n - 1))
    )
    found = sorted((turn_of.draw(random), label) for label in range(2, n + 1))
    if any(turn > place for place, (turn, _) in enumerate(found)):
        return None
    queue = [1, *(label for _, label in found)]
    # The further slots: a vertex may be joined to any that leaves the queue after its finder, and before
    # itself.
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
