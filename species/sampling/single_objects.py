"""Uniform objects that have no parts to choose: an edge, any object with m edges, a cycle, and a shape."""

from __future__ import annotations

from random import Random

from species.core.models.model import DIGRAPH, Edge, Model
from species.core.models.structures import Structure
from species.sampling import skeletons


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
    """A uniform relabelling of a shape, with uniform signs if it is a formula."""
    images = tuple(random.sample(range(1, shape.n + 1), shape.n))
    literals = skeletons.signed(random, images).values() if shape.model.signed else images
    return shape.relabelled(dict(enumerate(literals, 1)))
